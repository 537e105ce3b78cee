"""The arguments that commands share: a spec file, a flag for each spec key, and --json."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, wraps
from inspect import cleandoc
from pathlib import Path
from typing import Any

import click

from ..model.common.errors import SplineError
from ..model.design import Design
from ..model.planning.planner import plan
from ..model.spec.file import read_keys
from ..model.spec.keys import NO_FLAG, names_a_file
from ..model.spec.kind import all_keys
from ..model.spec.spec import Spec
from .help import examples_first, grouped, named_core
from .terminal import note, waiting

_CORE = "splinehdl.core"

json_option = click.option("--json", "as_json", is_flag=True, help="Print the result as one JSON object.")


@dataclass(frozen=True)
class SpecSource:
    """A spec as the command line gave it: the file's keys with the flags on top, not yet checked."""

    path: Path | None
    keys: dict[str, Any]

    @property
    def files(self) -> list[Path]:
        """The files that the spec is read from, which no output may replace."""
        kernel = self.keys.get("kernel")
        kernels = [Path(kernel)] if isinstance(kernel, str | Path) and names_a_file(kernel) else []
        return [self.path, *kernels] if self.path else kernels

    def design(self, **defaults: Any) -> Design:
        """Plans the core and tells the user its notes. `defaults` fill keys that were not given."""
        with waiting("Choosing constants and word lengths"):
            design = plan(Spec(**{**defaults, **self.keys}))
        for sentence in design.notes:
            note(sentence)
        return design


class SpecCommand(click.Command):
    """A command whose help lists its own options first, and the spec keys apart."""

    @property
    def keys(self) -> list[str]:
        """Those that it takes as flags. An option of its own wins, as the stimulus's --level of `sweep`."""
        own = {option.name for option in self.params}
        return [key for key in all_keys() if key not in own]

    def get_params(self, ctx: click.Context) -> list[click.Parameter]:
        """Each key of each kind has a flag, also for a kind that was registered after this command."""
        keys = self.keys
        flags = [
            _flag(key, field.description, field.annotation is bool)
            for key, field in all_keys().items()
            if field.json_schema_extra != NO_FLAG and key in keys
        ]
        return [*super().get_params(ctx), *flags]

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta[_CORE] = named_core(args)
        return super().parse_args(ctx, args)

    def format_help_text(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        formatter.write_paragraph()
        with formatter.indentation():
            formatter.write_text(examples_first(cleandoc(self.help or "")))

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        options = (p for p in self.get_params(ctx) if isinstance(p, click.Option))
        rows = {p.name: row for p in options if (row := p.get_help_record(ctx))}
        keys, core = [key for key in self.keys if key in rows], ctx.meta.get(_CORE)
        for title, names in {"Options": [n for n in rows if n not in keys], **grouped(keys, core)}.items():
            with formatter.section(title):
                formatter.write_dl([rows[name] for name in names])
        formatter.write_paragraph()
        narrower = "" if core else " With --core NAME, this help lists only the keys of that core."
        formatter.write_text(f"Flags win over the SPEC file.{narrower}")


def spec_options(function: Callable[..., Any]) -> Callable[..., Any]:
    """Adds SPEC to a `SpecCommand`, which gets it and the key flags as `source`. It goes by the `def`."""

    @wraps(function)
    def command(spec: Path | None, **options: Any) -> Any:
        running = click.get_current_context().command
        assert isinstance(running, SpecCommand)
        flags = {key: value for key in running.keys if (value := options.pop(key, None)) is not None}
        return function(source=SpecSource(spec, {**(_keys_in(spec) if spec else {}), **flags}), **options)

    return click.argument("spec", required=False, type=click.Path(path_type=Path))(command)


def _keys_in(path: Path) -> dict[str, Any]:
    """Reads SPEC. For a core's Verilog, datasheet, name or folder, the way out is its manifest."""
    try:
        return read_keys(path)
    except SplineError:
        if path.suffix not in ("", ".v", ".md", ".core"):
            raise
        sources = sorted(path.glob("*.v")) if path.is_dir() else [path]
        manifests = [each for source in sources if (each := source.with_suffix(".json")).is_file()]
        if not manifests:
            raise
    raise SplineError(
        f"{path} is neither a spec nor a manifest.\nGive the core's manifest, as in {manifests[0]}."
    )


@cache
def _flag(key: str, meaning: str | None, is_bool: bool) -> click.Option:
    bare: dict[str, Any] = {"is_flag": False, "flag_value": "true"} if is_bool else {}
    return click.Option(
        [f"--{key.replace('_', '-')}"], metavar="[BOOL]" if bare else "VALUE", help=meaning, **bare
    )
