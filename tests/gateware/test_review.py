"""The Verilog of every kind of core is fit for a code review."""

import re
from pathlib import Path

import pytest
from contract import label

from .cores import CORES, verilog_of

DECLARATION = r"^  (?:\(\*.*\*\) )?(reg|wire) +(signed)? *(?:\[(\d+):0\])? *(\w+)( \[.*\])?;(?: +// (.*))?$"


@pytest.fixture(scope="module", params=CORES, ids=label)
def text(request):
    return verilog_of(**request.param)


def test_every_word_has_a_comment_and_a_format_that_fits_its_declaration(text):
    declarations = re.findall(DECLARATION, text, re.M)
    assert len(declarations) == len(re.findall(r"^  (?:\(\*.*\*\) |reg |wire (?!unused))", text, re.M))
    for _, signed, top, name, is_memory, comment in declarations:
        assert comment or not top or name.endswith("_next"), name
        stated = re.match(r"(U?)Q(-?\d+)\.(-?\d+)[: ]", comment)
        if stated and not is_memory and not re.search(r"_read\d*$", name):
            assert (bool(stated[1]), int(stated[2]) + int(stated[3])) == (not signed, int(top or 0) + 1), name
        elif signed and not name.endswith(("_count", "_next")):
            assert re.match(r"(in \S+ (samples|tick)|integer): ", comment), name


def test_no_name_is_a_version_or_an_operator(text):
    names = [found[3] for found in re.findall(DECLARATION, text, re.M)]
    assert [
        name for name in names if re.search(r"_(v\d+|add|sub|and|or|not|mux|signal|term)(_\d+)?$", name)
    ] == []
    assert [name for name in names if name.endswith("_2") and name[:-2] in names] == []


def test_expressions_have_no_casts_of_whole_signals_and_no_idle_constants(text):
    code = re.sub("//.*", "", text)
    assert re.findall(r"\$(?:un)?signed\(\w+\)", code) == []
    assert re.findall(r"1'[bd][01] [&|]|[&|] 1'[bd][01]|\? 1'[bd][01] : 1'|[-+] \d+'s?d0\b", code) == []


def test_the_file_is_narrow_ascii_with_no_implicit_nets(text):
    assert text.isascii()
    assert max(map(len, text.splitlines())) <= 120
    assert re.findall(r"^(`.*|module|endmodule)", text, re.M) == [
        "`default_nettype none",
        "module",
        "endmodule",
        "`default_nettype wire",
    ]


def test_the_manual_quotes_the_default_core():
    page = (Path(__file__).parents[2] / "docs/ports.md").read_text(encoding="utf-8")
    (quoted,) = re.findall(r"```verilog\n(.*?)```", page, re.S)
    lines = {" ".join(line.split()) for line in verilog_of(effort="full").splitlines()}
    assert [line for line in quoted.splitlines() if " ".join(line.split()) not in {*lines, "..."}] == []
