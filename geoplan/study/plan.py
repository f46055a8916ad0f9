"""Planned cells, which are judged against a study that does not hold them."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from geoplan.study.cell import Cell
from geoplan.study.study import SiteCounts


class Plan(NamedTuple):
    """The cells of one list, sorted by id, and what reading it gave."""

    cells: tuple[Cell, ...]
    counts: SiteCounts
    warnings: tuple[str, ...]
    inputs: Mapping[str, Path]
