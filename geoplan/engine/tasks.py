"""Running the losses that checks need: each once, neighbours together, and parts in a fixed order."""

import hashlib
import math
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any, NamedTuple

from geoplan.checks.base import Need
from geoplan.geo.terrain import Repairs
from geoplan.prediction.loss import Loss
from geoplan.prediction.requests import AreaRequest, Request

Progress = Callable[[int, int], None]  # told how many losses are done, and of how many

_TILE_DEG = 0.25  # masts on one such tile read the same terrain and write to the same tiles of the map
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

    jobs: tuple[tuple[Request, tuple[Callable[[Loss], Any], ...]], ...]

    @property
    def key(self) -> str:
        """A digest of the keys of its requests."""
        return hashlib.sha256("".join(request.key for request, _ in self.jobs).encode()).hexdigest()

    def run(self) -> tuple[list[Any], TerrainReport]:
        """Every part in order, and what the terrain lacked."""
        parts, report = [], TerrainReport()
        for request, reductions in self.jobs:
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


def fulfil(
    needs: Iterable[Need], executor: Executor, most_in_flight: int, progress: Progress
) -> TerrainReport:
    """Hand every need its part. Few tasks are in flight at once, which bounds the memory."""
    waiting, report = deque(plan(needs)), TerrainReport()
    running: deque[tuple[Future[tuple[list[Any], TerrainReport]], int, list[Need]]] = deque()
    done, total = 0, sum(len(task.jobs) for task, _ in waiting)
    progress(done, total)
    try:
        while waiting or running:
            while waiting and len(running) < most_in_flight:
                task, answered = waiting.popleft()
                running.append((executor.submit(task.run), len(task.jobs), answered))
            future, losses, answered = running.popleft()
            parts, lacking = future.result()
            report.add(lacking)
            for need, part in zip(answered, parts, strict=True):
                need.take(part)
            done += losses
            progress(done, total)
    finally:
        for future, _, _ in running:
            future.cancel()
    return report
