"""The findings that planned cells would get, beside those that a study has."""

import math
import threading
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

from geoplan.checks.base import Outcome
from geoplan.checks.border.line import CellsOnLine
from geoplan.checks.border.siting import judge_siting
from geoplan.checks.border.summed import SumOnLine
from geoplan.checks.findings import Finding, at_their_worst
from geoplan.checks.mask.check import MaskCheck
from geoplan.checks.power_sum import PowerSum
from geoplan.checks.receivers import receiver_basis, receiver_sum
from geoplan.engine.tasks import Engine, engine
from geoplan.geo.geodesy import GEOD
from geoplan.study.cell import Cell
from geoplan.study.study import Study
from geoplan.words import first_few

_SAME_PLACE_M = 50.0


class Verdicts(NamedTuple):
    """What planned cells would get. TV reception is not predicted for them."""

    findings: list[Finding]
    parts_of_sums: list[dict[str, str]]  # each planned cell that adds to a sum, with its rule and subject
    without_row: dict[str, int]
    warnings: list[str]


class _Sum(NamedTuple):
    rule: str
    subject: str
    basis: str
    planned: PowerSum


class WhatIf:
    """Judges planned cells wherever they stand. The study's own part of each sum is predicted only once."""

    def __init__(self, study: Study) -> None:
        self._study = study
        self._carriers = {cell.carrier.span for cell in study.cells}
        self._by_site = defaultdict(list)
        for cell in study.cells:
            self._by_site[cell.operator, cell.site].append(cell)
        self._standing: dict[object, PowerSum] = {}
        self._lock = threading.Lock()

    def check(self, cells: Sequence[Cell]) -> Verdicts:
        """Judge cells that are sorted by id. One that is a new version of a study's cell takes its place."""
        study = self._study
        replaced = self._replaced_by(cells)
        outcome = Outcome()
        borders = tuple(border for border in study.borders if not border.incoming)
        trial = replace(study, cells=tuple(cells), grid=replace(study.grid, area=None), borders=borders)
        lines = [CellsOnLine(trial, b, line) for b in borders for line in b.rules.lines if not line.summed]
        sums = [each for each in self._sums(trial) if any(map(each.planned.counts, cells))]
        with engine(None, None, None) as work:
            work.fulfil(chain(*(line.needs() for line in lines), *(each.planned.needs() for each in sums)))
            for each in sums:
                self._add_the_others(each, replaced, work)
            work.fulfil(need for each in sums for need in each.planned.share_needs())

        MaskCheck(trial).judge_cells(outcome)
        for line in lines:
            line.add_findings(outcome)
        for border in (border for border in borders if any(border.rules.preset.siting)):
            judge_siting(trial, border, outcome, [cell for cell in study.cells if cell not in replaced])
        for rule, subject, basis, planned in sums:
            # A receiver with no cell in range is not assessed; a line has no row.
            if planned.in_range.any() or (rule == "receiver" and planned.fields_dbuv_m[1].max() == -math.inf):
                outcome.findings.append(planned.conclude(outcome, rule, subject, basis))
            else:
                outcome.without_row[f"{rule}, {subject}: beyond its range"] += len(
                    {cell.cell for cell in cells}
                )
        if replaced:
            outcome.warnings.append(
                f"In sums and densities they take the place of {first_few(sorted(c.cell for c in replaced))}."
            )
        shares = outcome.tables.get("contributions", [])
        parts = [{name: share[name] for name in ("cell", "rule", "subject")} for share in shares]
        return Verdicts(at_their_worst(outcome.findings), parts, dict(outcome.without_row), outcome.warnings)

    def _replaced_by(self, cells: Sequence[Cell]) -> set[Cell]:
        """The study's cells with a planned one's operator, site, place and frequencies, and id or azimuth."""
        return {
            old
            for new in cells
            for old in self._by_site.get((new.operator, new.site), ())
            if (old.cell == new.cell or old.azimuth_deg == new.azimuth_deg)
            and old.carrier.span.shared_mhz(new.carrier.span)
            and GEOD.inv(old.lon, old.lat, new.lon, new.lat)[2] <= _SAME_PLACE_M
        }

    def _sums(self, trial: Study) -> Iterator[_Sum]:
        for border in trial.borders:
            for line in (
                SumOnLine(trial, border, each, self._carriers) for each in border.rules.lines if each.summed
            ):
                yield _Sum("border", line.subject, line.basis, line.sum)
        for receiver in trial.receivers:
            yield _Sum(
                "receiver", receiver.name, receiver_basis(trial, receiver), receiver_sum(trial, receiver)
            )

    def _add_the_others(self, total: _Sum, replaced: set[Cell], work: Engine) -> None:
        key = (total.rule, total.subject, *total.planned.bands)
        leaving = total.planned.of(sorted(replaced, key=lambda cell: cell.cell))
        with self._lock:
            if key not in self._standing:
                work.fulfil((standing := total.planned.of(self._study.cells)).needs())
                self._standing[key] = standing
        work.fulfil(leaving.needs())
        total.planned.beside(self._standing[key], leaving)
