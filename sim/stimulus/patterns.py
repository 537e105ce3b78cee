"""Seeded values for a core's inputs, drawn towards the places where hardware goes wrong."""

from math import ceil

import numpy as np

from ...model.design import Design
from ...model.filters.positions import TRIM_BITS, Codes, Tuning


class Patterns:
    """Signals have the shape (frames, channels), and differ from channel to channel."""

    def __init__(self, design: Design, rng: np.random.Generator) -> None:
        self._design, self._spec, self._rng = design, design.spec, rng
        self._top = (1 << design.spec.width - 1) - 1
        # A core that lowers the rate may filter out all that is faster.
        self._pace = ceil(design.spec.step)

    def noise(self, frames: int) -> Codes:
        """White noise in stretches: most near full scale, some only a few bits."""
        levels = self._held(frames, 64, self._spec.width * 3)
        return self.loud(frames) >> np.where(levels < self._spec.width, levels, levels % 3)

    def loud(self, frames: int) -> Codes:
        """White noise at full scale."""
        return self._rng.integers(~self._top, self._top + 1, (frames, self._spec.channels))

    def impulses(self, frames: int) -> Codes:
        """Single samples at either rail or of one LSB, each with silence for its response."""
        x = np.zeros((frames, self._spec.channels), np.int64)
        pulses = x[:: self._design.lag + 16 * self._pace]
        kinds = np.arange(len(pulses))[:, None] + np.arange(self._spec.channels)
        pulses[:] = np.array([self._top, ~self._top, 1, -1])[kinds % 4]
        return x

    def squares(self, frames: int) -> Codes:
        """From rail to rail: first at every sample, then ever more slowly, ending as steps."""
        phase = np.cumsum(np.geomspace(1, 1 / (64 * self._pace), frames)).astype(np.int64)
        return np.where((phase[:, None] + np.arange(self._spec.channels)) % 2, self._top, ~self._top)

    def rails(self, frames: int) -> Codes:
        """Levels within a few output LSBs of full scale, where the clamp has to decide."""
        spec = self._spec
        reach = min(4 << max(spec.width + spec.headroom - spec.out_width, 0), self._top)
        near = self._top - self._rng.integers(0, reach + 1, (frames, spec.channels))
        return np.where(self._held(frames, 64, 2), near, ~near)

    def levels(self, frames: int) -> Codes:
        """Steps between random levels."""
        return self._held(frames, 8, 2 * self._top + 2) + ~self._top

    def overload(self, frames: int) -> Codes:
        """Modest noise, until one channel jumps to one rail: the first cause for `clipped`."""
        x = self.loud(frames) >> 2
        start, channel = self._rng.integers(max(frames - self._design.lag, 1)), self._rng.integers(x.shape[1])
        x[start:, channel] = self._rng.choice([self._top, ~self._top])
        return x

    def controls(self, frames: int, corners: float) -> Codes:
        """`tuser` for each beat. A share `corners` is at an end of μ, beside the carry or out of range."""
        spec, shape = self._spec, (frames, self._spec.slots)
        if (tuser := spec.kind.tuser) is None:
            return np.zeros(shape, np.int64)
        one, stop, longest = 1 << tuser.mu_bits, 1 << tuser.bits, tuser.highest
        shift = int(spec.shift * one)
        edges = [edge + side for edge in (0, shift, -shift, one // 2 - shift) for side in (-1, 0, 1)]
        special = self._rng.choice(edges + [1 << bit for bit in range(spec.mu_bits)][::3], shape) % one
        if tuser.memory:
            wholes = [0, longest // one, (stop - 1) // one, self._rng.integers(0, longest // one + 1, shape)]
            special += one * np.choose(self._rng.integers(0, 4, shape), wholes)
            limits = self._rng.choice([longest - 1, longest, longest + 1, stop - 1], shape)
            special = np.where(self._rng.random(shape) < 0.1, limits, special)
        usual = self._rng.integers(0, longest + 1, shape)
        codes = np.where(self._rng.random(shape) < corners, special, usual)
        return (
            np.where(self._rng.random(shape) < corners / 4, self._rng.integers(0, stop, shape), codes) % stop
        )

    def steady(self, mu: int) -> int:
        """The `tuser` that keeps the fraction of t at the code `mu`."""
        tuser = self._spec.kind.tuser
        return tuser.steady(mu) if tuser else 0

    def trims(self, count: int, *, steady: bool = False) -> Codes:
        """Trims or tuning words: stretches in which each is new, and stretches that hold one.

        No stretch is longer than a quarter of `count`, so time goes on even where a word can stop it.
        `steady` gives the nominal word throughout.
        """
        tuning = self._spec.kind.tuning
        if steady or tuning is None:
            return np.full(count, tuning.nominal if tuning else 0, np.int64)
        # Long enough for a few frames of the slower side, at the lowest setting.
        frame = 1 if tuning.is_trim else (1 << TRIM_BITS) // tuning.lowest
        longest = max(min(max(4 * frame, 64), count // 4), 1)
        lengths = np.ceil(longest ** self._rng.random(count)).astype(np.int64)
        lengths = lengths[: np.searchsorted(np.cumsum(lengths), count) + 1]
        held = self._words(tuning, len(lengths)).repeat(lengths)[:count]
        holds = (self._rng.random(len(lengths)) < 0.5).repeat(lengths)[:count]
        return np.where(holds, held, self._words(tuning, count))

    def tlast(self, frames: int) -> np.ndarray:
        """`tlast` for each beat: packets of many lengths, down to one beat."""
        pace = max(ceil(self._spec.step * self._spec.out_samples_per_beat), self._spec.samples_per_beat)
        density = self._rng.choice([0.02, 0.2, 0.2, 0.7], frames // (32 * pace) + 1) / pace
        return self._rng.random((frames, self._spec.slots)) < density.repeat(32 * pace)[:frames, None]

    def with_garbage(self, x: Codes) -> Codes:
        """Fills the bits above each sample, which become the padding of `tdata`."""
        width = self._spec.width
        return x & (1 << width) - 1 | self._rng.integers(0, 256, x.shape) << width

    def _words(self, tuning: Tuning, count: int) -> Codes:
        """Words of every size, with the ends of the range, what lies just beyond, and the port's own ends."""
        rng, span, bits = self._rng, tuning.span, tuning.bits
        centres = tuning.lowest, tuning.nominal, tuning.highest
        edges = [centre + side for centre in centres for side in (-1, 0, 1)] + [span[0], span[-1]]
        near = tuning.nominal + (rng.integers(-len(span), len(span), count) >> rng.integers(1, bits, count))
        sized = rng.integers(span.start, span.stop, count) >> rng.integers(0, bits, count)
        choices = [
            rng.choice(edges, count),
            rng.integers(tuning.lowest, tuning.highest + 1, count),
            near,
            sized,
        ]
        return np.clip(np.choose(rng.integers(0, 4, count), choices), span[0], span[-1])

    def _held(self, frames: int, outputs: int, stop: int) -> Codes:
        """Numbers below `stop`, each held for up to `outputs` output samples."""
        index = np.cumsum(self._rng.random(frames) < 2 / (outputs * self._pace))
        return self._rng.integers(0, stop, (index.max(initial=0) + 1, self._spec.channels))[index]
