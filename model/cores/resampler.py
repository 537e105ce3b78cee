"""A change of rate by any ratio."""

from collections.abc import Iterable
from fractions import Fraction
from functools import cached_property
from math import ceil
from typing import ClassVar

from ..common.errors import SplineError
from ..common.numbers import shown, written
from ..filters.chain import Chain
from ..filters.designers.job import Job, Response
from ..filters.designers.sections import Farrow
from ..filters.positions import TRIM_BITS, Phase, Tuning
from ..spec.keys import MOST_SAMPLES, Exact, KeySet, key
from .designed import DesignedKind
from .rates import check_span, rate_step, rounding_notes, set_clocks_per_beat
from .tuning import ratio_words, trims

_RIPPLE = Fraction(1, 100)
#: A passband so many times below the lower rate is more likely in kHz where the rates are in Hz.
_NARROW = 500
_SETTINGS = ("tunable", "min_rate_out", "min_rate_in")


class RateKeys(KeySet):
    rate_in: Exact = key(None, "resampler, asrc: the input rate, a positive number or fraction.", gt=0)
    rate_out: Exact = key(None, "resampler, asrc: the output rate, a positive number or fraction.", gt=0)
    clock: Exact | None = key(
        None, "resampler, asrc: the clock in the unit of the rates. It sets clocks_per_beat.", gt=0
    )
    stopband: Exact | None = key(
        None,
        "resampler, asrc: where the rejection begins. Default, and the most: the lower rate - passband.",
        gt=0,
    )
    ripple: Exact | None = key(
        None,
        "resampler, asrc: dB by which the gain in the passband may be off, 0.000001 to 3. Default 0.01.",
        ge=Fraction(1, 10**6),
        le=3,
    )


class ResamplerKeys(RateKeys):
    phase: Exact = key(
        Fraction(0),
        "resampler: the time of the first output in input samples, within ±65536. Default 0.",
        ge=-65536,
        le=65536,
    )
    tunable: bool = key(
        False, "resampler: adds a stream that trims the phase increment. true or false (default)."
    )
    max_trim: Exact | None = key(
        None,
        "resampler: with tunable, the largest trim in input samples, 2^-32 to 16. Default: at most half the "
        "phase increment.",
        ge=Fraction(1, 2**TRIM_BITS),
        le=16,
    )
    min_rate_out: Exact | None = key(
        None, "resampler: with passband, tuning words set the output rate from this up to rate_out.", gt=0
    )
    min_rate_in: Exact | None = key(
        None, "resampler: tuning words set the input rate from this up to rate_in.", gt=0
    )


class Resampler(DesignedKind):
    """y[m] = x(phase + m·rate_in/rate_out + Σ trims)."""

    name = "resampler"
    Keys = ResamplerKeys
    required: ClassVar = dict.fromkeys(("rate_in", "rate_out"), "--rate-in 44100 --rate-out 48000")
    changes_rate = True
    has_rates = True
    response_keys = ("stopband", "ripple", "min_rate_out")
    job_keys = ("rate_in", "rate_out", "stopband", "ripple", "phase", "max_trim", *_SETTINGS)

    def why_unused(self, key: str) -> str | None:
        if key == "max_trim" and not self.spec.tunable:
            return "a resampler that takes no trims.\nAdd tunable, or remove max_trim."
        if key == "lag" and self.spec.min_rate_out:
            return "a resampler with min_rate_out, whose delay follows its setting.\nRemove lag."
        return super().why_unused(key)

    def resolve(self) -> None:
        spec = self.spec
        if len(settings := [key for key in _SETTINGS if getattr(spec, key)]) > 1:
            raise SplineError(
                f"{' and '.join(settings)} each set the ratio while the core runs.\nKeep one of them."
            )
        if spec.min_rate_out and spec.phase:
            raise SplineError(
                "phase is not used with min_rate_out, as output 0 is at input 0.\nRemove phase."
            )
        check_span({"rate_in": spec.rate_in, "rate_out": spec.rate_out}, designed=spec.passband is not None)
        if spec.min_rate_out and spec.samples_per_beat > 1:
            raise SplineError(
                "min_rate_out needs the transposed structure, which takes one sample a clock.\n"
                "Use samples_per_beat = 1, behind a converter by a fixed ratio if need be."
            )
        if spec.clock:
            self._resolve_clock()
        is_set = self.tuning and not spec.tunable
        super().resolve()
        self.notes += [] if is_set else rounding_notes(spec.rate_in, spec.rate_out)

    def _resolve_clock(self) -> None:
        spec = self.spec
        beats = spec.slots * max(
            spec.rate_in / spec.samples_per_beat, spec.rate_out / spec.out_samples_per_beat
        )
        if spec.clock < beats:
            wider = (
                f"{key} = {ceil(rate / spec.clock)}"
                for key, rate in (("samples_per_beat", spec.rate_in), ("out_samples_per_beat", spec.rate_out))
                if rate > spec.clock * getattr(spec, key)
            )
            more = "layout = parallel" if spec.slots > 1 else " and ".join(wider)
            within = max(spec.rate_in, spec.rate_out) <= spec.clock * MOST_SAMPLES
            raise SplineError(
                f"clock = {shown(spec.clock)} is too slow: the faster side needs a clock of {shown(beats)}.\n"
                f"Give it in the unit of the rates, or use a faster one{f' or {more}' * within}."
            )
        set_clocks_per_beat(self, beats)

    def bare_job(self) -> Job:
        spec, tuning = self.spec, self.tuning
        lower = min(spec.rate_in, spec.rate_out)
        if spec.passband >= lower / 2:
            raise SplineError(
                f"passband = {shown(spec.passband)} is not below half the lower rate, {shown(lower / 2)}.\n"
                f"It is in the unit of the rates. Try {shown(lower * 2 / 5)}."
            )
        if spec.passband < lower / _NARROW:
            self.notes.append(
                f"passband = {shown(spec.passband)} is under 1/{_NARROW} of the lower rate. "
                "Check that it is in the unit of the rates."
            )
        widest = lower - spec.passband
        spec.fill(stopband=spec.stopband or widest, ripple=spec.ripple or _RIPPLE)
        if not spec.passband < spec.stopband <= widest:
            raise SplineError(
                f"stopband = {shown(spec.stopband)} is out of range.\nIt must be above passband, and at most "
                f"{shown(widest)}: a tone from there on would fold into the passband."
            )
        edges = (float(edge / spec.rate_in) for edge in (spec.passband, spec.stopband))
        longest = (
            tuning.step(self.step, tuning.lowest if tuning.per_input else tuning.highest)
            if tuning
            else self.step
        )
        return Job(
            Response(next(edges), next(edges), float(spec.rejection), float(spec.ripple)),
            ratio=1 / self.step,
            least_ratio=1 / longest,
            tunes_outputs=bool(tuning and not tuning.per_input),
            tunes_inputs=bool(tuning and tuning.per_input),
            aligned=not spec.phase,
            may_transpose=spec.samples_per_beat == 1,
        )

    def stages(self) -> Chain:
        def phase(rate: Fraction, farrow: Farrow) -> Phase:
            """Its samples may be a power of two apart from those in which a word counts."""
            over = rate * self.step if farrow.transposed else rate
            bits = TRIM_BITS - (over.numerator.bit_length() - over.denominator.bit_length()) * bool(
                self.tuning
            )
            return Phase(
                self.start * rate,
                rate if farrow.transposed else self.step * rate,
                farrow.mu_bits,
                self.tuning,
                bits,
            )

        return self.chain_at(phase)

    @property
    def start(self) -> Fraction:
        return self.spec.phase

    @property
    def step(self) -> Fraction:
        return self._step

    @property
    def mu_bits(self) -> int:
        """In a designed chain the rounding of the time is a part of the response."""
        return 0 if self.sections else self.spec.mu_bits

    @property
    def tuning(self) -> Tuning | None:
        return self._tuning

    def formula(self, lag: int) -> str:
        start, spec = f"{written(self.start)} + " if self.start else "", self.spec
        if spec.min_rate_out or spec.min_rate_in:
            return f"y[m] = x({start}m·{'2^32/w' if spec.min_rate_out else 'w/2^32'})"
        return f"y[m] = x({start}m·{self.step}{' + Σ trims' * spec.tunable})"

    def sentences(self) -> Iterable[str]:
        yield from super().sentences()
        if self.mu_bits:
            yield f"Times are exact, and rounded down to 1/{2**self.mu_bits} sample only to evaluate x."
        if self.tuning and not self.spec.tunable:
            yield "w is the tuning word on `s_axis_ratio`. When it changes, the phase goes on without a jump."

    def limits(self) -> Iterable[str]:
        yield from super().limits()
        if self.step > 1 and not self.sections:
            yield (
                "the rate goes down and nothing is filtered out: only input below "
                f"{float(1 / self.step / 2):.4g} cycles per sample ({float(self.spec.rate_out / 2):.12g} in "
                "the unit of the rates) is free of aliasing. With passband, an anti-alias filter is designed."
            )

    @cached_property
    def _tuning(self) -> Tuning | None:
        spec = self.spec
        if spec.tunable:
            return trims(rate_step(spec.rate_in, spec.rate_out), spec.max_trim)
        return ratio_words(spec) if spec.min_rate_out or spec.min_rate_in else None

    @cached_property
    def _step(self) -> Fraction:
        if self.tuning and not self.spec.tunable:
            return Fraction(self.tuning.highest, 1 << TRIM_BITS) ** (-1 if self.tuning.per_input else 1)
        return rate_step(self.spec.rate_in, self.spec.rate_out)
