"""Terrain profiles along tracks, one in each lane."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geoplan.arrays import ByteArray, Float32Array, IntArray
from geoplan.compiled import inline, kernel
from geoplan.geo.geodesy import along
from geoplan.geo.sea import INLAND
from geoplan.geo.terrain import Ground, Terrain
from geoplan.geo.tracks import Tracks, trace
from geoplan.simd import (
    WIDTH,
    Lanes,
    any_of,
    broadcast,
    floor,
    gather,
    gather_pairs,
    highest,
    load,
    lowest,
    minimum,
    store,
    store_places,
    where,
)


class Samples(NamedTuple):
    """Space for profiles, with a row for each point and a column for each lane."""

    ground_m: Float32Array  # zero from the first unknown point on
    surface_m: Float32Array  # ground plus clutter, if the terrain has any
    zone: ByteArray  # unless all the ground is inland
    column: Float32Array  # of the lattice, counted from the tracks' own sample
    row: Float32Array
    places: NDArray[np.int32]
    legs: Float32Array  # a leg's eight coefficients, the track's legs, and its steps
    known: IntArray  # how many points of each lane come before the first unknown one


def new_samples(steps: int) -> Samples:
    """Space for profiles of up to this many steps."""
    shape = steps + 1, WIDTH
    ground, surface, column, row = np.zeros((4, *shape), np.float32)
    zone, places = np.zeros(shape, np.uint8), np.zeros(shape, np.int32)
    return Samples(
        ground,
        surface,
        zone,
        column,
        row,
        places,
        np.zeros((10, WIDTH), np.float32),
        np.zeros(WIDTH, np.int64),
    )


@inline
def _follow(tracks: Tracks, chosen: IntArray, steps: IntArray, last: int, width: int, out: Samples) -> None:
    """Fill the columns and rows, and their places in ground of some width. A track stays at its end."""
    for lane in range(WIDTH):
        track = chosen[lane]
        out.legs[8, lane], out.legs[9, lane] = (
            tracks.first_leg[track + 1] - tracks.first_leg[track],
            steps[track],
        )
    count = load(out.legs, 8)
    pace = count / load(out.legs, 9)
    for leg in range(int(highest(count))):
        for lane in range(WIDTH):
            own = min(tracks.first_leg[chosen[lane]] + leg, tracks.first_leg[chosen[lane] + 1] - 1)
            for k in range(8):
                out.legs[k, lane] = tracks.legs[own, k]
        c0, c1, c2, c3 = load(out.legs, 0), load(out.legs, 1), load(out.legs, 2), load(out.legs, 3)
        r0, r1, r2, r3 = load(out.legs, 4), load(out.legs, 5), load(out.legs, 6), load(out.legs, 7)
        for i in range(int(lowest(leg / pace)), last + 1):
            t = minimum(pace * i, count) - leg
            column, row = c0 + t * (c1 + t * (c2 + t * c3)), r0 + t * (r1 + t * (r2 + t * r3))
            if leg:
                on_it = (t >= 0) & (count > leg)
                column, row = where(on_it, column, load(out.column, i)), where(on_it, row, load(out.row, i))
            store(out.column, i, column)
            store(out.row, i, row)
            store_places(out.places, i, floor(row), floor(column), width)


@inline
def bilinear(
    values: Float32Array, places: NDArray[np.int32], at: int, origin: int, row: Lanes, column: Lanes
) -> Lanes:
    """The values at some rows and columns, whose south-west samples are in row `at` of `places`."""
    north, east = row - floor(row), column - floor(column)
    south_west, south_east = gather_pairs(values, places, at, origin)
    north_west, north_east = gather_pairs(values, places, at, origin + values.shape[1])
    below = south_west + east * (south_east - south_west)
    above = north_west + east * (north_east - north_west)
    return below + north * (above - below)


@inline
def _interpolate(ground: Ground, origin: int, last: int, out: Samples) -> bool:
    """Fill the heights bilinearly, and say whether any is NaN."""
    total = broadcast(0)
    for i in range(last + 1):
        height = bilinear(ground.heights_m, out.places, i, origin, load(out.row, i), load(out.column, i))
        store(out.ground_m, i, height)
        total += height
    return any_of(total != total)


@inline
def _beside_a_gap(ground: Ground, row: int, column: int, north: float, east: float) -> float:
    """Interpolate among the known corners alone, as far as their own pixels reach."""
    total = weight = 0.0
    for up in range(2):
        for right in range(2):
            height = ground.heights_m[row + up, column + right]
            if not math.isnan(height):
                share = (north if up else 1 - north) * (east if right else 1 - east)
                total, weight = total + share * height, weight + share
    return total / weight if weight > 0.2499 else math.nan


@inline
def _known_points(ground: Ground, tracks: Tracks, lane: int, last: int, out: Samples) -> int:
    """Mend the heights beside a gap, and count the points before the first one in it."""
    for i in range(last + 1):
        if math.isnan(out.ground_m[i, lane]):
            row, column = math.floor(out.row[i, lane]), math.floor(out.column[i, lane])
            north, east = out.row[i, lane] - row, out.column[i, lane] - column
            row, column = row + tracks.row0 - ground.row0, column + tracks.column0 - ground.column0
            out.ground_m[i, lane] = _beside_a_gap(ground, row, column, north, east)
            if math.isnan(out.ground_m[i, lane]):
                for later in range(i, last + 1):
                    out.ground_m[later, lane] = 0
                return i
    return last + 1


@kernel
def sample_tracks(
    ground: Ground, tracks: Tracks, chosen: IntArray, steps: IntArray, last: int, out: Samples
) -> None:
    """Sample points 0 to `last` of a track for each lane: heights bilinearly, and the rest nearest.

    Track k is cut into `steps[k]` equal steps. The ground must cover the chosen ones that far.
    """
    width = ground.heights_m.shape[1]
    origin = (tracks.row0 - ground.row0) * width + tracks.column0 - ground.column0
    _follow(tracks, chosen, steps, last, width, out)
    gaps = _interpolate(ground, origin, last, out)
    for lane in range(WIDTH):
        out.known[lane] = _known_points(ground, tracks, lane, last, out) if gaps else last + 1

    cluttered = ground.clutter_m.size > 0
    if cluttered or not ground.inland:
        for i in range(last + 1):
            store_places(
                out.places, i, floor(load(out.row, i) + 0.5), floor(load(out.column, i) + 0.5), width
            )
        for i in range(0 if ground.inland else last + 1):
            store(out.zone, i, gather(ground.zone, out.places, i, origin))
        for i in range(last + 1 if cluttered else 0):
            store(out.surface_m, i, load(out.ground_m, i) + gather(ground.clutter_m, out.places, i, origin))


@inline
def is_unknown(ground: Ground, tracks: Tracks, out: Samples, i: int, lane: int) -> bool:
    """Whether the terrain sample nearest to a point is."""
    row, column = math.floor(out.row[i, lane] + 0.5), math.floor(out.column[i, lane] + 0.5)
    return math.isnan(
        ground.heights_m[row + tracks.row0 - ground.row0, column + tracks.column0 - ground.column0]
    )


def sample_one(ground: Ground, tracks: Tracks, steps: int) -> Samples:
    """The whole of the only track, in every lane."""
    samples = new_samples(steps)
    sample_tracks(ground, tracks, np.zeros(WIDTH, np.int64), np.array([steps]), steps, samples)
    if ground.inland:
        samples.zone.fill(INLAND)
    return samples


def ground_height_m(terrain: Terrain, lon: float, lat: float) -> float:
    """The height of the ground at one place; NaN if it is unknown."""
    tracks, bounds = trace(along(lon, lat, np.zeros(1), np.zeros(1)), terrain.lattice)
    samples = sample_one(terrain.window(bounds)[0], tracks, 1)
    return float(samples.ground_m[0, 0]) if samples.known[0] else math.nan
