"""The first cases of every target, and proof that the fuzzer sees each kind of fault."""

import itertools
import warnings
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from splinehdl.model import Spec, SplineError

from fuzz import binary_files, documents, memory_files, text_files
from fuzz.engine import Endless, Sample, case, outcome
from fuzz.targets import TARGETS


@pytest.mark.parametrize("target", TARGETS, ids=lambda target: target.__name__)
def test_an_input_is_read_right_or_refused(target, tmp_path):
    found = set()
    for index in range(TARGETS[target][0]):
        print(f"python benchmarks/fuzz.py {target.__name__} --first {index} --count 1")
        found.add(outcome(*case(target, index, tmp_path)))
    assert found > {"valid"}


def refuse(message):
    raise SplineError(message)


def hide_a_lack_of_memory(_):
    try:
        np.empty(1 << 32, np.uint8)
    except MemoryError:
        refuse("it is damaged.\nCopy it again.")


def hide_a_hang(_):
    with suppress(Exception):
        for _ in itertools.count():
            pass


@pytest.mark.parametrize(
    ("read", "fault", "words"),
    [
        (lambda _: 2, AssertionError, "misread"),
        (lambda _: 1 / 0, ZeroDivisionError, "division"),
        (lambda _: refuse("it is damaged."), AssertionError, "two lines"),
        (lambda _: warnings.warn("overflow", RuntimeWarning, 1), AssertionError, "a warning"),
        (hide_a_lack_of_memory, AssertionError, "lack of memory"),
        (hide_a_hang, Endless, "no answer"),
    ],
)
def test_each_kind_of_fault_is_seen(read, fault, words):
    sample = Sample(b"1", 1, read, lambda _, result: result == 1, (), seconds=0.1)
    with pytest.raises(fault, match=words):
        outcome(sample, b"01")


@pytest.mark.parametrize(
    "target",
    [
        text_files.text,
        memory_files.mem,
        memory_files.mif,
        binary_files.npy,
        binary_files.wav,
        binary_files.sigmf,
    ],
    ids=lambda target: target.__name__,
)
def test_a_reader_that_overlooks_damage_is_caught(target, tmp_path):
    """It gives the whole file's samples but for the last, whatever the data is."""
    with pytest.raises(AssertionError, match="a damaged input is misread"):
        for index in range(40):
            sample, data = case(target, index, tmp_path)
            if data != sample.data:
                short = replace(sample.meaning, rows=sample.meaning.rows[:-1])
                outcome(replace(sample, read=lambda _, short=short: short), data)


@pytest.mark.parametrize("promise", [{"rejection": 70}, {"ripple": 0.0001}])
def test_filters_that_fall_short_of_their_keys_are_caught(promise):
    spec = Spec(core="resampler", rate_in=2, rate_out=3, passband=0.6, rejection=30, ripple=0.5, width=8)
    assert documents.passes_tones(spec)
    spec.fill(**promise)
    assert not documents.passes_tones(spec)
