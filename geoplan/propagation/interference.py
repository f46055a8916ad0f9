"""Adding up many masts, as TV aerials that point different ways receive them."""

from typing import NamedTuple

import numpy as np

from geoplan.arrays import Float32Array, FloatArray, IntArray
from geoplan.compiled import inline, kernel, vectorised
from geoplan.propagation.elementary import LN10, exp


class Rejection(NamedTuple):
    """How an aerial rejects what is off its axis: not at all to one angle, and evenly more to another."""

    from_deg: float
    to_deg: float
    most_db: float


class Aerials(NamedTuple):
    """The aerial for one channel at each pixel of a tile."""

    bearing_deg: Float32Array
    vertical: Float32Array  # 1, or 0 for horizontal
    columns: IntArray  # for each row, the first column that is served and the one after the last


class Patches(NamedTuple):
    """Rectangles of a tile, one for each group of cells that differ only in their pattern and power.

    The patches of one mast follow each other, and cover the same pixels.
    """

    boxes: IntArray  # top, left, height, width, where its values start, and 1 for a mast's last
    level_mw: Float32Array  # on the aerial's axis
    bearing_deg: Float32Array  # toward the mast
    polarisation_db: FloatArray  # of each patch, for a horizontal and a vertical aerial


@inline
def _share_received(rejection: Rejection, turn_deg: float, polarisation_db: float) -> float:
    off_deg = min(abs(turn_deg), 360 - abs(turn_deg))
    slope = rejection.most_db / (rejection.to_deg - rejection.from_deg)
    return exp(
        max(min((off_deg - rejection.from_deg) * slope, rejection.most_db), polarisation_db) * (-LN10 / 10)
    )


@vectorised
def shares_received(rejection: Rejection, turn_deg: FloatArray, polarisation_db: FloatArray) -> None:
    """Overwrite each angle between an aerial and a mast with the share of its power that gets through."""
    for i in range(len(turn_deg)):
        turn_deg[i] = _share_received(rejection, turn_deg[i], polarisation_db[i])


@vectorised
def _receive(
    rejection: Rejection,
    aerials: Aerials,
    row: int,
    first: int,
    patches: Patches,
    patch: int,
    start: int,
    out: FloatArray,
) -> None:
    axis, vertical = aerials.bearing_deg[row, first:], aerials.vertical[row, first:]
    level, bearing = patches.level_mw[start:], patches.bearing_deg[start:]
    at_horizontal, at_vertical = patches.polarisation_db[patch, 0], patches.polarisation_db[patch, 1]
    for i in range(len(out)):
        polarisation_db = at_horizontal + vertical[i] * (at_vertical - at_horizontal)
        out[i] = level[i] * _share_received(rejection, bearing[i] - axis[i], polarisation_db)


@vectorised
def _add(
    received: FloatArray, weight: float, mast: FloatArray, last: bool, total: FloatArray, squares: FloatArray
) -> None:
    if last:  # the cells of a mast fade together, so they are added before they are squared
        for i in range(len(received)):
            u = mast[i] + weight * received[i]
            mast[i], total[i], squares[i] = 0.0, total[i] + u, squares[i] + u * u
    else:
        for i in range(len(received)):
            mast[i] += weight * received[i]


@kernel
def _add_up(
    rejection: Rejection, aerials: Aerials, patches: Patches, weights: FloatArray, sums: FloatArray
) -> None:
    rows, kinds, _, columns = sums.shape
    received, mast, boxes = np.empty(columns), np.zeros((kinds, columns)), patches.boxes
    for row in range(rows):  # a row's sums stay in the processor's cache while every mast is added
        for patch in range(len(boxes)):
            top, left, height, width = boxes[patch, 0], boxes[patch, 1], boxes[patch, 2], boxes[patch, 3]
            first, end = max(left, aerials.columns[row, 0]), min(left + width, aerials.columns[row, 1])
            if top <= row < top + height and first < end:
                part, start = received[: end - first], boxes[patch, 4] + (row - top) * width + first - left
                _receive(rejection, aerials, row, first, patches, patch, start, part)
                for k in range(kinds):
                    last = boxes[patch, 5] == 1
                    _add(
                        part,
                        weights[patch, k],
                        mast[k],
                        last,
                        sums[row, k, 0, first:],
                        sums[row, k, 1, first:],
                    )


def add_up(rejection: Rejection, aerials: Aerials, patches: Patches, weights: FloatArray) -> FloatArray:
    """For each column of `weights`, the sum over masts of the weighted power received, and of its square.

    The result's axes are the column of weights, the two sums, and the tile's rows and columns.
    """
    rows, columns = aerials.bearing_deg.shape
    sums = np.zeros((rows, weights.shape[1], 2, columns))
    _add_up(rejection, aerials, patches, np.ascontiguousarray(weights), sums)
    return sums.transpose(1, 2, 0, 3)
