"""`geoplan remedy`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from geoplan.cli.arguments import (
    PlanOperator,
    PlanSettings,
    Scheduler,
    Sites,
    SkipBadRows,
    StudyPath,
    Workers,
    load_for,
    plan_for,
)
from geoplan.cli.console import predicting, print_table, say_cautions, warn
from geoplan.words import counted

if TYPE_CHECKING:
    from geoplan.planning.mitigation.remedies import Remedies

_OUTCOMES = {
    "mended": "complies once changed",
    "not_assessed": "no longer exceeds, but is not fully assessed",
    "needs_filtering": "needs filtering",
    "beyond_mending": "no compliant option",
}


def remedy(
    study: StudyPath,
    out: Annotated[Path, typer.Option(metavar="FILE.csv", help="Where to write the changed site list.")],
    sites: Sites = None,
    operator: PlanOperator = "",
    settings: PlanSettings = None,
    skip_bad_rows: SkipBadRows = False,
    max_power_cut_db: Annotated[float, typer.Option(help="The deepest cut in EIRP; 0 for none.")] = 20,
    max_downtilt_deg: Annotated[float, typer.Option(help="The most tilt to add; 0 for none.")] = 6,
    max_turn_deg: Annotated[float, typer.Option(help="The most to turn either way; 0 for none.")] = 30,
    max_lowering_m: Annotated[float, typer.Option(help="The most height to give up; 0 for none.")] = 0,
    change_pci: Annotated[bool, typer.Option(help="Whether a cell may take a preferential PCI.")] = True,
    coverage_dbuv_m: Annotated[float, typer.Option(help="The field at which a cell covers a place.")] = 60,
    homes_per_percent: Annotated[
        float, typer.Option(help="Rank options by TV too: the homes at risk that weigh as 1 % of coverage.")
    ] = 0,
    filters: Annotated[
        bool,
        typer.Option("--with-filters", help="Write the leakage that the filters must reach, as assumed."),
    ] = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Write the site list with the least changes that clear its exceedances, and each cell's options."""
    from geoplan.io.outputs.folder import check_replaceable
    from geoplan.io.outputs.remedy_files import remedy_paths, write_remedies
    from geoplan.planning.mitigation.changes import RemedyBounds
    from geoplan.planning.mitigation.remedies import find_remedies, remedies_for_plan, with_filters

    bounds = RemedyBounds(
        max_power_cut_db=max_power_cut_db,
        max_downtilt_deg=max_downtilt_deg,
        max_turn_deg=max_turn_deg,
        max_lowering_m=max_lowering_m,
        change_pci=change_pci,
        coverage_dbuv_m=coverage_dbuv_m,
        homes_per_percent=homes_per_percent,
    )
    paths = remedy_paths(out)
    loaded = load_for(study, *paths)
    plan = plan_for(loaded, sites, operator, settings, skip_bad_rows)
    with predicting(workers, scheduler) as how:
        if plan:
            check_replaceable(plan.inputs.values(), *paths)
            found = remedies_for_plan(loaded, plan, bounds, **how)
        else:
            found = find_remedies(loaded, bounds, **how)
    if filters:
        found = with_filters(found)
    write_remedies(found, out)
    if assumed := sorted({column for carrier in found.mended.cells for column in carrier.assumed}):
        caution = "Its column `assumed` names them, so findings on them stay indicative."
        warn([f"{out.name} holds values that are only assumed: {', '.join(assumed)}. {caution}"])
    rows = plan.counts if plan else loaded.site_counts
    if rows.rows_skipped:
        warn([f"{out.name} lacks {counted(rows.rows_skipped, 'skipped row')}."])
    if rows.rows_in_other_bands:
        warn([f"{out.name} lacks {counted(rows.rows_in_other_bands, 'row')} of other bands."])
    _print_outcome(found)
    if homes_per_percent:
        print("The options are also ranked by `homes_added`, which rests on the assumptions under [tv].")
    else:
        print("TV reception is not predicted. --homes-per-percent weighs it.")
    if not filters and any(each.filtering_db for each in found.cells):
        print("The list keeps the declared leakage. --with-filters writes what the filters must reach.")
    say_cautions(loaded.cautions)
    print(f"The changed list is in {paths[0]}. The options, and the filtering to fit, are in {paths[1]}.")


def _print_outcome(found: "Remedies") -> None:
    from geoplan.cli.verdicts import print_unknown
    from geoplan.model.finding import Verdict
    from geoplan.planning.mitigation.options import FILTERED_RULES

    if found.cells:
        print("Of the cells that exceed a limit:")
        print_table([["outcome", "cells"], *([_OUTCOMES[s], f"{n:,}"] for s, n in found.counts.items())], [1])
    else:
        print(
            "No cell exceeds a limit of its own. `geoplan check` or `geoplan run` shows what is not assessed."
        )
    print(f"\nChanged: {counted(sum(bool(each.change.parts) for each in found.cells), 'cell')}.")
    if beyond := [
        [each.cell.cell, f.rule, f.subject, f"{f.value:g} against {f.limit:g} {f.unit}"]
        for each in found.cells
        for f in each.remaining
        if f.verdict == Verdict.EXCEEDED and f.rule not in FILTERED_RULES
    ]:
        print("\nNo compliant option within the bounds:")
        print_table(beyond)
        print("Widen the bounds, such as --max-power-cut-db; or coordinate these cells, or give them up.")
    print_unknown(
        f.reason for each in found.cells for f in each.remaining if f.verdict == Verdict.NOT_ASSESSED
    )
    if found.sums:
        print("\nSums, with their margins in dB:")
        words = {Verdict.EXCEEDED: "no compliant option", Verdict.PASS: "complies"}
        rows = (
            [
                old.subject,
                f"{old.margin_db:.1f}",
                f"{new.margin_db:.1f}",
                words.get(new.verdict, "not assessed"),
            ]
            for old, new in found.sums
        )
        print_table([["sum", "before", "after", ""], *rows], [1, 2])
    print(f"\nCoverage is {found.coverage_basis}.")
