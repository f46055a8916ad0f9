"""The case layer, cut along the deviation areas."""

from typing import NamedTuple

import geopandas
import pandas as pd

from geoplan.engine.results import Frame
from geoplan.geo.geodesy import Geometry
from geoplan.geo.polygons import polygonal


class _Part(NamedTuple):
    area: Geometry
    deviations: tuple[str, ...] = ()  # that it lies in
    statuses: tuple[str, ...] = ()


def marked_cases(cases: Frame, deviations: Frame) -> Frame:
    """The rows of `cases`, with `deviation` naming the areas, in force or draft, in which each part lies."""
    current = deviations[deviations["status"] != "not in force"]
    cuts: dict[int, list[_Part]] = {}  # by the shape's id, as the channels of a region share one
    rows = []
    for row in cases.to_dict("records"):
        shape = row["geometry"]
        if id(shape) not in cuts:
            cuts[id(shape)] = _cut(shape, current)
        for part in cuts[id(shape)]:
            names, statuses = "; ".join(part.deviations), "; ".join(part.statuses)
            marks = {"deviation": names or None, "deviation_status": statuses or None}
            rows.append(row | marks | {"geometry": part.area})
    table = pd.DataFrame(rows, columns=[*cases.columns, "deviation", "deviation_status"])
    return geopandas.GeoDataFrame(table, geometry="geometry", crs=cases.crs)


def _cut(shape: Geometry, deviations: Frame) -> list[_Part]:
    parts = [_Part(shape)]
    for name, status, area in zip(deviations["name"], deviations["status"], deviations.geometry, strict=True):
        if area.intersects(shape):
            outside = [part._replace(area=polygonal(part.area - area)) for part in parts]
            inside = [
                _Part(polygonal(part.area & area), (*part.deviations, name), (*part.statuses, status))
                for part in parts
            ]
            parts = [part for part in (*outside, *inside) if not part.area.is_empty]
    return parts
