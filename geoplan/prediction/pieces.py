"""A mast's sweep, cut into one compact piece for each map tile."""

import json
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geoplan.arrays import Float32Array, IntArray
from geoplan.geo.geodesy import toward
from geoplan.geo.grid import Window
from geoplan.geo.terrain import Repairs
from geoplan.prediction.loss import Loss, Mast

UNKNOWN, BEYOND = 65534, 65535  # the codes for a path over missing terrain, and for a pixel out of the radius
STEPS_PER_DB = 100
STEPS_PER_DEGREE = 360

_KNOT_SPACING_M = 3200.0  # pixel positions are exact this far apart, and good to a metre between
_MEAN_PIXEL_RADIUS = 0.38  # the mean distance from a square's centre, in sides


class Piece(NamedTuple):
    """The loss from one mast to those pixels of one tile that are in its radius, in four bytes a pixel."""

    window: Window
    loss_codes: NDArray[np.uint16]
    theta_t_codes: NDArray[np.int16]
    knots_km: Float32Array  # east and north of the mast, on the knots of the grid around the window
    missing_tiles: frozenset[str]  # of the whole sweep, as are the repairs
    repairs: frozenset[Repairs]

    def loss(self) -> Loss:
        """The loss as arrays of float32. θr is not kept, and is NaN."""
        window, spacing = self.window, _spacing(self.window)
        loss_db = self.loss_codes * np.float32(1 / STEPS_PER_DB)
        loss_db[self.loss_codes == UNKNOWN], loss_db[self.loss_codes == BEYOND] = math.nan, math.inf
        lines = _between(self.knots_km, 2, window.column, window.width, spacing)
        east, north = _between(lines, 1, window.row, window.height, spacing)
        azimuth_deg = np.degrees(np.arctan2(east, north))
        azimuth_deg[azimuth_deg < 0] += 360
        distance_km = np.maximum(np.hypot(east, north), _MEAN_PIXEL_RADIUS * window.resolution_m / 1000)
        theta_t_deg = self.theta_t_codes * np.float32(1 / STEPS_PER_DEGREE)
        arrays = loss_db, distance_km, azimuth_deg, theta_t_deg, np.full_like(loss_db, math.nan)
        return Loss(*arrays, self.missing_tiles, self.repairs)  # type: ignore[arg-type]

    def to_bytes(self) -> bytes:
        """A line of JSON, and the arrays."""
        place = self.window.row, self.window.column, *self.window.shape
        head = json.dumps([place, self.knots_km.shape, sorted(self.missing_tiles), sorted(self.repairs)])
        head += " " * (-(len(head) + 1) % 16) + "\n"  # so that the arrays are aligned
        arrays = self.knots_km, self.loss_codes, self.theta_t_codes
        return b"".join([head.encode(), *(array.tobytes() for array in arrays)])

    @classmethod
    def from_bytes(cls, data: bytes, tile: Window) -> "Piece":
        """The piece that `to_bytes` wrote for a tile. Its arrays are read-only."""
        start = data.index(b"\n") + 1
        place, knots_shape, missing, repairs = json.loads(data[:start])
        window = Window(tile.crs, tile.resolution_m, *place)
        knots = np.frombuffer(data, np.float32, math.prod(knots_shape), start).reshape(knots_shape)
        loss, theta_t = np.frombuffer(data, np.uint16, offset=start + knots.nbytes).reshape(2, *window.shape)
        mended = frozenset(Repairs(tuple(block), *counts) for block, *counts in repairs)
        return cls(window, loss, theta_t.view(np.int16), knots, frozenset(missing), mended)


def cut(mast: Mast, window: Window, loss: Loss) -> list[Piece | None]:
    """For each tile of a window in turn, its piece of the loss; None if no pixel is in the radius."""
    known = np.isfinite(loss.loss_db)
    codes = np.rint(np.clip(loss.loss_db * STEPS_PER_DB, 0, UNKNOWN - 1))
    codes = np.where(known, codes, np.where(loss.unknown, UNKNOWN, BEYOND)).astype(np.uint16)
    theta_t = np.rint(np.where(known, loss.theta_t_deg, 0) * STEPS_PER_DEGREE).astype(np.int16)
    knots, (top, left) = _knots_km(mast, window), (each[0] for each in _knots_around(window))
    pieces: list[Piece | None] = []
    for _, shared in window.tiles():
        reached = codes[shared.within(window)] != BEYOND
        rows, columns = (np.flatnonzero(reached.any(axis=axis)).tolist() for axis in (1, 0))
        if not rows:
            pieces.append(None)
            continue
        part = replace(shared, row=shared.row + rows[0], column=shared.column + columns[0])
        part = replace(part, height=rows[-1] + 1 - rows[0], width=columns[-1] + 1 - columns[0])
        (down, across), at = _knots_around(part), part.within(window)
        near = knots[:, down[:, None] - top, across - left]
        pieces.append(Piece(part, codes[at], theta_t[at], near, loss.missing_tiles, loss.repairs))
    return pieces


def _spacing(window: Window) -> int:
    return max(1, int(_KNOT_SPACING_M / window.resolution_m))


def _knots_around(window: Window) -> tuple[IntArray, IntArray]:
    """The numbers of the rows and columns of knots. They belong to the grid, not to the window."""
    spacing = _spacing(window)
    return (
        np.arange(window.row // spacing, (window.row + window.height - 1) // spacing + 2),
        np.arange(window.column // spacing, (window.column + window.width - 1) // spacing + 2),
    )


def _knots_km(mast: Mast, window: Window) -> Float32Array:
    rows, columns = (numbers * float(_spacing(window)) for numbers in _knots_around(window))
    places = np.repeat(rows - window.row, len(columns)), np.tile(columns - window.column, len(rows))
    paths = toward(mast.lon, mast.lat, *window.centres(*places))
    azimuth = np.radians(paths.azimuth_deg)
    offsets_km = paths.distance_km * np.stack([np.sin(azimuth), np.cos(azimuth)])
    return np.asarray(offsets_km, np.float32).reshape(2, len(rows), len(columns))


def _between(knots: Float32Array, axis: int, first: int, count: int, spacing: int) -> Float32Array:
    """Along one axis, the values at some pixels of the grid, linearly from the knots around them."""
    before, rest = np.divmod(np.arange(count) + first % spacing, spacing)
    share = (rest / spacing).astype(np.float32).reshape(-1, *(1,) * (2 - axis))
    return np.asarray(knots.take(before, axis) + share * np.diff(knots, axis=axis).take(before, axis))
