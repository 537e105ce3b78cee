"""A checked spec, with its defaults filled in."""

from fractions import Fraction
from typing import Any

from pydantic import PrivateAttr, ValidationError

from ..common.errors import SplineError, suggest
from ..common.numbers import Complex, quoted, written
from ..filters.designers.stored import Stored
from ..filters.kernels.file import kernel_document
from ..filters.kernels.kernel import Kernel
from .keys import MOST_IN_A_BEAT, RATE_KEYS, SpecKeys
from .kind import KINDS, CoreKind, all_keys, kinds_that_take

_CAUSES = {"too_long": "has too many values", "too_short": "is empty"}
#: The keys that do the same job in kinds that lack a key.
_INSTEAD = {"clock": ("clocks_per_beat",), **dict.fromkeys(RATE_KEYS, ("samples_per_symbol", "factor"))}


class Spec(SpecKeys):
    """What the user asks for. Every key is a keyword argument and an attribute; None means the default.

    Raises `SplineError` for a key that is unknown, out of range or not used by the core.
    """

    _given: dict[str, Any] = PrivateAttr()
    _kind: CoreKind = PrivateAttr()

    def __init__(self, /, **keys: Any) -> None:
        keys = {key: value for key, value in keys.items() if value is not None}
        shared = {key: value for key, value in keys.items() if key in SpecKeys.model_fields}
        try:
            super().__init__(**shared)
            if self.core not in KINDS:
                raise SplineError(_refusal("core", self.core, "is not allowed"))
            kind = KINDS[self.core]
            own = kind.Keys(**{key: value for key, value in keys.items() if key in kind.Keys.model_fields})
        except ValidationError as error:
            raise SplineError(_explain(error, keys)) from None
        self.fill(**vars(own), multiplier=self.multiplier or self.technology.multiplier)
        self._kind = kind(self, keys)
        self._check_keys(keys)
        self._given = {key: getattr(self, key) for key in keys}
        self._resolve_beats()
        self._kind.resolve()
        if "kernel" in self._kind.given:  # a file is read once, so that `replace` does not depend on it
            self._given["kernel"] = self.kernel
        self._resolve_formats()
        self._check_name()

    def __getattr__(self, name: str) -> Any:
        """The keys of other kinds read as their defaults."""
        if not name.startswith("_") and name in (keys := all_keys()):
            return keys[name].default
        return super().__getattr__(name)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Spec) and self.__dict__ == other.__dict__

    def __hash__(self) -> int:
        return hash(tuple(self.__dict__.values()))

    def __repr__(self) -> str:
        return f"Spec({', '.join(f'{key}={value!r}' for key, value in self.to_dict().items())})"

    __str__ = __repr__

    @property
    def kind(self) -> CoreKind:
        """What to ask about this core, in place of its name."""
        return self._kind

    @property
    def basis(self) -> Kernel:
        """The kernel itself, named or given. A filter is a kernel of degree 0 that states its poles."""
        return self._kind.basis

    @property
    def notes(self) -> tuple[str, ...]:
        """Each value that was changed to fit the hardware, as a sentence, and any warning."""
        return (*self._kind.notes, *self._kind.warnings())

    @property
    def lanes(self) -> int:
        """Channels in one beat."""
        return self.channels if self.layout == "parallel" else 1

    @property
    def slots(self) -> int:
        """Beats in one frame."""
        return self.channels // self.lanes

    @property
    def step(self) -> Fraction:
        """Input samples from one output to the next. For a resampler, the nearest ratio that it can hold."""
        return self._kind.step

    @property
    def start(self) -> Fraction:
        """The time of the first output of a core that changes the rate."""
        return self._kind.start

    def uses(self, key: str) -> bool:
        """Whether this core takes `key`."""
        return self._why_unused(key) is None

    def replace(self, **changes: Any) -> "Spec":
        """The spec with some keys changed. Defaults follow: a new `width` moves an unset `out_width`."""
        return Spec(**{**self._given, **changes})

    def to_dict(self, *, defaults: bool = True) -> dict[str, Any]:
        """The keys as JSON values that `Spec` takes back: all that the core uses, or only those given."""
        values = self.__dict__ if defaults else self._given
        return {
            key: quoted(_plain(value), ratio=key in RATE_KEYS)
            for key, value in values.items()
            if value is not None and self.uses(key)
        }

    def _why_unused(self, key: str) -> str | None:
        if not self._kind.takes(key):
            own = next(filter(self._kind.takes, _INSTEAD.get(key, ())), None)
            way_out = f"Use {own}" if own else "Remove it"
            return f"core = {self.core}.\n{way_out}, or choose core = {' or '.join(kinds_that_take(key))}."
        return self._kind.why_unused(key)

    def _check_keys(self, keys: dict[str, Any]) -> None:
        for key in sorted(keys, key=self._kind.takes):
            if key not in vars(self) and key not in all_keys():
                raise SplineError(f"{key} is not a key of a spec.\n{suggest(key, all_keys())}")
            if reason := self._why_unused(key):
                raise SplineError(f"{key} is not used by {reason}")
        for key, example in self._kind.required.items():
            if key not in keys:
                raise SplineError(f"core = {self.core} needs {key}.\nGive it, as in {example}.")

    def _resolve_beats(self) -> None:
        self.fill(out_samples_per_beat=self.out_samples_per_beat or self.samples_per_beat)
        widest = max(("samples_per_beat", "out_samples_per_beat"), key=lambda key: getattr(self, key))
        if (samples := getattr(self, widest)) == 1:
            return
        if self.slots > 1:
            raise SplineError(
                "layout = interleaved gives each channel its own beats, so there is no gain in several "
                "samples a beat.\nUse layout = parallel."
            )
        if samples * self.channels > MOST_IN_A_BEAT:
            raise SplineError(
                f"{widest} = {samples} on {self.channels} channels is over the limit of {MOST_IN_A_BEAT} "
                f"samples in a beat.\nUse several cores of up to {MOST_IN_A_BEAT // samples} channels."
            )
        if self.prefilter == "recursive":
            raise SplineError(
                "prefilter = recursive cannot close its loop around several samples a clock.\n"
                "Use auto or unrolled."
            )

    def _check_name(self) -> None:
        """The key itself refuses the ports that most cores have."""
        tuning = self._kind.tuning
        ports = [f"{tuning.port}_t{part}" for part in ("data", "valid", "ready")] if tuning else []
        if self.name in ports + ["locked"] * self._kind.closes_loop:
            raise SplineError(_refusal("name", self.name, "is the name of a port"))

    def _resolve_formats(self) -> None:
        if self.shift is None:
            self.fill(shift=self.basis.shift)
        if self.headroom is None:
            self.fill(headroom=self._kind.default_headroom())
        self.fill(
            name=self.name or f"spline_{self.core}", out_width=self.out_width or self.width + self.headroom
        )
        if self.out_width > 48:
            raise SplineError(
                f"width + headroom = {self.out_width} bits, and an output has at most 48.\n"
                "Set out_width, or use less headroom."
            )
        if self.max_error <= Fraction(1, 2):
            raise SplineError(
                f"max_error = {float(self.max_error):g} is met by no word length: rounding the output "
                "alone costs 0.5.\nTry 1 (faithful rounding), or a larger out_width for finer LSBs."
            )


def _plain(value: Any) -> Any:
    if isinstance(value, Fraction):
        return written(value)
    if isinstance(value, Complex):
        return value.written()
    if isinstance(value, Stored):
        return value.document()
    if isinstance(value, Kernel):
        return kernel_document(value)
    return [_plain(item) for item in value] if isinstance(value, tuple) else value


def _explain(error: ValidationError, keys: dict[str, Any]) -> str:
    first = error.errors()[0]
    key = str(first["loc"][0])
    if first["type"] == "value_error":
        cause = first["msg"].removeprefix("Value error, ")
    else:
        cause = "is out of range" if "than" in first["type"] else _CAUSES.get(first["type"], "is not allowed")
    return _refusal(key, keys[key], cause)


def _refusal(key: str, value: object, cause: str) -> str:
    try:
        shown = str(value)[:80]
    except ValueError:
        shown = "a number of thousands of digits"
    shown = shown if shown == " ".join(shown.split()) and shown.isprintable() and shown else repr(shown)
    return f"{key} = {shown} {cause}.\n{all_keys()[key].description}"
