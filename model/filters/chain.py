"""The exact stages that say what a core computes. They have no word lengths and no pipelines."""

from dataclasses import dataclass
from fractions import Fraction
from math import prod

from .kernels.kernel import Kernel
from .positions import Phase, Position
from .transfer import Taps, Transfer


@dataclass(frozen=True)
class Filter:
    """y = h ∗ x, for a FIR filter or one with poles on either side of the unit circle."""

    transfer: Transfer

    @property
    def ratio(self) -> Fraction:
        """Output samples for each input sample."""
        return Fraction(1)


@dataclass(frozen=True)
class Upsample:
    """y = taps ∗ (x with `factor` − 1 zeros after each sample)."""

    factor: int
    taps: Taps

    @property
    def ratio(self) -> Fraction:
        return Fraction(self.factor)


@dataclass(frozen=True)
class Downsample:
    """y[m] = (taps ∗ x)[m·factor]."""

    factor: int
    taps: Taps

    @property
    def ratio(self) -> Fraction:
        return Fraction(1, self.factor)


@dataclass(frozen=True)
class Spline:
    """x(t) = Σ c[k]·φ(t − k + Δ), where c is the prefiltered input. Times are in its own input samples."""

    kernel: Kernel
    shift: Fraction
    position: Position
    #: Only the last stage of a chain may give more than the value.
    outputs: tuple[str, ...] = ("value",)

    @property
    def ratio(self) -> Fraction:
        return 1 / self.position.step if isinstance(self.position, Phase) else Fraction(1)

    @property
    def transfer(self) -> Transfer:
        """The prefilter."""
        return self.kernel.prefilter(self.shift)

    @property
    def shift_code(self) -> int:
        """Δ in LSBs of μ."""
        return int(self.shift * 2**self.position.mu_bits)


@dataclass(frozen=True)
class Transposed:
    """y[m] = Σ weight·x[n]·φ(m − t_n + W/2), for a kernel of W taps. t_n is input n's time in output samples.

    It is a spline run backwards, so its zeros follow the output rate. The step of `position` is below 1.
    """

    kernel: Kernel
    position: Phase
    #: None for the step that follows each input, which keeps the gain as the ratio is tuned.
    weight: Fraction | None

    @property
    def ratio(self) -> Fraction:
        return self.position.step


@dataclass(frozen=True)
class Moments:
    """The first half of a `Transposed`: Σ weight·x[n]·eᵏ over each segment, where e runs from −1 to 1.

    They count as one signal, in which moment k of segment j is sample j·`order` − k.
    """

    order: int
    position: Phase
    weight: Fraction | None

    @property
    def ratio(self) -> Fraction:
        return self.order * self.position.step


ExactStage = Filter | Upsample | Downsample | Spline | Transposed


@dataclass(frozen=True)
class Chain:
    """Exact stages in a row. Every signal is 0 before the response to input sample 0 begins."""

    stages: tuple[ExactStage, ...]
    #: In a core that changes the rate, the sample of the last stage that is the core's output 0.
    first: int = 0
    #: Whether it was designed for hardware: its taps are short already, and its FIR filters are polyphase.
    designed: bool = False

    def __post_init__(self) -> None:
        if any(isinstance(stage, Transposed) for stage in self.stages[1:]):
            raise ValueError("a transposed structure must be the first stage")
        splines = [(at, stage) for at, stage in enumerate(self.stages) if isinstance(stage, Spline)]
        if len(splines) > 1:
            raise ValueError("a chain has at most one spline")
        for at, spline in splines:
            position, is_last = spline.position, at == len(self.stages) - 1
            if not is_last and spline.outputs != ("value",):
                raise ValueError("only the last stage may give more than the value")
            if isinstance(position, Phase) and position.tuning and not is_last:
                raise ValueError("a spline that takes trims must be the last stage")
            if not isinstance(position, Phase) and any(stage.ratio != 1 for stage in self.stages):
                raise ValueError("a time for each sample needs a chain that keeps the rate")

    @property
    def ratio(self) -> Fraction:
        """Output samples for each input sample."""
        return prod((stage.ratio for stage in self.stages), start=Fraction(1))

    @property
    def outputs(self) -> tuple[str, ...]:
        """The quantities that the last stage gives."""
        last = self.stages[-1]
        return last.outputs if isinstance(last, Spline) else ("value",)

    @property
    def transfers(self) -> list[Transfer]:
        """The filters that may have poles."""
        return [stage.transfer for stage in self.stages if isinstance(stage, Filter | Spline)]

    @property
    def has_exact_lag(self) -> bool:
        """Whether output m can need exactly the inputs up to ⌊t⌋ + lag. Otherwise some need fewer."""
        lowered = False
        if self.designed:
            return False
        for stage in self.stages:
            counts_phase = isinstance(stage, Spline) and isinstance(stage.position, Phase)
            if (lowered and not isinstance(stage, Filter)) or (counts_phase and stage is not self.stages[-1]):
                return False
            lowered |= isinstance(stage, Downsample)
        return True


def output_kernel(kernel: Kernel, name: str) -> Kernel:
    """The kernel that turns the coefficients into the output `name`."""
    if name == "value":
        return kernel
    if name == "integral":
        return kernel.integral()
    return kernel.derivative() if name == "derivative" else kernel.derivative().derivative()
