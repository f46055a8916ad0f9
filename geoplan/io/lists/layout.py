"""Which of a table's columns holds what: by the study file, by canonical heading, or by a known name."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from geoplan.io.files.folder import StudyFolder
from geoplan.io.lists.unused import Unused, by_heading, could_hold
from geoplan.io.schema.band_file import default_band
from geoplan.io.schema.lists import PlaceTable
from geoplan.io.tables.columns import (
    AZIMUTH_COLUMNS,
    POSITION,
    POWER,
    Reader,
    directivity,
    quantity_of,
    read_value,
    unit_clash,
)
from geoplan.io.tables.coordinates import NotDegreesError
from geoplan.io.tables.headings import Meaning, coordinate_meaning, meanings, named_columns, stem
from geoplan.io.tables.quantities import AmbiguousValueError, BadValueError, Quantity, is_blank
from geoplan.io.tables.table import Row, Table, Value, as_text, column_values, heading_key
from geoplan.io.tables.units import Converted, units_like
from geoplan.io.tables.vocabulary import UNIT_COLUMN_NAMES, UNIT_WORDS
from geoplan.model.antennas import AntennaLibrary
from geoplan.regulation.band import Band
from geoplan.words import suggestion

_POWERS = ("eirp", "erp", "power")
_NEED_A_UNIT = (*_POWERS, "gain")
_RANKS = {"": 1, "~": 2, "?": 2, "~~": 3}  # by the marks of vocabulary.toml; the lowest wins
_UHF_MHZ = Quantity(470, 960, ("MHz",))
_WHOLE = re.compile("-?[0-9]+[°'′]?")
_DIGITS = re.compile("[0-9].*")
_LETTER = re.compile("(?i)[NSEWO].*")
_GLOSSES = {"height_m": ", above the ground", "tilt_deg": ", mechanical and downward"}


class Column(NamedTuple):
    """Where a canonical column stands. It may be several: the parts of an angle, or a number and its unit."""

    at: tuple[int, ...]
    reader: Reader
    angle: bool = False

    def values(self, rows: list[Row]) -> list[Value]:
        """Its value in each row, as yet unread."""
        first, *others = (column_values(rows, at) for at in self.at)
        if not others:
            return first
        return [(_angle if self.angle else _with_unit)(parts) for parts in zip(first, *others, strict=True)]


def _with_unit(parts: tuple[Value, ...]) -> Value:
    number, unit = parts
    return number if is_blank(number) or is_blank(unit) else f"{as_text(number)} {as_text(unit)}"


def _angle(parts: tuple[Value, ...]) -> str:
    """A part that is blank stays visible, so that the next is not taken for it."""
    if all(map(is_blank, parts)):
        return ""
    texts = [as_text(part).rstrip("°'\"′″") or "?" for part in parts]
    marked = zip(texts, "°'\" ", strict=False)
    return "".join(text if text.isalpha() else text + mark for text, mark in marked)


class _Candidate(NamedTuple):
    rank: int
    column: Column


class Layout:
    """The columns of one table, and what there is to say about those that were not used."""

    def __init__(
        self,
        table: Table,
        entry: PlaceTable,
        readers: Mapping[str, Reader],
        key: str,
        folder: StudyFolder,
        bands: Sequence[Band] = (),
    ) -> None:
        self._bands = bands or [default_band()]
        self._table = table
        self._entry = entry
        self._readers = readers
        self._key = key
        self._folder = folder
        self.unitless_powers: list[str] = []
        self.told_of = set[int]()  # the unused columns that a warning has named
        self._ignored = named_columns(table, entry.ignore)
        self.columns = dict(self._mapped())
        self._recognise()
        self._settle_position()
        self.columns = dict(sorted(self.columns.items(), key=lambda item: item[1].at))

    def find(self, key: str, theirs: str | int) -> int:
        """The column that a key of the study file names."""
        table = self._table
        if isinstance(theirs, int):
            if theirs > table.width:
                raise self._folder.error(f"{self._key}.{key}", f"{table.path} has no column {theirs}.")
            return theirs - 1
        if (column := table.column(theirs)) is None:
            hint = suggestion(theirs, self.headings_seen)
            raise self._folder.error(f"{self._key}.{key}", f'{table.path} has no column "{theirs}". {hint}')
        return column

    @property
    def headings_seen(self) -> list[str]:
        """The headings; or the first row, if none of them was recognised."""
        return [h for h in self._table.headings or map(as_text, self._table.rows[0].values) if h]

    def _mapped(self) -> Iterator[tuple[str, Column]]:
        for ours, theirs in self._entry.columns.items():
            key = f"columns.{ours}"
            if isinstance(theirs, list):
                yield ours, Column(tuple(self.find(key, part) for part in theirs), self._readers[ours], True)
            elif theirs is not False:
                at = self.find(key, theirs)
                if isinstance(theirs, str) and (clash := unit_clash(ours, theirs)):
                    cure = "Map it to the column in that unit. If the heading is wrong, give its number "
                    cure += f'instead, and set confirm = ["{ours}"].'
                    raise self._folder.error(f"{self._key}.{key}", f'"{theirs}" says {clash}. {cure}')
                yield ours, self._completed(ours, at)

    def _completed(self, ours: str, at: int) -> Column:
        """A column that the study file names, with any that give its unit or the rest of its angle."""
        reader = self._readers[ours]
        if (unit_at := self._unit_column(at)) and isinstance(reader, Quantity) and units_like(reader):
            return Column((at, *unit_at), Converted(reader, reader.units[0].lower()))
        return self._with_parts(ours, (at,)) if ours in ("lat", "lon") else Column((at,), reader)

    @property
    def settled(self) -> set[int]:
        """The columns that are read, or that the study lists in `ignore`."""
        return self._ignored.union(*(column.at for column in self.columns.values()))

    @property
    def kept_by(self) -> set[int]:
        """The columns by which `keep` chooses rows."""
        keep = self._entry.keep
        return named_columns(self._table, [*keep, *(int(key) for key in keep if key.isdecimal())])

    def _free(self) -> list[int]:
        settled = self.settled
        return [at for at, heading in enumerate(self._table.headings) if heading and at not in settled]

    def _recognise(self) -> None:
        table = self._table
        found = defaultdict[str, list[_Candidate]](list)
        free = self._free()
        closed = set(self._entry.columns)
        for group in (POSITION, POWER):  # once the study file maps one, no other is recognised
            if not self.columns.keys().isdisjoint(group):
                closed.update(group)
        for ours in sorted(self._readers.keys() - self._entry.columns.keys()):
            if ours not in ("lat", "lon", "position") and (at := table.column(ours)) in free:
                found[ours].append(_Candidate(0, Column((at,), self._readers[ours])))
                free.remove(at)
        for at in free:
            for meaning in meanings(table.headings[at]):
                if (candidate := self._candidate(at, meaning)) and candidate[0] not in closed:
                    found[candidate[0]].append(candidate[1])
        for axis in ("lat", "lon"):
            if axis not in self._entry.columns and self.columns.keys().isdisjoint(POSITION[2:]):
                found[axis] = self._coordinates(axis, free)
        for ours, candidates in found.items():
            if candidates:
                self._choose(ours, candidates)

    def _choose(self, ours: str, candidates: list[_Candidate]) -> None:
        table = self._table
        rank = min(each.rank for each in candidates)
        best, *rivals = (each.column for each in candidates if each.rank == rank)
        if rivals and any(rival.values(table.rows) != best.values(table.rows) for rival in rivals):
            first, second = best.at[0], rivals[0].at[0]
            if heading_key(table.heading(first)) == heading_key(table.heading(second)):
                table.column(table.heading(first))  # raises the plainer error, that a heading stands twice
            both = f"{table.label(first)} and {table.label(second)} could both be {ours}"
            cure = f'Choose, as in columns = {{ {ours} = "{table.heading(first)}" }}.'
            if ours not in ("site", "name", "band") or rank < _RANKS["~"]:
                raise self._folder.error(self._key, f"in {table.path}, {both}. {cure}")
            self._folder.warnings.append(f"In {table.path.name}, {both}, so neither was used. {cure}")
            return
        self.columns[ours] = best
        gloss = ", to which the gain is added" if ours.startswith("power") else _GLOSSES.get(ours)
        if rank >= _RANKS["~"] and gloss:
            self._folder.warnings.append(
                f"The column {table.label(best.at[0])} in {table.path.name} was read as {ours}{gloss}. "
                "If it is something else, say so in `columns`."
            )

    def _candidate(self, at: int, meaning: Meaning) -> tuple[str, _Candidate] | None:
        what, mark, unit = meaning
        if what in _NEED_A_UNIT:
            names = [f"{what}_{each}" for each in (unit, "dbm", "dbw", "dbi")]
        else:
            names = ["beamwidth_deg" if what == "directivity" else what]
        if not (ours := next((name for name in names if name in self._readers), "")):
            if what in _POWERS and not unit:
                self.unitless_powers.append(self._table.headings[at])
            return None
        reader = directivity if what == "directivity" else self._readers[ours]
        column = Column((at,), reader)
        if isinstance(reader, Quantity) and (units := units_like(reader)):
            if unit and unit not in units:
                return None
            usual = "" if what in _NEED_A_UNIT else reader.units[0].lower()
            column = Column((at, *self._unit_column(at)), Converted(reader, unit or usual, bool(unit)))
        elif unit and not ours.endswith(unit):
            return None
        if ours == "position" and not self._table.heading(at + 1) and self._texts(at + 1):
            return ours, _Candidate(_RANKS[mark], Column((at, at + 1), reader))  # one heading over two
        unitless = what in _NEED_A_UNIT and not unit
        if ours in ("from_mhz", "to_mhz") and mark:  # or else they may be dates, or years
            mark = "~" if unit or len(column.at) > 1 else mark
            usable = mark == "~" or self._readable(column._replace(reader=_UHF_MHZ))
        else:
            usable = mark != "!" and ((mark != "?" and not unitless) or self._readable(column))
        if not usable:
            if what in _POWERS and unitless:
                self.unitless_powers.append(self._table.headings[at])
            return None
        return ours, _Candidate(_RANKS[mark], column)

    def _unit_column(self, at: int) -> tuple[int, ...]:
        """A column `unit` next to this one, or after the pair that gives a range."""
        table = self._table
        if not UNIT_WORDS.keys().isdisjoint(heading_key(table.heading(at)).split("_")[1:]):
            return ()
        pair = any(meaning.what == "to_mhz" for meaning in meanings(table.heading(at + 1)))
        words = heading_key(table.heading(after := at + 1 + pair)).split("_")
        named = stem(table.heading(after)) in UNIT_COLUMN_NAMES or (len(words) == 2 and {"unit"} < set(words))
        return (after,) if named else ()

    def _texts(self, at: int) -> list[str]:
        """The values of a column that are not blank."""
        return [as_text(value) for value in column_values(self._table.rows, at) if not is_blank(value)]

    def _mostly(self, at: int, pattern: re.Pattern[str]) -> bool:
        """Whether most values of a column fit. A few that do not are bad rows, and say nothing of it."""
        texts = self._texts(at)
        return 2 * sum(1 for text in texts if pattern.fullmatch(text)) > len(texts)

    def _readable(self, column: Column) -> bool:
        for value in dict.fromkeys(column.values(self._table.rows)):
            try:
                if read_value(column.reader, value, ".") is not None:
                    return True
            except AmbiguousValueError:
                return True
            except BadValueError:
                continue
        return False

    def _coordinates(self, axis: str, free: list[int]) -> list[_Candidate]:
        """Columns that hold a whole coordinate come before those that hold its parts."""
        table = self._table
        parts = defaultdict[str, list[int]](list)
        for at in free:
            if (meaning := coordinate_meaning(table.headings[at])) and meaning[0] == axis:
                parts[meaning[1]].append(at)
        split = bool(parts["minutes"])
        degrees = (parts["degrees"] or parts[""])[:1] if split else []
        whole = [at for at in parts[""] + parts["degrees"] if at not in degrees]
        rest = [*parts["minutes"][:1], *parts["seconds"][:1]]
        found = [_Candidate(2, self._with_parts(axis, (*degrees, *rest)))] if degrees else []
        for at in whole:
            rank = int(heading_key(table.headings[at]) != axis)
            found.append(_Candidate(rank, self._with_parts(axis, (at,))))
        return found

    def _with_parts(self, axis: str, at: tuple[int, ...]) -> Column:
        """A coordinate with the columns that hold its minutes, seconds and hemisphere."""
        table = self._table
        mapped = {n - 1 for n in self._entry.columns.values() if type(n) is int}

        def part(column: int) -> str | None:
            """Which part of this axis a column's heading allows: empty for any, and None for none."""
            if column >= table.width or column in mapped or not table.headings:
                return None
            meaning = coordinate_meaning(table.heading(column)) if table.heading(column) else ("", "")
            unnamed = not table.heading(column)
            return meaning[1] if meaning and meaning[0] in ("", axis) and (meaning[1] or unnamed) else None

        while len(at) < 3 and part(after := at[-1] + 1) in ("", ("minutes", "seconds")[len(at) - 1]):
            if not (self._mostly(after, _DIGITS) and self._mostly(at[-1], _WHOLE)):
                break
            at = (*at, after)
        named = [n for n, h in enumerate(table.headings) if coordinate_meaning(h) == (axis, "hemisphere")]
        beside = [at[-1] + 1] if part(at[-1] + 1) in ("", "hemisphere") else []
        letters = [n for n in (*named, *beside) if self._mostly(n, _LETTER)][:1]
        if letters and (len(at) > 1 or not any(text[0] == "-" for text in self._texts(at[0]))):  # not signed
            at = (*at, *letters)
        return Column(at, self._readers[axis], len(at) > 1)

    def _settle_position(self) -> None:
        """Drop a form of the position that is incomplete, unreadable or loosely named, if another is not."""
        columns, entry = self.columns, self._entry
        degrees = {"lat", "lon"} <= columns.keys()
        if "position" in columns and "position" not in entry.columns:
            first, *second = columns["position"].at
            if degrees and meanings(self._table.heading(first))[0].mark:
                del columns["position"]
            elif second:
                del columns["position"]
                names = ("x", "y") if self._in_metres(first) else ("lat", "lon")
                columns |= {
                    n: Column((at,), self._readers[n]) for n, at in zip(names, (first, *second), strict=True)
                }
            elif degrees and "lat" not in entry.columns and self._in_metres(columns["lat"].at[0]):
                del columns["lat"], columns["lon"]  # beside a geometry they may be anything, such as metres
        complete = {"lat", "lon"} <= columns.keys() or "position" in columns
        if complete and not (entry.crs and {"x", "y"} <= columns.keys()):
            self.columns = {name: column for name, column in columns.items() if name not in ("x", "y")}

    def _in_metres(self, at: int) -> bool:
        first = next(iter(self._texts(at)), "0")
        try:
            self._readers["lon"](first, "")
        except BadValueError as error:
            return isinstance(error, NotDegreesError)
        return False

    def unused(self, rows: list[Row], antennas: AntennaLibrary | None = None) -> dict[int, Unused]:
        """The unsettled columns of a site list that could hold a canonical one, going by these rows.

        The size of its numbers is no sign in a column of `keep`, or where the user has numbered the columns.
        """
        table, kept_by = self._table, self.kept_by
        free = sorted(set(range(table.width)) - self.settled)
        found = {}
        for at in free:
            heading, counts = table.heading(at), Counter(column_values(rows, at))
            if antennas and antennas.patterns and antennas.has_any(v for v in counts if isinstance(v, str)):
                found[at] = Unused(heading, ("antenna",), "antenna")
            else:
                found[at] = could_hold(heading, counts, self._readers, self._bands)
        return {
            at: each if each.clear or (table.headings and at not in kept_by) else Unused(each.heading)
            for at, each in found.items()
        }

    def suggested(self) -> dict[str, str]:
        """Entries for `columns`: the unused columns that alone, and plainly, give what a site list lacks."""
        table = self._table
        taken = set(map(quantity_of, (*self.columns, *self._entry.columns)))
        if "antenna" in self.columns:  # a pattern has a tilt of its own, to which the column's may be added
            taken.add("electrical_tilt_deg")
        found = defaultdict[str, list[Unused]](list)
        for at, each in self.unused(table.rows).items():
            if each.mapping and not each.named and quantity_of(each.mapping) not in taken:
                needs_unit = each.mapping in (*POWER, "gain_dbi")
                has_unit = each.mapping.rpartition("_")[2] in heading_key(each.heading).split("_")
                if (has_unit or not needs_unit) and self._readable(
                    Column((at,), self._readers[each.mapping])
                ):
                    found[quantity_of(each.mapping)].append(each)
        return {each.mapping: each.heading for each, *rivals in found.values() if not rivals and each.heading}

    def warn_of_unused(self) -> None:
        """Name the unused columns whose heading is that of something which the table otherwise lacks."""
        table = self._table
        taken = {*map(quantity_of, (*self.columns, *self._entry.columns)), *AZIMUTH_COLUMNS}
        for at in sorted(set(self._free()) - self.told_of - self.kept_by):
            each = by_heading(table.headings[at], self._readers)
            is_vague = any(meaning.mark == "?" for meaning in meanings(each.heading))  # its values decided
            if each.named and each.holds and not is_vague and quantity_of(each.holds[0]) not in taken:
                name = table.joined.get(at, table.path).name
                self._folder.warnings.append(
                    f'The column "{each.heading}" of {name} was not used. {each.cure}'
                )
