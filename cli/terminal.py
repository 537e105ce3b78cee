"""Terminal output. Results go to standard output; notes and progress go to standard error."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import click
from rich.console import Console
from rich.progress import (
    BarColumn,
    Progress,
    SpinnerColumn,
    TaskProgressColumn,
    TextColumn,
    TimeElapsedColumn,
)


def note(sentence: str) -> None:
    """Tells the user something that is no error."""
    click.echo(f"note: {sentence}", err=True)


def print_json(result: Mapping[str, Any]) -> None:
    """The whole of standard output under --json."""
    click.echo(json.dumps(result, indent=2, allow_nan=False))


def print_facts(facts: Iterable[tuple[str, object]]) -> None:
    """Labels and their values, aligned."""
    rows = list(facts)
    column = max(len(label) for label, _ in rows)
    for label, value in rows:
        click.echo(f"{label:<{column}}  {value}")


@contextmanager
def waiting(activity: str) -> Iterator[None]:
    """Shows work that is mostly short, and only on a terminal: in a log it would precede every error."""
    with progress() as report:
        if sys.stderr.isatty():
            report(activity, None)
        yield


@contextmanager
def progress() -> Iterator[Callable[[str, float | None], None]]:
    """Yields `report(activity, fraction done or None)`: a bar on a terminal, else a line an activity."""
    columns = SpinnerColumn(), TextColumn("{task.description}", markup=False), BarColumn()
    live = sys.stderr.isatty()
    with Progress(
        *columns,
        TaskProgressColumn(),
        TimeElapsedColumn(),
        console=Console(stderr=True, quiet=not live),
        transient=True,
        redirect_stdout=False,
        disable=not live,
    ) as bar:
        current = None

        def report(activity: str, done: float | None) -> None:
            nonlocal current
            if activity != current:
                current = activity
                for task in bar.task_ids:
                    bar.remove_task(task)
                bar.add_task(activity, total=None)
                if not live:
                    click.echo(f"{activity} ...", err=True)
            if done is not None:
                bar.update(bar.task_ids[0], total=1, completed=done)

        yield report
