"""Jobs that do not depend on each other: each mast swept once, and results taken in a fixed order."""

from collections import Counter, defaultdict, deque
from collections.abc import Callable, Hashable, Sequence
from concurrent.futures import Executor, Future, wait
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from queue import Empty, SimpleQueue
from typing import Any, cast

from geoplan.errors import InputError
from geoplan.prediction.engine.cache import Cache
from geoplan.prediction.engine.fingerprints import Fingerprints, Memo
from geoplan.prediction.engine.store import pack, unpack
from geoplan.prediction.engine.work import Done, Sweep, TerrainReport, run_on_losses, run_on_tile, sweep
from geoplan.prediction.jobs import Job
from geoplan.prediction.requests import AreaRequest, LineRequest, Request

_TASKS_IN_FLIGHT_PER_THREAD = 2
_OPEN_JOBS_PER_THREAD = 16  # so many results may wait for a slow one before them
_PASSES_IN_TASK = 8
_WAKE_EVERY_S = 1.0  # to see whether workers have come or gone

_Result = tuple[Any, TerrainReport]


@dataclass
class _Work:
    """A job on its way."""

    job: Job
    sweeps: Sequence[Sweep]  # if it is a tile's
    key: str = ""  # if its result is to be kept
    waits_for: int = 0  # of the sweeps
    result: _Result | None = None


class Stage:
    """Few jobs are open at once, which bounds the memory. A tile's job starts when its masts are swept."""

    def __init__(
        self,
        jobs: Sequence[Job],
        executor: Executor,
        cache: Cache,
        fingerprints: Fingerprints | None,
        memo: Memo | None,
    ) -> None:
        self._executor, self._cache, self._fingerprints, self._memo = executor, cache, fingerprints, memo
        self._jobs, sweeps = jobs, dict[int, Sweep]()
        for request in (request for job in jobs if job.tile for request in job.requests):
            if id(request) not in sweeps:
                sweeps[id(request)] = self._key_of(request), cast(AreaRequest, request)
        self._to_open = deque(_Work(job, [sweeps[id(r)] for r in job.requests if job.tile]) for job in jobs)
        self._readers = Counter(key for work in self._to_open for key, _ in work.sweeps)
        self.losses = len(self._readers) + sum(len(job.requests) for job in jobs if not job.tile)

        self._open: deque[_Work] = deque()
        self._ready: deque[tuple[Callable[[], Any], Callable[[Any], None]]] = deque()
        self._running: dict[Future[Any], Callable[[Any], None]] = {}
        self._finished: SimpleQueue[Future[Any]] = SimpleQueue()
        self._waiting: dict[str, list[_Work]] = {}  # for each sweep that is under way
        self._swept: set[str] = set()  # the keys of the losses that may have been stored
        self._kept: list[str] = []  # the keys of new results

    def _key_of(self, request: Request) -> str:
        return self._fingerprints.key(request) if self._fingerprints else request.key

    @cached_property
    def _by_pass(self) -> dict[Hashable, list[Request]]:
        """The requests whose losses are stored, by the pass over the terrain that they can share."""
        stored = {
            id(r): r for job in self._jobs for r in job.requests if job.tile or isinstance(r, LineRequest)
        }
        found = defaultdict(list)
        for request in stored.values():
            found[request.shared_pass].append(request)
        return found

    def _unclaimed_beside(self, request: Request) -> dict[str, Request]:
        """By key, those that share a request's pass, and that no task has yet been given. It may be one."""
        keyed = {self._key_of(each): each for each in self._by_pass[request.shared_pass]}
        return {
            key: each for key, each in keyed.items() if key not in self._swept and key not in self._waiting
        }

    def run(self, threads: Callable[[], int], when_taken: Callable[[int, TerrainReport], None]) -> None:
        """Run to the end. After each job, tell how many more losses are done with, and what they lacked."""
        try:
            while self._open or self._to_open:
                count = threads()
                has_room = len(self._running) < _TASKS_IN_FLIGHT_PER_THREAD * count
                can_take = bool(self._open and self._open[0].result)
                if has_room and self._ready:
                    self._submit(*self._ready.popleft())
                elif has_room and self._to_open and len(self._open) < _OPEN_JOBS_PER_THREAD * count:
                    self._begin(self._to_open.popleft())
                elif can_take and self._finished.empty():
                    when_taken(*self._take(self._open.popleft()))
                else:
                    self._collect()
        finally:
            self._settle([future for future in self._running if not future.cancel()])

    def _submit(self, task: Callable[[], Any], then: Callable[[Any], None]) -> None:
        future = self._executor.submit(task)
        self._running[future] = then
        future.add_done_callback(self._finished.put)

    def _collect(self) -> None:
        future = None
        with suppress(Empty):
            future = self._finished.get(timeout=_WAKE_EVERY_S)
        if future:
            self._running.pop(future)(future.result())

    def _begin(self, work: _Work) -> None:
        self._open.append(work)
        job, results = work.job, self._cache.results
        if keys := self._fingerprints:
            key_of = keys.key if job.requests else keys.key_without_requests
            work.key = key_of((job.requests, job.run, job.tile))
            if self._memo and (result := self._memo.values.recall(work.key)):
                work.result = result
                return
            if (data := results.read(work.key)) and (result := unpack(data)):
                work.result = result
                results.touch(work.key)
                return
        passes: list[list[Sweep]] = []
        for key, request in work.sweeps if self._cache.losses.folder else ():
            if key not in self._swept:
                if key not in self._waiting:
                    beside = self._unclaimed_beside(request).items()
                    passes.append([(k, cast(AreaRequest, each)) for k, each in beside if self._is_needed(k)])
                    self._waiting |= {k: [] for k, _ in passes[-1]}
                self._waiting[key].append(work)
                work.waits_for += 1
        for start in range(0, len(passes), _PASSES_IN_TASK):
            some = passes[start : start + _PASSES_IN_TASK]
            self._ready.append((partial(sweep, self._cache.losses, some), partial(self._when_swept, some)))
        if not work.waits_for:
            self._start(work)

    def _when_swept(self, passes: Sequence[Sequence[Sweep]], written_bytes: Sequence[int]) -> None:
        for key in (key for sweeps in passes for key, _ in sweeps):
            self._swept.add(key)
            for work in sorted(self._waiting.pop(key), key=lambda each: -len(each.sweeps)):  # long ones first
                work.waits_for -= 1
                if not work.waits_for:
                    self._start(work)
        for each in written_bytes:
            self._cache.count(each, self._is_needed)

    def _is_needed(self, key: str) -> bool:
        return self._readers[key] > 0

    def _start(self, work: _Work) -> None:
        job = work.job
        if job.tile:
            task = partial(run_on_tile, job.run, self._cache.losses, job.tile, work.sweeps)
        else:
            stores = self._cache.lasting and self._cache.losses.folder
            keys = [self._key_of(r) if stores and isinstance(r, LineRequest) else "" for r in job.requests]
            keyed, for_later = list(zip(keys, job.requests, strict=True)), dict[str, Request]()
            self._swept.update(filter(None, keys))
            for request in (request for key, request in keyed if key):
                for_later |= self._unclaimed_beside(request)
            self._swept.update(for_later)
            task = partial(run_on_losses, job.run, self._cache.losses, keyed, list(for_later.items()))
        self._ready.append((task, partial(self._when_run, work)))

    def _when_run(self, work: _Work, done: Done) -> None:
        work.result, written_bytes = (done.value, done.terrain), list(done.written_bytes)
        if self._cache.lasting:
            self._kept.append(work.key)
            written_bytes.append(self._cache.results.write(work.key, [pack(work.result)]))
        for each in written_bytes:
            self._cache.count(each, self._is_needed)

    def _take(self, work: _Work) -> tuple[int, TerrainReport]:
        made, lacking = cast(_Result, work.result)
        if self._memo and work.job.in_memory:
            self._memo.values[work.key] = work.result
        work.job.take(made)
        self._readers.subtract(key for key, _ in work.sweeps)
        read = {key for key, _ in work.sweeps if not self._readers[key]}
        for key in () if self._cache.lasting else read:
            self._cache.losses.remove(key)
        return len(read) if work.job.tile else len(work.job.requests), lacking

    def _settle(self, under_way: Sequence[Future[Any]]) -> None:
        """Leave the cache within its limit, and with nothing that was made from a file while it changed."""
        if self._fingerprints and (changed := self._fingerprints.changed_files()):
            wait(under_way)
            for key in self._kept:
                self._cache.results.remove(key)
            for key in (*self._swept, *self._waiting):
                self._cache.losses.remove(key)
            raise InputError(f"{changed[0]}: it changed during the run. Run the study again.")
        self._cache.settle()
