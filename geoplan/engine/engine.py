"""The engine: it runs the work that checks ask for, on threads or on a cluster, with a cache or without."""

import logging
import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from os import PathLike

from geoplan.checks.base import Job, Need
from geoplan.engine.batches import as_jobs
from geoplan.engine.cache import Cache, opened_cache
from geoplan.engine.cluster import Cluster
from geoplan.engine.stage import Stage
from geoplan.engine.store import Store
from geoplan.engine.work import TerrainReport

__all__ = ["Engine", "Progress", "TerrainReport", "engine"]

# Told how many losses are done with, and of how many. Each stage starts by telling 0, once.
Progress = Callable[[int, int], None]

_LOG = logging.getLogger(__name__)


class Engine:
    """What is taken, and in what order, depends neither on the workers nor on the cache."""

    def __init__(self, executor: Executor, threads: int, cache: Cache, progress: Progress | None) -> None:
        self._executor, self._threads, self._cache, self.progress = executor, threads, cache, progress
        self._done = self._total = 0
        self.terrain = TerrainReport()

    def fulfil(self, work: Iterable[Need | Job]) -> None:
        """Run everything to the end. Tiles come last, row by row, so that few pieces wait at a time."""
        every = list(work)
        jobs = [*as_jobs(each for each in every if isinstance(each, Need))]
        jobs += (each for each in every if isinstance(each, Job))
        jobs.sort(key=lambda job: (1, job.tile.row, job.tile.column) if job.tile else (0,))
        if any(job.tile for job in jobs):
            self._check_sharing()
        stage = Stage(jobs, self._executor, self._cache)
        self._done, self._total = 0, stage.losses
        if self.progress:
            self.progress(0, self._total)
        stage.run(self._count_threads, self._when_taken)

    def _check_sharing(self) -> None:
        pieces = self._cache.pieces
        if isinstance(self._executor, Cluster) and pieces.folder and not self._executor.shares(pieces):
            variable = "GEOPLAN_CACHE" if self._cache.lasting else "TMPDIR"
            _LOG.warning(
                "The workers cannot all use %s, so each tile sweeps its masts for itself, which is about ten "
                "times the work. Set %s to a folder that they share at the same path.",
                self._cache.folder,
                variable,
            )
            self._cache.pieces = Store(None)

    def _count_threads(self) -> int:
        return self._executor.threads if isinstance(self._executor, Cluster) else self._threads

    def _when_taken(self, losses: int, lacking: TerrainReport) -> None:
        self.terrain.add(lacking)
        self._done += losses
        if losses and self.progress:
            self.progress(self._done, self._total)


def cores() -> int:
    """How many this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def engine(
    workers: int | None,
    executor: Executor | None,
    progress: Progress | None,
    cache: bool | str | PathLike[str] = False,
) -> Iterator[Engine]:
    """An engine on an Executor, or else on some threads: one for each core by default."""
    with (
        opened_cache(cache) as opened,
        nullcontext(executor) if executor else ThreadPoolExecutor(workers or cores()) as pool,
    ):
        yield Engine(pool, workers or cores(), opened, progress)
