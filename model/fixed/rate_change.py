"""The bit-accurate model of the front of an upsampler or a decimator."""

import numpy as np
from numpy.typing import NDArray

from ..stages import HornerStage, RateChange
from .horner import horner
from .integers import integer_type, require_width
from .network import NetworkModel


class RateChangeModel:
    """Takes frames at the input rate, and gives those at the output rate from the index `start` on."""

    def __init__(self, stage: RateChange, channels: int, *, checked: bool = False) -> None:
        self._sums = sums = stage.sums
        self._checked = checked
        self._networks = [NetworkModel(network, channels, checked=checked) for network in stage.networks]
        self._rounding = HornerStage((stage.rounding,), 0)
        self._dtype = integer_type(sums.width + 16 * checked)
        self._windows = [np.zeros((sums.factor, channels), self._dtype) for _ in range(sums.count)]
        self._unwanted = stage.lookahead % sums.factor
        self.start = -stage.lookahead * sums.factor if sums.up else -(stage.lookahead // sums.factor)

    def process(self, x: NDArray, *, long: bool = False) -> NDArray:
        """For inputs of shape (frames, channels)."""
        factor, signals = self._sums.factor, [x]
        for network in self._networks:
            signals = network.process(signals[0], long=long)
        signal = horner(self._rounding, signals, np.zeros(()), checked=self._checked).astype(self._dtype)
        if self._sums.up:
            stuffed = np.zeros((len(signal) * factor, x.shape[1]), self._dtype)
            stuffed[::factor] = signal
            signal = stuffed
        for index, window in enumerate(self._windows):
            joined = np.concatenate([window, signal])
            totals = np.cumsum(joined, axis=0, dtype=self._dtype)
            self._windows[index], signal = joined[-factor:], totals[factor:] - totals[:-factor]
        if self._checked:
            require_width(signal, self._sums.width, "the moving sums")
        if self._sums.up:
            return signal
        first, self._unwanted = self._unwanted, (self._unwanted - len(signal)) % factor
        return signal[first::factor]
