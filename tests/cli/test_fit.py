import json
import re
from pathlib import Path

import numpy as np
import pytest
from splinehdl.model import load_spec, plan
from splinehdl.model.filters.kernels.quality import worst_snr
from splinehdl.sim import simulate
from tones import RMS_15, worst_mu

#: With these and the widths given, a fit plans each kernel once.
WORDS = ("--mu-bits", 12, "--max-error", 2, "--effort", "quick")


def test_60_db_at_a_quarter_of_the_rate_takes_3_multipliers_and_its_verilog_has_them(cli, needs):
    needs("iverilog")
    words = ("--width", 16, "--out-width", 16, *WORDS)
    outcome = cli("fit", "--band", 0.25, "--snr", 60, *words, "-o", "my dir/é.toml", "-j", 1, "--json")
    result = json.loads(outcome.out)
    assert (outcome.status, result["met"]) == (0, True)
    design = plan(load_spec("my dir/é.toml"))
    assert design.spec.to_dict() == result["best"]["spec"]
    assert (design.spec.width, design.multipliers, design.dsp_blocks) == (16, 3, 3)
    costs = [(each["dsp_blocks"], each["adder_bits"]) for each in (result["best"], *result["runners_up"])]
    assert len(costs) > 2
    assert costs == sorted(costs)
    assert all(each["snr_db"] >= 60 for each in result["runners_up"])
    assert (result["textbook"]["kernel"], result["textbook"]["multipliers"]) == ("lagrange", 7)
    assert result["textbook"]["snr_db"] < 60

    # Noise of this test's own: a sum of sines, at times that lie on no grid.
    random, count, lines = np.random.default_rng(1), 4096, 1024
    frequency, phase = (np.arange(lines) + 0.5) / count, random.random(lines)

    def signal(time):
        sines = np.sin(2 * np.pi * (np.outer(time, frequency) + phase))
        return sines.sum(axis=1) * 10 ** (-15 / 20) * (2 / lines) ** 0.5 * 2**15

    n, mu = np.arange(count + 200), random.random(count + 200)
    codes = np.rint(signal(n)).astype(int), (mu * 2**design.spec.mu_bits).astype(int)
    output = simulate(design, *codes, simulator="icarus") * design.outputs[0].lsb
    truth = signal(n - design.lag + mu)
    assert 10 * np.log10(np.sum(truth[200:] ** 2) / np.sum((output - truth)[200:] ** 2)) >= 60

    # A tone at the band's edge fares far worse than that noise, and the fit says by how much.
    tone = result["best"]["worst_tone_db"]
    assert tone < 50
    # It adds the roundings to the kernel's error. At best they take as much away from it.
    kernel = 10 ** (-worst_snr(design.spec.basis, 0.25, design.spec.shift) / 20)
    assert tone <= worst_mu(design, 0.25, RMS_15) < -20 * np.log10(2 * kernel - 10 ** (-tone / 20))


def test_a_fit_to_the_worst_tone_holds_on_the_verilog_at_every_mu(cli, needs):
    needs("iverilog")
    keys = ("--core", "delay", "--order", 3, "--width", 16, *WORDS)
    outcome = cli("fit", "--band", 0.125, "--snr", 47, "--worst-tone", *keys, "-o", "core.toml", "-j", 1)
    assert outcome.status == 0
    claimed = float(re.search(r"the winner has (\S+) dB on the worst tone", outcome.out)[1])
    assert claimed <= float(re.search(r"Verilog .* had (\S+) dB", outcome.out)[1])
    assert "47 dB on the worst tone up to 0.125" in Path("core.toml").read_text(encoding="utf-8")
    design = plan(load_spec("core.toml"))
    assert 47 <= claimed <= min(worst_mu(design, f, RMS_15) for f in (0.11, 0.125)) < 53


def test_the_table_has_the_winner_the_runners_up_and_the_textbook_filter(cli):
    outcome = cli("fit", "--band", 0.05, "--snr", 40, "--width", 12, "--out-width", 12, *WORDS, "-j", 1)
    roles = [line.split()[0] for line in outcome.out.splitlines()[1:] if line]
    assert outcome.status == 0
    assert list(dict.fromkeys(roles)) == ["winner", "runner-up", "textbook", "SNR", "met", "its", "tried"]
    assert "noise: white in the band, averaged over μ. tone: the worst in the band" in outcome.out
    assert re.search(r"its worst tone has only \d+\.\d dB; --worst-tone", outcome.out)


def test_an_unreachable_target_exits_1_and_writes_no_spec(cli):
    outcome = cli("fit", "--band", 0.25, "--snr", 60, "--max-multipliers", 1, "-j", 1, "-o", "core.toml")
    assert outcome.status == 1
    assert "60 dB is out of reach" in outcome.out
    assert "multipliers at most 1" in outcome.out
    assert not list(Path().iterdir())


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--band 0.6 --snr 60", ["band = 0.6"]),
        ("--band 0.2 --snr lots", ["snr", "lots"]),
        ("--band 0.2 --snr -3", ["snr = -3"]),
        ("--band 0.2 --snr 60 --max-multipliers 0", ["max_multipliers = 0"]),
        ("--band 0.2 --snr 60 --max-lag -1", ["max_lag = -1"]),
        ("--band 0.2 --snr 60 --width 99", ["width = 99"]),
        ("--band 0.2 --snr 60 -o .", ["is a folder"]),
        ("spec.toml --band 0.2 --snr 60 -o spec.toml", ["is an input"]),
    ],
)
def test_bad_input_is_refused(cli, arguments, words):
    Path("spec.toml").write_text("width = 12\n")
    cli("fit", *arguments.split()).refused(*words)
