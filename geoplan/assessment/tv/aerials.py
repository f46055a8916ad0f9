"""From the coarse coverage under a map tile to the aerials at its own pixels."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from geoplan.arrays import BoolArray, Float32Array, FloatArray, IntArray
from geoplan.geo.grid import Window
from geoplan.propagation.interference import Aerials
from geoplan.simd import WIDTH


class Served(NamedTuple):
    """Where one channel is."""

    pixels: BoolArray
    margin_db: Float32Array  # this and the next are of those pixels alone
    best: NDArray[np.integer[Any]]  # a row of the transmitters
    transmitters: FloatArray  # x, y, and whether it is vertical


class TileCoverage(NamedTuple):
    """The coarse coverage under one map tile."""

    tile: Window
    window: Window
    channels: dict[int, Served]
    in_doubt: BoolArray  # a path over missing terrain might serve a channel, or serve it best

    def unknown(self) -> BoolArray:
        """The tile's pixels at which service is."""
        return self.in_doubt[coarse_pixels(self.tile, self.window)]

    def aerials(self, inside: BoolArray) -> Aerials:
        """Those at some of the tile's pixels."""
        (x, y), (rows, columns) = self.tile.centres_m(), coarse_pixels(self.tile, self.window)
        coarse = (rows * self.window.width + columns).reshape(-1, WIDTH)
        x, y = (np.broadcast_to(each, self.tile.shape).reshape(coarse.shape) for each in (x, y))
        shape = len(coarse), len(self.channels), WIDTH
        planes = [np.zeros(shape, kind) for kind in (bool, np.float32, np.float32, bool)]
        for number, channel in enumerate(self.channels.values()):
            served = channel.pixels.take(coarse) & inside.reshape(coarse.shape)
            at = np.flatnonzero(served.any(axis=1))  # most channels are served in few of the blocks
            among_served = (np.cumsum(channel.pixels) - 1).take(coarse[at])  # any one, where it is not served
            best, margin_db = channel.best.take(among_served), channel.margin_db.take(among_served)
            mast_x, mast_y, vertical = (each.take(best) for each in channel.transmitters.T)
            bearing = np.arctan2((mast_x - x[at]).astype(np.float32), (mast_y - y[at]).astype(np.float32))
            found = served[at], margin_db, np.degrees(bearing), vertical
            for plane, values in zip(planes, found, strict=True):
                plane[at, number] = values
        return Aerials(
            np.array(list(self.channels), np.int64), *(plane.reshape(-1, WIDTH) for plane in planes)
        )


def coarse_pixels(tile: Window, coarse: Window) -> tuple[IntArray, IntArray]:
    """The coarse row under each of a tile's rows, as one column; and the coarse columns, as one row."""
    x, y = tile.centres_m()
    rows = np.floor(-y / coarse.resolution_m).astype(np.int64) - coarse.row
    columns = np.floor(x / coarse.resolution_m).astype(np.int64) - coarse.column
    return np.clip(rows, 0, coarse.height - 1), np.clip(columns, 0, coarse.width - 1)
