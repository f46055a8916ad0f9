"""Catching sites that are not where they were meant to be."""

from collections.abc import Iterator

import numpy as np

from geoplan.arrays import FloatArray
from geoplan.geo.geodesy import Bounds, Geometry
from geoplan.geo.polygons import distance_outside_km

FARTHEST_OUTSIDE_KM = 100.0  # for a site
FARTHEST_ABROAD_KM = 1500.0  # for a transmitter or a town, which may well be a neighbour's

_FEWEST_FOR_MINUTES_WARNING = 30


def outside_km(territory: Geometry, lon: FloatArray, lat: FloatArray, up_to_km: float) -> FloatArray:
    """How far each point is outside the territory; it may be infinite beyond `up_to_km`."""
    west, south, east, north = Bounds(*territory.bounds).widened(up_to_km + 10)
    near = (west <= lon) & (lon <= east) & (south <= lat) & (lat <= north)
    distance_km = np.full(len(lon), np.inf)
    distance_km[near] = distance_outside_km(territory, lon[near], lat[near])
    return distance_km


def likely_causes(territory: Geometry, lon: FloatArray, lat: FloatArray) -> Iterator[str]:
    """For each point far outside the territory, the slip that would explain it."""
    slips = {
        "Are lat and lon swapped?": (lat, lon),
        "Is the longitude's sign wrong? West is negative.": (-lon, lat),
        "Is the latitude's sign wrong?": (lon, -lat),
        "Are lat and lon swapped, and the longitude's sign wrong?": (-lat, lon),
    }
    fits = {
        slip: outside_km(territory, *point, FARTHEST_OUTSIDE_KM) <= FARTHEST_OUTSIDE_KM
        for slip, point in slips.items()
    }
    for i in range(len(lon)):
        yield next((slip for slip, fit in fits.items() if fit[i]), "Check the position, and `country`.")


def look_like_minutes(lon: FloatArray, lat: FloatArray) -> bool:
    """Whether a long list has no fraction from .60 up, as when 50°12' is written 50.12."""
    fractions = np.round(np.abs(np.unique(np.stack([lon, lat]), axis=1)) % 1, 9)
    if fractions.shape[1] < _FEWEST_FOR_MINUTES_WARNING:
        return False
    return bool(fractions.max() < 0.6 and np.ptp(fractions) > 0.3)
