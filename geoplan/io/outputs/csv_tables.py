"""CSV in UTF-8, in which users' text stays text."""

import math
import re
from collections.abc import Collection, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any, TextIO

import pandas as pd

from geoplan.assessment.results import Frame, cells_frame
from geoplan.model.carrier import Carrier

_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_NEEDS_QUOTES = re.compile('[,"\r\n]')


def write_csv(frame: Frame, file: TextIO) -> None:
    """Write a table without its geometry. Text that a spreadsheet would run gets an apostrophe before it."""
    table = frame.drop(columns="geometry")
    field = lru_cache(maxsize=4096, typed=True)(_field)  # most values repeat, and the longest the most
    rows = zip(*(map(field, [column, *table[column].tolist()]) for column in table), strict=True)
    file.writelines(",".join(row) + "\n" for row in rows)


def save_csv(frame: Frame, path: Path) -> None:
    """Write a table to a file, with the same line ends on every system."""
    with path.open("w", encoding="utf-8", newline="") as file:
        write_csv(frame, file)


def read_csv(path: Path, numeric: Collection[str]) -> Any:
    """A table as `write_csv` wrote it."""
    table = pd.read_csv(path, dtype=str, keep_default_na=False)
    for column in table:
        if column in numeric:
            table[column] = table[column].replace("", "nan").astype(float)
        else:
            guarded = table[column].str.match(f"'{_FORMULA.pattern}").astype(bool)
            table[column] = table[column].mask(guarded, table[column].str[1:])
    return table


def _field(value: Any) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else repr(value).removesuffix(".0")
    if not isinstance(value, str):
        return "" if pd.isna(value) else repr(value)
    text = "'" + value if _FORMULA.match(value) else value
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def site_list(carriers: Sequence[Carrier]) -> Frame:
    """The canonical columns. `assumed` and `doubted` name those that must not pass for certain."""
    frame = cells_frame(carriers).assign(assumed=["; ".join(sorted(carrier.assumed)) for carrier in carriers])
    if any(carrier.doubts for carrier in carriers):
        frame["doubted"] = [
            "; ".join(sorted({doubt.about for doubt in carrier.doubts})) for carrier in carriers
        ]
    return frame
