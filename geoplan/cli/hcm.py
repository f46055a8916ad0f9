"""`geoplan hcm` and `geoplan answer`."""

from datetime import datetime
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from geoplan.cli.arguments import Scheduler, StudyPath, Workers, day_of, load_for
from geoplan.cli.console import predicting, print_table, warn
from geoplan.cli.run import run_with_progress
from geoplan.errors import InputError
from geoplan.words import counted

if TYPE_CHECKING:
    from geoplan.io.coordination.receiving import Receipt
    from geoplan.model.study import Study

Neighbour = Annotated[str, typer.Option(metavar="CODE", help="Which neighbour, if there are several.")]
Day = Annotated[
    datetime | None,
    typer.Option("--date", formats=["%Y-%m-%d"], metavar="DATE", help="The day; the study's by default."),
]
_Out = Annotated[
    Path, typer.Option(metavar="FILE|FOLDER", help="In a folder, it gets a name that starts M_.")
]
_Contact = Annotated[
    str, typer.Option(metavar="TEXT", help="Name, e-mail address and numbers, if not as in [authority].")
]
_Draft = Annotated[bool, typer.Option("--draft", help="Only to look at: the register does not keep it.")]


class _Part(StrEnum):
    ALL = "all"
    NEW = "new"
    CHANGED = "changed"


def hcm(
    study: StudyPath,
    out: _Out,
    neighbour: Neighbour = "",
    assumed: Annotated[bool, typer.Option("--assumed", help="Write assumed and doubtful values.")] = False,
    only_exceeded: Annotated[
        bool, typer.Option("--only-exceeded", help="Leave out the cells that are not assessed.")
    ] = False,
    contact: _Contact = "",
    cell: Annotated[list[str] | None, typer.Option(metavar="ID", help="Ask for these cells alone.")] = None,
    part: Annotated[_Part, typer.Option(help="New stations, changes to earlier ones, or both.")] = _Part.ALL,
    day: Day = None,
    draft: _Draft = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Ask a neighbour to agree to the cells that need coordination, with an HCM Annex 2A file."""
    from geoplan.io.coordination.own_stations import cells_to_ask_for, named_cells, request
    from geoplan.io.coordination.transaction import Transaction, can_be_kept
    from geoplan.io.outputs.hcm_file import check_destination, send_file
    from geoplan.model.register import ExchangedFile
    from geoplan.planning.coordination import CHECKS, chosen_neighbour, coordination_request, narrowed_to

    loaded = load_for(study)
    check_destination(loaded, out)
    code, needed = chosen_neighbour(loaded, neighbour), None
    if not cell:
        results = run_with_progress(narrowed_to(loaded, code), CHECKS, workers, scheduler=scheduler)
        needed = coordination_request(results, code, only_exceeded=only_exceeded)
        warn(needed.warnings)

    def step(transaction: Transaction) -> ExchangedFile | None:
        if needed:
            cells = cells_to_ask_for(transaction, needed.cells, code, part.value)
        else:
            cells = named_cells(loaded.cells, cell or ())
        return request(transaction, cells, code, assumed=assumed, contact=contact) if cells else None

    draft = draft or not can_be_kept(loaded)
    done, path = send_file(loaded, out, step, day=day_of(day), draft=draft)
    warn(done.warnings)
    if not path:
        nothing_new = f"There is nothing new to ask of {code}, so nothing was written."
        return print(needed.why_empty if needed and not needed.cells else nothing_new)
    wrote = f"Wrote {counted(done.files[0].records, 'record')} for {code} to {path}"
    if needed:
        others = f"{needed.not_assessed:,} that are not assessed{' were left out' if only_exceeded else ''}"
        wrote += f": {needed.exceeded:,} exceeded; {others}"
    print(f"{wrote}.\nThe format holds positions to 1″, heights to 1 m and angles to 0.1°.")
    if not draft:
        print(f"It is file {done.files[0].number} in the register, which `geoplan register list` shows.")


def enter_file(study: "Study", path: Path, neighbour: str, *, may_repeat: bool = False) -> "Receipt":
    """Enter a neighbour's file in the register, and say what it did, unless it is an expected repeat."""
    from geoplan.io.coordination.receiving import receive
    from geoplan.io.coordination.transaction import on_disk
    from geoplan.io.files.text import read_bytes
    from geoplan.io.formats.hcm_exchange import parse_exchange

    exchange = parse_exchange(read_bytes(path), path, country=study.country)
    with on_disk(study) as transaction:
        receipt = receive(transaction, exchange, neighbour)
    if receipt.counts or not may_repeat:
        warn(transaction.warnings)
        print(f"{receipt.summary}.")
    return receipt


def answer(
    study: StudyPath,
    request: Annotated[Path, typer.Argument(metavar="REQUEST", help="The neighbour's HCM file.")],
    out: _Out,
    overrule: Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="REFERENCE=STATUS[:REASON]", help="Overrule the proposal for a station."
        ),
    ] = None,
    letter: Annotated[
        Path | None, typer.Option(metavar="FILE.pdf", help="Beside the answer by default.")
    ] = None,
    reference: Annotated[str, typer.Option(metavar="TEXT", help="Our reference on the letter.")] = "",
    addressee: Annotated[
        list[str] | None, typer.Option(metavar="LINE", help="A line of its address.")
    ] = None,
    neighbour: Annotated[str, typer.Option(metavar="CODE", help="The sender, if the header has none.")] = "",
    contact: _Contact = "",
    day: Day = None,
    draft: _Draft = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Judge a neighbour's request, and write the HCM answer and a letter."""
    from geoplan.io.coordination import answers
    from geoplan.io.coordination.listing import asked_values
    from geoplan.io.outputs.folder import check_replaceable, check_suffix, replacing
    from geoplan.io.outputs.hcm_file import check_destination, send_file
    from geoplan.io.reports.answer_letter import answer_letter
    from geoplan.io.study.load import load_study
    from geoplan.model.register import Letter
    from geoplan.planning.answering import propose_answers

    stated = Letter(reference=reference, addressee=tuple(addressee or ()))
    overruled = answers.parse_overrulings(overrule or ())
    before = load_for(study)
    check_destination(before, out)
    if not out.is_dir():
        letter = letter or out.with_name(f"{out.stem}.pdf")
        check_replaceable([request], out)
    if letter:
        check_suffix(letter, ".pdf")
        check_replaceable([*before.inputs.values(), request], letter)
        if letter.resolve() == out.resolve():
            raise InputError(f"{out}: the letter goes there. Give the answer another name, as M_answer.txt.")
    receipt = enter_file(before, request, neighbour, may_repeat=True)
    if not receipt.asked:
        return print("The file asks for no agreement that is still open, so no answer was written.")
    loaded = load_study(study)
    warn(warning for warning in loaded.warnings if warning not in before.warnings)
    with predicting(workers, scheduler) as how:
        proposals = propose_answers(loaded, receipt.sender, receipt.asked, **how)
    done, path = send_file(
        loaded,
        out,
        lambda each: answers.answer(each, proposals, overruled, stated, contact),
        day=day_of(day),
        draft=draft,
    )
    letter = letter or Path(str(path)).with_suffix(".pdf")
    pages = answer_letter(loaded, done.register, done.files[0], draft=draft)
    with replacing(loaded, letter) as (new,):
        pages.write_pdf(new)
    warn([*proposals.warnings, *done.warnings])
    rows = [["Reference", "Station", "Status", "Acceptable EIRP, dBW", "Reason"]]
    for event in done.events:
        acceptable = "" if event.acceptable_eirp_dbm is None else f"{event.acceptable_eirp_dbm - 30:.1f}"
        rows.append(
            [
                event.key,
                asked_values(done.entry(event.key).record)["name"],
                event.status,
                acceptable,
                event.note,
            ]
        )
    print_table(rows, numeric=[3])
    if count := sum(not each.is_assessed and each.entry.key not in overruled for each in proposals.items):
        print(
            f"Refused only as not assessed: {counted(count, 'station')}. Before you send this, add what the "
            "study lacks, such as terrain or the border's own_centres_mhz, and run it again."
        )
    print(f"Wrote {path} and {letter}. To overrule a status, run it again with --set.")
