"""`geoplan zones`."""

from pathlib import Path
from typing import Annotated

import typer

from geoplan.cli.arguments import Scheduler, StudyPath, Workers, load_for
from geoplan.cli.console import predicting, print_table, warn


def zones(
    study: StudyPath,
    out: Annotated[Path, typer.Option(metavar="FILE.gpkg", help="Where to write them.")],
    adopt: Annotated[
        bool, typer.Option("--adopt", help="Also make them the regions in the study file.")
    ] = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Propose a case for each region and channel from TV coverage."""
    from geoplan.io.outputs.folder import check_suffix
    from geoplan.io.outputs.planning_files import write_zones
    from geoplan.planning.zones import propose_zones

    check_suffix(out, ".gpkg")
    loaded = load_for(study, out)
    with predicting(workers, scheduler) as how:
        proposal = propose_zones(loaded, **how)
    write_zones(proposal, out)
    warn(proposal.warnings)
    rows = ([name, *channels.values()] for name, channels in proposal.channels_by_case())
    print_table([["zone", "case A", "case B", "case C"], *rows])
    print(f"\nCoverage: {proposal.conditions}.")
    print(f"The zones are in {out}. Its table `evidence` has the share of area and people behind each case.")
    if adopt:
        _adopt(study, out)
    else:
        print("To use them, give the file as `protection.regions`, as --adopt does.")


def _adopt(study: Path, zones_file: Path) -> None:
    import tomlkit

    from geoplan.io.files.toml_file import toml_text
    from geoplan.io.outputs.study_text import name_as_regions, path_from, write_study_file
    from geoplan.io.study.load import study_file

    path = study_file(study)
    document = tomlkit.parse(toml_text(path))
    name_as_regions(document, path_from(path, zones_file))
    write_study_file(path, document.as_string())
    print(f"They are now the regions of {path}.")
