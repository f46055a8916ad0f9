"""The layers of results as maps show them: verdicts by cell and site, and cases by area and channel."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import geopandas
import pandas as pd
import shapely

from geoplan.assessment.results import Frame, Results, at_points
from geoplan.geo.geodesy import Geometry
from geoplan.geo.polygons import polygonal
from geoplan.model.finding import Verdict
from geoplan.planning.coordination import parts_of_sums
from geoplan.regulation.annex import Case
from geoplan.regulation.cases import describe_channels

CELL_VERDICT_COLUMNS = ("verdict", "rules_exceeded", "rules_not_assessed")

_SITE = ["site", "operator", "lon", "lat"]
_RANKS = {verdict.value: rank for rank, verdict in enumerate(Verdict)}


def cell_places(results: Results) -> Frame:
    """The site and place of each cell that gets findings, neighbours' too."""
    return pd.concat([cells[["cell", *_SITE]] for cells in (results.cells, results.neighbour_cells)])


def site_verdicts(results: Results, findings: Frame) -> Frame:
    """Each site with the worst of these findings that are its cells', or of sums that they have a part in.

    The worst sites come last.
    """
    ranked = _ranked(results, findings).sort_values("rank", kind="stable")
    return at_points(
        ranked.merge(cell_places(results)).drop_duplicates(_SITE, keep="last")[[*_SITE, "verdict"]]
    )


def cell_verdicts(results: Results) -> Frame:
    """By cell: its worst verdict in law, with the sums that it has a part in, and the rules at fault."""
    findings = results.findings[~results.findings["advisory"]]
    ranked = _ranked(results, findings).drop_duplicates().sort_values(["rank", "rule"])
    table = ranked.drop_duplicates("cell", keep="last").set_index("cell")[["verdict"]]
    for verdict in (Verdict.EXCEEDED, Verdict.NOT_ASSESSED):
        rules = defaultdict(list)
        for cell, rule in ranked.loc[ranked["verdict"] == verdict, ["cell", "rule"]].to_numpy():
            rules[cell].append(rule)
        table[f"rules_{verdict}"] = [", ".join(rules.get(cell, ())) for cell in table.index]
    return table


def _ranked(results: Results, findings: Frame) -> Frame:
    """The verdicts of cells, and of the sums that they have a part in. A worse one has a higher `rank`."""
    sums = parts_of_sums(findings, results.contributions)
    found = pd.concat([each[["cell", "rule", "verdict"]] for each in (findings, sums)])
    return found.assign(rank=found["verdict"].map(_RANKS))


def map_layer(results: Results, name: str) -> Frame:
    """A table of results. One of cells has each cell's verdict, which is missing if it has no finding."""
    table: Frame = getattr(results, name)
    return table.join(cell_verdicts(results), on="cell") if name in ("cells", "neighbour_cells") else table


def cases_within(cases: Frame, area: Geometry | None) -> Frame:
    """The rows of `cases`, cut to an area if there is one."""
    if area is None:
        return cases
    near = cases[shapely.intersects(area.envelope, cases.geometry.to_numpy())]
    cut = cache(lambda shape: polygonal(shape & area))  # the channels of a region have equal shapes
    inside = near.assign(geometry=geopandas.GeoSeries(list(map(cut, near.geometry)), near.index, cases.crs))
    return inside[~shapely.is_empty(inside.geometry.to_numpy())]


def cases_by_region(cases: Frame) -> Frame:
    """A row for each region, with its channels in each case. Where regions overlap, one for each part."""
    parts = defaultdict(list)
    for row in cases.to_dict("records"):
        parts[row["region"], row["name"], row["geometry"]].append((row["case"], row["channel"]))
    rows = [
        (region, name, *(describe_channels(n for its, n in found if its == case) for case in Case), shape)
        for (region, name, shape), found in parts.items()
    ]
    columns = ["region", "name", *(f"case_{case.lower()}" for case in Case), "geometry"]
    return geopandas.GeoDataFrame(pd.DataFrame(rows, columns=columns), geometry="geometry", crs=cases.crs)


def channel_sets(cases: Frame) -> list[list[int]]:
    """The channels that have the same map of cases, from the highest; but last, those protected nowhere."""
    sized = cases[["channel", "region", "case"]].assign(size=shapely.area(cases.geometry.to_numpy()))
    alike = defaultdict(list)
    for channel in sorted(set(sized["channel"])):
        sizes = sized[sized["channel"] == channel].groupby(["region", "case"])["size"].sum().round(10)
        alike[tuple(sizes.items())].append(channel)
    protected = set(cases["channel"][cases["case"] != Case.C])
    return sorted(alike.values(), key=lambda channels: (channels[-1] not in protected, -channels[-1]))


def channel_groups(name: str, table: Frame) -> list[list[int]]:
    """The channels of a layer that are shown together, from the highest; none if it is not by channel."""
    if "channel" not in table or not len(table):
        return []
    if name == "cases":
        return channel_sets(table)
    return [[channel] for channel in sorted(set(table["channel"]), reverse=True)]


def channels_in_words(channels: Sequence[int]) -> str:
    """`Channel 60`, or `Channels 21-48, 60`."""
    return f"Channel{'s' * (len(channels) > 1)} {describe_channels(channels).replace(' ', ', ')}"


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
