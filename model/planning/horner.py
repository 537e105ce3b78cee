"""Word lengths of a Horner combiner, and the whole error budget of its output.

With |ε| ≤ ½, an error in the k-th partial sum counts 2⁻ᵏ at the output.
"""

from collections.abc import Iterator
from itertools import product
from math import floor, ldexp, log2, sqrt
from typing import NamedTuple

from ..design import Output
from ..spec import Spec
from ..stages import Format, HornerStage, HornerStep, Product
from .analysis import Analysis
from .norms import signed_width
from .rounding import Rounding
from .target import Goal, Target, Task

#: The estimated mean error that a plan may have, in output steps. The promise is 0.05.
LARGEST_BIAS = 0.025
#: The share of the bound that saving DSP blocks must leave to the prefilter and the branches.
_RESERVE = 1 / 16
_WIDEST = 128


class Allowance(NamedTuple):
    """The most bits that the two sides of one multiplication may have."""

    operand: int
    epsilon: int


def largest_rms(task: Task) -> float:
    """The estimated rms error that a plan may have. The promise is 0.5 at the default bound.

    The margin covers a μ at which the last rounding meets only ties, which raises its power by half.
    """
    return 0.225 * max(float(task.max_error), 2)


def unlimited(goal: Goal, spec: Spec) -> tuple[Allowance, ...]:
    """Allowances that cut nothing."""
    return (Allowance(2 * _WIDEST, spec.mu_bits),) * (len(goal.branches) - 1)


def allowances(goal: Goal, target: Target) -> Iterator[tuple[Allowance, ...]]:
    """Sizes for the multiplications 1, 2, … that can meet the bound, fewest DSP blocks first."""
    spec = target.spec
    best: dict[int, tuple[float, float, tuple[Allowance, ...]]] = {0: (0.0, 1 / 12, ())}
    for k in range(1, len(goal.branches)):
        reach = goal.reach(k) / goal.step
        options: dict[int, tuple[float, float, Allowance]] = {}
        for sides in _orientations(spec):
            for m, n in product(
                range(1, _count(_WIDEST, sides[0]) + 1), range(1, _count(spec.mu_bits, sides[1]) + 1)
            ):
                size = Allowance(m * (sides[0] - 1) + 1, min(n * (sides[1] - 1) + 1, spec.mu_bits))
                rounded = ldexp(1, floor(log2(reach)) + 1 - size.operand - k)
                cut = ldexp(reach, 1 - k) * _lost(size.epsilon, spec)
                option = (rounded + cut, rounded**2 / 3 + cut**2 / 9, size)
                options[m * n] = min(options.get(m * n, option), option)
        following: dict[int, tuple[float, float, tuple[Allowance, ...]]] = {}
        for (used, (error, power, sizes)), (blocks, (more, noise, size)) in product(
            best.items(), options.items()
        ):
            plan = (error + more, power + noise, (*sizes, size))
            if blocks <= 16 or plan[0] < target.slack:
                following[used + blocks] = min(following.get(used + blocks, plan), plan)
        best = following
    for _, (error, power, sizes) in sorted(best.items()):
        if error <= target.slack * (1 - _RESERVE) and sqrt(power) <= largest_rms(target.task):
            yield sizes


def size_output(
    analysis: Analysis, rounding: Rounding, index: int, sizes: tuple[Allowance, ...], grain: float
) -> Output:
    """Plans the combiner of goal `index`. A partial sum's step costs at most `grain`, if `sizes` allow it."""
    target, bank = analysis.target, analysis.graphs[-1]
    spec, goal, rows = target.spec, target.goals[index], analysis.rows[index]
    branch_errors = (analysis.constant_error + rounding.prefilter_error + rounding.branch_error)[
        rows.branches
    ]
    silent_errors = rounding.silent_error[rows.branches]
    steps: list[HornerStep] = []
    # At the output, in input steps: what is left of the mean, the roundings, the cuts of ε, and their power.
    bias = operands = cuts = power = last = 0.0
    # For the present partial sum: a bound on its error, and on its size in silence.
    error = silence = 0.0
    for k, ref in reversed(list(enumerate(analysis.branches[index]))):
        exact, offset, residue, quiet = [], 0, 0.0, 0.0
        branch_lsb = product_lsb = bits = 0
        if ref:
            branch_lsb = rounding.cuts[-1].lsbs[ref.node] + ref.shift
            # On a grid of half steps the offset leaves the rounding that follows unbiased.
            mean = ref.weight * rounding.means[ref.node]
            offset = round(ldexp(-mean, 1 - branch_lsb))
            residue = abs(mean + ldexp(offset, branch_lsb - 1))
            quiet = abs(ref.weight * rounding.silent_means[ref.node] + ldexp(offset, branch_lsb - 1))
            exact.append(branch_lsb - offset % 2)
        if steps:
            bits = sizes[k].epsilon
            product_lsb = steps[-1].format.lsb - bits
            exact.append(product_lsb)
            cut = (goal.reach(k + 1) + float(sum(branch_errors[k + 1 :])) + 2 ** (k + 1) * bias) * _lost(
                bits, spec
            )
            cuts, power, error = cuts + ldexp(cut, -k), power + ldexp(cut, -k) ** 2 / 9, error / 2 + cut
        bias += ldexp(residue, -k)
        error += float(branch_errors[k]) + residue
        silence = silence / 2 + quiet + float(silent_errors[k])

        finest = min(exact)
        if k:
            coarsest = min(floor(log2(grain)) + goal.lsb + k, floor(log2(goal.reach(k))) - 2)
            lsb = max(finest, coarsest)
            while _format(goal.extents[k], error, lsb, finest).width > sizes[k - 1].operand:
                lsb += 1
        else:
            lsb = goal.lsb
        result = _format(goal.extents[k], error, lsb, finest)
        last = ldexp(0.5, lsb) if lsb > finest else 0.0
        error, power = error + last, power + ldexp(last, -k) ** 2 / 3 * (1 + 2 * 4.0 ** min(finest - lsb, 0))
        operands += ldexp(last, -k) if k else 0.0
        silence = ldexp(floor(ldexp(silence, -lsb) + 0.5), lsb)

        grid = min(finest, lsb)
        steps.append(
            HornerStep(
                branch=[output[:2] for output in bank.outputs].index(ref[:2]) if ref else None,
                subtract=bool(ref and ref.sign < 0),
                shift=branch_lsb - grid if ref else 0,
                offset=(offset << branch_lsb - grid) >> 1 if ref else 0,
                product=_product(steps[-1].format.width, bits, product_lsb - grid, spec) if steps else None,
                drop=lsb - grid,
                format=result,
            )
        )

    budget = (
        ("constants and cut tails", float(analysis.constant_error[rows.points].max())),
        ("prefilter rounding", float(rounding.prefilter_error[rows.points].max())),
        ("branch rounding", float(rounding.branch_error[rows.points].max()) + bias),
        ("Horner operands", operands),
        ("low bits of μ in Horner", cuts),
        ("output rounding", last),
    )
    bound = sum(part for _, part in budget)
    low, high = goal.extents[0]
    width = signed_width((low - bound) / goal.step, (high + bound) / goal.step)
    steps[-1] = HornerStep(**{**vars(steps[-1]), "format": Format(width, goal.lsb)})
    power += float((analysis.constant_power + rounding.power)[rows.points].max()) + bias**2
    return Output(
        name=goal.name,
        lsb=goal.step,
        max_error=bound / goal.step,
        budget=tuple((source, part / goal.step) for source, part in budget),
        peak=goal.reach(0) / target.full_scale,
        headroom=max(width + goal.lsb - target.task.width, 0) if goal.name == "value" else 0,
        bias=bias / goal.step,
        rms_error=sqrt(power) / goal.step,
        settles=silence == 0,
        horner=HornerStage(tuple(steps), spec.mu_bits if spec.uses("mu_bits") else 0),
    )


def _format(span: tuple[float, float], error: float, lsb: int, finest: int) -> Format:
    error += ldexp(0.5, lsb) if lsb > finest else 0
    return Format(signed_width(ldexp(span[0] - error, -lsb), ldexp(span[1] + error, -lsb)), lsb)


def _lost(bits: int, spec: Spec) -> float:
    """The most that ε loses when it is cut to `bits`."""
    return ldexp(1, -bits) - ldexp(1, -spec.mu_bits)


def _orientations(spec: Spec) -> list[tuple[int, int]]:
    a, b = map(int, spec.multiplier.split("x"))
    return sorted({(a, b), (b, a)}, reverse=True)


def _count(bits: int, side: int) -> int:
    """The pieces of a signed number for a signed multiplier: all but the top one spend a bit on a sign."""
    return max(-(-(bits - 1) // (side - 1)), 1)


def _product(operand: int, epsilon: int, shift: int, spec: Spec) -> Product:
    def pieces(bits: int, side: int) -> tuple[int, ...]:
        count = _count(bits, side)
        low = min(side - 1, -(-bits // count))
        return (*(low,) * (count - 1), bits - low * (count - 1))

    ways = (Product(pieces(operand, a), pieces(epsilon, b), shift) for a, b in _orientations(spec))
    return min(ways, key=lambda way: way.pieces)
