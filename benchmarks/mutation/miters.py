"""Circuits with an output for each port, which rises if a mutant's port differs from the original's.

Both start in the same state, which may be any, and the first clock is a reset. After it every input is free,
the reset too. The payload of m_axis counts only while m_axis_tvalid is high.
"""

import re
from collections import defaultdict
from functools import reduce

from .gates import Circuit

#: The reset is the AND of so many free inputs, so that a random simulation gets far between two.
_RESET_INPUTS = 12


def copies(netlist, number, apart, watched=()):
    """The original and the mutant side by side. The mutant has its own registers for the words `apart`.

    It reads the others from the original, which is right until one of them would differ. After the outputs
    for the ports comes one for each `watched` word, which rises if it is about to. So if all that are not
    apart are watched, a difference at a port is real, and if no output ever rises there is none.
    """
    pair = _Pair(netlist)
    circuit, (registers, own) = (
        pair.circuit,
        pair.state([bit for word in apart for bit in netlist.words[word]]),
    )
    # One bit says that a word is the same in both, so that an invariant can say so too.
    unlike = {word: circuit.register() for word in apart}
    for word in apart:
        own |= {
            bit: circuit.choice(unlike[word], registers[bit], pair.present[bit])
            for bit in netlist.words[word]
        }
    mutant = pair.evaluate(number, pair.present | own)
    pair.load(registers, mutant)

    def differs(bit):
        return circuit.differ(pair.original[bit], mutant[bit])

    parting = {
        word: circuit.any(differs(netlist.next[bit]) for bit in netlist.words[word]) for word in netlist.words
    }
    circuit.next |= {unlike[word]: parting[word] for word in apart}
    parted = circuit.register()
    circuit.next[parted] = circuit.any([parted, *(parting[word] for word in watched if word not in apart)])
    return circuit.aiger(
        [*(circuit.both(alarm, parted ^ 1) for alarm in pair.alarms(differs)), *map(parting.get, watched)]
    )


def flags(netlist, number):
    """The control of the original alone, with flags for the state that may be different in the mutant.

    A flag rises where the mutant's logic gives another value in the original's state, and passes each AND
    gate that an unflagged 0 does not shut. The words that depend on samples may have any value in any clock,
    they shut no gate, and the bits of each share one flag. So an output may rise with no difference, but no
    difference escapes it, and a proof need not show that two copies of a multiplier agree.
    """
    sampled = netlist.reached(netlist.ports["input"]["s_axis_tdata"].values(), forwards=True)
    words = {
        word: bits for word, bits in netlist.words.items() if len(bits) > 1 and sampled.intersection(bits)
    }
    loose = {bit for bits in words.values() for bit in bits}
    pair = _Pair(netlist, loose)
    circuit, mutant, flag_of = pair.circuit, pair.evaluate(number, pair.present), {}
    for word, bits in netlist.words.items():
        flag_of |= (
            dict.fromkeys(bits, circuit.register())
            if word in words
            else {b: circuit.register() for b in bits}
        )
    # A node is flagged if any literal of its set is high.
    flagged = defaultdict(frozenset, {bit: frozenset([flag]) for bit, flag in flag_of.items()})

    def passed(bit, other):
        if other & ~1 in loose or not flagged[bit & ~1]:
            return flagged[bit & ~1]
        is_open = circuit.any([mutant[other], *flagged[other & ~1]])
        return frozenset([circuit.both(circuit.any(flagged[bit & ~1]), is_open)]) - {0}

    for gate, a, b in netlist.gates:
        flagged[gate] = passed(a, b) | passed(b, a)
        if {a & ~1, b & ~1} & loose and mutant[gate] > 1:
            loose.add(gate)

    def flagged_now(bit):
        return circuit.any([circuit.differ(pair.original[bit], mutant[bit]), *flagged[bit & ~1]])

    for bit, flag in flag_of.items():
        circuit.next[flag] = circuit.either(circuit.next[flag], flagged_now(netlist.next[bit]))
    return circuit.aiger(pair.alarms(flagged_now))


class _Pair:
    """The original in a circuit, with the inputs and the state at power-up that a mutant shares.

    The `loose` bits of its state are free inputs.
    """

    def __init__(self, netlist, loose=()):
        self._netlist, self.circuit = netlist, (circuit := Circuit())
        self._started = circuit.register()
        circuit.next[self._started] = 1
        self._inputs = {bit: circuit.input() for bit in netlist.inputs}
        again = reduce(circuit.both, [circuit.input() for _ in range(_RESET_INPUTS)])
        self._inputs[netlist.ports["input"]["rst"][0]] = circuit.either(self._started ^ 1, again)
        self._power_up = {bit: circuit.input() for bit in netlist.next}
        registers, self.present = self.state(netlist.next)
        self.present |= {bit: self._power_up[bit] for bit in sorted(loose)}
        self.original = self.evaluate(0, self.present)
        self.load(registers, self.original)

    def state(self, bits):
        """New registers, and the values that the logic reads from them."""
        registers = {bit: self.circuit.register() for bit in bits}
        return registers, {
            bit: self.circuit.choice(self._started, register, self._power_up[bit])
            for bit, register in registers.items()
        }

    def evaluate(self, number, state):
        """For each literal of the netlist, that in the circuit, with the mutant `number` switched on."""
        switch = {bit: number >> at & 1 for at, bit in self._netlist.ports["input"]["mutant"].items()}
        values = {0: 0} | self._inputs | switch | state
        values |= {bit ^ 1: value ^ 1 for bit, value in values.items()}
        for gate, a, b in self._netlist.gates:
            values[gate] = value = self.circuit.both(values[a], values[b])
            values[gate ^ 1] = value ^ 1
        return values

    def load(self, registers, values):
        self.circuit.next |= {each: values[self._netlist.next[bit]] for bit, each in registers.items()}

    def alarms(self, differs):
        """For each port, whether `differs` is high for a bit that counts."""
        circuit, ports, alarms = self.circuit, self._netlist.ports["output"], []
        offered = circuit.both(self._started, self.original[ports["m_axis_tvalid"][0]])
        for name, bits in ports.items():
            counts = offered if re.fullmatch("m_axis_t(data|last|id)", name) else self._started
            alarms.append(circuit.both(counts, circuit.any(map(differs, bits.values()))))
        return alarms
