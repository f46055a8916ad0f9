"""Running the losses that checks need: each once, neighbours together, and parts in a fixed order."""

import hashlib
import math
import os
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field
from functools import partial
from itertools import groupby
from typing import Any, NamedTuple

from geoplan.checks.base import Job, Need
from geoplan.geo.terrain import Repairs
from geoplan.prediction.loss import Loss
from geoplan.prediction.requests import AreaRequest, Request

Progress = Callable[[int, int], None]  # told how many losses are done, and of how many

_TILE_DEG = 0.25  # masts on one such tile read the same terrain and write to the same tiles of the map
_TASKS_IN_FLIGHT_PER_WORKER = 3
_MOST_LOSSES_IN_TASK = 16
_MOST_PIXELS_IN_TASK = 2_000_000


@dataclass
class TerrainReport:
    """What the terrain lacked, over the paths that were predicted."""

    missing_tiles: set[str] = field(default_factory=set)
    repairs: set[Repairs] = field(default_factory=set)

    def add(self, other: "Loss | TerrainReport") -> None:
        """Count some more paths."""
        self.missing_tiles |= other.missing_tiles
        self.repairs |= other.repairs


class Task(NamedTuple):
    """Losses to predict, each with the reductions that are wanted of it. It can be pickled."""

    losses: tuple[tuple[Request, tuple[Callable[[Loss], Any], ...]], ...]

    @property
    def key(self) -> str:
        """A digest of the keys of its requests."""
        return hashlib.sha256("".join(request.key for request, _ in self.losses).encode()).hexdigest()

    def run(self) -> tuple[list[Any], TerrainReport]:
        """Every part in order, and what the terrain lacked."""
        parts, report = [], TerrainReport()
        for request, reductions in self.losses:
            loss = request.compute()
            report.add(loss)
            parts += [reduce(loss) for reduce in reductions]
        return parts, report


def plan(needs: Iterable[Need]) -> list[tuple[Task, list[Need]]]:
    """Tasks in the order of the map's tiles, each with the needs that its parts answer."""
    sharing = defaultdict(list)
    for need in needs:
        sharing[need.request.key].append(need)

    def tile(group: list[Need]) -> tuple[int, int]:
        mast = group[0].request.mast
        return math.floor(-mast.lat / _TILE_DEG), math.floor(mast.lon / _TILE_DEG)

    ordered = sorted(
        sharing.values(), key=lambda group: (tile(group), group[0].request.mast, group[0].request.key)
    )
    return [
        (
            Task(tuple((g[0].request, tuple(need.reduce for need in g)) for g in batch)),
            [n for g in batch for n in g],
        )
        for _, neighbours in groupby(ordered, key=tile)
        for batch in _batches(neighbours)
    ]


def _batches(groups: Iterable[list[Need]]) -> Iterator[list[list[Need]]]:
    batch: list[list[Need]] = []
    pixels = 0
    for group in groups:
        batch.append(group)
        if isinstance(request := group[0].request, AreaRequest):
            pixels += math.prod(request.window.shape)
        if len(batch) == _MOST_LOSSES_IN_TASK or pixels >= _MOST_PIXELS_IN_TASK:
            yield batch
            batch, pixels = [], 0
    if batch:
        yield batch


class Engine:
    """Runs work on an Executor, and hands back its results in the order in which it was given.

    Few tasks are in flight at once, which bounds the memory.
    """

    def __init__(self, executor: Executor, most_in_flight: int, progress: Progress | None = None) -> None:
        self._executor, self._most_in_flight, self._progress = executor, most_in_flight, progress
        self._running: deque[tuple[Future[Any], Callable[[Any], None]]] = deque()
        self._done = self._total = 0
        self.terrain = TerrainReport()

    def fulfil(self, needs: Iterable[Need]) -> None:
        """Hand every need its part, and run the jobs that follow."""
        tasks = plan(needs)
        self._done, self._total = 0, sum(len(task.losses) for task, _ in tasks)
        self._tell(0)
        self.run(Job(task.run, partial(self._take, len(task.losses), answered)) for task, answered in tasks)

    def run(self, jobs: Iterable[Job]) -> None:
        """Run jobs to the end."""
        try:
            for job in jobs:
                self._start(job)
                self._drain(down_to=self._most_in_flight - 1)
            self._drain(down_to=0)
        finally:
            while self._running:
                self._running.pop()[0].cancel()

    def _start(self, job: Job) -> None:
        self._running.append((self._executor.submit(job.run), job.take))

    def _drain(self, down_to: int) -> None:
        while len(self._running) > down_to:
            future, take = self._running.popleft()
            take(future.result())

    def _take(self, losses: int, answered: list[Need], result: tuple[list[Any], TerrainReport]) -> None:
        parts, lacking = result
        self.terrain.add(lacking)
        for need, part in zip(answered, parts, strict=True):
            for job in need.take(part) or ():
                self._start(job)
        self._tell(losses)

    def _tell(self, more: int) -> None:
        self._done += more
        if self._progress:
            self._progress(self._done, self._total)


@contextmanager
def engine(workers: int | None, executor: Executor | None, progress: Progress | None) -> Iterator[Engine]:
    """An engine on an Executor, or else on some threads: one for each core by default."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with nullcontext(executor) if executor else ThreadPoolExecutor(workers or cores) as pool:
        yield Engine(pool, _TASKS_IN_FLIGHT_PER_WORKER * (workers or cores), progress)
