"""CSV in UTF-8, in which users' text stays text."""

import csv
import re
from collections.abc import Collection
from functools import lru_cache
from pathlib import Path
from typing import Any, TextIO

import pandas as pd

from geoplan.engine.results import Frame

_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def write_csv(frame: Frame, file: TextIO) -> None:
    """Write a table without its geometry. Text that a spreadsheet would run gets an apostrophe before it."""
    table = frame.drop(columns="geometry")
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(table.columns)
    shown = lru_cache(maxsize=4096, typed=True)(_shown)  # most values repeat
    writer.writerows(zip(*(map(shown, table[column].tolist()) for column in table), strict=True))


def read_csv(path: Path, numeric: Collection[str]) -> Any:
    """A table as `write_csv` wrote it."""
    table = pd.read_csv(path, dtype=str, keep_default_na=False)
    for column in table:
        if column in numeric:
            table[column] = table[column].replace("", "nan").astype(float)
        else:
            guarded = table[column].str.match(f"'{_FORMULA.pattern}").astype(bool)
            table.loc[guarded, column] = table.loc[guarded, column].str[1:]
    return table


def _shown(value: Any) -> str:
    if isinstance(value, str):
        return "'" + value if _FORMULA.match(value) else value
    return "" if pd.isna(value) else repr(value).removesuffix(".0")
