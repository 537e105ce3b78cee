"""The two exceptions: bad input, and a failed check."""

from collections.abc import Iterable
from difflib import get_close_matches

_LONGEST_LINE, _KEPT = 900, 300


class SplineError(ValueError):
    """Bad input. The message gives the value and the cause, and on a second line a way out.

    It stays two lines that a terminal can show, whatever it quotes from the input.
    """

    def __init__(self, message: str) -> None:
        cause, _, way_out = message.rpartition("\n")
        super().__init__("\n".join(map(_legible, filter(None, (cause, way_out)))))


class CheckFailed(AssertionError):
    """Hardware broke a rule, differed from the model, hung or did not compile."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """A way out of a misspelt `word`: the nearest choice, or else all of them."""
    choices = list(choices)
    nearest = get_close_matches(word, choices, n=1)
    return f"Did you mean {nearest[0]}?" if nearest else f"Choose from {', '.join(choices)}."


def _legible(line: str) -> str:
    line = "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in line)
    return line if len(line) <= _LONGEST_LINE else f"{line[:_KEPT]} ... {line[-_KEPT:]}"
