"""Exact piecewise-polynomial kernels."""
