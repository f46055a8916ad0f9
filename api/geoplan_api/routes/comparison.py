"""What changed between two revisions."""

from collections import defaultdict
from typing import Annotated, Any, Generic, Literal

import pandas as pd
from fastapi import APIRouter, Depends, Query, Response
from typing_extensions import TypedDict

from geoplan.assessment.results import Frame
from geoplan.io.outputs.comparing import write_changes
from geoplan.io.outputs.geojson import geojson_text
from geoplan.io.outputs.tables import WRITERS
from geoplan.planning.comparison.differences import (
    CELL_COLUMNS,
    Comparison,
    ComparisonSummary,
    SideSummary,
    compare_sides,
)
from geoplan.planning.comparison.flips import FLIP_COLUMNS
from geoplan.planning.comparison.people import PEOPLE_COLUMNS
from geoplan.planning.comparison.sides import Side, side_of
from geoplan_api.authorization import visibility_key
from geoplan_api.errors import NotFoundError
from geoplan_api.parameters import (
    OPERATORS,
    BandName,
    BoundingBoxDep,
    CurrentUser,
    PagingDep,
    ScratchDep,
    ServiceDep,
    StudyStatusDep,
    access_to,
    matching,
)
from geoplan_api.publication import revisions_for
from geoplan_api.schemas import (
    GPKG,
    XLSX,
    Feature,
    FeatureCollection,
    GeoJSONResponse,
    Grouping,
    Item,
    Paged,
    Rule,
    attachment,
    file_response,
    row_type,
)

router = APIRouter(prefix="/studies/{study_id}/comparison", tags=["comparison"], dependencies=[OPERATORS])

_CELL = ["cell", "site", "operator"]

Flip = Literal["now_exceeded", "now_not_assessed", "now_waived", "now_passes", "gone", "new_pass"]
CellChange = Literal["added", "removed", "changed"]


class ChangedField(TypedDict):
    """One column of a cell, before and after."""

    field: str
    old: str
    new: str


ChangedCell: Any = row_type(
    "ChangedCell", CELL_COLUMNS, change=CellChange, neighbour=bool, changes=list[ChangedField]
)
ChangedVerdict: Any = row_type(
    "ChangedVerdict", FLIP_COLUMNS, change=Flip, old_verdict=str, new_verdict=str, level_changed=bool
)
ChangedPeople: Any = row_type(
    "ChangedPeople", PEOPLE_COLUMNS, old_affected=float, new_affected=float, more_affected=float | None
)


class ChangePage(FeatureCollection, Paged, Generic[Item]):
    """Some rows of a comparison, with what was compared and what was not."""

    features: list[Feature[Item]]
    old: SideSummary
    new: SideSummary
    not_compared: list[str]


def _comparison(
    service: ServiceDep,
    user: CurrentUser,
    standing: StudyStatusDep,
    old: Annotated[int | None, Query(ge=1, le=10**9, description="A revision; the one before `new`.")] = None,
    new: Annotated[int | None, Query(ge=1, le=10**9, description="A revision; the latest.")] = None,
) -> Comparison:
    study = standing.latest.study
    new = new or standing.latest.number
    allowed = revisions_for(service, user, standing)
    numbers = old or max((number for number in allowed if number < new), default=new), new
    if hidden := [number for number in numbers if number not in allowed]:
        raise NotFoundError(f"The study has no revision {hidden[-1]}.")
    revisions = [service.store.revision(study, number) for number in numbers]
    done = {each.number: job for each in revisions if (job := service.run_of(each))}

    def make() -> Comparison:
        sides: list[Side] = []
        for revision in revisions:
            if job := done.get(revision.number):
                sides.append(side_of(service.view(standing._replace(served=job), user).so_far))
            else:
                sides.append(side_of(access_to(service, user, revision).study))
        made = compare_sides(*sides)
        for side, revision in zip((made.summary["old"], made.summary["new"]), revisions, strict=True):
            side |= {"revision": revision.number, "has_results": revision.number in done}
        return made

    runs = tuple((each.number, each.number in done and done[each.number].id) for each in revisions)
    return service.comparisons.get((study, runs, visibility_key(user)), make)


ComparisonDep = Annotated[Comparison, Depends(_comparison)]


def _page(comparison: Comparison, frame: Frame, page: PagingDep) -> GeoJSONResponse:
    about = {name: comparison.summary.get(name) for name in ("old", "new", "not_compared")}
    return GeoJSONResponse(geojson_text(frame.iloc[page.rows], {**page.members(len(frame)), **about}))


@router.get("")
def comparison_summary(compared: ComparisonDep) -> ComparisonSummary:
    """Count what changed. What is null was not compared, and `not_compared` says why."""
    return compared.summary


@router.get("/cells", response_model=ChangePage[ChangedCell], response_class=GeoJSONResponse)
def changed_cells(
    compared: ComparisonDep,
    page: PagingDep,
    box: BoundingBoxDep,
    change: CellChange | None = None,
    operator: str | None = None,
) -> GeoJSONResponse:
    """List the cells that were added, removed or changed, with the `fields` that differ."""
    found, changes = box.select(matching(compared.cells, change=change, operator=operator)), defaultdict(list)
    for *cell, field, old, new in compared.fields[[*_CELL, "field", "old", "new"]].to_numpy(object):
        changes[tuple(cell)].append({"field": field, "old": old, "new": new})
    listed = [changes[tuple(cell)] for cell in found[_CELL].to_numpy(object)]
    return _page(compared, found.assign(changes=pd.Series(listed, found.index, object)), page)


@router.get("/verdicts", response_model=ChangePage[ChangedVerdict], response_class=GeoJSONResponse)
def changed_verdicts(
    compared: ComparisonDep,
    page: PagingDep,
    box: BoundingBoxDep,
    change: Flip | None = None,
    rule: Rule | None = None,
    band: BandName = None,
    operator: str | None = None,
) -> GeoJSONResponse:
    """List the findings whose verdict differs or which only one revision has, the most urgent first."""
    found = matching(compared.verdicts, change=change, rule=rule, band=band, operator=operator)
    return _page(compared, box.select(found), page)


@router.get("/people", response_model=ChangePage[ChangedPeople], response_class=GeoJSONResponse)
def changed_people(compared: ComparisonDep, page: PagingDep, by: Grouping | None = None) -> GeoJSONResponse:
    """List where more or fewer people are predicted to lose TV. The features have no geometry."""
    return _page(compared, matching(compared.people, by=by), page)


@router.get("/changes.{kind}", response_class=Response, responses=file_response(GPKG, XLSX))
def changes_file(folder: ScratchDep, compared: ComparisonDep, kind: Literal["gpkg", "xlsx"]) -> Response:
    """Download every table of the comparison in one file."""
    write_changes(compared, path := folder / f"changes.{kind}")
    return attachment(path.read_bytes(), path.name, WRITERS[path.suffix].media_type)
