"""The signals that a proof may read in the Verilog of a core."""

import re
from collections.abc import Iterable

from ...model.common.errors import SplineError
from ...model.stages.stage import Stage

_DECLARATION = re.compile(r"^ *(?:\(\*.*\*\) )?(reg|wire) +(?:signed +)?(?:\[(\d+):0\] *)?(\w+);", re.M)


class Signals:
    """The declarations of a core. A counter with one value has no register."""

    def __init__(self, verilog: str) -> None:
        self._verilog = verilog
        found = _DECLARATION.findall(verilog)
        self._widths = {name: int(top or 0) + 1 for _, top, name in found}
        self._registers = [name for kind, _, name in found if kind == "reg"]

    def width(self, name: str) -> int:
        if name not in self._widths:
            raise SplineError(
                f"the Verilog has no signal {name}, which the proof reads.\n"
                "Give the file that generate wrote for this spec, with this version."
            )
        return self._widths[name]

    def has(self, name: str) -> bool:
        return name in self._widths

    def need(self, name: str) -> str:
        self.width(name)
        return name

    def signed(self, name: str, otherwise: int | None = None) -> str:
        return f"$signed({self.need(name)})" if otherwise is None or name in self._widths else str(otherwise)

    def unsigned(self, name: str, otherwise: int = 0) -> str:
        return f"$signed({{1'd0, {name}}})" if name in self._widths else str(otherwise)

    def starting(self, prefix: str) -> list[str]:
        """The registers whose names start so. There must be some."""
        return sorted(name for name in self._registers if name.startswith(prefix)) or [self.need(prefix)]

    def enable_copies(self) -> list[tuple[str, str]]:
        """Each stage's own clock enable, with the register of a skid buffer that it must equal."""
        return re.findall(r"(\w+_enable); +// a copy of (\w+)", self._verilog)

    def pipeline(self, name: str) -> list[str]:
        """The registers `name`, or `name_1`, `name_2` and so on, in the order in which a beat passes them."""
        found = (each for each in self._registers if re.fullmatch(rf"{name}(_\d+)?", each))
        return sorted(found, key=lambda each: (len(each), each))

    def valid_bits(self, stages: Iterable[Stage]) -> list[str]:
        """The registers of these stages that each stand for one beat."""
        return [bit for stage in stages for bit in self.pipeline(f"{stage.name}_valid")]
