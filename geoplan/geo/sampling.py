"""Terrain profiles along geodesics."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geoplan.arrays import ByteArray, Float32Array, FloatArray, IntArray
from geoplan.compiled import kernel
from geoplan.geo.geodesy import Bounds, Geodesics, along, degrees_per_km
from geoplan.geo.rasters import Lattice
from geoplan.geo.terrain import Ground, Terrain

_LONGEST_LEG_KM = 125.0  # a cubic follows this much of a geodesic to within a metre, up to 72° north


class Tracks(NamedTuple):
    """Geodesics on the lattice, each as one or more cubic legs of equal length.

    Track k has the legs `first_leg[k]` up to `first_leg[k + 1]`. A leg is four coefficients for the column
    and four for the row, in the share of the leg travelled.
    """

    legs: FloatArray
    first_leg: IntArray


class Samples(NamedTuple):
    """Space for one profile, reused from each to the next."""

    ground_m: FloatArray
    surface_m: FloatArray  # ground plus clutter
    zone: ByteArray
    column: FloatArray
    row: FloatArray
    corner: NDArray[np.int32]  # the flat index of the terrain sample to the south-west
    around: Float32Array  # the heights of that sample and its three neighbours


def new_samples(steps: int) -> Samples:
    """Space for profiles of up to this many steps."""
    ground, surface, column, row = np.zeros((4, steps + 1))
    zone, corner = np.zeros(steps + 1, np.uint8), np.zeros(steps + 1, np.int32)
    return Samples(ground, surface, zone, column, row, corner, np.zeros((4, steps + 1), np.float32))


def trace(paths: Geodesics, lattice: Lattice) -> tuple[Tracks, Bounds]:
    """The tracks of geodesics, and a box that holds them."""
    counts = np.maximum(np.ceil(paths.distance_km / _LONGEST_LEG_KM).astype(np.int64), 1)
    first_leg = np.concatenate([[0], np.cumsum(counts)])
    owner = np.repeat(np.arange(len(counts)), counts)
    length_km, number = (paths.distance_km / counts)[owner], np.arange(len(owner)) - first_leg[owner]

    starts = np.empty((3, len(owner)))
    starts[0], starts[1], starts[2] = paths.start_lon, paths.start_lat, paths.azimuth_deg[owner]
    ends = np.stack([paths.lon, paths.lat, paths.end_azimuth_deg])[:, owner]
    if len(later := np.flatnonzero(number)):
        knots = along(paths.start_lon, paths.start_lat, starts[2, later], (number * length_km)[later])
        starts[:, later] = ends[:, later - 1] = knots.lon, knots.lat, knots.end_azimuth_deg

    legs, hull = np.empty((len(owner), 8)), []
    leaving, arriving = degrees_per_km(starts[1], starts[2]), degrees_per_km(ends[1], ends[2])
    for axis, (origin, step) in enumerate(
        [(lattice.lon0, lattice.lon_step), (lattice.lat0, lattice.lat_step)]
    ):
        p0, p1, m0, m1 = starts[axis], ends[axis], leaving[axis] * length_km, arriving[axis] * length_km
        hermite = p0 - origin, m0, 3 * (p1 - p0) - 2 * m0 - m1, 2 * (p0 - p1) + m0 + m1
        legs[:, 4 * axis : 4 * axis + 4] = np.stack(hermite, axis=1) / step
        hull.append(np.concatenate([p0, p1, p0 + m0 / 3, p1 - m1 / 3]))  # a cubic keeps within these
    return Tracks(legs, first_leg), Bounds.around(hull[0], hull[1])


@kernel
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


@kernel
def _interpolate(ground: Ground, last: int, out: Samples) -> bool:
    """Fill the heights at the samples' places, and say whether any is NaN. Only the fetch is not SIMD."""
    heights, width = ground.heights_m.reshape(-1), ground.heights_m.shape[1]
    origin, right, up = float(ground.row0 * width + ground.column0), np.uint64(1), np.uint64(width)
    for i in range(last + 1):
        out.corner[i] = np.int32(np.floor(out.row[i]) * width + np.floor(out.column[i]) - origin)
    south_west, south_east, north_west, north_east = (
        out.around[0],
        out.around[1],
        out.around[2],
        out.around[3],
    )
    for i in range(last + 1):
        at = np.uint64(np.uint32(out.corner[i]))
        south_west[i], south_east[i] = heights[at], heights[at + right]
        north_west[i], north_east[i] = heights[at + up], heights[at + up + right]
    gaps = 0
    for i in range(last + 1):
        north, east = out.row[i] - np.floor(out.row[i]), out.column[i] - np.floor(out.column[i])
        below = south_west[i] + east * (south_east[i] - south_west[i])
        above = north_west[i] + east * (north_east[i] - north_west[i])
        height = below + north * (above - below)
        out.ground_m[i] = height
        gaps += height != height
    return gaps > 0


@kernel
def sample_track(ground: Ground, tracks: Tracks, track: int, steps: int, last: int, out: Samples) -> int:
    """Sample points 0 to `last` of a track cut into equal steps: heights bilinearly, the rest nearest.

    The ground must cover the track. Returns how many points are known before the first that is not.
    """
    first_leg = tracks.first_leg[track]
    leg_count, start = tracks.first_leg[track + 1] - first_leg, 0
    for leg in range(leg_count):
        c0, c1, c2, c3, r0, r1, r2, r3 = tracks.legs[first_leg + leg]
        stop, pace = min((leg + 1) * steps // leg_count, last) + 1, leg_count / steps
        columns, rows, first = out.column[start:stop], out.row[start:stop], np.int32(start)
        for i in range(len(rows)):
            t = float(np.int32(first + i)) * pace - leg
            columns[i] = c0 + t * (c1 + t * (c2 + t * c3))
            rows[i] = r0 + t * (r1 + t * (r2 + t * r3))
        start = stop

    known = last + 1
    if _interpolate(ground, last, out):
        for i in range(last + 1):
            if math.isnan(out.ground_m[i]):
                row, column = math.floor(out.row[i]), math.floor(out.column[i])
                north, east = out.row[i] - row, out.column[i] - column
                out.ground_m[i] = _beside_a_gap(
                    ground, row - ground.row0, column - ground.column0, north, east
                )
                if math.isnan(out.ground_m[i]):
                    known = i
                    break

    cluttered = ground.clutter_m.size > 0
    if ground.inland:
        out.zone.fill(ground.zone[0, 0])
    if cluttered or not ground.inland:
        for i in range(known):
            row, column = (
                math.floor(out.row[i] + 0.5) - ground.row0,
                math.floor(out.column[i] + 0.5) - ground.column0,
            )
            out.zone[i] = ground.zone[row, column]
            if cluttered:
                out.surface_m[i] = out.ground_m[i] + ground.clutter_m[row, column]
    return known


def ground_height_m(terrain: Terrain, lon: float, lat: float) -> float:
    """The height of the ground at one place; NaN if it is unknown."""
    tracks, bounds = trace(along(lon, lat, np.zeros(1), np.zeros(1)), terrain.lattice)
    samples = new_samples(1)
    sample_track(terrain.window(bounds)[0], tracks, 0, 1, 0, samples)
    return float(samples.ground_m[0])
