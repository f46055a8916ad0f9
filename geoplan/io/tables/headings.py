"""What a heading means."""

import re
from collections.abc import Collection, Iterator, Mapping
from functools import lru_cache
from typing import NamedTuple

from geoplan.io.tables.table import Table, heading_key
from geoplan.io.tables.vocabulary import (
    AROUND_AXIS_WORDS,
    AXIS_WORDS,
    CASE_COLUMN_NAMES,
    COLUMN_NAMES,
    NO_QUANTITY_WORDS,
    NOTATION_WORDS,
    PART_WORDS,
    SECTOR_WORDS,
    SMALL_WORDS,
    UNIT_WORDS,
)

_LONGEST = 100
_WITHOUT_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})
_PART_MARKS = {"°": " deg ", "''": " sec ", '"': " sec ", "″": " sec ", "'": " min ", "′": " min "}


class Meaning(NamedTuple):
    """One way to understand a heading."""

    what: str  # a key of the vocabulary
    mark: str  # as there
    unit: str = ""


def stem(heading: str) -> str:
    """A heading without its spacing and small words."""
    return _squeezed(heading_key(heading).split("_"))


def heading_words(heading: str) -> list[str]:
    """The words of a heading, even where only a capital or a digit parts them, as in `MinFreq2`."""
    spaced = re.sub("(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Za-z])(?=[0-9])", " ", heading[:_LONGEST])
    return heading_key(spaced).split("_")


def named_columns(table: Table, names: Collection[str | int]) -> set[int]:
    """The columns that have these headings, or these numbers from 1. A name that none has is passed over."""
    keys = {heading_key(name) or name for name in names if isinstance(name, str)}
    headed = {at for at, heading in enumerate(table.headings) if (heading_key(heading) or heading) in keys}
    return headed | {name - 1 for name in names if isinstance(name, int)}


def _squeezed(words: list[str]) -> str:
    return "".join([w for w in words if w not in SMALL_WORDS and w not in NOTATION_WORDS] or words)


def _index(names: Mapping[str, list[str]]) -> dict[str, list[Meaning]]:
    index: dict[str, list[Meaning]] = {}
    for what, each in names.items():
        for name in each:
            bare = name.lstrip("~?!")
            for spelling in (bare, bare.translate(_WITHOUT_UMLAUTS)):
                for key in (stem(spelling), heading_key(spelling).replace("_", "")):
                    if (meaning := Meaning(what, name.removesuffix(bare))) not in index.setdefault(key, []):
                        index[key].append(meaning)
    return index


_COLUMNS, _CASE_COLUMNS = _index(COLUMN_NAMES), _index(CASE_COLUMN_NAMES)


@lru_cache(maxsize=4096)
def meanings(heading: str) -> tuple[Meaning, ...]:
    """What a heading in a list of places may stand for, with the unit that it gives."""
    if len(heading) < _LONGEST:
        for key, unit in _readings(heading):
            if key in _COLUMNS:
                return tuple(meaning._replace(unit=unit) for meaning in _COLUMNS[key])
    return ()


@lru_cache(maxsize=4096)
def meanings_within(heading: str) -> tuple[Meaning, ...]:
    """The meanings of the known names in a heading, the longest first. A name within another does not count.

    A name of four letters or more may be part of a word, as `freq` is of `TXFREQ`; or be short for some
    words, as `h ant` is for `H anteny`.
    """
    words = heading_words(heading)
    runs = {_squeezed(words[start:end]) for end in range(len(words) + 1) for start in range(end)}
    found = [
        key
        for key in _COLUMNS
        if key in runs
        or (len(key) > 3 and (any(key in word for word in words) or any(run.startswith(key) for run in runs)))
    ]
    found = [key for key in found if len(key) > 1 and not any(key in other != key for other in found)]
    antenna = [Meaning("antenna", "?")] if "antenna" in words else []
    return *(meaning for key in sorted(found, key=len, reverse=True) for meaning in _COLUMNS[key]), *antenna


def names_no_quantity(heading: str) -> bool:
    """Whether a heading is that of an id, or of something else that no check uses."""
    words = heading_words(heading)
    is_a_count = words[1:2] == ["of"]  # as in "Number of antennas"
    ends = {words[-1]} if is_a_count else {words[0], words[-1]}
    return bool(NO_QUANTITY_WORDS & ends) or SECTOR_WORDS.issuperset(words)


def _readings(heading: str) -> Iterator[tuple[str, str]]:
    """The heading whole, and then without each word that may be a unit."""
    words = heading_key(heading).split("_")
    yield _squeezed(words), ""
    for at, word in enumerate(words):
        if at and word in UNIT_WORDS:
            before = words[: at - 1] if words[at - 1] == "w" else words[:at]  # Polish for "in"
            yield _squeezed(before + words[at + 1 :]), UNIT_WORDS[word]
    for word, unit in UNIT_WORDS.items():
        if len(words) == 1 and len(words[0]) > len(word) + 2 and words[0].endswith(word):
            yield words[0].removesuffix(word), unit


@lru_cache(maxsize=4096)
def coordinate_meaning(heading: str) -> tuple[str, str] | None:
    """The axis and the part of an angle that a heading names, either of which may be empty."""
    if len(heading) >= _LONGEST:
        return None
    spaced = re.sub("(?<=[a-z])(?=[A-Z])", " ", heading)
    marks = [word for mark, word in _PART_MARKS.items() if mark in spaced]
    key = re.sub("(^|_)(n_s|e_w|w_e)($|_)", lambda m: f"_{m[2][::2]}_", heading_key(spaced))
    words = set(key.split("_") + (marks[0].split() if marks and "°" not in heading else [])) - {""}
    axes = [axis for axis, names in AXIS_WORDS.items() if words & names]
    axes = axes or [axis for word, axis in (("ns", "lat"), ("ew", "lon"), ("we", "lon")) if word in words]
    parts = [part for part, names in PART_WORDS.items() if words & names]
    known = AROUND_AXIS_WORDS.union(SMALL_WORDS, NOTATION_WORDS, *AXIS_WORDS.values(), *PART_WORDS.values())
    if words - known or len(axes) > 1 or not (axes or parts):
        return None
    return "".join(axes), parts[0] if len(parts) == 1 and not words & {"dd", "decimal", "dms"} else ""


def is_recognised(heading: str) -> bool:
    """Whether a text is a known heading of a list of places. A letter or two is as likely a value."""
    return len(heading) > 2 and bool(meanings(heading) or (coordinate_meaning(heading) or ("",))[0])


def case_column(heading: str) -> str:
    """The column of a table of cases that a heading stands for; empty if none."""
    if single := re.fullmatch("(?:ch|channel|kanal|canal)([2-6][0-9])", stem(heading)):
        return f"ch{single[1]}"
    return next((meaning.what for meaning in _CASE_COLUMNS.get(stem(heading), ())), "")
