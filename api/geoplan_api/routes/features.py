"""Layers and tables, as pages of RFC 7946 GeoJSON."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal

import pandas as pd
import shapely
from fastapi import APIRouter, Depends, Query

from geoplan.assessment.results import Frame, Results
from geoplan.io.outputs.geojson import geojson_text
from geoplan.io.outputs.map_layers import marked_cases, site_verdicts
from geoplan.model.finding import Verdict
from geoplan.model.study import Study
from geoplan.regulation.band import band_of
from geoplan.regulation.band_plan import FrequencyRange
from geoplan_api import schemas
from geoplan_api.finding_lists import FindingFilter, described, sorted_by
from geoplan_api.parameters import (
    ADMINISTRATORS,
    OPERATORS,
    AnyChannel,
    BandName,
    BoundingBoxDep,
    CaseChannelDep,
    PagingDep,
    StudyStatusDep,
    VisibleResultsDep,
    matching,
)
from geoplan_api.schemas import FeaturePage, GeoJSONResponse, Grouping, Rule
from geoplan_api.service import View
from geoplan_api.wording import findings_worded_for

_SORTS = r"^-?(cell|site|operator|rule|subject|verdict|value|limit|margin_db|urgency)$"

router = APIRouter(prefix="/studies/{study_id}", tags=["features"], default_response_class=GeoJSONResponse)


@dataclass
class _Features:
    view: VisibleResultsDep
    standing: StudyStatusDep
    page: PagingDep
    box: BoundingBoxDep

    @property
    def results(self) -> Results:
        return self.view.results

    def page_of(self, frame: Frame) -> GeoJSONResponse:
        """A page of the rows that touch the box."""
        frame = self.box.select(frame)
        study = self.results.study
        cautions = {
            **study.cautions,
            "flat_terrain": study.terrain.flat,
            "out_of_date": self.standing.out_of_date,
        }
        return GeoJSONResponse(
            geojson_text(frame.iloc[self.page.rows], {**self.page.members(len(frame)), **cautions})
        )


FeaturesDep = Annotated[_Features, Depends()]
FindingFilterDep = Annotated[FindingFilter, Depends()]

_SiteFindings: Any = schemas.row_type(
    "SiteFindings",
    ("site", "operator", "verdict", "margin_db"),
    lat=float,
    lon=float,
    exceeded=int,
    not_assessed=int,
    waived=int,
    passed=int,
)


def _labelled(areas: Frame) -> Frame:
    inside = shapely.point_on_surface(areas.geometry.to_numpy())
    return areas.assign(label_lon=shapely.get_x(inside), label_lat=shapely.get_y(inside))


def _in_band(cells: Frame, study: Study, name: str) -> Frame:
    spans = list(map(FrequencyRange.centred, cells["frequency_mhz"], cells["bandwidth_mhz"]))
    ours = {span for span in set(spans) if band_of(span, study.bands).name == name}
    return cells.loc[[span in ours for span in spans]]


@router.get("/cases", response_model=FeaturePage[schemas.CaseRow])
def cases(table: FeaturesDep, channel: CaseChannelDep) -> GeoJSONResponse:
    """List which case applies where, the default's area included. `deviation` marks Article 2(4) areas."""
    zones = matching(table.results.cases, channel=channel)
    areas = table.results.deviations
    return table.page_of(
        table.view.made.get(("cases", channel), lambda: _labelled(marked_cases(zones, areas)))
    )


@router.get("/deviations", response_model=FeaturePage[schemas.DeviationRow])
def deviations(table: FeaturesDep) -> GeoJSONResponse:
    """List the Article 2(4) areas, each with its `status`. A viewer gets those that are published."""
    return table.page_of(table.results.deviations)


@router.get("/exceedances", response_model=FeaturePage[schemas.ExceedanceRow], dependencies=[OPERATORS])
def exceedances(
    table: FeaturesDep,
    rule: Rule | None = None,
    band: BandName = None,
    operator: str | None = None,
    kind: Literal["stretch", "area", "point"] | None = None,
) -> GeoJSONResponse:
    """List where limits are exceeded: stretches of border lines, areas, and a point for each finding."""
    results = table.view.so_far if kind in ("stretch", "point") else table.results  # areas are guide layers
    return table.page_of(matching(results.exceedances, rule=rule, band=band, operator=operator, kind=kind))


def _findings(view: View) -> Frame:
    results = view.results
    found: Frame = view.made.get("findings", lambda: described(results.findings, results.study))
    return found


@router.get("/findings", response_model=FeaturePage[schemas.ListedFindingRow], dependencies=[OPERATORS])
def findings(
    table: FeaturesDep,
    wanted: FindingFilterDep,
    sort: Annotated[
        str | None, Query(pattern=_SORTS, description="A column, or urgency; with - before it, falling.")
    ] = None,
) -> GeoJSONResponse:
    """List the rows of findings.csv, each at its place. When they are sorted, advisory ones come last."""
    found = wanted.select(_findings(table.view), table.results)
    return table.page_of(findings_worded_for(table.page.request, sorted_by(found, sort) if sort else found))


@router.get("/findings/sites", response_model=FeaturePage[_SiteFindings], dependencies=[OPERATORS])
def findings_by_site(table: FeaturesDep, wanted: FindingFilterDep) -> GeoJSONResponse:
    """List the sites with their worst verdict, least margin and number of findings, the most urgent first."""
    return table.page_of(wanted.by_site(_findings(table.view), table.results))


@router.get("/cells", response_model=FeaturePage[schemas.CellRow], dependencies=[OPERATORS])
def cells(
    table: FeaturesDep,
    rule: Rule | None = None,
    band: BandName = None,
    verdict: Verdict | None = None,
    operator: str | None = None,
    cell: str | None = None,
) -> GeoJSONResponse:
    """List the cells that get findings; with `rule` or `verdict`, those that have such a finding."""
    found = matching(table.results.cells, operator=operator, cell=cell)
    if band:
        found = _in_band(found, table.results.study, band)
    if rule or verdict:
        found = found[
            found["cell"].isin(
                matching(table.results.findings, rule=rule, band=band, verdict=verdict)["cell"]
            )
        ]
    return table.page_of(found)


@router.get("/sites", response_model=FeaturePage[schemas.SiteRow], dependencies=[OPERATORS])
def sites(
    table: FeaturesDep, rule: Rule | None = None, band: BandName = None, operator: str | None = None
) -> GeoJSONResponse:
    """List the sites, those of neighbours included, each with the worst `verdict` of its cells."""
    results = table.results
    if band:
        results.study.band_named(band)  # or any text would add to what is kept in memory
    found = table.view.made.get(
        ("sites", rule, band),
        lambda: site_verdicts(results, matching(results.findings, rule=rule, band=band)),
    )
    return table.page_of(matching(found, operator=operator))


@router.get("/border_lines", response_model=FeaturePage[schemas.BorderLineRow], dependencies=[OPERATORS])
def border_lines(table: FeaturesDep, operator: str | None = None) -> GeoJSONResponse:
    """List the border lines in range, and with a `verdict` the stretches that are not assessed or waived."""
    return table.page_of(
        pd.concat([table.results.border_lines, matching(table.results.open_stretches, operator=operator)])
    )


@router.get("/receivers", response_model=FeaturePage[schemas.ReceiverRow], dependencies=[ADMINISTRATORS])
def receivers(table: FeaturesDep) -> GeoJSONResponse:
    """List the protected stations and service areas, each with its `verdict`."""
    results = table.results
    verdicts = matching(results.findings, rule="receiver").set_index("subject")["verdict"].to_dict()
    return table.page_of(results.receivers.assign(verdict=results.receivers["name"].map(verdicts)))


@router.get("/tv_coverage", response_model=FeaturePage[schemas.TvCoverageRow], dependencies=[OPERATORS])
def tv_coverage(table: FeaturesDep, channel: AnyChannel = None) -> GeoJSONResponse:
    """List, for each channel, the area that each TV transmitter serves best."""
    return table.page_of(matching(table.results.tv_coverage, channel=channel))


@router.get("/people", response_model=FeaturePage[schemas.PeopleRow], dependencies=[OPERATORS])
def people(table: FeaturesDep, by: Grouping | None = None) -> GeoJSONResponse:
    """List the people who are predicted to lose TV in each scenario. The features have no geometry."""
    return table.page_of(matching(table.results.people, by=by))


@router.get("/contributions", response_model=FeaturePage[schemas.ContributionRow], dependencies=[OPERATORS])
def contributions(table: FeaturesDep, subject: str | None = None, cell: str | None = None) -> GeoJSONResponse:
    """List each cell's share of a summed finding. The features have no geometry."""
    return table.page_of(matching(table.results.contributions, subject=subject, cell=cell))
