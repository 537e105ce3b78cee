"""Word lengths of a Horner combiner, and the whole error budget of its output.

With |ε| ≤ ½, an error in the k-th partial sum counts 2⁻ᵏ at the output.
"""

from collections.abc import Container
from dataclasses import dataclass, replace
from itertools import accumulate
from math import ceil, floor, ldexp, log2, sqrt

from ..design import PROMISED_BIAS
from ..filters.norms import signed_width
from ..spec.spec import Spec
from ..stages.horner import PartialSum
from ..stages.stream import Format
from .analysis import Analysis
from .products import Allowance, lost, pieces
from .rounding import Rounding
from .target import Target

#: The estimated mean error that a plan may have, in output LSBs.
LARGEST_BIAS = PROMISED_BIAS / 2
#: Where the errors of a filter come from.
SOURCES = (
    "constants and cut tails",
    "prefilter rounding",
    "branch rounding",
    "Horner operands",
    "truncated products",
    "output rounding",
)


@dataclass(frozen=True, eq=False)
class PlannedOutput:
    """One output of a task. Errors are in its own LSBs."""

    name: str
    sums: tuple[PartialSum, ...]
    #: The bound by source: for each graph, and then for the combiner.
    errors: tuple[dict[str, float], ...]
    #: Estimates for noise at the worst μ.
    bias: float
    rms_error: float
    #: Whether it is proven to return to exactly 0 after silence.
    settles: bool

    def promised_error(self, spec: Spec) -> float:
        """The part of the bound that `max_error` governs: all of it, unless `coef_bits` is set."""
        bound = sum(sum(each.values()) for each in self.errors)
        return bound - (spec.coef_bits is not None) * self.errors[-2][SOURCES[0]]


def size_output(
    analysis: Analysis, rounding: Rounding, index: int, sizes: tuple[Allowance, ...], lsb_cost: float
) -> PlannedOutput:
    """Plans the combiner of goal `index`. An inner LSB costs at most `lsb_cost`, if `sizes` allow it.

    What that leaves of the bound goes to rounding partial sums to odd, the cheapest first.
    """
    plan, target = _sized(analysis, rounding, index, sizes, lsb_cost, ()), analysis.target
    if target.task.guard_bits is not None or not keeps_promises(plan, target):
        return plan
    lsb, spare = target.goals[index].lsb, float(target.task.max_error) - plan.promised_error(target.spec)
    extra = {k: ldexp(0.5, part.format.lsb - k - lsb) for k, part in enumerate(plan.sums[::-1]) if k}
    order = sorted(extra, key=extra.__getitem__)
    for count in range(sum(total <= spare for total in accumulate(extra[k] for k in order)), 0, -1):
        cheaper = _sized(analysis, rounding, index, sizes, lsb_cost, order[:count])
        if keeps_promises(cheaper, target):
            return cheaper
    return plan


def keeps_promises(output: PlannedOutput, target: Target) -> bool:
    task = target.task
    quiet = task.spec.coef_bits is not None or output.rms_error <= target.largest_rms
    unbiased = output.bias <= LARGEST_BIAS and output.settles
    return output.promised_error(task.spec) <= task.max_error and quiet and unbiased


def _sized(
    analysis: Analysis,
    rounding: Rounding,
    index: int,
    sizes: tuple[Allowance, ...],
    lsb_cost: float,
    may_be_odd: Container[int],
) -> PlannedOutput:
    target, bank = analysis.target, analysis.graphs[-1]
    spec, goal, rows = target.spec, target.goals[index], analysis.rows[index]
    branch_errors = (analysis.constant_error + rounding.prefilter_error + rounding.errors[-1])[rows.branches]
    silent_errors = rounding.silent_error[rows.branches]
    sums: list[PartialSum] = []
    # At the output, in input LSBs: what is left of the mean, the roundings, the truncations, their power.
    bias = operands = truncations = power = last = 0.0
    # The mean of the partial products that are left out.
    product_bias = 0.0
    # For the present partial sum: a bound on its error, and on its size in silence.
    error = silence = 0.0
    for k, ref in reversed(list(enumerate(analysis.branches[index]))):
        exact, offset, residue, quiet = [], 0, 0.0, 0.0
        # A partial sum that is rounded to odd, and has no offset, saves the adder for its constant.
        plain = k in may_be_odd and bool(ref and ref.sign > 0) and not silent_errors[k]
        branch_lsb, product_lsb, product = 0, 0, None
        if ref:
            branch_lsb = rounding.truncations[-1].lsbs[ref.node] + ref.shift
            # On a grid of half LSBs the offset leaves the rounding that follows unbiased.
            mean = ref.weight * rounding.means[ref.node]
            offset = round(ldexp(-mean, 1 - branch_lsb))
            if plain and ldexp(abs(mean), -k) <= LARGEST_BIAS / 4 * goal.lsb_size:
                offset = 0
            residue = abs(mean + ldexp(offset, branch_lsb - 1))
            quiet = abs(ref.weight * rounding.silent_means[ref.node] + ldexp(offset, branch_lsb - 1))
            exact.append(branch_lsb - offset % 2)
        if sums:
            bits = sizes[k].epsilon
            product_lsb = sums[-1].format.lsb - bits
            exact.append(product_lsb)
            spare = ldexp(target.negligible, goal.lsb + k - product_lsb)
            product = pieces(sums[-1].format.width, bits, spare, spec)
            left_out = ldexp(product.left_out, product_lsb)
            loss = (goal.reach(k + 1) + error) * lost(bits, target.task.mu_bits) + left_out
            product_bias, quiet = product_bias + ldexp(left_out, -k) / 4, quiet + left_out * bool(silence)
            truncations += ldexp(loss, -k)
            power, error = power + ldexp(loss, -k) ** 2 / 9, error / 2 + loss
        bias += ldexp(residue, -k)
        error += float(branch_errors[k]) + residue
        silence = silence / 2 + quiet + float(silent_errors[k])

        finest = min(exact)
        if k:
            coarsest = min(floor(log2(lsb_cost)) + goal.lsb + k, floor(log2(goal.reach(k))) - 2)
            lsb = max(finest, coarsest)
            while _format(goal.extents[k], error, lsb, finest).width > sizes[k - 1].operand:
                lsb += 1
        else:
            lsb = goal.lsb
        result = _format(goal.extents[k], error, lsb, finest)
        odd = plain and not offset and lsb > finest
        odd = odd and _format(goal.extents[k], error + ldexp(0.5, lsb), lsb, finest) == result
        grid = min(finest, lsb)
        near = 0 if k else floor(ldexp(target.near_tie, lsb - grid))
        half = ldexp(0.5, lsb + odd) if lsb > finest else 0.0
        last = half + ldexp(near, grid)
        error += last
        power += ldexp(half, -k) ** 2 / 3 * (1 + 2 * 4.0 ** (grid - lsb)) + ldexp(near, grid) ** 2
        operands += ldexp(last, -k) if k else 0.0
        silence = ldexp(ceil(ldexp(silence, -lsb)) if odd else floor(ldexp(silence, -lsb) + 0.5), lsb)

        sums.append(
            PartialSum(
                branch=[output[:2] for output in bank.outputs].index(ref[:2]) if ref else None,
                subtract=bool(ref and ref.sign < 0),
                shift=branch_lsb - grid if ref else 0,
                offset=(offset << branch_lsb - grid) >> 1 if ref else 0,
                product=product and replace(product, shift=product_lsb - grid),
                drop=lsb - grid,
                format=result,
                near=near,
                to_odd=odd,
            )
        )

    worst = rows.points.start + int(rounding.prefilter_error[rows.points].argmax())
    constants, prefilter, branches, *combiner = SOURCES
    errors = [
        *({prefilter: float(each[worst])} for each in rounding.errors[:-1]),
        {
            constants: float(analysis.constant_error[rows.points].max()),
            branches: float(rounding.errors[-1][rows.points].max()) + bias,
        },
        dict(zip(combiner, (operands, truncations, last), strict=True)),
    ]
    bound = sum(sum(each.values()) for each in errors)
    low, high = goal.extents[0]
    width = signed_width((low - bound) / goal.lsb_size, (high + bound) / goal.lsb_size)
    sums[-1] = replace(sums[-1], format=Format(width, goal.lsb))
    power += float((analysis.constant_power + rounding.power)[rows.points].max()) + bias**2
    return PlannedOutput(
        name=goal.name,
        sums=tuple(sums),
        errors=tuple({source: part / goal.lsb_size for source, part in each.items()} for each in errors),
        bias=(bias + product_bias) / goal.lsb_size,
        rms_error=sqrt(power) / goal.lsb_size,
        settles=silence == 0,
    )


def _format(span: tuple[float, float], error: float, lsb: int, finest: int) -> Format:
    error += ldexp(0.5, lsb) if lsb > finest else 0
    return Format(signed_width(ldexp(span[0] - error, -lsb), ldexp(span[1] + error, -lsb)), lsb)
