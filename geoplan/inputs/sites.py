"""The cells of a study's site lists."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import cache, partial

from geoplan.errors import InputError
from geoplan.geo.geodesy import Geometry
from geoplan.geo.terrain import Terrain
from geoplan.inputs.cell_ids import split_ids, with_ids
from geoplan.inputs.cell_values import CellMaker
from geoplan.inputs.columns import HEIGHT, POWER
from geoplan.inputs.emissions import read_emissions
from geoplan.inputs.folder import StudyFolder
from geoplan.inputs.place_lists import PlaceList
from geoplan.inputs.positions import FARTHEST_OUTSIDE_KM
from geoplan.inputs.quantities import BadValueError
from geoplan.inputs.schema_lists import SiteList
from geoplan.rules.band_plan import Span
from geoplan.study.cell import Cell
from geoplan.study.study import SiteCounts
from geoplan.words import first_few


def read_sites(
    lists: Sequence[SiteList],
    folder: StudyFolder,
    blocks: Mapping[str, Span],
    territory: Geometry,
    terrain: Terrain,
) -> tuple[tuple[Cell, ...], SiteCounts]:
    """The cells of all the site lists. Rows that are equal in every canonical column count once."""
    cells: dict[Cell, Cell] = {}
    counts, problems = Counter[str](), list[str]()
    emissions = cache(partial(read_emissions, folder))
    for number, entry in enumerate(lists, 1):
        sites = PlaceList(entry, f"sites[{number}]", folder, {"height": HEIGHT, "power": POWER}, blocks)
        counts.update(rows_read=len(sites.rows), rows_filtered_out=len(sites.rows) - len(sites.kept_rows))
        for made in _cells_by_row(sites, CellMaker(entry.assume, blocks, terrain, emissions), territory):
            counts["rows_repeated" if all(cell in cells for cell in made) else "rows_kept"] += 1
            for cell in made:  # of two equal cells, the one that assumes less, whichever came first
                cells[cell] = min(cell, cells.get(cell, cell), key=_how_assumed)
        if entry.on_error == "stop" or sites.bad_row_count == len(sites.kept_rows):
            problems += sites.problems
        else:
            counts["rows_skipped"] += sites.bad_row_count
            folder.warnings += [f"Skipped, and so not judged: {problem}" for problem in sites.problems]
    if problems:
        raise InputError.listing(problems, 'Mend these rows, or set on_error = "skip" to go on without them.')
    if unlisted := sorted({cell.operator for cell in cells} - blocks.keys() - {""}):
        folder.warnings.append(
            f"[operators] gives no block to {first_few(unlisted)}, so `block` is not assessed."
        )
    if split := split_ids(cells):
        reason = "differ in place, height or azimuth, or overlap in frequency, so their powers do not add up"
        folder.warnings.append(f"Rows with one site and cell id {reason}: {first_few(split)}.")
    return with_ids(cells.values()), SiteCounts(**counts)


def _cells_by_row(sites: PlaceList, maker: CellMaker, territory: Geometry) -> Iterator[list[Cell]]:
    places = sites.places(territory, FARTHEST_OUTSIDE_KM)
    if outside := [place for place in places if place.outside_km]:
        farthest_km, rows = max(place.outside_km for place in outside), [str(p.row.number) for p in outside]
        sites.folder.warnings.append(
            f"{sites.table.path.name} has sites up to {farthest_km:.1f} km outside the outline of "
            f"{sites.folder.country}, which were kept: row {first_few(rows)}."
        )
    for place in places:
        try:
            yield maker.cells(place.values)
        except BadValueError as error:
            sites.reject(place.row, str(error))


def _how_assumed(cell: Cell) -> tuple[int, int, list[str]]:
    return len(cell.assumed), len(cell.defaulted), sorted(cell.assumed | cell.defaulted)
