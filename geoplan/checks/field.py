"""The field maps: the strongest cell at each pixel, of all operators and of each."""

import math
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import partial, reduce
from typing import NamedTuple

import numpy as np
import rasterio.features
import shapely

from geoplan.arrays import Float32Array
from geoplan.checks.base import MapLayer, Need, Outcome
from geoplan.checks.radiation import by_mast, cell_field_dbuv_m, conditions, field_bound_dbuv_m
from geoplan.errors import InputError
from geoplan.geo.geodesy import WGS84, Bounds, reproject
from geoplan.geo.grid import TILE, Window
from geoplan.geo.tiled import TiledRaster
from geoplan.prediction.loss import Loss, Settings
from geoplan.prediction.requests import AreaRequest
from geoplan.study.cell import Cell
from geoplan.study.study import Study
from geoplan.words import counted

MOST_OPERATOR_MAPS = 30
MOST_PIXELS = 4_000_000_000

_ALL = "field"


class _Part(NamedTuple):
    """One mast's share of a map. Both are -inf where they have nothing to say."""

    field_dbuv_m: Float32Array
    bound_dbuv_m: Float32Array | None  # what its unknown paths cannot exceed


def _strongest(cells: Sequence[Cell], settings: Settings, loss: Loss) -> _Part:
    field = reduce(np.maximum, (cell_field_dbuv_m(cell, loss).astype(np.float32) for cell in cells))
    if not loss.missing_tiles:
        return _Part(field, None)
    bound = np.full(field.shape, -math.inf, np.float32)
    bound[loss.unknown] = reduce(np.maximum, (field_bound_dbuv_m(cell, loss, settings) for cell in cells))
    field[loss.unknown] = -math.inf
    return _Part(field, bound)


class FieldCheck:
    """Builds each map a tile at a time, and puts a tile on disk as soon as its last mast is in.

    A pixel is unknown if a path over missing terrain might beat the strongest known one.
    """

    def __init__(self, study: Study) -> None:
        self._study = study
        grid = study.grid
        self._extent = None if grid.area is None else Window.over(grid.crs, grid.resolution_m, grid.area)
        self._area = None if grid.area is None else reproject(grid.area.segmentize(0.01), WGS84, grid.crs)
        self._layers: dict[str, str] = {}  # by operator
        self._known: dict[str, TiledRaster] = {}
        self._unknown: dict[str, TiledRaster] = {}
        self._open: dict[Window, dict[str, Float32Array]] = defaultdict(dict)
        self._masts_to_come = Counter[Window]()
        self._unknown_pixels = 0

    def needs(self) -> Iterable[Need]:
        """A sweep around every mast whose radius reaches the map."""
        requests = list(self._requests())
        if not requests:
            return []
        extent = self._extent or reduce(Window.union, (request.window for request, _ in requests))
        if extent.height * extent.width > MOST_PIXELS:
            limit = f"The map would have more than the limit of {MOST_PIXELS:,} pixels."
            raise InputError(f"{limit} Raise grid.resolution_m, or narrow grid.area.")
        self._layers = _layer_names({cells[0].operator for _, cells in requests} - {""})
        for layer in (_ALL, *self._layers.values()):
            self._known[layer], self._unknown[layer] = TiledRaster(extent), TiledRaster(extent)
        self._masts_to_come.update(tile for request, _ in requests for tile, _ in request.window.tiles())
        return [
            Need(
                request,
                partial(_strongest, cells, request.settings),
                partial(self._take, request.window, cells[0].operator),
            )
            for request, cells in requests
        ]

    def _requests(self) -> Iterator[tuple[AreaRequest, tuple[Cell, ...]]]:
        study, grid, propagation = self._study, self._study.grid, self._study.propagation
        cells = study.cells if propagation.model == "p1812" else ()
        if grid.area is not None:
            west, south, east, north = Bounds(*grid.area.bounds).widened(grid.radius_km)
            cells = tuple(cell for cell in cells if west <= cell.lon <= east and south <= cell.lat <= north)
        for mast, settings, group in by_mast(
            study, cells, propagation.time_percent, propagation.receiver_height_m
        ):
            around = Window.around(grid.crs, grid.resolution_m, mast.lon, mast.lat, grid.radius_km)
            if window := around.overlap(self._extent or around):
                yield AreaRequest(mast, settings, window, grid.radius_km), group

    def _take(self, window: Window, operator: str, part: _Part) -> None:
        for tile, shared in window.tiles():
            layers, layer = self._open[tile], self._layers.get(operator, _ALL)
            if layer not in layers:
                layers[layer] = np.full((2, TILE, TILE), -math.inf, np.float32)
            for plane, values in zip(layers[layer], part, strict=True):
                if values is not None:
                    target = plane[shared.within(tile)]
                    np.maximum(target, values[shared.within(window)], out=target)
            self._masts_to_come[tile] -= 1
            if not self._masts_to_come[tile]:
                self._close(tile, self._open.pop(tile))

    def _close(self, tile: Window, layers: dict[str, Float32Array]) -> None:
        layers[_ALL] = reduce(np.maximum, layers.values())
        inside = np.ones(tile.shape, bool)
        if self._area is not None and not self._area.contains(shapely.box(*tile.bounds_m)):
            inside = rasterio.features.geometry_mask(
                [self._area], tile.shape, tile.affine, all_touched=True, invert=True
            )
        for layer, (field, bound) in layers.items():
            unknown = inside & (bound > field)
            self._known[layer].write_tile(
                tile, np.where(inside & np.isfinite(field) & ~unknown, field, np.nan)
            )
            self._unknown[layer].write_tile(tile, np.where(unknown, bound, np.nan))
            self._unknown_pixels += int(unknown.sum()) if layer == _ALL else 0

    def conclude(self, outcome: Outcome) -> None:
        """Add the maps. A map with unknown pixels has a companion that gives their upper bound."""
        study, propagation = self._study, self._study.propagation
        settings = conditions(
            study, propagation.model, propagation.time_percent, propagation.receiver_height_m
        )
        settings += f", cells out to {study.grid.radius_km:g} km"
        titles = {_ALL: "Field of the strongest cell"}
        titles |= {
            layer: f"Field of the strongest cell of {operator}" for operator, layer in self._layers.items()
        }
        for layer, raster in self._known.items():
            outcome.maps[layer] = MapLayer(raster, titles[layer], "dBµV/m", settings)
            if not self._unknown[layer].empty:
                title = f"{titles[layer]}: upper bound where it is unknown"
                outcome.maps[f"{layer}.unknown"] = MapLayer(self._unknown[layer], title, "dBµV/m", settings)
        if self._unknown_pixels:
            outcome.warnings.append(
                f"For lack of terrain, the field map is unknown at {counted(self._unknown_pixels, 'pixel')}."
            )
        if self._known and not self._layers and any(cell.operator for cell in study.judged_cells):
            outcome.warnings.append(
                f"There are more than {MOST_OPERATOR_MAPS} operators, so none has its own map."
            )


def _layer_names(operators: set[str]) -> dict[str, str]:
    """A name for each operator's map that is safe in a path and a URL."""
    names: dict[str, str] = {}
    for operator in sorted(operators) if len(operators) <= MOST_OPERATOR_MAPS else ():
        letters = (
            unicodedata.normalize("NFKD", operator.casefold().replace("ł", "l"))
            .encode("ascii", "ignore")
            .decode()
        )
        name = f"{_ALL}_" + ("-".join(re.findall("[a-z0-9]+", letters))[:60] or "operator")
        names[operator] = f"{name}_{len(names) + 1}" if name in names.values() else name
    return names
