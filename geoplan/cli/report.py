"""`geoplan report`."""

from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any

import typer

from geoplan.cli.arguments import Scheduler, StudyPath, Workers, day_of, load_for
from geoplan.cli.console import warn
from geoplan.cli.run import run_with_progress
from geoplan.words import first_few


def _day(help_text: str) -> Any:
    return typer.Option(formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", help=help_text)


def report(
    study: StudyPath,
    out: Annotated[Path, typer.Option(metavar="FILE.pdf", help="The PDF. Its tables go beside it as XLSX.")],
    kind: Annotated[
        str, typer.Option("--kind", metavar="KIND", help="study, zones, meeting, notification or article3.")
    ] = "study",
    to: Annotated[list[str] | None, typer.Option(metavar="LINE", help="A line of the addressee.")] = None,
    reference: Annotated[str, typer.Option(help="The letter's reference.")] = "",
    date: Annotated[datetime | None, _day("The letter's date; by default the study's.")] = None,
    add: Annotated[list[str] | None, typer.Option(metavar="PART", help="A part to put in.")] = None,
    omit: Annotated[list[str] | None, typer.Option(metavar="PART", help="A part to leave out.")] = None,
    area: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="An area to notify; by default, those in force.")
    ] = None,
    channel: Annotated[list[int] | None, typer.Option(metavar="N", help="A TV channel to map.")] = None,
    since: Annotated[
        datetime | None, _day("The first day of an Article 3 report; by default a year ago.")
    ] = None,
    earlier: Annotated[
        list[Path] | None, typer.Option(metavar="PATH", help="An earlier study or results, for its trend.")
    ] = None,
    confirmed: Annotated[
        Path | None,
        typer.Option(metavar="TABLE", help="Confirmed cases of interference to TV, for it to count."),
    ] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Write a document: a study's report or zones, meeting papers, a notification, an Article 3 report."""
    from geoplan.io.outputs.folder import check_replaceable
    from geoplan.io.reports.article3 import confirmed_cases, earlier_sides
    from geoplan.io.reports.choices import ReportChoices
    from geoplan.io.reports.kinds import KINDS, report_files, study_to_run, write_report
    from geoplan.io.reports.notification import chosen_areas

    paths = report_files(kind, out)
    check_replaceable([path for path in (confirmed, *(earlier or ())) if path and path.is_file()], *paths)
    loaded = load_for(study, *paths)
    choices = ReportChoices(
        to=to or (),
        reference=reference,
        date=day_of(date),
        add=add or (),
        omit=omit or (),
        areas=area or (),
        channels=channel or (),
        since=day_of(since),
        earlier=earlier or (),
        confirmed=confirmed,
    )
    to_run = study_to_run(loaded, kind, choices)
    # These are read now, so that a bad one is refused before the run.
    cases = confirmed_cases(loaded, choices)
    choices = replace(choices, earlier=earlier_sides(loaded, choices), confirmed=cases)
    warn(cases.warnings if cases else [])
    if kind == "notification" and not area:
        chosen = chosen_areas(loaded, ())
        if left := [each.terms.name for each in loaded.deviations if each not in chosen]:
            warn(
                [f"The notification leaves out what is not in force: {first_few(left)}. Choose with --area."]
            )
    results = run_with_progress(to_run, KINDS[kind].checks, workers, scheduler=scheduler)
    print("Wrote", ", ".join(map(str, write_report(results, kind, out, choices))))
