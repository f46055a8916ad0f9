"""Exact paths: each has its own profile, of ceil(d / 100 m) equal steps along the geodesic."""

import math

import numpy as np

from geoplan.arrays import FloatArray, IntArray
from geoplan.compiled import kernel
from geoplan.geo.geodesy import Geodesics, toward
from geoplan.geo.rasters import Lattice
from geoplan.geo.sampling import Samples, Tracks, new_samples, sample_track, trace
from geoplan.geo.terrain import Ground, tile_name
from geoplan.prediction.loss import Loss, Mast, Settings
from geoplan.propagation.p1812.equations import solve_into
from geoplan.propagation.p1812.link import DISTANCE_RANGE_KM, Link, centre_latitude_deg
from geoplan.propagation.p1812.profile import put_profile, put_profile_zones
from geoplan.propagation.p1812.sheet import LANES, NO_COAST_KM, Sheet, new_sheet, put_zones
from geoplan.propagation.power import free_space_loss_db

STEP_KM = 0.1

_SHORTEST_KM = DISTANCE_RANGE_KM[0]


def point_loss(mast: Mast, points: tuple[FloatArray, FloatArray], settings: Settings) -> Loss:
    """The loss to each of the points, given as longitudes and latitudes."""
    return loss_along(mast, toward(mast.lon, mast.lat, *points), settings)


def loss_along(mast: Mast, paths: Geodesics, settings: Settings) -> Loss:
    """The loss along geodesics from the mast. Under 0.25 km, where P.1812 ends, it is free space."""
    distance_km, lattice = paths.distance_km, settings.terrain.lattice
    if not len(distance_km):
        return Loss(*np.zeros((5, 0)), missing_tiles=frozenset(), repairs=frozenset())  # type: ignore[misc]
    tracks, bounds = trace(paths, lattice)
    ground, repairs = settings.terrain.window(bounds)
    steps = np.maximum(np.ceil(distance_km / STEP_KM - 1e-9), 2).astype(np.int64)
    phi = centre_latitude_deg(mast.lat, mast.lon, paths.lat, paths.lon, distance_km)
    samples = new_samples(int(steps.max()))
    out, rise_m, gaps = _paths(
        ground, tracks, settings.link(mast), distance_km, steps, phi, samples, new_sheet()
    )

    loss_db, theta_t, theta_r = np.ascontiguousarray(out.T)
    near = (distance_km < _SHORTEST_KM) & ~np.isnan(rise_m)
    slant_km = np.hypot(distance_km[near], rise_m[near] / 1000)
    loss_db[near] = free_space_loss_db(slant_km, settings.frequency_mhz)
    theta_t[near] = np.degrees(np.arctan2(rise_m[near] / 1000, distance_km[near]))
    theta_r[near] = -theta_t[near]
    return Loss(
        loss_db, distance_km, paths.azimuth_deg % 360, theta_t, theta_r, gap_tiles(gaps, lattice), repairs
    )


def gap_tiles(gaps: FloatArray, lattice: Lattice) -> frozenset[str]:
    """The one-degree tiles at these columns and rows of the lattice. Rows of NaN stand for no gap."""
    gaps = gaps[~np.isnan(gaps[:, 0])]
    degrees = np.floor(gaps * (lattice.lon_step, lattice.lat_step) + (lattice.lon0, lattice.lat0) + 1e-9)
    return frozenset(tile_name(corner.real, corner.imag) for corner in np.unique(degrees @ (1, 1j)))


@kernel
def note_gap(gaps: FloatArray, path: int, samples: Samples, known: int, last: int) -> None:
    """Keep where a path first meets unknown ground, and its end if that is unknown too."""
    gaps[2 * path, 0], gaps[2 * path, 1] = samples.column[known], samples.row[known]
    if math.isnan(samples.ground_m[last]):
        gaps[2 * path + 1, 0], gaps[2 * path + 1, 1] = samples.column[last], samples.row[last]


@kernel
def _paths(
    ground: Ground,
    tracks: Tracks,
    link: Link,
    distance_km: FloatArray,
    steps: IntArray,
    phi: FloatArray,
    samples: Samples,
    s: Sheet,
) -> tuple[FloatArray, FloatArray, FloatArray]:
    count, size = len(steps), len(samples.ground_m)
    out, rise_m, gaps = np.zeros((count, 3)), np.full(count, math.nan), np.full((2 * count, 2), math.nan)
    di, from_t, from_r = np.empty(size), np.empty(size), np.empty(size)
    h, cluttered = samples.ground_m, ground.clutter_m.size > 0
    g, lane = samples.surface_m if cluttered else h, 0
    for k in range(count):
        n, d = steps[k], distance_km[k]
        known = sample_track(ground, tracks, k, n, n, samples)
        if known <= n:
            out[k, 0] = math.nan
            note_gap(gaps, k, samples, known, n)
            continue
        rise_m[k] = h[n] + link.hrg - h[0] - link.htg
        if d < _SHORTEST_KM:
            continue
        step = d / n
        for i in range(n + 1):
            di[i] = float(np.int32(i)) * step
        s.slot[lane], s.step[lane], s.phi[lane] = k, step, phi[k]
        put_profile(s, lane, link, di, h, g, n, cluttered, from_t, from_r)
        if ground.inland:
            put_zones(s, lane, 0.0, d, d, NO_COAST_KM, NO_COAST_KM)
        else:
            put_profile_zones(s, lane, di, samples.zone, n, True)
        lane += 1
        if lane == LANES:
            solve_into(s, link, lane, out)
            lane = 0
    solve_into(s, link, lane, out)
    return out, rise_m, gaps
