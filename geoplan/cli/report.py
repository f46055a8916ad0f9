"""`geoplan report`."""

from pathlib import Path
from typing import Annotated

import typer

from geoplan.cli.arguments import Scheduler, StudyPath, Workers
from geoplan.cli.run import load_for, run_with_progress


def report(
    study: StudyPath,
    out: Annotated[Path, typer.Option(metavar="FILE.pdf", help="The PDF. Its tables go beside it as XLSX.")],
    kind: Annotated[
        str, typer.Option(metavar="study|meeting|notification", help="Which document.")
    ] = "study",
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Write the report of a study, the papers for a coordination meeting, or an Article 2(4) notification."""
    from geoplan.outputs.reports.kinds import KINDS, report_files, study_to_run, write_report

    loaded = load_for(study, *report_files(kind, out))
    results = run_with_progress(study_to_run(loaded, kind), KINDS[kind].checks, workers, scheduler=scheduler)
    print("Wrote", ", ".join(map(str, write_report(results, kind, out))))
