"""Measures every spec of a grid on the bit-accurate model."""
