"""Every rule of every border."""

from collections.abc import Iterable

from geoplan.checks.base import Check, Job, Need, Outcome
from geoplan.checks.border.area import ExceededArea
from geoplan.checks.border.line import CellsOnLine
from geoplan.checks.border.siting import judge_siting
from geoplan.checks.border.summed import SumOnLine
from geoplan.study.study import Study


class BorderCheck(Check):
    """Judges the lines from exact paths, and then draws the area behind those that are exceeded."""

    def __init__(self, study: Study) -> None:
        super().__init__(study)
        self._borders = [border for border in study.borders if study.cells_at(border)[0]]
        self._lines: list[CellsOnLine | SumOnLine] = []
        self._areas: list[ExceededArea] = []
        for border in self._borders:
            kinds: dict[tuple[float, float, bool], list[CellsOnLine | SumOnLine]] = {}
            for line in border.rules.lines:
                self._lines.append((SumOnLine if line.summed else CellsOnLine)(study, border, line))
                kinds.setdefault(line[1:], []).append(self._lines[-1])
            self._areas += (ExceededArea(study, border, alike) for alike in kinds.values())

    def first_needs(self) -> Iterable[Need | Job]:
        """The paths from each mast to each line in its range."""
        for line in self._lines:
            yield from line.jobs() if isinstance(line, CellsOnLine) else line.needs()

    def needs(self) -> Iterable[Need | Job]:
        """Each cell's share of the sums, and the sweeps behind the exceeded lines."""
        yield from (
            need for line in self._lines if isinstance(line, SumOnLine) for need in line.sum.share_needs()
        )
        yield from (job for area in self._areas for job in area.jobs())

    def conclude(self, outcome: Outcome) -> None:
        """Add the findings, the lines, their test points, and the exceeded stretches and areas."""
        for part in (*self._lines, *self._areas):
            part.conclude(outcome)
        for border in self._borders:
            judge_siting(self.study, border, outcome)
