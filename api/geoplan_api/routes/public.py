"""What anyone may read of a study that is open to the public: its towns, and the law at a place."""

from typing import Annotated, Any

from fastapi import APIRouter, Depends, Query
from typing_extensions import TypedDict

from geoplan_api.authorization import THE_PUBLIC
from geoplan_api.errors import NotFoundError
from geoplan_api.parameters import Latitude, Longitude, PagingDep, ServiceDep, access_to
from geoplan_api.publication import public_revisions
from geoplan_api.routes.places import PlaceCases
from geoplan_api.schemas import Page
from geoplan_api.study_access import StudyAccess

router = APIRouter(prefix="/public", tags=["public"])


class PublicStudy(TypedDict):
    """A study, and the revision of it that is open."""

    id: str
    name: str
    revision: int


class PublicTown(TypedDict):
    """A town. `detail` tells it from others of its name."""

    name: str
    detail: str
    lat: float
    lon: float


def _access(service: ServiceDep, study_id: str) -> StudyAccess:
    if (number := public_revisions(service).get(study_id)) is None:
        raise NotFoundError("No study of this name is open to the public.")
    return access_to(service, THE_PUBLIC, service.store.revision(study_id, number))


PublicStudyDep = Annotated[StudyAccess, Depends(_access)]


@router.get("")
def public_studies(service: ServiceDep, page: PagingDep) -> Page[PublicStudy]:
    """List the studies that are open to the public. No token is needed."""
    revisions = (service.store.revision(*each) for each in public_revisions(service).items())
    return page.of([PublicStudy(id=each.study, name=each.name, revision=each.number) for each in revisions])


@router.get("/{study_id}/towns")
def public_towns(
    access: PublicStudyDep, page: PagingDep, q: Annotated[str, Query(min_length=2, max_length=200)]
) -> Page[PublicTown]:
    """Find towns in the study's country. Case and accents do not count."""
    return page.of(
        [
            PublicTown(name=each["name"], detail=each["detail"], lat=each["lat"], lon=each["lon"])
            for each in access.towns(q)
        ]
    )


@router.get("/{study_id}/at", response_model=PlaceCases)
def public_place(access: PublicStudyDep, lat: Latitude, lon: Longitude) -> dict[str, Any]:
    """Give the cases and the published Article 2(4) areas at a place."""
    return access.explain(lat, lon, block=None)
