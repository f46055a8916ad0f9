"""From the curves and the geometry of a path to its field, at 50 % of locations."""

import math
from typing import NamedTuple

import numpy as np

from geoplan.arrays import Float32Array, FloatArray
from geoplan.compiled import inline
from geoplan.propagation.hcm.curves import HIGHEST_M, curve_value, highest_by_distance, locate, table
from geoplan.propagation.hcm.terrain import Geometry, measure, new_tally, whole_m
from geoplan.propagation.p1546.curves import DISTANCES_KM, Curves
from geoplan.propagation.p1546.link import Sea
from geoplan.propagation.power import PathLoss, field_dbuv_m

FREE_SPACE_WITHIN_KM = 1.0
LONGEST_KM = 1000.0
SHORTEST_KM = 0.001  # a receiver at the mast's foot counts as this far away

# The correction for roughness, in dB: by frequency (600 and 2000 MHz), range (near and far) and Δh.
_ROUGHNESS_M = np.array([10.0, 20, 30, 50, 80, 100, 150, 300, 500])
_ROUGHNESS_DB = np.array(
    [
        [[-10, -6, -3, 0, 4, 7, 10, 20, 28], [-5, -3, -2, 0, 2, 3.5, 5, 10, 13]],
        [[-10, -6, -3, 0, 5, 8.7, 12.4, 24.8, 34.7], [-5, -3, -2, 0, 2.5, 4.3, 6.2, 12.4, 16.1]],
    ]
)
_TENTHS = np.linspace(0, 1, 11)
_SEA_WEIGHTS_AT_1_PERCENT = np.array([0, 0.07, 0.13, 0.2, 0.29, 0.37, 0.46, 0.56, 0.67, 0.8, 1])
_WARM_UP_TO_DEG, _COLD_FROM_DEG = 35, 56
_LEAST_SPHERE_TO_GEODESIC = 0.995  # the ratio of their lengths, which is least at the poles


class Link(NamedTuple):
    """All that the paths of one station share."""

    land: FloatArray  # the curves, at its frequency and share of time
    sea: FloatArray
    near_roughness_db: FloatArray
    far_roughness_db: FloatArray
    sea_weights: FloatArray  # at each tenth of a path that is sea
    w: float  # the weight of 2000 MHz in the corrections
    rx_height_m: float


def warm_share(sea: Sea | None, lat: float) -> float:
    """How warm the sea counts as, from 0 to 1: as it is stated, or else by the station's latitude."""
    return float(sea == "warm" if sea else np.interp(lat, (_WARM_UP_TO_DEG, _COLD_FROM_DEG), (1, 0)))


def make_link(
    curves: Curves, *, frequency_mhz: float, time_percent: float, rx_height_m: float, warm: float
) -> Link:
    """The link of a station from 600 to 2000 MHz, for 1, 10 or 50 % of time."""
    land, cold_sea, warm_sea = (
        table(curves, surface, time_percent, frequency_mhz) for surface in ("land", "cold sea", "warm sea")
    )
    # An interpolation would divide these. The program multiplies them, and its numbers are the agreed ones.
    w = math.log10(frequency_mhz / 600) * math.log10(2000 / 600)
    near_db, far_db = _ROUGHNESS_DB[0] + w * (_ROUGHNESS_DB[1] - _ROUGHNESS_DB[0])
    weights = _SEA_WEIGHTS_AT_1_PERCENT if time_percent == 1 else _TENTHS
    return Link(
        land, cold_sea + warm * (warm_sea - cold_sea), near_db, far_db, weights, w, float(rx_height_m)
    )


@inline
def _linear(x: float, nodes: FloatArray, values: FloatArray) -> float:
    """Linear between the nodes, and level beyond them."""
    i, share = locate(nodes, x)
    return float(values[i] + min(max(share, 0.0), 1.0) * (values[i + 1] - values[i]))


@inline
def _knife_edge_db(nu: float) -> float:
    """J(ν), which here holds for every ν."""
    return 6.9 + 20 * math.log10(math.sqrt((nu - 0.1) ** 2 + 1) + nu - 0.1)


@inline
def _clearance_db(link: Link, path: Geometry) -> float:
    at_600 = min(max(13.1 - _knife_edge_db(1.592 * path.clearance_deg), -35.0), 0.0)
    at_2000 = min(max(17.3 - _knife_edge_db(2.915 * path.clearance_deg), -36.0), 0.0)
    return (at_600 + (at_2000 - at_600) * link.w) * min(path.d / 16, 1.0)


@inline
def _roughness_db(link: Link, path: Geometry) -> float:
    near = _linear(path.roughness_m, _ROUGHNESS_M, link.near_roughness_db)
    if path.d <= 100:
        return near * min(max((path.d - 10) / 40, 0.0), 1.0)
    far = _linear(path.roughness_m, _ROUGHNESS_M, link.far_roughness_db)
    return near + (far - near) * min((path.d - 100) / 100, 1.0)


@inline
def _curve_height_m(link: Link, path: Geometry) -> float:
    return min(path.effective_height_m * max(link.rx_height_m, 3.0) / 10, HIGHEST_M)


@inline
def _over_land(link: Link, path: Geometry) -> float:
    uncorrected = curve_value(link.land, _curve_height_m(link, path), path.d)
    return uncorrected + _clearance_db(link, path) - _roughness_db(link, path)


@inline
def _over_sea(link: Link, path: Geometry) -> float:
    return curve_value(link.sea, _curve_height_m(link, path), path.d)


@inline
def free_space_field(d: float) -> float:
    """The field of a path under 1 km."""
    return 107 - 20 * math.log10(max(d, SHORTEST_KM))


@inline
def field(link: Link, path: Geometry) -> float:
    """The field of a path of 1 km or more."""
    land = _over_land(link, path)
    if not path.sea_share:
        return land
    return land + _linear(path.sea_share, _TENTHS, link.sea_weights) * (_over_sea(link, path) - land)


def over_profile(
    link: Link, frequency_mhz: float, d: float, ground_m: Float32Array, mast_m: float, sea_share: float
) -> PathLoss:
    """One path, with the steps to its field. Under 1 km, the profile plays no part."""
    e, steps = free_space_field(d), {}
    if d >= FREE_SPACE_WITHIN_KM:
        g = np.array([whole_m(float(height_m)) for height_m in ground_m], np.int32)
        path = measure(g, len(g) - 1, d, float(g[0] + mast_m), min(sea_share, 1.0), new_tally())
        e = field(link, path)
        steps = {
            "tx_effective_height_m": path.effective_height_m,
            "curve_height_m": _curve_height_m(link, path),
            "clearance_deg": path.clearance_deg,
            "clearance_db": _clearance_db(link, path),
            "roughness_m": path.roughness_m,
            "roughness_db": _roughness_db(link, path),
            "land_dbuv_m": _over_land(link, path),
            "sea_dbuv_m": _over_sea(link, path),
            "sea_share": path.sea_share,
        }
    return PathLoss(field_dbuv_m(0.0, frequency_mhz) - e, e, {name: float(v) for name, v in steps.items()})


def highest_field_dbuv_m(curves: Curves, geodesic_km: FloatArray, time_percent: float) -> FloatArray:
    """A field that no terrain, height or frequency exceeds at this distance or beyond.

    Smooth ground gains up to 10 dB on the curves, so this is well above free space. Clearance only loses, and
    as each curve falls with distance, so does a height under 10 m.
    """
    land, *seas = (
        highest_by_distance(curves, each, time_percent) for each in ("land", "cold sea", "warm sea")
    )
    most_near_db, most_far_db = -_ROUGHNESS_DB.min(axis=(0, 2))
    gain_db = np.interp(DISTANCES_KM, (10, 50, 100, 200), (0, most_near_db, most_near_db, most_far_db))
    padded = np.pad(
        gain_db, 1, "edge"
    )  # each distance takes its neighbours' gain, to cover what lies between
    highest = np.max([land + np.max([padded[:-2], gain_db, padded[2:]], axis=0), *seas], axis=0)
    falling = np.maximum.accumulate(highest[::-1])[::-1]
    d = np.maximum(geodesic_km * _LEAST_SPHERE_TO_GEODESIC, SHORTEST_KM)
    by_curves = np.interp(np.log(d), np.log(DISTANCES_KM), falling)
    return np.where(d < FREE_SPACE_WITHIN_KM, np.maximum(by_curves, 107 - 20 * np.log10(d)), by_curves)
