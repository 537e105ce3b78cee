"""Symbol timing recovery: an interpolator that finds the centre of the eye."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any, ClassVar, Literal

from ..common.errors import SplineError
from ..common.numbers import shown
from ..filters.loops import SymbolTiming
from ..spec.keys import Exact, key
from .closed_loop import LoopKeys, LoopKind

#: With fewer codes rms, the input's own rounding would steer the loop.
_LEAST_RMS = 8
#: Near two samples a symbol μ stands still, so the error of the spline's slope does not average out. This
#: cubic balances that error between the samples against the jump of its slope at them.
_CLOSE = Fraction(21, 10)
_TRUE_SLOPE = {"kernel": "moms", "moms_weights": (0, Fraction(1, 57))}


class SymbolSyncKeys(LoopKeys):
    samples_per_symbol: Exact = key(
        None, "symbol_sync: nominal input samples in a symbol, 2 to 64, whole or not.", ge=2, le=64
    )
    loop_bandwidth: Exact = key(
        Fraction(1, 200),
        "symbol_sync: the loop's noise bandwidth over the symbol rate, 0.0001 to 0.05. Default 0.005.",
        ge=Fraction(1, 10000),
        le=Fraction(1, 20),
    )
    rolloff: Exact = key(
        Fraction(7, 20),
        "symbol_sync: that of the raised-cosine pulses, 0.1 to 1. Default 0.35.",
        ge=Fraction(1, 10),
        le=1,
    )
    level: Exact = key(
        Fraction(-12), "symbol_sync: the rms of I and of Q, -60 to -3 dBFS. Default -12.", ge=-60, le=-3
    )
    detector: Literal["gardner", "derivative"] = key(
        "gardner", "symbol_sync: gardner (default), or derivative, which uses the spline's own slope."
    )


class SymbolSync(LoopKind):
    """y[k] = x(the centre of symbol k)."""

    name = "symbol_sync"
    shared_keys = ("kernel", "order", "keys_a", "moms_weights", "mu_bits")
    Keys = SymbolSyncKeys
    required: ClassVar = {"samples_per_symbol": "--samples-per-symbol 4"}

    def resolve(self) -> None:
        spec = self.spec
        if "channels" in self.given and spec.channels != 2:
            raise SplineError(
                f"channels = {spec.channels}, and core = {self.name} takes I and Q.\n"
                "Use channels = 2. For a real signal, tie Q to 0 and lower level by 3 dB."
            )
        if spec.order and spec.order % 2 and spec.kernel in ("bspline", "omoms"):
            raise SplineError(
                f"order = {spec.order} needs a shifted kernel, and core = {self.name} has none.\n"
                "Use an even order."
            )
        rms = 2.0 ** (spec.width - 1) * 10 ** (float(spec.level) / 20)
        if rms < _LEAST_RMS:
            raise SplineError(
                f"level = {shown(spec.level)} dBFS is only {rms:.2g} codes rms at width = {spec.width}.\n"
                f"The loop needs {_LEAST_RMS}. Raise level or width."
            )
        spec.fill(channels=2)
        self.tracking = SymbolTiming(
            spec.samples_per_symbol,
            float(spec.loop_bandwidth),
            float(spec.rolloff),
            rms,
            float(spec.tolerance) / 1e6,
            spec.detector == "derivative",
        )
        super().resolve()

    def inner_keys(self) -> dict[str, Any]:
        outputs = ("value", "derivative") if self.spec.detector == "derivative" else ("value",)
        keys = {"channels": 2, "shift": 0, "outputs": outputs}
        needs_slope = outputs[1:] and self.step < _CLOSE and not self.given & {"kernel", "order"}
        return keys | (_TRUE_SLOPE if needs_slope else {})

    @property
    def step(self) -> Fraction:
        return self.spec.samples_per_symbol

    def formula(self, lag: int) -> str:
        return f"y[k] = x(the centre of symbol k), about every {shown(self.step)} samples"

    def summary(self) -> Iterable[tuple[str, str]]:
        assert self.inner
        return [*self.inner.kind.summary(), ("detector", self.spec.detector)]

    def sentences(self) -> Iterable[str]:
        yield "x(t) is the spline of the input. Channel 0 is I and channel 1 is Q, after the matched filter."
        yield "The loop counts in samples, so stalls never change the output."
