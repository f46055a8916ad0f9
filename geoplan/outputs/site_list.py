"""Cells as a site list that reads back the same."""

from collections.abc import Sequence

from geoplan.engine.results import Frame, cells_frame
from geoplan.study.cell import Cell


def site_list(cells: Sequence[Cell]) -> Frame:
    """The canonical columns. `assumed` names those that rest on `assume`, so that none passes for real."""
    return cells_frame(cells).assign(assumed=["; ".join(sorted(cell.assumed)) for cell in cells])
