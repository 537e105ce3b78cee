"""The rules of the AXI4-Stream ports, clock by clock, in Amaranth's simulator."""

from dataclasses import dataclass, field
from math import floor
from types import SimpleNamespace

import numpy as np
import pytest
from amaranth import ClockDomain, Module
from amaranth.sim import Simulator
from contract import drafted, label, noise, random_control, resampler_times
from splinehdl.gateware import AxiCore
from splinehdl.model import Model, manifest
from tuned_cores import HIGHEST, TUNED, phases, wild_words

SMALL = {"order": 2, "shift": 0.75, "width": 10}
PLAIN = {"order": 2, "shift": 0, "width": 10}
UP = {"core": "resampler", "rate_in": 3, "rate_out": 7}
DOWN = {"core": "resampler", "rate_in": 7, "rate_out": 3}
THREE = {"channels": 3, "layout": "interleaved"}
CORES = [
    {"width": 10, "shift": 0.75},
    {**SMALL, "channels": 2, "outputs": "integral,value", "out_width": 13},
    {**SMALL, **THREE, "lag": 30},
    {**PLAIN, "mu_bits": 1},
    {**SMALL, "core": "delay", "max_delay": 40},
    {**PLAIN, **THREE, "core": "delay", "max_delay": 0.5},
    {**SMALL, **UP, "phase": -1},
    {**SMALL, **DOWN, "phase": 20.5},
    {**PLAIN, **UP, "channels": 9, "layout": "interleaved"},
    {**SMALL, **DOWN, **THREE},
    {**PLAIN, "core": "resampler", "rate_in": 1, "rate_out": 1},
    {**SMALL, "core": "upsampler", "factor": 3, "offset": 1.5},
    {**PLAIN, **THREE, "core": "upsampler", "factor": 2},
    {"core": "decimator", "factor": 3, "order": 2, "width": 6},
    {"core": "filter", "response": "analog", "poles": -1, "order": 1, "width": 6, "channels": 2},
]


@dataclass
class Run:
    """One stretch from reset on. `moves(clock)` says whether the sender offers and the receiver takes."""

    design: object
    frames: int
    clocks: int
    moves: object = lambda clock: (True, True)
    seed: int = 0
    level: float = 1.0
    trims: object = None
    trimmed_at: list = field(default_factory=list)
    taken_at: list = field(default_factory=list)
    given_at: list = field(default_factory=list)
    given: list = field(default_factory=list)

    def __post_init__(self):
        spec = self.design.spec
        self.x = noise(spec, self.frames, self.level, self.seed)
        self.control = random_control(spec, self.frames, self.seed)
        self.last = np.random.default_rng(self.seed).random((self.frames, spec.slots)) < 0.2

    def offers(self):
        """The input beats, with rubbish in the padding."""
        spec, rng = self.design.spec, np.random.default_rng(9)
        stride = -(-spec.width // 8) * 8
        for beat, samples in enumerate(self.x.reshape(-1, spec.lanes)):
            fields = samples % 2**spec.width + (rng.integers(2 ** (stride - spec.width)) << spec.width)
            user = {} if self.control is None else {"s_axis_tuser": int(self.control.flat[beat])}
            data = sum(int(bits) << lane * stride for lane, bits in enumerate(fields))
            yield {"s_axis_tdata": data, "s_axis_tlast": int(self.last.flat[beat]), **user}

    def expected(self):
        """The model's beats as (tdata, tlast, tid, clipped), laid out as the manifest says."""
        spec, places = self.design.spec, manifest(self.design)["outputs"]
        tuning = spec.kind.tuning
        frames = len(self.trims) if tuning and tuning.per_input else None
        control = self.trims if tuning else self.control
        beats = Model(self.design).stream(self.x[:frames], control, self.last[:frames])
        data = np.zeros(beats.last.shape, object)
        for place in places:
            codes = beats.samples[:, place["channel"], spec.outputs.index(place["name"])].astype(object)
            data[:, place["channel"] % spec.slots] += (
                codes % 256 ** -(-place["width"] // 8) << place["offset"]
            )
        channel = np.arange(data.size) % spec.slots
        return list(zip(data.flat, beats.last.flat, channel, np.cumsum(beats.clipped) > 0, strict=True))

    async def drive(self, ctx, core):
        offers, offer, held = self.offers(), None, None
        for clock in range(self.clocks):
            offering, taking = self.moves(clock)
            if offer is None and offering and (offer := next(offers, None)):
                for name, value in offer.items():
                    ctx.set(getattr(core, name), value)
            ctx.set(core.s_axis_tvalid, offer is not None)
            ctx.set(core.m_axis_tready, bool(taking))
            if self.trims is not None:
                port, trims = self.design.spec.kind.tuning.port, len(self.trimmed_at)
                data, valid, ready = (getattr(core, f"{port}_t{end}") for end in ("data", "valid", "ready"))
                ctx.set(valid, trims < len(self.trims))
                ctx.set(data, int(self.trims[trims % len(self.trims)]))
                self.trimmed_at += [clock] * ctx.get(valid & ready)
            if offer and ctx.get(core.s_axis_tready):
                self.taken_at.append(clock)
                offer = None
            names = ("m_axis_tdata", "m_axis_tlast", "m_axis_tid", "clipped")
            beat = ctx.get(core.m_axis_tvalid) and tuple(ctx.get(getattr(core, n, 0)) for n in names)
            assert not held or beat == held, "a beat changed before it was taken"
            held = not taking and beat
            if beat and taking:
                self.given.append(beat)
                self.given_at.append(clock)
            await ctx.tick()


def simulate(*runs):
    """Plays the runs on one core, with one clock of reset between them."""
    top = Module()
    top.domains.sync = sync = ClockDomain()
    top.submodules.core = core = AxiCore(runs[0].design)

    async def bench(ctx):
        for run in runs:
            await run.drive(ctx, core)
            ctx.set(sync.rst, 1)
            await ctx.tick()
            ctx.set(sync.rst, 0)

    simulator = Simulator(top)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    return runs[-1]


def full_rate(design, frames, **options):
    spec = design.spec
    return Run(design, frames, floor(frames * spec.slots / min(spec.step, 1)) + 100, **options)


@pytest.fixture(scope="module", params=CORES, ids=label)
def played(request):
    """The runs of the next three tests. They share a simulator, which takes longer to build than to run."""
    design, coins = drafted(**request.param), np.random.default_rng(1).random((10_000, 2)) < 0.7
    coins[40:90, 1] = coins[120:150, 0] = coins[200:260:2, 1] = False
    stalled, free = (full_rate(design, design.lag + 50) for _ in range(2))
    stalled.moves, stalled.clocks = coins.__getitem__, 2 * stalled.clocks + 100
    # Inputs far apart, so that the first output of each waits for nothing else.
    slots = design.spec.slots
    slow = Run(design, design.lag + 24, 40 * (design.lag + 26), lambda c: ((c - 2) % 40 < slots, True))
    busy = [
        Run(design, 400, clocks, lambda c, n=clocks: (True, c < n - 5), seed=clocks) for clocks in (301, 8)
    ]
    after = [full_rate(design, design.lag + 45, level=0.3) for _ in busy]
    simulate(stalled, free, slow, busy[0], after[0], busy[1], after[1])
    return SimpleNamespace(design=design, stalled=stalled, free=free, slow=slow, after_reset=after)


def test_no_sample_is_lost_under_backpressure(played):
    assert played.stalled.given == played.stalled.expected()
    assert len(played.stalled.given) > 10


def test_the_faster_side_moves_every_clock_and_the_latency_is_the_reported_one(played):
    design, spec, free, slow = played.design, played.design.spec, played.free, played.slow
    assert free.given == free.expected()
    fast = free.given_at if spec.step < 1 else free.taken_at
    assert set(np.diff(fast)) == {1}

    times = resampler_times(design, slow.frames) if spec.kind.changes_rate else range(-design.lag, 24)
    needs, first = np.unique([floor(t) + design.lag for t in times], return_index=True)
    waits = np.array(slow.given_at)[first * spec.slots] - np.array(slow.taken_at)[needs * spec.slots]
    assert set(waits[1:]) == {design.latency}


def test_one_clock_of_reset_returns_to_an_all_zero_past(played):
    first, second = played.after_reset
    assert first.given == second.given == first.expected()


def test_clipped_rises_with_the_first_clamped_output_and_falls_at_reset():
    design = drafted(**SMALL)
    loud, quiet = full_rate(design, 60), full_rate(design, 60, level=0.3)
    simulate(loud, quiet)
    assert loud.given == loud.expected()
    assert {beat[3] for beat in loud.given} == {0, 1}
    assert {beat[3] for beat in quiet.given} == {0}


@pytest.mark.parametrize(
    ("rate_in", "rate_out", "frames"), [(1, 1024, 2), (1024, 1, 3100), (2**32 - 1, 2**32 - 2, 50)]
)
@pytest.mark.parametrize("tunable", [False, True])
def test_the_widest_ratios_with_trims_beyond_their_range(rate_in, rate_out, frames, tunable):
    design = drafted(**PLAIN, core="resampler", rate_in=rate_in, rate_out=rate_out, tunable=tunable)
    rng = np.random.default_rng(2)
    trims = rng.integers(-(2**31), 2**31, 4000) >> rng.integers(0, 14, 4000) if tunable else None
    run = Run(design, design.lag + frames, 3300 if 1024 in (rate_in, rate_out) else 200, trims=trims)
    assert simulate(run).given == run.expected()
    assert len(run.given) >= 3


def test_a_tunable_resampler_stops_where_its_trims_end():
    run = simulate(full_rate(drafted(**SMALL, **UP, **THREE, tunable=True), 40, trims=np.full(25, 2**27)))
    assert run.given == run.expected()
    assert len(run.given) == 3 * 26


@pytest.mark.parametrize("name", TUNED)
def test_a_tuned_core_takes_one_word_for_each_frame_of_the_faster_side(name):
    design, coins = drafted(**TUNED[name]), np.random.default_rng(1).random((900, 2)) < 0.7
    cut = Run(design, 200, 77, trims=wild_words(name, 200, seed=1), seed=1)
    run = Run(design, 200, 900, coins.__getitem__, trims=wild_words(name, 120))
    assert simulate(cut, run).given == run.expected()
    assert len(run.trimmed_at) == 120
    frames = len(run.given) // design.spec.slots
    if name == "down":
        # All but those that the filters still hold. One more frame may wait at the input.
        assert 0 < frames < phases(run.trims)[-1]
        assert 120 <= len(run.taken_at) // design.spec.slots <= 121
    else:
        assert frames == 121


@pytest.mark.parametrize(("name", "side"), [("down", "taken_at"), ("up", "given_at")])
def test_with_a_steady_word_the_faster_side_moves_every_clock(name, side):
    words = np.full(100 if name == "down" else 400, HIGHEST)
    run = simulate(Run(drafted(**TUNED[name]), 100, 350, trims=words))
    assert run.given == run.expected()
    # The first beat may wait for the first word.
    assert set(np.diff(getattr(run, side)[2:])) == {1}
