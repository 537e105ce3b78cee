"""The ASRC's model against tones whose phase at each output beat is known from the clocks alone."""

import json

import numpy as np
import pytest
from contract import planned
from splinehdl.model import Model, Spec, SplineError, load_spec, manifest, plan

BAND = {"core": "asrc", "rejection": 70, "width": 16}
EQUAL = {**BAND, "rate_in": 2000, "rate_out": 2000, "passband": 400, "clock": 1_024_000}
JOBS = [
    EQUAL,
    {**BAND, "rate_in": 1837.5, "rate_out": 2000, "passband": 400, "clock": 500_000, "channels": 2},
    {**BAND, "rate_in": 9000, "rate_out": 1500, "passband": 300, "clock": 2e6, "tolerance": 20000},
    {**BAND, "rate_in": 125, "rate_out": 4000, "passband": 30, "clock": 1e6},
]


def instants(spec, side, ppm, start, end):
    period = float(spec.clock / getattr(spec, side)) / (1 + ppm / 1e6)
    return np.arange(start * float(spec.clock), end * float(spec.clock), period)


def played(design, inputs, outputs, model=None):
    """The beats for a tone at half the passband, and what they should be at the design's nominal delay."""
    spec = design.spec
    turn, period = np.pi * float(spec.passband / spec.clock), np.median(np.diff(inputs))
    x = np.rint(20000 * np.sin(turn * inputs))[:, None].repeat(spec.channels, axis=1)
    beats = (model or Model(design)).stream(x, (inputs.astype(int), outputs.astype(int)))
    return beats, 20000 * np.sin(turn * (outputs - float(design.group_delay) * period))


@pytest.mark.parametrize("share", [-1, 0, 0.003, 1])
@pytest.mark.parametrize("keys", JOBS, ids=lambda keys: f"{keys['rate_in']}-{keys['rate_out']}")
def test_it_locks_in_its_time_at_its_stated_delay_anywhere_in_its_range(keys, share):
    design = planned(**keys)
    spec, lock_time = design.spec, manifest(design)["lock_time"]
    inputs = instants(spec, "rate_in", share * float(spec.tolerance), 0.0003, lock_time + 1)
    outputs = instants(spec, "rate_out", 0, 0, lock_time + 1)
    beats, expected = played(design, inputs, outputs)
    locked, y = beats.locked[:, 0], beats.samples[:, :, 0]
    # The delay's few output frames follow the ratio, and the time stamps are off by a clock or so.
    samples = 0.01 + (design.loop.backlog + 2) * max(spec.step, 1) * abs(share) * spec.tolerance / 1e6
    allowed = 20000 * (np.pi * float(spec.passband / spec.rate_in * samples) + 0.002)

    assert np.array_equal(locked, np.arange(len(locked)) >= locked.argmax())
    assert 0.5 * lock_time < outputs[locked.argmax()] / spec.clock <= lock_time
    assert not y[~locked].any()
    assert np.abs(y - expected[:, None])[locked].max() < allowed


@pytest.mark.parametrize("event", ["source stops", "sink stops", "phase jumps", "rate jumps", "burst"])
def test_it_goes_silent_and_locks_again_by_itself(event):
    design = planned(**EQUAL)
    spec, sides = design.spec, []
    for side in ("rate_in", "rate_out"):
        gap = {"source stops": "rate_in", "sink stops": "rate_out"}.get(event) == side
        late = 0.1 * gap + (side == "rate_in") * {"phase jumps": 0.0002, "burst": -0.0004}.get(event, 0)
        ppm = 1500 * (event == "rate jumps" and side == "rate_in")
        sides.append(np.r_[instants(spec, side, 0, 0, 1.9999), instants(spec, side, ppm, 2 + late, 3.2)])
    beats, expected = played(design, *sides)
    locked, y, seconds = beats.locked[:, 0], beats.samples[:, 0, 0], sides[1] / float(spec.clock)

    assert locked[(seconds > 0.5) & (seconds < 2)].all()
    assert not locked[(seconds > 2.11) & (seconds < 2.16)].any()
    assert locked[seconds > 2.6].all()
    assert np.count_nonzero(y[~locked]) == (event == "sink stops")  # the beat that was on offer
    assert np.abs(y - expected)[seconds > 2.6].max() < 300


@pytest.mark.parametrize("ppm", [-50000, -2500, 2500, 9000])
def test_it_stays_silent_beyond_its_range(ppm):
    design = planned(**EQUAL)
    beats, _ = played(
        design, instants(design.spec, "rate_in", ppm, 0, 2), instants(design.spec, "rate_out", 0, 0, 2)
    )

    assert not beats.locked.any()
    assert not beats.samples.any()


def test_any_chunking_gives_the_same_beats():
    design, model = planned(**EQUAL), Model(planned(**EQUAL))
    inputs, outputs = (
        instants(design.spec, *side, 0, 1).astype(int) for side in (("rate_in", 700), ("rate_out", 0))
    )
    x = np.random.default_rng(0).integers(-9000, 9000, len(inputs))
    cuts = np.sort(np.random.default_rng(1).integers(0, inputs[-1], 60))
    rows, beats = np.searchsorted(inputs, cuts), np.searchsorted(outputs, cuts)
    chunks = zip(np.split(x, rows), np.split(inputs, rows), np.split(outputs, beats), strict=True)
    parts = [model.process(samples, clocks) for samples, *clocks in chunks]

    assert np.concatenate(parts)[-1]
    assert np.array_equal(np.concatenate(parts), Model(design).process(x, (inputs, outputs)))


def test_its_manifest_gives_the_same_core(tmp_path):
    design = planned(**JOBS[1])
    (tmp_path / "a.json").write_text(json.dumps(manifest(design)))

    assert plan(load_spec(tmp_path / "a.json")).stages == design.stages


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"clock": None}, "needs clock"),
        ({"clock": 60000}, "from 64000"),
        ({"rate_in": 70000, "clock": 1e7}, "over 32 times apart"),
        ({"passband": 999}, "may be 1996"),
        ({"stopband": 1600}, "at most 1596"),
        ({"tolerance": 20001}, "out of range"),
        ({"channels": 2, "layout": "interleaved"}, "one sample of every channel"),
        ({"lag": 99}, "loop sets its delay"),
        ({"tunable": True}, "not used by core = asrc"),
    ],
)
def test_a_job_that_it_cannot_do_is_refused(keys, cause):
    with pytest.raises(SplineError, match=cause):
        Spec(**EQUAL | keys)


@pytest.mark.parametrize("control", [None, ([1, 2], 5), ([1], [3]), ([2, 2], []), ([1, 2.5], [])])
def test_clocks_that_no_beats_could_have_are_refused(control):
    with pytest.raises(SplineError, match="clock"):
        Model(planned(**EQUAL)).stream([0, 0], control)
