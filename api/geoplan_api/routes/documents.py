"""Reports, notifications and meeting papers, which are written as jobs."""

import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from fastapi import APIRouter, Depends, Query, Response
from fastapi.responses import FileResponse
from typing_extensions import TypedDict

from geoplan.io.outputs.stored import read_results
from geoplan.io.reports.article3 import period_of
from geoplan.io.reports.choices import ReportChoices
from geoplan.io.reports.kinds import KINDS, chosen_parts, results_to_report, write_report
from geoplan.planning.comparison.sides import Side, side_of
from geoplan_api.errors import NotFoundError
from geoplan_api.jobs.responses import JobStarterDep, job_responses
from geoplan_api.jobs.state import ResultFile
from geoplan_api.jobs.tasks import JobContext, RevisionFolder
from geoplan_api.loading import TemporaryCheckout, lent_folders, load_folder
from geoplan_api.parameters import ADMINISTRATORS, PagingDep, StudyStatusDep, VisibleResultsDep, takes_a_file
from geoplan_api.routes.plans import UploadedListDep
from geoplan_api.schemas import PDF, XLSX, GeoJSONResponse, Page
from geoplan_api.service import Service, View
from geoplan_api.store.tables import Revision

router = APIRouter(prefix="/studies/{study_id}", tags=["exports"], dependencies=[ADMINISTRATORS])

_MEDIA_TYPES = {"pdf": PDF, "xlsx": XLSX, "geojson": GeoJSONResponse.media_type}
_MOST_IN_A_TREND = 8  # revisions, each of which must be opened


class ReportPart(TypedDict):
    """A part of a document. One that is `usual` goes in unless `omit` names it; any other, if `add` does."""

    name: str
    title: str
    usual: bool


class ReportKind(TypedDict):
    """A kind of document, with its parts, the further choices that it `takes`, and its usual addressee."""

    name: str
    title: str
    parts: list[ReportPart]
    takes: list[str]
    addressee: list[str]


@router.get("/reports")
def documents(_: StudyStatusDep, page: PagingDep) -> Page[ReportKind]:
    """List the kinds of document, and what can be chosen of each."""
    kinds = [
        ReportKind(
            name=name,
            title=kind.title,
            parts=[
                ReportPart(name=part, title=title, usual=part in kind.usual)
                for part, title in {**kind.usual, **kind.optional}.items()
            ],
            takes=list(kind.takes),
            addressee=list(kind.addressee),
        )
        for name, kind in KINDS.items()
    ]
    return page.of(kinds)


def _choices(
    to: Annotated[list[str] | None, Query(description="The addressee, line by line.")] = None,
    reference: str = "",
    day: Annotated[date | None, Query(alias="date", description="By default, the study's.")] = None,
    add: Annotated[list[str] | None, Query(description="Parts to put in.")] = None,
    omit: Annotated[list[str] | None, Query(description="Parts to leave out.")] = None,
    area: Annotated[
        list[str] | None, Query(description="Those to notify; by default, those in force.")
    ] = None,
    channel: Annotated[list[int] | None, Query(max_length=40, description="TV channels to map.")] = None,
    since: Annotated[date | None, Query(description="The first day of an Article 3 report.")] = None,
) -> ReportChoices:
    return ReportChoices(
        to=tuple(to or ()),
        reference=reference,
        date=day,
        add=tuple(add or ()),
        omit=tuple(omit or ()),
        areas=tuple(area or ()),
        channels=tuple(channel or ()),
        since=since,
    )


class _EarlierRevision(NamedTuple):
    folder: RevisionFolder
    day: str


class _Table(NamedTuple):
    """An uploaded table of confirmed TV cases."""

    name: str
    content: bytes


def _trend(service: Service, view: View, since: date | None) -> list[Revision]:
    """The revision that stood when the period began, and some of those that followed, evenly spread."""
    first_day = period_of(view.so_far.study, since).first.isoformat()
    earlier = [each for each in service.store.revisions(view.job.study) if each.number < view.job.revision]
    earlier = earlier[max(sum(each.made < first_day for each in earlier) - 1, 0) :]
    spread = np.linspace(0, len(earlier) - 1, min(len(earlier), _MOST_IN_A_TREND)).round().astype(int)
    return [earlier[index] for index in spread]


def _checked_out(service: Service, revision: Revision) -> _EarlierRevision:
    files = TemporaryCheckout(service.store.blobs, revision.files)
    lent = lent_folders(revision.lent, service.settings.terrain)
    return _EarlierRevision(RevisionFolder(revision.number, files, lent), revision.made[:10])


def _side(earlier: _EarlierRevision) -> Side:
    number, files, lent = earlier.folder
    side = side_of(load_folder(files.folder, lent), judged_only=True)
    return replace(side, about={**side.about, "name": f"Revision {number}", "date": earlier.day})


def _write(
    report: str,
    choices: ReportChoices,
    confirmed: _Table | None,
    latest: int,
    job: JobContext,
    *,
    results_folder: Path,
    earlier: Sequence[_EarlierRevision],
) -> None:
    """Write a document in all its formats. Its steps are the earlier revisions, the results and the pages."""
    steps, sides = len(earlier) + 2, list[Side]()
    if confirmed:
        with tempfile.TemporaryDirectory(dir=job.folder) as folder:
            (path := Path(folder, confirmed.name)).write_bytes(confirmed.content)
            choices = replace(choices, confirmed=job.access.read_confirmed(path))
    for each in earlier:
        job.progress(len(sides), steps)
        sides.append(_side(each))
    job.progress(steps - 2, steps)
    choices = replace(choices, earlier=sides)
    results = read_results(results_folder, job.access.whole.study)
    job.progress(steps - 1, steps)
    results = results_to_report(results, report, choices, job.progress)
    path = job.folder / f"{report}.pdf"
    write_report(results, report, path, choices, revision=job.access.revision, latest=latest)


@dataclass
class _Writer:
    jobs: JobStarterDep
    view: VisibleResultsDep
    choices: Annotated[ReportChoices, Depends(_choices)]

    def answer(self, report: str, kind: str, confirmed: _Table | None = None) -> Response:
        """Just after an edit, the job waits in the queue until its run has stored the maps."""
        service, run, since = self.jobs.service, self.view.job, self.choices.since
        has_trend = "trend" in chosen_parts(self.view.so_far.study, report, self.choices)
        trend = _trend(service, self.view, since) if has_trend else []

        def late_arguments() -> dict[str, Any] | None:
            if not (folder := service.stored_results(run)):
                return None
            return {"results_folder": folder, "earlier": [_checked_out(service, each) for each in trend]}

        return self.jobs.answer(
            "document",
            partial(_write, report, self.choices, confirmed, self.jobs.standing.latest.number),
            ResultFile(f"{report}.{kind}", _MEDIA_TYPES[kind]),
            revision=run.revision,
            variant=run.id,
            late_arguments=late_arguments,
        )


_WriterDep = Annotated[_Writer, Depends()]


@router.get(
    "/reports/{report}.{kind}", response_class=FileResponse, responses=job_responses(*_MEDIA_TYPES.values())
)
def document(
    writer: _WriterDep,
    report: Literal["study", "meeting", "notification", "zones", "article3"],
    kind: Literal["pdf", "xlsx", "geojson"],
) -> Response:
    """Download a report as PDF, its tables as XLSX, or the areas of a notification as GeoJSON.

    The trend of an Article 3 report is between the study's revisions.
    """
    if kind == "geojson" and report != "notification":
        raise NotFoundError("Only a notification has areas.")
    return writer.answer(report, kind)


@router.post(
    "/reports/article3.{kind}",
    response_class=FileResponse,
    responses=job_responses(PDF, XLSX),
    openapi_extra=takes_a_file(),
)
def article3_with_cases(writer: _WriterDep, table: UploadedListDep, kind: Literal["pdf", "xlsx"]) -> Response:
    """Download an Article 3 report that counts the confirmed TV cases of a table, which is not kept."""
    return writer.answer("article3", kind, _Table(table.name, table.read_bytes()))
