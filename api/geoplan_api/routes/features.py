"""Layers and tables, as pages of RFC 7946 GeoJSON."""

from typing import Literal

import shapely
from fastapi import APIRouter
from fastapi.responses import JSONResponse

from geoplan.checks.findings import Verdict
from geoplan.engine.results import Frame, Results
from geoplan.outputs.marked_cases import marked_cases
from geoplan_api.parameters import AnyChannel, Box, CaseChannel, Page, Ready, Rule, matching


class GeoJSON(JSONResponse):
    """A FeatureCollection, with `total` and `next` beside its features."""

    media_type = "application/geo+json"


router = APIRouter(prefix="/studies/{study_id}", tags=["features"], default_response_class=GeoJSON)


def _collection(results: Results, frame: Frame, page: Page) -> GeoJSON:
    rows = frame.iloc[page.rows]
    rows = rows.set_geometry(shapely.orient_polygons(rows.geometry.to_numpy()), crs=rows.crs)
    cautions = {"made_up": results.study.made_up, "flat_terrain": results.study.terrain.flat}
    return GeoJSON(rows.to_geo_dict(drop_id=True) | page.members(len(frame)) | cautions)


@router.get("/cases")
def cases(results: Ready, page: Page, box: Box, channel: CaseChannel) -> GeoJSON:
    """Which case applies where, the default's area included. `deviation` marks Article 2(4) areas."""
    zones = box.select(matching(results.cases, channel=channel))
    return _collection(results, box.select(marked_cases(zones, results.deviations)), page)


@router.get("/deviations")
def deviations(results: Ready, page: Page, box: Box) -> GeoJSON:
    """The Article 2(4) areas, each with its `status`."""
    return _collection(results, box.select(results.deviations), page)


@router.get("/exceedances")
def exceedances(
    results: Ready, page: Page, box: Box, rule: Rule | None = None, operator: str | None = None
) -> GeoJSON:
    """Where limits are exceeded: stretches of border lines, then a point for each exceeded finding."""
    return _collection(results, box.select(matching(results.exceedances, rule=rule, operator=operator)), page)


@router.get("/findings")
def findings(
    results: Ready,
    page: Page,
    box: Box,
    rule: Rule | None = None,
    verdict: Verdict | None = None,
    operator: str | None = None,
    cell: str | None = None,
) -> GeoJSON:
    """The rows of findings.csv, each at its place."""
    found = matching(results.findings, rule=rule, verdict=verdict, operator=operator, cell=cell)
    return _collection(results, box.select(found), page)


@router.get("/cells")
def cells(
    results: Ready,
    page: Page,
    box: Box,
    rule: Rule | None = None,
    verdict: Verdict | None = None,
    operator: str | None = None,
) -> GeoJSON:
    """The cells that get findings. With `rule` or `verdict`, those that have such a finding."""
    found = matching(results.cells, operator=operator)
    if rule or verdict:
        found = found[found["cell"].isin(matching(results.findings, rule=rule, verdict=verdict)["cell"])]
    return _collection(results, box.select(found), page)


@router.get("/tv_coverage")
def tv_coverage(results: Ready, page: Page, box: Box, channel: AnyChannel = None) -> GeoJSON:
    """For each channel, the area that each transmitter serves best."""
    return _collection(results, box.select(matching(results.tv_coverage, channel=channel)), page)


@router.get("/people")
def people(
    results: Ready, page: Page, by: Literal["region", "operator", "cell", "channel"] | None = None
) -> GeoJSON:
    """The people predicted to lose TV, in each scenario. The features have no geometry."""
    return _collection(results, matching(results.people, by=by), page)


@router.get("/contributions")
def contributions(results: Ready, page: Page, subject: str | None = None, cell: str | None = None) -> GeoJSON:
    """Each cell's share of a summed finding. The features have no geometry."""
    return _collection(results, matching(results.contributions, subject=subject, cell=cell), page)
