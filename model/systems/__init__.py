"""The exact filters behind the upsampler, the decimator, smoothing and the filter core."""

from .exponential import ExponentialSpline
from .upsampling import bernstein_form, bspline_filter, eulerian_kernel

__all__ = ["ExponentialSpline", "bernstein_form", "bspline_filter", "eulerian_kernel"]
