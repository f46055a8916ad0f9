"""Adding up many masts, as TV aerials that point different ways receive them.

A map tile is taken in blocks of WIDTH pixels, row after row, so that a block's sums stay in the processor's
cache while the masts are added.
"""

import math
from typing import NamedTuple

import numpy as np

from geoplan.arrays import BoolArray, Float32Array, FloatArray, IntArray, RealArray
from geoplan.compiled import inline, kernel
from geoplan.lanes import (
    LN10,
    WIDTH,
    Lanes,
    any_of,
    atan2,
    exp,
    lane_numbers,
    larger,
    load,
    smaller,
    spread,
    spread_at,
    store,
    where,
)
from geoplan.propagation.reception import Rejection


class Aerials(NamedTuple):
    """Those of some channels on a tile. Each array has a row of WIDTH for each block and channel."""

    channels: IntArray
    served: BoolArray
    margin_db: Float32Array  # of the wanted median over the least that works
    bearing_deg: Float32Array  # toward the transmitter, from the grid's north
    vertical: BoolArray


class Patches(NamedTuple):
    """The levels of some masts, each on a rectangle of a tile.

    A mast has a patch for each group of its cells that differ only in their pattern and power.
    """

    masts: IntArray  # top, left, height and width; its first patch, and the one after its last
    places: FloatArray  # each mast's row and column, counted from the centre of the tile's first pixel
    starts: IntArray  # of each patch in `level_mw`, which has WIDTH to spare at either end
    level_mw: Float32Array  # on the aerial's axis
    passed: Float32Array  # by patch: the share that a horizontal and a vertical aerial let through
    weights: Float32Array  # by patch, channel and kind of sum


@inline
def bearing_deg(mast_row: float, mast_column: float, rows: Lanes, columns: Lanes) -> Lanes:
    """From pixels toward a mast, from the grid's north."""
    return atan2(mast_column - columns, rows - mast_row) * (180 / math.pi)


@inline
def share_off_axis(rejection: Rejection, turn_deg: Lanes) -> Lanes:
    """The share of a mast's power that gets through, at an angle of up to 360° from the aerial's axis."""
    off_deg = smaller(abs(turn_deg), 360 - abs(turn_deg))
    db = (off_deg - rejection.from_deg) * (rejection.most_db / (rejection.to_deg - rejection.from_deg))
    return exp(smaller(larger(db, 0.0), rejection.most_db) * (-LN10 / 10))


@inline
def share_received(off_axis: Lanes, vertical: Lanes, passed: Float32Array, kind: int) -> Lanes:
    """With polarisation too, which never adds to the discrimination."""
    return smaller(
        off_axis, where(vertical > 0, spread_at(passed, 2 * kind + 1), spread_at(passed, 2 * kind))
    )


@kernel
def add_power(level_db: RealArray, offset_db: float, total: Float32Array) -> None:
    """Add levels to a sum of powers. NaN adds nothing."""
    for i in range(0, len(total), WIDTH):
        db = load(level_db, i) + offset_db
        store(total, i, load(total, i) + where(db > -math.inf, exp(db * (LN10 / 10)), 0.0))


@kernel
def add_up(rejection: Rejection, aerials: Aerials, patches: Patches, width: int, sums: Float32Array) -> None:
    """Add each mast's weighted power, and its square, to the sums of a tile of this width.

    The sums have a row for each block, channel, kind and power. The cells of a mast fade together, so they
    are added before they are squared.
    """
    p, (count, channels, kinds) = patches, patches.weights.shape
    levels, received = np.empty((count, WIDTH), np.float32), np.empty((count, WIDTH), np.float32)
    served = np.empty(channels, np.int64)
    for block in range(len(aerials.served) // channels):
        (row, column), in_use = divmod(block * WIDTH, width), 0
        for channel in range(channels):
            served[in_use] = channel
            in_use += any_of(load(aerials.served, block * channels + channel) > 0)
        columns = lane_numbers() + column
        for mast in range(len(p.masts) if in_use else 0):
            down, across, size = row - p.masts[mast, 0], column - p.masts[mast, 1], p.masts[mast, 3]
            if not (0 <= down < p.masts[mast, 2] and -WIDTH < across < size):
                continue
            own, reach = range(p.masts[mast, 4], p.masts[mast, 5]), spread(0)
            inside = (lane_numbers() >= -across) & (lane_numbers() < size - across)
            for patch in own:
                level = where(inside, load(p.level_mw, p.starts[patch] + down * size + across), 0.0)
                store(levels, patch, level)
                reach += level
            if not any_of(reach > 0):
                continue
            toward_deg = bearing_deg(p.places[mast, 0], p.places[mast, 1], spread(row), columns)
            for number in range(in_use):
                channel = served[number]
                aerial = block * channels + channel
                off_axis = share_off_axis(rejection, toward_deg - load(aerials.bearing_deg, aerial))
                for patch in own:
                    share = share_received(off_axis, load(aerials.vertical, aerial), p.passed, patch)
                    store(received, patch, load(levels, patch) * share)
                for kind in range(kinds):
                    u, at = spread(0), 2 * (aerial * kinds + kind)
                    for patch in own:
                        u += load(received, patch) * spread_at(
                            p.weights, (patch * channels + channel) * kinds + kind
                        )
                    store(sums, at, load(sums, at) + u)
                    store(sums, at + 1, load(sums, at + 1) + u * u)
