"""The studies, their revisions and their runs."""

from collections.abc import Iterator
from typing import Literal, cast

from fastapi import APIRouter, Request, Response
from pydantic import BaseModel
from typing_extensions import TypedDict

from geoplan.assessment.base import MapKind
from geoplan.assessment.results import Results
from geoplan.assessment.summary import Summary
from geoplan.geo.countries import country_bounds, country_name
from geoplan.model.study import Study
from geoplan.version import VERSION
from geoplan_api.authorization import maps_for, operator_notices
from geoplan_api.finding_lists import directions
from geoplan_api.parameters import ADMINISTRATORS, CurrentUser, PagingDep, ServiceDep, StudyStatusDep
from geoplan_api.publication import ids_for, revisions_for, standing_for
from geoplan_api.schemas import Page
from geoplan_api.service import Service
from geoplan_api.store.studies import Standing
from geoplan_api.store.tables import Visibility
from geoplan_api.store.tokens import ADMINISTRATOR, User
from geoplan_api.wording import worded_for

router = APIRouter(tags=["studies"])


class StudyEntry(BaseModel):
    """A study. `status` is running, ready or failed, for its latest `revision`."""

    id: str
    name: str
    revision: int
    status: str
    stage: int  # of the run's predictions, from 1
    progress: float  # within that stage
    error: str | None
    results_revision: int | None
    out_of_date: bool  # the results are those of an earlier revision
    overall_progress: float  # of the whole run; it never falls
    compiling: bool  # the run is compiling the propagation code, as on its first use
    visibility: Visibility  # what operators and viewers see
    published_revision: int | None
    public: bool  # anyone may read the cases and Article 2(4) areas of that revision
    archived: bool
    author: str | None  # of the latest revision, for an administrator
    note: str | None
    notices: list[str] = []  # what the user should know about this edit, or about their view of the study


class Direction(TypedDict):
    """Whose cells are judged against whose territory. `key` is the findings' `direction`."""

    key: str
    label: str


class Layer(TypedDict):
    """A map. `unknown` names the companion that shows where it is unknown, if it has one."""

    name: str
    title: str
    kind: MapKind
    operator: str
    advisory: bool
    unknown: str | None


class StudyDetail(StudyEntry, extra="allow"):  # or the summary would lose its other keys
    """A study, with what is known from its last good results."""

    site_lists: int = 0  # of the latest revision, for an administrator
    run: str | None = None  # changes whenever the results do
    maps: list[str] = []
    layers: list[Layer] = []
    directions: list[Direction] = []
    comparable_revisions: list[int] = []
    channels: list[int] = []
    operators: dict[str, list[float] | None] = {}  # each with its lowest block at 800 MHz, or else another
    blocks: dict[str, list[list[float]]] = {}  # all of each operator's, in every band
    bounds: list[float] | None = None
    flat_terrain: bool = False
    summary: Summary | None = None


class Health(TypedDict):
    """The service answers."""

    status: Literal["ok"]
    version: str


class Session(TypedDict):
    """The user, and the settings of the service that a page needs."""

    name: str
    role: str
    operator: str
    temporary: bool
    has_terrain: bool
    basemap: str
    basemap_credit: str


class RevisionEntry(TypedDict):
    """A revision, and how its files differ from those of the one before. `files` has each one's SHA-256."""

    revision: int
    author: str
    made: str
    note: str
    added: list[str]
    removed: list[str]
    changed: list[str]
    files: dict[str, str]
    published: bool


class RunEntry(BaseModel, from_attributes=True):
    """A run of a revision. Its `status` is queued, running, done, failed, cancelled or expired."""

    revision: int
    status: str
    error: str
    queued: str
    ended: str


def entry(service: Service, standing: Standing, user: User) -> StudyEntry:
    """Describe a study's latest revision and the state of its run."""
    latest, job, served = standing
    stage, progress = service.runner.progress(standing.job)
    state, is_administrator = service.store.state(latest.study), user.role == ADMINISTRATOR
    return StudyEntry(
        id=latest.study,
        name=latest.name,
        revision=latest.number,
        status=standing.status,
        stage=stage,
        progress=progress,
        out_of_date=standing.out_of_date,
        error=(job.error if is_administrator else "The run did not end.") if job.error else None,
        results_revision=served.revision if served else None,
        overall_progress=service.runner.overall_progress(job),
        compiling=service.runner.is_compiling(job),
        visibility=Visibility(state.visibility),
        published_revision=state.published_revision,
        public=state.public,
        archived=state.archived,
        author=latest.author if is_administrator else None,
        note=latest.note if is_administrator else None,
    )


def _layers(results: Results, user: User) -> Iterator[Layer]:
    usual = {MapKind.CASES: "Protection cases", MapKind.EXCEEDANCES: "Excess over the limits"}
    for kind, title in usual.items():
        if kind.value in maps_for(user, results):
            yield Layer(name=kind.value, title=title, kind=kind, operator="", advisory=False, unknown=None)
    companions = {(each.kind, each.operator): name for name, each in results.maps.items() if each.unknown}
    for name, each in results.maps.items():
        if not each.unknown:
            yield Layer(
                name=name,
                title=each.title,
                kind=each.kind,
                operator=each.operator,
                advisory=each.kind in (MapKind.TV_COVERAGE, MapKind.TV_LOSS),
                unknown=companions.get((each.kind, each.operator)),
            )


def _directions(study: Study) -> list[Direction]:
    def name(code: str) -> str:
        return country_name(code) if code in country_bounds() else code

    pairs = dict.fromkeys((home, protected) for _, home, protected in directions(study))
    return [{"key": f"{home}>{other}", "label": f"{name(home)} → {name(other)}"} for home, other in pairs]


@router.get("/health", tags=["service"])
def health(service: ServiceDep) -> Health:
    """Report whether the service and its database answer. No token is needed."""
    service.store.ids()
    return {"status": "ok", "version": VERSION}


@router.get("/me", response_model=Session, tags=["service"])
def me(service: ServiceDep, user: CurrentUser) -> dict[str, object]:
    """Describe the current user, and the settings of the service that a page needs."""
    settings = service.settings
    basemap = {"basemap": settings.basemap, "basemap_credit": settings.basemap_credit}
    return user._asdict() | basemap | {"temporary": settings.temporary, "has_terrain": bool(settings.terrain)}


@router.get("/studies")
def studies(
    service: ServiceDep, user: CurrentUser, page: PagingDep, archived: bool = False
) -> Page[StudyEntry]:
    """List the studies that the user may see; or for an administrator, the `archived` ones."""
    ids = ids_for(service, user, archived=archived)
    items = [entry(service, standing_for(service, user, study_id), user) for study_id in ids[page.rows]]
    return {"items": items, **page.members(len(ids))}


@router.get("/studies/{study_id}")
def study(
    service: ServiceDep, user: CurrentUser, standing: StudyStatusDep, request: Request, response: Response
) -> StudyDetail:
    """Describe one study, with the summary of its results. An edit sends its ETag as If-Match."""
    response.headers["ETag"] = f'"{standing.latest.number}"'
    detail = StudyDetail(**entry(service, standing, user).model_dump())
    detail.error = detail.error and worded_for(request, detail.error)
    detail.comparable_revisions = revisions_for(service, user, standing)
    if user.role == ADMINISTRATOR:
        detail.site_lists = len(service.draft(standing.latest).entries("sites"))
    if standing.served:
        view = service.view(standing, user)
        detail.run = standing.served.id + "-early" * view.is_early
        results = view.so_far
        seen = results.study
        names = view.made.get("operators", lambda: {carrier.operator for carrier in seen.cells} - {""})
        names = (
            names | seen.all_blocks.keys() if user.role == ADMINISTRATOR else names or {user.operator} - {""}
        )
        detail.operators = {
            name: list(block) if (block := seen.block_of(name)) else None for name in sorted(names)
        }
        detail.blocks = {name: list(map(list, seen.all_blocks.get(name, ()))) for name in sorted(names)}
        detail.maps = maps_for(user, results)
        detail.channels = list(seen.annex.channels)
        detail.flat_terrain = seen.terrain.flat
        detail.bounds = list(view.bounds)
        detail.layers = list(_layers(results, user))
        detail.directions = view.made.get("directions", lambda: _directions(seen))
        detail.notices = operator_notices(user, seen)
        warnings = [worded_for(request, text) for text in results.summary["warnings"]]
        detail.summary = cast(Summary, {**results.summary, "warnings": warnings})
    return detail


@router.get("/studies/{study_id}/revisions", dependencies=[ADMINISTRATORS])
def revisions(service: ServiceDep, standing: StudyStatusDep, page: PagingDep) -> Page[RevisionEntry]:
    """List who changed what and when, starting with the latest revision."""
    items: list[RevisionEntry] = []
    published = service.store.state(standing.latest.study).published_revision
    for revision in service.store.revisions(standing.latest.study):
        old, new = items[-1]["files"] if items else {}, revision.files
        items.append(
            RevisionEntry(
                revision=revision.number,
                author=revision.author,
                made=revision.made,
                note=revision.note,
                added=sorted(new.keys() - old),
                removed=sorted(old.keys() - new),
                changed=sorted(name for name in new.keys() & old if new[name] != old[name]),
                files=new,
                published=revision.number == published,
            )
        )
    return page.of(items[::-1])


@router.get("/studies/{study_id}/runs", dependencies=[ADMINISTRATORS])
def runs(service: ServiceDep, standing: StudyStatusDep, page: PagingDep) -> Page[RunEntry]:
    """List the study's runs, starting with the latest."""
    return page.of([RunEntry.model_validate(run) for run in service.store.jobs(standing.latest.study)])


@router.post("/studies/{study_id}/runs", status_code=202, dependencies=[ADMINISTRATORS])
def run_again(service: ServiceDep, user: CurrentUser, standing: StudyStatusDep) -> StudyEntry:
    """Run the latest revision again, as after a cancelled run or new terrain."""
    service.run_again(standing.latest.study, user)
    return entry(service, service.standing(standing.latest.study), user)


@router.delete("/studies/{study_id}/runs", dependencies=[ADMINISTRATORS])
def cancel(service: ServiceDep, user: CurrentUser, standing: StudyStatusDep) -> StudyEntry:
    """Cancel the run that is queued or under way. The last good results stay."""
    service.store.cancel(standing.latest.study)
    return entry(service, service.standing(standing.latest.study), user)
