"""How work on losses is asked for, and what does it."""

import math
import zlib
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import groupby
from typing import Any, Generic, NamedTuple, TypeVar

from geoplan.geo.grid import Window
from geoplan.model.carrier import Carrier
from geoplan.pathloss.model import Loss, Mast
from geoplan.prediction.pieces import Piece
from geoplan.prediction.requests import AreaRequest, Request

Item = TypeVar("Item")
Value = TypeVar("Value")
# A tile's pieces, each with the index of its request, in that order. They may be read again and again, and
# come from disk one at a time. A request with no pixel in its radius on the tile has none.
Pieces = Iterable[tuple[int, Piece]]

_SQUARE_DEG = 0.25  # masts on one such square read the same terrain
_PLACES_IN_GROUP = 8  # on average
_MOST_IN_GROUP = 16
_MOST_PIXELS_IN_JOB = 2_000_000


class Job(NamedTuple):
    """Work on some losses. `run` gets a tile's `Pieces`; or with no tile, each whole loss once, in order.

    `run` is called on a worker, and its result is cached by all that it holds. So it is a function, a
    `partial` or a dataclass's method, made of plain values, dataclasses, arrays and geometries that no longer
    change; and if it has requests, it learns of the terrain only through them.
    """

    requests: Sequence[Request]
    run: Callable[[Any], Any]
    take: Callable[[Any], None]  # is handed the result, one job at a time and in a fixed order
    tile: Window | None = None
    in_memory: bool = False  # a workspace holds its result, which `take` must then leave as it is


class LossJob(NamedTuple):
    """Work on one loss. They are joined into jobs, so that a loss that several share is read once."""

    request: Request
    run: Callable[[Loss], Any]
    take: Callable[[Any], None]


class ByIdentity(Generic[Item]):
    """An argument of a remembered function that counts as the object that it is, and not by its content.

    It is for large values that are themselves remembered, and is never for a job.
    """

    def __init__(self, value: Item) -> None:
        self.value = value


class Predictor(ABC):
    """Runs jobs on their losses. It may also remember what pure functions gave, by their arguments.

    Those arguments are what a job's `run` may hold, and a result that is remembered must not be changed.
    """

    @abstractmethod
    def run(self, work: Iterable[Job | LossJob]) -> None:
        """Run everything to the end."""

    def recall(self, function: Callable[..., Value], *arguments: Any) -> Value:
        """The result of a pure function."""
        return function(*arguments)

    def recall_each(
        self, function: Callable[..., list[Value]], items: Sequence[Any], *arguments: Any
    ) -> list[Value]:
        """The results of a pure function that takes a list of items first, and gives a value for each."""
        return function(items, *arguments)

    def recall_predicted(self, function: Callable[..., Value], *arguments: Any) -> Value:
        """The result of a pure function that takes a predictor first, to run jobs of its own."""
        return function(self, *arguments)


class KnownLosses(Predictor):
    """Runs jobs at once, on losses that are at hand by the keys of their requests."""

    def __init__(self, losses: Mapping[str, Loss]) -> None:
        self._losses = losses

    def run(self, work: Iterable[Job | LossJob]) -> None:
        """Run everything to the end."""
        for job in as_jobs(work):
            job.take(job.run(self._losses[request.key] for request in job.requests))


def as_jobs(work: Iterable[Job | LossJob]) -> Iterator[Job]:
    """The jobs; and after them the work on single losses, joined by neighbouring masts."""
    sharing = defaultdict(list)
    for each in work:
        if isinstance(each, Job):
            yield each
        else:
            sharing[each.request.key].append(each)
    for neighbours in neighbourhoods(sharing.values(), lambda alike: alike[0].request.mast):
        for batch in _within_memory(neighbours):
            run = partial(_run_each, [[each.run for each in alike] for alike in batch])
            take = partial(_take_each, [each for alike in batch for each in alike])
            requests = [alike[0].request for alike in batch]
            yield Job(requests, run, take, in_memory=not any(isinstance(r, AreaRequest) for r in requests))


def _within_memory(groups: Iterable[list[LossJob]]) -> Iterator[list[list[LossJob]]]:
    batch: list[list[LossJob]] = []
    pixels = 0
    for _, on_one_mast in groupby(groups, key=lambda alike: alike[0].request.mast):  # they may share a pass
        for alike in on_one_mast:
            batch.append(alike)
            if isinstance(request := alike[0].request, AreaRequest):
                pixels += math.prod(request.window.shape)
        if pixels >= _MOST_PIXELS_IN_JOB:
            yield batch
            batch, pixels = [], 0
    if batch:
        yield batch


def _run_each(runs: Sequence[Sequence[Callable[[Loss], Any]]], losses: Iterable[Loss]) -> list[Any]:
    return [run(loss) for each, loss in zip(runs, losses, strict=True) for run in each]


def _take_each(jobs: Sequence[LossJob], parts: Sequence[Any]) -> None:
    for job, part in zip(jobs, parts, strict=True):
        job.take(part)


def by_square(items: Iterable[Item], place_of: Callable[[Item], Mast | Carrier]) -> list[list[Item]]:
    """The items on each square of the map, from the north-west.

    Work on many cells is remembered by square. An edit then costs the work on the squares that it touches,
    and little for each other cell.
    """
    squares = defaultdict(list)
    for item in items:
        place = place_of(item)
        squares[-place.lat // _SQUARE_DEG, place.lon // _SQUARE_DEG].append(item)
    return [squares[each] for each in sorted(squares)]


def carriers_by_square(carriers: Iterable[Carrier]) -> list[list[Carrier]]:
    """The same for carriers. Those of one cell or mast are on one square."""
    return by_square(carriers, lambda carrier: carrier)


def neighbourhoods(items: Iterable[Item], mast_of: Callable[[Item], Mast]) -> Iterator[list[Item]]:
    """The items in groups, square by square from the north-west.

    A group ends where a mast's own position says so, and not by a count from the start. So a new or moved
    mast changes only the group that it joins or leaves, and the others are still found in the cache.
    """

    for near in by_square(items, mast_of):
        run: list[Item] = []
        for (lat, lon), here in groupby(sorted(near, key=mast_of), key=lambda item: mast_of(item)[:2]):
            run += here
            if zlib.crc32(f"{lat:.6f} {lon:.6f}".encode()) % _PLACES_IN_GROUP == 0:
                yield from _evenly(run)
                run = []
        yield from _evenly(run)


def _evenly(items: list[Item]) -> Iterator[list[Item]]:
    count = math.ceil(len(items) / _MOST_IN_GROUP)
    return (items[len(items) * i // count : len(items) * (i + 1) // count] for i in range(count))
