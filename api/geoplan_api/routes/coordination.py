"""A coordination meeting: the levels at each border, the cells to coordinate, and the HCM file."""

import math
from typing import Annotated, Any, Literal, NotRequired

from fastapi import APIRouter, Path, Query, Response
from fastapi.responses import JSONResponse
from typing_extensions import TypedDict

from geoplan.io.outputs.hcm_file import write_hcm
from geoplan.model.finding import Verdict
from geoplan.planning.coordination import (
    Dossier,
    chosen_neighbour,
    coordination_request,
    dossiers,
    neighbours,
)
from geoplan_api.border_edits import LevelsEdit, described_borders, levels_by_id, levels_by_number, set_levels
from geoplan_api.errors import ConflictError
from geoplan_api.parameters import ADMINISTRATORS, PagingDep, ScratchDep, StudyDep, VisibleResultsDep
from geoplan_api.routes.editing import EditDep
from geoplan_api.routes.studies import StudyEntry
from geoplan_api.schemas import OfRevision, Page, Paged, file_response

router = APIRouter(prefix="/studies/{study_id}", tags=["coordination"], dependencies=[ADMINISTRATORS])

_Neighbour = Annotated[str, Query(description="Needed if the study has several.")]


class BorderLevel(TypedDict):
    """One level of a border's rules, and the table of their file that holds it."""

    table: Literal["levels", "aligned_levels", "tdd_levels"]
    inside_km: float
    limit_dbuv_m: float
    summed: bool
    range_mhz: list[float] | str | None
    time_percent: NotRequired[float]


class BorderEntry(TypedDict):
    """An entry of `[[borders]]`, counted from 1, with the name and the bands of its rules."""

    number: int
    neighbours: list[str]
    name: str
    levels: list[BorderLevel]
    id: str
    bands: list[str]


class BorderPage(Paged, OfRevision):
    """Some of the borders."""

    items: list[BorderEntry]


class CoordinationCount(TypedDict):
    """The cells of `home` against what `protected` protects: how many are judged, open and agreed."""

    home: str
    protected: str
    ours: bool
    judged: int
    exceeded: int
    not_assessed: int
    agreed: int


class OpenCell(TypedDict):
    """A cell of `home` that needs coordination with `protected`, at its worst."""

    cell: str
    operator: str
    home: str
    protected: str
    verdict: Verdict
    subject: str
    margin_db: float | None
    part_of_a_sum: bool


class HcmText(TypedDict):
    """An HCM file, with the number of its records."""

    text: str
    records: int
    warnings: list[str]


@router.get("/borders", response_model=BorderPage)
def borders(access: StudyDep, page: PagingDep) -> Response:
    """List the entries of `[[borders]]` in the latest revision, each with the levels of its rules.

    One that names no rules is listed once for each band, each time with another `id`.
    """
    return JSONResponse({**page.of(list(described_borders(access.whole))), "revision": access.revision})


@router.put("/borders/{number}/levels")
def put_levels(
    edit: EditDep, access: StudyDep, number: Annotated[int, Path(ge=1, le=1000)], body: LevelsEdit
) -> StudyEntry:
    """Change the levels of one entry, counted from 1; if it has several bands, those of the first."""
    return edit.make(
        lambda draft: set_levels(draft, access.whole, levels_by_number(access.whole, number), body)
    )


@router.put("/borders/{neighbour}/{border_id}/levels")
def put_levels_by_id(
    edit: EditDep, access: StudyDep, neighbour: str, border_id: str, body: LevelsEdit
) -> StudyEntry:
    """Change the levels of the entry with this neighbour and `id`, wherever it stands."""
    border = levels_by_id(access.whole, neighbour, border_id)
    return edit.make(lambda draft: set_levels(draft, access.whole, border, body))


@router.get("/coordination")
def coordination(view: VisibleResultsDep, page: PagingDep) -> Page[CoordinationCount]:
    """Count the cells that need coordination, for each neighbour and direction."""
    study = view.results.study
    codes = neighbours(study) if study.borders or study.receivers else []
    return page.of([_counted(dossier) for code in codes for dossier in dossiers(view.results, code)])


def _counted(dossier: Dossier) -> CoordinationCount:
    verdicts = dossier.to_coordinate()["verdict"].tolist()
    cells = dossier.rows_of(dossier.results.findings)["cell"]
    country = dossier.results.study.country
    return {
        "home": dossier.home,
        "protected": dossier.protected,
        "ours": dossier.home == country and dossier.protected != country,
        "judged": int(cells[cells != ""].nunique()),
        "exceeded": verdicts.count(Verdict.EXCEEDED),
        "not_assessed": verdicts.count(Verdict.NOT_ASSESSED),
        "agreed": len(dossier.agreed_references()),
    }


@router.get("/coordination/cells")
def open_cells(view: VisibleResultsDep, page: PagingDep, neighbour: _Neighbour = "") -> Page[OpenCell]:
    """List the cells of both countries that need coordination, each direction from the worst."""
    code = chosen_neighbour(view.results.study, neighbour)
    return page.of(
        [
            OpenCell(
                cell=row["cell"],
                operator=row["operator"],
                home=dossier.home,
                protected=dossier.protected,
                verdict=row["verdict"],
                subject=row["subject"],
                margin_db=None if math.isnan(row["margin_db"]) else row["margin_db"],
                part_of_a_sum=not math.isnan(row["share"]),
            )
            for dossier in dossiers(view.results, code)
            for row in dossier.to_coordinate().to_dict("records")
        ]
    )


@router.get("/hcm", response_model=HcmText, responses=file_response("text/plain"))
def hcm(
    folder: ScratchDep,
    view: VisibleResultsDep,
    neighbour: _Neighbour = "",
    assumed: Annotated[bool, Query(description="Write assumed and doubtful values.")] = False,
    only_exceeded: Annotated[bool, Query(description="Leave out the cells that are not assessed.")] = False,
    contact: Annotated[str, Query(max_length=100, description="Whom the neighbour should answer.")] = "",
    kind: Annotated[Literal["txt", "json"], Query(alias="format")] = "txt",
) -> Any:
    """Draft an HCM Annex 2A file of the cells that need coordination. As `json`, it comes with warnings.

    The register does not keep it. To send a request, post to `register/requests`.
    """
    study = view.results.study
    code = chosen_neighbour(study, neighbour)
    request = coordination_request(view.results, code, only_exceeded=only_exceeded)
    if not request.cells:
        raise ConflictError(request.why_empty)
    warnings = write_hcm(
        study, request.cells, code, path := folder / "hcm.txt", assumed=assumed, contact=contact, draft=True
    )
    if kind == "txt":
        return Response(path.read_bytes(), media_type="text/plain")
    text = path.read_bytes().decode("ascii")
    return HcmText(text=text, records=len(request.cells), warnings=[*warnings, *request.warnings])
