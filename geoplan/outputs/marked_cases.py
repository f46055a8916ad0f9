"""The case layer, cut along the deviation areas."""

import geopandas
import pandas as pd

from geoplan.engine.results import Frame
from geoplan.geo.geodesy import Geometry
from geoplan.geo.polygons import polygonal


def marked_cases(cases: Frame, deviations: Frame) -> Frame:
    """The rows of `cases`, with `deviation` naming the areas, in force or draft, in which each part lies."""
    current = deviations[deviations["status"] != "not in force"]
    cuts: dict[
        int, list[tuple[Geometry, list[str], list[str]]]
    ] = {}  # the channels of a region share a shape
    rows = []
    for row in cases.to_dict("records"):
        if id(row["geometry"]) not in cuts:
            parts: list[tuple[Geometry, list[str], list[str]]] = [(row["geometry"], [], [])]
            for name, status, area in zip(current["name"], current["status"], current.geometry, strict=True):
                if area.intersects(row["geometry"]):
                    inside = [
                        (polygonal(p.intersection(area)), [*n, name], [*s, status]) for p, n, s in parts
                    ]
                    outside = [(polygonal(p.difference(area)), n, s) for p, n, s in parts]
                    parts = [part for part in (*outside, *inside) if not part[0].is_empty]
            cuts[id(row["geometry"])] = parts
        for part, names, statuses in cuts[id(row["geometry"])]:
            marks = {"deviation": "; ".join(names) or None, "deviation_status": "; ".join(statuses) or None}
            rows.append(row | marks | {"geometry": part})
    table = pd.DataFrame(rows, columns=[*cases.columns, "deviation", "deviation_status"])
    return geopandas.GeoDataFrame(table, geometry="geometry", crs=cases.crs)
