"""The masts' levels at the tuner, a few masts at a time, so that their number does not set the memory."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple

import numpy as np

from geoplan.arrays import BoolArray, Float32Array, IntArray
from geoplan.assessment.map_tiles import MapSweep
from geoplan.assessment.radiation import cell_field_dbuv_m, field_bound_dbuv_m
from geoplan.assessment.tv.sources import Source
from geoplan.geo.grid import TILE, Window
from geoplan.model.carrier import Carrier
from geoplan.prediction.jobs import Pieces
from geoplan.prediction.pieces import Piece
from geoplan.propagation.antenna import Sector, SectorShape
from geoplan.propagation.interference import Patches, sectors_to_power, to_power
from geoplan.propagation.power import field_dbuv_m
from geoplan.propagation.reception import Installation
from geoplan.simd import WIDTH

_PIXELS_AT_A_TIME = 4_000_000
_MOST_KEPT_BYTES = 160 << 20  # of levels, between summing a tile's masts and attributing its losses


class SweepLevels(NamedTuple):
    """Those of one sweep's cells on an aerial's axis."""

    number: int  # of the sweep, among the tile's
    window: Window
    level_mw: Float32Array  # cell after cell, with WIDTH to spare at either end

    def by_cell(self) -> Float32Array:
        """A row for each."""
        return self.level_mw[WIDTH:-WIDTH].reshape(-1, self.window.height * self.window.width)


class _MastLevels(NamedTuple):
    window: Window
    place: tuple[float, float]
    patches: list[tuple[Source, int]]  # each with where its levels start
    kind: object  # equal for masts with one patch each, weighted alike


@dataclass(frozen=True)
class Levels:
    """Those on one tile."""

    tile: Window
    masts: Sequence[tuple[MapSweep, tuple[Source, ...]]]
    pieces: Pieces
    installation: Installation
    missing_tiles: set[str] = field(default_factory=set)  # of the masts whose patches were made
    _kept: dict[int, SweepLevels | None] = field(default_factory=dict)  # by sweep; None if there was no room

    def place(self, sweep: MapSweep) -> tuple[float, float]:
        """A mast's row and column, counted from the centre of the tile's first pixel."""
        (x, y), tile = sweep.place_m, self.tile
        return -y / tile.resolution_m - tile.row - 0.5, x / tile.resolution_m - tile.column - 0.5

    def _of_sweep(self, number: int, piece: Piece, with_bounds: bool) -> SweepLevels:
        """Unknown paths give nothing, or their bound."""
        sweep, loss = self.masts[number][0], piece.loss()
        level_mw = np.empty(len(sweep.cells) * loss.loss_db.size + 2 * WIDTH, np.float32)
        found = SweepLevels(number, piece.window, level_mw)
        mhz, is_bounded = sweep.request.settings.frequency_mhz, with_bounds and loss.missing_tiles
        offset_db = self.installation.level_dbm(0.0, mhz)
        # Most masts have like sectors. One call for them all keeps threads from waiting for the interpreter.
        if not is_bounded and (shape := _one_shape(sweep.cells)):
            sectors = [(c.azimuth_deg or 0.0, field_dbuv_m(0.0, mhz, c.eirp_dbm)) for c in sweep.cells]
            paths = loss.azimuth_deg.ravel(), loss.theta_t_deg.ravel(), loss.loss_db.ravel()
            sectors_to_power(shape, np.array(sectors), paths, offset_db, found.by_cell())
            return found
        for carrier, own in zip(sweep.cells, found.by_cell(), strict=True):
            dbuv_m = cell_field_dbuv_m(carrier, loss)
            if is_bounded:
                dbuv_m[loss.unknown] = field_bound_dbuv_m(carrier, loss, sweep.request.settings)
            to_power(dbuv_m.ravel(), offset_db, own)
        return found

    def _every_sweep(self, with_bounds: bool) -> Iterator[SweepLevels]:
        room_bytes = _MOST_KEPT_BYTES
        for number, piece in self.pieces:
            self.missing_tiles.update(piece.missing_tiles)
            levels = self._of_sweep(number, piece, with_bounds)
            if not with_bounds:
                room_bytes -= levels.level_mw.nbytes
                self._kept[number] = levels if room_bytes >= 0 else None
            yield levels

    def reaching(self, pixels: BoolArray) -> Iterator[SweepLevels]:
        """In order, the sweeps whose windows hold any of some pixels."""
        kept = list(filter(None, self._kept.values()))
        yield from (each for each in kept if pixels[each.window.within(self.tile)].any())
        for number, piece in () if kept and len(kept) == len(self._kept) else self.pieces:
            if not self._kept.get(number) and pixels[piece.window.within(self.tile)].any():
                yield self._of_sweep(number, piece, with_bounds=False)

    def patches(self, channels: IntArray, with_bounds: bool) -> Iterator[Patches]:
        """Every mast, in batches. Each batch overwrites the levels of the one before."""
        level_mw = np.empty(_PIXELS_AT_A_TIME + 4 * TILE**2, np.float32)  # the last mast seldom needs more
        batch, end = list[_MastLevels](), WIDTH
        every = self._every_sweep(with_bounds)
        for _, on_mast in groupby(every, key=lambda each: self.masts[each.number][0].request.mast):
            sweeps, patches = list(on_mast), []  # all of them cover the same pixels
            alike, (number, window, _) = self._alike(sweeps), sweeps[-1]
            for source, (first, *others) in alike.values():
                if end + len(first) + WIDTH > len(level_mw):
                    level_mw = np.resize(level_mw, end + 2 * TILE**2)
                (patch := level_mw[end : end + len(first)])[:] = first
                for other in others:
                    patch += other
                patches.append((source, end))
                end += len(first)
            kind = next(iter(alike)) if len(alike) == 1 else number
            batch.append(_MastLevels(window, self.place(self.masts[number][0]), patches, kind))
            if end - WIDTH > _PIXELS_AT_A_TIME:
                yield self._packed(batch, level_mw, channels)
                batch, end = [], WIDTH
        if batch:
            yield self._packed(batch, level_mw, channels)

    def _alike(self, sweeps: Sequence[SweepLevels]) -> dict[object, tuple[Source, list[Float32Array]]]:
        """The levels of one mast's cells, in groups that differ only in their pattern and power."""
        groups: dict[object, tuple[Source, list[Float32Array]]] = {}
        for levels in sweeps:
            for source, level_mw in zip(self.masts[levels.number][1], levels.by_cell(), strict=True):
                shares = source.shares
                key = source.polarisation_db, shares.nuisance.tobytes(), shares.unfiltered.tobytes()
                groups.setdefault(key, (source, []))[1].append(level_mw)
        return groups

    def _packed(self, batch: Sequence[_MastLevels], level_mw: Float32Array, channels: IntArray) -> Patches:
        families = defaultdict(list)
        for mast in batch:
            families[mast.kind].append(mast)
        batch = [mast for family in families.values() for mast in family]
        sources, starts = zip(*(patch for mast in batch for patch in mast.patches), strict=True)
        ends = np.cumsum([len(mast.patches) for mast in batch]).tolist()
        boxes = [
            (w.row - self.tile.row, w.column - self.tile.column, *w.shape, end - len(patches), end)
            for (w, _, patches, _), end in zip(batch, ends, strict=True)
        ]
        # Over noise, and not over the least that works, as U and N both hold the required C/N.
        nuisance = np.array([source.shares.nuisance for source in sources])[:, :, channels]
        weights = np.ascontiguousarray(nuisance.transpose(0, 2, 1) / self.installation.noise_mw, np.float32)
        return Patches(
            np.array(boxes, np.int64),
            np.cumsum([0, *map(len, families.values())]),
            np.array([mast.place for mast in batch]),
            np.array(starts, np.int64),
            level_mw,
            shares_passed(sources),
            weights,
            np.array([source.shares.unfiltered for source in sources], np.float32),
        )


def _one_shape(carriers: Sequence[Carrier]) -> SectorShape | None:
    """That of some carriers' antennas, if they are sectors that differ in nothing but their azimuths."""
    patterns = (carrier.pattern for carrier in carriers)
    shapes = {p.shape if isinstance(p, Sector) and not p.mechanical_tilt_deg else None for p in patterns}
    return shapes.pop() if len(shapes) == 1 else None


def shares_passed(sources: Sequence[Source]) -> Float32Array:
    """For each source, the share that a horizontal and a vertical aerial let through."""
    return np.asarray(10 ** (np.array([source.polarisation_db for source in sources]) / -10), np.float32)
