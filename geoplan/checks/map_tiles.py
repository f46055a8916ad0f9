"""The sweeps that make a map of a study's cells, and the tiles that they fall on."""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np
import shapely

from geoplan.arrays import BoolArray
from geoplan.checks.radiation import by_mast
from geoplan.errors import InputError
from geoplan.geo.geodesy import WGS84, Bounds, Geometry, projected, transform
from geoplan.geo.grid import Window, rims_m
from geoplan.prediction.requests import AreaRequest
from geoplan.propagation.model import Model
from geoplan.study.cell import Cell
from geoplan.study.study import Study

MOST_PIXELS = 4_000_000_000

_MASTS_AT_A_TIME = 2000


class MapSweep(NamedTuple):
    """The cells that share one loss and one operator."""

    request: AreaRequest
    cells: tuple[Cell, ...]
    place_m: tuple[float, float]  # of the mast, on the grid
    reach_m: float  # no pixel in its radius is farther from there, on the grid

    def reaches(self, window: Window) -> bool:
        """Whether some pixel of a window may be in the radius."""
        (x, y), (west, south, east, north) = self.place_m, window.bounds_m
        return math.hypot(max(west - x, x - east, 0), max(south - y, y - north, 0)) <= self.reach_m


class MapTile(NamedTuple):
    """A tile, and how much of it belongs to the map."""

    window: Window
    in_extent: Window
    area: Geometry | None  # in the grid's CRS; None if its edge is not on the tile

    def inside(self) -> BoolArray:
        """The pixels that belong to the map."""
        inside, part = np.zeros(self.window.shape, bool), self.in_extent
        inside[part.within(self.window)] = self.area is None or part.inside(self.area, touching=True)
        return inside


class MapTiles:
    """Two checks that ask with the same settings get the same requests, and so share their sweeps."""

    def __init__(self, study: Study, model: Model, time_percent: float, receiver_height_m: float) -> None:
        self._study, self._settings, grid = study, (model, time_percent, receiver_height_m), study.grid
        self._bounded = None if grid.area is None else Window.over(grid.crs, grid.resolution_m, grid.area)
        self._area = None if grid.area is None else projected(grid.area, grid.crs)

    @cached_property
    def sweeps(self) -> list[MapSweep]:
        """One for each group of cells whose radius reaches the map. Those of one mast are side by side."""
        cells, grid, found = self._study.cells, self._study.grid, []
        if grid.area is not None:
            west, south, east, north = Bounds(*grid.area.bounds).widened(grid.radius_km)
            cells = tuple(cell for cell in cells if west <= cell.lon <= east and south <= cell.lat <= north)
        groups = sorted(by_mast(self._study, cells, *self._settings), key=lambda group: group[0])
        for start in range(0, len(groups), _MASTS_AT_A_TIME):
            some = groups[start : start + _MASTS_AT_A_TIME]
            lat, lon, _ = np.array([mast for mast, _, _ in some]).T.copy()
            (x, y), rims = transform(WGS84, grid.crs, lon, lat), rims_m(grid.crs, lon, lat, grid.radius_km)
            reach_m = np.hypot(rims[0] - x[:, None], rims[1] - y[:, None]).max(axis=1) + grid.resolution_m
            for i, (mast, settings, group) in enumerate(some):
                around = Window.covering(grid.crs, grid.resolution_m, rims[0][i], rims[1][i])
                if window := around.overlap(self._bounded) if self._bounded else around:
                    request = AreaRequest(mast, settings, window, grid.radius_km)
                    found.append(MapSweep(request, group, (float(x[i]), float(y[i])), float(reach_m[i])))
        return found

    @cached_property
    def extent(self) -> Window:
        """The whole map. Without an area, it needs at least one sweep."""
        extent = self._bounded or reduce(Window.union, (sweep.request.window for sweep in self.sweeps))
        if extent.height * extent.width > MOST_PIXELS:
            limit = f"The map would have more than the limit of {MOST_PIXELS:,} pixels."
            raise InputError(f"{limit} Raise grid.resolution_m, or narrow grid.area.")
        return extent

    def tiles(self) -> Iterator[tuple[MapTile, list[int]]]:
        """Each tile of the map, with the indices of the sweeps that reach it."""
        extent, reaching = self.extent, defaultdict(list)
        for index, sweep in enumerate(self.sweeps):
            for tile, shared in sweep.request.window.tiles():
                if sweep.reaches(shared):
                    reaching[tile].append(index)
        for tile, shared in extent.tiles():
            box = shapely.box(*shared.bounds_m)
            if self._area is None or self._area.contains(box):
                yield MapTile(tile, shared, None), reaching[tile]
            elif self._area.intersects(box):
                yield MapTile(tile, shared, self._area), reaching[tile]
