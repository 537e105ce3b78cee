"""`splinehdl verify`."""

import json
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path

import click

from ..boards.devices import DEVICE_NAMES
from ..boards.liberty import check_liberty
from ..explore.evidence.netlist import NetlistVerification, verify_netlist
from ..model.common.errors import CheckFailed, SplineError
from ..model.common.files import protect_inputs, read_text
from ..model.design import Design
from ..model.ideal.core import resolution_notes
from ..model.manifest import manifest
from ..model.spec.file import load_spec
from ..signals import open_signal
from ..sim import Fault, Verification, verify
from ..sim.proofs.formal import Proof, prove
from ..sim.simulators.process import require
from .devices import design_for, liberty_option
from .options import SpecCommand, SpecSource, json_option, spec_options
from .promises import promise_lines
from .terminal import note, print_facts, print_json, progress

_FILE = {"type": click.Path(path_type=Path), "metavar": "FILE"}


@click.command("verify", cls=SpecCommand)
@click.option(
    "--simulator", type=click.Choice(["verilator", "icarus"]), default="verilator", help="Default verilator."
)
@click.option(
    "-i", "--input", "recording", **_FILE, help="A signal file to play after the built-in stimulus."
)
@click.option("--columns", metavar="A,B,...", help="The input's channels, by heading or by number from 1.")
@click.option("--full-scale", metavar="X", help="The full scale of floating-point input. Default 1.")
@click.option("--format", "file_format", metavar="NAME", help="The input's format, as for run.")
@click.option("--assume-even", is_flag=True, help="Take the input's rows as evenly spaced, as for run.")
@click.option("--seed", type=int, default=0, metavar="N", help="Of all random choices. Default 0.")
@click.option("--samples", type=int, metavar="N", help="About how many input samples each channel gets.")
@click.option("--source", "files", multiple=True, **_FILE, help="Verilog to check. Repeat it for more files.")
@click.option("--define", "macros", multiple=True, metavar="NAME[=VALUE]", help="A macro for that Verilog.")
@click.option(
    "--formal",
    is_flag=True,
    help="First prove the handshake, and the phase or that the core never hangs. Needs the extra formal.",
)
@click.option(
    "--netlist",
    "device",
    type=click.Choice(DEVICE_NAMES),
    help="Simulate the cells that Yosys makes for this device. Needs the extra fpga.",
)
@liberty_option
@click.option("--waves", **_FILE, help="Write the waveforms to this .vcd file.")
@json_option
@spec_options
def command(
    source: SpecSource,
    simulator: str,
    recording: Path | None,
    columns: str | None,
    full_scale: str | None,
    file_format: str | None,
    assume_even: bool,
    seed: int,
    samples: int | None,
    files: tuple[Path, ...],
    macros: tuple[str, ...],
    formal: bool,
    device: str | None,
    liberty: Path | None,
    waves: Path | None,
    as_json: bool,
) -> int:
    """Simulate a core's Verilog under cocotb, against the model.

    Given a manifest, it checks the Verilog file beside it. Given a spec, it checks freshly generated Verilog.
    A core with a passband is also held to its ripple and rejection, with tones, and a closed loop to when
    it locks.

    \b
      splinehdl verify build/spline_interpolator.json
      splinehdl verify --core delay --simulator icarus --waves delay.vcd
      splinehdl verify -i speech.wav --seed 7
      splinehdl verify --formal --netlist ecp5
    """
    if recording is None and (columns or full_scale or file_format or assume_even):
        raise SplineError(
            "--columns, --full-scale, --format and --assume-even describe an input file.\nGive one with -i."
        )
    if (formal or device) and (len(files) > 1 or macros):
        raise SplineError(
            "--formal and --netlist read one file, as generate writes it.\n"
            "Give --source at most once, and no --define."
        )
    check_liberty(device, liberty)
    design = design_for(source, device) if device else source.design()
    protect_inputs([waves] if waves else [], [*source.files, liberty])
    verilog = list(files) or _beside_manifest(source, design)
    signal = recording and open_signal(
        recording,
        format=file_format,
        columns=columns,
        channels=design.spec.channels,
        full_scale=full_scale,
        assume_even=assume_even,
    )
    defines = dict((f"{macro}=1" if "=" not in macro else macro).split("=", 1) for macro in macros)
    # The proof takes time, so the simulation's needs are checked first.
    program = require(simulator)
    for sentence in program.notes:
        note(sentence)
    subject = {
        "name": design.name,
        "source": [str(path) for path in verilog],
        "simulator": simulator,
        "program": program.title,
    }
    proof = None
    try:
        with progress() as report:
            options = {"seed": seed, "samples": samples, "signal": signal, "waves": waves, "progress": report}
            single = verilog[0] if verilog else None
            proof = prove(design, source=single, waves=waves, progress=report) if formal else None
            if device:
                result = verify_netlist(design, device, simulator, source=single, liberty=liberty, **options)
            else:
                result = verify(design, simulator, source=verilog, defines=defines, **options)
    except CheckFailed as failure:
        lines = str(failure).splitlines()
        if proof or not formal:
            lines.append(f"The simulator is {program.title}.")
        click.echo("FAILED: " + "\n        ".join(lines), err=True)
        if as_json:
            details = failure.details if isinstance(failure, Fault) else {}
            print_json({"passed": False, **subject, "failure": str(failure), **details})
        return 1
    for sentence in (*(signal.notes if signal else ()), *resolution_notes(design)):
        note(sentence)
    if as_json:
        bounds = {output.name: output.max_error for output in design.outputs}
        fields = asdict(result) | ({"proof": asdict(proof)} if proof else {})
        fields.get("netlist", {}).pop("verilog", None)
        print_json({"passed": True, **subject, **fields, "max_error": bounds})
    else:
        print_facts(_facts(design, verilog, result, proof))
    return 0


def _beside_manifest(source: SpecSource, design: Design) -> list[Path]:
    """The Verilog that `generate` wrote with the manifest, if the spec is one."""
    if source.path is None or not (text := read_text(source.path)).lstrip().startswith("{"):
        return []
    path = source.path.with_name(f"{load_spec(source.path).name}.v")
    if load_spec(source.path) != design.spec:
        note(f"the flags change the manifest's spec, so {path} is not checked: fresh Verilog is.")
        return []
    if not path.is_file():
        raise SplineError(f"{path} is not beside its manifest.\nGenerate it again, or give it with --source.")
    written, present = json.loads(text), manifest(design)
    for key in ("generator", "lag", "latency"):
        if written.get(key) != present[key]:
            note(
                f"the manifest has {key} {written.get(key)} and the model {present[key]}, so they may differ."
            )
    return [path]


def _facts(
    design: Design, verilog: list[Path], result: Verification, proof: Proof | None
) -> Iterator[tuple[str, object]]:
    yield design.name, ", ".join(map(str, verilog)) or "freshly generated Verilog"
    if proof:
        yield "formal", "proved by induction, for all inputs and every clock after a reset:"
        yield from (("", f"  {sentence}") for sentence in proof.properties.values())
    if isinstance(result, NetlistVerification):
        cells = result.netlist
        blocks = f"{cells.dsp_blocks} DSP blocks and {cells.block_rams} block RAMs"
        yield f"{result.device} netlist", f"{sum(cells.cells.values())} cells, with {blocks}"
        if result.own_models:
            yield "", f"with splinehdl's own model, not the vendor's: {', '.join(result.own_models)}"
    yield "program", result.program
    yield result.simulator, f"{result.clocks} clocks, {result.resets} resets, seed {result.seed}"
    for output in design.outputs:
        if (worst := result.worst_error.get(output.name)) is not None:
            yield output.name, f"at most {worst:.3f} LSBs from the ideal; the bound is {output.max_error:.3f}"
    for title, sentences in (("loop", result.behaviour), ("not reached", result.not_reached)):
        yield from (("" if at else title, sentence) for at, sentence in enumerate(sentences))
    if result.not_reached:
        yield "", "(the run was too short for these: raise --samples, on Verilator for speed)"
    for report in result.response:
        yield from (("" if at else "tones", line) for at, line in enumerate(promise_lines(report, "Verilog")))
    yield "passed", f"{result.outputs} output beats equal the model, bit for bit"
