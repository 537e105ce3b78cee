"""Where points are measured: in this process, on the local cores, or on a Dask cluster."""

import gc
import signal
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import contextmanager
from functools import partial
from typing import Any

from ...model.common.errors import SplineError
from ...model.common.progress import Progress, silent
from ...model.manifest import generator
from .bench import Bench
from .measure import Measurement, failure, measure

#: Takes the keys of specs under any names, and yields each name with its result as soon as that is there.
Workers = Callable[[Mapping[Any, dict[str, Any]], Bench, str | None], Iterator[tuple[Any, Measurement]]]

_TRIES = 3
_LOST = "each worker that took this point died, perhaps for lack of memory."
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
#: Seconds after which an idle process ends, so that a killed sweep leaves none behind for long.
_IDLE = 30
_CONNECT = 10


def check_workers(jobs: int | None, scheduler: str | None) -> None:
    """Refuses what `start_workers` could not use."""
    if jobs is not None and scheduler is not None:
        raise SplineError("--jobs is for local cores, and --scheduler uses a cluster.\nGive one of them.")
    if jobs is not None and not (isinstance(jobs, int) and 1 <= jobs <= 1024):
        raise SplineError(f"jobs = {jobs} is out of range.\nGive 1 to 1024, or leave it out for all cores.")


@contextmanager
def start_workers(
    jobs: int | None, scheduler: str | None = None, progress: Progress = silent
) -> Iterator[Workers]:
    """`jobs` local processes, by default one a core, or the cluster at `scheduler`."""
    if scheduler is not None:
        with _connect(scheduler) as client:
            yield partial(_on_cluster, client, progress)
        return
    from loky import cpu_count

    processes = _Processes(jobs or cpu_count())
    try:
        yield processes.run
    finally:
        processes.close()


class _Processes:
    """Each process is a pool of its own, so that a death names its point and disturbs no other."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._idle: list[Any] = []
        self._busy: dict[Future, tuple[Any, Any, int]] = {}

    def run(
        self, points: Mapping[Any, dict[str, Any]], bench: Bench, device: str | None
    ) -> Iterator[tuple[Any, Measurement]]:
        if self._count == 1 or (len(points) == 1 and not self._idle):
            yield from ((name, measure(keys, bench, device)) for name, keys in points.items())
            return
        waiting = deque((name, 1) for name in points)
        while waiting or self._busy:
            while waiting and len(self._busy) < self._count:
                name, attempt = waiting.popleft()
                pool, future = self._submit(points[name], bench, device)
                self._busy[future] = pool, name, attempt
            for future in wait(self._busy, return_when=FIRST_COMPLETED).done:
                pool, name, attempt = self._busy.pop(future)
                self._idle.append(pool)
                if not isinstance(future.exception(), BrokenExecutor):
                    yield name, future.result()
                elif attempt < _TRIES:
                    waiting.append((name, attempt + 1))
                else:
                    yield name, failure(_LOST)

    def close(self) -> None:
        for pool in self._idle:
            pool.shutdown()
        for pool, _, _ in self._busy.values():
            pool.shutdown(kill_workers=True)

    def _submit(self, *arguments: Any) -> tuple[Any, Future]:
        from loky import ProcessPoolExecutor

        while self._idle:
            pool = self._idle.pop()
            try:
                return pool, pool.submit(measure, *arguments)
            except BrokenExecutor:
                pool.shutdown()
        pool = ProcessPoolExecutor(
            1, timeout=_IDLE, env=_ONE_THREAD, initializer=_start_worker, initargs=gc.get_threshold()
        )
        return pool, pool.submit(measure, *arguments)


def _start_worker(*thresholds: int) -> None:
    """A worker collects garbage as seldom as its parent does."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the workers too, and is for the parent
    gc.set_threshold(*thresholds)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise SplineError(
            "Dask is not installed; it is part of the extra cluster.\n"
            "Run pip install '.[cluster]' in splinehdl's source folder."
        ) from None
    try:
        return Client(address, timeout=_CONNECT, set_as_default=False)
    except (OSError, ValueError):
        raise SplineError(
            f"no Dask scheduler answers at {address!a:.80}.\n"
            "Give the address that `dask scheduler` prints, as in tcp://HOST:8786."
        ) from None


def _on_cluster(
    client: Any, progress: Progress, points: Mapping[Any, dict[str, Any]], bench: Bench, device: str | None
) -> Iterator[tuple[Any, Measurement]]:
    from distributed import KilledWorker, as_completed

    progress("Waiting for the cluster", None)
    # A task, unlike scattered data, is computed again if the workers that hold its result are lost.
    shared = client.submit(_received, bench, pure=False)
    settings = {"bench": shared, "device": device, "version": generator()}
    names = dict(
        zip(client.map(_measure_as, list(points.values()), pure=False, **settings), points, strict=True)
    )
    for future in as_completed(list(names), loop=client.loop):
        try:
            result = future.result()
        except KilledWorker:
            result = failure(_LOST)
        except SplineError:
            raise
        except Exception as error:
            raise SplineError(
                f"the cluster stopped with {type(error).__name__}: {' '.join(str(error).split()):.200}\n"
                "Check that it runs and has splinehdl, then repeat the command: finished points are kept."
            ) from None
        future.release()  # or it would be computed again when its worker is lost
        yield names[future], result


def _received(bench: Bench) -> Bench:
    return bench


def _measure_as(keys: dict[str, Any], *, bench: Bench, device: str | None, version: str) -> Measurement:
    if generator() != version:
        raise SplineError(f"a worker has {generator()}, and this is {version}.\nInstall the same on both.")
    return measure(keys, bench, device)
