"""A wheel has every package and template of the checkout, which an editable install cannot show."""

import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_every_package_and_data_file_is_listed():
    tool = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["tool"]["setuptools"]
    files = [
        path.relative_to(ROOT)
        for folder in tool["package-dir"].values()
        for path in (ROOT / folder).rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    ]
    patterns = ["*.py", *tool["package-data"]["*"]]

    assert {".".join(("splinehdl", *path.parent.parts)) for path in files} == set(tool["packages"])
    assert [path for path in files if not any(map(path.match, patterns))] == []
