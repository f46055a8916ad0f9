"""The sweeps that make a map of a study's cells, and the tiles that they fall on."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np
import shapely

from geoplan.arrays import BoolArray
from geoplan.assessment.radiation import by_mast
from geoplan.errors import InputError
from geoplan.geo.geodesy import WGS84, Bounds, Geometry, projected, transform
from geoplan.geo.grid import Window, rims_m
from geoplan.model.carrier import Carrier, positions, within
from geoplan.model.study import Environment, Grid, Study
from geoplan.pathloss.model import Model
from geoplan.prediction.jobs import Predictor, carriers_by_square
from geoplan.prediction.requests import AreaRequest

MOST_PIXELS = 4_000_000_000


class MapSweep(NamedTuple):
    """The cells that share one loss and one operator."""

    request: AreaRequest
    cells: tuple[Carrier, ...]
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


def _sweeps(
    carriers: Sequence[Carrier],
    environment: Environment,
    grid: Grid,
    bounded: Window | None,
    prediction: tuple[Model, float, float],
) -> list[tuple[MapSweep, list[Window]]]:
    """Each sweep whose radius reaches the map, with the tiles that it falls on."""
    masts, found = by_mast(environment, carriers, *prediction), []
    lon, lat = positions([group[0] for *_, group in masts])
    (x, y), rims = transform(WGS84, grid.crs, lon, lat), rims_m(grid.crs, lon, lat, grid.radius_km)
    reach_m = np.hypot(rims[0] - x[:, None], rims[1] - y[:, None]).max(axis=1) + grid.resolution_m
    for i, (mast, settings, group) in enumerate(masts):
        around = Window.covering(grid.crs, grid.resolution_m, rims[0][i], rims[1][i])
        if window := around.overlap(bounded) if bounded else around:
            request = AreaRequest(mast, settings, window, grid.radius_km)
            sweep = MapSweep(request, group, (float(x[i]), float(y[i])), float(reach_m[i]))
            found.append((sweep, [tile for tile, shared in window.tiles() if sweep.reaches(shared)]))
    return found


class MapTiles:
    """Two checks that ask with the same settings get the same requests, and so share their sweeps."""

    def __init__(
        self,
        study: Study,
        prediction: tuple[Model, float, float],
        predictor: Predictor,
        *,
        cells: Sequence[Carrier] | None = None,
        environment: Environment | None = None,
    ) -> None:
        cells, grid = study.cells if cells is None else cells, study.grid
        environment = environment or study.environment
        self._bounded = None if grid.area is None else Window.over(grid.crs, grid.resolution_m, grid.area)
        self._area = None if grid.area is None else projected(grid.area, grid.crs)
        if grid.area is not None:
            cells = within(cells, Bounds(*grid.area.bounds).widened(grid.radius_km))
        self.carriers = cells  # all that may reach the map
        self._placed = [
            each
            for square in carriers_by_square(cells)
            for each in predictor.recall(_sweeps, square, environment, grid, self._bounded, prediction)
        ]
        self._placed.sort(key=lambda each: each[0].request.mast)
        self.sweeps = [sweep for sweep, _ in self._placed]  # those of one mast are side by side

    @cached_property
    def _reaching(self) -> dict[Window, list[int]]:
        found = defaultdict(list)
        for index, (_, tiles) in enumerate(self._placed):
            for tile in tiles:
                found[tile].append(index)
        return found

    @cached_property
    def extent(self) -> Window:
        """The whole map. Without an area, it needs at least one sweep."""
        extent = self._bounded or reduce(Window.union, (sweep.request.window for sweep in self.sweeps))
        if extent.height * extent.width > MOST_PIXELS:
            limit = f"The map would have more than the limit of {MOST_PIXELS:,} pixels."
            raise InputError(f"{limit} Raise grid.resolution_m, or narrow grid.area.")
        return extent

    def reaching(self, tile: Window) -> list[int]:
        """The indices of the sweeps that reach a tile."""
        return self._reaching.get(tile, [])

    def tiles(self) -> Iterator[tuple[MapTile, list[int]]]:
        """Each tile of the map, with the indices of the sweeps that reach it."""
        for tile, shared in self.extent.tiles():
            box = shapely.box(*shared.bounds_m)
            if self._area is None or self._area.contains(box):
                yield MapTile(tile, shared, None), self.reaching(tile)
            elif self._area.intersects(box):
                yield MapTile(tile, shared, self._area), self.reaching(tile)
