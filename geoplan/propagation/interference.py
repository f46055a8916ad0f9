"""Adding up many masts, as TV aerials that point different ways receive them.

A map tile is taken in blocks of WIDTH pixels, row after row, so that a block's sums stay in the processor's
cache while the masts are added.

The sums have `sum_rows` rows for each block and each channel that is served in it. First come Σu and Σu² of
the masts' nuisance, in each scenario. Then, behind each filter, come the four strongest masts' levels, and ΣI
and ΣI² of the rest.
"""

import math
from typing import NamedTuple

import numpy as np

from geoplan.arrays import BoolArray, Float32Array, FloatArray, IntArray, RealArray
from geoplan.compiled import inline, kernel
from geoplan.propagation.antenna import SectorShape, sector_gain_db, sector_vertical_db
from geoplan.propagation.reception import Rejection
from geoplan.simd import (
    LN10,
    WIDTH,
    Lanes,
    any_of,
    atan2,
    broadcast,
    broadcast_at,
    exp,
    lane_numbers,
    load,
    maximum,
    minimum,
    prefetch,
    store,
    where,
)

STRONGEST_KEPT = 4
OVERLOAD_ROWS = STRONGEST_KEPT + 2

_PREFETCHED_PIXELS = 512  # a processor cannot follow a hundred patches at once, and would wait for each


class Aerials(NamedTuple):
    """Those of some channels on a tile. Each array has a row of WIDTH for each block and channel."""

    channels: IntArray
    served: BoolArray
    margin_db: Float32Array  # of the wanted median over the least that works
    bearing_deg: Float32Array  # toward the transmitter, from the grid's north
    vertical: BoolArray


class Patches(NamedTuple):
    """The levels of some masts, each on a rectangle of a tile.

    A mast has a patch for each group of its cells that differ only in their pattern and power. The masts of
    one family follow each other. A family is one mast; or several with one patch each, all weighted alike.
    """

    masts: IntArray  # top, left, height and width; its first patch, and the one after its last
    families: IntArray  # the first mast of each, and then the number of masts
    places: FloatArray  # each mast's row and column, counted from the centre of the tile's first pixel
    starts: IntArray  # of each patch in `level_mw`, which has WIDTH to spare at either end
    level_mw: Float32Array  # on the aerial's axis
    passed: Float32Array  # by patch: the share that a horizontal and a vertical aerial let through
    weights: Float32Array  # by patch, channel and scenario: the share that acts as noise
    unfiltered: Float32Array  # by patch and filter: the share that reaches the tuner


@inline
def sum_rows(scenarios: int, filters: int) -> int:
    """How many rows of sums there are for each block and channel."""
    return 2 * scenarios + OVERLOAD_ROWS * filters


@inline
def bearing_deg(mast_row: float, mast_column: float, rows: Lanes, columns: Lanes) -> Lanes:
    """From pixels toward a mast, from the grid's north."""
    return atan2(mast_column - columns, rows - mast_row) * (180 / math.pi)


@inline
def share_off_axis(rejection: Rejection, turn_deg: Lanes) -> Lanes:
    """The share of a mast's power that gets through, at an angle of up to 360° from the aerial's axis."""
    off_deg = minimum(abs(turn_deg), 360 - abs(turn_deg))
    db = (off_deg - rejection.from_deg) * (rejection.most_db / (rejection.to_deg - rejection.from_deg))
    return exp(minimum(maximum(db, 0.0), rejection.most_db) * (-LN10 / 10))


@inline
def share_passed(vertical: Lanes, passed: Float32Array, row: int) -> Lanes:
    """The share that polarisation lets through. The smaller of the two counts, and not their product."""
    return where(vertical > 0, broadcast_at(passed, 2 * row + 1), broadcast_at(passed, 2 * row))


@kernel
def to_power(level_db: RealArray, offset_db: float, power: Float32Array) -> None:
    """Write levels as powers. NaN gives none."""
    for i in range(0, len(power), WIDTH):
        db = load(level_db, i) + offset_db
        store(power, i, where(db > -math.inf, exp(db * (LN10 / 10)), 0.0))


@kernel
def sectors_to_power(
    shape: SectorShape,
    sectors: FloatArray,
    paths: tuple[RealArray, RealArray, RealArray],
    offset_db: float,
    power: Float32Array,
) -> None:
    """As `to_power` for the fields of some sectors of one shape, over the same paths. Each gets a row.

    A sector has its azimuth, and its field with no loss. The paths have azimuths, elevations and losses.
    """
    azimuth_deg, elevation_deg, loss_db = paths
    vertical_db = np.empty(len(loss_db), np.float32)
    for i in range(0, len(loss_db), WIDTH):
        store(vertical_db, i, sector_vertical_db(load(elevation_deg, i), shape))
    for number in range(len(sectors)):
        (boresight_deg, field_dbuv_m), own = sectors[number], power[number]
        for i in range(0, len(loss_db), WIDTH):
            gain_db = sector_gain_db(load(azimuth_deg, i) - boresight_deg, load(vertical_db, i), shape)
            store(own, i, gain_db - load(loss_db, i) + field_dbuv_m)
        to_power(own, offset_db, own)


@inline
def patch_block(level_mw: Float32Array, start: int, down: int, across: int, width: int) -> Lanes:
    """The lanes that begin at a row and a column of a patch of some width. Beside it they are zero."""
    inside = (lane_numbers() >= -across) & (lane_numbers() < width - across)
    at = start + down * width + across
    prefetch(level_mw, at + _PREFETCHED_PIXELS)
    return where(inside, load(level_mw, at), 0.0)


class _Block(NamedTuple):
    """Space for one block."""

    aerials: IntArray  # the rows of the channels that are served in it
    leaders: IntArray  # for each, the first of them whose aerials point the same way
    level_mw: Float32Array  # of the patches of a family that reach it
    toward_deg: Float32Array
    received: Float32Array
    moments: Float32Array  # two rows for each leader
    ranked: Float32Array  # the sums for overload of one family


@inline
def _find_served(aerials: Aerials, block: int, b: _Block) -> int:
    count, channels = 0, len(aerials.channels)
    for aerial in range(block * channels, (block + 1) * channels):
        served = load(aerials.served, aerial) > 0
        if any_of(served):
            b.aerials[count], b.leaders[count] = aerial, count
            for earlier in range(count):
                other = b.aerials[earlier]
                turned = load(aerials.bearing_deg, aerial) != load(aerials.bearing_deg, other)
                crossed = load(aerials.vertical, aerial) != load(aerials.vertical, other)
                if b.leaders[earlier] == earlier and not any_of(served & (turned | crossed)):
                    b.leaders[count] = earlier
                    break
            count += 1
    return count


@inline
def _find_patches(p: Patches, family: int, row: int, column: int, b: _Block) -> int:
    count = 0
    for mast in range(p.families[family], p.families[family + 1]):
        down, across, width = row - p.masts[mast, 0], column - p.masts[mast, 1], p.masts[mast, 3]
        if 0 <= down < p.masts[mast, 2] and -WIDTH < across < width:
            first, end, reach = p.masts[mast, 4], p.masts[mast, 5], broadcast(0)
            for patch in range(first, end):
                level = patch_block(p.level_mw, p.starts[patch], down, across, width)
                store(b.level_mw, count + patch - first, level)
                reach += level
            if any_of(reach > 0):
                toward = bearing_deg(
                    p.places[mast, 0], p.places[mast, 1], broadcast(row), lane_numbers() + column
                )
                store(b.toward_deg, count, toward)
                count += end - first
    return count


@inline
def _add(sums: Float32Array, row: int, total: Lanes, squares: Lanes) -> None:
    store(sums, row, load(sums, row) + total)
    store(sums, row + 1, load(sums, row + 1) + squares)


@inline
def _add_mast(sums: Float32Array, row: int, level: Lanes) -> None:
    """It takes its place among the strongest, and the one that drops out joins the rest."""
    for place in range(row, row + STRONGEST_KEPT):
        held = load(sums, place)
        store(sums, place, maximum(held, level))
        level = minimum(held, level)
    _add(sums, row + STRONGEST_KEPT, level, level * level)


@inline
def _add_alike(
    rejection: Rejection,
    aerials: Aerials,
    p: Patches,
    patch: int,
    masts: int,
    served: int,
    b: _Block,
    sums: Float32Array,
    first_row: int,
) -> None:
    """Masts that are all weighted as one patch is: they are added once for each way that aerials point."""
    (_, channels, scenarios), filters = p.weights.shape, p.unfiltered.shape[1]
    for number in range(served):
        aerial, leader = b.aerials[number], b.leaders[number]
        row = first_row + number * sum_rows(scenarios, filters)
        if leader == number:
            axis_deg = load(aerials.bearing_deg, aerial)
            passed = share_passed(load(aerials.vertical, aerial), p.passed, patch)
            total = squares = broadcast(0)
            for each in range(OVERLOAD_ROWS):
                store(b.ranked, each, total)
            for mast in range(masts):
                off_axis = share_off_axis(rejection, load(b.toward_deg, mast) - axis_deg)
                received = load(b.level_mw, mast) * minimum(off_axis, passed)
                total, squares = total + received, squares + received * received
                _add_mast(b.ranked, 0, received)
            store(b.moments, 2 * number, total)
            store(b.moments, 2 * number + 1, squares)
            total, squares = load(b.ranked, STRONGEST_KEPT), load(b.ranked, STRONGEST_KEPT + 1)
            for each in range(filters):
                share = broadcast_at(p.unfiltered, patch * filters + each)
                at = row + 2 * scenarios + OVERLOAD_ROWS * each
                for place in range(STRONGEST_KEPT):
                    _add_mast(sums, at, load(b.ranked, place) * share)
                _add(sums, at + STRONGEST_KEPT, total * share, squares * share * share)
        total, squares = load(b.moments, 2 * leader), load(b.moments, 2 * leader + 1)
        for scenario in range(scenarios):
            weight = broadcast_at(p.weights, (patch * channels + aerial % channels) * scenarios + scenario)
            _add(sums, row + 2 * scenario, total * weight, squares * weight * weight)


@inline
def _add_mixed(
    rejection: Rejection,
    aerials: Aerials,
    p: Patches,
    first: int,
    patches: int,
    served: int,
    b: _Block,
    sums: Float32Array,
    first_row: int,
) -> None:
    """One mast of several patches. Its cells fade together, so they are added before they are squared."""
    (_, channels, scenarios), filters = p.weights.shape, p.unfiltered.shape[1]
    received_by = -1
    for number in range(served):
        aerial, leader = b.aerials[number], b.leaders[number]
        row = first_row + number * sum_rows(scenarios, filters)
        if leader != received_by:
            received_by, pointed = leader, b.aerials[leader]
            off_axis = share_off_axis(rejection, load(b.toward_deg, 0) - load(aerials.bearing_deg, pointed))
            for i in range(patches):
                passed = share_passed(load(aerials.vertical, pointed), p.passed, first + i)
                store(b.received, i, load(b.level_mw, i) * minimum(off_axis, passed))
        for each in range(filters if leader == number else 0):
            level = broadcast(0)
            for i in range(patches):
                level += load(b.received, i) * broadcast_at(p.unfiltered, (first + i) * filters + each)
            _add_mast(sums, row + 2 * scenarios + OVERLOAD_ROWS * each, level)
        start = (first * channels + aerial % channels) * scenarios
        for scenario in range(scenarios):
            u = broadcast(0)
            for i in range(patches):
                u += load(b.received, i) * broadcast_at(
                    p.weights, start + i * channels * scenarios + scenario
                )
            _add(sums, row + 2 * scenario, u, u * u)


@kernel
def add_up(rejection: Rejection, aerials: Aerials, p: Patches, width: int, sums: Float32Array) -> None:
    """Add some masts to the sums of a tile of this width. They mean nothing where a channel is not served."""
    count, channels, scenarios = p.weights.shape
    rows = sum_rows(scenarios, p.unfiltered.shape[1])
    lists = np.empty((2, channels), np.int64)
    space = np.empty((5, max(count, 2 * channels, OVERLOAD_ROWS), WIDTH), np.float32)
    b = _Block(lists[0], lists[1], space[0], space[1], space[2], space[3], space[4])
    first_row = 0  # of a block's sums
    for block in range(len(aerials.served) // channels):
        (row, column), served = divmod(block * WIDTH, width), _find_served(aerials, block, b)
        for each in range(first_row + served * rows, first_row + 2 * served * rows):
            prefetch(sums, each)
        for family in range(len(p.families) - 1 if served else 0):
            first, end = p.masts[p.families[family], 4], p.masts[p.families[family], 5]
            found = _find_patches(p, family, row, column, b)
            if found and end - first == 1:
                _add_alike(rejection, aerials, p, first, found, served, b, sums, first_row)
            elif found:
                _add_mixed(rejection, aerials, p, first, found, served, b, sums, first_row)
        for number in range(served):  # aerials that point alike take in the same carriers
            own, leaders = first_row + number * rows, first_row + b.leaders[number] * rows
            for each in range(2 * scenarios, rows):
                store(sums, own + each, load(sums, leaders + each))
        first_row += served * rows
