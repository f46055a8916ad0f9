"""Operators' applications for sites, and the regulator's decisions on them."""

import io
from collections import Counter
from typing import Annotated, Literal

from fastapi import APIRouter, Depends, Path, Query, Request, Response
from pydantic import Field
from typing_extensions import TypedDict

from geoplan.io.outputs.site_table import write_site_table
from geoplan.model.study import Plan
from geoplan.planning.decisions import Instruction, LapsedSite, SiteDecision
from geoplan.planning.site_verdicts import Outcome, SiteVerdict
from geoplan_api.applications import Desk
from geoplan_api.edits import ONE_LINE, Body, Line, Sentences
from geoplan_api.jobs.responses import JobStarterDep, job_responses
from geoplan_api.jobs.state import ResultFile
from geoplan_api.parameters import (
    ADMINISTRATORS,
    OPERATORS,
    PagingDep,
    ScratchDep,
    ServiceDep,
    StudyDep,
    StudyStatusDep,
    takes_a_file,
)
from geoplan_api.routes.editing import EditDep
from geoplan_api.routes.plans import (
    LikeStudy,
    ListSettings,
    MappingDep,
    OperatorOfRows,
    UploadedListDep,
    how_to_read,
)
from geoplan_api.schemas import PDF, OfRevision, Page, Paged, file_response
from geoplan_api.store.tables import Application
from geoplan_api.wording import worded_for

router = APIRouter(prefix="/studies/{study_id}/applications", tags=["applications"], dependencies=[OPERATORS])

Status = Literal["pending", "decided", "withdrawn"]

_Version = Annotated[int | None, Query(description="Refuse the step if the application has another version.")]


class ApplicationEntry(TypedDict):
    """An application, with the number of its sites that wait, and of those with each outcome."""

    reference: str
    their_reference: str
    operator: str
    author: str
    made: str
    changed: str
    version: int
    status: Status
    waiting: int
    approved: int
    refused: int


class RecordedDecision(SiteDecision):
    """A decision, with who made it, when, and by which revision."""

    author: str
    made: str
    revision: int


class ApplicationDetail(ApplicationEntry, OfRevision):
    """`sites` are those that wait, as `revision` judges them."""

    sites: list[SiteVerdict]
    decisions: list[RecordedDecision]
    warnings: list[str]


class LapsedApproval(LapsedSite):
    """Such a site, with the application in which it was last approved."""

    application: str


class LapsedApprovals(Paged, OfRevision):
    """The approved sites that a revision puts out of compliance."""

    items: list[LapsedApproval]


class NewDecisions(Body):
    """One decision for some sites, by their keys. Without `outcome`, each gets what is proposed for it."""

    version: int = Field(description="Of the application, as it was read.")
    sites: list[Line] = Field(min_length=1, max_length=100_000)
    outcome: Outcome | None = None
    reason: Sentences = ""
    overrule: bool = False
    max_eirp_dbm: float | None = Field(None, ge=10, le=90)
    coordinate: bool = False
    condition: Sentences = ""


class Decisions(OfRevision):
    """The number of sites that were decided, and the study's latest revision."""

    decided: int


def _desk(service: ServiceDep, standing: StudyStatusDep, access: StudyDep, folder: ScratchDep) -> Desk:
    return Desk(service, standing.latest, access, folder)


DeskDep = Annotated[Desk, Depends(_desk)]


def _application(desk: DeskDep, reference: Annotated[str, Path(pattern=ONE_LINE)]) -> Application:
    return desk.application(reference)


def _applied_list(
    *,
    access: StudyDep,
    path: UploadedListDep,
    mapping: MappingDep,
    operator: OperatorOfRows = "",
    like_study: LikeStudy = False,
    settings: ListSettings = "",
) -> Plan:
    how = {"operator": operator, "like_study": like_study, "settings": how_to_read(mapping, settings)}
    return access.read_plan(path, path.parent, can_skip=False, **how)


ApplicationDep = Annotated[Application, Depends(_application)]
AppliedListDep = Annotated[Plan, Depends(_applied_list)]


@router.get("")
def queue(desk: DeskDep, page: PagingDep, status: Status | None = None) -> Page[ApplicationEntry]:
    """List the pending applications from the oldest, and then the others from the newest."""
    outcomes = desk.service.applications.outcomes(desk.study_id)
    entries = [_entry(each, outcomes[each.id]) for each in desk.applications()]
    pending = [each for each in entries if each["status"] == "pending"]
    ordered = [*pending, *(each for each in reversed(entries) if each["status"] != "pending")]
    return page.of([each for each in ordered if status in (None, each["status"])])


@router.post("", status_code=201, openapi_extra=takes_a_file())
def submit(
    request: Request,
    desk: DeskDep,
    plan: AppliedListDep,
    their_reference: Annotated[str, Query(max_length=200, pattern=ONE_LINE)] = "",
) -> ApplicationDetail:
    """Apply for the sites of a list, and get their verdicts."""
    return detail(request, desk, desk.application(desk.submit(plan, their_reference)))


@router.get("/lapsed")
def lapsed(desk: DeskDep, page: PagingDep) -> LapsedApprovals:
    """List the approved sites that now fail a limit which they did not fail when they were approved."""
    visible, number = {each.id for each in desk.applications()}, desk.revision.number
    approvals = [
        each
        for each in desk.service.applications.decisions(desk.study_id)
        if each.application in visible and each.revision < number and each.outcome != Outcome.REFUSE
    ]
    references = {(each.record["judged"]["operator"], each.site_key): each.application for each in approvals}
    items: list[LapsedApproval] = [
        {**site, "application": references[site["operator"], site["key"]]}
        for site in desk.access.lapsed([each.record for each in approvals])
    ]
    return {**page.of(items), "revision": number}


@router.get("/{reference}")
def detail(request: Request, desk: DeskDep, application: ApplicationDep) -> ApplicationDetail:
    """Give one verdict for each site that waits, and the decisions on the others."""
    decisions = desk.decisions(application)
    recorded: list[RecordedDecision] = [
        each.record | {"author": each.author, "made": each.made, "revision": each.revision}
        for each in decisions
    ]
    return {
        **_entry(application, Counter(each.outcome for each in decisions)),
        "revision": desk.revision.number,
        "sites": desk.table(application, decisions),
        "decisions": sorted(recorded, key=lambda each: each["judged"]["site"]),
        "warnings": [worded_for(request, text) for text in application.warnings],
    }


@router.put("/{reference}", openapi_extra=takes_a_file())
def correct(
    request: Request,
    desk: DeskDep,
    application: ApplicationDep,
    plan: AppliedListDep,
    version: _Version = None,
) -> ApplicationDetail:
    """Put a corrected list in place of the sites that wait."""
    desk.correct(application, version, plan)
    return detail(request, desk, desk.application(application.id))


@router.delete("/{reference}")
def withdraw(
    request: Request, desk: DeskDep, application: ApplicationDep, version: _Version = None
) -> ApplicationDetail:
    """Withdraw the sites that wait. The application and its decisions are kept."""
    desk.withdraw(application, version)
    return detail(request, desk, desk.application(application.id))


@router.post("/{reference}/decisions", dependencies=[ADMINISTRATORS])
def decide(edit: EditDep, desk: DeskDep, application: ApplicationDep, body: NewDecisions) -> Decisions:
    """Decide on sites. Approved ones join the study, as its next revision."""
    instruction = Instruction(**body.model_dump(exclude={"version", "sites"}))
    desk.decide(application, body.version, set(body.sites), instruction)
    latest = edit.service.store.standing(application.study).latest
    return {"revision": latest.number, "decided": len(set(body.sites))}


@router.get("/{reference}/sites.csv", response_class=Response, responses=file_response("text/csv"))
def site_table(desk: DeskDep, application: ApplicationDep) -> Response:
    """Download the table of the sites that wait, as `geoplan application` writes it."""
    write_site_table(desk.table(application, desk.decisions(application)), text := io.StringIO())
    return Response(text.getvalue(), media_type="text/csv")


@router.get("/{reference}/letter.pdf", response_class=Response, responses=job_responses(PDF))
def letter(
    jobs: JobStarterDep,
    desk: DeskDep,
    application: ApplicationDep,
    addressee: Annotated[list[Line] | None, Query(max_length=8, description="Lines of the address.")] = None,
) -> Response:
    """Download the letter on all the decisions so far."""
    file = ResultFile(f"decision-{application.id}.pdf", PDF)
    revision, task = desk.letter_task(application, addressee or [], file.name)
    return jobs.answer("document", task, file, revision=revision)


def _entry(application: Application, outcomes: Counter[str]) -> ApplicationEntry:
    status: Status = "withdrawn" if application.withdrawn else "pending" if application.waiting else "decided"
    return {
        "reference": application.id,
        "their_reference": application.their_reference,
        "operator": application.operator,
        "author": application.author,
        "made": application.made,
        "changed": application.changed,
        "version": application.version,
        "status": status,
        "waiting": 0 if application.withdrawn else application.waiting,
        "approved": outcomes.total() - outcomes[Outcome.REFUSE],
        "refused": outcomes[Outcome.REFUSE],
    }
