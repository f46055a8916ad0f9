"""`geoplan check`."""

from pathlib import Path
from typing import Annotated

import typer

from geoplan.cli.arguments import PlanOperator, PlanSettings, SkipBadRows, StudyPath, load_for, plan_for
from geoplan.cli.console import progress_bar, say, say_cautions, warn
from geoplan.cli.television import print_added
from geoplan.words import counted


def check(
    study: StudyPath,
    sites: Annotated[Path, typer.Argument(metavar="LIST", help="Planned sites, as you have them.")],
    out: Annotated[Path | None, typer.Option(metavar="FILE.csv", help="Where to write the findings.")] = None,
    operator: PlanOperator = "",
    settings: PlanSettings = None,
    skip_bad_rows: SkipBadRows = False,
    strict: Annotated[
        bool, typer.Option("--strict", help="Exit with 1 if anything is exceeded, not assessed or skipped.")
    ] = False,
    tv: Annotated[bool, typer.Option(help="Whether to count the homes that they put at risk.")] = True,
) -> None:
    """Judge a list of planned sites against a study, whose own cells count in sums."""
    from geoplan.assessment.results import findings_frame
    from geoplan.cli.verdicts import print_verdicts, print_without_row
    from geoplan.io.outputs.csv_tables import save_csv
    from geoplan.io.outputs.folder import check_replaceable, check_suffix, replacing
    from geoplan.model.finding import Verdict
    from geoplan.workspace import Workspace

    if out:
        check_suffix(out, ".csv")
    outputs = [out] if out else []
    loaded = load_for(study, *outputs)
    plan = plan_for(loaded, sites, operator, settings, skip_bad_rows)
    assert plan
    check_replaceable(plan.inputs.values(), *outputs)
    verdicts = Workspace(loaded).check(plan.cells, plan.counts.rows_skipped)
    findings = findings_frame(verdicts.findings)
    if out:
        with replacing(loaded, out) as (file,):
            save_csv(findings, file)
    warn(verdicts.warnings)
    cells = counted(len({carrier.cell for carrier in plan.cells}), "cell")
    say(f"{sites.name}: {cells}, judged against {loaded.name} as of {loaded.date}.")
    say_cautions(loaded.cautions)
    print_verdicts(findings)
    print_without_row(verdicts.without_row, plan.counts)
    for notice in loaded.model_notices:
        say(notice)
    if loaded.terrain.flat:
        print("The terrain is flat, by the study's choice.")
    if tv and loaded.television and loaded.population:
        with progress_bar() as progress:
            homes = Workspace(loaded, progress=progress).added_homes(plan)
        if homes:
            print_added(homes)
    elif loaded.television:
        print("TV reception is not predicted" + (", as the study has no tv.population." if tv else "."))
    print(f"The findings are in {out}." if out else "--out FILE.csv writes every finding.")
    is_open = findings["verdict"].isin([Verdict.EXCEEDED, Verdict.NOT_ASSESSED]).any()
    if strict and (is_open or findings.empty or plan.counts.rows_skipped):
        raise typer.Exit(1)
