"""Chains that no core has, as kinds of core registered from outside."""

import re
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from contract import assert_keeps_its_bound, noise, scipy_spline, truth
from scipy.signal import upfirdn
from splinehdl.model import Model, Spec, plan
from splinehdl.model.filters.chain import Chain, Downsample, Filter, Spline, Upsample
from splinehdl.model.filters.kernels.named import named_kernel
from splinehdl.model.filters.positions import Offset, Phase
from splinehdl.model.filters.transfer import Taps, Transfer
from splinehdl.model.spec.keys import KeySet, Whole, key
from splinehdl.model.spec.kind import KINDS, CoreKind, register
from splinehdl.sim import simulate, verify

FIR = Taps.of([Fraction(n, 97) for n in (-3, 11, 58, 37, -6)], -2)
LOW = Taps.of([Fraction(n, 16) for n in (-1, 0, 9, 16, 9, 0, -1)], -3)
HALF = Taps.of([tap / 2 for tap in LOW.values], LOW.start)
THIRDS = Taps.of([Fraction(n, 30) for n in (4, 19, 31, 23, 13)], -2)
CUBIC, SHIFT, BITS = named_kernel("bspline", 4), Fraction(3, 4), 8


def fir(taps):
    return Filter(Transfer(taps, Taps.of([1])))


def spline(step, start=0, outputs=("value",)):
    return Spline(CUBIC, SHIFT, Phase(Fraction(start), Fraction(step), BITS), outputs)


#: The stages, and the time of output 0.
CHAINS = {
    "fir_up_spline": ((fir(FIR), Upsample(2, LOW), spline("7/5", "2/3")), Fraction(1, 3)),
    "fir_down_spline": ((fir(FIR), Downsample(2, HALF), spline("5/6", outputs=("value", "derivative"))), 0),
    "up_down": ((Upsample(3, THIRDS), Downsample(2, HALF)), 0),
    "spline_down": ((spline("3/4"), Downsample(2, HALF)), 0),
    "spline_up": ((spline("5/3"), Upsample(2, LOW)), 0),
    "fir_mu_fir": ((fir(FIR), Spline(CUBIC, SHIFT, Offset("mu", "μ", BITS, 1, 2**BITS - 1)), fir(FIR)), 0),
}


@pytest.fixture(autouse=True)
def registry():
    """The kinds of these tests do not outlive them."""
    before = dict(KINDS)
    yield
    KINDS.clear()
    KINDS.update(before)


def design_of(name, **keys):
    chain, first_time = Chain(CHAINS[name][0]), Fraction(CHAINS[name][1])
    offsets = [s.position for s in chain.stages if isinstance(getattr(s, "position", None), Offset)]

    class Kind(CoreKind):
        shared_keys = ("outputs",)
        changes_rate = chain.ratio != 1
        start, step, tuser = first_time, 1 / chain.ratio, offsets[0] if offsets else None

        def stages(self):
            return chain

        def formula(self, lag):
            return name

    Kind.name = name
    register(Kind)
    return plan(Spec(core=name, width=10, effort="quick", outputs=chain.outputs, **keys))


def by_scipy(stages, x, margin=600):
    """The chain's samples from number 0 on. `first` is the number of the first sample in `x`."""
    x, first = np.pad(x.astype(float), margin), -margin
    for stage in stages:
        if isinstance(stage, Spline):
            phase = stage.position
            numbers = range(phase.earliest(first), phase.earliest(first + len(x)))
            times = [(phase.start + m * phase.step) * 2**BITS // 1 / 2**BITS - first for m in numbers]
            x, first = scipy_spline(x, shift=SHIFT)(times), numbers.start
            continue
        taps = stage.transfer.numerator if isinstance(stage, Filter) else stage.taps
        up, down = stage.ratio.numerator, stage.ratio.denominator
        x, first = upfirdn(taps.floats(), x, up), first * up + taps.start
        x, first = x[-first % down :: down], -(-first // down)
    return x[-first:]


@pytest.mark.parametrize("name", list(CHAINS)[:-1])
def test_the_ideal_of_a_chain_is_what_scipy_gives(name):
    design = design_of(name)
    x = noise(design.spec, 400)
    ideal = truth(design, x)[:, 0, 0]

    assert len(ideal) >= (400 - design.lag - 1) / design.spec.step
    assert np.allclose(ideal, by_scipy(CHAINS[name][0], x[:, 0])[: len(ideal)], rtol=0, atol=1e-9)


@pytest.mark.parametrize("name", CHAINS)
def test_the_verilog_of_a_chain_equals_the_model_within_the_derived_bound(name, needs):
    needs("iverilog")
    design = design_of(name, channels=2, layout="interleaved", max_error=1)
    worst = assert_keeps_its_bound(design)
    checked = verify(design, "icarus", samples=300)

    assert checked.outputs > 200
    assert 0.5 < worst[0] <= design.outputs[0].max_error <= design.spec.max_error


def test_the_figures_of_a_design_are_the_sums_over_its_stages():
    design = design_of("fir_up_spline", channels=2)
    shares = {stage.name: sum(error.by_output[0] for error in stage.errors) for stage in design.stages}

    assert sum(shares.values()) == pytest.approx(design.outputs[0].max_error)
    assert all(shares[name] > 0 for name in ("filter0_fir", "branches", "horner"))
    assert design.multipliers == 6
    assert [stage.o.rate for stage in design.stages if stage.o.rate != stage.i.rate] == [2, Fraction(10, 7)]


def test_the_worst_input_of_a_chain_reaches_its_peak():
    design = design_of("up_down", headroom=2)
    x = noise(design.spec, 4000) < 0
    reached = np.abs(truth(design, np.where(x, -512, 511))).max() / 512

    assert reached == pytest.approx(design.outputs[0].peak, rel=0.01)


def test_stages_that_do_not_fit_together_are_refused():
    design = design_of("up_down")
    with pytest.raises(ValueError, match="cannot take what"):
        type(design)(design.spec, design.outputs, design.stages[:2] + design.stages[3:])


class BoxcarKeys(KeySet):
    length: Whole = key(4, "boxcar: the samples to average, 2 to 64. Default 4.", ge=2, le=64)


class Boxcar(CoreKind):
    """A moving average: all that a new kind of core must say."""

    name = "boxcar"
    Keys = BoxcarKeys

    def stages(self):
        return Chain((fir(Taps.of([Fraction(1, self.spec.length)] * self.spec.length)),))

    def formula(self, lag):
        return f"y[n] = the mean of the {self.spec.length} samples up to x[n − {lag}]"


def test_a_kind_from_outside_is_generated_verified_proved_and_run(cli):
    register(Boxcar)
    x = np.random.default_rng(0).integers(-2000, 2000, 200)
    np.savetxt("x.csv", x, "%d")

    assert "mean of the 5 samples" in cli("generate", "--core", "boxcar", "--length", 5, "-o", "build").out
    assert "mean of the 5 samples" in Path("build/spline_boxcar.md").read_text(encoding="utf-8")
    assert cli("verify", "build/spline_boxcar.json", "--formal", "--samples", 500).status == 0
    assert cli("run", "build/spline_boxcar.json", "-i", "x.csv", "-o", "y.csv", "--engine", "rtl").status == 0
    assert np.abs(np.loadtxt("y.csv") - np.convolve(x, np.ones(5) / 5)[:200]).max() <= 2
    assert "boxcar" in cli("generate", "--help").out
    cli("generate", "--core", "boxcar", "--length", 99, "-o", "build").refused("length = 99", "2 to 64")
    cli("generate", "--length", 5, "-o", "build").refused("choose core = boxcar")


def test_a_kind_from_outside_is_simulated_from_python(needs):
    needs("iverilog")
    register(Boxcar)
    design = plan(Spec(core="boxcar", width=12))
    x = noise(design.spec, 300)

    assert np.array_equal(simulate(design, x, simulator="icarus"), Model(design).process(x))


def test_no_code_but_the_kinds_names_one():
    root = Path(__file__).parents[3]
    asking = r'\.core (==|!=|(not )?in [({])|\buses\("|\bspec\.(tunable|max_delay|factor|response|offset)\b'
    sources = [
        p
        for top in ("boards", "cli", "explore", "gateware", "model", "signals", "sim")
        for p in (root / top).rglob("*.py")
    ]
    found = [p.relative_to(root).parent for p in sources if re.search(asking, p.read_text(encoding="utf-8"))]

    assert set(found) == {Path("model/cores")}
