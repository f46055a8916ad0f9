"""Regions, and the case that each gives to each channel."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TypeVar

import pandas as pd
import shapely

from geoplan.errors import InputError
from geoplan.geo.geodesy import Geometry
from geoplan.geo.polygons import area_km2, polygonal
from geoplan.inputs.columns import ANY_TV_CHANNEL
from geoplan.inputs.folder import StudyFolder
from geoplan.inputs.quantities import BadValueError, Quantity, is_blank, truth, with_plain_signs
from geoplan.inputs.schema import ProtectionSection
from geoplan.inputs.shapes import read_features, repaired
from geoplan.inputs.tables import Value, as_text, clean_value, heading_key, read_table
from geoplan.inputs.text import plain
from geoplan.rules.band_plan import TV_CHANNELS
from geoplan.rules.cases import Entry, precedence
from geoplan.rules.mask import USUAL_IN_BLOCK_LIMITS_DBM_5MHZ, Case
from geoplan.study.protection import Protection, Region
from geoplan.words import first_few, suggestion

Record = dict[str, Value]  # by heading_key
Read = TypeVar("Read")

_CHANNEL_COLUMNS = {f"ch{gap}{channel}": channel for channel in ANY_TV_CHANNEL for gap in ("", "_")}
_CASE_COLUMNS = {"case", *_CHANNEL_COLUMNS}
_PRIORITY = Quantity(-1e9, 1e9)
_SLIVER_KM2 = 0.01


def read_protection(section: ProtectionSection, folder: StudyFolder, territory: Geometry) -> Protection:
    """The study's protection of television, with warnings of whatever in it is doubtful."""
    regions = _read_regions(section, folder) if section.regions else ()
    limit, (low, high) = section.in_block_limit_dbm_5mhz, USUAL_IN_BLOCK_LIMITS_DBM_5MHZ
    stated = "default_case" in section.model_fields_set
    protection = Protection(territory, regions, section.default_case, stated, section.reach_km, limit)
    if regions and not any(region.area.intersects(territory) for region in regions):
        problem = f"no region lies in {folder.country}. Check the file's axes and coordinate system."
        raise folder.error("protection.regions", problem)

    if limit is not None and not low <= limit <= high:
        folder.warnings.append(
            f"The in-block limit of {limit:g} dBm/5 MHz is outside the usual {low:g} to {high:g}."
        )
    if unprotected := [
        r.name for r in regions if any(e.in_use and e.case != Case.A for e in r.entries.values())
    ]:
        folder.warnings.append(f"A channel in use must be case A, but is not in {first_few(unprotected)}.")
    overlaps = [
        f"{a.name} and {b.name}"
        for a, b in ((regions[i], regions[j]) for i, j in protection.overlaps if i < j)
        if any(protection.case_of(a, channel) != protection.case_of(b, channel) for channel in TV_CHANNELS)
        and area_km2(polygonal(a.area.intersection(b.area))) > _SLIVER_KM2
    ]
    if overlaps:
        rule = "the higher priority governs there, or else the strictest case"
        folder.warnings.append(
            f"Regions with different cases overlap, and {rule}: {first_few(sorted(overlaps))}."
        )
    return protection


def parse_channels(value: Value) -> list[int]:
    """Channels from a list such as `21-48 60`."""
    text = re.sub(r"\s*(?:-|\.\.)\s*", "-", with_plain_signs(as_text(value)))
    if text in ("all", "*"):
        return list(TV_CHANNELS)
    runs = [
        re.fullmatch("([0-9]{2})(?:-([0-9]{2}))?", word) for word in re.split("[ ,;]+", text.strip(" ,;"))
    ]
    spans = [range(int(run[1]), int(run[2] or run[1]) + 1) if run else range(0) for run in runs]
    if not all(span and span[0] in ANY_TV_CHANNEL and span[-1] in ANY_TV_CHANNEL for span in spans):
        raise BadValueError(
            f'"{as_text(value)}" is not a list of channels from 21 to 69. Write it as 21-48 60.'
        )
    return [channel for span in spans for channel in span]


def _case(value: Value) -> Case:
    if (letter := plain(as_text(value)).removeprefix("case ").upper()) not in Case.__members__:
        raise BadValueError(f'"{as_text(value)}" is not a case. Write A, B or C.')
    return Case(letter)


def _entries(record: Record) -> Iterator[tuple[int, Entry]]:
    """What one feature or row says. A column for one channel overrides `case`."""

    def read(column: str, reader: Callable[[Value], Read], blank: Read) -> Read:
        try:
            return blank if is_blank(record.get(column, "")) else reader(record[column])
        except BadValueError as error:
            raise BadValueError(f'"{column}": {error}') from error

    case: Case | None
    case, channels = read("case", _case, None), read("channels", parse_channels, None)
    if channels and case is None:
        raise BadValueError('"case": the channels have no case. Write A, B or C.')
    cases: dict[int, Case | None] = dict.fromkeys(channels or TV_CHANNELS, case)
    for column in record.keys() & _CHANNEL_COLUMNS:
        cases[_CHANNEL_COLUMNS[column]] = read(column, _case, cases.get(_CHANNEL_COLUMNS[column]))
    in_use, priority = read("in_use", truth, False), read("priority", _PRIORITY, 0.0)
    return ((channel, Entry(case, in_use, priority)) for channel, case in cases.items() if case)


def _same_key(value: Value) -> str:
    """A region's key, even after a spreadsheet has dropped its leading zeros."""
    word = plain(as_text(value))
    return word.lstrip("0") or "0" if word.isdecimal() else word


def _read_regions(section: ProtectionSection, folder: StudyFolder) -> tuple[Region, ...]:
    path, frame = read_features(folder, "protection.regions", section.regions)
    table = frame.drop(columns=frame.geometry.name)
    records: list[Record] = [
        {
            heading_key(column): "" if pd.isna(value) is True else _value(value)
            for column, value in zip(table, row, strict=True)
        }
        for row in table.to_numpy(object)
    ]
    columns = {heading_key(column) for column in table}
    if section.key and heading_key(section.key) not in columns:
        raise folder.error(
            "protection.key", f'{path} has no column "{section.key}". {suggestion(section.key, table)}'
        )
    if not section.cases and columns.isdisjoint(_CASE_COLUMNS):
        cure = "Add a column `case` or `ch60`, or set `key` and a `cases` table."
        raise folder.error("protection.regions", f"{path} gives no cases. {cure}")

    def first(record: Record, *names: str) -> str:
        return next((as_text(record[name]) for name in names if record.get(name, "") != ""), "")

    keys = [
        first(r, heading_key(section.key), "region", "name", "id") or f"feature {i + 1}"
        for i, r in enumerate(records)
    ]
    label = _label_column(records, heading_key(section.key))
    names = [first(record, "name", label) or key for record, key in zip(records, keys, strict=True)]
    areas = repaired(folder, path, list(frame.geometry), names)

    statements = [
        (f"{path}, {name}", [i], record) for i, (name, record) in enumerate(zip(names, records, strict=True))
    ]
    problems: list[str] = []
    if section.cases:
        statements += _table_statements(
            folder.find("protection.cases", section.cases), section, folder, keys, problems
        )
    entries: list[dict[int, Entry]] = [{} for _ in records]
    contradicted = set()
    for place, features, record in statements:
        try:
            for channel, entry in _entries(record):
                for i in features:
                    earlier = entries[i].get(channel, entry)
                    contradicted |= {names[i]} if earlier.case != entry.case else set()
                    entries[i][channel] = max(
                        earlier, entry, key=lambda each: (precedence(each), each.in_use)
                    )
        except BadValueError as error:
            problems.append(f"{place}, {error}")
    if problems:
        raise InputError.listing(problems)
    if contradicted:
        rule = "The higher priority governs, or else the strictest."
        folder.warnings.append(f"A channel has two cases in {first_few(sorted(contradicted))}. {rule}")

    parts = defaultdict(list)  # the features of one region that say the same are one area
    for key, name, area, said in zip(keys, names, areas, entries, strict=True):
        parts[key, name, tuple(sorted(said.items()))].append(area)
    return tuple(
        Region(key, name, shapely.union_all(parts[key, name, said]), dict(said))
        for key, name, said in sorted(parts)
    )


def _label_column(records: list[Record], key: str) -> str:
    """The first column of text that says nothing of cases, which is likely the name in another language."""
    free = (column for column in records[0] if column not in {key, "channels", "in_use", *_CASE_COLUMNS})
    return next((c for c in free if all(isinstance(r[c], str) for r in records)), "") if key else ""


def _value(value: object) -> Value:
    """An attribute; a list, as GeoJSON allows, becomes its items with spaces between."""
    if pd.api.types.is_list_like(value):
        return " ".join(str(item) for item in value)  # type: ignore[attr-defined]
    return clean_value(value)


def _table_statements(
    path: Path, section: ProtectionSection, folder: StudyFolder, keys: list[str], problems: list[str]
) -> Iterator[tuple[str, list[int], Record]]:
    """Each row of the cases table, with the features that it is about."""
    known = ["region", section.key, "channels", "case", "in_use", "priority", *_CHANNEL_COLUMNS]
    table = read_table(path, folder, known, words=keys)
    columns = {heading_key(name): at for name in known if (at := table.column(name)) is not None}
    region_column = columns.get("region", columns.get(heading_key(section.key)))
    if (channel_column := table.column("channel")) is not None:
        columns.setdefault("channels", channel_column)
    if region_column is None or columns.keys().isdisjoint(_CASE_COLUMNS):
        raise InputError(
            f"{path}: the table needs the columns region, channels and case. Add or rename them."
        )
    features = defaultdict(list)
    for i, key in enumerate(keys):
        features[_same_key(key)].append(i)
    for row in table.rows:
        region = as_text(row.at(region_column))
        if table.overflow(row):
            problems.append(table.overflow(row))
        elif _same_key(region) not in features:
            unknown = f'no region has the {section.key} "{region}". {suggestion(region, keys)}'
            problems.append(f"{table.place(row, region_column)}: {unknown}")
        else:
            yield (
                table.place(row),
                features[_same_key(region)],
                {name: row.at(at) for name, at in columns.items()},
            )
