"""What passes from one stage to the next."""

from dataclasses import dataclass, replace
from fractions import Fraction


@dataclass(frozen=True)
class Format:
    """A signed integer of `width` bits whose LSB is worth 2^`lsb` LSBs of the core's input."""

    width: int
    lsb: int

    def __str__(self) -> str:
        """Qi.f has i + f bits, of which f lie below the input's LSB."""
        return f"Q{self.width + self.lsb}.{-self.lsb}"

    def scaled(self, exponent: int) -> "Format":
        return Format(self.width, self.lsb + exponent)


@dataclass(frozen=True, kw_only=True)
class Stream:
    """Beats with a valid bit and TLAST. A frame is one sample of every channel."""

    #: The values that each lane of a beat carries, and their names.
    formats: tuple[Format, ...]
    names: tuple[str, ...] = ("x",)
    #: Channels in a beat, and beats in a frame.
    lanes: int
    slots: int
    #: Frames for each frame of the core's input: the fewest, where a tuning word lowers the rate.
    rate: Fraction = Fraction(1)
    #: Frames in a beat, the oldest lowest. A stream has several slots or several samples, and not both.
    samples_per_beat: int = 1
    #: The mean clocks from one beat to the next, with the core at its full speed.
    clocks_per_beat: Fraction = Fraction(1)
    #: The place, counted from reset, of sample 0 of channel 0. A beat has `samples_per_beat` places.
    origin: int = 0
    #: The width of the time that travels beside each sample: μ, a delay, or the place in a segment.
    time_bits: int = 0
    #: Whether a bit beside the values says that one of them was clamped.
    flags_clipping: bool = False
    #: Whether one says that a loop is locked.
    flags_lock: bool = False
    #: Whether the sender can hold a beat until it is taken. A pipeline cannot.
    can_wait: bool = True

    @property
    def channels(self) -> int:
        return self.lanes * self.slots

    @property
    def paths(self) -> int:
        """The copies of a datapath that keep up with it."""
        return self.lanes * self.samples_per_beat

    @property
    def format(self) -> Format:
        """Of a stream with one value."""
        (only,) = self.formats
        return only

    @property
    def bits(self) -> int:
        """Of all the values in a beat."""
        return sum(each.width for each in self.formats) * self.paths

    @property
    def frame_bits(self) -> int:
        """Of the values in one place."""
        return self.bits // self.samples_per_beat

    @property
    def origin_frame(self) -> int:
        """The frame that carries sample 0. A stage that counts frames needs it to be a whole one."""
        frames, rest = divmod(self.origin, self.slots)
        if rest:
            raise ValueError(f"channel 0 is in beat {rest} of each frame, and not in the first")
        return frames

    def carrying(self, *formats: Format, names: tuple[str, ...] = ("x",)) -> "Stream":
        return replace(self, formats=formats, names=names)

    def without_time(self) -> "Stream":
        return replace(self, time_bits=0)

    def delayed(self, places: int) -> "Stream":
        return replace(self, origin=self.origin + places)

    def registered(self, beats: int) -> "Stream":
        """Behind registers that move with each beat."""
        return self.delayed(beats * self.samples_per_beat)

    def regrouped(self, samples: int, *, pipelined: bool) -> "Stream":
        pace = self.clocks_per_beat * samples / self.samples_per_beat
        return replace(
            self, samples_per_beat=samples, clocks_per_beat=pace, can_wait=self.can_wait and not pipelined
        )

    def at_ratio(self, ratio: Fraction, origin_frame: int) -> "Stream":
        """After a stage that gives `ratio` frames for each that it takes."""
        pace = self.clocks_per_beat / ratio
        return replace(self, rate=self.rate * ratio, clocks_per_beat=pace, origin=origin_frame * self.slots)
