"""New studies: from a zip, from nothing, or from loose files and a draft of their study file."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated
from urllib.parse import quote

from fastapi import APIRouter, Depends, Form, Query, Request, Response, UploadFile
from typing_extensions import TypedDict

from geoplan.errors import InputError
from geoplan.io.files.toml_file import toml_text
from geoplan.io.outputs import study_draft
from geoplan.io.survey.file_survey import survey_files
from geoplan.words import in_ascii
from geoplan_api import edits
from geoplan_api.archives import put_loose, unpack
from geoplan_api.draft import Draft, numbered
from geoplan_api.loading import STUDY_FILE, TemporaryCheckout, sandboxed, without_server_paths
from geoplan_api.parameters import (
    ADMINISTRATORS,
    CurrentUser,
    Note,
    ServiceDep,
    UploadDep,
    parsed,
    takes_a_file,
)
from geoplan_api.routes.studies import StudyEntry, entry
from geoplan_api.study_settings import SettingsEdit, StudySettings, apply_settings, read_settings
from geoplan_api.wording import is_from_the_page, worded_for

router = APIRouter(tags=["editing"], dependencies=[ADMINISTRATORS])

_OR_JSON = takes_a_file(**{"application/json": {"schema": edits.NewStudy.model_json_schema()}})


class StudyDraft(TypedDict):
    """The text of a study file, what was made of each file, and the warnings from reading them."""

    text: str
    remarks: list[str]
    warnings: list[str]
    settings: StudySettings | None  # null if the study file cannot be read


@dataclass
class _Creation:
    request: Request
    response: Response
    service: ServiceDep
    user: CurrentUser
    study_id: Annotated[
        str, Query(alias="id", pattern=r"^(\w[\w.-]{0,63})?$", description="From its name by default.")
    ] = ""
    note: Note = ""

    def make(self, draft: Draft, what: str) -> StudyEntry:
        store = self.service.store
        study_id = self.study_id or _free_id(str(draft.toml.get("name", "")), store.ids())
        self.service.create(
            study_id, self.user, draft, f"{what}. {self.note}", unpublished=is_from_the_page(self.request)
        )
        home = self.request.url.path.removesuffix("/from-files")
        self.response.headers.update({"ETag": '"1"', "Location": f"{home}/{quote(study_id)}"})
        return entry(self.service, store.standing(study_id), self.user)


CreationDep = Annotated[_Creation, Depends()]


def _free_id(name: str, taken: list[str]) -> str:
    stem = "-".join(re.findall("[a-z0-9]+", in_ascii(name).lower()))[:50] or "study"
    return next(each for each in numbered(stem) if each not in taken)


def _loose_files(service: ServiceDep, files: list[UploadFile]) -> Draft:
    draft = service.draft()
    put_loose([(each.filename or "", each.file) for each in files], draft, service.settings.limits)
    return draft


LooseFilesDep = Annotated[Draft, Depends(_loose_files)]


@router.post("/studies", status_code=201, openapi_extra=_OR_JSON)
def create(new: CreationDep, upload: UploadDep) -> StudyEntry:
    """Create a study from a zip of its folder, or an empty one from JSON."""
    draft = new.service.draft()
    if "json" not in new.request.headers.get("content-type", ""):
        return new.make(draft, unpack(upload, draft, new.service.settings.limits))
    return new.make(draft, edits.start(draft, parsed(edits.NewStudy, upload.read())))


def _settings(
    settings: Annotated[
        str | None, Form(description="JSON, as `PUT /studies/{id}/settings` takes it.")
    ] = None,
) -> SettingsEdit | None:
    return None if settings is None else parsed(SettingsEdit, settings, "settings")


SettingsDep = Annotated[SettingsEdit | None, Depends(_settings)]


def _drafted(draft: Draft, folder: Path, country: str) -> tuple[list[str], list[str]]:
    """Give some files a study file, unless they hold one. Gives the remarks and the warnings."""
    if STUDY_FILE in draft.files:
        return [f"This is your {STUDY_FILE}."], []
    with sandboxed(folder, {}):
        found = survey_files(folder / STUDY_FILE, list(draft.files), country=country)
    warnings: list[str] = []
    for each in found.lists:
        each.questions = {key: without_server_paths(text, folder, {}) for key, text in each.questions.items()}
        warnings += (without_server_paths(text, folder, {}) for text in each.warnings)
    for other in found.entries.values():
        other.questions = [without_server_paths(text, folder, {}) for text in other.questions]
    draft.put(STUDY_FILE, study_draft.draft(found).encode())
    return list(study_draft.remarks(found)), warnings


@router.post("/drafts")
def draft_a_study(
    request: Request,
    service: ServiceDep,
    draft: LooseFilesDep,
    settings: SettingsDep,
    country: Annotated[str, Query(max_length=2, description="Ours. By default, the first list's.")] = "",
) -> StudyDraft:
    """Draft a study file for some files, as `geoplan init` does, unless they hold one. Nothing is stored."""
    space = TemporaryCheckout(service.store.blobs, draft.files)
    remarks, warnings = _drafted(draft, space.folder, (settings and settings.country) or country)
    if settings:
        apply_settings(draft, settings)
        draft.put(STUDY_FILE, draft.toml.as_string().encode())
    space.update(draft.files)
    with sandboxed(space.folder, {}):
        text = toml_text(space.folder / STUDY_FILE)
    try:
        found = read_settings(draft, space.folder)
    except InputError as error:
        found, warnings = None, [*warnings, str(error)]
    return {
        "text": text,
        "remarks": [worded_for(request, each) for each in remarks],
        "warnings": [worded_for(request, each) for each in warnings],
        "settings": found,
    }


@router.post("/studies/from-files", status_code=201)
def create_from_files(new: CreationDep, draft: LooseFilesDep, settings: SettingsDep) -> StudyEntry:
    """Create a study from some files. Of two with one name, the later counts.

    With `settings`, its study file is drafted unless they hold one. Without, they must hold study.toml.
    """
    if settings:
        space = TemporaryCheckout(new.service.store.blobs, draft.files)
        _drafted(draft, space.folder, settings.country or "")
        apply_settings(draft, settings)
    elif STUDY_FILE not in draft.files:
        raise InputError(f"There is no {STUDY_FILE} among the files. `POST /drafts` drafts one.")
    return new.make(draft, "Uploaded its files")
