"""The refusal of a specification that no chain meets."""

from dataclasses import replace

from ..common.errors import SplineError
from ..common.numbers import shown
from ..filters.designers.fir import MOST_CONSTANTS
from ..filters.designers.job import Job
from ..filters.designers.kernels import MOST_TAPS
from ..filters.designers.reach import can_be_met, nearest
from ..spec.keys import MOST_DESIGNED_ORDER
from ..spec.kind import CoreKind

_USUAL_RIPPLE = 0.01
#: Of the lower rate. No filter comes near it, and float64 still tells the edges of such a band apart.
_NARROWEST = 1e-6


def check_transition(kind: CoreKind, job: Job) -> None:
    """Refuses a transition band that is too narrow even to look for the nearest that can be met."""
    spec, wanted = kind.spec, job.wanted
    if (wanted.stopband or 1 - wanted.passband) - wanted.passband < _NARROWEST * min(job.ratio, 1):
        band = f"passband = {shown(spec.passband)}"
        band += f" with stopband = {shown(spec.stopband)}" if wanted.stopband else ""
        raise SplineError(
            f"{band} leaves a transition band of under a millionth of the lower rate.\n"
            "A filter needs about a hundredth, so widen it."
        )


def out_of_reach(kind: CoreKind, job: Job) -> SplineError:
    """Names what limits it, and the nearest specifications that can be met."""
    spec, unit = kind.spec, float(kind.spec.rate_in) if kind.has_rates else 1
    cause, way_out = _limit(kind, job)
    near = nearest(job, unit, stopband_follows="stopband" not in kind.given)
    options = [f"rejection = {near.rejection} with this band"] if near.rejection else []
    options += [f"passband = {near.passband:.12g} with this rejection"] if near.passband else []
    offer = f"The nearest that can be met {'are' if options[1:] else 'is'} {', and '.join(options)}. " * bool(
        options
    )
    asked = f"rejection = {shown(spec.rejection)} with passband = {shown(spec.passband)}"
    if not offer:
        way_out = way_out.removeprefix("Or ").capitalize() or "Widen the transition band."
    return SplineError(f"{asked} is out of reach: {cause}.\n{offer}{way_out}".rstrip())


def _limit(kind: CoreKind, job: Job) -> tuple[str, str]:
    """Lifts one restriction after another, until the job can be done."""
    spec, wanted = kind.spec, job.wanted
    name = spec.kernel if isinstance(spec.kernel, str) else spec.kernel.name
    kernel = f"kernel = {name}" if not job.orders else f"order = {spec.order}"
    lifts = [
        (
            {"mu_bits": None},
            f"mu_bits = {spec.mu_bits} rounds the time too coarsely",
            "Or leave mu_bits out.",
        ),
        (
            {"orders": tuple(range(2, MOST_DESIGNED_ORDER + 1))},
            f"{kernel} is not accurate enough",
            "Or leave kernel and order out, and a kernel is designed.",
        ),
    ]
    if wanted.ripple:
        lifts += [
            (
                {"keeps_rate": False},
                "outputs other than the value keep the spline at the input rate, with no oversampling",
                "Or ask for the value alone.",
            ),
            (
                {"wanted": replace(wanted, ripple=max(wanted.ripple, _USUAL_RIPPLE))},
                f"ripple = {shown(spec.ripple)} is too little",
                f"Or use ripple = {_USUAL_RIPPLE}.",
            ),
        ]
    for changes, cause, way_out in lifts:
        if (lifted := replace(job, **changes)) != job and can_be_met(job := lifted):
            return cause, way_out
    if wanted.stopband is None:
        return "so near half the sample rate, the prefilter or the kernel would be too long", ""
    if job.tunes_inputs and job.ratio >= 0.5:
        cause = f"from half of rate_in up, the kernel alone must reject, and it has at most {MOST_TAPS} taps"
        return cause, "Or lower rate_out below half of rate_in."
    band = f"the transition band from {shown(spec.passband)} to {shown(spec.stopband)}"
    return f"{band} needs a filter with over {MOST_CONSTANTS} different taps", ""
