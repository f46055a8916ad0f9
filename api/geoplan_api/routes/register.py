"""The coordination register: requests and answers in both directions, and what is agreed at a meeting."""

from collections import Counter
from collections.abc import Callable
from datetime import date
from functools import partial
from pathlib import Path as File
from typing import Annotated, Literal

from fastapi import APIRouter, Path, Query, Request, Response
from pydantic import Field
from typing_extensions import TypedDict

from geoplan.io.coordination import answers, meetings, own_stations
from geoplan.io.coordination.listing import AskedValues, RegisterRow, asked_values, register_row
from geoplan.io.coordination.receiving import receive
from geoplan.io.coordination.transaction import Transaction, file_name
from geoplan.io.formats.hcm_exchange import parse_exchange
from geoplan.io.reports.answer_letter import answer_letter
from geoplan.model.register import ExchangedFile, Letter, State
from geoplan.planning.answering import Proposals, propose_answers
from geoplan.planning.coordination import chosen_neighbour, coordination_request
from geoplan.words import counted, plain
from geoplan_api.draft import Draft, base_name
from geoplan_api.edits import ONE_LINE, Body, Line, Sentences
from geoplan_api.errors import ConflictError, NotFoundError, TooLargeError
from geoplan_api.jobs.responses import JobStarterDep, job_responses
from geoplan_api.jobs.state import ResultFile
from geoplan_api.jobs.tasks import JobContext
from geoplan_api.parameters import (
    ADMINISTRATORS,
    OPERATORS,
    PagingDep,
    ServiceDep,
    StudyDep,
    StudyStatusDep,
    UploadDep,
    takes_a_file,
)
from geoplan_api.register_edits import day_of, take_step
from geoplan_api.routes.editing import EditDep
from geoplan_api.schemas import PDF, OfRevision, Page, Paged, attachment
from geoplan_api.study_access import StudyAccess
from geoplan_api.wording import worded_for

router = APIRouter(prefix="/studies/{study_id}/register", tags=["coordination"], dependencies=[OPERATORS])

_Names = Annotated[list[Annotated[str, Field(max_length=1000)]], Field(min_length=1, max_length=100_000)]
_Neighbour = Annotated[str, Query(max_length=3, description="Needed if the study has several.")]


class RegisterPage(Paged, OfRevision):
    """Some entries, the newest first. `counts` is of all that the user may see, and so is `to_answer`."""

    items: list[RegisterRow]
    day: date
    country: str
    neighbours: list[str]
    counts: dict[State, int]
    to_answer: dict[str, int]


class FileEntry(TypedDict):
    """An HCM file. Those that we sent have a `name` and can be downloaded; an answer has a letter."""

    number: int | None
    sender: str
    addressee: str
    kind: str
    day: date
    records: int
    name: str
    has_letter: bool


class RegisterChange(OfRevision):
    """What a step did. `file` is the one to send, if there is one. Without a change there is no revision."""

    summary: str
    notices: list[str]
    file: FileEntry | None


class ProposedAnswer(AskedValues):
    """What geoplan would answer for a station. It proposes to agree only to what it has assessed."""

    key: str
    deadline: date | None
    status: str
    reason: str
    assessed: bool
    margin_db: float | None
    acceptable_eirp_dbm: float | None


class ProposedAnswers(OfRevision):
    """Those for the stations of one neighbour, and how they were judged."""

    neighbour: str
    items: list[ProposedAnswer]
    basis: list[str]
    warnings: list[str]


class NewRequest(Body):
    """Without `cells`, it is for those that need coordination, those that are queued, and changes."""

    neighbour: Line = ""
    cells: _Names | None = None
    part: own_stations.Part = "all"
    assumed: bool = False
    only_exceeded: bool = False
    contact: Line = ""


class Overruled(Body):
    """The user's status for a station. One that is not assessed can be agreed only with a reason."""

    status: Literal["C", "D", "E", "F", "G", "H", "Z"]
    reason: Sentences = ""


class NewAnswer(Body):
    """Without `keys`, it is for every station that waits. The last two members are for the letter."""

    neighbour: Line = ""
    keys: _Names | None = None
    overruled: dict[str, Overruled] = Field(default={})
    reference: Line = ""
    addressee: list[Line] = Field(default=[], max_length=8)


class Withdrawal(Body):
    """Stations of ours, by their keys."""

    keys: _Names
    note: Sentences = ""


class MeetingAgreement(Body):
    """Cells of either country, by their ids, with the reference of the minutes and the last day."""

    neighbour: Line = ""
    cells: _Names
    reference: Line
    until: date | None = None


class Undoing(Body):
    """Entries whose last step was an agreement at a meeting."""

    keys: _Names


@router.get("")
def entries(
    *,
    service: ServiceDep,
    standing: StudyStatusDep,
    access: StudyDep,
    page: PagingDep,
    state: State | None = None,
    home: Annotated[str, Query(max_length=3, description="The stations' country.")] = "",
    q: Annotated[str, Query(max_length=200, description="Part of a reference, name or operator.")] = "",
    key: Annotated[str, Query(max_length=1000, description="One entry.")] = "",
) -> RegisterPage:
    """List the stations of both directions with their history. An operator gets its own."""
    study, every = access.study, access.register_entries()
    day = day_of(service.draft(standing.latest), study)
    found = [
        entry
        for entry in reversed(every)
        if state in (None, entry.state(day))
        and home in ("", entry.home)
        and key in ("", entry.key)
        and plain(q) in plain(f"{entry.key} {entry.cell} {entry.operator} {entry.record}")
    ]
    codes = [*(each.neighbour for each in study.borders), *(each.country for each in study.receivers)]
    return {
        "items": [register_row(entry, day) for entry in found[page.rows]],
        **page.members(len(found)),
        "revision": access.revision,
        "day": day,
        "country": study.country,
        "neighbours": sorted(set(codes) - {"", study.country}),
        "counts": Counter(entry.state(day) for entry in every),
        "to_answer": Counter(
            entry.home for entry in every if entry.is_waiting and entry.home != study.country
        ),
    }


@router.get("/files", dependencies=[ADMINISTRATORS])
def files(access: StudyDep, page: PagingDep) -> Page[FileEntry]:
    """List the HCM files that were sent and received, the newest first."""
    return page.of([_file_entry(file) for file in reversed(access.whole.study.coordination.register.files)])


@router.get(
    "/files/{number}.{ending}",
    dependencies=[ADMINISTRATORS],
    response_class=Response,
    responses=job_responses("text/plain", PDF),
)
def sent_file(
    access: StudyDep,
    jobs: JobStarterDep,
    number: Annotated[int, Path(ge=1, le=999_999)],
    ending: Literal["txt", "pdf"],
) -> Response:
    """Download a file of ours as it was sent, or as `pdf` the letter of an answer."""
    study = access.whole.study
    file = study.coordination.register.sent(number)
    if not file or (ending == "pdf" and not file.letter):
        raise NotFoundError(f"The register has no such file of ours with the number {number}.")
    name = str(File(file_name(file)).with_suffix(f".{ending}"))
    if ending == "pdf":
        return jobs.answer("document", partial(_write_letter, file, name), ResultFile(name, PDF))
    return attachment(file.text.encode(), name, "text/plain")


def _write_letter(file: ExchangedFile, name: str, job: JobContext) -> None:
    study = job.access.whole.study
    answer_letter(study, study.coordination.register, file).write_pdf(job.folder / name)


@router.post("/requests", dependencies=[ADMINISTRATORS])
def send_request(edit: EditDep, body: NewRequest) -> RegisterChange:
    """Ask a neighbour to agree to cells. One that was asked for before keeps its reference."""
    study = edit.access().whole.study
    code, needed = chosen_neighbour(study, body.neighbour), None
    if not body.cells:
        edit.service.run_of(edit.standing.latest)
        view = edit.service.view(edit.service.standing(edit.standing.latest.study), edit.user)
        if view.job.revision != edit.standing.latest.number:
            raise ConflictError(
                "The latest revision has no results, so it is not known which cells to ask for."
            )
        needed = coordination_request(view.results, code, only_exceeded=body.only_exceeded)

    def step(transaction: Transaction) -> str:
        if needed:
            transaction.warnings += needed.warnings
            cells = own_stations.cells_to_ask_for(transaction, needed.cells, code, body.part)
        else:
            cells = own_stations.named_cells(study.cells, body.cells or ())
        if not cells:
            raise ConflictError(" ".join([f"There is nothing new to ask of {code}.", *transaction.warnings]))
        file = own_stations.request(transaction, cells, code, assumed=body.assumed, contact=body.contact)
        return f"Asked {code} to agree to {counted(file.records, 'station')}, in file {file.number}"

    return _change(edit, step)


@router.post("/received", dependencies=[ADMINISTRATORS], openapi_extra=takes_a_file())
def enter_file(
    edit: EditDep,
    upload: UploadDep,
    filename: Annotated[str, Query(max_length=150, pattern=ONE_LINE)] = "The file",
    neighbour: Annotated[str, Query(max_length=3, description="Its sender, if its header has none.")] = "",
) -> RegisterChange:
    """Enter a neighbour's HCM file: an answer, a request, changes or withdrawals."""
    most = edit.service.settings.limits.json_bytes
    if len(content := upload.read(most + 1)) > most:
        raise TooLargeError(f"The file is larger than the limit of {most / 1e6:g} MB. Ask for it in parts.")
    exchange = parse_exchange(content, File(base_name(filename)), country=edit.access().study.country)
    return _change(edit, lambda transaction: receive(transaction, exchange, neighbour).summary)


@router.get("/proposals", dependencies=[ADMINISTRATORS])
def proposals(request: Request, access: StudyDep, neighbour: _Neighbour = "") -> ProposedAnswers:
    """Judge the neighbour's stations that wait for our answer, and propose a status for each."""
    found = _proposals(access, neighbour, None)
    items: list[ProposedAnswer] = [
        {
            "key": each.entry.key,
            **asked_values(each.entry.record),
            "deadline": each.entry.deadline,
            "status": each.status,
            "reason": each.reason,
            "assessed": each.is_assessed,
            "margin_db": each.margin_db,
            "acceptable_eirp_dbm": each.acceptable_eirp_dbm,
        }
        for each in found.items
    ]
    return ProposedAnswers(
        neighbour=found.neighbour,
        items=items,
        revision=access.revision,
        basis=found.basis,
        warnings=[worded_for(request, each) for each in found.warnings],
    )


@router.post("/answers", dependencies=[ADMINISTRATORS])
def send_answer(edit: EditDep, body: NewAnswer) -> RegisterChange:
    """Answer as proposed, but for the stations that are overruled. It makes an HCM file and a letter."""
    found = _proposals(edit.access(), body.neighbour, tuple(body.keys) if body.keys else None)
    if not found.items:
        raise ConflictError(f"No station of {found.neighbour} waits for our answer.")
    overruled = {key: answers.Overruling(each.status, each.reason) for key, each in body.overruled.items()}

    def step(transaction: Transaction) -> str:
        letter = Letter(reference=body.reference, addressee=tuple(body.addressee))
        file = answers.answer(transaction, found, overruled, letter)
        return f"Answered {found.neighbour} for {counted(file.records, 'station')}, in file {file.number}"

    return _change(edit, step)


@router.post("/withdrawals", dependencies=[ADMINISTRATORS])
def withdraw(edit: EditDep, body: Withdrawal) -> RegisterChange:
    """Withdraw requests of ours, and delete stations that are agreed."""

    def step(transaction: Transaction) -> str:
        own_stations.withdraw(transaction, body.keys, body.note)
        return f"Withdrew {counted(len(transaction.events), 'station')}"

    return _change(edit, step)


@router.post("/agreements", dependencies=[ADMINISTRATORS])
def agree(edit: EditDep, body: MeetingAgreement) -> RegisterChange:
    """Enter cells as agreed at a meeting, with the values that they now have."""

    def step(transaction: Transaction) -> str:
        code = chosen_neighbour(transaction.study, body.neighbour)
        meetings.agree(transaction, body.cells, code, body.reference, body.until)
        return f"Agreed {counted(len(set(body.cells)), 'cell')} with {code} under {body.reference.strip()}"

    return _change(edit, step)


@router.post("/agreements/undo", dependencies=[ADMINISTRATORS])
def undo(edit: EditDep, body: Undoing) -> RegisterChange:
    """Take back what was entered as agreed at a meeting."""

    def step(transaction: Transaction) -> str:
        meetings.undo(transaction, body.keys)
        return f"Took back {counted(len(transaction.events), 'agreement')}"

    return _change(edit, step)


def _proposals(access: StudyAccess, neighbour: str, keys: tuple[str, ...] | None) -> Proposals:
    opened, workers = access.whole, access.settings.workers
    code = chosen_neighbour(opened.study, neighbour)
    return opened.slow_answer(
        ("proposals", code, keys), lambda: propose_answers(opened.study, code, keys, workers=workers)
    )


def _change(edit: EditDep, step: Callable[[Transaction], str]) -> RegisterChange:
    """Take a step, whose result says what it did, and store the register as the next revision."""
    service, latest, study = edit.service, edit.standing.latest, edit.access().whole.study

    def save(name: str, content: bytes, summary: str) -> None:
        def change(draft: Draft) -> str:
            draft.put(name, content)
            return summary

        edit.make(change)

    day = day_of(service.draft(latest), study)
    done, summary = take_step(service.store, study, day=day, by=edit.user.name, step=step, save=save)
    return {
        "revision": latest.number + done.has_changes,
        "summary": f"{summary}.",
        "notices": done.warnings,
        "file": next((_file_entry(file) for file in done.files if file.text), None),
    }


def _file_entry(file: ExchangedFile) -> FileEntry:
    return {
        "number": file.number,
        "sender": file.sender,
        "addressee": file.addressee,
        "kind": file.kind,
        "day": file.day,
        "records": file.records,
        "name": file_name(file) if file.text else "",
        "has_letter": file.letter is not None,
    }
