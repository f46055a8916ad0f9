"""The doubts about the cells of a site list: what was not read, and what may not be what it was read as."""

import math
import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

from geoplan.io.lists.place_lists import PlaceList, Places, Values
from geoplan.io.tables.columns import (
    AZIMUTH_PAIR,
    LEAKAGE_COLUMNS,
    POWER,
    READERS,
    directivity,
    marked_columns,
    quantity_of,
    unit_clash,
)
from geoplan.io.tables.headings import meanings
from geoplan.io.tables.quantities import is_placeholder
from geoplan.io.tables.table import Row, Value
from geoplan.io.tables.units import has_unknown_unit, is_partial_power, per_bandwidth_mhz
from geoplan.model.antennas import AntennaLibrary
from geoplan.model.doubts import POSITION, Doubt
from geoplan.model.plausible import PLAUSIBLE, UNKNOWN
from geoplan.words import first_few

AS_WRITTEN = "doubts as written"  # the key, among a row's values, of the doubts that only its text shows

_RANGES = PLAUSIBLE.keys() & READERS.keys()
_ONE_DECIMAL = re.compile("[0-9]{1,3},[0-9]°?")
_TV_CHANNEL_MHZ = 8
_WIDE_CARRIERS_FROM_MHZ = 1000


class ListDoubts:
    """Finds the doubts of one list. Their texts quote no value, since any operator may be shown them."""

    def __init__(self, sites: PlaceList, places: Places, antennas: AntennaLibrary) -> None:
        self._sites = sites
        self._file = sites.table.path.name
        self._confirmed = set(map(quantity_of, sites.entry.confirm))
        self._is_hcm = sites.table.country is not None  # whose format says what a sign or a blank means
        self._read = {quantity_of(n): n for n, c in sites.columns.items() if c.reader is not directivity}
        # Those of the whole study, such as a guessed datum shift. A list written from the cells keeps them.
        self._about_position = [doubt for doubt in sites.folder.doubts if doubt.about == POSITION]
        self._columns_of: dict[Doubt, int] = {}  # the unused column that a doubt names
        self.per_mhz = {
            name: per_mhz
            for name in sites.columns.keys() & POWER
            if (per_mhz := per_bandwidth_mhz(self._heading(name)))
        }
        self._always: list[Doubt] = []  # those of unused columns that change a value which is given
        self._if_lacking = defaultdict[str, list[Doubt]](list)
        for doubt in self._unread(antennas):
            self._if_lacking[doubt.about].append(doubt)
        self._if_given = {
            name: self._about_value(name, fault)
            for name in sites.columns
            if (fault := self._heading_fault(name) or self._column_fault(name, places.columns.get(name, ())))
        }
        self._negative_may_be_down = not self._is_hcm and not any(
            tilt and tilt > 0 for tilt in places.columns.get("tilt_deg", ())
        )

    def of(self, given: Values, values: Values, defaulted: Collection[str]) -> tuple[Doubt, ...]:
        """The doubts about a row: from the values that it gives, and those that its cells end up with."""
        stated = set(map(quantity_of, given)) - set(defaulted) - {"tv_leakage_dbm"}  # a channel's may differ
        found = [doubt for about, each in self._if_lacking.items() if about not in stated for doubt in each]
        found = [doubt for doubt in found if self._is_made_up(doubt.about, values, defaulted)]
        found += self._always
        if not self._is_hcm:
            found += (self._about_blank(name) for name in sorted(defaulted) if name in self._read)
        unusual = [
            *self._sites.doubts,
            *self._about_position,
            *given.get(AS_WRITTEN, ()),
            *(doubt for name, doubt in self._if_given.items() if name in given),
            *self._marked(given.get("doubted", "")),
        ]
        for name, fault in self._faults(given, values):
            if all(doubt.about != quantity_of(name) for doubt in unusual):
                unusual.append(self._about_value(name, fault))
        return (*found, *(doubt for doubt in unusual if doubt.about not in self._confirmed))

    def as_written(self, rows: list[Row]) -> list[tuple[Doubt, ...] | None] | None:
        """For each row, the doubts that only its text shows; None if no row has any."""
        found = defaultdict[int, tuple[Doubt, ...]](tuple)
        for name in sorted(self._sites.columns.keys() & _RANGES):
            texts = self._sites.columns[name].values(rows)
            if faults := {text: fault for text in set(texts) if (fault := self._text_fault(name, text))}:
                for index, text in enumerate(texts):
                    if text in faults:
                        found[index] += (self._about_value(name, faults[text]),)
        return [found.get(index) for index in range(len(rows))] if found else None

    def warn(self, rows_of: Mapping[Doubt, Sequence[int]], row_count: int) -> None:
        """Give one warning for each doubt, with the rows that have it unless all do."""
        by_text = defaultdict[str, set[int]](set)
        for doubt, numbers in rows_of.items():
            by_text[doubt.text].update(numbers)
        for text, rows in by_text.items():
            which = f" See row {first_few(list(map(str, sorted(rows))))}." if len(rows) < row_count else ""
            if text not in self._sites.folder.warnings:
                self._sites.folder.warnings.append(text + which)
        self._sites.layout.told_of.update(at for doubt, at in self._columns_of.items() if doubt in rows_of)

    def _heading(self, name: str) -> str:
        return self._sites.table.heading(self._sites.columns[name].at[0])

    def _unread(self, antennas: AntennaLibrary) -> Iterator[Doubt]:
        """A doubt for each quantity that no column was read for, and each unused column that may hold it."""
        sites, table = self._sites, self._sites.table
        refused = {quantity_of(name) for name, theirs in sites.entry.columns.items() if theirs is False}
        settled = (
            refused | self._read.keys() - {"band", "tv_leakage_dbm"} | sites.entry.columns.keys() & {"band"}
        )
        assumed = set(map(quantity_of, sites.entry.assume))
        for at, unused in sites.layout.unused(sites.kept_rows, antennas).items():
            names = [name for name in unused.holds if unused.changes or quantity_of(name) not in settled]
            if not unused.clear:
                names = [name for name in names if name not in assumed]
            if not names or (unused.named and quantity_of(unused.holds[0]) in refused):
                continue
            if unused.mapping not in names:
                unused = unused._replace(mapping="")
            where = f"The column {table.label(at)}" if unused.heading else f"Column {at + 1}"
            where += "" if at in table.joined else f" of {self._file}"
            verb = "change" if unused.changes else "hold"
            text = f"{where} was not used, and may {verb} {' or '.join(names)}. {unused.cure}"
            for name in names:
                doubt = Doubt("frequency_mhz" if name == "band" else quantity_of(name), text)
                self._columns_of[doubt] = at
                if unused.changes:
                    self._always.append(doubt)
                else:
                    yield doubt

    def _is_made_up(self, about: str, values: Values, defaulted: Collection[str]) -> bool:
        """Whether a cell uses a value that its row does not give. An isotropic antenna uses no tilt."""
        if about == "tv_leakage_dbm":
            return about in map(quantity_of, values)
        return about in defaulted or about in map(quantity_of, self._sites.entry.assume)

    def _faults(self, given: Values, values: Values) -> Iterator[tuple[str, str]]:
        """The values of a cell that are not believed: the row's own first, then those made from them."""
        names = [name for name in (*given, *values) if name in _RANGES or name in LEAKAGE_COLUMNS]
        for name in dict.fromkeys(names):
            value = given.get(name, values[name])
            if name in self.per_mhz:
                name, value = "eirp_dbm", values["eirp_dbm"]
            if name == "bandwidth_mhz" and values["frequency_mhz"] > _WIDE_CARRIERS_FROM_MHZ:
                continue
            usual = PLAUSIBLE["tv_leakage_dbm" if name in LEAKAGE_COLUMNS else name]
            for each in value if isinstance(value, list | tuple) else [value]:
                if each is not None and not math.isnan(each) and (fault := usual.fault(each)):
                    yield name, fault
        if given.get("tilt_deg", 0) < 0 and self._negative_may_be_down:
            yield "tilt_deg", "is never positive, so it may count upward, whereas it is read as downward"
        if given.get("gain_dbi") == 0 and values["beamwidth_deg"] < 360 and values["antenna"] == "sector":
            yield "gain_dbi", UNKNOWN

    def _text_fault(self, name: str, text: Value) -> str:
        if is_placeholder(name, text) and name not in self.per_mhz and not self._is_hcm:
            return "" if name in self._sites.filled else UNKNOWN
        if name == "azimuth_deg" and self._may_be_two_azimuths(str(text)):
            return "could be two azimuths, written 30/210, but was read as one with a decimal comma"
        return ""

    def _may_be_two_azimuths(self, text: str) -> bool:
        """Whether a comma that was read as a decimal mark could part two, going by the other columns."""
        if not AZIMUTH_PAIR.fullmatch(text):
            return bool(_ONE_DECIMAL.fullmatch(text)) and self._mark_elsewhere == "."
        if self._sites.mark == ".":  # it was read as two
            return False
        return self._mark_elsewhere != "," or len(text.rstrip("°").partition(",")[2]) == 3

    @cached_property
    def _mark_elsewhere(self) -> str:
        return self._sites.mark_of(self._sites.columns.keys() - {"azimuth_deg"})

    def _heading_fault(self, name: str) -> str:
        """How the heading of a column that was read speaks of another quantity, or another unit."""
        heading = self._heading(name)
        if name not in _RANGES and name not in LEAKAGE_COLUMNS:
            return ""
        if quantity_of(name) == "tv_leakage_dbm" and per_bandwidth_mhz(heading) not in (0, _TV_CHANNEL_MHZ):
            return "is a level in 8 MHz, but the heading gives another bandwidth"
        if name in POWER and is_partial_power(heading, but_for_bandwidth=name in self.per_mhz):
            return "is a carrier's whole power, but the heading speaks of a density or of a part"
        if has_unknown_unit(heading):
            return "has a heading whose unit is not known"
        if name in self._sites.entry.columns:
            theirs = [each.what for each in meanings(re.split(r"[(\[]", heading)[0]) if not each.mark]
            is_another = theirs and not any(name == what or name.startswith(f"{what}_") for what in theirs)
            if is_another and theirs[0] != "channel":
                return f"is mapped to a column whose heading means {theirs[0]}"
            if len(self._sites.columns[name].at) == 1 and (clash := unit_clash(name, heading)):
                return f"is mapped to a column whose heading says {clash}"
        return ""

    def _column_fault(self, name: str, values: Collection[Any]) -> str:
        """How a column as a whole seems to be in another unit, so that its plausible values are wrong too."""
        if name not in _RANGES or name in (*self.per_mhz, "frequency_mhz", "bandwidth_mhz") or self._is_hcm:
            return ""
        usual = PLAUSIBLE[name]
        each = [one for value in values for one in (value if type(value) is tuple else (value,))]
        numbers = [number for number in each if number and number not in usual.placeholders]
        if numbers and 2 * sum(not usual.low <= number <= usual.high for number in numbers) >= len(numbers):
            return f"is outside the plausible range, {usual}, in half of the rows or more"
        is_small = usual.unit == "°" and all(abs(number) <= math.radians(usual.high) for number in numbers)
        odd = {number for number in numbers if number % 0.25}  # one alone may well be a surveyed angle
        if is_small and (len(odd) > 1 or any(round(number, 2) != number for number in odd)):
            return "could be in radians"
        return ""

    def _marked(self, text: str) -> Iterator[Doubt]:
        for name in sorted(marked_columns("doubted", text) if text else ()):
            cure = f'Correct the value and clear the mark, or set confirm = ["{name}"].'
            yield Doubt(quantity_of(name), f"{self._file} marks {name} under `doubted`. {cure}")

    def _about_value(self, name: str, fault: str) -> Doubt:
        sites = self._sites
        column = name if name in sites.columns else self._read.get(quantity_of(name))
        where = f", {sites.table.label(sites.columns[column].at[0])}" if column else ", `assume`"
        cure = f'Correct it, or set confirm = ["{name}"] if it is right.'
        return Doubt(quantity_of(name), f"{self._file}{where}: {name} {fault}. {cure}")

    def _about_blank(self, name: str) -> Doubt:
        label = self._sites.table.label(self._sites.columns[self._read[name]].at[0])
        cure = "Fill it in, or give one under `assume`."
        return Doubt(name, f"{self._file}, {label}: a blank leaves {name} unknown. {cure}")
