"""Named registers. A name and a comment go into the Verilog."""

from typing import NamedTuple

from amaranth import Module, ShapeLike, Signal, Value


class Word(NamedTuple):
    """A value, with what the registers that hold it are to be called and what they are to say of it."""

    value: Value
    name: str
    #: Its format and what it is.
    about: str = ""
    #: Ends the name, after any number.
    lane: str = ""

    def register(self, suffix: str = "", when: str = "", *, reset: bool = False) -> Signal:
        """A signal of its shape."""
        about = self.about and f"{self.about}{when}"
        return named(self.value.shape(), f"{self.name}{suffix}{self.lane}", about, reset=reset)

    def briefly(self) -> "Word":
        """For a later copy, whose comment needs only the format and the name."""
        unit, colon, _ = self.about.partition(": ")
        return self._replace(about=f"{unit}: {self.name}") if colon else self


def named(shape: ShapeLike, name: str, about: str = "", *, reset: bool = True, init: int = 0) -> Signal:
    """A signal with a comment for its declaration."""
    return Signal(shape, name=name, attrs={"about": about} if about else {}, reset_less=not reset, init=init)


def wire(m: Module, word: Word) -> Signal:
    """The value under its name, in the same clock."""
    signal = word.register()
    m.d.comb += signal.eq(word.value)
    return signal


def held(m: Module, word: Word, registered: bool) -> Value:
    """The value under its name, in a register or on a wire."""
    return piped(m, word) if registered else wire(m, word)


def loaded(m: Module, word: Word, when: Value, *, reset: bool = False) -> Signal:
    """A register that takes the value in the clocks with `when`."""
    register = word.register(reset=reset)
    with m.If(when):
        m.d.sync += register.eq(word.value)
    return register


def piped(m: Module, word: Word, clocks: int = 1, *, reset: bool = False) -> Value:
    """The value after some pipeline registers. Data needs no reset, as a valid bit travels beside it."""
    value = word.value
    for clock in range(1, clocks + 1):
        held = word.register(f"_{clock}" * (clocks > 1), f", in clock {clock}" * (clock > 1), reset=reset)
        word = word.briefly()
        m.d.sync += held.eq(value)
        value = held
    return value
