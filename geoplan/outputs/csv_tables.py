"""CSV in UTF-8, in which users' text stays text."""

import csv
import re
from typing import Any, TextIO

import pandas as pd

from geoplan.engine.results import Frame

_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def write_csv(frame: Frame, file: TextIO) -> None:
    """Write a table without its geometry. Text that a spreadsheet would run gets an apostrophe before it."""
    table = frame.drop(columns="geometry")
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(table.columns)
    writer.writerows(zip(*(map(_shown, table[column].tolist()) for column in table), strict=True))


def _shown(value: Any) -> str:
    if isinstance(value, str):
        return "'" + value if _FORMULA.match(value) else value
    return "" if pd.isna(value) else repr(value).removesuffix(".0")
