"""Processes, clusters, and sweeps that are cut short."""

import json
import os
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
from distributed import LocalCluster
from splinehdl.explore import sweep
from splinehdl.explore.sweeping import workers
from splinehdl.explore.sweeping.bench import make_bench
from splinehdl.explore.sweeping.journal import Journal
from splinehdl.model import SplineError

GRID = {"width": [8, 10, 12, 14, 99], "kernel": ["keys", "lagrange"]}
NOISE = {"band": 0.2, "samples": 4096}


@pytest.fixture(scope="module")
def expected():
    return sweep({}, GRID, **NOISE, jobs=1)


@pytest.fixture
def no_report(monkeypatch):
    """Drawing takes longer than these small sweeps."""
    monkeypatch.setattr("splinehdl.explore.report.page.report_files", lambda *_: {})


def after_the_first_point(action):
    """A progress callback."""
    pending = [action]
    return lambda activity, done: activity.startswith("Measuring") and done and pending and pending.pop()()


def test_processes_give_the_same_rows_though_one_is_killed(expected):
    others, killed = psutil.Process().children(), []

    def kill_one():
        started = [child for child in psutil.Process().children() if child not in others]
        killed.append(next(child for child in started if "LokyProcess" in " ".join(child.cmdline())))
        killed[0].kill()

    assert sweep({}, GRID, **NOISE, jobs=2, progress=after_the_first_point(kill_one)) == expected
    assert killed


class Deadly:
    """Ends the worker that receives it."""

    def __reduce__(self):
        return os._exit, (1,)


def test_a_point_that_kills_every_worker_fails_alone():
    points = {"deadly": {"width": Deadly()}, "plain": {"kernel": "keys"}}
    with workers.start_workers(2) as run:
        results = dict(run(points, make_bench(**NOISE), None))
    assert (results["deadly"].status, results["plain"].status) == ("failed", "ok")


def test_a_dask_cluster_gives_the_same_rows_though_a_worker_is_lost(expected, monkeypatch):
    loopback = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "scheduler_kwargs": {"dashboard": False},
    }
    with LocalCluster(n_workers=2, threads_per_worker=2, **loopback) as cluster:
        victim = psutil.Process(cluster.workers[0].pid)
        options = {**NOISE, "scheduler": cluster.scheduler_address}
        assert sweep({}, GRID, **options, progress=after_the_first_point(victim.kill)) == expected
        assert not victim.is_running() or victim.status() == psutil.STATUS_ZOMBIE

        monkeypatch.setattr(workers, "generator", lambda: "splinehdl 0.0.1")
        with pytest.raises(SplineError, match=r"a worker has splinehdl .* this is splinehdl 0\.0\.1"):
            sweep({}, {"kernel": ["keys"]}, **options)


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch):
    monkeypatch.setattr(workers, "_CONNECT", 0.3)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        with pytest.raises(SplineError, match="no Dask scheduler answers"):
            sweep({}, GRID, **NOISE, scheduler=f"tcp://127.0.0.1:{closed.getsockname()[1]}")


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(SplineError, match="extra cluster"):
        sweep({}, GRID, **NOISE, scheduler="unused")


def test_a_killed_sweep_resumes(expected, tmp_path, monkeypatch, no_report):
    script = f"""if True:
        import os, signal
        from splinehdl.explore import sweep
        def die(activity, done):
            if activity.startswith("Measuring") and done >= 3 / 8:
                os.kill(os.getpid(), signal.SIGKILL)
        sweep({{}}, {GRID}, **{NOISE}, jobs=1, output=".", progress=die)"""
    assert subprocess.run([sys.executable, "-c", script], cwd=tmp_path).returncode == -9
    assert not (tmp_path / "results.csv").exists()
    with (tmp_path / "points.jsonl").open("a") as journal:
        journal.write('{"point": "torn in the mid')

    measure, calls = workers.measure, []
    monkeypatch.setattr(workers, "measure", lambda *a: calls.append(a) or measure(*a))
    for resumed in (3, 8):
        table = sweep({}, GRID, **NOISE, jobs=1, output=tmp_path)
        assert (table, table.resumed, len(calls)) == (expected, resumed, 5)


def test_only_points_with_the_same_spec_and_stimulus_are_reused(tmp_path, no_report):
    kernel = tmp_path / "kernel.json"

    def resumed(widths, taps=((0, 1), (1, -1)), **changes):
        kernel.write_text(json.dumps({"format": 1, "branches": taps, "prefilter": "none"}))
        return sweep(
            {"kernel": kernel}, {"width": widths}, **NOISE | changes, jobs=1, output=tmp_path
        ).resumed

    assert [resumed([8]), resumed([8, 9]), resumed([9, 8])] == [0, 1, 2]
    assert resumed([8], seed=1) == resumed([8], level=-20) == resumed([8], band=0.1) == 0
    assert resumed([8], taps=((0, 1), (0.5, -0.5))) == 0


def test_a_record_of_format_1_opens(tmp_path):
    sample = shutil.copy(Path(__file__).parents[1] / "data" / "points.jsonl", tmp_path)
    refused, measured = Journal(Path(sample)).results.values()
    assert (refused.status, measured.status, measured.lag) == ("refused", "ok", 20)


@pytest.mark.parametrize(
    ("header", "message"),
    [('{"kind": "splinehdl sweep", "format": 2}', "has format 2"), ('{"my": "data"}', "not the record")],
)
def test_a_newer_or_foreign_record_is_refused_and_kept(tmp_path, header, message):
    (tmp_path / "points.jsonl").write_text(header)
    with pytest.raises(SplineError, match=message):
        sweep({}, GRID, **NOISE, output=tmp_path)
    assert (tmp_path / "points.jsonl").read_text() == header
