"""Giving each cell an id of its own, from its values and never from its place in the file."""

import hashlib
from collections import defaultdict
from collections.abc import Callable, Iterable
from itertools import combinations

from geoplan.study.cell import Cell


def with_ids(cells: Iterable[Cell]) -> tuple[Cell, ...]:
    """Distinct cells, sorted by id. Only the carriers of one cell share an id."""
    named = []
    for name, group in _grouped(cells, _natural_id).items():
        named += _told_apart(name, group, [_with_site, _with_digest_of_mast, _with_digest_of_all])
    return tuple(sorted(named, key=lambda cell: (cell.cell, cell.frequency_mhz)))


def split_ids(cells: Iterable[Cell]) -> list[str]:
    """The ids that one operator gives, on one site, to rows that cannot be the carriers of one cell."""
    groups = _grouped(
        (cell for cell in cells if cell.cell), lambda c: repr((c.operator, c.site, _natural_id(c)))
    )
    return sorted(group[0].cell for group in groups.values() if not _is_one_cell(group))


def _grouped(cells: Iterable[Cell], key: Callable[[Cell], str]) -> dict[str, list[Cell]]:
    groups = defaultdict(list)
    for cell in cells:
        groups[key(cell)].append(cell)
    return groups


def id_ending(cell: Cell, has_id: bool) -> str:
    """What follows the cell's own id, or else its site's. With assumed azimuths, an id is for several."""
    if cell.azimuth_deg is None or (has_id and not cell.fanned):
        return ""
    return f"/{cell.azimuth_deg:g}"


def _natural_id(cell: Cell) -> str:
    return (cell.cell or cell.site) + id_ending(cell, bool(cell.cell))


def _is_one_cell(group: list[Cell]) -> bool:
    """Whether these are one row, or rows that name one cell on one antenna with carriers side by side."""
    if len(group) == 1:
        return True
    antennas = {(c.cell, c.site, c.operator, c.lat, c.lon, c.height_m, c.azimuth_deg) for c in group}
    overlapping = (a.carrier.span.shared_mhz(b.carrier.span) for a, b in combinations(group, 2))
    return len(antennas) == 1 and bool(group[0].cell) and not any(overlapping)


def _told_apart(name: str, group: list[Cell], ways: list[Callable[[str, Cell], str]]) -> list[Cell]:
    if _is_one_cell(group) or not ways:
        return [cell.renamed(name) for cell in group]
    parts = _grouped(group, lambda cell: ways[0](name, cell))
    if len(parts) == 1:
        parts = {name: group}
    return [cell for longer, part in parts.items() for cell in _told_apart(longer, part, ways[1:])]


def _with_site(name: str, cell: Cell) -> str:
    return f"{cell.site}/{name}" if cell.cell else name


def _with_digest_of_mast(name: str, cell: Cell) -> str:
    return f"{name}~{_digest(cell.operator, cell.lat, cell.lon)}"


def _with_digest_of_all(name: str, cell: Cell) -> str:
    return f"{name}~{_digest(*cell.row().items())}"


def _digest(*values: object) -> str:
    return hashlib.sha256(repr(values).encode()).hexdigest()[:8]
