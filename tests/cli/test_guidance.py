"""What the commands and the datasheet tell someone who has to clock and wire a core, or who slips."""

import json
import re
from pathlib import Path
from random import Random

import pytest
from amaranth.sim import Simulator
from splinehdl.explore import measure_response, response_plot
from splinehdl.gateware import Core
from splinehdl.gateware.files.datasheet import datasheet
from splinehdl.model import Spec, plan

LINEAR = {"kernel": "lagrange", "order": 2, "width": 8, "mu_bits": 6, "effort": "quick"}
RESAMPLER = {**LINEAR, "core": "resampler"}
ASRC = {"core": "asrc", "rate_in": 900, "rate_out": 1000, "clock": 40000, "passband": 100}
ASRC |= {"rejection": 20, "ripple": 1, "width": 5, "max_error": 64, "effort": "quick"}
TUNED = {"core": "resampler", "rejection": 20, "ripple": 1, "width": 6, "effort": "quick"}
SYNC = {"core": "symbol_sync", "samples_per_symbol": 4, "kernel": "lagrange", "order": 2, "width": 10}


def flags(keys):
    return [f"--{key}={value}" for key, value in keys.items()]


def test_a_flag_may_be_spelt_as_its_key(cli):
    done = cli(
        "generate",
        "-o",
        ".",
        "--json",
        "--order",
        2,
        "--kernel",
        "lagrange",
        "--mu_bits",
        5,
        "--name=my_core",
    )
    assert json.loads(done.out)["spec"].items() >= {"mu_bits": 5, "name": "my_core"}.items()


def test_another_file_of_a_core_leads_to_its_manifest(cli):
    cli("generate", "-o", "out", "--name", "mine", *flags(LINEAR))
    for wrong in ("out/mine.v", "out/mine.md", "out/mine.core", "out/mine", "out"):
        cli("verify", wrong).refused(f"{wrong} is neither", "out/mine.json")

    Path("out/mine.toml").write_text("width 8")
    cli("verify", "out/mine.toml").refused("not valid TOML")
    cli("verify", "out/other.v").refused("cannot read")


def test_the_list_of_commands_cuts_no_summary_short(cli):
    assert "...\n" not in cli("--help").out.partition("Commands:")[2]


@pytest.mark.parametrize(
    ("keys", "clock"),
    [
        ({"rate_in": 800e6, "rate_out": 700e6, "samples_per_beat": 2}, 400_000_000),
        ({"rate_in": 30, "rate_out": 48, "channels": 3, "layout": "interleaved"}, 144),
        ({"rate_in": 96000, "rate_out": 44100, "clock": 1e6}, 960_000),
    ],
)
def test_a_resampler_states_the_slowest_clock_that_serves(cli, keys, clock):
    done = cli("generate", "-o", ".", *flags(RESAMPLER | keys))
    for text in (done.out, Path("spline_resampler.md").read_text(encoding="utf-8")):
        assert re.search(rf"clock\W+at least {clock} ", text)


def test_an_asrc_states_its_rates_and_its_clock_at_the_top_of_the_datasheet():
    summary = datasheet(plan(Spec(**ASRC))).partition("\n## ")[0]
    assert "| rates | 900 → 1000 |" in summary
    assert "| clock | 40000 Hz, and no other" in summary


@pytest.mark.parametrize(
    "keys",
    [
        LINEAR,
        {**RESAMPLER, "rate_in": 7, "rate_out": 5},
        {**RESAMPLER, "rate_in": 5, "rate_out": 7},
        {**RESAMPLER, "rate_in": 7, "rate_out": 5, "samples_per_beat": 2},
        {**RESAMPLER, "rate_in": 7, "rate_out": 5, "samples_per_beat": 2, "out_samples_per_beat": 1},
        {**TUNED, "rate_in": 10, "rate_out": 2, "min_rate_out": 1, "passband": 0.2},
    ],
)
def test_the_datasheet_says_truly_when_a_source_must_watch_tready(keys):
    design, random, ready = plan(Spec(**keys)), Random(1), []
    core = Core(design)

    async def source(ctx):
        ctx.set(core.o.ready, 1)
        for clock in range(120):
            if "min_rate_out" in keys:
                ctx.set(core.ratio.valid, 1)
                ctx.set(core.ratio.payload, random.getrandbits(30))
            ctx.set(core.i.valid, clock < 60 or random.random() < 0.7)
            ready.append(ctx.get(core.i.ready))
            await ctx.tick()

    simulator = Simulator(core)
    simulator.add_clock(1e-8)
    simulator.add_testbench(source)
    simulator.run()

    sheet, risen = datasheet(design), ready.index(1)
    settled = risen + 8 * ("leaves out a few clocks" in sheet)
    assert ("may then ignore" in sheet) == all(ready[settled:]) == ("needs a FIFO" not in sheet)
    assert risen <= int(re.search(r"rises at most (\d+) clock", sheet)[1])


def test_the_good_band_of_a_delay_line_says_that_it_counts_the_grid_of_the_delay(cli):
    done = cli("generate", "-o", ".", "--core", "delay", *flags(LINEAR))
    for text in (done.out, Path("spline_delay.md").read_text(encoding="utf-8")):
        assert "rounding of the wanted time to 1/64 sample" in text


def test_radio_frequencies_can_be_read_in_the_table_and_on_every_axis(cli, monkeypatch):
    keys = {**RESAMPLER, "rate_in": 100e6, "rate_out": 10e6}
    rows = cli("response", *flags(keys)).out.splitlines()[2:]
    assert "1250000" in [row.split()[0] for row in rows]

    figures = []
    monkeypatch.setattr(response_plot, "save_picture", lambda draw, _: figures.append(draw()))
    response_plot.plot_response(measure_response(Spec(**keys))[0], "unused.png")
    for axes in figures[0].axes:
        low, high = axes.get_xlim()
        labels = [each.get_text() for each in axes.get_xticklabels() if low <= each.get_position()[0] <= high]
        assert len(labels) >= 4
        assert "2M" in labels


@pytest.mark.parametrize("keys", [SYNC, ASRC], ids=["symbol_sync", "asrc"])
def test_blocks_counts_a_closed_loop_and_its_savings_hold(cli, keys):
    done = cli("blocks", "--json", *flags(keys), "--multiplier", "8x8")
    assert done.status == 0, done.err
    advice = {each["multiplier"]: each for each in json.loads(done.out)["blocks"]}

    assert advice.keys() == {"18x18", "16x16", "25x18", "8x8"}
    # A line takes one product for each of I and Q, and the ASRC's one channel takes one shared unit.
    assert advice["18x18"]["dsp_blocks"] == (2 if keys is SYNC else 1)
    small = advice["8x8"]
    assert small["savings"] or keys is ASRC
    for saving in small["savings"]:
        changed = Spec(**{**keys, "multiplier": "8x8", saving["key"]: saving["value"]})
        assert plan(changed).dsp_blocks <= saving["dsp_blocks"] < small["dsp_blocks"]
