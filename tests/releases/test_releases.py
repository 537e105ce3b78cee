"""What each release stored still opens with its meaning, and all that it offered is still there."""

import csv
import inspect
import json
import shutil
import tomllib
from importlib import import_module
from pathlib import Path

import pytest
from releases.observe import commands, ideal_values, members, parameters
from splinehdl.model import load_kernel, load_spec, manifest, plan, save_kernel

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/surface.json"))
MANIFESTS = [path for release in RELEASES for path in sorted(release.glob("manifests/*.json"))]
#: The fields of a manifest that a better planner may change.
FREE = {"generator", "lag", "latency", "multipliers", "dsp_blocks", "prefilter", "cost"}
FREE_IN_AN_OUTPUT = {"max_error", "bias"}

each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


def read(path):
    return json.loads(path.read_text(encoding="utf-8"))


def breaks(released, today):
    """Why a call written for the released parameters might not mean the same today."""
    old, new = ([each.split(" ", 2) for each in listed] for listed in (released, today))
    by_name = {name: (place, *rest) for place, (name, *rest) in enumerate(new)}
    found = []
    for place, (name, kind, *default) in enumerate(old):
        if kind.startswith("var_"):
            found += [f"*{name} is gone"] * (kind not in [each[1] for each in new])
        elif name not in by_name:
            found.append(f"{name} is gone")
        else:
            new_place, new_kind, *new_default = by_name[name]
            if new_kind not in (kind, "positional_or_keyword") or ("posit" in kind and new_place != place):
                found.append(f"{name} has moved")
            if default and new_default != default:
                found.append(f"{name} has another default")
    known = [name for name, *_ in old]
    required = [name for name, kind, *default in new if not default and not kind.startswith("var_")]
    return found + [f"{name} is new and required" for name in required if name not in known]


def test_the_first_release_is_held():
    assert "96c81fd" in [release.name for release in RELEASES]


@pytest.mark.parametrize(
    ("today", "expected"),
    [
        (lambda a, b=1, *, c=2, d=3: 0, []),
        (lambda a, *, c=2: 0, ["b is gone"]),
        (lambda a, z=0, b=1, *, c=2: 0, ["b has moved"]),
        (lambda a, *, b=1, c=2: 0, ["b has moved"]),
        (lambda a, b=1, *, c=3: 0, ["c has another default"]),
        (lambda a, b=1, *, c=2, d: 0, ["d is new and required"]),
    ],
)
def test_a_changed_signature_is_noticed(today, expected):
    assert breaks(parameters(lambda a, b=1, *, c=2: 0), parameters(today)) == expected


@each_release
def test_every_public_name_keeps_its_members_and_arguments(release):
    found = []
    for path, held in read(release / "surface.json")["names"].items():
        module, name = path.rsplit(".", 1)
        assert name in import_module(module).__all__
        value = getattr(import_module(module), name)
        if isinstance(held, list):
            found += [f"{path}: {each}" for each in breaks(held, parameters(value))]
            continue
        assert inspect.isclass(value)
        today = members(value)
        for member, signature in held.items():
            if member not in today:
                found.append(f"{path}.{member} is gone")
            elif signature:
                found += [f"{path}.{member}: {each}" for each in breaks(signature, today[member] or [])]
    assert not found


@each_release
def test_every_command_keeps_its_flags(release):
    today = commands()
    for command, flags in read(release / "surface.json")["commands"].items():
        for flag, held in flags.items():
            (_, *was), (_, *now) = held.split(), today[command][flag].split()
            assert set(was) <= set(now) or not now, f"{command} {flag}"
            assert ("switch" in was) == ("switch" in now), f"{command} {flag}"
        for flag, now in today[command].items():
            assert "required" not in now or "required" in flags.get(flag, ""), f"{command} {flag}"


@pytest.mark.parametrize("path", MANIFESTS, ids=lambda path: f"{path.parents[1].name}-{path.stem}")
def test_a_manifest_gives_its_core(path):
    stored, design = read(path), plan(load_spec(path))
    today = json.loads(json.dumps(manifest(design)))
    assert stored.keys() <= today.keys()
    assert stored["cost"].keys() <= today["cost"].keys()
    assert stored["spec"].items() <= today["spec"].items()
    for field in stored.keys() - FREE - {"spec", "outputs"}:
        assert today[field] == stored[field], field
    for old, new in zip(stored["outputs"], today["outputs"], strict=True):
        assert old.keys() <= new.keys()
        assert new["settles"] or not old["settles"]  # false means only that it was not proven
        for key in old.keys() - FREE_IN_AN_OUTPUT - {"settles"}:
            assert new[key] == (pytest.approx(old[key], rel=1e-5) if key == "peak" else old[key]), key
    meaning = read(path.parents[1] / "meanings.json")[f"manifests/{path.name}"]
    assert ideal_values(design) == pytest.approx(meaning, abs=1e-5)


@each_release
def test_a_spec_gives_its_core(release):
    spec = load_spec(release / "spec.toml")
    stored = tomllib.loads((release / "spec.toml").read_text(encoding="utf-8"))
    assert stored.keys() == spec.to_dict(defaults=False).keys()
    assert ideal_values(plan(spec)) == pytest.approx(read(release / "meanings.json")["spec.toml"], abs=1e-5)


@each_release
def test_a_kernel_file_opens_whole(release, tmp_path):
    kernel, stored = load_kernel(release / "kernel.json"), read(release / "kernel.json")
    assert [[*map(str, row)] for row in kernel.segments] == read(release / "meanings.json")["kernel.json"]
    save_kernel(kernel, tmp_path / "again.json", comment=stored["comment"])
    assert read(tmp_path / "again.json") == stored


@each_release
def test_a_sweep_that_was_cut_off_resumes(release, cli):
    Path("swept").mkdir()
    journal = Path(shutil.copy(release / "sweep/points.jsonl", "swept"))
    before = journal.read_text()
    finished = len(before.splitlines()) - 2  # less the header and the torn line
    outcome = cli(*read(release / "sweep/command.json"), "-o", "swept", "--json")
    assert outcome.status == 0, outcome.err
    assert json.loads(outcome.out)["resumed"] == finished > 0
    assert journal.read_text().startswith(before)
    old, new = (
        list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))
        for path in (release / "sweep/finished.csv", Path("swept/results.csv"))
    )
    assert [row["status"] for row in new] == ["ok"] * len(old)
    for was, now in zip(old[:finished], new, strict=False):
        assert {**was, "pareto": now["pareto"]}.items() <= now.items()  # the front depends on later points
