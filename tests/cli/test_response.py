"""`splinehdl response`, and what `verify` and `generate` say of a core with a passband."""

import json
import re
import tomllib
from dataclasses import replace
from pathlib import Path

import pytest
from splinehdl.model import Spec, load_spec, plan
from splinehdl.sim import Fault, verify

SMALL = ("--core", "resampler", "--rejection", 40, "--ripple", 0.1, "--width", 10, "--effort", "quick")
HALF = (*SMALL, "--rate-in", 200, "--rate-out", 100, "--passband", 30)
TUNED = (*SMALL, "--rate-in", 1000, "--rate-out", 400, "--min-rate-out", 50, "--passband", 100)


def test_a_setting_scales_the_bands_and_the_plot_is_written(cli):
    done = cli("response", *TUNED, "--setting", 200, "--json", "-o", "new/r.svg")
    (result,) = json.loads(done.out)["settings"]

    assert (done.status, result["word"]) == (0, round(2**32 / 5))
    assert (result["passband"], result["stopband"]) == pytest.approx((50, 150))
    assert [each["name"] for each in result["promises"]] == ["ripple", "images", "transition", "stopband"]
    assert {result["passband"], result["stopband"], 500} <= set(result["frequency"])
    assert "<svg" in Path("new/r.svg").read_text()


def test_a_core_with_no_passband_gets_a_table_of_tones(cli):
    done = cli("response", "--order", 2, "--shift", 0)

    # Straight lines are off by 1 − cos(π/4) halfway, at a quarter of the rate.
    assert done.status == 0
    assert re.search(r"^  0\.25 .* -10\.7$", done.out, re.M)


def test_an_overstated_promise_gives_status_1(cli, monkeypatch):
    def boastful(spec):
        design = plan(spec)
        monkeypatch.setattr(design.spec.kind, "promised", replace(spec.kind.promised, rejection=70))
        return design

    monkeypatch.setattr("splinehdl.cli.options.plan", boastful)
    done = cli("response", *HALF)

    assert (done.status, "BROKEN" in done.out, "FAILED: aliases of the stopband" in done.err) == (
        1,
        True,
        True,
    )


def test_bad_input_is_refused(cli):
    Path("spec.svg").write_text("width = 8")

    cli("response", "-o", "r.bmp").refused(".png")
    cli("response", "spec.svg", "-o", "spec.svg").refused("overwritten")
    cli("response", *HALF, "--setting", 1).refused("not set")
    cli("response", *TUNED, "--setting", 500).refused("50 to 400")
    cli("response", *TUNED, "--setting", "fast").refused("50 to 400")
    cli("response", "--order", 2, "--outputs", "derivative").refused("value")


def test_verify_measures_the_verilog_and_fails_a_promise_that_is_overstated_by_a_little(needs, monkeypatch):
    needs("iverilog")
    keys = {"rate_in": 200, "rate_out": 100, "passband": 30, "rejection": 40, "ripple": 0.1, "width": 10}
    design = plan(Spec(core="resampler", **keys))
    kind = design.spec.kind
    (report,) = verify(design, "icarus", samples=100).response
    found = {each.name: each for each in report.promises}

    assert kind.achieved.rejection <= found["stopband"].ideal < kind.achieved.rejection + 1
    assert found["stopband"].measured == pytest.approx(found["stopband"].ideal, abs=1.5)
    monkeypatch.setattr(kind, "promised", replace(kind.promised, rejection=found["stopband"].ideal + 0.1))
    with pytest.raises(Fault, match="aliases of the stopband"):
        verify(design, "icarus", samples=100)


@pytest.mark.parametrize("flags", [HALF, TUNED], ids=["fixed", "tuned"])
def test_the_datasheet_states_the_response_and_a_spec_that_gives_the_same_core(cli, flags):
    done = cli("generate", *flags, "-o", "out")
    sheet = Path("out/spline_resampler.md").read_text()
    keys = tomllib.loads(re.search(r"```toml\n(.*?)```", sheet, re.S)[1])

    assert Spec(**keys) == load_spec("out/spline_resampler.json")
    for text in (done.out, sheet):
        assert all(word in text for word in ("chain", "group delay", "rejection", "40 dB"))
        assert not re.search("SNR|cannot show", text)
        assert (f"from {2**32 // 20} to {round(2**32 * 0.4)}" in text) == (flags is TUNED)


def test_a_rejection_below_the_noise_is_pointed_out(cli):
    assert "THD+N cannot show" in cli("generate", *HALF, "--width", 6, "-o", "out").out
