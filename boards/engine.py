"""A core on a board, called as its model is."""

import os
import time
from collections import deque
from dataclasses import replace
from typing import Self

from numpy.typing import ArrayLike

from ..gateware.files.vectors import input_columns
from ..model.common.errors import CheckFailed, SplineError
from ..model.design import Design
from ..model.fixed.core import Beats, Model
from ..model.fixed.port_feed import PortFeed
from ..model.spec.inputs import Inputs, checked_inputs
from ..model.spec.ports import unpack
from . import protocol
from .core import refuse_paced
from .link import Link
from .protocol import LEVEL_BITS, QUEUE_DEPTH, Tag

#: Answers arrive while a request goes out, and must fit in the smallest buffer that a serial driver has.
_REQUEST_BYTES = 2048
#: Room in an answer for its checks, and for enough surplus beats that they are reported as such.
_SPARE_BYTES = 4096


class BoardEngine:
    """Streams through the image that `build_bitstream` made of `design`, over the serial port `port`.

    Entering the `with` block resets the core and runs the self-test. A port that cannot be opened, or the
    image of another core, raises `SplineError`. Every other fault raises `CheckFailed`: a failed self-test, a
    lost or corrupt byte, `timeout` seconds of silence, or any difference from the model.
    """

    def __init__(self, design: Design, port: str | os.PathLike[str], *, timeout: float = 3.0) -> None:
        if not 0 < timeout <= 3600:
            raise SplineError(f"timeout = {timeout} is out of range.\nGive seconds, above 0 and up to 3600.")
        refuse_paced(design.spec)
        self.design = design
        self._port, self._timeout = os.fspath(port), timeout
        self._link: Link | None = None
        self._inputs, self._outputs = protocol.input_fields(design.spec), protocol.output_fields(design.spec)

    def __enter__(self) -> Self:
        self._model = Model(self.design)
        self._feed = PortFeed(self.design)
        self._unsent: dict[Tag, deque[int]] = {Tag.INPUT: deque(), Tag.TRIM: deque()}
        self._levels = {Tag.INPUT: 0, Tag.TRIM: 0}
        self._beats = 0
        self._clipped = False
        self._link = Link(self._port, self._timeout)
        try:
            self._check_greeting(self._link)
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *exception: object) -> None:
        if self._link:
            self._link.close()
            self._link = None

    def stream(self, x: ArrayLike, control: ArrayLike | None = None, last: ArrayLike | None = None) -> Beats:
        """As `Model.stream`. After a `CheckFailed` the port is closed, since the core's state is unknown.

        The port `clipped` is checked, but it stays high once set: the flag of each beat is the model's.
        """
        if self._link is None:
            raise SplineError(
                "the board is not open.\nCall stream inside with BoardEngine(design, port) as board."
            )
        spec = self.design.spec
        beats = self._model.stream(x, control, last)
        expected = protocol.output_words(spec, beats, self._clipped)
        self._queue(checked_inputs(spec, x, control, last))
        try:
            words = self._exchange(self._link, len(expected))
            self._compare(words, expected)
        except BaseException:
            self.__exit__()
            raise
        self._beats += len(words)
        self._clipped |= bool(beats.clipped.any())
        data = protocol.split(self._outputs, words)["m_axis_tdata"]
        samples = unpack(data, spec.out_width, spec.out_samples_per_beat * spec.lanes * len(spec.outputs))
        return replace(beats, samples=samples.reshape(beats.samples.shape))

    def _check_greeting(self, link: Link) -> None:
        greeting = {key: text.decode() for key, text in link.restart().groupdict().items()}
        if greeting["print"] != protocol.fingerprint(self.design):
            raise SplineError(
                f"wrong bitstream: {self._port} holds {greeting['core']} for multiplier "
                f"{greeting['multiplier']}, from another spec or another version of splinehdl.\n"
                "Give the .json file that splinehdl board wrote as the spec, or build and load this core."
            )
        if greeting["verdict"] != "PASS":
            raise CheckFailed(
                f"the self-test failed on {self._port}: the core on the board differs from the model.\n"
                "If splinehdl verify passes, the fault is in synthesis or in the board."
            )

    def _queue(self, inputs: Inputs) -> None:
        """Adds words to those that are unsent. Frames wait for the rest of their beat."""
        spec, beats = self.design.spec, self._feed(inputs)
        self._unsent[Tag.INPUT] += protocol.join(self._inputs, input_columns(spec, beats))
        if beats.words is not None:
            self._unsent[Tag.TRIM] += (beats.words % 2 ** protocol.trim_bits(spec)).tolist()

    def _request(self) -> bytes:
        """The unsent words that the board has room for."""
        messages, trim_bits = [], protocol.trim_bits(self.design.spec)
        for tag, bits in ((Tag.INPUT, protocol.word_bits(self._inputs)), (Tag.TRIM, trim_bits)):
            unsent, share = self._unsent[tag], _REQUEST_BYTES // (1 + bool(trim_bits))
            count = min(
                len(unsent), QUEUE_DEPTH - self._levels[tag], max(share // (protocol.groups(bits) + 1), 1)
            )
            messages += [protocol.encode(tag, unsent.popleft(), bits) for _ in range(count)]
        return b"".join(messages)

    def _exchange(self, link: Link, expected: int) -> list[int]:
        """Keeps the board's queues full until it takes nothing more and has given `expected` words."""
        words: list[int] = []
        size = protocol.groups(protocol.word_bits(self._outputs)) + 1
        moved = time.monotonic()
        while (request := self._request()) or len(words) < expected:
            more, levels = link.exchange(request, (expected - len(words)) * size + _SPARE_BYTES)
            words += more
            self._levels = {Tag.INPUT: levels % 2**LEVEL_BITS, Tag.TRIM: levels >> LEVEL_BITS}
            if len(words) > expected:
                break
            if request or more:
                moved = time.monotonic()
            elif time.monotonic() - moved > self._timeout:
                break
        return words

    def _compare(self, words: list[int], expected: list[int]) -> None:
        way_out = "The link is sound. If splinehdl verify passes, the fault is in synthesis or the board."
        for beat, pair in enumerate(zip(words, expected, strict=False), self._beats):
            if pair[0] != pair[1]:
                ports = protocol.split(self._outputs, list(pair))
                port, (got, wanted) = next(item for item in ports.items() if item[1][0] != item[1][1])
                raise CheckFailed(
                    f"output beat {beat} of the board differs from the model: {port} is {got:#x}, "
                    f"not {wanted:#x}.\n{way_out}"
                )
        if len(words) != len(expected):
            raise CheckFailed(
                f"the board gave {self._beats + len(words)} beats, "
                f"and the model {self._beats + len(expected)}.\n{way_out}"
            )
