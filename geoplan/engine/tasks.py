"""Running the jobs that checks need: each mast swept once, and results taken in a fixed order."""

import os
import tempfile
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from queue import SimpleQueue
from typing import Any, cast

from geoplan.checks.base import Job, Need
from geoplan.engine.batches import as_jobs
from geoplan.engine.store import Store
from geoplan.engine.work import Sweep, TerrainReport, run_on_losses, run_on_tile, sweep
from geoplan.prediction.requests import AreaRequest

__all__ = ["Engine", "Progress", "TerrainReport", "engine"]

Progress = Callable[[int, int], None]  # told how many losses are done with, and of how many

_TASKS_IN_FLIGHT_PER_THREAD = 2
_OPEN_JOBS_PER_THREAD = 16  # so many results may wait for a slow one before them
_SWEEPS_IN_TASK = 8


@dataclass
class _Open:
    """A job that has begun, and is not yet taken."""

    job: Job
    sweeps: Sequence[Sweep] = ()
    waits_for: int = 0  # of the sweeps
    result: tuple[Any, TerrainReport] | None = None


class Engine:
    """Runs work on an Executor. Few jobs are open at once, which bounds the memory."""

    def __init__(
        self, executor: Executor, threads: int, store: Store, progress: Progress | None = None
    ) -> None:
        self.executor, self.threads, self.store, self.progress = executor, threads, store, progress
        self.terrain = TerrainReport()

    def fulfil(self, work: Iterable[Need | Job]) -> None:
        """Run everything to the end. What is taken, and in what order, does not depend on the workers."""
        every = list(work)
        jobs = [*as_jobs(each for each in every if isinstance(each, Need))]
        jobs += (each for each in every if isinstance(each, Job))
        jobs.sort(key=lambda job: (1, job.tile.row, job.tile.column) if job.tile else (0,))
        _Stage(self, jobs).run()


class _Stage:
    """Jobs that do not depend on each other. A tile's job starts when its masts are swept."""

    def __init__(self, engine: Engine, jobs: Sequence[Job]) -> None:
        self._engine, self._to_open = engine, deque(jobs)
        self._open: deque[_Open] = deque()
        self._ready: deque[tuple[Callable[[], Any], Callable[[Any], None]]] = deque()
        self._running: dict[Future[Any], Callable[[Any], None]] = {}
        self._finished: SimpleQueue[Future[Any]] = SimpleQueue()
        self._readers = Counter(request.key for job in jobs if job.tile for request in job.requests)
        self._waiting: dict[str, list[_Open]] = {}  # for each sweep that is under way
        self._swept: set[str] = set()
        self._done, self._total = 0, len(self._readers) + sum(len(j.requests) for j in jobs if not j.tile)

    def run(self) -> None:
        threads = self._engine.threads
        if self._engine.progress:
            self._engine.progress(0, self._total)
        try:
            while self._open or self._to_open:
                has_room = len(self._running) < _TASKS_IN_FLIGHT_PER_THREAD * threads
                if has_room and self._ready:
                    self._submit(*self._ready.popleft())
                elif has_room and self._to_open and len(self._open) < _OPEN_JOBS_PER_THREAD * threads:
                    self._begin(self._to_open.popleft())
                elif self._finished.empty() and self._open and self._open[0].result:
                    self._take(self._open.popleft())
                else:
                    future = self._finished.get()
                    self._running.pop(future)(future.result())
        finally:
            for future in self._running:
                future.cancel()

    def _submit(self, task: Callable[[], Any], then: Callable[[Any], None]) -> None:
        future = self._engine.executor.submit(task)
        self._running[future] = then
        future.add_done_callback(self._finished.put)

    def _begin(self, job: Job) -> None:
        self._open.append(begun := _Open(job))
        if job.tile:
            begun.sweeps = [(request.key, cast(AreaRequest, request)) for request in job.requests]
        new = []
        for key, request in begun.sweeps:
            if key not in self._swept:
                if key not in self._waiting:
                    new.append((key, request))
                self._waiting.setdefault(key, []).append(begun)
                begun.waits_for += 1
        for start in range(0, len(new), _SWEEPS_IN_TASK):
            some = new[start : start + _SWEEPS_IN_TASK]
            self._ready.append((partial(sweep, self._engine.store, some), partial(self._when_swept, some)))
        if not begun.waits_for:
            self._start(begun)

    def _when_swept(self, sweeps: Sequence[Sweep], _: int) -> None:
        for key, _request in sweeps:
            self._swept.add(key)
            for begun in self._waiting.pop(key):
                begun.waits_for -= 1
                if not begun.waits_for:
                    self._start(begun)

    def _start(self, begun: _Open) -> None:
        job = begun.job
        if job.tile:
            task = partial(run_on_tile, job.run, self._engine.store, job.tile, begun.sweeps)
        else:
            task = partial(run_on_losses, job.run, job.requests)
        self._ready.append((task, partial(setattr, begun, "result")))

    def _take(self, begun: _Open) -> None:
        assert begun.result
        made, lacking = begun.result
        self._engine.terrain.add(lacking)
        begun.job.take(made)
        self._readers.subtract(key for key, _ in begun.sweeps)
        read = {key for key, _ in begun.sweeps if not self._readers[key]}
        for key in read:
            self._engine.store.remove(key)
        self._tell(len(read) if begun.job.tile else len(begun.job.requests))

    def _tell(self, more: int) -> None:
        self._done += more
        if more and self._engine.progress:
            self._engine.progress(self._done, self._total)


@contextmanager
def engine(workers: int | None, executor: Executor | None, progress: Progress | None) -> Iterator[Engine]:
    """An engine on an Executor, or else on some threads: one for each core by default."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with (
        tempfile.TemporaryDirectory(prefix="geoplan-", ignore_cleanup_errors=True) as folder,
        nullcontext(executor) if executor else ThreadPoolExecutor(workers or cores) as pool,
    ):
        yield Engine(pool, workers or cores, Store(Path(folder)), progress)
