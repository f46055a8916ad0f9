"""What a comparison needs of a study or of its results."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from geoplan.assessment.results import Frame, Results, cells_frame
from geoplan.model.carrier import by_cell
from geoplan.model.study import Study


@dataclass(frozen=True, eq=False)
class Judged:
    """The part of some results that is compared."""

    findings: Frame
    exceedances: Frame
    people: Frame
    summary: Mapping[str, Any]

    @property
    def counts_people(self) -> bool:
        """Whether the run counted the people affected. A summary without the totals may still say so."""
        return bool(self.summary.get("counts_people")) or "people_affected" in self.summary.get("tv", {})


@dataclass(frozen=True, eq=False)
class Side:
    """The old or the new."""

    about: Mapping[str, Any]  # name, date and the cautions
    cells: Frame
    neighbour_cells: Frame
    rows_skipped: int
    cells_left_out: int  # as they lie outside the study's area
    judged: Judged | None


def side_of(source: Study | Results, *, judged_only: bool = False) -> Side:
    """A study with all its cells, or only those in its area; and its results, if it has any."""
    if isinstance(source, Results):
        study, judged = (
            source.study,
            Judged(source.findings, source.exceedances, source.people, source.summary),
        )
    else:
        study, judged = source, None
    cells = study.judged_cells if judged_only else study.cells
    return Side(
        about={"name": study.name, "date": study.date.isoformat(), **study.cautions},
        cells=cells_frame(cells),
        neighbour_cells=cells_frame(study.foreign_cells),
        rows_skipped=study.site_counts.rows_skipped,
        cells_left_out=len(by_cell(study.cells)) - len(by_cell(cells)),
        judged=judged,
    )
