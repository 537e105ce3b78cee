"""A whole fit: the search, the confirmation of its winner, and the spec file."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import tomli_w

from ...model.common.errors import CheckFailed, SplineError
from ...model.common.files import PathLike, protect_inputs, replacing
from ...model.common.numbers import Number
from ...model.common.progress import Progress, silent
from ...model.filters.kernels.conventions import ORDERS
from ...model.filters.kernels.file import save_kernel
from ...model.planning.planner import plan
from ...model.spec.spec import Spec
from ..sweeping.bench import LEVEL, MOST_SAMPLES, Bench, ToneBench, make_bench, number
from ..sweeping.driver import AGAINST_THE_IDEAL, given_keys, kernel_files, refuse_loop
from ..sweeping.measure import ToneMeasurement
from ..sweeping.workers import Workers, check_workers, start_workers
from .goal import Goal, sample_spec
from .kernels import named
from .response_search import ResponseSearch
from .result import Choice, Fit, choice, limit_sentence
from .search import Search, Trial
from .verilog import verilog_snr

_RUNNERS_UP = 4
_HIGHEST_SNR = 250


def fit(
    spec: Spec | Mapping[str, Any] | None = None,
    *,
    band: Number | None = None,
    snr: Number,
    worst_tone: bool = False,
    level: Number = LEVEL,
    max_multipliers: int | None = None,
    max_lag: int | None = None,
    output: PathLike | None = None,
    jobs: int | None = None,
    keep: Sequence[PathLike] = (),
    progress: Progress = silent,
) -> Fit:
    """Searches for the cheapest core with `snr` dB on white noise up to `band`, at `level` dBFS rms.

    With `worst_tone`, every tone of that level in the band must have `snr` dB instead, at every μ. The
    winner then has to show that on tones through its Verilog.

    The keys that `spec` gives are kept. Of the others, the kernel with its order and shift, `width`,
    `out_width`, `mu_bits` and `max_error` are chosen. If the target is met, `output` receives the spec, with
    any kernel file beside it. No input is replaced, and none of the files in `keep`.

    With a `passband`, that is the default `band`, and `rejection` and `ripple` are chosen in place of the
    kernel and `mu_bits`.
    """
    check_workers(jobs, None)
    fixed = given_keys(spec or {})
    refuse_loop("fit", fixed.get("core"))
    noise = _noise(fixed, band, level)
    bench = ToneBench(**vars(noise), tone_samples=noise.samples)
    goal = _goal(fixed, bench, snr, max_multipliers, max_lag)
    goal = replace(goal, worst_tone=bool(worst_tone))
    path = None if output is None else Path(output)
    if path:
        if path.is_dir():
            raise SplineError(f"{path} is a folder.\nGive the spec's file, as in -o core.toml.")
        protect_inputs([path, _kernel_path(path)], [*keep, *kernel_files([goal.fixed])])

    with start_workers(jobs) as workers:
        search = (ResponseSearch if goal.spec.kind.promised else Search)(goal, bench, workers, progress)
        ranked, nearest = search.cheapest(), None
        if not ranked:
            nearest = search.nearest()
            ranked = search.ranked(search.trials)
        progress(f"Confirming on {'tones through the Verilog' if worst_tone else 'other noise'}", None)
        confirmed = _confirmed(ranked, goal, bench, workers)
        winner = next((trial for trial in confirmed if trial.snr >= goal.snr), None)
        nearest = max(confirmed, key=lambda trial: trial.snr, default=nearest)
        if not any(trial.result.status == "ok" for trial in search.trials) and search.trials:
            raise SplineError(f"no core could be built with these keys.\n{search.trials[-1].result.reason}")
        limit = None if winner else limit_sentence(goal, search, nearest)
        textbook = search.textbook()

    best = winner or nearest
    failures = {trial.result.reason for trial in search.trials if trial.result.status == "failed"}
    notes = [*filter(None, [best and best.result.notes]), *(f"a core was left out: {f}" for f in failures)]
    if not goal.spec.kind.interpolates:
        notes.append(AGAINST_THE_IDEAL)
    if len(goal.spec.outputs) > 1:
        notes.append(f"the SNRs are those of the first output, the {goal.spec.outputs[0]}.")
    return Fit(
        target_db=goal.snr,
        met=winner is not None,
        best=best and choice(best),
        runners_up=tuple(map(choice, _varied(ranked[len(confirmed) :]))),
        textbook=textbook and choice(textbook),
        limit=limit,
        tried=len(search.trials),
        notes=tuple(notes),
        files=_write(path, choice(winner), goal) if path and winner else {},
        worst_tone=goal.worst_tone,
    )


def _noise(fixed: dict[str, Any], band: Number | None, level: Number) -> Bench:
    if "passband" not in fixed:
        if band is None:
            raise SplineError("there is no band to fit for.\nGive it, as in --band 0.25, or give --passband.")
        return make_bench(band, level)
    noise, spec = make_bench(band, level, has_passband=True), sample_spec(fixed)
    if spec.outputs[0] != "value":
        raise SplineError(
            f"the first output is the {spec.outputs[0]}, and a passband's promises are about the value.\n"
            "List value first, or give --band in place of passband."
        )
    return noise.suited(spec)


def _goal(fixed: dict[str, Any], bench: Bench, snr: Number, multipliers: int | None, lag: int | None) -> Goal:
    if not 0 < (target := number("snr", snr)) <= _HIGHEST_SNR:
        raise SplineError(f"snr = {target:g} is out of range.\nGive dB above 0 and up to {_HIGHEST_SNR}.")
    for name, limit in (("max_multipliers", multipliers), ("max_lag", lag)):
        if limit is not None and not (isinstance(limit, int) and limit >= 0):
            raise SplineError(f"{name} = {limit} is not a whole number from 0 up.\nCorrect it.")
    assert bench.band is not None
    goal = Goal(bench.band, target, bench.level, fixed, multipliers, lag)
    if goal.spec.lag is not None:
        goal = replace(goal, max_lag=goal.spec.lag if lag is None else min(lag, goal.spec.lag))
    if not goal.spec.kind.promised and not any(any(named(goal, order)) for order in ORDERS):
        raise SplineError(
            f"max_multipliers = {multipliers} is too few for any core with these keys.\n"
            "Each value takes order − 1 products. Allow more, or raise clocks_per_beat."
        )
    return goal


def _confirmed(ranked: list[Trial], goal: Goal, bench: Bench, workers: Workers) -> list[Trial]:
    """The trials on longer noise which the search has not seen, up to the first that meets the target."""
    other, confirmed = replace(bench, seed=bench.seed + 1, samples=min(4 * bench.samples, MOST_SAMPLES)), []
    for trial in ranked:
        ((_, result),) = workers({trial: trial.keys}, other, None)
        if result.status != "ok":
            raise CheckFailed(f"the core with kernel {trial.candidate.label} broke: {result.reason}")
        again = replace(trial, result=result)
        confirmed.append(_on_the_verilog(again, goal) if goal.worst_tone else again)
        if confirmed[-1].snr >= goal.snr:
            break
    return confirmed


def _on_the_verilog(trial: Trial, goal: Goal) -> Trial:
    """The trial with a worst tone that is no better than its Verilog shows, or with a note that none ran."""
    result = trial.result
    assert isinstance(result, ToneMeasurement)
    try:
        measured = verilog_snr(plan(Spec(**trial.keys)), goal.band, goal.level)
    except SplineError as error:
        missed = f"no tone went through the Verilog, so the figures rest on the model: {error}"
        return replace(trial, result=replace(result, notes=" ".join(filter(None, [result.notes, missed]))))
    tone = replace(result.tone, snr_db=min(result.tone.snr_db, measured), verilog_db=measured)
    return replace(trial, result=replace(result, tone=tone))


def _varied(ranked: list[Trial]) -> list[Trial]:
    """The cheapest of each family of kernels, and then the next cheapest of any."""
    heads = {trial.candidate.family: trial for trial in reversed(ranked)}.values()
    chosen = sorted(ranked, key=lambda trial: trial not in heads)[:_RUNNERS_UP]
    return sorted(chosen, key=ranked.index)


def _kernel_path(spec: Path) -> Path:
    return spec.with_name(f"{spec.stem}_kernel.json")


def _write(path: Path, winner: Choice, goal: Goal) -> dict[str, Path]:
    keys, files = winner.spec.to_dict(defaults=False), {"spec": path}
    if isinstance(keys.get("kernel"), dict):
        files["kernel"] = _kernel_path(path)
        keys["kernel"] = files["kernel"].name
    signal = "the worst tone" if goal.worst_tone else "noise"
    aim = f"{goal.snr:g} dB on {signal} up to {goal.band:g} cycles per sample at {goal.level:g} dBFS"
    has = f"{winner.snr_db:.1f} dB on noise and {winner.worst_tone_db:.1f} dB on the worst tone"
    with replacing(path) as scratch:
        text = f"# Fitted for {aim}.\n# It has {has}.\n{tomli_w.dumps(keys)}"
        scratch.write_bytes(text.encode())
        if "kernel" in files:
            save_kernel(
                winner.spec.kernel if winner.spec.kind.promised else winner.spec.basis, files["kernel"]
            )
    return files
