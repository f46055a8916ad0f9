"""The area inside the protected country in which a level is exceeded. It is a guide: the lines decide.

Each line's level holds from that line inward, as far as the next one. Only cells that exceed a line count.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property, partial

import numpy as np
import shapely

from geoplan.arrays import BoolArray, FloatArray, IntArray
from geoplan.checks.base import Need, Outcome
from geoplan.checks.border.line import CellsOnLine
from geoplan.checks.border.summed import SumOnLine
from geoplan.checks.findings import DECIMALS, FIELD_COLUMNS, FIELD_UNIT
from geoplan.checks.power_sum import PowerSum, decibels, squared_fields
from geoplan.checks.radiation import by_mast, cell_field_dbuv_m
from geoplan.geo.geodesy import WGS84, Bounds, Geometry, projected, reproject
from geoplan.geo.grid import Window
from geoplan.geo.outlines import squares
from geoplan.geo.polygons import area_km2, clipped, polygonal
from geoplan.prediction.loss import Loss, Mast, Settings
from geoplan.prediction.requests import AreaRequest
from geoplan.study.abroad import Border
from geoplan.study.cell import Cell
from geoplan.study.study import Study

PIXEL_M = 500.0

_BEYOND_KM = 10.0  # a cell is followed this far beyond twice the distance at which it last exceeds a line


def _least_margin_db(cells: Sequence[tuple[Cell, FloatArray]], belt: IntArray, loss: Loss) -> FloatArray:
    return np.asarray(
        np.fmin.reduce([limits[belt] - cell_field_dbuv_m(cell, loss) for cell, limits in cells])
    )


class ExceededArea:
    """For the lines of one border that are predicted and counted alike, from the border inward."""

    def __init__(self, study: Study, border: Border, lines: Sequence[CellsOnLine | SumOnLine]) -> None:
        self._study, self._border, self._lines = study, border, lines
        self._margins_db: dict[str, FloatArray] = defaultdict(lambda: np.full(self._window.shape, math.inf))
        self._sums: dict[int, FloatArray] = {}  # by the line's number
        self._assumed = defaultdict[str, set[str]](set)

    @cached_property
    def _window(self) -> Window:
        lon = np.concatenate([line.points.lon[line.in_range] for line in self._lines])
        lat = np.concatenate([line.points.lat[line.in_range] for line in self._lines])
        reach = Bounds.around(lon, lat).widened(self._border.range_km)
        land = shapely.GeometryCollection(
            [clipped(self._border.territory, reach), shapely.Point(lon[0], lat[0])]
        )
        return Window.over(self._study.grid.crs, PIXEL_M, land)

    @cached_property
    def _belts(self) -> IntArray:
        """The number of the line whose level holds at each pixel; -1 for none."""
        window, belts = self._window, np.full(self._window.shape, -1)
        land = clipped(self._border.territory, Bounds(*window.outline().bounds))
        rows, columns = np.nonzero(window.inside(projected(land, window.crs), touching=True))
        depth_km = self._border.test_points[0].distance_km(
            *window.centres(rows.astype(float), columns.astype(float))
        )
        belts[rows, columns] = (
            np.searchsorted([each.line.inside_km for each in self._lines], depth_km, "right") - 1
        )
        return belts

    def _request(self, mast: Mast, settings: Settings, radius_km: float) -> AreaRequest | None:
        """A sweep of no more than the protected land around a mast."""
        radius_km = max(min(radius_km, self._border.range_km), 1.0)
        if not (
            around := Window.around(self._window.crs, PIXEL_M, mast.lon, mast.lat, radius_km).overlap(
                self._window
            )
        ):
            return None
        rows, columns = np.nonzero(self._belts[around.within(self._window)] >= 0)
        if not len(rows):
            return None
        corner = around.row + int(rows.min()), around.column + int(columns.min())
        window = Window(around.crs, PIXEL_M, *corner, int(np.ptp(rows)) + 1, int(np.ptp(columns)) + 1)
        return AreaRequest(mast, settings, window, radius_km)

    def needs(self) -> Iterator[Need]:
        """Once the lines are judged: a sweep from each mast that has a part in exceeding one."""
        yield from self._cell_needs([line for line in self._lines if isinstance(line, CellsOnLine)])
        for number, line in enumerate(self._lines):
            if isinstance(line, SumOnLine) and line.sum.exceeded:
                yield from self._sum_needs(number, line.sum)

    def _sum_needs(self, number: int, total: PowerSum) -> Iterator[Need]:
        for mast, settings, cells in total.masts:
            if request := self._request(mast, settings, math.inf):
                self._assumed[""].update(each for cell in cells for each in cell.assumptions(FIELD_COLUMNS))
                reduce = partial(squared_fields, cells, total.bands, settings)
                yield Need(request, reduce, partial(self._add, number, request.window))

    def _cell_needs(self, lines: Sequence[CellsOnLine]) -> Iterator[Need]:
        reach_km = defaultdict[Cell, float](float)
        for line in lines:
            for cell, km in line.exceeded_out_to_km.items():
                reach_km[cell] = max(reach_km[cell], 2 * km + _BEYOND_KM)
        for mast, settings, cells in by_mast(self._study, reach_km, *self._lines[0].prediction):
            if request := self._request(mast, settings, max(reach_km[cell] for cell in cells)):
                operator, belt = cells[0].operator, self._belts[request.window.within(self._window)]
                self._assumed[operator].update(
                    each for cell in cells for each in cell.assumptions(FIELD_COLUMNS)
                )
                reduce = partial(_least_margin_db, [(cell, _limits(cell, lines)) for cell in cells], belt)
                yield Need(request, reduce, partial(self._take, operator, request.window))

    def _take(self, operator: str, window: Window, margin_db: FloatArray) -> None:
        target = self._margins_db[operator][window.within(self._window)]
        np.fmin(target, margin_db, out=target)

    def _add(self, line: int, window: Window, squared: FloatArray) -> None:
        if line not in self._sums:
            self._sums[line] = np.zeros((squared.shape[1], *self._window.shape))
        self._sums[line][(slice(None), *window.within(self._window))] += squared[0]

    def conclude(self, outcome: Outcome) -> None:
        """Add a polygon for each operator and line; for a sum, one for all operators."""
        for number, line in enumerate(self._lines):
            if isinstance(line, SumOnLine) and number in self._sums:
                margin_db = (line.sum.limits_dbuv_m[:, None, None] - decibels(self._sums[number])).min(axis=0)
                self._take("", self._window, np.where(self._belts == number, margin_db, math.inf))
            for operator, margin_db in sorted(self._margins_db.items()):
                if (over := (margin_db < 0) & (self._belts == number)).any() and not (
                    area := self._outline(over)
                ).is_empty:
                    outcome.features["exceedances"].append(
                        {"kind": "area", "rule": "border", "subject": line.subject, "operator": operator}
                        | {"margin_db": round(float(margin_db[over].min()), DECIMALS), "unit": FIELD_UNIT}
                        | {"basis": f"{line.basis}; a guide, from {PIXEL_M:g} m pixels", "geometry": area}
                        | {
                            "area_km2": round(area_km2(area), 2),
                            "assumed": "; ".join(sorted(self._assumed[operator])),
                        }
                    )

    def _outline(self, pixels: BoolArray) -> Geometry:
        area = polygonal(reproject(squares(pixels, self._window).segmentize(2000), self._window.crs, WGS84))
        return polygonal(area.intersection(clipped(self._border.territory, Bounds(*area.bounds))))


def _limits(cell: Cell, lines: Sequence[CellsOnLine]) -> FloatArray:
    """A cell's limit in each belt, and last outside them. A belt with no level keeps the one before."""
    limits = [math.inf]
    for line in lines:
        limits.append(level.higher_dbuv_m if (level := line.level(cell)) else limits[-1])
    return np.array([*limits[1:], math.inf])
