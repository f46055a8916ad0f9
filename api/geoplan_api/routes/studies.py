"""The studies, and where their runs stand."""

from typing import Any

from fastapi import APIRouter, Request
from pydantic import BaseModel

from geoplan.outputs.pictures import picture_names
from geoplan_api.parameters import Page, Served
from geoplan_api.served import ServedStudy

router = APIRouter(tags=["studies"])


class StudyEntry(BaseModel):
    """A study. Its `status` is running, ready or failed."""

    id: str
    name: str
    status: str
    progress: float
    error: str | None
    maps: list[str]


class StudyDetail(StudyEntry):
    """A study, with the content of its summary.json once it is ready."""

    summary: dict[str, Any] | None


class StudyPage(BaseModel):
    """Some of the studies."""

    items: list[StudyEntry]
    total: int
    next: str | None


def _entry(study_id: str, served: ServedStudy) -> StudyEntry:
    status, results = served.status, served.results
    maps, error = picture_names(results) if results else [], served.failure or None
    return StudyEntry(
        id=study_id, name=served.study.name, status=status, progress=served.progress, error=error, maps=maps
    )


@router.get("/studies")
def studies(request: Request, page: Page) -> StudyPage:
    """The studies being served."""
    entries = [_entry(*item) for item in request.app.state.catalogue.items()]
    return StudyPage(items=entries[page.rows], **page.members(len(entries)))


@router.get("/studies/{study_id}")
def study(study_id: str, served: Served) -> StudyDetail:
    """One study, with its summary."""
    entry = _entry(study_id, served)
    return StudyDetail(**entry.model_dump(), summary=dict(served.results.summary) if served.results else None)
