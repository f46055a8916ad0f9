"""The engine: it runs jobs on threads or on a cluster, and finds in the caches what was done before."""

import logging
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from os import PathLike
from typing import Any

from geoplan.model.study import Study
from geoplan.prediction.engine.cache import Cache, opened_cache
from geoplan.prediction.engine.cluster import Cluster, connected
from geoplan.prediction.engine.fingerprints import Fingerprints, Memo
from geoplan.prediction.engine.stage import Stage
from geoplan.prediction.engine.work import TerrainReport
from geoplan.prediction.jobs import Job, LossJob, Predictor, Value, as_jobs

# Told how many losses are done with, and of how many. Each stage starts by telling 0, once.
Progress = Callable[[int, int], None]
CacheChoice = bool | str | PathLike[str]

_LOG = logging.getLogger(__name__)


class Engine(Predictor):
    """What is taken, and in what order, depends neither on the workers nor on the caches."""

    def __init__(
        self, executor: Executor, threads: int, cache: Cache, progress: Progress | None, memo: Memo | None
    ) -> None:
        self._executor = executor
        self._threads = threads
        self._cache = cache
        self._memo = memo
        self._fingerprints = memo.fingerprints if memo else Fingerprints() if cache.lasting else None
        self._done = self._total = 0
        self.progress = progress
        self.terrain = TerrainReport()

    def run(self, work: Iterable[Job | LossJob]) -> None:
        """Run everything to the end. Tiles come last, row by row, so that few pieces wait at a time."""
        jobs = sorted(as_jobs(work), key=lambda job: (1, job.tile.row, job.tile.column) if job.tile else (0,))
        if not jobs:
            return
        cache = self._shared_cache(warn=any(job.tile for job in jobs))
        stage = Stage(jobs, self._executor, cache, self._fingerprints, self._memo)
        self._done, self._total = 0, stage.losses
        if self.progress:
            self.progress(0, self._total)
        stage.run(self._count_threads, self._when_taken)

    def recall(self, function: Callable[..., Value], *arguments: Any) -> Value:
        """The result of a pure function."""
        return self.recall_each(_call_each, [arguments], function)[0] if self._memo else function(*arguments)

    def recall_each(
        self, function: Callable[..., list[Value]], items: Sequence[Any], *arguments: Any
    ) -> list[Value]:
        """The results of a pure function that takes a list of items first, and gives a value for each."""
        return self._memo.each(function, items, arguments) if self._memo else function(items, *arguments)

    def recall_predicted(self, function: Callable[..., Value], *arguments: Any) -> Value:
        """The result of a pure function that takes a predictor first, to run jobs of its own."""
        if not self._memo:
            return function(self, *arguments)
        key = self._memo.fingerprints.key((function, arguments))
        if (known := self._memo.values.recall(key)) is None:
            inner = Engine(self._executor, self._threads, self._cache, self.progress, self._memo)
            known = self._memo.values[key] = function(inner, *arguments), inner.terrain
        value: Value = known[0]
        self.terrain.add(known[1])
        return value

    def _shared_cache(self, *, warn: bool) -> Cache:
        cache = self._cache
        if not isinstance(self._executor, Cluster) or self._executor.shares(cache.losses):
            return cache
        if warn:
            _LOG.warning(
                "The workers cannot all use %s, so each tile sweeps its masts for itself, which is about ten "
                "times the work. Set %s to a folder that they share at the same path.",
                cache.folder,
                "GEOPLAN_CACHE" if cache.lasting else "TMPDIR",
            )
        return cache.without_losses()

    def _count_threads(self) -> int:
        return self._executor.threads if isinstance(self._executor, Cluster) else self._threads

    def _when_taken(self, losses: int, lacking: TerrainReport) -> None:
        self.terrain.add(lacking)
        self._done += losses
        if losses and self.progress:
            self.progress(self._done, self._total)


def _call_each(calls: Sequence[tuple[Any, ...]], function: Callable[..., Value]) -> list[Value]:
    return [function(*arguments) for arguments in calls]


def cores() -> int:
    """How many this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass(frozen=True)
class Execution:
    """Where work runs, and what it keeps. These are the options of `geoplan.run`."""

    workers: int | None = None
    scheduler: str | None = None
    executor: Executor | None = None
    cache: CacheChoice = True
    progress: Progress | None = None

    @contextmanager
    def engine(self, study: Study, memo: Memo | None = None) -> Iterator[Engine]:
        """An engine for a study's work."""
        threads = self.workers or cores()
        with connected(self.scheduler, study) as cluster, opened_cache(self.cache) as cache:
            executor = cluster or self.executor
            with ThreadPoolExecutor(threads) as own_threads:
                yield Engine(executor or own_threads, threads, cache, self.progress, memo)
        study.terrain.check_unchanged()
