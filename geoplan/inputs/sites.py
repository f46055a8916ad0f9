"""Site lists: every row is kept, counted as set aside, or listed as bad."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import cache
from typing import Any

import numpy as np

from geoplan.errors import InputError
from geoplan.geo.geodesy import WGS84, Geometry, transform
from geoplan.geo.terrain import Terrain
from geoplan.inputs.cell_ids import with_ids
from geoplan.inputs.cell_values import CellMaker, Values
from geoplan.inputs.columns import HEIGHT, POSITION, POWER, READERS, read_value
from geoplan.inputs.folder import StudyFolder
from geoplan.inputs.positions import FARTHEST_OUTSIDE_KM, likely_causes, look_like_minutes, outside_km
from geoplan.inputs.quantities import BadValueError, decimal_mark
from geoplan.inputs.schema import SiteList
from geoplan.inputs.tables import Row, Table, as_text, heading_key, read_table
from geoplan.inputs.text import plain
from geoplan.rules.band_plan import Span
from geoplan.study.cell import Cell
from geoplan.study.study import SiteCounts
from geoplan.words import first_few, suggestion

_POWER_WORDS = {"power", "eirp", "erp", "tx_power", "moc", "putere", "puissance", "leistung", "výkon"}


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
    for number, entry in enumerate(lists, 1):
        key = f"sites[{number}]"
        headings = [*READERS, *(h for h in entry.columns.values() if isinstance(h, str)), *entry.keep]
        words = [*blocks, *(as_text(value) for values in entry.keep.values() for value in values)]
        path = folder.find(f"{key}.path", entry.path)
        table = read_table(path, folder, headings, sheet=entry.sheet, encoding=entry.encoding, words=words)
        reader = _ListReader(entry, key, table, folder)
        for made in reader.read(CellMaker(entry.assume, blocks, terrain), territory, counts):
            counts["rows_repeated" if all(cell in cells for cell in made) else "rows_kept"] += 1
            for cell in made:  # of two equal cells, the one that assumes less, whichever came first
                cells[cell] = min(cell, cells.get(cell, cell), key=_how_assumed)
        bad = [problem for _, problem in sorted(reader.problems, key=lambda pair: pair[0])]
        if entry.on_error == "stop" or (bad and not cells):
            problems += bad
        elif bad:
            counts["rows_skipped"] += len({row for row, _ in reader.problems})
            folder.warnings += [f"Skipped, and so not judged: {problem}" for problem in bad]
    if problems:
        raise InputError.listing(problems, 'Mend these rows, or set on_error = "skip" to go on without them.')
    if unlisted := sorted({cell.operator for cell in cells} - blocks.keys() - {""}):
        folder.warnings.append(
            f"[operators] gives no block to {first_few(unlisted)}, so `block` is not assessed."
        )
    return with_ids(cells.values()), SiteCounts(**counts)


def _how_assumed(cell: Cell) -> tuple[int, int, list[str]]:
    return len(cell.assumed), len(cell.defaulted), sorted(cell.assumed | cell.defaulted)


@dataclass
class _ListReader:
    entry: SiteList
    key: str
    table: Table
    folder: StudyFolder
    problems: list[tuple[int, str]] = field(default_factory=list)

    def read(self, maker: CellMaker, territory: Geometry, counts: Counter[str]) -> list[list[Cell]]:
        """The cells of each good row."""
        columns = self._columns()
        rows = self._data_rows(columns)
        kept = self._kept(rows)
        counts.update(rows_read=len(rows), rows_filtered_out=len(rows) - len(kept))
        made = []
        for row, values, readable in self._placed(self._parsed(kept, columns), territory):
            try:
                if readable:
                    made.append(maker.cells(values))
            except BadValueError as error:
                self._reject(row, str(error))
        return made

    def _reject(self, row: Row, problem: str, column: int | None = None) -> None:
        self.problems.append((row.number, f"{self.table.place(row, column)}: {problem}"))

    def _find(self, key: str, theirs: str | int) -> int:
        if isinstance(theirs, int):
            if theirs > max(len(row.values) for row in self.table.rows or [Row(0, [])]):
                raise self.folder.error(f"{self.key}.{key}", f"{self.table.path} has no column {theirs}.")
            return theirs - 1
        if (column := self.table.column(theirs)) is None:
            hint = suggestion(theirs, self._headings_seen())
            raise self.folder.error(
                f"{self.key}.{key}", f'{self.table.path} has no column "{theirs}". {hint}'
            )
        return column

    def _headings_seen(self) -> list[str]:
        return [h for h in self.table.headings or map(as_text, self.table.rows[0].values) if h]

    def _columns(self) -> dict[str, int]:
        """Where each canonical column stands."""
        table, entry = self.table, self.entry
        columns = {ours: self._find(f"columns.{ours}", theirs) for ours, theirs in entry.columns.items()}
        for ours in READERS.keys() - columns.keys():
            if (column := table.column(ours)) is not None and column not in columns.values():
                columns[ours] = column
        ignored = [
            h for i, h in enumerate(table.headings) if h and i not in columns.values() and h not in entry.keep
        ]
        known = columns.keys() | entry.assume.keys()

        lacking = []
        if not ({"lat", "lon"} <= columns.keys() or {"x", "y"} <= columns.keys()):
            lacking.append('no position. Map its columns, as in columns = { lat = "Breite", lon = "Länge" }.')
        elif not {"lat", "lon"} <= columns.keys() and not entry.crs:
            lacking.append('x and y, but no coordinate system. Set one, as in crs = "EPSG:2180".')
        if known.isdisjoint(HEIGHT):
            lacking.append("no height. Map a column to height_m or height_asl_m, or give one under `assume`.")
        if known.isdisjoint(POWER):
            unitless = [h for h in ignored if heading_key(h) in _POWER_WORDS]
            cause = f'a power, "{unitless[0]}", with no unit' if unitless else "no power"
            lacking.append(
                f"{cause}. Map a column to eirp_dbm, erp_dbw or erp_w, or give one under `assume`."
            )
        if lacking:
            seen = f"Its headings are: {first_few(self._headings_seen(), 30)}."
            raise InputError.listing([f"{table.path} has {what}" for what in lacking], seen)

        for heading in ignored:
            word = heading_key(heading)
            absent = sorted(READERS.keys() - columns.keys() - set(POSITION))
            like = [ours for ours in absent if ours.rsplit("_", 1)[0] == word] or get_close_matches(
                word, absent, 1, 0.8
            )
            if like:
                cure = f'If it is {like[0]}, add {like[0]} = "{heading}" to `columns`.'
                self.folder.warnings.append(
                    f'The column "{heading}" of {table.path.name} was not used. {cure}'
                )
        return dict(sorted(columns.items(), key=lambda item: item[1]))

    def _data_rows(self, columns: dict[str, int]) -> list[Row]:
        rows = self.table.rows
        if not self.table.headings:  # mapped by number: the data starts at the first row with a position
            position = [columns[name] for name in POSITION if name in columns]
            starts = (
                i
                for i, row in enumerate(rows)
                if any(re.search("[0-9]{2}", as_text(row.at(c))) for c in position)
            )
            rows = rows[next(starts, 0) :]
        if not rows:
            raise InputError(f"{self.table.path}: there are no rows under the headings. Add the sites.")
        return rows

    def _kept(self, rows: list[Row]) -> list[Row]:
        for heading, wanted in self.entry.keep.items():
            by_number = heading.isdecimal() and self.table.column(heading) is None
            column = self._find("keep", max(int(heading), 1) if by_number else heading)
            words = {plain(as_text(value)) for value in wanted}
            seen = sorted({as_text(row.at(column)) for row in rows})
            rows = [
                row for row in rows if plain(as_text(row.at(column))) in words or self.table.overflow(row)
            ]
            if not rows:
                problem = f'no row of {self.table.path} is kept. "{heading}" holds {first_few(seen, 12)}.'
                raise self.folder.error(f"{self.key}.keep", problem)
        return rows

    def _parsed(self, rows: list[Row], columns: dict[str, int]) -> list[tuple[Row, Values, bool]]:
        """The values of each row that could be read, and whether all could."""
        numeric = [column for name, column in columns.items() if name not in ("site", "cell", "operator")]
        mark = decimal_mark({row.at(column) for row in rows for column in numeric})
        read = cache(lambda name, value: read_value(name, value, mark))
        parsed = []
        for row in rows:
            if overflow := self.table.overflow(row):
                self.problems.append((row.number, overflow))
                continue
            values: dict[str, Any] = {}
            unread = set()
            for name, column in columns.items():
                try:
                    if (value := read(name, row.at(column))) is not None:
                        values[name] = value
                except BadValueError as error:
                    self._reject(row, str(error), column)
                    unread.add(name)
            if {"lat", "lon"} <= values.keys() or ({"x", "y"} <= values.keys() and self.entry.crs):
                parsed.append((row, values, not unread))
            elif unread.isdisjoint(POSITION):
                self._reject(row, "There is no position. Fill it in, or remove the row.")
        return parsed

    def _placed(
        self, parsed: list[tuple[Row, Values, bool]], territory: Geometry
    ) -> list[tuple[Row, Values, bool]]:
        """Those near enough to the territory, all with `lat` and `lon` on WGS 84."""
        gridded = np.array([not {"lat", "lon"} <= values.keys() for _, values, _ in parsed], bool)
        pairs = [
            (v["x"], v["y"]) if grid else (v["lon"], v["lat"])
            for (_, v, _), grid in zip(parsed, gridded, strict=True)
        ]
        lon, lat = np.array(pairs, np.float64).reshape(-1, 2).T.copy()
        if look_like_minutes(lon[~gridded], lat[~gridded]):
            doubt = "has a fraction of .60 or more. Are they degrees and minutes written as decimals?"
            self.folder.warnings.append(f"No coordinate in {self.table.path.name} {doubt}")
        converted = gridded | self.entry.crs_is_geographic
        if converted.any():
            lon[converted], lat[converted] = np.round(
                transform(self.entry.crs, WGS84, lon[converted], lat[converted]), 9
            )

        distance_km = outside_km(territory, lon, lat)
        far = distance_km > FARTHEST_OUTSIDE_KM
        for i, cause in zip(np.flatnonzero(far), likely_causes(territory, lon[far], lat[far]), strict=True):
            cause = "Check `crs`, and that x is the easting and y the northing." if gridded[i] else cause
            where = f"Latitude {lat[i]:g}, longitude {lon[i]:g} is more than {FARTHEST_OUTSIDE_KM:g} km"
            self._reject(parsed[i][0], f"{where} outside {self.folder.country}. {cause}")
        if outside := [str(parsed[i][0].number) for i in np.flatnonzero((distance_km > 0) & ~far)]:
            self.folder.warnings.append(
                f"{self.table.path.name} has sites up to {distance_km[~far].max():.1f} km outside the "
                f"outline of {self.folder.country}, which were kept: row {first_few(outside)}."
            )
        for (_, values, _), east, north in zip(parsed, lon.tolist(), lat.tolist(), strict=True):
            values.update(lon=east, lat=north)
        return [each for each, too_far in zip(parsed, far, strict=True) if not too_far]
