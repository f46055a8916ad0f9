"""A table's rows and values, whichever kind of file they came from."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property, lru_cache
from operator import itemgetter
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from geoplan.errors import InputError
from geoplan.io.files.text import unaccented
from geoplan.words import plain

MOST_ROWS = 1_000_000
MOST_COLUMNS = 2_000

Value = str | float  # a blank is ""

_GUARDED_FORMULA = re.compile(r"'(?='*[=+\-@])")  # as we write text that a spreadsheet would run
_TOTAL = re.compile(
    "(?:grand_|sub_?)?(?:totals?|sum|suma|razem|ogolem|lacznie|celkem|soucet|summe|gesamt|insgesamt|"
    "gesamtsumme|gesamtergebnis|somme|totaux|count)(?:_general|_koncowa)?(?:_[0-9]+(?:_[a-z]+)?)?"
)
_NOTE = re.compile(r"[#*]|\D[^:]*: |(?:\S+ ){3}")


class Row(NamedTuple):
    """A row that is not blank, with its number as a spreadsheet shows it. Values are cleaned when read."""

    number: int
    raw: list[Any]

    def at(self, column: int) -> Value:
        """The value in a column, counted from 0."""
        return clean_value(self.raw[column]) if column < len(self.raw) else ""

    @property
    def values(self) -> list[Value]:
        """All its values."""
        return list(map(clean_value, self.raw))

    @property
    def is_remark(self) -> bool:
        """Whether it reads like a total or a footnote. Ask only of a row that makes no sense as data."""
        first, *others = [as_text(value) for value in self.values if value != ""] or [""]
        note = first.startswith("# ") or (not others and _NOTE.match(first))
        ruled = first and not any(map(heading_key, (first, *others)))  # a line of dashes
        return bool(note or ruled or _TOTAL.fullmatch(heading_key(first)))


@dataclass(frozen=True)
class Table:
    """The rows under the headings. A table in which no expected heading is found has none."""

    path: Path
    headings: list[str]
    rows: list[Row]
    above: list[Row]  # the title rows
    faults: Mapping[int, str] = field(default_factory=dict)  # by row: what its file's format finds wrong
    set_aside: frozenset[int] = frozenset()  # rows that the format marks as of another kind
    country: str | None = None  # whose list an HCM file says that it is; empty if that is not known
    joined: Mapping[int, Path] = field(default_factory=dict)  # the columns that came from another file
    unjoined: Mapping[int, str] = field(default_factory=dict)  # by row: why it has none of those
    encodings: Mapping[Path, str] = field(default_factory=dict)  # the code pages that were worked out

    @cached_property
    def width(self) -> int:
        """How many columns it has."""
        return max(len(self.headings), max((len(row.raw) for row in self.rows), default=0))

    @cached_property
    def _columns(self) -> dict[str, list[int]]:
        found: dict[str, list[int]] = {}
        for column, heading in enumerate(self.headings):
            found.setdefault(heading_key(heading), []).append(column)
        return found

    def column(self, heading: str) -> int | None:
        """Where a heading stands, whatever its case, accents and spacing."""
        found = self._columns.get(heading_key(heading), [])
        if len(found) > 1:
            where = " and ".join(str(i + 1) for i in found)
            raise InputError(f'{self.path}: columns {where} are both headed "{heading}". Rename one.')
        return found[0] if found else None

    def heading(self, column: int) -> str:
        """A column's heading; empty if it has none."""
        return self.headings[column] if column < len(self.headings) else ""

    def label(self, column: int) -> str:
        """What to call a column in a message."""
        name = f'"{self.heading(column)}"' if self.heading(column) else f"column {column + 1}"
        return f"{name} of {self.joined[column].name}" if column in self.joined else name

    def place(self, row: Row, column: int | None = None) -> str:
        """Where a row or a value stands, for a message."""
        return f"{self.path}, row {row.number}" + ("" if column is None else f", {self.label(column)}")

    def fault(self, row: Row) -> str:
        """What is wrong with a row as a whole, such as more values than headings; empty if nothing."""
        return f"{self.place(row)}: {self.faults[row.number]}" if row.number in self.faults else ""


@lru_cache(maxsize=4096)
def heading_key(heading: str) -> str:
    """A heading in the form in which headings are compared."""
    return "_".join(re.findall(r"[^\W_]+", unaccented(plain(heading))))


def as_text(value: Value) -> str:
    """A value as its cell shows it."""
    if isinstance(value, str):
        return value
    return str(int(value)) if value.is_integer() else repr(value)


def same_key(value: Value) -> str:
    """An id, even after a spreadsheet has made a number of it."""
    word = plain(as_text(value))
    if re.fullmatch(r"[0-9]+\.0+|[0-9](\.[0-9]+)?e\+[0-9]{1,2}", word):
        word = as_text(float(word))
    return (word.lstrip("0") or "0") if word.isdecimal() else word


def clean_value(value: Any) -> Value:
    """A number as a float, and anything else as trimmed text: a list as its items, with spaces between."""
    if type(value) is not str:
        if isinstance(value, list | np.ndarray):
            return " ".join(as_text(clean_value(item)) for item in value)
        if isinstance(value, float) or (type(value) is int and abs(value) < 2**53):
            return float(value)
    text = str(value).strip()
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.replace("\xa0", " ")).strip("\u200b\ufeff ")
    if text[:1] not in "'=":
        return text
    if text.startswith('="') and text.endswith('"') and text.count('"') == 2:  # keeps zeros in Excel
        return text[2:-1]
    return text[1:] if _GUARDED_FORMULA.match(text) else text


def column_values(rows: Sequence[Row], column: int) -> list[Value]:
    """The values of one column. Mostly none needs cleaning, which one look at them all shows."""
    values = [raw[column] if column < len(raw) else "" for raw in map(itemgetter(1), rows)]
    kinds = set(map(type, values))
    if kinds == {str}:
        text = "\n" + "\n".join(values)
        is_plain = not any(mark in text for mark in ("\n'", "\n=", "\xa0", "\u200b", "\ufeff"))
        if is_plain and unicodedata.is_normalized("NFC", text):
            return list(map(str.strip, values))
    if kinds in ({str}, {date}):
        cleaned = {value: clean_value(value) for value in set(values)}
        return list(map(cleaned.__getitem__, values))
    return values if kinds == {float} else list(map(clean_value, values))


def filled_rows(lines: Iterable[list[Any]]) -> Iterator[Row]:
    """The lines that are not blank."""
    for numbered in enumerate(lines, 1):
        for value in numbered[1]:
            if value != "" and ((type(value) is str and value[0].isalnum()) or clean_value(value) != ""):
                yield tuple.__new__(Row, numbered)  # as Row(*numbered), without a call in Python
                break


def check_row_count(path: Path, count: int) -> None:
    """Refuse a table that is past the limit."""
    if count > MOST_ROWS:
        raise InputError(f"{path}: the table has more than the limit of {MOST_ROWS:,} rows. Split it.")


def check_column_count(path: Path, count: int) -> None:
    """Refuse a table that is wider than the limit."""
    if count > MOST_COLUMNS:
        raise InputError(
            f"{path}: the table has more than the limit of {MOST_COLUMNS:,} columns. Remove some."
        )
