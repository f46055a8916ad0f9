"""Planned cells, which the latest revision judges at once. Nothing is stored."""

import io
import json
import re
from pathlib import Path
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Query, Request, Response
from fastapi.responses import JSONResponse
from pydantic import Field
from typing_extensions import TypedDict

from geoplan.assessment.results import Frame
from geoplan.errors import InputError
from geoplan.io.files.confinement import is_crs_code
from geoplan.io.files.folder import StudyFolder
from geoplan.io.outputs.csv_tables import site_list, write_csv
from geoplan.io.tables.columns import READERS
from geoplan.io.tables.table import as_text
from geoplan.model.cautions import Cautions
from geoplan.model.finding import Verdict, worst_verdict
from geoplan.model.study import Plan
from geoplan.words import suggestion
from geoplan_api.draft import table_name
from geoplan_api.edits import Body, Text
from geoplan_api.errors import TooLargeError
from geoplan_api.finding_lists import described
from geoplan_api.list_readings import ColumnChoice, ColumnMapping, ListReading, column_choices, inspect_list
from geoplan_api.loading import STUDY_FILE, sandboxed
from geoplan_api.parameters import (
    OPERATORS,
    ScratchDep,
    StudyDep,
    UploadDep,
    parsed,
    takes_a_file,
)
from geoplan_api.schemas import ListedFindingRow, OfRevision, PlannedCellRow, file_response, row_type
from geoplan_api.wording import findings_worded_for, worded_for

router = APIRouter(prefix="/studies/{study_id}", tags=["answers"], dependencies=[OPERATORS])


class Planned(Body):
    """Cells in the canonical columns."""

    cells: list[dict[Text, Text | float | None]] = Field(min_length=1)


PartOfSum: Any = row_type("PartOfSum", ("cell", "rule", "subject"))


PlannedSite: Any = row_type("PlannedSite", ("site", "operator", "verdict"), lat=float, lon=float)


class ListColumns(TypedDict):
    """How a planned list would be read, and the columns that its headings can be mapped to."""

    reading: ListReading
    columns: list[ColumnChoice]


class PlanCheck(OfRevision, Cautions):
    """The findings of planned cells, the cells as they were understood, and the sums that they add to."""

    findings: list[ListedFindingRow]
    cells: list[PlannedCellRow]
    parts_of_sums: list[PartOfSum]
    cells_without_row: dict[str, int]
    rows_skipped: int
    warnings: list[str]
    not_checked: list[str]
    flat_terrain: bool
    verdict: Verdict  # the worst; never a pass while rows are skipped
    sites: list[PlannedSite]


def _of_cells(access: StudyDep, folder: ScratchDep, body: Planned) -> Plan:
    if len(body.cells) > (most := access.settings.limits.planned_cells):
        raise TooLargeError(f"There are more than the limit of {most:,} cells. Check them in parts.")
    if unknown := [column for cell in body.cells for column in cell if column not in READERS]:
        raise InputError(f'"{unknown[0]}" is not a canonical column. {suggestion(unknown[0], READERS)}')
    # As text, the numbers show that the decimal mark is a point, so "70,250" is read as two azimuths.
    rows = [{name: "" if it is None else as_text(it) for name, it in cell.items()} for cell in body.cells]
    try:
        plan = access.read_plan(rows, folder, files_in=folder)
    except InputError as error:
        raise InputError(_of_the_cells(str(error))) from error
    return plan._replace(warnings=tuple(map(_of_the_cells, plan.warnings)))


def _of_the_cells(message: str) -> str:
    """A message without the name of the table that the cells were put in."""
    return re.sub(r"cells \(frame\), row\b", "cell", message).replace("cells (frame)", "The plan")


def _uploaded_list(
    access: StudyDep,
    folder: ScratchDep,
    upload: UploadDep,
    filename: Annotated[str, Query(max_length=150)] = "sites.csv",
) -> Path:
    most = access.settings.limits.json_bytes
    content = upload.read(most + 1)
    if len(content) > most:
        raise TooLargeError(f"The list is larger than the limit of {most / 1e6:g} MB. Check it in parts.")
    (path := folder / table_name(filename, "site list", "sites")).write_bytes(content)
    return path


def _mapping(
    mapping: Annotated[
        str, Query(max_length=8000, description="JSON with any of columns, assume, ignore, confirm and crs.")
    ] = "{}",
) -> dict[str, Any]:
    keys = parsed(ColumnMapping, mapping, "mapping").model_dump(exclude_defaults=True)
    if "crs" in keys and not is_crs_code(keys["crs"]):
        raise InputError('The coordinate system must be a code, such as "EPSG:2180".')
    return keys


UploadedListDep = Annotated[Path, Depends(_uploaded_list)]
MappingDep = Annotated[dict[str, Any], Depends(_mapping)]
OperatorOfRows = Annotated[str, Query(max_length=200, description="Take every row for this one's.")]
LikeStudy = Annotated[bool, Query(description="Read it as the study's first list is read.")]
ListSettings = Annotated[str, Query(max_length=4000, description="Keys of [[sites]], one a line.")]


def how_to_read(mapping: dict[str, Any], settings: str) -> dict[str, Any] | str:
    """Whichever of the two a request gives for its list."""
    if settings and mapping:
        raise InputError("Say how to read the list by `mapping` or by `settings`, and not by both.")
    return mapping or settings


def _of_a_list(
    *,
    access: StudyDep,
    path: UploadedListDep,
    mapping: MappingDep,
    operator: OperatorOfRows = "",
    skip_bad_rows: Annotated[bool, Query(description="List them, and go on without them.")] = False,
    like_study: LikeStudy = False,
    settings: ListSettings = "",
    rows_skipped: Annotated[
        int, Query(ge=0, le=10**7, description="The rows that were lost from the list that this was made of.")
    ] = 0,
) -> Plan:
    options = {"operator": operator, "skip_bad_rows": skip_bad_rows, "like_study": like_study}
    plan = access.read_plan(path, path.parent, settings=how_to_read(mapping, settings), **options)
    return plan._replace(counts=plan.counts._replace(rows_skipped=plan.counts.rows_skipped + rows_skipped))


PlannedCellsDep = Annotated[Plan, Depends(_of_cells)]
PlannedListDep = Annotated[Plan, Depends(_of_a_list)]


@router.post("/check", response_model=PlanCheck)
def check(request: Request, access: StudyDep, plan: PlannedCellsDep) -> Response:
    """Give the findings that planned cells would get. `check/homes` gives their effect on TV."""
    findings, verdicts, sites = access.check(plan)
    answer = PlanCheck(
        findings=_records(findings_worded_for(request, described(findings, access.study))),
        cells=_records(site_list(plan.cells)),
        parts_of_sums=verdicts.parts_of_sums,
        cells_without_row=verdicts.without_row,
        rows_skipped=plan.counts.rows_skipped,
        warnings=[worded_for(request, text) for text in (*plan.warnings, *verdicts.warnings)],
        verdict=overall_verdict(findings, plan),
        sites=[
            {
                "site": site.name,
                "operator": site.operator,
                "lat": site.lat,
                "lon": site.lon,
                "verdict": verdict,
            }
            for site, verdict in sites
        ],
        not_checked=["tv"] if access.study.television else [],
        **access.study.cautions,
        flat_terrain=access.study.terrain.flat,
        revision=access.revision,
    )
    return JSONResponse(answer)


@router.post(
    "/check/list", response_model=PlanCheck, responses=file_response("text/csv"), openapi_extra=takes_a_file()
)
def check_list(
    request: Request,
    access: StudyDep,
    plan: PlannedListDep,
    kind: Annotated[Literal["json", "csv"], Query(alias="format")] = "json",
) -> Response:
    """Give the findings that the cells of a site list would get. As `csv`, it gives the findings alone."""
    if kind == "json":
        return check(request, access, plan)
    write_csv(access.findings(plan), text := io.StringIO())
    return Response(text.getvalue(), media_type="text/csv")


@router.post("/check/columns", openapi_extra=takes_a_file())
def list_columns(access: StudyDep, path: UploadedListDep, mapping: MappingDep) -> ListColumns:
    """Give the headings of a site list, what each is read as, and what is unsettled. Nothing is judged."""
    with sandboxed(path.parent, {}):
        found = inspect_list(
            {"path": path.name} | mapping, 1, StudyFolder(path.with_name(STUDY_FILE), access.study.country)
        )
    return {"reading": found.reading, "columns": column_choices()}


def overall_verdict(findings: Frame, plan: Plan) -> Verdict:
    """The worst verdict of a plan. Rows that were skipped count as not assessed."""
    skipped = [Verdict.NOT_ASSESSED] if plan.counts.rows_skipped else []
    return worst_verdict([*findings["verdict"][~findings["advisory"].astype(bool)], *skipped])


def _records(table: Frame) -> Any:
    return json.loads(table.drop(columns="geometry").to_json(orient="records"))
