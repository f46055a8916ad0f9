"""What would mend a cell or a sum of the latest revision, or a planned list. Nothing is changed."""

from dataclasses import dataclass
from functools import partial
from typing import Annotated

from fastapi import APIRouter, Depends, Query, Response
from typing_extensions import TypedDict

from geoplan.io.outputs.remedy_files import RemedyRecord, described, remedy_paths, write_remedies
from geoplan.model.cautions import Cautions
from geoplan.model.finding import Verdict
from geoplan.model.study import Plan
from geoplan.planning.mitigation.changes import RemedyBounds
from geoplan.planning.mitigation.remedies import (
    Status,
    cuts_for_one_sum,
    sum_named,
    with_filters,
)
from geoplan.planning.mitigation.trials import CoverageGrid
from geoplan_api.errors import NotFoundError, TooLargeError
from geoplan_api.jobs.responses import JobStarterDep, job_responses
from geoplan_api.jobs.tasks import JobContext
from geoplan_api.parameters import ADMINISTRATORS, OPERATORS, takes_a_file
from geoplan_api.routes.plans import PlannedListDep, overall_verdict
from geoplan_api.schemas import OfRevision
from geoplan_api.study_access import StudyAccess

router = APIRouter(prefix="/studies/{study_id}/remedies", tags=["answers"])

PowerCut = Annotated[float, Query(ge=0, le=60, description="The deepest cut in EIRP.")]
Level = Annotated[float, Query(ge=0, le=120, description="The field at which a cell covers a place.")]


class RemedyBasis(OfRevision, Cautions):
    """How coverage was counted, and what in the study is made up or unchecked."""

    coverage_basis: str


class CellRemedy(RemedyBasis):
    """The remedy of one cell; null if it exceeds nothing."""

    remedy: RemedyRecord | None


class CellCut(TypedDict):
    """One cell's cut in power, and the share of its coverage that this costs."""

    cell: str
    power_cut_db: float
    coverage_lost: float | None


class SumRemedy(RemedyBasis):
    """The cuts for one sum, and its verdict without and with them."""

    verdict_before: Verdict
    verdict_after: Verdict
    cuts: list[CellCut]


class ListRemedy(RemedyBasis):
    """The remedies of a planned list, with their number by status."""

    counts: dict[Status, int]
    remedies: list[RemedyRecord]
    mended_csv: str
    remedies_csv: str
    rows_skipped: int
    verdict: Verdict  # of the changed list; never a pass while rows are skipped


@dataclass(frozen=True, kw_only=True)
class _Bounds(RemedyBounds):
    """The service's bounds are narrower than the library's, so that no answer takes long."""

    max_power_cut_db: PowerCut = RemedyBounds.max_power_cut_db
    max_downtilt_deg: Annotated[float, Query(ge=0, le=10)] = RemedyBounds.max_downtilt_deg
    max_turn_deg: Annotated[float, Query(ge=0, le=60)] = RemedyBounds.max_turn_deg
    max_lowering_m: Annotated[float, Query(ge=0, le=20)] = RemedyBounds.max_lowering_m
    coverage_dbuv_m: Level = RemedyBounds.coverage_dbuv_m


BoundsDep = Annotated[_Bounds, Depends()]


@router.get("", response_model=CellRemedy, responses=job_responses(), dependencies=[OPERATORS])
def of_a_cell(jobs: JobStarterDep, cell: str, bounds: BoundsDep) -> Response:
    """Rank the options that would clear one cell's own exceedances. Sums do not count."""
    return jobs.answer("remedies", partial(_mend_cell, cell, bounds))


def _mend_cell(cell: str, bounds: RemedyBounds, job: JobContext) -> None:
    found = job.access.remedy(cell, bounds)
    answer: CellRemedy = {"remedy": described(found) if found else None, **_about(job.access, bounds)}
    job.write_answer(answer, CellRemedy)


@router.get("/shared", response_model=SumRemedy, responses=job_responses(), dependencies=[ADMINISTRATORS])
def of_a_sum(
    jobs: JobStarterDep,
    subject: Annotated[str, Query(description="A receiver, or a summed line.")],
    max_power_cut_db: PowerCut = RemedyBounds.max_power_cut_db,
    coverage_dbuv_m: Level = RemedyBounds.coverage_dbuv_m,
) -> Response:
    """Find the cuts in power that bring one sum within its limit and lose the least coverage."""
    bounds = RemedyBounds(max_power_cut_db=max_power_cut_db, coverage_dbuv_m=coverage_dbuv_m)
    return jobs.answer("remedies", partial(_mend_sum, subject, bounds))


def _mend_sum(subject: str, bounds: RemedyBounds, job: JobContext) -> None:
    access = job.access
    if not (total := sum_named(access.study, subject)):
        raise NotFoundError("The latest revision has no such receiver or summed line.")
    most = access.settings.limits.planned_cells
    if sum(len(cells) for _, _, cells in total.own.masts) > most:
        raise TooLargeError(f"The sum has more than the limit of {most:,} cells. Use `geoplan remedy`.")
    with access.whole.confined():
        before, after, cuts = cuts_for_one_sum(access.study, total, bounds, job.progress)
    answer: SumRemedy = {
        "verdict_before": before,
        "verdict_after": after,
        "cuts": [
            {"cell": name, "power_cut_db": cut.power_cut_db, "coverage_lost": cut.coverage_lost}
            for name, cut in cuts.items()
        ],
        **_about(access, bounds),
    }
    job.write_answer(answer, SumRemedy)


@router.post(
    "/list",
    response_model=ListRemedy,
    responses=job_responses(),
    dependencies=[OPERATORS],
    openapi_extra=takes_a_file(),
)
def of_a_list(
    jobs: JobStarterDep,
    plan: PlannedListDep,
    bounds: BoundsDep,
    filters: Annotated[
        bool, Query(alias="with_filters", description="Write the leakage that filters must reach.")
    ] = False,
) -> Response:
    """Change a planned list as little as will comply, and give the files of `geoplan remedy` as text."""
    plan = plan._replace(inputs={})  # the upload's path, which differs from one request to the next
    return jobs.answer("remedies", partial(_mend_list, plan, bounds, filters))


def _mend_list(plan: Plan, bounds: RemedyBounds, filters: bool, job: JobContext) -> None:
    access = job.access
    found = access.remedies(plan, bounds)
    if filters:
        found = with_filters(found)
    mended, options = remedy_paths(job.folder / "mended.csv")
    write_remedies(found, mended)
    answer: ListRemedy = {
        "verdict": overall_verdict(access.findings(plan._replace(cells=found.mended.cells)), plan),
        "counts": found.counts,
        "remedies": [described(each) for each in found.cells],
        "mended_csv": mended.read_text(encoding="utf-8"),
        "remedies_csv": options.read_text(encoding="utf-8"),
        "rows_skipped": plan.counts.rows_skipped,
        **_about(access, bounds),
    }
    job.write_answer(answer, ListRemedy)


def _about(access: StudyAccess, bounds: RemedyBounds) -> RemedyBasis:
    study = access.study
    basis = CoverageGrid(study.environment, study.grid).basis(bounds.coverage_dbuv_m)
    return {"coverage_basis": basis, **study.cautions, "revision": access.revision}
