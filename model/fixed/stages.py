"""The model of each type of stage."""

from collections.abc import Callable, Iterable
from functools import partial

from ..stages.gearing import Retiming
from ..stages.parent import Parent
from ..stages.stage import Stage
from .block import StageModel
from .clamp import ClampModel
from .downsampler import DownsamplerModel
from .fifo import FifoModel
from .gearing import WholeBeats
from .history import HistoryModel
from .horner import HornerModel
from .input_register import InputRegisterModel
from .integrate_dump import IntegrateDumpModel
from .joiner import JoinerModel
from .mac import MacModel
from .network import NetworkModel
from .padding import PaddingModel
from .phase_select import PhaseSelectModel
from .powers import PowersModel
from .rate_loop import RateLoopModel
from .requantiser import RequantiserModel
from .resampling import ResamplingModel
from .segment_select import SegmentSelectModel
from .serialiser import SerialiserModel
from .shift_adder import ShiftAdderModel
from .skid_buffer import SkidBufferModel
from .splitter import SplitterModel
from .sums import SumsModel
from .symbol_loop import SymbolLoopModel
from .window import WindowModel
from .zero_stuffer import ZeroStufferModel

#: By the name of the stage's class.
_MODELS: dict[str, Callable[..., StageModel]] = {
    model.__name__.removesuffix("Model"): model
    for model in (
        ClampModel,
        DownsamplerModel,
        FifoModel,
        HistoryModel,
        HornerModel,
        InputRegisterModel,
        IntegrateDumpModel,
        JoinerModel,
        MacModel,
        NetworkModel,
        PaddingModel,
        PhaseSelectModel,
        PowersModel,
        RateLoopModel,
        RequantiserModel,
        ResamplingModel,
        SegmentSelectModel,
        SerialiserModel,
        ShiftAdderModel,
        SkidBufferModel,
        SplitterModel,
        SumsModel,
        SymbolLoopModel,
        WindowModel,
        ZeroStufferModel,
    )
}


def stage_models(stages: Iterable[Stage], *, checked: bool = False) -> list[StageModel]:
    """A model of each stage, as it is after a reset."""
    models: list[StageModel] = []
    for stage in stages:
        inner = [partial(stage_models, stage.inner, checked=checked)] if isinstance(stage, Parent) else []
        models.append(_MODELS[type(stage).__name__](stage, *inner, checked=checked))
        if isinstance(stage, Retiming) and stage.samples > 1:
            models.append(WholeBeats(stage))
    return models
