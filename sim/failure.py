"""The one exception for hardware that does not do what it should."""


class CheckFailed(AssertionError):
    """The Verilog broke a rule, differed from the model, hung or did not compile."""
