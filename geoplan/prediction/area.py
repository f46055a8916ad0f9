"""The loss to every pixel around a mast, by the radial sweep if the model has one."""

import math
from collections.abc import Sequence

import numpy as np

from geoplan.arrays import BoolArray, Float32Array, IntArray
from geoplan.geo.geodesy import along
from geoplan.geo.grid import Window
from geoplan.geo.polar_grid import PolarGrid
from geoplan.geo.sampling import new_samples
from geoplan.geo.terrain import Repairs
from geoplan.geo.tracks import trace
from geoplan.pathloss.model import Loss, Mast, PathSettings, SharedPassModel, SweepingModel, fullest_terrain
from geoplan.pathloss.profiles import STEP_KM, Profiles, gap_tiles, in_bundles, no_gaps, unknown_rows
from geoplan.prediction.points import losses_along
from geoplan.propagation.polar import Fan, make_fan, resample, rings_needed

_EXACT_WITHIN_KM = 0.75  # nearer than this, angles change too fast to interpolate
_EXACT_OVER_DB = 4.0  # of doubt, as at the edge of a shadow
_WIDE_RADIUS_KM = 50.0


def area_losses(
    mast: Mast,
    window: Window,
    variants: Sequence[PathSettings],
    radius_km: float,
    wanted: BoolArray | None = None,
) -> list[Loss]:
    """For each variant of a shared pass, the loss to the centre of each pixel, in single precision.

    Within a finite radius, a pixel's value does not depend on the window through which it is asked. Pixels
    that are not `wanted` count as beyond the radius.
    """
    azimuth, distance = (each.ravel() for each in PolarGrid.around(mast.lon, mast.lat, window).pixels())
    asked_km = distance if wanted is None else np.where(wanted.ravel(), distance, np.float32(math.inf))
    pixel_km = window.resolution_m / 1000
    if math.isinf(radius_km):
        radius_km = float(distance.max())
    if isinstance(model := variants[0].model, SweepingModel):
        for settings in variants:
            model.require_frequency(mast, settings.frequency_mhz)
        fan = make_fan(max(_EXACT_WITHIN_KM, pixel_km), radius_km, min(STEP_KM, pixel_km), pixel_km)
        whole = wanted is None and _holds_the_radius(distance.reshape(window.shape), pixel_km, radius_km)
        rings = fan.every_ring() if whole else rings_needed(fan, azimuth, asked_km)
        values, slots, missing, repairs = _sweep(model, mast, fan, *rings, variants)
        pixels, doubtful = resample(fan, values, slots, azimuth, asked_km, _EXACT_OVER_DB)
        nearest_km = fan.nearest_km
    else:
        pixels = np.zeros((len(variants), 3, len(distance)), np.float32)
        pixels[:, 0], missing, repairs = math.inf, frozenset(), frozenset()
        doubtful, nearest_km = np.tile(asked_km <= radius_km, (len(variants), 1)), pixel_km

    doubtful |= asked_km < min(nearest_km, max(radius_km, pixel_km))
    exactly = np.flatnonzero(doubtful.any(axis=0))
    paths = along(mast.lon, mast.lat, azimuth[exactly].astype(float), distance[exactly].astype(float))
    polar, losses = (distance.reshape(window.shape), azimuth.reshape(window.shape)), []
    for planes, own, exact in zip(
        pixels, doubtful[:, exactly], losses_along(mast, paths, variants), strict=True
    ):
        planes[:, exactly[own]] = exact.loss_db[own], exact.theta_t_deg[own], exact.theta_r_deg[own]
        loss_db, theta_t, theta_r = planes.reshape(3, *window.shape)
        lacking = missing | exact.missing_tiles if exact.unknown[own].any() else missing
        losses.append(Loss(loss_db, *polar, theta_t, theta_r, lacking, repairs | exact.repairs))
    return losses


def _holds_the_radius(distance_km: Float32Array, pixel_km: float, radius_km: float) -> bool:
    edges_km = distance_km[0], distance_km[-1], distance_km[:, 0], distance_km[:, -1]
    nearest_edge_km = min(edge.min() for edge in edges_km)
    return bool(
        nearest_edge_km > max(radius_km - pixel_km, _EXACT_WITHIN_KM, 2 * pixel_km)
        and distance_km.min() < pixel_km
    )


def _sweep(
    model: SweepingModel,
    mast: Mast,
    fan: Fan,
    first: IntArray,
    last: IntArray,
    variants: Sequence[PathSettings],
) -> tuple[Float32Array, IntArray, frozenset[str], frozenset[Repairs]]:
    """The rows of `Profiles.out` for the rings needed of each radial, in row `slots[radial] + ring`."""
    terrain = fullest_terrain(variants)
    used, slots, lattice = np.flatnonzero(last), np.zeros(fan.radials, np.int64), terrain.lattice
    if not len(used):
        return unknown_rows(0, len(variants)), slots, frozenset(), frozenset()
    first, last, steps = first[used], last[used], len(fan.bits) * fan.stride
    ends = np.cumsum(last + 1 - first)
    slots[used] = ends - last - 1
    bundles = in_bundles(fan.in_order_of_first_ring(used))

    azimuth_deg = used.astype(np.float64) * (360 / fan.radials)
    radials = along(mast.lon, mast.lat, azimuth_deg, np.full(len(used), len(fan.bits) * fan.ring_km))
    tracks, bounds = trace(radials, lattice)
    if fan.radius_km > _WIDE_RADIUS_KM:  # the window may need far less terrain than the whole fan
        sampled_km = np.empty(len(used))
        sampled_km[bundles] = (last[bundles].max(axis=1, keepdims=True) + 1) * fan.ring_km
        bounds = trace(along(mast.lon, mast.lat, azimuth_deg, sampled_km), lattice)[1]
    ground, repairs = terrain.window(bounds)
    receivers = np.full(len(used), steps), first, last, fan.stride, slots[used]
    space = new_samples(steps), unknown_rows(ends[-1], len(variants)), no_gaps(len(used))
    profiles = Profiles(ground, tracks, radials.distance_km, *receivers, bundles, *space)
    if isinstance(model, SharedPassModel):
        model.fill_shared_radials(mast, radials, variants, profiles)
    else:
        (settings,) = variants
        model.fill_radials(mast, radials, settings, profiles)
    return profiles.out, slots, gap_tiles(profiles.gaps, lattice), repairs
