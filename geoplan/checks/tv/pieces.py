"""Each mast's levels on a map tile."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geoplan.arrays import BoolArray, Float32Array, FloatArray
from geoplan.checks.radiation import cell_field_dbuv_m, field_bound_dbuv_m
from geoplan.checks.tv.sources import Source
from geoplan.geo.grid import Window
from geoplan.prediction.loss import Loss, Mast, Settings
from geoplan.propagation.interference import Patches
from geoplan.propagation.reception import Installation
from geoplan.study.cell import Cell

Codes = NDArray[np.uint16]  # levels at the tuner in hundredths of a dB above the floor; 0 for none

_FLOOR_DBM = -200.0


class Piece(NamedTuple):
    """Some cells of one mast, over part of a tile."""

    mast: Mast
    place_m: tuple[float, float]
    window: Window
    sources: tuple[Source, ...]
    codes: Codes  # by cell, row and column, on the aerial's axis
    unknown: BoolArray | None  # where the codes are only an upper bound

    def cut_to(self, window: Window) -> "Piece | None":
        """Its part within a window, if it has any level there."""
        if (shared := self.window.overlap(window)) is None:
            return None
        rows, columns = shared.within(self.window)
        codes, unknown = (
            self.codes[:, rows, columns],
            None if self.unknown is None else self.unknown[rows, columns],
        )
        return self._replace(window=shared, codes=codes, unknown=unknown) if codes.any() else None

    def bearing_deg(self) -> Float32Array:
        """From each pixel toward the mast, from the grid's north."""
        x, y = self.window.centres_m()
        east, north = (self.place_m[0] - x).astype(np.float32), (self.place_m[1] - y).astype(np.float32)
        return np.asarray(np.arctan2(east, north) * np.float32(180 / np.pi))


def encode(
    cells: Sequence[Cell], settings: Settings, installation: Installation, loss: Loss
) -> tuple[Codes, BoolArray | None]:
    """The level of each cell at the tuner, and where the paths are unknown."""
    codes = np.empty((len(cells), *loss.loss_db.shape), np.uint16)
    for plane, cell in zip(codes, cells, strict=True):
        field = cell_field_dbuv_m(cell, loss)
        if loss.missing_tiles:
            field[loss.unknown] = field_bound_dbuv_m(cell, loss, settings)
        field += installation.level_dbm(0.0, cell.frequency_mhz) - _FLOOR_DBM + 0.005
        plane[:] = np.clip(field * 100, 0, 32767, out=field)
    return codes, loss.unknown if loss.missing_tiles else None


@cache
def milliwatts() -> Float32Array:
    """The level for each code."""
    return np.asarray(np.r_[0, 10 ** ((np.arange(1, 32768) / 100 + _FLOOR_DBM) / 10)], np.float32)


def as_patches(pieces: Iterable[Piece], tile: Window, with_bounds: bool) -> tuple[Patches, FloatArray]:
    """The pieces as patches, with their nuisance shares. Unknown paths give their bound, or 0."""
    masts: dict[Mast, dict[object, list[tuple[Piece, Source, Codes]]]] = defaultdict(
        lambda: defaultdict(list)
    )
    for piece in pieces:
        for source, codes in zip(piece.sources, piece.codes, strict=True):
            masts[piece.mast][source.polarisation_db, source.nuisance_shares.tobytes()].append(
                (piece, source, codes)
            )
    size = sum(alike[0][2].size for groups in masts.values() for alike in groups.values())
    (levels_mw, bearings_deg), boxes, kinds, start = np.zeros((2, size), np.float32), [], [], 0
    for groups in masts.values():
        for number, alike in enumerate(groups.values(), 1):
            first, kind, _ = alike[0]
            window, part = first.window, slice(start, start + first.codes[0].size)
            for piece, _, codes in alike:
                known = True if with_bounds or piece.unknown is None else ~piece.unknown.ravel()
                np.add(levels_mw[part], milliwatts().take(codes.ravel()), out=levels_mw[part], where=known)
            bearings_deg[part] = first.bearing_deg().ravel()
            boxes.append(
                [
                    window.row - tile.row,
                    window.column - tile.column,
                    *window.shape,
                    start,
                    number == len(groups),
                ]
            )
            kinds.append(kind)
            start = part.stop
    polarisation_db = np.array([kind.polarisation_db for kind in kinds], np.float64)
    patches = Patches(np.array(boxes, np.int64), levels_mw, bearings_deg, polarisation_db)
    return patches, np.array([kind.nuisance_shares for kind in kinds])
