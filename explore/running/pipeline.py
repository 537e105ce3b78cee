"""Passes a signal file through a core, in chunks."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from ...model.common.errors import SplineError
from ...model.common.files import PathLike, protect_inputs
from ...model.common.numbers import Number
from ...model.common.progress import Progress, silent
from ...model.design import Design
from ...model.filters.positions import TRIM_BITS
from ...model.fixed.schedule import OutputTimes
from ...model.planning.planner import plan
from ...model.spec.inputs import checked_inputs
from ...model.spec.kind import KINDS
from ...model.spec.spec import Spec
from ...signals.files.formats import open_signal, prepare_output
from ...signals.files.reader import Signal
from ...signals.files.time_map import TimeMap
from ...signals.files.writer import Content, Writer
from ..sweeping.grid import check_names
from .control import Setting, open_control
from .engines import HARDWARE, Batch, Engine, EngineChoice
from .feed import Call, Feed
from .loop_feed import LoopFeed, loop_feed
from .result import FileFacts, RunResult, Scale

_LARGE_FILE = 4 << 20


def run(
    core: Design | Spec | Mapping[str, Any],
    input: PathLike,
    output: PathLike,
    *,
    engine: str = "model",
    simulator: str | None = None,
    port: PathLike | None = None,
    mu: Setting | None = None,
    delay: Setting | None = None,
    trim: Setting | None = None,
    ratio: Setting | None = None,
    set_rate: Setting | None = None,
    offset_ppm: Number | None = None,
    raw: bool = False,
    format: str | None = None,
    columns: str | Sequence[int | str] | None = None,
    rate: Number | None = None,
    full_scale: Number | None = None,
    assume_even: bool = False,
    keep: Sequence[PathLike] = (),
    progress: Progress = silent,
) -> RunResult:
    """Writes what a core makes of `input`, with the lag taken out and the tail flushed unless `raw`.

    `core` may be the bare keys of a spec. Unless it sets them, `channels` and `rate_in` are then the file's.
    `engine` is model, ideal, rtl (the Verilog on `simulator`) or board (on the serial `port`). The last two
    raise `CheckFailed` at the first difference from the model, and nothing is written.
    `mu`, `delay` and `trim` are in samples: a number, one for each interleaved channel, or a file's path.
    `ratio` is the lower rate over the higher, for a core that takes tuning words, or else `set_rate` is the
    lower rate itself. Each is a number or a file's path.
    `offset_ppm` is for an ASRC: how much faster than nominal the input comes. It locks on silence first.
    `format`, `columns`, `rate`, `full_scale` and `assume_even` describe the input, as for `open_signal`.
    The output may replace no input, and none of the files in `keep`.
    """
    chosen, keys = EngineChoice(engine, simulator, port), _given_keys(core)
    channels = _channels(keys)
    with suppress(OSError):  # opening the file says what is wrong with it
        if Path(input).stat().st_size > _LARGE_FILE:
            progress("reading the input", None)
    signal = open_signal(
        input,
        format=format,
        columns=columns,
        channels=channels,
        rate=rate,
        full_scale=full_scale,
        assume_even=assume_even,
    )
    design = core if isinstance(core, Design) else plan(_spec(keys, signal))
    chosen.check(design)
    settings = {"mu": mu, "delay": delay, "trim": trim, "ratio": ratio, "set_rate": set_rate}
    control = open_control(design, settings, signal)
    loop = loop_feed(design, signal, offset_ppm, raw=raw)
    feed = loop or Feed(design, signal, control, raw=raw)
    writer = prepare_output(output, _content(design, signal, feed, rounded=engine != "ideal"))
    protect_inputs(writer.files, [*signal.files, *(control.files if control else ()), *keep])
    if engine in HARDWARE:
        for _ in signal.codes(design.spec.width):  # a fault near the end is refused before time is spent
            pass

    program, passed_over = chosen.identify()
    count = _OutputCount()
    with writer.open() as write, chosen.start(design, progress) as started:
        calls = (
            _watched(design, feed, writer.time_map) if writer.time_map and isinstance(feed, Feed) else feed
        )
        for batch in _batches(started, calls, feed, chosen.activity, progress):
            kept = feed.kept(count.seen, len(batch.samples))
            if loop:
                loop.watch(batch, kept, writer.time_map)
            write(count.take(batch, kept))

    notes = [
        *passed_over,
        *design.notes,
        *signal.notes,
        *_rate_notes(design.spec, signal, feed.step),
        *(control.notes if control else ()),
        *(loop.notes() if loop else ()),
        *writer.notes,
        *_clipping_notes(design, count),
    ]
    return RunResult(
        name=design.name,
        engine=engine,
        lag=design.lag,
        raw=raw,
        input=_facts(signal, signal.frames, signal.channels, signal.rate, signal.clipped),
        output=_facts(writer, count.written, signal.channels, writer.content.rate, count.clipped),
        scales=tuple(
            Scale(made.name, made.lsb, float(gain))
            for made, gain in zip(design.outputs, writer.gain, strict=True)
        ),
        control={control.name: control.achieved} if control else loop.settings if loop else {},
        notes=tuple(notes),
        program=program,
        lock=loop.lock if loop else None,
    )


@dataclass
class _OutputCount:
    """Counts the frames that a core gave, and of those that are written, the clamped beats."""

    seen: int = 0
    written: int = 0
    clipped: int = 0
    first_clipped: int = 0

    def take(self, batch: Batch, kept: slice) -> np.ndarray:
        clipped = batch.clipped[kept]
        if clipped.any() and not self.clipped:
            self.first_clipped = self.written + int(np.flatnonzero(clipped)[0])
        self.clipped += int(clipped.sum())
        self.seen += len(batch.samples)
        self.written += len(clipped)
        return batch.samples[kept]


def _watched(design: Design, feed: Feed, time_map: TimeMap) -> Iterator[Call]:
    """The feed's calls, with the times of the outputs that are kept shown to `time_map` on the way."""
    times, seen = OutputTimes(design), 0
    for x, control in feed:
        whole, ticks = times.advance(checked_inputs(design.spec, x, control))
        carry, fraction = np.divmod(ticks / 2**TRIM_BITS - design.spec.kind.signal_delay, 1)
        whole = whole + carry.astype(np.int64) - feed.lead_in
        kept = feed.kept(seen, len(whole))
        time_map.watch(whole[kept], fraction[kept])
        seen += len(whole)
        yield x, control


def _batches(
    engine: Engine, calls: Iterable[Call], feed: Feed | LoopFeed, activity: str, progress: Progress
) -> Iterator[Batch]:
    for x, control in calls:
        yield engine.stream(x, control)
        if feed.done < 1:  # a file of one chunk is over too soon to be worth a report
            progress(activity, feed.done)
    yield from engine.flush()


def _given_keys(core: Design | Spec | Mapping[str, Any]) -> dict[str, Any]:
    if isinstance(core, Design):
        return {"channels": core.spec.channels}
    keys = core.to_dict(defaults=False) if isinstance(core, Spec) else core
    return {key: value for key, value in keys.items() if value is not None}


def _channels(keys: dict[str, Any]) -> int | None:
    """The channels that the user asked for. A bad spec is refused here, before a long file is read."""
    if _lacks_rate(keys):  # any other key may depend on the rate
        check_names(keys)
        spec = Spec(channels=keys.get("channels"), width=keys.get("width"))
    else:
        spec = Spec(**keys)
    return spec.channels if "channels" in keys else None


def _lacks_rate(keys: dict[str, Any]) -> bool:
    kind = KINDS.get(str(keys.get("core")))
    return bool(kind and kind.has_rates and "rate_in" not in keys)


def _spec(keys: dict[str, Any], signal: Signal) -> Spec:
    defaults: dict[str, Any] = {"channels": signal.channels}
    if _lacks_rate(keys):
        if signal.rate is None:
            raise SplineError(
                f"{signal.path} states no sample rate, and core = {keys['core']} needs rate_in.\n"
                "Give it, as in --rate-in 44100."
            )
        defaults["rate_in"] = signal.rate
    return Spec(**defaults | keys)


def _content(design: Design, signal: Signal, feed: Feed | LoopFeed, *, rounded: bool) -> Content:
    spec = design.spec
    rate = signal.rate or _rate_in(spec, feed.step)
    return Content(
        source=signal,
        quantities={output.name: output.lsb for output in design.outputs},
        width=spec.width,
        bits=spec.out_width,
        rounded=rounded,
        most_frames=feed.most_outputs,
        rate=rate / feed.step if rate else None,
        step=feed.step,
        phase=feed.start,
    )


def _rate_in(spec: Spec, step: Fraction) -> Fraction | None:
    """The input rate that the core expects. Tuning words for the outputs set it."""
    tuning = spec.kind.tuning
    return spec.rate_out * step if tuning and not (tuning.is_trim or tuning.per_input) else spec.rate_in


def _rate_notes(spec: Spec, signal: Signal, step: Fraction) -> list[str]:
    expected = _rate_in(spec, step)
    if expected is None or signal.rate is None:
        return []
    is_set = expected != spec.rate_in
    if abs(signal.rate - expected) <= is_set * spec.rate_out / 2**TRIM_BITS:  # a word is only so fine
        return []
    wanted = f"the {float(expected):.9g} that is set" if is_set else f"rate_in = {float(expected):.12g}"
    return [
        f"{signal.path} has the rate {float(signal.rate):.12g}, not {wanted}, "
        f"so the core's ratio makes it {float(signal.rate / step):.12g}. "
        "If the file is wrong, give --rate."
    ]


def _clipping_notes(design: Design, count: _OutputCount) -> list[str]:
    if not count.clipped:
        return []
    headroom = max(output.headroom for output in design.outputs)
    counted = "Beats" if design.spec.out_samples_per_beat == 1 else "Frames"
    return [
        f"the output is clipped, first at sample {count.first_clipped}. {counted} with a clamped sample: "
        f"{count.clipped}. --headroom {headroom} holds any input."
    ]


def _facts(
    file: Signal | Writer, frames: int, channels: int, rate: Fraction | None, clipped: int
) -> FileFacts:
    stated = None if rate is None else int(rate) if rate.denominator == 1 else float(rate)
    return FileFacts(str(file.path), file.format, file.encoding, frames, channels, stated, clipped)
