"""What the rest of the project may ask of a kind of core, and the table of the kinds."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import cached_property
from typing import Any, ClassVar, TypeVar

import numpy as np
from numpy.typing import NDArray
from pydantic.fields import FieldInfo

from ..filters.chain import Chain
from ..filters.designers.job import Response
from ..filters.kernels.kernel import Kernel
from ..filters.loops import Tracking
from ..filters.positions import Offset, Tuning
from ..filters.transfer import Floats
from .keys import OPTIONAL_KEYS, KeySet, SpecKeys


class CoreKind(ABC):
    """One kind of core, bound to one spec. A subclass must give `name`, `stages` and `formula`.

    The defaults describe a core that gives one output for each input, and has no port but its two streams.
    """

    #: The value of the key `core`.
    name: ClassVar[str]
    #: Those of the `OPTIONAL_KEYS` that it takes, and the keys that are its own.
    shared_keys: ClassVar[tuple[str, ...]] = ()
    Keys: ClassVar[type[KeySet]] = KeySet
    #: The keys with no default, each with an example.
    required: ClassVar[Mapping[str, str]] = {}
    #: Whether output m is at `start` + m·`step`. Otherwise each input gives one output.
    changes_rate: ClassVar[bool] = False
    #: Whether it is stated by `rate_in` and `rate_out`. `run` then takes the first from the file.
    has_rates: ClassVar[bool] = False
    #: Whether a loop sets the times of its outputs, and whether that follows the clocks of the beats.
    closes_loop: ClassVar[bool] = False
    paced: ClassVar[bool] = False

    def __init__(self, spec: SpecKeys, given: Iterable[str] = ()) -> None:
        self.spec = spec
        #: The keys that the user has set.
        self.given = set(given)
        #: For filters that are designed to a specification: what was asked for, and what they achieve.
        self.promised: Response | None = None
        self.achieved: Response | None = None
        #: For a closed loop: what it tracks, and the Spec of the core that it steers.
        self.tracking: Tracking | None = None
        self.inner: Any = None
        #: Each value that was changed to fit the hardware, as a sentence.
        self.notes: list[str] = []
        #: The kernel of its spline. A filter is a kernel of degree 0 that states its poles.
        self.basis = Kernel("identity", ((Fraction(1),),))

    # ---- Keys

    @classmethod
    def takes(cls, key: str) -> bool:
        """Whether some spec of this kind uses `key`."""
        if key == "out_samples_per_beat":
            return cls.changes_rate
        if key in SpecKeys.model_fields:
            return key not in OPTIONAL_KEYS or key in cls.shared_keys
        return key in cls.Keys.model_fields

    def why_unused(self, key: str) -> str | None:
        """For a key that it takes, what in this spec rules it out and the way out, if anything does."""
        return None

    def resolve(self) -> None:  # noqa: B027 (most kinds have something to do here, and some do not)
        """Checks the keys against each other, and fills in the defaults that depend on other keys."""

    def default_headroom(self) -> int:
        return 0

    # ---- What it computes

    @abstractmethod
    def stages(self) -> Chain:
        """The exact stages that it is made of."""

    @cached_property
    def chain(self) -> Chain:
        """`stages`, found once."""
        chain = self.stages()
        if chain.ratio != 1 / self.step or chain.outputs != self.spec.outputs:
            raise ValueError(f"the stages of {self.name} do not give its step and its outputs")
        return chain

    @property
    def start(self) -> Fraction:
        """The time of output 0, in input samples."""
        return Fraction(0)

    @property
    def step(self) -> Fraction:
        """Input samples from one output to the next."""
        return Fraction(1)

    @property
    def mu_bits(self) -> int:
        """The bits to which the fraction of a time is rounded down. 0 if times are exact."""
        return 0

    @property
    def has_kernel(self) -> bool:
        """Whether the outputs are those of a spline whose kernel is `basis`."""
        return False

    @property
    def interpolates(self) -> bool:
        """Whether the outputs estimate the input signal itself, so that it is their reference."""
        return False

    @property
    def signal_delay(self) -> float:
        """The samples by which a burst comes out later than the times of the outputs say."""
        return 0

    def tone_gain(self, frequency: Floats) -> NDArray[np.complex128] | None:
        """For a core that should pass slow tones unchanged but does not interpolate, its gain."""
        return None

    # ---- Ports

    @property
    def tuser(self) -> Offset | None:
        """What `s_axis_tuser` carries, if the core has that port."""
        return None

    @property
    def memory(self) -> int:
        """The samples by which `s_axis_tuser` can reach into the past."""
        return self.tuser.memory if self.tuser else 0

    @property
    def tuning(self) -> Tuning | None:
        """The stream of trims or tuning words, if the core has one."""
        return None

    # ---- Words

    @abstractmethod
    def formula(self, lag: int) -> str:
        """What the core computes, with its numbers."""

    def summary(self) -> Iterable[tuple[str, str]]:
        """Its rows at the top of the datasheet."""
        return ()

    def sentences(self) -> Iterable[str]:
        """What the symbols of the formula mean."""
        return ()

    def warnings(self) -> Iterable[str]:
        """What is probably a mistake in the spec."""
        return ()

    def limits(self) -> Iterable[str]:
        """What the user might expect of this core, and will not get."""
        return ()


#: The kinds by name. `model/cores` fills it.
KINDS: dict[str, type[CoreKind]] = {}
_Kind = TypeVar("_Kind", bound=type[CoreKind])


def register(kind: _Kind) -> _Kind:
    """Makes a kind known to specs and to every command."""
    if clash := set(kind.Keys.model_fields) & set(SpecKeys.model_fields):
        raise ValueError(f"{kind.name} defines the shared key {min(clash)} again")
    if KINDS.setdefault(kind.name, kind) is not kind:
        raise ValueError(f"there is a kind of core named {kind.name} already")
    return kind


def all_keys() -> dict[str, FieldInfo]:
    """Every key of every kind, with the shared ones first."""
    keys = dict(SpecKeys.model_fields)
    for kind in KINDS.values():
        keys |= {key: field for key, field in kind.Keys.model_fields.items() if key not in keys}
    first, *others, last = KINDS
    keys["core"] = FieldInfo(annotation=str, description=f"{first} (default), {', '.join(others)} or {last}.")
    return keys


def kinds_that_take(key: str) -> list[str]:
    return [name for name, kind in KINDS.items() if kind.takes(key)]
