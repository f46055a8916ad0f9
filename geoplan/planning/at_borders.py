"""What some cells would get at our borders, each by itself."""

from collections.abc import Iterator, Sequence

from geoplan.checks.base import Need, Outcome
from geoplan.checks.border.line import CellsOnLine
from geoplan.checks.border.siting import judge_siting
from geoplan.study.cell import Cell
from geoplan.study.study import Study


class AtBorders:
    """The border check without its sums and its areas, for a study made by `Study.of_cells`."""

    def __init__(self, trial: Study) -> None:
        self._trial = trial
        self._borders = trial.outgoing_borders if trial.cells else ()
        self._lines = [
            CellsOnLine(trial, border, line)
            for border in self._borders
            for line in border.rules.lines
            if not line.summed
        ]

    def needs(self) -> Iterator[Need]:
        """The paths from each mast to each line in its range."""
        return (need for line in self._lines for need in line.needs())

    def add_findings(self, outcome: Outcome, others: Sequence[Cell] = ()) -> None:
        """Once every need is taken, add the findings. `others` count in the densities of sites."""
        for line in self._lines:
            line.add_findings(outcome)
        for border in self._borders:
            judge_siting(self._trial, border, outcome, others)
