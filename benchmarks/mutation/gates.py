"""Circuits of AND gates and inverters, for ABC. A literal is twice a node, plus 1 if it is negated."""

import re
import subprocess
from collections import defaultdict
from functools import reduce
from pathlib import Path
from tempfile import TemporaryDirectory

# No pass here reads a register's value at power-up. What the Verilog leaves undefined becomes an input.
_LOWER = "read_verilog -nosynthesis core.v; proc -norom; memory_collect; memory_map; opt_clean; techmap; "
_LOWER += "setundef -undriven -anyseq; aigmap; opt_clean; write_aiger -ascii -map core.map core.aag"


class Netlist:
    """The gates of one Verilog module. Memories are registers, and ROMs are logic."""

    def __init__(self, verilog):
        with TemporaryDirectory() as scratch:
            Path(scratch, "core.v").write_text(verilog)
            subprocess.run(["yosys", "-q", "-p", _LOWER], cwd=scratch, check=True, stdout=subprocess.DEVNULL)
            (header, *lines), names = (
                Path(scratch, f"core.{end}").read_text().splitlines() for end in ("aag", "map")
            )
        rows = ([*map(int, line.split())] for line in lines)
        inputs, registers, outputs, self.gates = (
            [next(rows) for _ in range(int(n))] for n in header.split()[2:6]
        )
        self.inputs = [row[0] for row in inputs]
        #: The next value of each bit of state.
        self.next = {row[0]: row[1] for row in registers}
        #: By direction and name, the literal of each bit.
        self.ports = {"input": defaultdict(dict), "output": defaultdict(dict)}
        word_of, declared = {}, set(re.findall(r"\breg +(?:signed +)?(?:\[\d+:0\] +)?(\w+)", verilog))
        for way, index, bit, name in map(str.split, names):
            if way in self.ports:
                self.ports[way][name][int(bit)] = (inputs if way == "input" else outputs)[int(index)][0]
            elif way == "latch" and name.partition("[")[0] in declared:
                word_of[registers[int(index)][0]] = name
        #: The bits of state that any output depends on, by their register or their word of a memory.
        self.words = {}
        for bit in sorted(self.reached([row[0] for row in outputs], forwards=False).intersection(self.next)):
            self.words.setdefault(word_of.get(bit, str(bit)), []).append(bit)

    def reached(self, bits, *, forwards):
        """The nodes that depend on any of the literals `bits`, or else that those depend on, in any clock."""
        edges = defaultdict(list)
        for node, *operands in (*self.gates, *self.next.items()):
            for operand in operands:
                source, target = (operand & ~1, node) if forwards else (node, operand & ~1)
                edges[source].append(target)
        found, waiting = set(), [bit & ~1 for bit in bits]
        while waiting:
            if (node := waiting.pop()) not in found:
                found.add(node)
                waiting += edges[node]
        return found


class Circuit:
    """A circuit under construction, whose registers start at 0. Constants fold and equal gates merge."""

    def __init__(self):
        self._nodes, self._inputs, self._gates = 0, [], {}
        #: The next value of each register.
        self.next = {}

    def _node(self):
        self._nodes += 1
        return 2 * self._nodes

    def input(self):
        self._inputs.append(self._node())
        return self._inputs[-1]

    def register(self):
        self.next[node := self._node()] = 0
        return node

    def both(self, a, b):
        if a < b:
            a, b = b, a
        if b == 0 or a == b ^ 1:
            return 0
        if b in (1, a):
            return a
        if (a, b) not in self._gates:
            self._gates[a, b] = self._node()
        return self._gates[a, b]

    def either(self, a, b):
        return self.both(a ^ 1, b ^ 1) ^ 1

    def any(self, literals):
        return reduce(self.either, sorted(literals), 0)

    def choice(self, condition, then, otherwise):
        return self.either(self.both(condition, then), self.both(condition ^ 1, otherwise))

    def differ(self, a, b):
        return self.choice(a, b ^ 1, b)

    def aiger(self, outputs):
        """The binary AIGER file, which numbers the inputs first, then the registers, then the gates."""
        order = [0, *self._inputs, *self.next, *self._gates.values()]
        number = {node + sign: 2 * at + sign for at, node in enumerate(order) for sign in (0, 1)}
        lines = [f"aig {self._nodes} {len(self._inputs)} {len(self.next)} {len(outputs)} {len(self._gates)}"]
        lines += [str(number[literal]) for literal in (*self.next.values(), *outputs)]
        data = bytearray("\n".join([*lines, ""]).encode())
        for operands, gate in self._gates.items():
            low, high = sorted(number[literal] for literal in operands)
            for gap in (number[gate] - high, high - low):
                while gap > 127:
                    data.append(gap & 127 | 128)
                    gap >>= 7
                data.append(gap)
        return bytes(data)
