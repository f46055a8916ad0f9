"""Areas at risk: joined across map tiles, and turned into findings."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
import shapely
from scipy import sparse

from geoplan.checks.base import Outcome
from geoplan.checks.findings import DECIMALS, FIELD_COLUMNS, Station, Verdict, judge
from geoplan.checks.tv.tile import Area
from geoplan.geo.geodesy import WGS84, Geometry, transform
from geoplan.geo.outlines import Polygons, in_degrees
from geoplan.geo.polygons import area_km2
from geoplan.rules.cases import describe_channels
from geoplan.study.study import Study
from geoplan.study.television import Television
from geoplan.words import place_name

_LEAST_SHARE_LISTED = 0.01


def joined(areas: Sequence[Area]) -> Iterator[Area]:
    """Areas with one verdict that share an edge become one."""
    shells, verdicts = _filled([area.outline for area in areas]), np.array([area.verdict for area in areas])
    first, second = shapely.STRtree(shells).query(shells, predicate="touches")
    pairs = (first < second) & (verdicts[first] == verdicts[second])
    first, second = first[pairs], second[pairs]
    along_an_edge = shapely.relate_pattern(shells[first], shells[second], "****1****")
    links = sparse.coo_array(
        (along_an_edge.astype(int), (first, second)), shape=(len(areas), len(areas))
    ).tocsr()
    links.eliminate_zeros()
    groups = defaultdict(list)
    for area, group in zip(areas, sparse.csgraph.connected_components(links, directed=False)[1], strict=True):
        groups[group].append(area)
    for parts in groups.values():
        worst, causes = max(parts, key=lambda part: (part.worst_points, part.worst_place_m)), Counter[str]()
        for part in parts:
            causes.update(part.points_by_cell)
        yield Area(
            verdict=worst.verdict,
            outline=_union([part.outline for part in parts]) if len(parts) > 1 else worst.outline,
            worst_points=worst.worst_points,
            worst_place_m=worst.worst_place_m,
            channels=set().union(*(part.channels for part in parts)),
            people=math.fsum(part.people for part in parts),
            summed_points=math.fsum(part.summed_points for part in parts),
            points_by_cell=dict(causes),
        )


def _filled(outlines: Sequence[Geometry]) -> Polygons:
    return np.asarray(shapely.polygons(shapely.get_exterior_ring(outlines)))


def _union(outlines: Sequence[Geometry]) -> Geometry:
    """A hole lies within its tile, where no other part is. So the many holes stay out of the costly step."""
    whole = shapely.union_all(_filled(outlines))
    holes = [ring for each in (whole, *outlines) for ring in shapely.get_rings(each)[1:]]
    return shapely.Polygon(whole.exterior, holes)


def report_areas(
    study: Study, television: Television, areas: Sequence[Area], basis: str, outcome: Outcome
) -> None:
    """Add a finding for each area; and for each one at risk, its polygon and each cell's share."""
    cells, crs = {cell.cell: cell for cell in study.cells}, study.grid.crs
    lon, lat = transform(
        crs, WGS84, *np.array([area.worst_place_m for area in areas]).reshape(-1, 2).T.copy()
    )
    outlines = in_degrees(np.array([area.outline for area in areas], object), crs)
    contributions = outcome.tables.setdefault("contributions", [])
    for area, outline, east, north in zip(areas, outlines, lon.tolist(), lat.tolist(), strict=True):
        subject = f"area at {place_name(north, east)}"
        shares = sorted(
            ((points / area.summed_points, id_) for id_, points in area.points_by_cell.items()),
            key=lambda pair: (-pair[0], pair[1]),
        )
        causes = [
            (share, cells[id_])
            for i, (share, id_) in enumerate(shares)
            if not i or share >= _LEAST_SHARE_LISTED
        ]
        columns, size_km2 = (*FIELD_COLUMNS, "tv_leakage_dbm", "emissions"), area_km2(outline)
        finding = judge(
            Station(round(north, 6), round(east, 6)),
            "tv",
            subject,
            value=area.worst_points if area.verdict == Verdict.EXCEEDED else math.nan,
            limit=television.allowed_loss_points,
            unit="points lost",
            basis=basis,
            assumed=(each for _, cell in causes for each in cell.assumptions(columns)),
        )._replace(verdict=area.verdict)
        if area.verdict == Verdict.NOT_ASSESSED:
            outcome.findings.append(
                finding.noting(f"{size_km2:.4g} km²", "terrain is missing on paths that may matter")
            )
            continue
        people = f"{area.people:.1f} people affected" if television.population else ""
        blamed = [f"most to blame is {cell.cell}, with {share:.0%}" for share, cell in causes[:1]]
        outcome.findings.append(
            finding.noting(
                f"{size_km2:.4g} km² on channel {describe_channels(area.channels)}", people, *blamed
            )
        )
        feature = finding._asdict() | {
            "kind": "area",
            "area_km2": round(size_km2, DECIMALS),
            "geometry": outline,
        }
        feature |= {"people": round(area.people, DECIMALS)} if television.population else {}
        for _, cell in causes[:1]:
            feature |= {"cell": cell.cell, "operator": cell.operator}
        outcome.features["exceedances"].append(feature)
        contributions += (
            {
                "rule": "tv",
                "subject": subject,
                "cell": c.cell,
                "site": c.site,
                "operator": c.operator,
                "share": round(share, 4),
            }
            for share, c in causes
        )
