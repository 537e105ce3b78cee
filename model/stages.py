"""The stages that a Design is made of. They hold integers only.

Each has one bit-accurate model in `fixed` and one component in the gateware, written apart.
"""

from dataclasses import dataclass
from itertools import pairwise

#: Delays of this many beats or more are memories, and shorter ones are registers.
MEMORY_FROM = 8


@dataclass(frozen=True)
class Format:
    """A signed integer of `width` bits whose step is 2^`lsb` input steps."""

    width: int
    lsb: int


@dataclass(frozen=True)
class Term:
    """A node's value `delay` samples ago, shifted left. A negative `shift` drops bits, rounding down."""

    node: int
    delay: int = 0
    shift: int = 0


@dataclass(frozen=True)
class Adder:
    """left ± right, in a register that trails the network's input by `depth` beats."""

    left: Term
    right: Term
    subtract: bool
    width: int
    depth: int


@dataclass(frozen=True)
class Network:
    """A linear filter of shifts and adds: a factor of the prefilter, a pole, or the bank of branches.

    Node 0 is the input and node i is `adders[i − 1]`. In a feedback loop the last adder reads only the input
    and the past, and the others read its present value.
    A network with a `window` keeps no past: it is handed that many samples, newest first, in each beat.
    """

    name: str
    input: Format
    adders: tuple[Adder, ...]
    outputs: tuple[Term, ...]
    formats: tuple[Format, ...]
    #: Beats by which the outputs trail the input.
    depth: int
    #: Beats from one sample of a channel to its next.
    slots: int
    window: int = 0

    @property
    def recursive(self) -> bool:
        """Whether there is a feedback loop."""
        return any(max(a.left.node, a.right.node) > i for i, a in enumerate(self.adders))

    def width(self, node: int) -> int:
        """The bits of a node."""
        return self.adders[node - 1].width if node else self.input.width

    def tap(self, term: Term, depth: int) -> tuple[tuple[int, int], int]:
        """Where a reader at `depth` finds a term: its line as (node, place in the window), and its beat."""
        beats = depth - (self.adders[term.node - 1].depth if term.node else 0)
        if self.window:
            return (term.node, term.delay), beats
        return (term.node, 0), beats + term.delay * self.slots

    def lines(self) -> dict[tuple[int, int], list[int]]:
        """The beats at which each line is read, in order and starting with 0."""
        reads = [(term, a.depth - 1) for a in self.adders for term in (a.left, a.right)]
        taps: dict[tuple[int, int], set[int]] = {}
        for term, depth in [*reads, *((term, self.depth) for term in self.outputs)]:
            line, beats = self.tap(term, depth)
            taps.setdefault(line, {0}).add(beats)
        return {line: sorted(beats) for line, beats in sorted(taps.items())}

    def delays(self) -> list[tuple[int, int]]:
        """Every delay between two taps, as (bits, beats)."""
        return [(self.width(n), b - a) for (n, _), beats in self.lines().items() for a, b in pairwise(beats)]


@dataclass(frozen=True)
class Product:
    """The previous step's result times ε, cut into pieces that fit one DSP block each.

    Pieces are widths, lowest first; only the last is signed. ε loses the low bits that its pieces leave out.
    """

    operand_pieces: tuple[int, ...]
    epsilon_pieces: tuple[int, ...]
    shift: int = 0
    #: Whether the product of the two lowest pieces is left out.
    truncated: bool = False

    @property
    def left_out(self) -> int:
        """A bound on what truncation loses, in steps of the product."""
        return self.truncated << self.operand_pieces[0] + self.epsilon_pieces[0]

    @property
    def pieces(self) -> int:
        """The partial products."""
        return len(self.operand_pieces) * len(self.epsilon_pieces) - self.truncated

    @property
    def blocks(self) -> int:
        """The DSP blocks. A product with one bit is plain logic."""
        return 0 if (1,) in (self.operand_pieces, self.epsilon_pieces) else self.pieces

    @property
    def latency(self) -> int:
        """Clocks for the partial products and the tree that sums them."""
        return 1 + (self.pieces - 1).bit_length()


@dataclass(frozen=True)
class HornerStep:
    """±(branch << shift) + offset + product, rounded by `drop` bits with ties to even.

    The offset cancels the mean of what the adders ahead have rounded down.
    """

    branch: int | None
    subtract: bool
    shift: int
    offset: int
    product: Product | None
    drop: int
    format: Format
    #: A sum this near a tie counts as one, so that no slight error ahead decides it. 0 or a power of two.
    near: int = 0


@dataclass(frozen=True)
class HornerStage:
    """Σ εᵏ·y_k from the top branch down. The last step's result is in output steps, not yet clamped."""

    steps: tuple[HornerStep, ...]
    epsilon_bits: int

    @property
    def latency(self) -> int:
        """Clocks: one for each sum, and those of the products."""
        return sum(1 + (step.product.latency if step.product else 0) for step in self.steps)


@dataclass(frozen=True)
class History:
    """The past of the coefficients, in `banks` memories that are read side by side to give a window."""

    banks: int
    rows: int

    #: Clocks from a beat to its window.
    LATENCY = 7


@dataclass(frozen=True)
class Timeline:
    """An exact phase accumulator. Times are in 2^−`bits` samples, plus a remainder in parts of `modulus`."""

    #: The clocks by which a trim takes longer than a sample to reach the output.
    TRIM_LATENCY = 4

    bits: int
    modulus: int
    step: int
    step_remainder: int
    #: The input frames that the first output needs, and its time within the last of them.
    first_frames: int
    first_fraction: int
    first_remainder: int
    #: A trim saturates at this many signed bits. 0 without trims.
    trim_bits: int

    @property
    def most_frames(self) -> int:
        """The most input frames that any output waits for."""
        return max(self.first_frames, ((self.step + (1 << self.trim_bits)) >> self.bits) + 1)


@dataclass(frozen=True)
class MovingSums:
    """Sums of `factor` samples at the high rate, one after another, with the change of rate. They are exact.

    The hardware is a difference at the low rate and a running sum at the high rate for each.
    """

    factor: int
    count: int
    up: bool
    input_width: int
    #: The registers, in the order in which the signal passes them.
    widths: tuple[int, ...]
    #: Of each `factor` frames at the high rate, the one that belongs to the low rate.
    phase: int

    @property
    def width(self) -> int:
        """The bits of the result."""
        return self.widths[-1] if self.widths else self.input_width


@dataclass(frozen=True)
class RateChange:
    """The front of an upsampler or a decimator: a filter at the input rate, its rounding, and moving sums."""

    lookahead: int
    networks: tuple[Network, ...]
    rounding: HornerStep
    sums: MovingSums
    padding: int = 0
    #: The frames by which marks are delayed at the input rate, and at the output rate.
    mark_delays: tuple[int, int] = (0, 0)
    #: The frames that leave the filter behind the sums before output 0 does.
    skipped: int = 0
    #: The output at time t is that filter's result ⌊t/step⌋ + `lead`.
    lead: int = 0
