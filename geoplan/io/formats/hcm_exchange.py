"""An HCM file as it passes between administrations: its header, and its records as they were written."""

import contextlib
import hashlib
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import Path
from typing import NamedTuple

from geoplan.errors import InputError
from geoplan.io.files.text import decode
from geoplan.io.formats.hcm_layout import HEADER, RECORD, WIDTH, country_of, split
from geoplan.io.tables.table import MOST_ROWS
from geoplan.model.register import GONE_STATUSES

# A file is known by its header, or where fields of that are blank, by the position in its first record.
_HEADER = re.compile(r"[ 0-9][0-9].{80}[A-Z][A-Z_ ]{3}.{100}(?=[ 0-9]{14}) *[0-9]")
_POSITION = rf"[ 0-9.,]{{11}}[kKMG ].{{{RECORD['lon'][0] - 13}}}[ 0-9]{{3}}[EWew][ 0-9]{{6}}[NSns][ 0-9]{{4}}"
_FIRST_POSITION = re.compile(rf"(?:.{{{WIDTH}}}|.{{0,{WIDTH}}}[\r\n]+){_POSITION}")
_SAME_STATION = ("name", "lat", "lon")


class Exchange(NamedTuple):
    """The content of an Annex 2A file."""

    path: Path
    header: dict[str, str]
    records: list[str]  # each of the full width; the first is row 2
    inferred_encoding: str = ""

    @property
    def sender(self) -> str:
        """Its ISO code; or else its symbol as written, which may be blank."""
        return country_of(self.header["country"])

    @property
    def addressee(self) -> str:
        """Likewise."""
        return country_of(self.header["destination"])

    @property
    def number(self) -> int | None:
        """The number that its sender gave it."""
        return int(self.header["file"]) if self.header["file"].isdecimal() else None

    @property
    def day(self) -> date | None:
        """When it was written."""
        return date_in(self.header["date"])

    @property
    def fields(self) -> list[dict[str, str]]:
        """Those of each record."""
        return [split(record, RECORD) for record in self.records]

    @property
    def digest(self) -> str:
        """The same for every copy, whatever its line ends and encoding."""
        return hashlib.sha256("".join([*self.header.values(), *self.records]).encode()).hexdigest()

    def removes(self, fields: dict[str, str]) -> bool:
        """Whether one of its records deletes or withdraws a station."""
        return self.header["kind"].upper() == "D" or fields["status"].upper() in GONE_STATUSES

    def answerers_own_rows(self) -> set[int]:
        """In an answer, the rows of the sender's own stations, which it adds to show what is at stake."""
        if self.header["kind"].upper() != "A" or not self.sender:
            return set()
        homes = {row: home_of(fields) for row, fields in enumerate(self.fields, 2)}
        own = {row for row, home in homes.items() if home == self.sender}
        return own if len(own) < len(homes) else set()  # ITU's editor marks any new list as A


def home_of(fields: dict[str, str]) -> str:
    """The country of a record's station, or else of its reference."""
    return country_of(fields["country"] or fields["reference"][:3])


def reference_of(fields: dict[str, str]) -> str:
    """A record's reference, however its country's symbol is filled out."""
    return fields["reference"].upper().replace(" ", "_")


def date_in(text: str) -> date | None:
    """A date written as DDMMYYYY; None for anything else."""
    with contextlib.suppress(ValueError):
        if len(text) == 8 and 1900 < int(text[4:]) < 3000:
            return date(int(text[4:]), int(text[2:4]), int(text[:2]))
    return None


def is_hcm(data: bytes) -> bool:
    """Whether content starts as an Annex 2A file does."""
    start = data[:1000].lstrip(b"\xff\xfe").replace(b"\0", b"").decode("utf-8-sig", "replace")
    return any(pattern.match(start.lstrip("\r\n")) for pattern in (_HEADER, _FIRST_POSITION))


def parse_exchange(data: bytes, path: Path, encoding: str = "", country: str | None = None) -> Exchange:
    """The header and records of a file, with or without line ends."""
    if not is_hcm(data):
        raise InputError(f"{path}: this is no HCM file of Annex 2A, with its records of {WIDTH} characters.")
    text, inferred = decode(data, path, encoding, country)
    first, *records = _lines(text, path)
    return Exchange(path, split(first, HEADER), records, inferred)


def _lines(text: str, path: Path) -> Iterator[str]:
    if len(text) > MOST_ROWS * (WIDTH + 2):
        raise InputError(f"{path}: the file has more than the limit of {MOST_ROWS:,} records. Split it.")
    first, *others = re.split(r"[\r\n]+", text.lstrip("\r\n"))
    for number, line in enumerate([first.rstrip() or " ", *filter(None, map(str.rstrip, others))], 1):
        if len(line) > WIDTH and 0 < len(line) % WIDTH < RECORD["vertical"][1]:
            raise InputError(
                f"{path}, line {number}: its {len(line):,} characters are no whole number of HCM records of "
                f"{WIDTH}. Is it cut short, or in another `encoding`?"
            )
        yield from (line[start : start + WIDTH].ljust(WIDTH) for start in range(0, len(line), WIDTH))


def is_same_station(earlier: dict[str, str], later: dict[str, str], *, is_unique: bool) -> bool:
    """Whether two records with one reference are of one station.

    Some programs repeat a reference in a file, or number each new request from 1. So a reference decides
    alone only if it is unique, and the later record is no new request.
    """
    name, lat, lon = (earlier[each].upper() == later[each].upper() for each in _SAME_STATION)
    if not is_unique:
        return name and all(earlier[each] == later[each] for each in ("frequency", "azimuth"))
    return later["status"].upper() != "B" or name or (lat and lon and earlier["azimuth"] == later["azimuth"])


def superseded_rows(exchanges: Sequence[Exchange]) -> list[set[int]]:
    """For each of some files, the rows of the stations that a later one changes, withdraws or deletes.

    They follow one another by their dates if all have one, and otherwise as they are given.
    """
    order = list(range(len(exchanges)))
    if all(each.day for each in exchanges):
        order.sort(key=lambda index: exchanges[index].day or date.min)
    found: list[set[int]] = [set() for _ in exchanges]
    standing: dict[str, list[tuple[int, int, dict[str, str]]]] = {}
    for index in order:
        records = exchanges[index].fields
        uses = Counter(map(reference_of, records))
        for row, fields in enumerate(records, 2):
            reference = reference_of(fields)
            earlier = [each for each in standing.get(reference, ()) if each[0] != index]
            is_unique = bool(reference) and uses[reference] == len(earlier) == 1
            for each in earlier:
                if is_same_station(each[2], fields, is_unique=is_unique):
                    found[each[0]].add(each[1])
                    standing[reference].remove(each)
            standing.setdefault(reference, []).append((index, row, fields))
    return found
