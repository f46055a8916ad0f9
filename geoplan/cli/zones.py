"""`geoplan zones`."""

from pathlib import Path
from typing import Annotated

import typer

from geoplan.cli.arguments import Scheduler, StudyPath, Workers
from geoplan.cli.console import print_table, progress_bar, warn
from geoplan.cli.run import load_for


def zones(
    study: StudyPath,
    out: Annotated[Path, typer.Option(metavar="FILE.gpkg", help="Where to write them.")],
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Propose a case for each region and channel from TV coverage, as a file for `protection.regions`."""
    from geoplan.outputs.folder import check_suffix
    from geoplan.outputs.zones_file import write_zones
    from geoplan.planning.zones import propose_zones
    from geoplan.rules.cases import describe_channels

    check_suffix(out, ".gpkg")
    loaded = load_for(study, out)
    with progress_bar() as progress:
        proposal = propose_zones(loaded, workers=workers, scheduler=scheduler, progress=progress)
    write_zones(proposal, out)
    warn(proposal.warnings)
    rows = [["zone", "case A", "case B", "case C"]]
    for (_, name), evidence in proposal.evidence.groupby(["region", "name"], sort=False):
        rows.append(
            [name, *(describe_channels(evidence["channel"][evidence["case"] == case]) for case in "ABC")]
        )
    print_table(rows)
    print(f"\nCoverage: {proposal.conditions}.")
    print(f"The zones are in {out}. Its table `evidence` has the share of area and people behind each case.")
