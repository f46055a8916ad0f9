"""Following, cancelling and collecting the user's own jobs."""

from typing import Annotated

from fastapi import APIRouter, Depends, Request, Response

from geoplan_api.jobs.responses import Job, JobResult, described
from geoplan_api.jobs.state import UserJob
from geoplan_api.parameters import (
    OPERATORS,
    CurrentUser,
    PagingDep,
    ServiceDep,
    StudyStatusDep,
    name_revision,
)
from geoplan_api.routes.headroom import HeadroomMap, NeededAreaMap, PlaceHeadroom
from geoplan_api.routes.remedies import CellRemedy, ListRemedy, SumRemedy
from geoplan_api.routes.zones import ZoneProposal
from geoplan_api.schemas import GPKG, PDF, TIFF, XLSX, GeoJSONResponse, Page, file_response

router = APIRouter(prefix="/studies/{study_id}/jobs", tags=["jobs"], dependencies=[OPERATORS])


def _own_job(service: ServiceDep, user: CurrentUser, standing: StudyStatusDep, job_id: str) -> UserJob:
    return service.jobs.job(user, standing.latest.study, job_id)


_OwnJobDep = Annotated[UserJob, Depends(_own_job)]


@router.get("")
def jobs(
    request: Request, service: ServiceDep, user: CurrentUser, standing: StudyStatusDep, page: PagingDep
) -> Page[Job]:
    """List the user's own jobs, starting with the latest."""
    return page.of([described(request, each) for each in service.jobs.jobs_of(user, standing.latest.study)])


@router.get("/{job_id}")
def job(request: Request, own: _OwnJobDep) -> Job:
    """Give the status and the progress of a job."""
    return described(request, own)


@router.delete("/{job_id}")
def cancel_job(request: Request, service: ServiceDep, own: _OwnJobDep) -> Job:
    """Cancel a job. One that is finished stays as it is."""
    service.jobs.cancel(own)
    return described(request, own)


@router.get(
    "/{job_id}/result",
    response_model=ZoneProposal
    | HeadroomMap
    | PlaceHeadroom
    | NeededAreaMap
    | CellRemedy
    | SumRemedy
    | ListRemedy,
    responses=file_response(PDF, XLSX, GPKG, TIFF, GeoJSONResponse.media_type),
)
def job_result(request: Request, standing: StudyStatusDep, own: _OwnJobDep) -> Response:
    """Give what the route that started the job gives: its answer, or its error with the same status.

    The status is 503 while the job is not finished, and 409 if it was cancelled.
    """
    own.results_folder()
    name_revision(request, own.revision, own.revision != standing.latest.number)
    return JobResult(request, own)
