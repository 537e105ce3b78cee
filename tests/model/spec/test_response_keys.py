"""The keys of a specification: their defaults, their refusals, and the filters that a manifest embeds."""

import json
import re
from copy import deepcopy
from fractions import Fraction

import pytest
from contract import label, planned
from splinehdl.model import Spec, SplineError, load_spec, manifest, plan
from splinehdl.model.cores import designed
from splinehdl.model.spec.ports import ports

RATES = {"core": "resampler", "rate_in": 48, "rate_out": 44.1}
JOB = {**RATES, "passband": 15, "rejection": 40, "ripple": 0.1, "width": 8, "effort": "quick"}


def test_the_defaults_follow_the_rates_and_the_width():
    spec = Spec(**RATES, passband=10, width=8)

    assert (spec.stopband, spec.rejection, spec.ripple) == (Fraction("34.1"), 48, Fraction(1, 100))
    assert Spec(passband=0.01, width=32).rejection == 140
    assert not {"passband", "rejection", "ripple", "stopband", "filters"} & set(Spec(**RATES).to_dict())


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({**RATES, "passband": 22.05}, "not below half the lower rate, 22.05"),
        ({**RATES, "passband": 0}, "passband = 0 is out of range"),
        ({**JOB, "stopband": 15}, "above passband"),
        ({**JOB, "stopband": 29.2}, "at most 29.1"),
        ({**JOB, "rejection": 19}, "20 to 160"),
        ({**JOB, "rejection": 161}, "20 to 160"),
        ({**JOB, "ripple": 0}, "ripple = 0 is out of range"),
        ({**JOB, "smoothing": 1}, "Remove smoothing or passband"),
        ({**JOB, "coef_bits": 12}, "short already"),
        ({**JOB, "kernel": "minimax", "shift": 0.25}, "shift is not used by kernel = minimax"),
        ({**JOB, "rate_in": 44.1 * 4097}, "over 4096 times apart"),
        ({**RATES, "rate_in": 44.1 * 2000}, "passband, which allows 4096"),
        ({**RATES, "rejection": 60}, "Give passband too"),
        ({**RATES, "min_rate_out": 1}, "Give passband too"),
        ({**RATES, "order": 9}, "order = 9 is out of range"),
        ({"core": "filter", "response": "analog", "poles": -1, "order": 9}, "order = 9 is out of range"),
        ({**RATES, "max_trim": 1}, "Add tunable"),
        ({**RATES, "tunable": True, "max_trim": 17}, "2^-32 to 16"),
        ({**JOB, "min_rate_in": 1}, "min_rate_in needs rate_in below rate_out"),
        ({**JOB, "min_rate_out": 45}, "min_rate_out = 45 is above rate_out"),
        ({**JOB, "min_rate_out": 0.01}, "over 4096 times apart"),
        ({**JOB, "min_rate_out": 1, "tunable": True}, "Keep one of them"),
        ({**JOB, "min_rate_out": 1, "phase": 1}, "Remove phase"),
        ({**JOB, "min_rate_out": 1, "lag": 9000}, "Remove lag"),
        ({"passband": 0.5}, "cycles per sample"),
        ({"core": "delay", "passband": 0.2, "ripple": 0.1}, "choose core = resampler"),
        ({"core": "decimator", "factor": 2, "passband": 0.1}, "passband is not used by core = decimator"),
    ],
    ids=lambda value: label(value) if isinstance(value, dict) else "",
)
def test_a_wrong_key_is_refused_with_its_cause(keys, words):
    with pytest.raises(SplineError, match=re.escape(words)) as refusal:
        Spec(**keys)
    assert len(str(refusal.value).splitlines()) == 2


@pytest.mark.parametrize(
    ("keys", "limit"),
    [
        ({**JOB, "mu_bits": 5, "rejection": 50}, "mu_bits = 5 rounds the time too coarsely"),
        ({"passband": 0.3, "rejection": 60, "kernel": "keys"}, "kernel = keys is not accurate enough"),
        ({"core": "delay", "passband": 0.3, "rejection": 60, "order": 4}, "order = 4 is not accurate enough"),
    ],
)
def test_a_job_out_of_reach_names_its_limit_and_jobs_that_can_be_met(keys, limit):
    with pytest.raises(SplineError, match=limit) as refusal:
        Spec(**keys)
    offers = re.findall(r"(rejection|passband) = ([\d.]+) with this", str(refusal.value))

    assert offers
    for key, value in offers:
        assert 0 < float(value) < keys[key]
        assert Spec(**{**keys, key: value}).kind.achieved
    if "rejection" in dict(offers):
        with pytest.raises(SplineError):
            Spec(**{**keys, "rejection": int(dict(offers)["rejection"]) + 6})


def test_with_nothing_near_to_offer_the_way_out_stands_alone():
    with pytest.raises(SplineError, match=r"too coarsely\.\nLeave mu_bits out\.$"):
        Spec(**JOB, mu_bits=4)


def test_a_transition_band_that_is_too_narrow_is_refused():
    with pytest.raises(SplineError, match=r"transition band from 22 to 22.1 .*\n.*passband = 21\.\d"):
        Spec(**RATES, passband=22, rejection=120)


@pytest.mark.parametrize(
    "keys",
    [
        JOB,
        {**JOB, "rate_out": 1, "passband": 0.4},
        {**JOB, "rate_out": 20, "passband": 5, "min_rate_out": 1},
        {**JOB, "kernel": "omoms"},
        {"core": "delay", "passband": 0.05, "rejection": 50, "kernel": "bspline", "shift": 0.75, "width": 8},
    ],
    ids=label,
)
def test_a_manifest_gives_the_same_core_with_no_design(keys, tmp_path, monkeypatch):
    design = planned(**keys)
    (tmp_path / "core.json").write_text(json.dumps(manifest(design)))
    monkeypatch.delattr(designed, "cheapest_chain")

    assert plan(load_spec(tmp_path / "core.json")).stages == design.stages
    assert manifest(plan(load_spec(tmp_path / "core.json"))) == manifest(design)
    assert load_spec(tmp_path / "core.json", width=15, channels=2).kind.sections == design.spec.kind.sections


@pytest.mark.parametrize(
    "change", [{"rejection": 50}, {"passband": 18}, {"rate_out": 31}, {"order": 7}], ids=label
)
def test_a_manifest_with_another_job_is_designed_afresh(change):
    stored = manifest(planned(**JOB))["spec"]

    assert Spec(**{**stored, **change}).kind.sections == Spec(**{**JOB, **change}).kind.sections


def test_the_manifest_has_the_response_and_the_group_delay():
    written = manifest(planned(**JOB))
    response = written["response"]

    assert (response["passband"], response["stopband"]) == (15, 29.1)
    assert response["rejection"] >= 40
    assert 0 < response["ripple"] <= 0.1
    assert written["lag"] - 1 < written["group_delay"] <= written["lag"]


@pytest.mark.parametrize(
    "damage",
    [
        lambda chain: chain[-1]["branches"][0].__setitem__(1, 0),
        lambda chain: chain[-1].__setitem__("type", "transposed"),
        lambda chain: chain[-1].__setitem__("mu_bits", 2),
        lambda chain: chain[-1].__setitem__("scale", "1/0"),
        lambda chain: chain[-1]["branches"][0].pop(),
        lambda chain: chain[-1].pop("shift"),
        lambda chain: chain.pop(),
        lambda chain: chain.append(chain[-1]),
        lambda chain: chain.insert(0, {"type": "fir", "up": True, "factor": 1, "scale": "1", "taps": [1, 2]}),
        lambda chain: chain.insert(0, {"type": "cic", "up": False, "factor": 4096, "sums": 2}),
        lambda chain: chain.clear(),
    ],
)
def test_filters_that_were_changed_by_hand_are_refused(damage):
    keys = deepcopy(manifest(planned(**JOB))["spec"])
    damage(keys["filters"]["chain"])

    with pytest.raises(SplineError, match="Remove the key filters"):
        Spec(**keys)


@pytest.mark.parametrize(
    ("max_trim", "bits", "limits"),
    [(0.25, 32, (-(2**30), 2**30)), (1, 40, (-(2**31), 2**32)), (16, 40, (-(2**31), 2**36))],
)
def test_max_trim_widens_the_port_and_never_lets_time_run_back(max_trim, bits, limits):
    design = planned(core="resampler", rate_in=1, rate_out=2, kernel="keys", tunable=True, max_trim=max_trim)

    assert ports(design.spec)["s_axis_step_tdata"].width == bits
    assert design.trim_range == limits
