"""Each mast's levels on a map tile, kept compactly until the tile is complete."""

import io
import pickle
import tempfile
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geoplan.arrays import BoolArray, Float32Array, FloatArray
from geoplan.checks.radiation import cell_field_dbuv_m, field_bound_dbuv_m
from geoplan.checks.tv_sources import Source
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


class Spool:
    """The pieces of the tiles that still wait for masts, on disk."""

    def __init__(self) -> None:
        self._folder = tempfile.TemporaryDirectory(prefix="geoplan-")

    def add(self, tile: Window, piece: Piece) -> None:
        """Keep a piece."""
        with self._path(tile).open("ab") as file:
            pickle.dump(piece, file, protocol=5)

    def pop(self, tile: Window) -> bytes:
        """All of a tile's pieces, for `unpack`."""
        path = self._path(tile)
        packed = path.read_bytes() if path.exists() else b""
        path.unlink(missing_ok=True)
        return packed

    def close(self) -> None:
        """Remove its folder."""
        self._folder.cleanup()

    def _path(self, tile: Window) -> Path:
        return Path(self._folder.name) / f"{tile.row}_{tile.column}"


def unpack(packed: bytes) -> list[Piece]:
    """The pieces that a spool gave."""
    file, pieces = io.BytesIO(packed), []
    while file.tell() < len(packed):
        pieces.append(pickle.load(file))
    return pieces


def as_patches(pieces: Iterable[Piece], tile: Window, with_bounds: bool) -> tuple[Patches, FloatArray]:
    """The pieces as patches, with their nuisance shares. Unknown paths give their bound, or 0."""
    masts = defaultdict(list)
    for piece in pieces:
        masts[piece.mast].append(piece)
    boxes, levels, bearings, kinds, start = [], [], [], [], 0
    for first, *others in masts.values():
        alike: dict[tuple[tuple[float, float], bytes], tuple[Source, Float32Array]] = {}
        for piece in (first, *others):
            for source, codes in zip(piece.sources, piece.codes, strict=True):
                level_mw = milliwatts().take(codes)
                if piece.unknown is not None and not with_bounds:
                    level_mw[piece.unknown] = 0
                key = source.polarisation_db, source.nuisance_shares.tobytes()
                alike[key] = source, alike[key][1] + level_mw if key in alike else level_mw
        bearing_deg, window = first.bearing_deg().ravel(), first.window
        for number, (source, level_mw) in enumerate(alike.values(), 1):
            boxes.append(
                [
                    window.row - tile.row,
                    window.column - tile.column,
                    *window.shape,
                    start,
                    number == len(alike),
                ]
            )
            levels.append(level_mw.ravel())
            bearings.append(bearing_deg)
            kinds.append(source)
            start += level_mw.size
    polarisation_db = np.array([kind.polarisation_db for kind in kinds], np.float64)
    patches = Patches(
        np.array(boxes, np.int64), np.concatenate(levels), np.concatenate(bearings), polarisation_db
    )
    return patches, np.array([kind.nuisance_shares for kind in kinds])
