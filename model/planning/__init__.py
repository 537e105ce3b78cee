"""From a Spec to a Design: poles, constants, word lengths and the error bound."""
