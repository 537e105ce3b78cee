"""The keys that kinds of core share, and the types that a kind builds its own keys from."""

import operator
import os
import re
from collections.abc import Iterable
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    InstanceOf,
    PlainValidator,
    ValidationInfo,
    field_validator,
)

from ..common.errors import SplineError
from ..common.numbers import exact
from ..filters.designers.stored import Stored
from ..filters.kernels.kernel import Kernel
from ..filters.kernels.named import NAMES
from .technology import GENERIC, TECHNOLOGIES, Technology
from .verilog_names import check_module_name

_MOST_DIGITS = 60
#: The highest order of a named kernel, and of one that is designed for a passband.
MOST_ORDER, MOST_DESIGNED_ORDER = 8, 12
MOST_CLOCKS = 65536
#: The samples in one beat, of one channel and of all. Each has its own datapath.
MOST_SAMPLES, MOST_IN_A_BEAT = 32, 256
_MOST_STORED = 1 << 22
#: The keys of which only the ratio counts.
RATE_KEYS = ("rate_in", "rate_out")


def _whole(value: object) -> int:
    number = exact(value)
    if number.denominator != 1:
        raise ValueError("is not a whole number")
    return number.numerator


def _modest(value: object, info: ValidationInfo) -> Fraction:
    number = exact(value, ratio=info.field_name in RATE_KEYS)
    if max(abs(number.numerator), number.denominator) > 10**_MOST_DIGITS:
        raise ValueError(f"has over {_MOST_DIGITS} digits")
    return number


def listed(value: object) -> object:
    if isinstance(value, str):
        return [item.strip() for item in value.split(",")] if value.strip() else []
    return value if isinstance(value, Iterable) else [value]


def _block(value: str) -> str:
    match = re.fullmatch(r"([0-9]{1,2})x([0-9]{1,2})", value)
    if not match or not all(8 <= int(side) <= 64 for side in match.groups()):
        raise ValueError("is not two sizes from 8 to 64 bits")
    return value


def _technology(value: str) -> str:
    if value not in TECHNOLOGIES:
        raise ValueError("is not known")
    return value


def _kernel(value: object) -> object:
    if not isinstance(value, str | os.PathLike | dict | Kernel) or value == "":
        raise ValueError("is neither a name nor a path")
    return value


def _table(value: object) -> object:
    if not isinstance(value, dict | Stored):
        raise ValueError("is not the table that generate writes")
    return value


#: Marks a key that only files hold.
NO_FLAG = {"flag": False}

Whole = Annotated[int, BeforeValidator(_whole)]
Exact = Annotated[InstanceOf[Fraction], BeforeValidator(_modest)]
OutputName = Literal["value", "derivative", "second_derivative", "integral"]

#: The shared keys that a kind takes only if it says so.
OPTIONAL_KEYS = (
    "kernel",
    "order",
    "keys_a",
    "moms_weights",
    "shift",
    "mu_bits",
    "outputs",
    "factor",
    "smoothing",
    "passband",
    "rejection",
    "filters",
)


def key(default: Any, meaning: str, **limits: Any) -> Any:
    """A key's default, its help, and limits such as ge and le."""
    return Field(default, description=meaning, **limits)


class KeySet(BaseModel):
    """Checks each key by itself. A default of None depends on other keys, and is filled in later."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    @field_validator("*")
    @classmethod
    def _within_limits(cls, value: Any, info: ValidationInfo) -> Any:
        """pydantic checks the limits of whole numbers, and passes over those of fractions."""
        for limit in cls.model_fields[str(info.field_name)].metadata if isinstance(value, Fraction) else ():
            for name in ("ge", "gt", "le", "lt"):
                if hasattr(limit, name) and not getattr(operator, name)(value, getattr(limit, name)):
                    raise ValueError("is out of range")
        return value


class SpecKeys(KeySet):
    """The keys that several kinds share."""

    name: Annotated[str, AfterValidator(check_module_name)] = key(
        None, "The module and its files: letters, digits and _, as in my_core. Default spline_<core>."
    )
    core: str = key("interpolator", "The kind of core.")
    kernel: Annotated[Any, PlainValidator(_kernel)] = key(
        "bspline", "bspline (default), omoms, moms, lagrange, keys, german, or the path of a kernel file."
    )
    order: Whole = key(
        None,
        "The degree plus one, 2 to 8; from 0 for analog and adc, and to 12 with passband. Default 4, or the "
        "kernel's own.",
        ge=0,
        le=MOST_DESIGNED_ORDER,
    )
    keys_a: Exact | None = key(None, "The free parameter of the keys kernel. Default -1/2.")
    moms_weights: Annotated[tuple[Exact, ...], BeforeValidator(listed)] | None = key(
        None, "The moms kernel's weights of the B-spline's first, second, ... derivative, as in 0,1/42."
    )
    shift: Exact = key(
        None, "The kernel's shift, 0 up to but not including 1. Default: the kernel's own.", ge=0, lt=1
    )
    width: Whole = key(16, "Input bits, 4 to 32. Default 16.", ge=4, le=32)
    out_width: Whole = key(None, "Output bits, 4 to 48. Default width + headroom.", ge=4, le=48)
    headroom: Whole = key(
        None,
        "Output bits above the input's full scale, 0 to 32. Default 0; a filter's never clips.",
        ge=0,
        le=32,
    )
    mu_bits: Whole = key(16, "Bits of the fraction, 1 to 32. Default 16.", ge=1, le=32)
    max_error: Exact = key(
        Fraction(2), "Bound on the error in output LSBs, above 0.5 and up to 65536. Default 2.", le=65536
    )
    guard_bits: Whole | None = key(
        None, "Bits that inner signals keep below the output LSB, 0 to 32. Default: derived.", ge=0, le=32
    )
    coef_bits: Whole | None = key(
        None, "Fractional bits of the constants, 1 to 64. Default: derived.", ge=1, le=64
    )
    multiplier: Annotated[str, AfterValidator(_block)] = key(
        None, "The device's DSP block, such as 18x18, 16x16 or 25x18. Default: the target's, or 18x18."
    )
    target: Annotated[str, AfterValidator(_technology)] = key(
        GENERIC.name, "Tunes the core for ecp5, ice40, gowin, xilinx or asic. Default generic."
    )
    adders_per_clock: Whole | None = key(
        None, "Adders in series between registers, 1 to 8. Default: what suits the target.", ge=1, le=8
    )
    prefilter: Literal["auto", "recursive", "unrolled"] = key(
        "auto", "recursive (feedback loops), unrolled (none) or auto (default: the smaller)."
    )
    effort: Literal["full", "quick"] = key(
        "full", "full (default), or quick: plans in less time, with the same promises and more logic."
    )
    lag: Whole | None = key(
        None, "Pads the lag to this many samples, up to 65536. Default: the least.", ge=0, le=65536
    )
    channels: Whole = key(1, "Channels, 1 to 256. Default 1.", ge=1, le=256)
    layout: Literal["parallel", "interleaved"] = key(
        "parallel", "parallel (default: all channels in one beat) or interleaved (one channel a beat)."
    )
    clocks_per_beat: Whole = key(
        1,
        "A beat on the faster side is needed only once in so many clocks, up to 65536. Default 1.",
        ge=1,
        le=MOST_CLOCKS,
    )
    samples_per_beat: Whole = key(
        1, "Consecutive samples in each input beat, up to 32. Default 1.", ge=1, le=MOST_SAMPLES
    )
    out_samples_per_beat: Whole = key(
        None,
        "Cores that change the rate: the same for the output. Default samples_per_beat.",
        ge=1,
        le=MOST_SAMPLES,
    )
    outputs: Annotated[tuple[OutputName, ...], BeforeValidator(listed)] = key(
        ("value",), "Any of value (default), derivative, second_derivative and integral.", min_length=1
    )
    factor: Whole = key(None, "upsampler, decimator: the ratio of the rates, 2 to 256.", ge=2, le=256)
    smoothing: Exact = key(
        Fraction(0),
        "λ of the smoothing spline (even orders), up to 1e9. Default 0: interpolate.",
        ge=0,
        le=10**9,
    )
    passband: Exact = key(
        None,
        "Asks for filters that are clean up to here: in the unit of the rates, or else in cycles per sample.",
        gt=0,
    )
    rejection: Exact = key(
        None,
        "With passband: dB by which all that is unwanted lies below any tone, 20 to 160. Default 6 x width, "
        "at most 140.",
        ge=20,
        le=160,
    )
    filters: Annotated[Any, PlainValidator(_table)] = key(
        None, "The designed filters, as a manifest holds them. It has no flag.", json_schema_extra=NO_FLAG
    )

    @property
    def technology(self) -> Technology:
        """The data behind `target`."""
        return TECHNOLOGIES[self.target]

    def fill(self, **values: Any) -> None:
        """For a kind, while it resolves the spec: sets keys to the values that the core really has."""
        vars(self).update(values)

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            """A kind's own keys are attributes too."""


def names_a_file(kernel: str | os.PathLike[str], folder: Path = Path()) -> bool:
    """Whether the value of the key `kernel` is a path. A kernel's name wins over a file of that name."""
    if not isinstance(kernel, str):
        return True
    is_file = os.path.isfile(folder / kernel)  # noqa: PTH113 (Path raises on a long name)
    return kernel not in NAMES and (not kernel.isidentifier() or is_file)


def check_stored(spec: SpecKeys, key: str) -> None:
    """Refuses a key that asks for a delay that no device holds."""
    if (frames := getattr(spec, key) or 0) * spec.channels > _MOST_STORED:
        raise SplineError(
            f"{key} = {float(frames):g} on {spec.channels} channels is over the limit of "
            f"{_MOST_STORED} stored samples.\nLower one of them."
        )
