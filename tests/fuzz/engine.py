"""Runs one case: makes a valid input, damages it, and judges what the parser does with it."""

import resource
import signal
import warnings
from collections.abc import Callable, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from math import nan
from pathlib import Path
from random import Random
from typing import Any

from splinehdl.model import SplineError

#: One case in so many is left whole.
WHOLE_EVERY = 6
_MEMORY = 1 << 30
_LONGEST_LINE = 1000


@dataclass(frozen=True)
class Sample:
    """A valid input, in one of its many spellings."""

    data: bytes
    meaning: Any
    #: Our parser. It returns what compares with `meaning`, or refuses.
    read: Callable[[bytes], Any]
    #: Whether our result for damaged data is right, or None if no other reader has an opinion.
    judge: Callable[[bytes, Any], bool | None]
    mutations: Sequence[Callable[[Random, bytes], bytes]]
    refusal: type[Exception] = SplineError
    #: Of processor time. Ordinary cases take a hundredth of it.
    seconds: float = 2
    #: None for a parser in WebAssembly, which reserves gigabytes that it does not use.
    memory: int | None = _MEMORY


class Endless(BaseException):
    """No `except Exception` in a parser can hide it."""


def by_reference(reference):
    """A judge that compares with another reader. If that raises or returns None, it has no opinion."""

    def judge(data, result):
        try:
            with warnings.catch_warnings(action="ignore"):
                expected = reference(data)
        except Exception:
            return None
        return None if expected is None else bool(result == expected)

    return judge


def number(text):
    """By the decimal module. A second slash makes no number, so there it gives what equals none."""
    terms = [Decimal(term) for term in text.replace("−", "-").split("/")]
    if any(abs(term.adjusted()) > 9999 for term in terms):
        raise OverflowError(text)
    return nan if terms[2:] else Fraction(terms[0]) / Fraction(terms[1] if terms[1:] else 1)


@contextmanager
def guarded(seconds, memory=_MEMORY):
    """Limits processor time and new memory, and fails on a warning, which a user would see."""

    def stop(*_):
        raise Endless(f"no answer within {seconds} s of processor time")

    limits, statm = resource.getrlimit(resource.RLIMIT_AS), Path("/proc/self/statm")
    if memory and statm.exists() and limits[1] == resource.RLIM_INFINITY:
        used = int(statm.read_text().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (used + memory, limits[1]))
    before = signal.signal(signal.SIGPROF, stop)
    signal.setitimer(signal.ITIMER_PROF, seconds)
    signal.setitimer(signal.ITIMER_VIRTUAL, 10 * seconds)  # it ends the process, if a loop in C never returns
    try:
        with warnings.catch_warnings(record=True) as shown:
            warnings.simplefilter("always", RuntimeWarning)
            yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGPROF, before)
        resource.setrlimit(resource.RLIMIT_AS, limits)
        if runtime := [each for each in shown if each.category is RuntimeWarning]:
            raise AssertionError(
                f"a warning at {runtime[0].filename}:{runtime[0].lineno}: {runtime[0].message}"
            )


def check_refusal(error):
    """A refusal is two short lines that a terminal can show, and not the work of the guard on memory."""
    lines = str(error).split("\n")
    assert len(lines) == 2 and all(lines), f"the message is not two lines: {str(error)[:300]!a}"
    assert max(map(len, lines)) <= _LONGEST_LINE, f"the message is too long: {str(error)[:100]!a}"
    assert all(line.isprintable() for line in lines), f"the message is not printable: {str(error)!a}"
    while error := error.__context__:
        assert not isinstance(error, MemoryError), "it was refused only for lack of memory"


def case(target, index, folder):
    """The sample, and the data to read. They depend on the target's name and the index alone."""
    rng = Random(f"{target.__name__} {index}")
    sample = target(rng, folder)
    data = sample.data
    for _ in range(rng.choice((1, 1, 1, 2, 3)) if index % WHOLE_EVERY else 0):
        data = rng.choice(sample.mutations)(rng, data)
    return sample, data


def outcome(sample, data):
    """Returns valid, refused, right or unjudged. Raises for a fault."""
    try:
        with guarded(sample.seconds, sample.memory):
            result = sample.read(data)
    except sample.refusal as error:
        assert data != sample.data, f"a valid input is refused: {error}"
        check_refusal(error)
        return "refused"
    if data == sample.data:
        assert result == sample.meaning, f"a valid input is misread as {result!r:.300}"
        return "valid"
    with guarded(sample.seconds):
        verdict = sample.judge(data, result)
    assert verdict is not False, f"a damaged input is misread as {result!r:.300}"
    return "right" if verdict else "unjudged"
