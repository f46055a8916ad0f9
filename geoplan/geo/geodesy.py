"""Distances and directions on the WGS 84 ellipsoid."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np
import pyproj
import shapely
from shapely.geometry.base import BaseGeometry

from geoplan.arrays import BoolArray, FloatArray, GeometryArray
from geoplan.geo import short_geodesics

WGS84 = "EPSG:4326"
KM_PER_DEGREE = 111.2  # of latitude, to 0.6 %

GEOD = pyproj.Geod(ellps="WGS84")
Geometry: TypeAlias = BaseGeometry  # in longitude and latitude unless said otherwise
Shapes = TypeVar("Shapes", Geometry, GeometryArray)  # one geometry, or an array of them


class Bounds(NamedTuple):
    """A box in degrees."""

    west: float
    south: float
    east: float
    north: float

    @classmethod
    def around(cls, lon: FloatArray, lat: FloatArray) -> "Bounds":
        """The smallest box that holds the points."""
        return cls(float(lon.min()), float(lat.min()), float(lon.max()), float(lat.max()))

    def holds(self, lon: FloatArray, lat: FloatArray) -> BoolArray:
        """Which points lie in the box, or on its edge."""
        return (self.west <= lon) & (lon <= self.east) & (self.south <= lat) & (lat <= self.north)

    def widened(self, by_km: float) -> "Bounds":
        """A box that holds every point within this distance."""
        lat = 1.01 * by_km / KM_PER_DEGREE
        lon = lat / math.cos(math.radians(min(max(abs(self.south), abs(self.north)) + lat, 88)))
        return Bounds(self.west - lon, max(self.south - lat, -90), self.east + lon, min(self.north + lat, 90))


class Geodesics(NamedTuple):
    """Geodesics from one start: where each ends, its length, and its heading at either end."""

    start_lon: float
    start_lat: float
    lon: FloatArray
    lat: FloatArray
    distance_km: FloatArray
    azimuth_deg: FloatArray
    end_azimuth_deg: FloatArray


def _by_proj(method: Any, start_lon: float, start_lat: float, *columns: FloatArray) -> list[FloatArray]:
    """The general solution, for the geodesics that are too long or too short for `short_geodesics`."""
    count = len(columns[0])
    # pyproj takes an array of one value for a scalar, but keeps a list a list.
    values = [start_lon] * count, [start_lat] * count, *(column.tolist() for column in columns)
    return [np.asarray(column, np.float64) for column in method(*values, return_back_azimuth=False)]


def toward(start_lon: float, start_lat: float, lon: FloatArray, lat: FloatArray) -> Geodesics:
    """The geodesics from a start to each point."""
    ends = np.array([lon, lat], np.float64)
    azimuth, end_azimuth, km = short_geodesics.inverse(float(start_lon), float(start_lat), *ends)
    if (left := np.isnan(km)).any():
        azimuth[left], end_azimuth[left], metres = _by_proj(GEOD.inv, start_lon, start_lat, *ends[:, left])
        km[left] = metres / 1000
    return Geodesics(start_lon, start_lat, lon, lat, km, azimuth, end_azimuth)


def along(start_lon: float, start_lat: float, azimuth_deg: FloatArray, distance_km: FloatArray) -> Geodesics:
    """The geodesics that leave a start at each azimuth and run for each distance."""
    ways = np.array([azimuth_deg, distance_km], np.float64)
    lon, lat, end_azimuth = ends = short_geodesics.forward(float(start_lon), float(start_lat), *ways)
    if (left := np.isnan(lon)).any():
        ends[:, left] = _by_proj(GEOD.fwd, start_lon, start_lat, ways[0, left], ways[1, left] * 1000)
    return Geodesics(start_lon, start_lat, lon, lat, distance_km, azimuth_deg, end_azimuth)


def distances_km(lon: FloatArray, lat: FloatArray, end_lon: FloatArray, end_lat: FloatArray) -> FloatArray:
    """The length of the geodesic from each point to its own end."""
    metres: list[float] = GEOD.inv(lon.tolist(), lat.tolist(), end_lon.tolist(), end_lat.tolist())[2]
    return np.array(metres, np.float64) / 1000


def cartesian_km(lon: FloatArray, lat: FloatArray) -> FloatArray:
    """Earth-centred coordinates. The chord between two points is never longer than their geodesic."""
    lam, phi = np.radians(lon), np.radians(lat)
    n = GEOD.a / 1000 / np.sqrt(1 - GEOD.es * np.sin(phi) ** 2)
    flat = n * np.cos(phi)
    return np.stack([flat * np.cos(lam), flat * np.sin(lam), n * (1 - GEOD.es) * np.sin(phi)], axis=-1)


@lru_cache(maxsize=64)
def transformer(source: str, target: str) -> pyproj.Transformer:
    """PROJ's way from one CRS to another, with easting or longitude first in both."""
    return pyproj.Transformer.from_crs(source, target, always_xy=True)


def transform(source: str, target: str, x: FloatArray, y: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Points in another CRS. x is always easting or longitude, whatever order the CRS declares."""
    values = (x.tolist(), y.tolist()) if x.size == 1 else (x, y)
    new_x, new_y = transformer(source, target).transform(*values)
    return np.asarray(new_x, np.float64), np.asarray(new_y, np.float64)


def reproject(geometry: Shapes, source: str, target: str) -> Shapes:
    """A geometry in another CRS, vertex by vertex."""
    return shapely.transform(geometry, lambda xy: np.column_stack(transform(source, target, *xy.T)))


def projected(geometry: Shapes, crs: str) -> Shapes:
    """A geometry in degrees, in another CRS. Long edges are split first, as they are straight in degrees."""
    return reproject(shapely.segmentize(geometry, 0.01), WGS84, crs)


@dataclass(frozen=True)
class LocalPlane:
    """A conformal plane in metres. Its scale is true to 0.1 % within 400 km of the centre."""

    lon: float
    lat: float

    @classmethod
    def around(cls, geometry: Geometry | Sequence[Geometry]) -> "LocalPlane":
        """The plane centred on a geometry's bounds."""
        west, south, east, north = shapely.total_bounds(geometry)
        return cls(float(west + east) / 2, float(south + north) / 2)

    @cached_property
    def crs(self) -> str:
        """The plane as a PROJ string."""
        return f"+proj=sterea +lat_0={self.lat:.3f} +lon_0={self.lon:.3f} +datum=WGS84"

    def to_plane(self, geometry: Shapes) -> Shapes:
        """A geometry on the plane."""
        return projected(geometry, self.crs)

    def to_degrees(self, geometry: Shapes) -> Shapes:
        """A geometry on the plane, back in degrees."""
        return reproject(shapely.segmentize(geometry, 1000), self.crs, WGS84)
