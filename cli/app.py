"""The command group, and the one place where errors become messages and exit statuses."""

import gc
import signal
import sys
from collections.abc import Sequence
from importlib import import_module
from io import TextIOWrapper
from typing import NoReturn

import click

from ..model.common.errors import CheckFailed, SplineError

#: Each is the attribute `command` of the module of that name, imported only when it is needed.
_COMMANDS = ("generate", "blocks", "verify", "response", "run", "synth", "sweep", "fit", "kernel", "board")


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return import_module(f".{cmd_name}", __package__).command if cmd_name in _COMMANDS else None


@click.group(
    cls=_Commands,
    context_settings={
        "help_option_names": ["-h", "--help"],
        "max_content_width": 110,
        # Messages and the manual spell a key as a file does, so --rate_in is --rate-in.
        "token_normalize_func": lambda token: token.replace("_", "-"),
    },
)
@click.version_option(package_name="splinehdl", message="%(package)s %(version)s")
def splinehdl() -> None:
    """Generates spline interpolation hardware, from a spec to verified Verilog.

    \b
      splinehdl generate -o build --core resampler --rate-in 44100 --rate-out 48000 --passband 20000
      splinehdl verify build/spline_resampler.json
      splinehdl generate --core asrc --help

    A command takes an optional SPEC, which is a TOML file or a manifest, and any spec key as a flag.

    Exit status: 0 done, 1 a check failed, 2 bad input.
    """


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Runs one command and exits."""
    if isinstance(sys.stdout, TextIOWrapper):  # a code page may lack μ, or the letters of a path
        sys.stdout.reconfigure(errors="backslashreplace")
    gc.set_threshold(200_000, 20, 100)  # planning makes many objects, and few cycles to search for
    # A request to terminate unwinds like Ctrl-C, so that no scratch file or simulator is left behind.
    before = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        status = splinehdl.main(arguments, prog_name="splinehdl", standalone_mode=False)
    except click.exceptions.NoArgsIsHelpError as error:
        click.echo(error.format_message(), err=True)
        status = 2
    except click.UsageError as error:
        command = error.ctx.command_path if error.ctx else "splinehdl"
        _refuse(f"{' '.join(error.format_message().split())}\nSee {command} --help.")
    except SplineError as error:
        _refuse(str(error))
    except CheckFailed as error:
        _refuse(str(error), status=1)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        _refuse(f"{place}{error.strerror or error}.\nCheck the paths, their permissions and the free space.")
    except click.Abort:
        status = 130
    finally:
        signal.signal(signal.SIGTERM, before)
    sys.exit(status or 0)


def _refuse(message: str, status: int = 2) -> NoReturn:
    click.echo("error: " + message.replace("\n", "\n       "), err=True)
    sys.exit(status)
