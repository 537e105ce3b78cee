"""Builds a cocotb simulation with Verilator.

The C++ compiler is called directly. Verilator's own route needs make, a `python` on PATH and a folder without
spaces, and compiles its runtime library anew for each design.
"""

import fcntl
import hashlib
import os
import re
import shlex
import shutil
import subprocess
import tempfile
from contextlib import suppress
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path

from cocotb_tools import config
from platformdirs import user_cache_path

from ...model.common.errors import CheckFailed, SplineError
from .tools import LOG, WAVES, Identity, Job, call, find
from .verilators import Verilator, choose

_FLAGS = ("-std=gnu++17", "-w", "-pthread", "-DVERILATOR=1")
_HEADERS = ("verilated.h", "verilated_dpi.h", "verilated_syms.h", "verilated_vpi.h")
_PROGRAM = "simulation"
_MOST_KEPT = 64
_WAY_OUT = "Install g++ or clang++ (apt install g++), name one in CXX, or use the simulator icarus."
#: The program around a harness that needs nothing but a clock. Its last argument names the waveform.
_MAIN = """\
#include "Vtop.h"
#if VM_TRACE
#include "verilated_vcd_c.h"
#endif

int main(int argc, char** argv) {
  VerilatedContext context;
  context.commandArgs(argc, argv);
  context.traceEverOn(VM_TRACE);
  Vtop top{&context, ""};
#if VM_TRACE
  VerilatedVcdC waves;
  top.trace(&waves, 99);
  waves.open(argv[argc - 1]);
#endif
  for (top.clk = 1; !context.gotFinish(); top.clk = !top.clk) {
    top.eval();
#if VM_TRACE
    waves.dump(context.time());
#endif
    context.timeInc(5000);
  }
  top.final();
}
"""


def identify() -> Identity:
    """Which Verilator will run. Refuses if there is none, or no compiler."""
    compiler_command()
    verilator = choose()
    return Identity(verilator.title, verilator.notes)


def compiler_command() -> list[str]:
    """The C++ compiler's command."""
    usual = next((name for name in ("c++", "g++", "clang++") if shutil.which(name)), "c++")
    program, *options = shlex.split(os.environ.get("CXX", "")) or [usual]
    return [find(program, "Verilator needs a C++ compiler", _WAY_OUT), *options]


def build(job: Job) -> list[str]:
    """Compiles `job`, unless the cache has it, and returns the command that runs it."""
    verilator = choose()
    compiler = Compiler(job.folder, verilator)
    kept = compiler.place_for(job)
    if kept is None or not _restore(kept, job.folder):
        _translate(job, verilator)
        _compile(job, compiler)
        if kept is not None:
            _keep(job.folder, kept)
    waves = ["--trace", "--trace-file", str(job.folder / WAVES)] if job.waves else []
    # What the Verilog leaves uninitialised starts at random, as it may in a device.
    return [str(job.folder / _PROGRAM), "+verilator+rand+reset+2", "+verilator+seed+1", *waves]


def _compile(job: Job, compiler: "Compiler") -> None:
    """Under cocotb the design is not optimised: most of a clock goes to the runtime library, which is."""
    listing = (job.folder / "cpp/Vtop_classes.mk").read_text().replace("\\\n", " ")

    def listed(kind: str) -> list[str]:
        lines = re.findall(rf"^VM_(?:{kind})_(?:FAST|SLOW) \+=(.*)", listing, re.MULTILINE)
        return [name for line in lines for name in line.split()]

    if job.alone:
        (job.folder / "cpp/main.cpp").write_text(_MAIN)
        cocotb = []
    else:
        shutil.copy(config.share_dir / "lib/verilator/verilator.cpp", job.folder / "cpp/main.cpp")
        cocotb = [f"-L{config.libs_dir}", "-lcocotbvpi_verilator"]
        cocotb += ["-Xlinker", "-rpath", "-Xlinker", config.libs_dir]
    units = [*listed("CLASSES|SUPPORT"), "main"]
    (job.folder / "cpp/all.cpp").write_text("".join(f'#include "{name}.cpp"\n' for name in units))
    level = "-O2" if job.alone else "-O0"
    compiler.link("cpp/all.cpp", listed("GLOBAL"), "-o", _PROGRAM, *cocotb, level=level, waves=job.waves)


def _restore(kept: Path, folder: Path) -> bool:
    """Whether a program and the log of its build could be copied from the cache."""
    try:
        for name in (_PROGRAM, LOG):
            shutil.copy(kept / name, folder / name)
        os.utime(kept)
    except OSError:
        return False
    return True


def _keep(folder: Path, kept: Path) -> None:
    """Adds a program to the cache, and drops those unused for longest. Another process may do the same."""
    with suppress(OSError):
        kept.parent.mkdir(exist_ok=True)
        partial = Path(tempfile.mkdtemp(dir=kept.parent))
        for name in (_PROGRAM, LOG):
            shutil.copy(folder / name, partial / name)
        partial.rename(kept)
        for old in sorted(kept.parent.iterdir(), key=lambda path: path.stat().st_mtime)[:-_MOST_KEPT]:
            shutil.rmtree(old)


def _translate(job: Job, verilator: Verilator) -> None:
    command = [verilator.program, "--cc", "--no-timing", "--timescale", "1ns/1ps"]
    command += ["-O3"] if job.alone else ["--vpi"]
    command += ["--Mdir", "cpp", "--prefix", "Vtop", "--top-module", job.top, "+1364-2005ext+v"]
    command += ["-Wno-fatal", "-Wno-style", "--quiet", "--output-split-cfuncs", "2000"]
    command += ["--public-flat-rw"] * (not job.ours) + ["--trace"] * job.waves
    command += [f"-I{folder}" for folder in job.includes]
    command += [f"-D{name}={value}" for name, value in job.defines.items()]
    if error := call([*command, *job.sources], job.folder, **verilator.environment):
        raise CheckFailed(f"Verilator cannot compile the Verilog: {error}")


class Compiler:
    """The C++ compiler, with a cache for each user of the parts that no design changes."""

    def __init__(self, folder: Path, verilator: Verilator) -> None:
        self._command = compiler_command()
        self._folder, self._verilator = folder, verilator
        include = verilator.root / "include"
        self._flags = (*_FLAGS, f"-I{include}", f"-I{include / 'vltstd'}")
        banner = subprocess.run([*self._command, "--version"], capture_output=True).stdout
        toolchain = self._command[1:], banner, verilator.banner, os.uname().machine, _FLAGS, _HEADERS
        # Two builds of Verilator may give the same version, so the library's sources count as well.
        library = b"".join(path.read_bytes() for path in sorted(include.glob("verilated*")) if path.is_file())
        key = hashlib.sha256(repr(toolchain).encode() + library).hexdigest()[:16]
        self._cache = user_cache_path("splinehdl") / f"verilator-{key}"
        try:
            self._cache.mkdir(parents=True, exist_ok=True)
            (self._cache / "lock").touch()
        except OSError:
            self._cache = folder

    def place_for(self, job: Job) -> Path | None:
        """Where the cache has the program of `job`. None if it reads other files, which may have changed."""
        texts = [(job.folder / name).read_bytes() for name in job.sources]
        if any(b"`include" in text for text in texts):
            return None
        tools = self._verilator.program, version("cocotb"), config.libs_dir
        settings = replace(job, folder=Path(), includes=()), tools
        key = hashlib.sha256(repr((settings, Path(__file__).read_bytes(), texts)).encode()).hexdigest()
        return self._cache / "programs" / key[:32]

    def link(
        self, source: str, library: list[str], *options: str | Path, level: str = "-O0", waves: bool = False
    ) -> None:
        """Makes a program of `source`, optimised at `level`, and of these units of the runtime library."""
        runtime = [
            self._cached(f"{name}.o", f'#include "{name}.cpp"\n', "-O1", "-c", "-x", "c++")
            for name in library
        ]
        # GCC passes over a precompiled header in silence, unless it was made with the same flags and macros.
        flags = level, f"-DVM_TRACE={int(waves)}"
        includes = "".join(f'#include "{name}"\n' for name in _HEADERS)
        header = self._cached(f"headers{level}{'-waves' * waves}.h.gch", includes, *flags, "-x", "c++-header")
        self._run(*flags, "-include", header.with_suffix(""), source, *runtime, *options)

    def _run(self, *arguments: str | Path) -> None:
        if error := call([*self._command, *self._flags, *arguments], self._folder):
            raise SplineError(f"{self._command[0]} cannot build the simulation: {error}\n{_WAY_OUT}")

    def _cached(self, name: str, text: str, *options: str) -> Path:
        """The file `name`, compiled from `text` by whichever process comes first."""
        target = self._cache / name
        if not target.exists():
            with (self._cache / "lock").open("w") as lock:
                fcntl.flock(lock, fcntl.LOCK_EX)
                if not target.exists():
                    source, partial = target.with_suffix(""), target.with_suffix(".part")
                    source.write_text(text)
                    self._run(*options, source, "-o", partial)
                    partial.replace(target)
        return target
