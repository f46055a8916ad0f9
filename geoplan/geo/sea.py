"""Telling sea, coastal land and inland apart."""

import math

import numpy as np
import shapely
from scipy import ndimage

from geoplan.arrays import ByteArray, FloatArray
from geoplan.geo import countries
from geoplan.geo.geodesy import KM_PER_DEGREE, Bounds, Geometry
from geoplan.geo.polygons import clipped, covered

SEA, COASTAL, INLAND = 1, 3, 4  # the codes of ITU-R P.1812

_HIGHEST_SEA_M = 1.0  # outlines are coarse, so ground above this is land wherever they put it
_HIGHEST_COASTAL_M = 100.0
_COASTAL_REACH_KM = 50.0
_COARSE_STEP_DEG = 0.005


def open_water(bounds: Bounds, own_land: Geometry | None) -> Geometry:
    """The part of a box outside the land. Beyond the built-in outlines nothing counts as water."""
    box = shapely.box(*bounds)
    if own_land is not None:
        return box.difference(clipped(own_land, bounds))
    return clipped(box, countries.EUROPE).difference(countries.land_within(bounds))


def is_open_sea(west: int, south: int, own_land: Geometry | None) -> bool:
    """Whether the one-degree tile with this corner is known to hold no land."""
    tile = Bounds(west, south, west + 1, south + 1)
    # A study's own polygons may stop at its border, and the neighbour's land is no sea.
    return all(open_water(tile, land).area > 1 - 1e-9 for land in (own_land, None))


def flood_empty_tiles(
    heights_m: FloatArray, lon: FloatArray, lat: FloatArray, own_land: Geometry | None
) -> None:
    """Put sea level in the gaps of each one-degree tile that holds no land."""
    if not np.isnan(heights_m).any():
        return
    for west in range(math.floor(lon[0]), math.ceil(lon[-1])):
        for south in range(math.floor(lat[0]), math.ceil(lat[-1])):
            if is_open_sea(west, south, own_land):
                part = heights_m[slice(*np.searchsorted(lat, [south, south + 1]))]
                np.nan_to_num(part[:, slice(*np.searchsorted(lon, [west, west + 1]))], copy=False)


def zones(heights_m: FloatArray, lon: FloatArray, lat: FloatArray, own_land: Geometry | None) -> ByteArray:
    """The radio-climatic zone of each sample of an even lattice."""
    zone = np.full(heights_m.shape, INLAND, np.uint8)
    low = heights_m < _HIGHEST_COASTAL_M
    reach = Bounds.around(lon, lat).widened(_COASTAL_REACH_KM + 1)
    if not low.any() or (water := open_water(reach, own_land)).is_empty:
        return zone

    step = _COARSE_STEP_DEG
    coarse_lon = (
        np.arange(math.floor(reach.west / step), math.ceil(reach.east / step), dtype=np.float64) * step
    )
    coarse_lat = (
        np.arange(math.floor(reach.south / step), math.ceil(reach.north / step), dtype=np.float64) * step
    )
    coarse_water = covered([water], coarse_lon, coarse_lat)
    if coarse_water.any():
        side_km = step * KM_PER_DEGREE
        sampling = side_km, side_km * math.cos(math.radians(lat.mean()))
        near = ndimage.distance_transform_edt(~coarse_water, sampling=sampling) <= _COASTAL_REACH_KM
        rows, columns = (
            np.rint((v - v0) / step).astype(int) for v, v0 in ((lat, coarse_lat[0]), (lon, coarse_lon[0]))
        )
        zone[low & near[np.ix_(rows, columns)]] = COASTAL
    zone[(heights_m <= _HIGHEST_SEA_M) & covered([water], lon, lat)] = SEA
    return zone
