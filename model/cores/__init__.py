"""The registry of the kinds of core. Each is one file, and the first is the default."""

from ..spec.kind import register
from .asrc import Asrc
from .decimator import Decimator
from .delay import Delay
from .filter import Filter
from .interpolator import Interpolator
from .resampler import Resampler
from .symbol_sync import SymbolSync
from .upsampler import Upsampler

for _kind in (Interpolator, Delay, Resampler, Upsampler, Decimator, Filter, Asrc, SymbolSync):
    register(_kind)
