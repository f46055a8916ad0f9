"""The dependencies of routes: the user, the study as that user may see it, an upload, paging and filters."""

import math
import tempfile
from collections.abc import AsyncIterator, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Annotated, Any, TypeVar, cast

import pydantic
import shapely
from fastapi import Depends, Query, Request
from fastapi.exceptions import RequestValidationError
from fastapi.security import HTTPBearer
from starlette.requests import ClientDisconnect

from geoplan.assessment.results import Frame
from geoplan.errors import InputError
from geoplan.regulation.band_plan import UHF_CHANNELS
from geoplan_api.authorization import THE_PUBLIC
from geoplan_api.edits import ONE_LINE
from geoplan_api.errors import ForbiddenError, UnknownUserError
from geoplan_api.publication import public_revisions, standing_for
from geoplan_api.schemas import Item, Page, Paged
from geoplan_api.service import Service, View
from geoplan_api.store.studies import Standing
from geoplan_api.store.tables import Revision
from geoplan_api.store.tokens import ADMINISTRATOR, OPERATOR, User
from geoplan_api.study_access import StudyAccess

_Model = TypeVar("_Model", bound=pydantic.BaseModel)

ANY_FILE = "application/octet-stream"

Note = Annotated[str, Query(max_length=500, pattern=ONE_LINE, description="Why, for the list of revisions.")]

Latitude = Annotated[float, Query(ge=-85, le=85)]
Longitude = Annotated[float, Query(ge=-180, le=180)]
BandName = Annotated[str | None, Query(max_length=10, description="One of the study's bands, as 700.")]
AnyChannel = Annotated[
    int | None, Query(ge=UHF_CHANNELS[0], le=UHF_CHANNELS[-1], description="A TV channel.")
]


def _service(request: Request) -> Service:
    return cast(Service, request.app.state.service)


_Bearer = Annotated[object, Depends(HTTPBearer(auto_error=False))]


def _user(request: Request, _: _Bearer) -> User:
    if request.state.user is None:
        raise UnknownUserError("Send a token that is in force, as `Authorization: Bearer TOKEN`.")
    return cast(User, request.state.user)


ServiceDep = Annotated[Service, Depends(_service)]
CurrentUser = Annotated[User, Depends(_user)]


def _reader(request: Request, service: ServiceDep, study_id: str, bearer: _Bearer) -> User:
    if "authorization" in request.headers or request.state.user or study_id not in public_revisions(service):
        return _user(request, bearer)
    return THE_PUBLIC


ReaderDep = Annotated[User, Depends(_reader)]  # the user; or with no token, the public if the study is open


def _with_role(*roles: str) -> Any:
    def user_with_role(user: CurrentUser) -> User:
        if user.role not in roles:
            raise ForbiddenError(f"This is for the role {' or '.join(roles)}, not {user.role}.")
        return user

    return Depends(user_with_role)


ADMINISTRATORS = _with_role(ADMINISTRATOR)
OPERATORS = _with_role(ADMINISTRATOR, OPERATOR)


def _standing(service: ServiceDep, user: CurrentUser, study_id: str) -> Standing:
    return standing_for(service, user, study_id)


StudyStatusDep = Annotated[Standing, Depends(_standing)]


def access_to(service: Service, user: User, revision: Revision) -> StudyAccess:
    """A revision as a user may use it."""
    return StudyAccess(user, revision.number, service.settings, service.open(revision))


def _latest(service: ServiceDep, user: CurrentUser, standing: StudyStatusDep) -> StudyAccess:
    return access_to(service, user, standing.latest)


StudyDep = Annotated[StudyAccess, Depends(_latest)]


def _scratch(service: ServiceDep) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(dir=service.store.blobs.scratch) as folder:
        yield Path(folder).resolve()


ScratchDep = Annotated[Path, Depends(_scratch)]  # an empty folder that lasts while the route runs


def name_revision(request: Request, number: int, out_of_date: bool) -> None:
    """Have the response's headers say which revision it is of."""
    request.state.headers = {"Geoplan-Revision": str(number), "Geoplan-Out-Of-Date": str(out_of_date).lower()}


def served_view(request: Request, service: ServiceDep, user: CurrentUser, standing: StudyStatusDep) -> View:
    """The results as a user may see them. The response's headers say which revision they are of."""
    view = service.view(standing, user)
    name_revision(request, standing.served.revision if standing.served else 0, standing.out_of_date)
    return view


VisibleResultsDep = Annotated[View, Depends(served_view)]


def _with_a_case(view: VisibleResultsDep, channel: AnyChannel = None) -> int | None:
    if channel is not None and channel not in (channels := view.results.study.annex.channels):
        raise InputError(f"channel: the cases are for channels {channels[0]} to {channels[-1]}.")
    return channel


CaseChannelDep = Annotated[int | None, Depends(_with_a_case)]


async def _upload(request: Request, service: ServiceDep) -> AsyncIterator[IO[bytes]]:
    with tempfile.TemporaryFile(dir=service.store.blobs.scratch) as file:
        try:
            async for chunk in request.stream():
                file.write(chunk)
        except ClientDisconnect:
            raise InputError("The upload broke off, and nothing was changed.") from None
        file.seek(0)
        yield file


UploadDep = Annotated[IO[bytes], Depends(_upload)]


def parsed(model: type[_Model], text: str | bytes, *place: str) -> _Model:
    """JSON that does not come as a plain body, refused as such a body would be."""
    try:
        return model.model_validate_json(text)
    except pydantic.ValidationError as error:
        faults = [each | {"loc": ("body", *place, *each["loc"])} for each in error.errors()]
        raise RequestValidationError(faults) from error


def takes_a_file(**others: Any) -> dict[str, Any]:
    """For OpenAPI: the body of the request is a file, as it is; or else one of the other media types."""
    content = {ANY_FILE: {"schema": {"type": "string", "format": "binary"}}}
    return {"requestBody": {"required": True, "content": content | others}}


@dataclass
class Paging:
    """Which page of a list is asked for."""

    request: Request
    limit: Annotated[int, Query(ge=1, le=10_000, description="The most items on a page.")] = 1000
    offset: Annotated[int, Query(ge=0, le=10**9, description="How many items to pass over.")] = 0

    @property
    def rows(self) -> slice:
        """The positions of its items."""
        return slice(self.offset, self.offset + self.limit)

    def members(self, total: int) -> Paged:
        """How many items there are in all, and the address of the next page if there is one."""
        following = self.request.url.include_query_params(offset=self.rows.stop)
        return {"total": total, "next": str(following) if self.rows.stop < total else None}

    def of(self, items: Sequence[Item]) -> Page[Item]:
        """That page of some items."""
        return {"items": list(items[self.rows]), **self.members(len(items))}


PagingDep = Annotated[Paging, Depends()]


@dataclass
class BoundingBox:
    """The part of the map that is asked for."""

    bbox: Annotated[str | None, Query(description="west,south,east,north in degrees.")] = None

    def select(self, frame: Frame) -> Frame:
        """The rows that touch the box."""
        return (
            frame
            if (box := self.area()) is None
            else frame[shapely.intersects(frame.geometry.to_numpy(), box)]
        )

    def area(self) -> shapely.Polygon | None:
        """The box, if one is given."""
        if self.bbox is None:
            return None
        try:
            west, south, east, north = map(float, self.bbox.split(","))
        except ValueError:
            west = south = east = north = math.nan
        if not (-180 <= west <= east <= 180 and -90 <= south <= north <= 90):
            raise InputError("bbox: give west,south,east,north in degrees, as 27.2,46.9,28.0,47.5.")
        return shapely.box(west, south, east, north)


BoundingBoxDep = Annotated[BoundingBox, Depends()]


def matching(frame: Frame, **wanted: object) -> Frame:
    """The rows whose columns have these values. None matches anything."""
    for column, value in wanted.items():
        if value is not None:
            frame = frame[frame[column] == value]
    return frame
