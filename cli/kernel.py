"""`splinehdl kernel`: show, design, import and family."""

from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any

import click

from ..explore.kernel_description import describe_kernel, kernel_facts, matrix_facts
from ..explore.kernel_plots import plot_kernel
from ..model.common.errors import SplineError
from ..model.common.files import protect_inputs, read_text, replacing
from ..model.filters.kernels.conventions import CHOICES
from ..model.filters.kernels.family import kernel_family
from ..model.filters.kernels.file import save_kernel
from ..model.filters.kernels.importer import PREFILTERS, import_kernel
from ..model.filters.kernels.matrix_file import is_matrix_file
from ..model.filters.kernels.quality import BANDS
from ..model.planning.kernel_designer import design_kernel
from ..model.spec.keys import names_a_file
from ..model.spec.spec import Spec
from .options import SpecCommand, SpecSource, json_option, spec_options
from .terminal import note, print_facts, print_json, progress


@click.group("kernel")
def command() -> None:
    """Describe, design or import a kernel, or list a family."""


def _output(metavar: str, meaning: str, *, required: bool = False) -> Callable[..., Any]:
    return click.option(
        "-o", "--output", type=click.Path(path_type=Path), metavar=metavar, help=meaning, required=required
    )


def _kernel_in_place_of_a_spec(function: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(function)
    def show(spec: Path | None, **options: Any) -> Any:
        if spec and options["kernel"] is None and (not names_a_file(str(spec)) or _is_kernel_file(spec)):
            spec, options["kernel"] = None, str(spec)
        return function(spec=spec, **options)

    return show


def _is_kernel_file(path: Path) -> bool:
    if is_matrix_file(path):
        return True  # its refusal as a kernel names the command that imports it
    text = read_text(path)
    return text.lstrip().startswith("{") and '"branches"' in text and '"spec"' not in text


_bands = click.option(
    "--band", metavar="F,...", help="Bands for the SNR, in cycles per sample. Default 0.05,0.125,0.25,0.4."
)


@command.command("show", cls=SpecCommand)
@_bands
@_output("PATH", "Draw the plots: a .png, .svg or .pdf file, or a folder for kernel.png.")
@json_option
@_kernel_in_place_of_a_spec
@spec_options
def show(source: SpecSource, band: str | None, output: Path | None, as_json: bool) -> None:
    """Print a kernel's polynomials, properties, prefilter and SNR.

    In place of SPEC, a kernel's name or a kernel file will do.

    \b
    splinehdl kernel show omoms --order 6
    splinehdl kernel show cubic.json --band 0.25 -o cubic.png
    """
    spec = Spec(**source.keys)
    for sentence in spec.notes:
        note(sentence)
    description = describe_kernel(spec, BANDS if band is None else band.split(","))
    facts = kernel_facts(description)
    if output:
        picture = output / "kernel.png" if output.is_dir() or not output.suffix[1:].isalpha() else output
        protect_inputs([picture], source.files)
        plot_kernel(spec, picture)
        description["plots"] = str(picture)
        facts += [("", ""), ("plots", str(picture))]
    _report(description, facts, as_json)


@command.command("design")
@click.option("--order", default="4", metavar="P", help="The degree plus one, 2 to 8. Default 4.")
@click.option("--band", required=True, metavar="F", help="The highest frequency, in cycles per sample.")
@_output("FILE", "The kernel file to write.", required=True)
@click.option("--support", metavar="W", help="The kernel's length in samples, 2 to 16. Default P.")
@click.option(
    "--pole-pairs", metavar="N", help="The prefilter's pairs of poles, 0 to 4. Default: as a B-spline has."
)
@click.option("--no-prefilter", is_flag=True, help="Design a plain FIR Farrow filter: --pole-pairs 0.")
@click.option("--through-samples", is_flag=True, help="Pass exactly through the samples.")
@click.option("--regularity", metavar="R", help="Continuous derivatives: 0 is continuous. Default -1, jumps.")
@click.option(
    "--approximation", metavar="L", help="Pass polynomials of degree below L exactly. Default 1: DC."
)
@click.option("--minimax", is_flag=True, help="Lower the largest error instead of the mean square.")
@click.option("--max-gain", metavar="G", help="A cap on the prefilter's gain, 1 to 1000.")
@click.option("--max-look-ahead", metavar="N", help="A cap on the prefilter's look-ahead, 0 to 256 samples.")
@click.option("--give-up", metavar="DB", help="What short fractions may cost. Default 0.5.")
@click.option("--snr", metavar="DB", help="Instead of --give-up: the SNR to keep.")
@click.option("--quick", is_flag=True, help="Search less widely, and plan no cores to compare the finds.")
@json_option
def design(output: Path, no_prefilter: bool, as_json: bool, **options: Any) -> None:
    """Design the kernel and prefilter with the best SNR in a band.

    \b
    splinehdl kernel design --order 4 --band 0.25 -o cubic.json
    splinehdl generate --kernel cubic.json -o build
    """
    given = {key: value for key, value in options.items() if value not in (None, False)}
    if no_prefilter and given.setdefault("pole_pairs", "0") != "0":
        raise SplineError("--no-prefilter leaves no poles for --pole-pairs.\nGive one of the two.")
    with replacing(output) as scratch, progress() as report:
        result = design_kernel(**given, progress=report)
        flags = (
            f"--{key.replace('_', '-')} {'' if given[key] is True else given[key]}" for key in sorted(given)
        )
        save_kernel(
            result.kernel, scratch, comment=" ".join(f"splinehdl kernel design {' '.join(flags)}".split())
        )
    description = describe_kernel(result.kernel, [given["band"]])
    figures = {"snr_db": result.snr, "best_snr_db": result.best_snr, "given_up_db": result.given_up}
    outcome = (
        f"{result.given_up:.2f} dB for short fractions: {result.snr:.2f} dB, where real numbers reach "
        f"{result.best_snr:.2f} dB{' (worst tone)' * options['minimax']}"
    )
    facts = [*kernel_facts(description), ("", ""), ("given up", outcome), ("file", str(output))]
    _report({**description, **figures, "file": str(output)}, facts, as_json)


@command.command("import")
@click.argument("file", type=click.Path(path_type=Path))
@_output("KERNEL.json", "The kernel file to write.", required=True)
@click.option("--rows", type=click.Choice(CHOICES["rows"]), help="What the matrix has one row for.")
@click.option("--powers", type=click.Choice(CHOICES["powers"]), help="The order of the powers.")
@click.option("--taps", type=click.Choice(CHOICES["taps"]), help="The order of the samples that it weighs.")
@click.option("--variable", type=click.Choice(CHOICES["variable"]), help="What the polynomials are in.")
@click.option("--scale", metavar="S", help="The factor of every tap, as in 1/6. It replaces the file's own.")
@click.option("--prefilter", type=click.Choice(PREFILTERS), help="A spline needs one. Default none.")
@click.option("--array", metavar="NAME", help="Which matrix of a MAT or NPZ file.")
@click.option("--as-written", is_flag=True, help="Keep 0.1667, and do not take it for 1/6.")
@click.option("--name", metavar="TEXT", help="The kernel's name. Default: that of FILE.")
@_bands
@json_option
def import_(file: Path, output: Path, band: str | None, as_json: bool, **options: Any) -> None:
    """Make a kernel file of a Farrow matrix in a CSV, text, NPY, MAT or JSON file.

    The convention is found from the numbers. Options are needed only where they leave a doubt.

    \b
    splinehdl kernel import farrow.csv -o farrow.json
    splinehdl generate --kernel farrow.json -o build
    """
    protect_inputs([output], [file])
    result = import_kernel(file, **options)
    kernel = result.kernel
    description = describe_kernel(kernel, BANDS if band is None else band.split(","))
    flags = " ".join(f"--{key} {value}" for key, value in result.options.items())
    save_kernel(kernel, output, comment=f"imported from {file.name}, read as {flags}")
    for sentence in result.notes:
        note(sentence)
    shape = f"order {kernel.order}, {kernel.support} taps"
    described = kernel_facts(description)
    snr = next(i for i, (label, _) in enumerate(described) if i and label == "band")
    facts = [
        (kernel.name, shape + (f"; the polynomials of {result.same_as}" if result.same_as else "")),
        ("read as", result.convention),
        ("as options", flags),
        ("", ""),
        *described[snr:],
        ("", ""),
        ("file", str(output)),
    ]
    found = {key: getattr(result, key) for key in ("convention", "options", "same_as", "notes")}
    _report({**description, **found, "file": str(output)}, facts, as_json)


@command.command("family")
@click.option("--degree", required=True, metavar="N", help="The highest degree, 0 to 7.")
@click.option("--support", required=True, metavar="W", help="The length in samples, 1 to 32.")
@click.option("--regularity", default="-1", metavar="R", help="Continuous derivatives. Default -1, jumps.")
@click.option("--approximation", default="1", metavar="L", help="The order of approximation. Default 1.")
@click.option("--symmetric", is_flag=True, help="Only the symmetric members.")
@click.option("--interpolating", is_flag=True, help="Only the members that need no prefilter.")
@click.option("--weights", metavar="A,B,...", help="Choose a member, by one weight for each basis kernel.")
@_output("FILE", "Write the chosen member, or the only one, as a kernel file.")
@json_option
def family(weights: str | None, output: Path | None, as_json: bool, **options: Any) -> None:
    """Print an exact basis of all kernels with four properties, or one member.

    \b
    splinehdl kernel family --degree 3 --support 4 --regularity 1 --approximation 3 --interpolating
    """
    found = kernel_family(**options)
    shown = found.basis
    result: dict[str, Any] = {"parameters": len(shown), "basis": {k.name: _cells(k.segments) for k in shown}}
    facts = [("parameters", f"{len(shown)}, of which {len(shown) - 1} are free once the size is fixed")]
    if weights is not None or output or len(shown) == 1:
        member = found.member(None if weights is None else weights.split(","))
        shown, result["member"] = [member], _cells(member.segments)
    for kernel in shown:
        (_, powers), *rows = matrix_facts(kernel.segments)
        facts += [("", ""), (kernel.name, powers), *rows]
    if output:
        save_kernel(shown[0], output)
        result["file"] = str(output)
        facts += [("", ""), ("file", str(output))]
    _report(result, facts, as_json)


def _cells(matrix: Any) -> list[list[str]]:
    return [[*map(str, row)] for row in matrix]


def _report(result: dict[str, Any], facts: list[tuple[str, str]], as_json: bool) -> None:
    if as_json:
        print_json(result)
    else:
        print_facts(facts)
