"""Terrain profiles along geodesics."""

import math
from typing import NamedTuple

import numpy as np

from geoplan.arrays import ByteArray, FloatArray, IntArray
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


def new_samples(steps: int) -> Samples:
    """Space for profiles of up to this many steps."""
    ground, surface, column, row = np.zeros((4, steps + 1))
    return Samples(ground, surface, np.zeros(steps + 1, np.uint8), column, row)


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
def sample_track(ground: Ground, tracks: Tracks, track: int, steps: int, last: int, out: Samples) -> int:
    """Sample points 0 to `last` of a track cut into equal steps: heights bilinearly, the rest nearest.

    The ground must cover the track. Returns how many points are known before the first that is not.
    """
    first_leg = tracks.first_leg[track]
    leg_count, start = tracks.first_leg[track + 1] - first_leg, 0
    for leg in range(leg_count):
        c0, c1, c2, c3, r0, r1, r2, r3 = tracks.legs[first_leg + leg]
        stop, pace = min((leg + 1) * steps // leg_count, last) + 1, leg_count / steps
        for i in range(max(start, 0), stop):
            t = float(np.int32(i)) * pace - leg
            out.column[i] = c0 + t * (c1 + t * (c2 + t * c3))
            out.row[i] = r0 + t * (r1 + t * (r2 + t * r3))
        start = stop

    heights, width = ground.heights_m.reshape(-1), ground.heights_m.shape[1]
    origin, right, up = ground.row0 * width + ground.column0, np.uint64(1), np.uint64(width)
    known = last + 1
    for i in range(last + 1):
        row, column = np.floor(out.row[i]), np.floor(out.column[i])
        north, east = out.row[i] - row, out.column[i] - column
        at = np.uint64(np.int64(row * width + column) - origin)
        below = heights[at] + east * (heights[at + right] - heights[at])
        above = heights[at + up] + east * (heights[at + up + right] - heights[at + up])
        out.ground_m[i] = below + north * (above - below)
    for i in range(last + 1):
        if math.isnan(out.ground_m[i]):
            row, column = math.floor(out.row[i]), math.floor(out.column[i])
            north, east = out.row[i] - row, out.column[i] - column
            out.ground_m[i] = _beside_a_gap(ground, row - ground.row0, column - ground.column0, north, east)
            if math.isnan(out.ground_m[i]):
                known = i
                break

    cluttered = ground.clutter_m.size > 0
    if ground.inland:
        out.zone[:known] = ground.zone[0, 0]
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
