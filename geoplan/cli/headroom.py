"""`geoplan headroom` and `geoplan deviation-area`."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from geoplan.cli.arguments import Scheduler, StudyPath, Workers, load_for, parse_span
from geoplan.cli.console import predicting, print_table, say, say_cautions, warn

if TYPE_CHECKING:
    from geoplan.model.study import Study
    from geoplan.planning.headroom.reference import ReferenceCell

Operator = Annotated[str, typer.Option(metavar="NAME", help="The cell fills this operator's block.")]
Block = Annotated[str, typer.Option(metavar="FROM-TO", help="Or these frequencies, in MHz.")]
Height = Annotated[float, typer.Option(help="Above the ground.")]
Antenna = Annotated[str, typer.Option(metavar="NAME", help="sector, isotropic, a pattern or two HCM codes.")]
Tilt = Annotated[float, typer.Option(help="Down.")]
Azimuth = Annotated[float | None, typer.Option(metavar="DEG", help="By default it faces each test point.")]
Pci = Annotated[int | None, typer.Option(help="By default it is not a preferential one.")]
Resolution = Annotated[float | None, typer.Option(help="Of the pixels; 250, or up to 2,000 with P.1546.")]


def headroom(
    study: StudyPath,
    out: Annotated[Path, typer.Option(metavar="FILE.tif", help="Where to write the map.")],
    operator: Operator = "",
    band: Annotated[str, typer.Option(metavar="NAME", help="The band of that block, as 700.")] = "",
    block: Block = "",
    height_m: Height = 40.0,
    antenna: Antenna = "sector",
    electrical_tilt_deg: Tilt = 4.0,
    azimuth: Azimuth = None,
    pci: Pci = None,
    resolution_m: Resolution = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Map the highest EIRP that a new cell may use at each place, and the rule that binds there."""
    from geoplan.io.outputs.folder import check_suffix
    from geoplan.io.outputs.planning_files import write_headroom
    from geoplan.planning.headroom.mapping import GUIDE, map_headroom

    check_suffix(out, ".tif", ".tiff")
    reference = _reference(operator, block, height_m, antenna, electrical_tilt_deg, azimuth, pci, band)
    loaded = load_for(study, out)
    with predicting(workers, scheduler) as how:
        found = map_headroom(loaded, reference, resolution_m=resolution_m, **how)
    write_headroom(found, out)
    warn(found.warnings)
    rows = [
        [str(found.rules.index(rule)), rule, kind, f"{km2:,.0f}"] for rule, kind, km2 in found.areas_km2()
    ]
    print_table([["band 2", "rule", "", "km²"], *rows], numeric=[0, 3])
    _say(loaded, [f"The cell: {found.cell}", *found.conditions], found.accuracy, GUIDE)
    print(f"The map, of {found.window.resolution_m:g} m pixels, is in {out}.")


def deviation_area(
    study: StudyPath,
    third_country: Annotated[str, typer.Option(metavar="CODE", help="Whose levels must be met.")],
    out: Annotated[Path, typer.Option(metavar="FILE.gpkg", help="Where to write the area.")],
    eirp_dbm: Annotated[float, typer.Option(help="Of the reference station.")] = 61.0,
    operator: Annotated[str, typer.Option(metavar="NAME", help="Only its block, and not every one.")] = "",
    block: Block = "",
    height_m: Height = 40.0,
    antenna: Antenna = "sector",
    electrical_tilt_deg: Tilt = 4.0,
    azimuth: Azimuth = None,
    pci: Pci = None,
    resolution_m: Resolution = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Draw the area outside which a reference station meets a third country's levels."""
    from geoplan.io.outputs.folder import check_suffix
    from geoplan.io.outputs.planning_files import needed_area_frame, write_needed_area
    from geoplan.planning.headroom.mapping import GUIDE
    from geoplan.planning.needed_area import needed_area

    check_suffix(out, ".gpkg")
    reference = _reference(operator, block, height_m, antenna, electrical_tilt_deg, azimuth, pci)
    loaded = load_for(study, out)
    with predicting(workers, scheduler) as how:
        found = needed_area(
            loaded, third_country.upper(), reference, eirp_dbm, resolution_m=resolution_m, **how
        )
    write_needed_area(found, out)
    warn(found.warnings)
    if rows := [
        [row["kind"], row["deviation"], f"{row['area_km2']:,.0f}"]
        for row in needed_area_frame(found).to_dict("records")
    ]:
        print_table([["layer", "of the deviation", "km²"], *rows], numeric=[2])
    _say(loaded, found.conditions, GUIDE, found.accuracy)
    if found.area.is_empty:
        print("The station meets the levels everywhere, so no area is needed.")
    else:
        print(f'To use it, write under [[deviations]]: area = "{out.as_posix()}#area"')


def _reference(
    operator: str,
    block: str,
    height_m: float,
    antenna: str,
    tilt_deg: float,
    azimuth_deg: float | None,
    pci: int | None,
    band: str = "",
) -> "ReferenceCell":
    from geoplan.planning.headroom.reference import ReferenceCell

    return ReferenceCell(
        operator=operator,
        block_mhz=parse_span("--block", block) if block else None,
        height_m=height_m,
        antenna=antenna,
        electrical_tilt_deg=tilt_deg,
        azimuth_deg=azimuth_deg,
        pci=pci,
        band=band,
    )


def _say(study: "Study", conditions: Iterable[str], *cautions: str) -> None:
    print()
    say_cautions(study.cautions)
    say(*(f"{each}." for each in conditions), *filter(None, cautions))
