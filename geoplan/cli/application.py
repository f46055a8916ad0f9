"""`geoplan application`."""

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from geoplan.cli.arguments import PlanOperator, PlanSettings, StudyPath, load_for, plan_for
from geoplan.cli.console import print_table, progress_bar, say, say_cautions
from geoplan.errors import InputError
from geoplan.words import counted

if TYPE_CHECKING:
    from geoplan.planning.site_verdicts import SiteVerdict


def application(
    study: StudyPath,
    sites: Annotated[Path, typer.Argument(metavar="LIST", help="The sites that one operator applies for.")],
    out: Annotated[Path | None, typer.Option(metavar="FILE.csv", help="Where to write the table.")] = None,
    letter: Annotated[
        Path | None, typer.Option(metavar="FILE.pdf", help="Where to write the proposed decisions, to sign.")
    ] = None,
    reference: Annotated[str, typer.Option(help="Our reference, for the letter.")] = "",
    addressee: Annotated[
        list[str] | None, typer.Option(help="A line of the letter's address. Repeat it for each line.")
    ] = None,
    coordinate: Annotated[
        bool,
        typer.Option("--coordinate", help="In the letter, require a neighbour's agreement instead of a cut."),
    ] = False,
    operator: PlanOperator = "",
    settings: PlanSettings = None,
    tv: Annotated[bool, typer.Option(help="Whether to count the homes that they put at risk.")] = True,
) -> None:
    """Give each site of an application a verdict and a proposed decision, and write the letter."""
    from geoplan.io.outputs.folder import check_replaceable, check_suffix, replacing
    from geoplan.io.outputs.site_table import write_site_table
    from geoplan.io.reports.decision_letter import decision_letter
    from geoplan.io.reports.letterhead import letterhead_of
    from geoplan.planning.decisions import Instruction, applicant_of, decide
    from geoplan.planning.site_verdicts import judge_sites
    from geoplan.workspace import Workspace

    outputs = {suffix: path for suffix, path in ((".csv", out), (".pdf", letter)) if path}
    for suffix, path in outputs.items():
        check_suffix(path, suffix)
    loaded = load_for(study, *outputs.values())
    plan = plan_for(loaded, sites, operator, settings, skip_bad_rows=None)
    assert plan
    check_replaceable(plan.inputs.values(), *outputs.values())
    applicant = applicant_of(plan)
    with progress_bar() as progress:
        rows = judge_sites(Workspace(loaded, progress=progress), plan, tv=tv)
    say(f"{counted(len(rows), 'site')} of {applicant}, judged against {loaded.name} as of {loaded.date}.")
    say_cautions(loaded.cautions)
    for notice in loaded.model_notices:
        say(notice)
    if loaded.terrain.flat:
        print("The terrain is flat, by the study's choice.")
    _print_sites(rows)
    if out:
        with replacing(loaded, out) as (file,), file.open("w", encoding="utf-8", newline="") as text:
            write_site_table(rows, text)
    print(f"The table is in {out}." if out else "--out FILE.csv writes the table, with the reasons.")
    if letter:
        if not (proposed := [row for row in rows if row["proposal"]]):
            raise InputError("No letter was written, as no site could be assessed in full.")
        decisions = decide(Workspace(loaded), plan, proposed, Instruction(coordinate=coordinate)).sites
        head = letterhead_of(loaded, addressee or [applicant], reference or sites.stem, loaded.date)
        with replacing(loaded, letter) as (file,):
            decision_letter(loaded, head, decisions, len(rows) - len(proposed)).write_pdf(file)
        print(f"The letter is in {letter}. The study is as it was: only the service records decisions.")


def _print_sites(rows: "list[SiteVerdict]") -> None:
    headings = [
        "site",
        "verdict",
        "EIRP, dBm",
        "complies at",
        "filter, dB",
        "coordinate",
        "homes",
        "proposal",
    ]
    lines = [
        [
            row["site"],
            row["verdict"].replace("_", " ") + "*" * row["indicative"],
            f"{row['eirp_dbm']:g}",
            "" if row["highest_eirp_dbm"] is None else f"{row['highest_eirp_dbm']:g}",
            f"{row['filter_db']:g}" if row["filter_db"] else "",
            " ".join(row["coordinate_with"]),
            ""
            if (homes := row["homes_at_risk"]) is None
            else f"{homes:,.0f}" + "+" * row["homes_incomplete"],
            (row["proposal"] or "none").replace("_", " "),
        ]
        for row in rows
    ]
    print_table([headings, *lines], [2, 3, 4, 6])
    if any(row["indicative"] for row in rows):
        print("* It rests on assumed values.")
    if any(row["homes_incomplete"] for row in rows):
        print("+ Terrain is missing, so more homes may be at risk.")
    for row in rows:
        if not row["proposal"]:
            say(f"No decision is proposed for {row['site']}. {' '.join(row['reasons'])}")
    counts = Counter(line[-1] for line in lines)
    print(f"Proposed: {'; '.join(f'{name}, {count:,}' for name, count in sorted(counts.items()))}.")
