"""QPSK through a timing loop from reset on: its lock, its MER against time and its constellation."""

from dataclasses import dataclass

import numpy as np

from ...model.common.progress import Progress, silent
from ...model.design import Design
from ...model.filters.transfer import Floats
from ...signals.symbols import mer, psk
from .engine import Engine, model_engine
from .lock import Lock

#: Symbols in a point of the curve, in the constellation, and at the end, where the signal dies away.
_BLOCK, _SHOWN, _END = 50, 2000, 32
_CALL = 1 << 16


@dataclass(frozen=True, eq=False)
class SymbolLock(Lock):
    """How a timing loop locks at one offset. Times are in symbols."""

    #: The noise, or None for none.
    es_n0: float | None
    #: The MER in dB and the slips, from the symbol `settled` on.
    settled: int
    mer: float
    slips: int
    #: The middle of each block of symbols, and its MER in dB.
    time: Floats
    block_mer: Floats
    #: I and Q of the symbols ahead of `locked`, and of the last ones, with full scale ±1.
    acquiring: Floats
    constellation: Floats

    @property
    def held(self) -> bool:
        """Whether it locked and stayed so with no slip."""
        return super().held and not self.slips


def measure_symbol_lock(
    design: Design,
    offset_ppm: float,
    *,
    es_n0: float | None = None,
    phase: float = 0.4,
    settled: int | None = None,
    symbols: int = 4000,
    seed: int = 0,
    engine: Engine = model_engine,
    progress: Progress = silent,
) -> SymbolLock:
    """Plays QPSK at the spec's `level` and `rolloff`, and measures `symbols` from the symbol `settled` on.

    The first sample is `phase` symbols after the centre of an eye.
    """
    spec = design.spec
    settled = max(2000, design.loop.lock_symbols) if settled is None else settled
    count = settled + symbols
    # Enough for the core's lag, and for a slow signal to bring `count` symbols.
    spare = _END + int(design.lag / spec.step + count * abs(offset_ppm) * 2e-6)
    signal = psk(
        count + spare,
        float(spec.step),
        float(spec.rolloff),
        offset_ppm=offset_ppm,
        phase=phase,
        es_n0=es_n0,
        level=float(spec.level),
        seed=seed,
    )
    x, parts = signal.codes(spec.width), []
    with engine(design) as core:
        for start in range(0, len(x), _CALL):
            progress("playing symbols", start / len(x))
            parts.append(core.stream(x[start : start + _CALL]))
    scale = design.outputs[0].lsb / 2 ** (spec.width - 1)
    received = np.concatenate([part.samples[:, :, 0] for part in parts])[:count] * scale
    locked = np.concatenate([part.locked[:, 0] for part in parts]).astype(bool)[:count]
    measured = mer(signal.symbols, received, skip=settled)
    blocks = len(received) // _BLOCK
    power = (np.abs(measured.errors[: blocks * _BLOCK]) ** 2).reshape(blocks, _BLOCK).mean(axis=1)
    lock_time = int(locked.argmax()) if locked.any() else None
    return SymbolLock(
        design,
        offset_ppm,
        lock_time,
        losses=int((locked[:-1] & ~locked[1:]).sum()),
        es_n0=es_n0,
        settled=settled,
        mer=measured.db,
        slips=measured.slips,
        time=np.linspace(0.5, blocks - 0.5, blocks) * _BLOCK,
        block_mer=-10 * np.log10(np.maximum(power, 1e-30)),
        acquiring=received[:lock_time][:_SHOWN],
        constellation=received[-min(symbols, _SHOWN) :],
    )
