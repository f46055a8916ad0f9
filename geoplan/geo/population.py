"""People on a map grid. However they are given, none is lost or counted twice."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import rasterio.warp
import rasterio.windows
import shapely

from geoplan.arrays import FloatArray, GeometryArray
from geoplan.geo.countries import towns
from geoplan.geo.geodesy import KM_PER_DEGREE, Geometry, projected
from geoplan.geo.grid import Window
from geoplan.geo.rasters import counts_to_360, opened

TOWN_PEOPLE_PER_KM2 = 2000.0

_DISC_SIDES = 24


@dataclass(frozen=True)
class PopulationRaster:
    """People in each pixel of a raster."""

    path: Path

    @property
    def method(self) -> str:
        """Where the counts come from, and how they are spread."""
        return f"{self.path.name}: each pixel's people are spread evenly over it"

    def near(self, window: Window) -> "PopulationRaster":
        """All that is needed to count the people in a window."""
        return self

    def on(self, window: Window) -> FloatArray:
        """The people in each pixel of a window."""
        with opened(self.path) as file:
            people = _people_on(window, file, file.transform)
            if counts_to_360(file):
                people += _people_on(window, file, file.transform.translation(-360, 0) @ file.transform)
        return people


def _people_on(window: Window, file: Any, affine: Any) -> FloatArray:
    """The people in each pixel of a window, from an open raster that `affine` places."""
    people = np.zeros(window.shape)
    west, south, east, north = rasterio.warp.transform_bounds(window.crs, file.crs, *window.bounds_m)
    corners = ~affine @ (np.array([west, west, east, east]), np.array([south, north, south, north]))
    (left, right), (top, bottom) = (
        np.clip([math.floor(at.min()) - 1, math.ceil(at.max()) + 1], 0, size).tolist()
        for at, size in zip(corners, (file.width, file.height), strict=True)
    )
    if left < right and top < bottom:
        part = rasterio.windows.Window(left, top, right - left, bottom - top)
        counts = file.read(1, window=part, masked=True).astype(np.float64).filled(0)
        counts = np.fmax(counts * file.scales[0] + file.offsets[0], 0)
        source = {"src_transform": affine @ affine.translation(left, top), "src_crs": file.crs}
        target = {"dst_transform": window.affine, "dst_crs": window.crs}
        rasterio.warp.reproject(counts, people, resampling=rasterio.warp.Resampling.sum, **source, **target)
    return people


@dataclass(frozen=True, eq=False)
class PopulationAreas:
    """People in polygons. Each shares its own between the pixels whose centres it holds, or fills one."""

    areas: GeometryArray
    people: FloatArray
    method: str
    names: tuple[str, ...] = ()  # of the areas, if they have any

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.areas)

    def near(self, window: Window) -> "PopulationAreas":
        """All that is needed to count the people in a window."""
        near = np.sort(self._tree.query(window.outline().buffer(0.001)))
        return replace(self, areas=self.areas[near], people=self.people[near], names=())

    def on(self, window: Window) -> FloatArray:
        """The people in each pixel of a window."""
        people, near = np.zeros(window.shape), self.near(window)
        areas = projected(near.areas, window.crs)
        shapely.prepare(areas)
        for count, area in zip(near.people, areas, strict=True):
            whole = Window.covering(window.crs, window.resolution_m, *shapely.get_coordinates(area).T)
            if not (pixels := _pixels_held(area, whole)):
                x, y = shapely.get_coordinates(area.point_on_surface()).T
                whole = replace(Window.covering(window.crs, window.resolution_m, x, y), height=1, width=1)
            if shared := whole.overlap(window):
                people[shared.within(window)] += count * (_centres_in(area, shared) / pixels if pixels else 1)
        return people


Population = PopulationRaster | PopulationAreas


@lru_cache(maxsize=4096)  # a wide area is asked for by many tiles
def _pixels_held(area: Geometry, whole: Window) -> int:
    return sum(int(_centres_in(area, part).sum()) for _, part in whole.tiles())


def _centres_in(area: Geometry, window: Window) -> FloatArray:
    return np.asarray(shapely.contains_xy(area, *window.centres_m()), np.float64)


def built_in_population(people_per_km2: float = TOWN_PEOPLE_PER_KM2) -> PopulationAreas:
    """The people of the built-in towns. Villages are not among them."""
    places = [(shapely.Point(town.lon, town.lat), float(town.population), town.name) for town in towns()]
    return spread_people(places, "the built-in towns of 5,000 people or more", people_per_km2)


def spread_people(
    places: Sequence[tuple[Geometry, float, str]], source: str, people_per_km2: float
) -> PopulationAreas:
    """The people of some polygons and points, each of which may have a name."""
    shapes = np.array([shape for shape, _, _ in places], object)
    people = np.array([count for _, count, _ in places])
    points = shapely.get_dimensions(shapes) == 0
    shapes[points] = _discs(shapely.centroid(shapes[points]), people[points], people_per_km2)
    ways = ["each polygon's people are spread evenly over it"] if not points.all() else []
    if points.any():
        ways.append(f"each point's people are spread evenly over a disc, at {people_per_km2:g} per km²")
    return PopulationAreas(
        shapes, people, f"{source}: {'; '.join(ways)}", tuple(name for _, _, name in places)
    )


def _discs(points: GeometryArray, people: FloatArray, people_per_km2: float) -> GeometryArray:
    """For each point, the disc that holds its people at a density."""
    lon, lat = shapely.get_coordinates(points).T[:, :, None]
    radius_deg = np.sqrt(np.maximum(people, 1) / people_per_km2 / math.pi)[:, None] / KM_PER_DEGREE
    turn = np.linspace(0, 2 * math.pi, _DISC_SIDES, endpoint=False)
    rim = lon + radius_deg * np.sin(turn) / np.cos(np.radians(lat)), lat + radius_deg * np.cos(turn)
    return np.asarray(shapely.polygons(np.stack(rim, axis=-1)))
