"""What the kinds that take a `passband` have in common: their filters are designed to that specification."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from hashlib import sha256
from typing import Any

from ..common.errors import SplineError
from ..common.numbers import shown
from ..filters.chain import Chain
from ..filters.designers.assessment import assessed
from ..filters.designers.exact import Positioner, exact_chain
from ..filters.designers.job import Job, Response
from ..filters.designers.search import cheapest_chain
from ..filters.designers.sections import MINIMAX, Farrow, Section
from ..filters.designers.stored import REDESIGN, Stored, fits
from ..filters.kernels.kernel import Kernel, symmetric_shift
from ..filters.kernels.named import named_kernel
from ..spec.keys import MOST_DESIGNED_ORDER, MOST_ORDER, SpecKeys
from .out_of_reach import check_transition, out_of_reach
from .spline import KERNEL_KEYS, SplineKind, check_order

#: The prefiltered splines that compete with the designed kernels.
_RIVALS = ("bspline", "omoms")
#: Stored filters are assessed again. This much is left for another version's arithmetic.
_TOLERANCE = 1.02
#: The keys that a design fills in, unless they are given.
_CHOSEN = ("kernel", "order", "shift", "mu_bits", "stopband")


class DesignedKind(SplineKind):
    """Without `passband` it is its spline alone."""

    shared_keys = (*SplineKind.shared_keys, "passband", "rejection", "filters")
    #: Its own keys that only a `passband` gives a meaning, and those that the filters depend on.
    response_keys: tuple[str, ...] = ()
    job_keys: tuple[str, ...] = ()

    sections: tuple[Section, ...] = ()

    def why_unused(self, key: str) -> str | None:
        if self.spec.passband is None:
            if key in ("rejection", "filters", *self.response_keys):
                return f"core = {self.name} with no passband.\nGive passband too, or remove {key}."
        elif key == "smoothing":
            return "filters that are designed for a passband.\nRemove smoothing or passband."
        elif key == "coef_bits":
            return (
                "filters that are designed for a passband, as their constants are short already.\nRemove it."
            )
        return super().why_unused(key)

    def resolve(self) -> None:
        spec = self.spec
        if spec.passband is None:
            return super().resolve()
        stored = spec.filters and Stored.read(spec.filters)
        for key, text in stored.chosen if stored else ():  # a manifest also lists what the design filled in
            if key not in _CHOSEN:
                raise SplineError(f"the key filters is damaged: no design chooses {key:.40}.\n{REDESIGN}")
            if key in vars(spec) and _text(getattr(spec, key)) == text:
                self.given.discard(key)
                spec.fill(
                    **{key: SpecKeys.model_fields[key].default if key in SpecKeys.model_fields else None}
                )
        spec.fill(rejection=spec.rejection or Fraction(min(6 * spec.width, 140)))
        free = [key for key in _CHOSEN if self.takes(key) and key not in self.given]
        job = self._with_kernels(self.bare_job())
        check_transition(self, job)
        keys = ("passband", "rejection", "outputs", "mu_bits", *KERNEL_KEYS, *self.job_keys)
        stated = tuple(
            (key, _text(getattr(spec, key))) for key in keys if key not in free and getattr(spec, key)
        )

        transposed = stored and any(isinstance(each, Farrow) and each.transposed for each in stored.sections)
        if stored and dict(stored.job) == dict(stated) and (job.may_transpose or not transposed):
            self.sections = stored.sections
            if not fits(job, self.sections) or assessed(job, self.sections).excess(job.wanted) > _TOLERANCE:
                raise SplineError(
                    f"the key filters has a chain that does not do this spec's job.\n{REDESIGN}"
                )
        elif sections := cheapest_chain(job):
            self.sections = sections
        else:
            raise out_of_reach(self, job)
        self.promised, self.achieved = job.wanted, assessed(job, self.sections)
        self._fill_in_the_kernel(job)
        chosen = tuple((key, _text(getattr(spec, key))) for key in free if getattr(spec, key) is not None)
        spec.fill(filters=Stored(stated, chosen, self.sections))
        return self.check_outputs()

    def bare_job(self) -> Job:
        """Checks the band's keys, and states the job apart from its kernel."""
        spec = self.spec
        if spec.passband >= Fraction(1, 2):
            raise SplineError(
                f"passband = {shown(spec.passband)} is not below half the sample rate.\n"
                f"For core = {self.name} it is in cycles per sample, as in 0.4."
            )
        return Job(
            Response(float(spec.passband), None, float(spec.rejection), None),
            needs_spline=True,
            keeps_rate=True,
        )

    def chain_at(self, where: Positioner) -> Chain:
        """The designed chain, or else the spline alone."""
        if not self.sections:
            return self.spline_at(where(Fraction(1), Farrow(self.basis, self.spec.mu_bits)))
        return exact_chain(self.sections, 1 / self.step, where, self.spec.outputs)

    @property
    def has_kernel(self) -> bool:
        return not self.sections

    def summary(self) -> Iterable[tuple[str, str]]:
        if not self.sections:
            return super().summary()
        return [("chain", "; ".join(section.title for section in self.sections))]

    def sentences(self) -> Iterable[str]:
        return (
            ["x(t) is the input's passband, between its samples too."]
            if self.sections
            else super().sentences()
        )

    def warnings(self) -> Iterable[str]:
        return () if self.sections else super().warnings()

    def limits(self) -> Iterable[str]:
        if self.sections and any("derivative" in name for name in self.spec.outputs):
            yield (
                "the response is promised for the value alone. Each derivative of a designed kernel has "
                "about 30 dB more error, so raise rejection by that much."
            )

    def _with_kernels(self, job: Job) -> Job:
        """A kernel, or a key of one, fixes the family. Otherwise designed kernels compete with splines."""
        spec, named = self.spec, self.given & set(KERNEL_KEYS) - {"order"}
        if spec.kernel == MINIMAX and (
            others := named - {"kernel"} - ({"shift"} if not spec.shift else set())
        ):
            raise SplineError(
                f"{min(others)} is not used by kernel = {MINIMAX}.\nRemove it, or choose another kernel."
            )
        if named and spec.kernel != MINIMAX:
            kernels, orders = self._given_kernels(), ()
        else:
            check_order(spec, most=MOST_DESIGNED_ORDER)
            least = 3 if "second_derivative" in spec.outputs else 2
            orders = (spec.order,) if spec.order else tuple(range(least, MOST_DESIGNED_ORDER + 1))
            rivals = (
                named_kernel(name, p) for name in _RIVALS for p in orders if p <= MOST_ORDER and not named
            )
            kernels = tuple(replace(each, shift=symmetric_shift(each.support)) for each in rivals)
        plain = spec.outputs == ("value",)
        return replace(
            job,
            kernels=kernels,
            orders=orders,
            needs_spline=job.needs_spline or bool(named or spec.order) or not plain,
            keeps_rate=job.keeps_rate or not plain,
            mu_bits=spec.mu_bits if "mu_bits" in self.given else None,
            width=spec.width,
            multiplier=tuple(map(int, spec.multiplier.split("x"))),
        )

    def _given_kernels(self) -> tuple[Kernel, ...]:
        """At every order that the family has, if none is given."""
        spec, asked, found = self.spec, {"order": self.spec.order, "shift": self.spec.shift}, []
        super().resolve()
        for order in () if asked["order"] or not isinstance(spec.kernel, str) else range(2, MOST_ORDER + 1):
            spec.fill(order=order, shift=asked["shift"])
            with suppress(SplineError):
                super().resolve()
                found.append(replace(self.basis, shift=spec.shift))
        found = found or [replace(self.basis, shift=spec.shift)]
        spec.fill(order=asked["order"], shift=asked["shift"] and found[0].shift)
        self.notes = list(dict.fromkeys(self.notes))
        return tuple(found)

    def _fill_in_the_kernel(self, job: Job) -> None:
        spec = self.spec
        farrow = next((section for section in self.sections if isinstance(section, Farrow)), None)
        if job.orders:
            spec.fill(kernel=farrow.kernel.name if farrow else MINIMAX)
        if farrow:
            self.basis = farrow.kernel
            spec.fill(order=spec.order or farrow.kernel.order, mu_bits=farrow.mu_bits)
        spec.fill(shift=self.basis.shift if spec.shift is None else spec.shift)


def _text(value: Any) -> str:
    if isinstance(value, Kernel):
        return sha256(repr((value.segments, value.denominator)).encode()).hexdigest()[:16]
    return ",".join(map(str, value)) if isinstance(value, tuple) else str(value)
