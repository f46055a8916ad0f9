"""New revisions. Each edit names the revision that it starts from, as If-Match."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Literal

import geopandas
import shapely
from fastapi import APIRouter, Depends, Header, Path, Query, Request, Response
from fastapi.responses import FileResponse, JSONResponse

from geoplan_api import edits
from geoplan_api.archives import unpack
from geoplan_api.draft import Draft
from geoplan_api.edits import ONE_LINE
from geoplan_api.errors import NotFoundError, StaleError, UnconditionalError
from geoplan_api.loading import STUDY_FILE
from geoplan_api.parameters import (
    ADMINISTRATORS,
    ANY_FILE,
    BoundingBoxDep,
    CurrentUser,
    Note,
    PagingDep,
    ServiceDep,
    StudyDep,
    StudyStatusDep,
    UploadDep,
    access_to,
    takes_a_file,
)
from geoplan_api.region_edits import (
    RegionChange,
    RegionEdit,
    described,
    region_notices,
    region_with,
    set_region,
)
from geoplan_api.region_files import RegionFiles
from geoplan_api.routes.studies import StudyEntry, entry
from geoplan_api.schemas import Feature, FeatureCollection, OfRevision, Paged, feature_of, file_response
from geoplan_api.service import Service
from geoplan_api.statements import DatedUse, dated_uses
from geoplan_api.store.tables import Revision
from geoplan_api.store.tokens import User
from geoplan_api.study_access import StudyAccess
from geoplan_api.zone_edits import EVIDENCE_FILE, ZoneEvidence, evidence_for, keep_evidence, last_evidence

router = APIRouter(prefix="/studies", tags=["editing"], dependencies=[ADMINISTRATORS])

_Name = Annotated[str, Path(min_length=1, max_length=200, pattern=ONE_LINE)]


class RegionOutline(RegionEdit):
    """A region, as an edit takes it."""

    kind: Literal["region"]
    region: str


class DeviationOutline(edits.DeviationEdit, extra="ignore"):
    """An Article 2(4) area, as an edit takes it. It has the other keys of `[[deviations]]` as well."""

    kind: Literal["deviation"]
    name: str
    area: str | list[float] | None = None


class RegionDetail(RegionOutline):
    """A region with what an edit keeps: its dates of use, its evidence, and the columns that are not read."""

    dated_uses: list[DatedUse]
    evidence: list[ZoneEvidence]
    columns: dict[str, str]


class Outlines(FeatureCollection, Paged, OfRevision):
    """Some of the regions and deviation areas."""

    features: list[Feature[RegionOutline | DeviationOutline]]


def _matches(if_match: str, revision: int) -> bool:
    """Whether If-Match holds: it is `*`, or a list with the revision's strong tag (RFC 9110, 13.1.1).

    A weak tag never matches. A bare number is no entity tag, and is taken for the revision.
    """
    return if_match in ("*", str(revision)) or f'"{revision}"' in re.findall(r'(?:W/)?"[^"]*"', if_match)


def _require_match(request: Request, latest: Revision) -> None:
    if not (lines := request.headers.getlist("if-match")):
        raise UnconditionalError("Send the study's ETag as If-Match, so that no one's work is overwritten.")
    if lines == [f'W/"{latest.number}"']:
        raise StaleError(f'A weak ETag, as a proxy may make, never matches. Send "{latest.number}".')
    if not _matches(",".join(lines), latest.number):
        raise StaleError(
            f"{latest.author} has since made revision {latest.number}. Read it again, and repeat the edit."
        )


def _revised(
    service: Service,
    user: User,
    base: Revision,
    response: Response,
    change: Callable[[Draft], str],
    note: str,
) -> StudyEntry:
    service.revise(base, user, change, note)
    response.headers["ETag"] = f'"{base.number + 1}"'
    standing = service.standing(base.study)
    made = entry(service, standing, user)
    if _but_for_the_date(service, base) == _but_for_the_date(service, standing.latest):
        made.notices.append("Nothing has changed: the study already had this.")
    return made


def _but_for_the_date(service: Service, revision: Revision) -> tuple[object, ...]:
    draft = service.draft(revision)
    lines = draft.toml.as_string().splitlines()
    text = [line for line in lines if not (draft.follows_the_date() and line.startswith("date ="))]
    return revision.files | {STUDY_FILE: ""}, revision.lent, text


@dataclass
class _Edit:
    service: ServiceDep
    user: CurrentUser
    standing: StudyStatusDep
    response: Response
    request: Request
    if_match: Annotated[str, Header(description='The ETag of the study, as "3"; a list of them; or *.')] = ""
    note: Note = ""

    def __post_init__(self) -> None:  # before any upload is read
        _require_match(self.request, self.standing.latest)

    def make(self, change: Callable[[Draft], str]) -> StudyEntry:
        return _revised(self.service, self.user, self.standing.latest, self.response, change, self.note)

    def access(self, number: int | None = None) -> StudyAccess:
        """The revision that the edit starts from, or another."""
        latest = self.standing.latest
        revision = self.service.store.revision(latest.study, number or latest.number)
        return access_to(self.service, self.user, revision)


EditDep = Annotated[_Edit, Depends()]


@router.put("/{study_id}/archive", openapi_extra=takes_a_file())
def replace_all(edit: EditDep, upload: UploadDep) -> StudyEntry:
    """Replace every file of the study with those of a zip."""
    return edit.make(lambda draft: unpack(upload, draft, edit.service.settings.limits))


@router.post("/{study_id}/revisions/{number}/restore")
def restore(
    *,
    service: ServiceDep,
    user: CurrentUser,
    standing: StudyStatusDep,
    request: Request,
    response: Response,
    number: Annotated[int, Path(ge=1, le=10**9)],
    note: Note = "",
) -> StudyEntry:
    """Make a new revision that has the files of an old one. If-Match may be left out, as nothing is lost."""
    old = service.store.revision(standing.latest.study, number)
    if "if-match" in request.headers:
        _require_match(request, standing.latest)

    def change(draft: Draft) -> str:
        draft.become(old.files, old.lent)
        return f"Restored revision {number}"

    return _revised(service, user, standing.latest, response, change, note)


@router.put("/{study_id}/sites/{number}", openapi_extra=takes_a_file())
def replace_sites(
    edit: EditDep,
    upload: UploadDep,
    number: Annotated[int, Path(ge=1, le=1000)],
    filename: Annotated[str, Query(max_length=150, pattern=ONE_LINE)] = "sites.csv",
    flat: Annotated[
        bool, Query(description="If the study has no terrain yet: flat, and not the service's.")
    ] = False,
) -> StudyEntry:
    """Replace the file of a site list, counted from 1; its settings stay. The next number adds a list."""
    return edit.make(lambda draft: edits.replace_sites(draft, number, filename, upload, flat))


@router.get("/{study_id}/files/{name:path}", response_class=FileResponse, responses=file_response(ANY_FILE))
def file(service: ServiceDep, standing: StudyStatusDep, name: str) -> FileResponse:
    """Download a file of the latest revision, such as study.toml."""
    if name not in standing.latest.files:
        raise NotFoundError(f'The study has no file "{name}".')
    path = service.store.blobs.path(standing.latest.files[name], name)
    headers = {"ETag": f'"{standing.latest.number}"'}
    return FileResponse(path, headers=headers, media_type=ANY_FILE, filename=name.rpartition("/")[2])


@router.put("/{study_id}/files/{name:path}", openapi_extra=takes_a_file())
def put_file(edit: EditDep, upload: UploadDep, name: _Name) -> StudyEntry:
    """Add or replace one file, such as study.toml, a table of cases or a border's rules."""

    def change(draft: Draft) -> str:
        verb = "Replaced" if name in draft.files else "Added"
        draft.put(name, upload)
        return f"{verb} {name}"

    made = edit.make(change)
    if name not in (STUDY_FILE, EVIDENCE_FILE, *edit.access(made.revision).study.inputs):
        cure = "To use it, put it in place of the file that has its role."
        made.notices.append(f"The study does not use {name}, so it has no effect. {cure}")
    return made


def _region(edit: _Edit, key: str, body: RegionEdit | None) -> StudyEntry:
    opened = edit.access().whole

    def change(draft: Draft) -> str:
        with opened.confined():
            files, evidence = RegionFiles(opened.study, opened.folder()), last_evidence(opened)
            note = set_region(files, opened.study, key, body)
            files.write(draft)
        keep_evidence(draft, {region: each for region, each in evidence.items() if files.records(region)})
        return note

    made = edit.make(change)
    made.notices += region_notices(edit.access(made.revision).study, key)
    return made


@router.get("/{study_id}/regions/{key:path}")
def region(access: StudyDep, key: _Name) -> RegionDetail:
    """Describe one region, with its dates of use, the evidence for its cases, and its own columns."""
    if not (found := region_with(access.study, key)):
        raise NotFoundError(f'There is no region "{key}".')
    with (opened := access.whole).confined():
        files, evidence = RegionFiles(opened.study, opened.folder()), last_evidence(opened)
    uses = [use for record in files.records(key) for use in dated_uses(record)]
    return RegionDetail(
        kind="region",
        **described(found),
        dated_uses=[use for number, use in enumerate(uses) if use not in uses[:number]],
        evidence=list(evidence_for(found, evidence)),
        columns=files.own_columns(key),
    )


@router.put("/{study_id}/regions/{key:path}")
def put_region(edit: EditDep, key: _Name, body: RegionEdit) -> StudyEntry:
    """Add a region, or give all its cases and uses. A channel whose use stays the same keeps its dates."""
    return _region(edit, key, body)


@router.patch("/{study_id}/regions/{key:path}")
def change_region(edit: EditDep, key: _Name, body: RegionChange) -> StudyEntry:
    """Change some of what a region says, and keep the rest."""
    return _region(edit, key, body)


@router.delete("/{study_id}/regions/{key:path}")
def remove_region(edit: EditDep, key: _Name) -> StudyEntry:
    """Remove a region."""
    return _region(edit, key, None)


@router.put("/{study_id}/deviations/{name:path}")
def put_deviation(edit: EditDep, name: _Name, body: edits.DeviationEdit) -> StudyEntry:
    """Add or change an Article 2(4) area."""
    return edit.make(lambda draft: edits.set_deviation(draft, name, body))


@router.delete("/{study_id}/deviations/{name:path}")
def remove_deviation(edit: EditDep, name: _Name) -> StudyEntry:
    """Remove an Article 2(4) area."""
    return edit.make(lambda draft: edits.remove_deviation(draft, name))


@router.get("/{study_id}/outlines", response_model=Outlines)
def outlines(access: StudyDep, page: PagingDep, box: BoundingBoxDep) -> Response:
    """List the latest revision's regions and deviation areas, with the properties that an edit takes."""
    study = access.study
    shapes = [({"kind": "region"} | described(region), region.area) for region in study.protection.regions]
    shapes += (
        ({"kind": "deviation"} | given, each.extent if given["area"] else each.area)  # as it was drawn
        for each, given in zip(study.deviations, study.parameters["deviations"], strict=True)
    )
    found = box.select(geopandas.GeoDataFrame(geometry=[area for _, area in shapes])).geometry
    features = [feature_of(shapely.orient_polygons(found[i]), **shapes[i][0]) for i in found.index[page.rows]]
    members = {"revision": access.revision, **page.members(len(found))}
    return JSONResponse({"type": "FeatureCollection", "features": features, **members})
