"""What the kinds that track an unknown ratio have in common: each is a loop around a core of another kind."""

from abc import abstractmethod
from functools import cached_property
from typing import Any

from ..common.errors import SplineError
from ..filters.chain import Chain
from ..spec.keys import Exact, KeySet, key
from ..spec.kind import CoreKind
from ..spec.spec import Spec

#: The keys that mean the same to the core inside.
_PASSED_ON = (
    *("width", "out_width", "headroom", "max_error", "guard_bits", "coef_bits", "prefilter", "channels"),
    *("multiplier", "target", "adders_per_clock", "effort"),
)


class LoopKeys(KeySet):
    tolerance: Exact = key(
        2000,
        "asrc, symbol_sync: how far the true ratio may be from the nominal one, 10 to 20000 ppm. "
        "Default 2000.",
        ge=10,
        le=20000,
    )


class LoopKind(CoreKind):
    changes_rate = True
    closes_loop = True

    def why_unused(self, key: str) -> str | None:
        if key == "lag":
            return f"core = {self.name}, whose loop sets its delay.\nRemove lag."
        return None

    def resolve(self) -> None:
        spec = self.spec
        if spec.layout != "parallel" or max(spec.samples_per_beat, spec.out_samples_per_beat) > 1:
            raise SplineError(
                f"core = {self.name} takes one sample of every channel in each beat.\n"
                "Remove layout, samples_per_beat and out_samples_per_beat."
            )
        keys = (*_PASSED_ON, *self.shared_keys)
        passed = {key: getattr(spec, key) for key in keys if key in self.given}
        self.inner = inner = Spec(**passed | self.inner_keys())
        spec.fill(**{key: getattr(inner, key) for key in self.shared_keys})
        self.basis, self.notes = inner.basis, [*self.notes, *inner.kind.notes]

    @abstractmethod
    def inner_keys(self) -> dict[str, Any]:
        """What it sets in the spec of the core inside."""

    def stages(self) -> Chain:
        assert self.inner
        return self.inner.kind.chain

    @cached_property
    def chain(self) -> Chain:
        return self.stages()
