"""The top that a bitstream is made of, pins included, under Verilator and behind a pseudo-terminal."""

import os
import select
import subprocess
import threading
import tty
from pathlib import Path

from splinehdl.boards import tools
from splinehdl.boards.bitstream import prepare, top_name
from splinehdl.boards.catalog import BOARDS
from splinehdl.boards.mapping import yosys
from splinehdl.boards.prediction import predict
from splinehdl.model.common.progress import silent
from splinehdl.sim.simulators.verilator import Compiler
from splinehdl.sim.simulators.verilators import choose

HERE = Path(__file__).parent
VERILATOR = choose()

# The clock in MHz, how the top is wired, and which level lights the LEDs.
WIRING = {
    "icebreaker": (12, ".clk12_0__io(clock), .led_1__io(g), .led_0__io(r)", "~{g, r}"),
    "ulx3s": (25, ".clk25_0__io(clock), .led_2__io(g), .led_0__io(r)", "{g, r}"),
    "tang_nano_9k": (27, ".clk27_0__io(clock), .led_1__io(g), .led_0__io(r)", "~{g, r}"),
}
PINS = """
module pins (input clk, input rx, output tx, output green, output red);
  wire g, r, clock = clk, line = rx;
  {top} top ({ports}, .uart_0__rx__io(line), .uart_0__tx__io(tx));
  assign {{green, red}} = {leds};
endmodule
"""


class Simulator:
    """A compiled top. `edit` may change the Verilog of the core, after the self-test has been predicted."""

    def __init__(self, design, board, folder, edit=lambda text: text):
        self.design, self.program = design, folder / "board"
        self.clock_mhz, ports, leds = WIRING[board]
        self.quiet = predict(design).clocks + 2000
        top, plan = top_name(design), prepare(design, BOARDS[board])
        (folder / "top.il").write_text(plan.files[f"{top}.il"])
        tools.start(["yosys"], silent)
        yosys("read_rtlil top.il; proc -norom; memory_collect; write_verilog top.v", "top", folder)
        text = (folder / "top.v").read_text()
        text += edit(plan.files["core.v"]) + PINS.format(top=top, ports=ports, leds=leds)
        (folder / "pins.v").write_text(text)

        command = [VERILATOR.program, "--cc", "--no-timing", "--quiet", "--Mdir", "cpp"]
        command += ["-Wno-fatal", "-Wno-lint", "-Wno-style", "--timescale", "1ns/1ps", "--top-module", "pins"]
        command += [HERE / "primitives.v", "pins.v"]
        subprocess.run(command, cwd=folder, env={**os.environ, **VERILATOR.environment}, check=True)
        units = [*sorted((folder / "cpp").glob("*.cpp")), HERE / "wires.cpp"]
        (folder / "all.cpp").write_text("".join(f'#include "{unit}"\n' for unit in units))
        compiler = Compiler(folder, VERILATOR)
        compiler.link("all.cpp", ["verilated", "verilated_threads"], "-Icpp", "-o", self.program)

    def power_up(self, *faults, baud=1e6):
        bit = self.clock_mhz * 1e6 / baud
        noise = ["+verilator+rand+reset+2", "+verilator+seed+1"]
        return SimulatedBoard([self.program, str(bit), str(self.quiet), *noise, *(f"+{f}" for f in faults)])


class Cable:
    """One direction of the link. It can lose, replace or double the byte at one place."""

    def __init__(self):
        self.carried = bytearray()
        self._place, self._change = -1, None

    def spoil(self, bytes_from_now, change):
        self._place, self._change = len(self.carried) + bytes_from_now, change

    def carry(self, data):
        at = self._place - len(self.carried)
        self.carried += data
        return data[:at] + self._change(data[at]) + data[at + 1 :] if 0 <= at < len(data) else data


class SimulatedBoard:
    """A running simulation. `port` names the pseudo-terminal that leads to its UART."""

    def __init__(self, command):
        self._master, self._slave = os.openpty()
        tty.setraw(self._slave)
        self.port = os.ttyname(self._slave)
        self.to_board, self.from_board = Cable(), Cable()
        pipe = subprocess.PIPE
        self._process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe, bufsize=0)
        self._pump = threading.Thread(target=self._carry, daemon=True)
        self._pump.start()

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self._process.kill()
        self._pump.join(60)
        self._process.communicate()
        os.close(self._master)
        os.close(self._slave)

    def next_light(self):
        """Waits until the LEDs are no longer dark."""
        while select.select([self._process.stderr], [], [], 60)[0]:
            if (state := self._process.stderr.readline().decode().strip()) != "dark":
                return state
        return "dark"

    def read_line(self):
        """What a terminal program would show next."""
        line = b""
        while not line.endswith(b"\n") and select.select([self._slave], [], [], 60)[0]:
            line += os.read(self._slave, 1)
        return line.decode()

    def _carry(self):
        uart = self._process.stdout.fileno()
        while True:
            ready = select.select([self._master, uart], [], [])[0]
            if uart in ready:
                if not (data := os.read(uart, 4096)):
                    return
                os.write(self._master, self.from_board.carry(data))
            elif self._process.poll() is None:
                self._process.stdin.write(self.to_board.carry(os.read(self._master, 4096)))
