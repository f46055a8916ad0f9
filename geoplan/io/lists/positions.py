"""Where each row is, and catching sites that are not where they were meant to be."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pyproj.exceptions

from geoplan.arrays import BoolArray, FloatArray
from geoplan.geo.geodesy import WGS84, Bounds, Geometry, cartesian_km, transform
from geoplan.geo.polygons import distance_outside_km

FARTHEST_OUTSIDE_KM = 100.0  # for a site
FARTHEST_ABROAD_KM = 1500.0  # for a transmitter or a town, which may well be a neighbour's

_FEWEST_PLACES_IN_MINUTES, _FEWEST_SQUARES_IN_MINUTES = 30, 20
_FORMS_AGREE_KM = 1.0


def located(
    columns: Mapping[str, list[Any]], crs: str, crs_is_geographic: bool
) -> tuple[FloatArray, FloatArray, BoolArray, dict[int, str]]:
    """Longitudes and latitudes on WGS 84, which of them came from a grid, and by index what is wrong.

    A row may give its position in several forms, which must agree. A value that could not be read is
    NotImplemented; its row's problem is empty, having been told already.
    """
    given = {name: columns[name] for name in ("lon", "lat", "x", "y", "position") if name in columns}
    count = len(next(iter(given.values())))
    problems = {i: "" for each in given.values() for i, v in enumerate(each) if v is NotImplemented}
    if problems:
        given = {n: [None if i in problems else v for i, v in enumerate(each)] for n, each in given.items()}
    datum = crs if crs_is_geographic else WGS84
    forms = [
        (np.array(given[x], np.float64), np.array(given[y], np.float64), its_crs)
        for x, y, its_crs in (("lon", "lat", datum), ("x", "y", crs))
        if x in given and y in given
    ]
    points = given.get("position", [])
    crs_of_each = [point and (point.crs or (datum if point.in_degrees else crs)) for point in points]
    for its_crs in sorted(set(crs_of_each) - {None}):
        pairs = [
            p[:2] if each == its_crs else (None, None) for p, each in zip(points, crs_of_each, strict=True)
        ]
        east, north = np.array(pairs, np.float64).T
        forms.append((east, north, its_crs))

    lon = np.full(count, np.nan)
    lat = np.full(count, np.nan)
    gridded = np.zeros(count, bool)
    for east, north, its_crs in forms:
        at = np.flatnonzero(~np.isnan(east + north))
        try:
            its_lon, its_lat = _on_wgs84(its_crs, east[at], north[at])
        except pyproj.exceptions.ProjError:
            cure = 'Set one, as in crs = "EPSG:2180".' if not its_crs else f"Correct {its_crs}."
            problems |= dict.fromkeys(at.tolist(), f"The position is in no known coordinate system. {cure}")
            continue
        if not (new := np.isnan(lon[at])).all():
            apart_km = np.linalg.norm(cartesian_km(lon[at], lat[at]) - cartesian_km(its_lon, its_lat), axis=1)
            for i in np.flatnonzero(apart_km > _FORMS_AGREE_KM):
                cure = "Correct one, or name the right one in `columns`."
                problems[int(at[i])] = f"It has two positions, {apart_km[i]:,.1f} km apart. {cure}"
        lon[at[new]] = its_lon[new]
        lat[at[new]] = its_lat[new]
        gridded[at[new]] = its_crs != datum
    blank = dict.fromkeys(
        np.flatnonzero(np.isnan(lon)).tolist(), "There is no position. Fill it in, or remove the row."
    )
    return lon, lat, gridded, blank | problems


def _on_wgs84(crs: str, x: FloatArray, y: FloatArray) -> tuple[FloatArray, FloatArray]:
    if crs == WGS84 or not len(x):
        return np.round(x, 9), np.round(y, 9)
    lon, lat = np.round(np.nan_to_num(transform(crs, WGS84, x, y), nan=180, posinf=180, neginf=180), 9)
    return lon, lat


def misplaced(
    territory: Geometry,
    lon: FloatArray,
    lat: FloatArray,
    gridded: BoolArray,
    farthest_km: float,
    country: str,
) -> tuple[FloatArray, dict[int, str]]:
    """How far each point is outside the territory, and by index the likely cause for those too far."""
    distance_km = outside_km(territory, lon, lat, farthest_km)
    far = (distance_km > farthest_km) & ~np.isnan(lon)
    problems = {}
    causes = likely_causes(territory, lon[far], lat[far])
    for i, cause in zip(np.flatnonzero(far).tolist(), causes, strict=True):
        cause = "Check `crs`, and that x is the easting and y the northing." if gridded[i] else cause
        where = f"Latitude {lat[i]:g}, longitude {lon[i]:g} is more than {farthest_km:g} km"
        problems[i] = f"{where} outside {country}. {cause}"
    return distance_km, problems


def outside_km(territory: Geometry, lon: FloatArray, lat: FloatArray, up_to_km: float) -> FloatArray:
    """How far each point is outside the territory; it may be infinite beyond `up_to_km`."""
    near = Bounds(*territory.bounds).widened(up_to_km + 10).holds(lon, lat)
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
    """Whether a long list has no fraction from .60 up, as when 50°12' is written 50.12.

    The sites of one town share their fractions, so the list must also reach many squares of 0.1°.
    """
    fractions = np.round(np.abs(np.stack([lon, lat])) % 1, 9)
    if not len(lon) or fractions.max() >= 0.6 or np.ptp(fractions) <= 0.3:
        return False
    places, squares = np.unique(lon + 1j * lat), np.unique(np.floor(10 * lon) + 1j * np.floor(10 * lat))
    return len(places) >= _FEWEST_PLACES_IN_MINUTES and len(squares) >= _FEWEST_SQUARES_IN_MINUTES
