"""What a worker does: predicting and storing losses, and running a job on them."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextvars import ContextVar
from dataclasses import dataclass, field
from threading import Event
from typing import Any, NamedTuple

import numpy as np

from geoplan.arrays import RealArray
from geoplan.geo.grid import Window
from geoplan.geo.polar_grid import PolarGrid
from geoplan.geo.terrain import Repairs
from geoplan.pathloss.model import Loss
from geoplan.prediction.engine.store import DiskStore, pack, unpack
from geoplan.prediction.pieces import Piece, cut
from geoplan.prediction.requests import AreaRequest, Request, compute_together

Sweep = tuple[str, AreaRequest]  # with the key of its pieces
Keyed = tuple[str, Request]  # with the key of its loss, which is empty if that is not stored

_MOST_HELD_BYTES = 128 << 20  # by one job, of the pieces that the store would not take
FEWEST_PATHS_STORED = 50  # fewer are predicted sooner than they are read

_STOP: ContextVar[Event | None] = ContextVar("stop", default=None)  # for the work on this thread


def stoppable_threads(count: int, stop: Event) -> ThreadPoolExecutor:
    """Once `stop` is set, work on them raises CancelledError at its next loss."""
    return ThreadPoolExecutor(count, initializer=_STOP.set, initargs=(stop,))


def _check_stop() -> None:
    if (stop := _STOP.get()) and stop.is_set():
        raise CancelledError


@dataclass
class TerrainReport:
    """What the terrain lacked, over the paths that were predicted."""

    missing_tiles: set[str] = field(default_factory=set)
    repairs: set[Repairs] = field(default_factory=set)

    def add(self, other: "Loss | Piece | TerrainReport") -> None:
        """Count some more paths."""
        self.missing_tiles |= other.missing_tiles
        self.repairs |= other.repairs


def _sections(requests: Sequence[AreaRequest]) -> Iterator[list[bytes]]:
    """The pieces of each sweep of one pass."""
    _check_stop()
    grid = PolarGrid.around(requests[0].mast.lon, requests[0].mast.lat, requests[0].window)
    for loss in compute_together(requests):
        yield [piece.to_bytes() if piece else b"" for piece in cut(grid, loss)]


def sweep(store: DiskStore, passes: Sequence[Sequence[Sweep]]) -> list[int]:
    """Store the pieces of each sweep that is not there yet. Gives the bytes written for each of those."""
    written_bytes = list[int]()
    for sweeps in passes:
        if new := {key: request for key, request in sweeps if not store.touch(key)}:
            written_bytes += map(store.write, new, _sections(list(new.values())))
    return written_bytes


class _Pieces:
    """A tile's pieces, read one at a time and as often as wanted. One that is lost is swept again."""

    def __init__(self, store: DiskStore, tile: Window, sweeps: Sequence[Sweep]) -> None:
        self._store, self._tile, self._sweeps = store, tile, sweeps
        self._held: dict[str, bytes] = {}
        self.terrain = TerrainReport()

    def __iter__(self) -> Iterator[tuple[int, Piece]]:
        for index, (key, request) in enumerate(self._sweeps):
            if section := self._section(key, request):
                self.terrain.add(piece := Piece.from_bytes(section, self._tile))
                yield index, piece

    def _section(self, key: str, request: AreaRequest) -> bytes:
        _check_stop()
        number = request.window.tile_number(self._tile)
        if (section := self._held.get(key)) is not None:
            return section
        if (section := self._store.read(key, number)) is not None:
            return section
        (sections,) = _sections([request])
        if not self._store.write(key, sections) and sum(map(len, self._held.values())) < _MOST_HELD_BYTES:
            self._held[key] = sections[number]
        return sections[number]


class Done(NamedTuple):
    """What came of a job."""

    value: Any
    terrain: TerrainReport
    written_bytes: Sequence[int] = ()  # for each loss that it stored


def run_on_tile(run: Callable[[Any], Any], store: DiskStore, tile: Window, sweeps: Sequence[Sweep]) -> Done:
    """Run a job on a tile's pieces."""
    pieces = _Pieces(store, tile, sweeps)
    return Done(run(pieces), pieces.terrain)


def run_on_losses(
    run: Callable[[Any], Any], store: DiskStore, requests: Sequence[Keyed], for_later: Sequence[Keyed] = ()
) -> Done:
    """Run a job on whole losses. One that has a key is read from the store, or else predicted into it.

    Those that later jobs need are stored too, if they share a pass with one that is predicted here.
    """
    terrain, written_bytes = TerrainReport(), []
    every, made = [*requests, *for_later], dict[int, Loss]()
    passes = [request.shared_pass for _, request in every]

    def predict_from(first: int) -> None:
        others = (i for i in range(first + 1, len(every)) if passes[i] == passes[first])
        chosen = [first, *(i for i in others if not (every[i][0] and store.touch(every[i][0])))]
        for i, loss in zip(chosen, compute_together([every[i][1] for i in chosen]), strict=True):
            if every[i][0] and len(loss.loss_db) >= FEWEST_PATHS_STORED:
                written_bytes.append(store.write(every[i][0], [_packed(loss)]))
            if i < len(requests):
                made[i] = loss

    def losses() -> Iterator[Loss]:
        for i, (key, _) in enumerate(requests):
            _check_stop()
            if i not in made and key and (data := store.read(key)) and (stored := unpack(data)):
                store.touch(key)
                arrays, *lacking = stored
                made[i] = Loss(*[*(array.astype(np.float64) for array in arrays), *lacking])
            if i not in made:
                predict_from(i)
            terrain.add(loss := made.pop(i))
            yield loss

    return Done(run(losses()), terrain, written_bytes)


def _packed(loss: Loss) -> bytes:
    def narrowed(array: RealArray) -> RealArray:
        single = array.astype(np.float32)
        return single if np.array_equal(single, array, equal_nan=True) else array

    arrays = loss.loss_db, loss.distance_km, loss.azimuth_deg, loss.theta_t_deg, loss.theta_r_deg
    return pack((list(map(narrowed, arrays)), loss.missing_tiles, loss.repairs))
