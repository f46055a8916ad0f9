"""Clutter that is assumed where a population layer shows built-up land."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import shapely

from geoplan.arrays import BoolArray, FloatArray
from geoplan.geo.geodesy import KM_PER_DEGREE, WGS84, transform
from geoplan.geo.grid import Window
from geoplan.geo.polygons import covered
from geoplan.geo.population import Population, PopulationRaster
from geoplan.geo.raster_files import stamp

_EQUAL_AREA_CRS = "EPSG:6933"
_PIXEL_M = 100.0  # at which the density of a raster is taken


@lru_cache(maxsize=4)
def _tree_of(areas_wkb: bytes) -> shapely.STRtree:
    """It is kept apart from the areas, so that it does not travel to a cluster with every task."""
    return shapely.STRtree(shapely.get_parts(shapely.from_wkb(areas_wkb)))


@dataclass(frozen=True, eq=False)
class BuiltUpAreas:
    """Polygons of one clutter height."""

    height_m: float
    areas_wkb: bytes

    @property
    def state(self) -> bytes:
        """Differs whenever its heights may."""
        return repr(self.height_m).encode() + self.areas_wkb

    def holds(self, lon: FloatArray, lat: FloatArray) -> BoolArray:
        """Which points of an even lattice are built up, with a row for each latitude."""
        tree = _tree_of(self.areas_wkb)
        near = tree.geometries[tree.query(shapely.box(lon[0], lat[0], lon[-1], lat[-1]))]
        return covered(near, lon, lat) if len(near) else np.zeros((len(lat), len(lon)), bool)


@dataclass(frozen=True, eq=False)
class BuiltUpRaster:
    """The pixels of a raster of people that are dense enough."""

    height_m: float
    population: PopulationRaster
    people_per_km2: float

    @property
    def state(self) -> bytes:
        """Differs whenever its heights may."""
        return repr((self, stamp(self.population.path))).encode()

    def holds(self, lon: FloatArray, lat: FloatArray) -> BoolArray:
        """Which points of an even lattice are built up, with a row for each latitude."""
        # The projection is cylindrical, so x follows from the longitude alone, and y from the latitude.
        x = transform(WGS84, _EQUAL_AREA_CRS, np.clip(lon, -180, 180), np.zeros(len(lon)))[0]
        y = transform(WGS84, _EQUAL_AREA_CRS, np.zeros(len(lat)), np.clip(lat, -85, 85))[1]
        window = Window.covering(_EQUAL_AREA_CRS, _PIXEL_M, x, y)
        rows = np.minimum(np.floor(-y / _PIXEL_M).astype(int) - window.row, window.height - 1)
        columns = np.minimum(np.floor(x / _PIXEL_M).astype(int) - window.column, window.width - 1)
        people = self.population.on(window)[np.ix_(rows, columns)]
        return np.asarray(people >= self.people_per_km2 * (_PIXEL_M / 1000) ** 2)


BuiltUp = BuiltUpAreas | BuiltUpRaster


def built_up_land(population: Population, people_per_km2: float, height_m: float) -> BuiltUp | None:
    """The land that holds at least a density of people; None if there is known to be none."""
    if isinstance(population, PopulationRaster):
        return BuiltUpRaster(height_m, population, people_per_km2)
    middle_lat = shapely.bounds(population.areas)[:, 1::2].mean(axis=1)
    km2 = shapely.area(population.areas) * KM_PER_DEGREE**2 * np.cos(np.radians(middle_lat))
    dense = population.areas[population.people >= people_per_km2 * km2]
    return BuiltUpAreas(height_m, shapely.GeometryCollection(list(dense)).wkb) if len(dense) else None
