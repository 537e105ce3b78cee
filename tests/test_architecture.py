"""The rules of docs/architecture.md that the check of the imports cannot see."""

import ast
import re
from inspect import getfile, isabstract
from pathlib import Path

from splinehdl.model.spec.kind import KINDS
from splinehdl.model.spec.technology import TECHNOLOGIES
from splinehdl.model.stages.stage import Stage

ROOT = Path(__file__).parents[1]
PAGE = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")
PACKAGES = ("boards", "cli", "explore", "gateware", "model", "signals", "sim")


def sources(*folders):
    return [path.relative_to(ROOT) for folder in folders for path in (ROOT / folder).rglob("*.py")]


def subclasses(base):
    return [each for child in base.__subclasses__() for each in (child, *subclasses(child))]


def comparisons(paths, attributes, names):
    """The places where one of the `attributes` is compared with one of the `names`."""
    found = []
    for path in paths:
        for node in ast.walk(ast.parse((ROOT / path).read_text(encoding="utf-8"))):
            parts = list(ast.walk(node)) if isinstance(node, ast.Compare) else []
            asks = any(isinstance(part, ast.Attribute) and part.attr in attributes for part in parts)
            if asks and any(isinstance(part, ast.Constant) and part.value in names for part in parts):
                found.append(f"{path}:{node.lineno}")
    return found


def test_each_type_of_stage_has_one_name_in_three_folders_and_in_the_table():
    ours = [each for each in subclasses(Stage) if each.__module__.startswith("splinehdl.")]
    names = {Path(getfile(each)).stem for each in ours if not isabstract(each)}
    table = PAGE.partition("| file | the stage |")[2].partition("\n\n")[0]

    assert names == {name for row in table.splitlines()[2:] for name in re.findall(r"`(\w+)`", row)}
    for folder in ("model/stages", "model/fixed", "gateware/stages"):
        assert not names - {path.stem for path in sources(folder)}


def test_no_code_asks_for_a_kind_or_a_target_by_name():
    outside = set(sources(*PACKAGES)) - set(sources("model/cores"))

    assert not comparisons(outside, ("core", "kind"), KINDS)
    assert not comparisons(sources("model", "gateware"), ("target", "technology"), TECHNOLOGIES)


def test_every_file_that_the_page_names_exists():
    files = [f"/{path}" for path in sources(*PACKAGES, "tests", "benchmarks", ".ci")]
    named = re.findall(r"[\w./]+\.py\b", PAGE)

    assert named
    assert not [name for name in named if not any(file.endswith(f"/{name}") for file in files)]
