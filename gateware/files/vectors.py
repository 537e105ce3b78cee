"""The model's frames as the values of a core's ports, one for each beat."""

import numpy as np

from ...model.fixed.core import Beats
from ...model.spec.inputs import Inputs
from ...model.spec.ports import control_bits, controls_per_beat, pack
from ...model.spec.spec import Spec


def input_columns(spec: Spec, inputs: Inputs) -> dict[str, list[int]]:
    """The payload of s_axis, for frames that fill whole beats. It may name a port that the core lacks."""
    size, bits = spec.samples_per_beat, control_bits(spec)
    controls = inputs.control.reshape(-1, size)[:, : controls_per_beat(spec)].tolist()
    return {
        "s_axis_tlast": np.logical_or.reduce(inputs.last.reshape(-1, size), axis=1).tolist(),
        "s_axis_tuser": [sum(code << bits * at for at, code in enumerate(beat)) for beat in controls],
        "s_axis_tdata": pack(inputs.samples.reshape(-1, size * spec.lanes), spec.width),
    }


def output_columns(spec: Spec, beats: Beats, clipped_before: bool = False) -> dict[str, list[int]]:
    """The same for m_axis, for `locked`, and for `clipped`, which stays high once it is set."""
    size = spec.out_samples_per_beat
    clipped = beats.clipped.reshape(-1, size).any(axis=1)
    return {
        "clipped": np.logical_or.accumulate(clipped | clipped_before).tolist(),
        **({} if beats.locked is None else {"locked": [int(flag) for flag in beats.locked.flat]}),
        "m_axis_tid": list(range(spec.slots)) * (len(beats.samples) // size),
        "m_axis_tlast": np.logical_or.reduce(beats.last.reshape(-1, size), axis=1).tolist(),
        "m_axis_tdata": pack(
            beats.samples.reshape(-1, size * spec.lanes * len(spec.outputs)), spec.out_width
        ),
    }
