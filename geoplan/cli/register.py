"""`geoplan register`."""

from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from geoplan.cli.arguments import StudyPath, day_of, load_for
from geoplan.cli.console import print_json, print_table, warn
from geoplan.cli.hcm import Day, Neighbour
from geoplan.errors import InputError
from geoplan.words import counted

app = typer.Typer(
    no_args_is_help=True,
    rich_markup_mode=None,
    help="Keep the register of coordination requests and answers.",
)

_References = Annotated[
    list[str], typer.Argument(metavar="REFERENCE...", help="As `register list` gives them.")
]
_Out = Annotated[Path, typer.Option(metavar="FILE|FOLDER", help="Where to write the HCM file.")]


@app.command("list")
def list_entries(
    study: StudyPath,
    references: Annotated[
        list[str] | None, typer.Argument(metavar="[REFERENCE]...", help="Show these, with their history.")
    ] = None,
    day: Day = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print every field and the history as JSON.")
    ] = False,
) -> None:
    """List the stations of both directions, with their statuses and deadlines."""
    from pydantic_core import to_jsonable_python

    from geoplan.io.coordination.listing import register_row

    loaded = load_for(study)
    register = loaded.coordination.register
    rows = [
        register_row(register.entry(key), day_of(day) or loaded.date)
        for key in references or register.entries
    ]
    if as_json:
        return print_json(to_jsonable_python(rows))
    if not rows:
        return print("The register is empty. `geoplan hcm` and `geoplan answer` fill it.")
    table = [
        [
            "Reference",
            "Station",
            "Of",
            "With",
            "EIRP, dBm",
            "Stands",
            "Asked",
            "Deadline",
            "Answered",
            "Until",
        ]
    ]
    for row in rows:
        stands = f"{row['status']} {row['state'].replace('_', ' ')}".strip()
        names = row["key"], row["cell"] or row["name"], row["home"], row["protected"]
        dates = row["requested"], row["deadline"], row["answered"], row["until"]
        table.append([*names, _text(row["eirp_dbm"]), stands, *map(_text, dates)])
    print_table(table, numeric=[4])
    for row in rows if references else ():
        print(f"\n{row['key']}: {row['meaning']}")
        steps = [
            list(
                map(
                    _text,
                    (
                        s["day"],
                        s["action"].replace("_", " "),
                        s["status"],
                        s["file"],
                        s["eirp_dbm"],
                        s["note"],
                    ),
                )
            )
            for s in row["history"]
        ]
        print_table([["Day", "Step", "Status", "File", "EIRP, dBm", "Note"], *steps], numeric=[3, 4])


def _text(value: object) -> str:
    return "" if value is None else f"{value:.2f}" if isinstance(value, float) else str(value)


@app.command()
def receive(
    study: StudyPath,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="An HCM file from a neighbour.")],
    neighbour: Annotated[str, typer.Option(metavar="CODE", help="Its sender, if the header has none.")] = "",
) -> None:
    """Enter a neighbour's file: an answer, a request, changes or withdrawals."""
    from geoplan.cli.hcm import enter_file

    if enter_file(load_for(study), file, neighbour).asked:
        print("Answer it with `geoplan answer`.")


@app.command()
def withdraw(
    study: StudyPath,
    references: _References,
    out: _Out = Path(),
    note: Annotated[str, typer.Option(metavar="TEXT", help="Why, for the history.")] = "",
    day: Day = None,
) -> None:
    """Withdraw requests or delete agreed stations, and write the file that tells the neighbour."""
    from geoplan.io.coordination import own_stations
    from geoplan.io.outputs.hcm_file import send_file

    done, path = send_file(
        load_for(study), out, lambda each: own_stations.withdraw(each, references, note), day=day_of(day)
    )
    warn(done.warnings)
    told = f"Wrote {path}." if path else "No file had told the neighbour of them, so none was written."
    print(f"Withdrew {counted(len(done.events), 'station')}. {told}")


@app.command()
def agree(
    study: StudyPath,
    cells: Annotated[list[str], typer.Argument(metavar="CELL...", help="Ours, or the neighbour's as CZ:id.")],
    reference: Annotated[str, typer.Option(metavar="TEXT", help="That of the meeting's minutes.")],
    until: Annotated[
        datetime | None, typer.Option(formats=["%Y-%m-%d"], metavar="DATE", help="The agreement's last day.")
    ] = None,
    neighbour: Neighbour = "",
    day: Day = None,
) -> None:
    """Enter cells as agreed at a meeting, with the values that they now have."""
    from geoplan.io.coordination import meetings
    from geoplan.io.coordination.transaction import on_disk
    from geoplan.planning.coordination import chosen_neighbour

    loaded = load_for(study)
    code = chosen_neighbour(loaded, neighbour)
    with on_disk(loaded, day=day_of(day)) as transaction:
        meetings.agree(transaction, cells, code, reference, day_of(until))
    print(f"Entered {counted(len(set(cells)), 'cell')} as agreed with {code} under {reference}.")


@app.command()
def undo(study: StudyPath, references: _References, day: Day = None) -> None:
    """Take back what was entered as agreed at a meeting."""
    from geoplan.io.coordination import meetings
    from geoplan.io.coordination.transaction import on_disk

    with on_disk(load_for(study), day=day_of(day)) as transaction:
        meetings.undo(transaction, references)
    print(f"Took back {counted(len(transaction.events), 'agreement')}.")


@app.command()
def file(
    study: StudyPath,
    number: Annotated[int, typer.Argument(metavar="NUMBER", help="The number of a file that we sent.")],
    out: _Out = Path(),
) -> None:
    """Write a file of ours again, as it was sent. An answer comes with its letter."""
    from geoplan.io.outputs.folder import replacing
    from geoplan.io.outputs.hcm_file import write_file
    from geoplan.io.reports.answer_letter import answer_letter

    loaded, warnings = load_for(study), list[str]()
    if not (sent := loaded.coordination.register.sent(number)):
        raise InputError(f"The register has no file of ours with the number {number}.")
    paths = [write_file(loaded, sent, out, warnings)]
    if sent.letter:
        paths.append(paths[0].with_name(f"{paths[0].stem}.pdf"))
        with replacing(loaded, paths[1]) as (new,):
            answer_letter(loaded, loaded.coordination.register, sent).write_pdf(new)
    warn(warnings)
    print("Wrote", ", ".join(map(str, paths)))
