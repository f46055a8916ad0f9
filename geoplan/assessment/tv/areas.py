"""Areas at risk: joined across map tiles, named by town, and turned into findings."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import shapely
from scipy import sparse

from geoplan.assessment.base import Feature, Outcome
from geoplan.assessment.tv.tile import Area
from geoplan.assessment.verdicts import DECIMALS, FIELD_COLUMNS, judge
from geoplan.geo.geodesy import WGS84, Geometry, transform
from geoplan.geo.outlines import Polygons, in_degrees
from geoplan.geo.polygons import area_km2
from geoplan.geo.towns import Town
from geoplan.model.carrier import Carrier
from geoplan.model.finding import Finding, Reason, Station, Topic, Verdict
from geoplan.model.study import Study
from geoplan.model.television import Television
from geoplan.prediction.jobs import Predictor
from geoplan.regulation.cases import describe_channels
from geoplan.words import place_name

_LEAST_SHARE_LISTED = 0.01
_COLUMNS = (*FIELD_COLUMNS, "tv_leakage_dbm", "emissions")


class _Whole(NamedTuple):
    """An area of any number of tiles, in degrees."""

    verdict: Verdict
    outline: Geometry
    size_km2: float
    worst_points: float
    worst_place: Station
    town: Town | None
    channels: str
    people: float
    shares: list[tuple[float, str]]  # of the cells that cause most of its loss, from the largest


def side_by_side(areas: Sequence[Area]) -> list[list[Area]]:
    """The areas, in groups: those of one town, or else those with one verdict that share an edge."""
    at_edges = np.flatnonzero([area.at_edge and not area.town for area in areas])
    shells = _filled([areas[i].outline for i in at_edges.tolist()])
    first, second = shapely.STRtree(shells).query(shells)
    verdicts = np.array([areas[i].verdict for i in at_edges.tolist()])
    pairs = (first < second) & (verdicts[first] == verdicts[second])
    first, second = first[pairs], second[pairs]
    along_an_edge = shapely.relate_pattern(shells[first], shells[second], "F***1****")
    ends = at_edges[first[along_an_edge]], at_edges[second[along_an_edge]]
    links = sparse.coo_array((np.ones(len(ends[0])), ends), shape=(len(areas), len(areas)))
    groups = defaultdict(list)
    for area, group in zip(areas, sparse.csgraph.connected_components(links, directed=False)[1], strict=True):
        groups[area.town or group].append(area)
    return list(groups.values())


def _joined(groups: Sequence[Sequence[Area]], crs: str) -> list[_Whole]:
    worst = [max(parts, key=lambda part: (part.worst_points, part.worst_place_m)) for parts in groups]
    lon, lat = transform(crs, WGS84, *np.array([part.worst_place_m for part in worst]).T.copy())
    patches, owners = shapely.get_parts(list(map(united, groups)), return_index=True)
    wholes = np.asarray(shapely.multipolygons(in_degrees(patches, crs), indices=owners))
    outlines = [each if len(each.geoms) > 1 else each.geoms[0] for each in wholes]
    found = []
    for parts, leader, outline, east, north in zip(
        groups, worst, outlines, lon.tolist(), lat.tolist(), strict=True
    ):
        causes, summed_points = Counter[str](), math.fsum(part.summed_points for part in parts)
        for part in parts:
            causes.update(part.points_by_cell)
        shares = sorted(((points / summed_points, id_) for id_, points in causes.items()), key=_largest_first)
        whole = _Whole(
            verdict=leader.verdict,
            outline=outline,
            size_km2=area_km2(outline),
            worst_points=leader.worst_points,
            worst_place=Station(north, east),
            town=leader.town,
            channels=describe_channels(set().union(*(part.channels for part in parts))),
            people=math.fsum(part.people for part in parts),
            shares=shares[:1] + [each for each in shares[1:] if each[0] >= _LEAST_SHARE_LISTED],
        )
        found.append(whole)
    return found


def _largest_first(share: tuple[float, str]) -> tuple[float, str]:
    return -share[0], share[1]


def _filled(outlines: Sequence[Geometry]) -> Polygons:
    return np.asarray(shapely.polygons(shapely.get_exterior_ring(outlines)))


def united(parts: Sequence[Area]) -> Geometry:
    """The outline of areas that lie side by side.

    A hole lies within its tile, where no other part is. So the many holes stay out of the costly step.
    """
    if len(outlines := [part.outline for part in parts]) == 1:
        return outlines[0]
    if parts[0].town:
        return shapely.union_all(outlines)
    whole = shapely.union_all(_filled(outlines))
    holes = [ring for each in (whole, *outlines) for ring in shapely.get_rings(each)[1:]]
    return shapely.Polygon(shapely.get_exterior_ring(whole), holes)


def report_areas(
    study: Study,
    areas: Sequence[Area],
    cells: Mapping[str, Carrier],
    topic: Topic,
    predictor: Predictor,
    outcome: Outcome,
) -> None:
    """Add a finding for each whole area; and for each one at risk, its polygon and each cell's share."""
    wholes = predictor.recall_each(_joined, predictor.recall(side_by_side, areas), study.grid.crs)
    caused = [(whole, [cells[id_] for _, id_ in whole.shares]) for whole in wholes]
    for each in predictor.recall_each(_reported, caused, topic, study.television):
        outcome.findings.append(each.finding)
        outcome.rows["exceedances"] += each.polygons
        outcome.rows["contributions"] += each.shares


class _Reported(NamedTuple):
    finding: Finding
    polygons: list[Feature]
    shares: list[Feature]


def _reported(
    areas: Sequence[tuple[_Whole, Sequence[Carrier]]], topic: Topic, tv: Television
) -> list[_Reported]:
    return [_report(area, causes, topic, tv) for area, causes in areas]


def _report(area: _Whole, causes: Sequence[Carrier], topic: Topic, television: Television) -> _Reported:
    lat, lon, *_ = area.worst_place
    subject = area.town.key if area.town else f"area at {place_name(lat, lon)}"
    at_risk = area.verdict == Verdict.EXCEEDED
    finding = judge(
        Station(round(lat, 6), round(lon, 6)),
        topic._replace(subject=subject, target=subject),
        area.worst_points if at_risk else math.nan,
        television.allowed_loss_points,
        assumed=dict.fromkeys(each for carrier in causes for each in carrier.assumptions(_COLUMNS)),
        if_unknown=Reason.TERRAIN_MISSING,
    )
    if not at_risk:
        return _Reported(
            finding.noting(f"{area.size_km2:.4g} km²", "terrain is missing on paths that may matter"), [], []
        )
    finding = finding._replace(verdict=Verdict.EXCEEDED, reason=Reason.OVER_LIMIT).noting(
        f"{area.size_km2:.4g} km² on channel {area.channels}",
        f"{area.people:.1f} people affected" if television.population else "",
        *(f"most to blame is {id_}, with {share:.0%}" for share, id_ in area.shares[:1]),
    )
    polygon = finding._asdict() | {
        "kind": "area",
        "area_km2": round(area.size_km2, DECIMALS),
        "geometry": area.outline,
    }
    polygon |= {"people": round(area.people, DECIMALS)} if television.population else {}
    polygon |= {"cell": causes[0].cell, "operator": causes[0].operator} if causes else {}
    shares = [
        {
            "rule": topic.rule,
            "subject": subject,
            "cell": carrier.cell,
            "site": carrier.site,
            "operator": carrier.operator,
        }
        | {"share": round(share, 4)}
        for (share, _), carrier in zip(area.shares, causes, strict=True)
    ]
    return _Reported(finding, [polygon], shares)
