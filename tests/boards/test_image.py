"""The real host code against the simulated top of a bitstream."""

import hashlib
import json
import os
import re

import numpy as np
import pytest
import soundfile
from contract import drafted
from scipy.signal import max_len_seq
from small_loops import SYNC
from splinehdl.boards import BoardEngine
from splinehdl.boards.prediction import INPUT_SEED, prbs, predict
from splinehdl.boards.protocol import fingerprint
from splinehdl.model import Model, Spec, SplineError, load_spec, manifest, plan
from splinehdl.model.common.errors import CheckFailed
from splinehdl.model.spec.ports import control_bits
from tuned_cores import TUNED, wild_words

from .simulated_board import HERE, Simulator

#: Seconds of silence that only a fault explains, however busy the machine is.
PATIENT = 60
LINES = {"kernel": "lagrange", "order": 2, "width": 9}
SMALL = {**LINES, "mu_bits": 7}
OTHER_CORES = {
    "delay": {"core": "delay", "max_delay": 300, "channels": 2, "outputs": ["value", "derivative"], **SMALL},
    "upsampler": {"core": "upsampler", "factor": 5, "offset": 2.4, **LINES},
    "filter": {
        **{"core": "filter", "response": "analog", "poles": [-0.5], "width": 9, "order": 1},
        **{"channels": 3, "layout": "interleaved"},
    },
    "folded decimator": {"core": "decimator", "factor": 3, "width": 9, "order": 2, "clocks_per_beat": 12},
    "symbol_sync": SYNC,
    "parallel": {
        **{"core": "resampler", "rate_in": 4, "rate_out": 5, "tunable": True},
        **{"samples_per_beat": 3, "out_samples_per_beat": 2, **SMALL},
    },
}


@pytest.fixture(scope="session")
def simulate(tmp_path_factory):
    return lambda design, board, **options: Simulator(
        design, board, tmp_path_factory.mktemp("board"), **options
    )


@pytest.fixture(scope="session")
def tiny(simulate):
    """A small interpolator with faults that can be switched on."""

    def with_faults(text):
        text, products = re.subn(
            r"= (.+) \* (.+);", r'= $test$plusargs("product") ? \1 + \2 : \1 * \2;', text
        )
        text, tops = re.subn(r"\bmodule tiny\b", "module sound", text)
        assert products and tops == 1
        return text + (HERE / "faulty.v").read_text()

    return simulate(
        plan(Spec(name="tiny", width=8, mu_bits=6, order=3, effort="quick")), "icebreaker", edit=with_faults
    )


def noise(spec, frames, seed=0):
    """Arguments for `stream`."""
    random = np.random.default_rng(seed)
    x = random.integers(-(2 ** (spec.width - 1)), 2 ** (spec.width - 1), (frames, spec.channels))
    control = (
        random.integers(2 ** control_bits(spec), size=(frames, spec.slots)) if control_bits(spec) else None
    )
    if spec.tunable:
        control = random.integers(-(2**31), 2**31, frames) >> random.integers(12, size=frames)
    return x, control, random.random((frames, spec.slots)) < 0.2


def assert_equals_model(design, engine, *calls):
    model, frames = Model(design), 0
    for arguments in calls:
        got, expected = engine.stream(*arguments), model.stream(*arguments)
        assert np.array_equal(got.samples, expected.samples)
        assert np.array_equal(got.last, expected.last)
        frames += np.count_nonzero(got.samples.any(axis=(1, 2)))
    assert frames > 10


def impatient(engine):
    """Shortens the wait for an answer that is known not to come."""
    engine._timeout = engine._link._timeout = engine._link._serial.timeout = 0.5


def test_the_self_test_feeds_prbs31():
    state = [INPUT_SEED >> bit & 1 for bit in range(31)]
    expected, _ = max_len_seq(31, state, length=31 + 100 * 23, taps=[3])
    assert np.array_equal(prbs(INPUT_SEED, 100, 23).ravel(), expected[31:])


def test_a_self_test_that_would_outlast_the_timeout_is_refused():
    spec = Spec(core="resampler", rate_in=1, rate_out=1024, channels=256, layout="interleaved", **SMALL)
    with pytest.raises(SplineError, match=r"self-test .* clocks"):
        predict(plan(spec))


def test_the_self_test_of_a_slow_core_is_short():
    assert predict(plan(Spec(clocks_per_beat=65536, **SMALL))).clocks < 12e6 / 10


def test_a_released_image_keeps_its_fingerprint(monkeypatch):
    path = HERE.parent / "releases/96c81fd/manifests/delay.json"
    released, design = json.loads(path.read_text()), plan(load_spec(path))
    # A planner that builds another core for the spec does change the fingerprint.
    today = manifest(design) | {key: released[key] for key in released.keys() - {"spec", "outputs"}}
    today["outputs"] = [new | old for new, old in zip(today["outputs"], released["outputs"], strict=True)]
    monkeypatch.setattr("splinehdl.boards.protocol.manifest", lambda _: today)
    text = json.dumps([1, released], sort_keys=True)
    assert fingerprint(design) == hashlib.sha256(text.encode()).hexdigest()[:16]


def test_run_passes_a_file_through_the_board(tiny, cli, tmp_path, monkeypatch):
    monkeypatch.setitem(BoardEngine.__init__.__kwdefaults__, "timeout", PATIENT)
    (tmp_path / "core.json").write_text(json.dumps(manifest(tiny.design)))
    soundfile.write("in.wav", 256 * noise(tiny.design.spec, 700)[0].astype(np.int16), 48000)
    common = ["-i", "in.wav", "--mu", "0.3"]
    with tiny.power_up() as board:
        on_board = [*common, "--engine", "board", "--port", board.port]
        assert board.next_light() == "green"
        assert re.fullmatch(r"splinehdl tiny 18x18 \w{16} self-test PASS\r\n", board.read_line())
        assert cli("run", "core.json", *on_board, "-o", "board.wav").status == 0

        cli("run", "core.json", *on_board, "-o", "no.wav", "--shift", "0.75").refused("wrong bitstream")
        board.to_board.spoil(1000, lambda byte: bytes([byte ^ 1]))
        spoilt = cli("run", "core.json", *on_board, "-o", "no.wav")
    assert spoilt.status == 1
    assert "lost or corrupted" in spoilt.err
    assert not (tmp_path / "no.wav").exists()
    assert cli("run", "core.json", *common, "-o", "model.wav").status == 0
    assert (tmp_path / "board.wav").read_bytes() == (tmp_path / "model.wav").read_bytes()


@pytest.mark.parametrize("core", OTHER_CORES)
def test_other_cores_pass_the_self_test_and_equal_the_model(simulate, core):
    design = drafted(**OTHER_CORES[core])
    # The iCEBreaker has the fewest clocks in a bit of the UART, so it is the quickest to simulate.
    name = {"filter": "tang_nano_9k", "folded decimator": "ulx3s"}.get(core, "icebreaker")
    with simulate(design, name).power_up() as board:
        assert board.next_light() == "green"
        with BoardEngine(design, board.port, timeout=PATIENT) as engine:
            calls = [noise(design.spec, frames, frames) for frames in (1, 0, 300)]
            assert_equals_model(design, engine, *calls, noise(design.spec, 20)[:1])


@pytest.mark.parametrize("name", ["down", "player"])
def test_tuning_words_and_wide_trims_reach_the_core(simulate, name):
    design = plan(Spec(**TUNED[name]))
    x = noise(design.spec, 300)[0]
    with simulate(design, "icebreaker").power_up() as board:
        assert board.next_light() == "green"
        with BoardEngine(design, board.port, timeout=PATIENT) as engine:
            steady = None if name == "player" else 2**30
            assert_equals_model(design, engine, (x, wild_words(name, 300)), (x[:9], steady), (x[:9],))


@pytest.mark.parametrize("baud", [0.975e6, 1.025e6])
def test_the_uart_bears_a_clock_that_is_off(tiny, baud):
    with tiny.power_up(baud=baud) as board, BoardEngine(tiny.design, board.port, timeout=PATIENT) as engine:
        assert_equals_model(tiny.design, engine, noise(tiny.design.spec, 300))


@pytest.mark.parametrize("fault", ["product", "one_bit", "mark", "hang"])
def test_the_self_test_fails_on_a_corrupted_core(tiny, fault):
    with tiny.power_up(fault) as board:
        assert board.next_light() == "red"
        assert board.read_line().endswith(" self-test FAIL\r\n")
        with pytest.raises(CheckFailed, match="self-test failed"):
            BoardEngine(tiny.design, board.port, timeout=PATIENT).__enter__()


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("late_bit", r"beat \d+ of the board differs from the model: m_axis_tdata"),
        ("late_hang", r"the board gave \d+ beats, and the model 100"),
        ("late_babble", "sends more than the core can give"),
    ],
)
def test_a_fault_that_the_self_test_misses_gives_no_samples(tiny, fault, message):
    with tiny.power_up(fault) as board, BoardEngine(tiny.design, board.port, timeout=PATIENT) as engine:
        engine.stream(np.arange(50))
        engine._timeout = 0.5
        with pytest.raises(CheckFailed, match=message):
            engine.stream(np.full(50, 0x55))
        with pytest.raises(SplineError, match="not open"):
            engine.stream([0])


@pytest.mark.parametrize("direction", ["to_board", "from_board"])
@pytest.mark.parametrize(
    "change",
    [
        pytest.param(lambda byte: b"", id="lost"),
        pytest.param(lambda byte: bytes([byte ^ 0x01]), id="low bit"),
        pytest.param(lambda byte: bytes([byte ^ 0x80]), id="top bit"),
        pytest.param(lambda byte: bytes([0, byte]), id="extra"),
    ],
)
def test_any_spoilt_byte_is_reported_and_the_next_run_is_sound(tiny, direction, change):
    arguments = noise(tiny.design.spec, 2)
    with tiny.power_up() as board:
        cable, engine = getattr(board, direction), BoardEngine(tiny.design, board.port, timeout=PATIENT)
        with engine:
            before = len(cable.carried)
            engine.stream(*arguments)
        length = len(cable.carried) - before
        assert length > 8
        for place in range(length):
            with engine:
                cable.spoil(place, change)
                impatient(engine)
                with pytest.raises(CheckFailed, match="lost or corrupted"):
                    engine.stream(*arguments)
                cable.spoil(-1, None)
                engine._timeout = PATIENT
        with engine:
            assert_equals_model(tiny.design, engine, noise(tiny.design.spec, 50))


def test_a_spoilt_greeting_is_not_taken_for_another_bitstream(tiny):
    with tiny.power_up() as board:
        board.read_line()
        board.from_board.spoil(len("splinehdl tiny 18x18 "), lambda byte: b"z")
        with pytest.raises(CheckFailed, match="lost or corrupted"):
            BoardEngine(tiny.design, board.port, timeout=PATIENT).__enter__()


def test_a_port_serves_one_program_at_a_time(tiny):
    with tiny.power_up() as board, BoardEngine(tiny.design, board.port, timeout=PATIENT) as engine:
        with pytest.raises(SplineError, match="another program has it"):
            BoardEngine(tiny.design, board.port).__enter__()
        with pytest.raises(SplineError, match="-128 to 127"):
            engine.stream([128])
        assert_equals_model(tiny.design, engine, noise(tiny.design.spec, 50))


def test_a_port_that_is_silent_missing_or_a_file_is_reported(tmp_path):
    design = plan(Spec(**SMALL))
    ends = os.openpty()
    try:
        with pytest.raises(CheckFailed, match="timeout: nothing on"):
            BoardEngine(design, os.ttyname(ends[1]), timeout=0.1).__enter__()
    finally:
        for end in ends:
            os.close(end)
    (tmp_path / "file").write_text("kept")
    for name, cause in (("missing", "No such file"), ("file", "not a serial port")):
        with pytest.raises(SplineError, match=cause):
            BoardEngine(design, tmp_path / name).__enter__()
    assert (tmp_path / "file").read_text() == "kept"
