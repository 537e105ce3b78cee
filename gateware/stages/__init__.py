"""The hardware of each type of stage."""

from collections.abc import Callable

from ...model.stages.gearing import Retiming
from ...model.stages.parent import Parent
from ...model.stages.stage import Stage
from ..parts.streams import StageComponent
from .chain import Chain
from .clamp import Clamp
from .downsampler import Downsampler
from .fifo import Fifo
from .gearing import Gearbox
from .history import History
from .horner import Horner
from .input_register import InputRegister
from .integrate_dump import IntegrateDump
from .joiner import Joiner
from .mac import Mac
from .network import Network
from .padding import Padding
from .phase_select import PhaseSelect
from .powers import Powers
from .rate_loop import RateLoop
from .requantiser import Requantiser
from .resampling import Resampling
from .segment_select import SegmentSelect
from .serialiser import Serialiser
from .shift_adder import ShiftAdder
from .skid_buffer import SkidBuffer
from .splitter import Splitter
from .sums import Sums
from .symbol_loop import SymbolLoop
from .window import Window
from .zero_stuffer import ZeroStuffer

#: By the name of the stage's class, which is also the component's.
_COMPONENTS: dict[str, Callable[..., StageComponent]] = {
    component.__name__: component
    for component in (
        Clamp,
        Downsampler,
        Fifo,
        History,
        Horner,
        InputRegister,
        IntegrateDump,
        Joiner,
        Mac,
        Network,
        Padding,
        PhaseSelect,
        Powers,
        RateLoop,
        Requantiser,
        Resampling,
        SegmentSelect,
        Serialiser,
        ShiftAdder,
        SkidBuffer,
        Splitter,
        Sums,
        SymbolLoop,
        Window,
        ZeroStuffer,
    )
}


def component_of(stage: Stage) -> StageComponent:
    if isinstance(stage, Retiming) and stage.is_gearbox:
        return Gearbox(stage)
    inner = [Chain([*map(component_of, stage.inner)])] if isinstance(stage, Parent) else []
    return _COMPONENTS[type(stage).__name__](stage, *inner)
