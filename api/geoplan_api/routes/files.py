"""The files of the latest revision, by what each is for."""

from typing import Annotated

from fastapi import APIRouter, Query
from typing_extensions import TypedDict

from geoplan_api.edits import ONE_LINE
from geoplan_api.file_roles import is_a_folder, label_without_role, replace_role, roles
from geoplan_api.parameters import (
    ADMINISTRATORS,
    PagingDep,
    ServiceDep,
    StudyDep,
    StudyStatusDep,
    UploadDep,
    takes_a_file,
)
from geoplan_api.routes.editing import EditDep
from geoplan_api.routes.studies import StudyEntry
from geoplan_api.schemas import Page

router = APIRouter(prefix="/studies/{study_id}", tags=["editing"], dependencies=[ADMINISTRATORS])


class StudyFile(TypedDict):
    """A file and its role. A vacant role has no `name`, and a file without one has no `role`."""

    name: str
    role: str
    label: str
    size_bytes: int | None
    replaceable: bool


@router.get("/files")
def files(
    service: ServiceDep, standing: StudyStatusDep, access: StudyDep, page: PagingDep
) -> Page[StudyFile]:
    """List the study's files with their roles, and the usual roles that have no file."""

    def item(name: str, role: str, label: str, replaceable: bool) -> StudyFile:
        size_bytes = (access.whole.files.folder / name).stat().st_size if name else None
        return StudyFile(name=name, role=role, label=label, size_bytes=size_bytes, replaceable=replaceable)

    items = [
        item(name, role.key, role.label, number == 0 and not is_a_folder(role))
        for role in roles(service.draft(standing.latest))
        for number, name in enumerate(role.files or [""])
    ]
    others = sorted(standing.latest.files.keys() - {each["name"] for each in items})
    items += (item(name, "", label_without_role(name, name in access.study.inputs), False) for name in others)
    return page.of(items)


@router.put("/roles/{role}", openapi_extra=takes_a_file())
def put_in_role(
    edit: EditDep,
    upload: UploadDep,
    role: str,
    filename: Annotated[str, Query(min_length=1, max_length=150, pattern=ONE_LINE)],
) -> StudyEntry:
    """Put a file, or a zipped shapefile, in place of the one that has a role."""
    return edit.make(lambda draft: replace_role(draft, role, filename, upload, edit.service.settings.limits))
