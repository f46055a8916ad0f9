"""The rules of the Decision that need no prediction."""

from collections.abc import Hashable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from geoplan.assessment.applicable_rules import ApplicableRules, situations
from geoplan.assessment.base import Check, Outcome, Selection
from geoplan.assessment.case_a import declared_use
from geoplan.assessment.doubts import doubts_of, with_doubts
from geoplan.assessment.mask.carrier_rules import block, closed_frequencies, in_block
from geoplan.assessment.mask.out_of_block import out_of_block
from geoplan.assessment.mask.terminals import terminal
from geoplan.assessment.mask.tv_leakage import tv_leakage
from geoplan.model.carrier import Carrier, Cell, by_cell, in_band
from geoplan.model.finding import Finding
from geoplan.model.protection import NEARBY_KM
from geoplan.model.study import Regulation, Study
from geoplan.prediction.jobs import Predictor, carriers_by_square
from geoplan.words import counted


class _Judged(NamedTuple):
    """One cell's findings, and why it has none under the other rules."""

    findings: list[Finding]
    without_row: list[str]
    in_gap: bool


class MaskCheck(Check):
    """Judges each cell, terminal and region against the Annex, as deviations and agreements change it."""

    def __init__(self, study: Study, selection: Selection, predictor: Predictor) -> None:
        self._study, self._selection, self._predictor = study, selection, predictor

    def conclude(self, outcome: Outcome) -> None:
        """Add the findings."""
        study, cells = self._study, list[_Judged]()
        for band in study.bands:
            squares = carriers_by_square(in_band(self._selection.judged, band, study.bands))
            for each in self._predictor.recall_each(_judge_squares, squares, study.regulation_of(band)):
                cells += each
        outcome.findings += (finding for each in cells for finding in each.findings)
        outcome.without_row.update(why for each in cells for why in each.without_row)
        if in_gaps := sum(each.in_gap for each in cells):
            rule_text = f"The strictest case within {NEARBY_KM:g} km governs"
            outcome.warnings.append(f"{rule_text} {counted(in_gaps, 'cell')} just outside every region.")
        if self._selection.whole:
            outcome.findings += (terminal(study, each) for each in study.terminals)
            if study.band.name == study.bands[0].name:  # the cases are of that band alone
                outcome.findings += self._predictor.recall(declared_use, study.regulation)


def mask_checks(study: Study, selection: Selection, predictor: Predictor) -> list[Check]:
    """The one check."""
    return [MaskCheck(study, selection, predictor)]


def _judge_squares(squares: Sequence[Sequence[Carrier]], law: Regulation) -> list[list[_Judged]]:
    cells = [by_cell(carriers).values() for carriers in squares]
    judged = _judge_cells([cell for each in cells for cell in each], law)
    return [list(islice(judged, len(each))) for each in cells]


def _judge_cells(cells: Sequence[Cell], law: Regulation) -> Iterator[_Judged]:
    by_kind: dict[Hashable, tuple[list[Finding], list[str]]] = {}
    for situation in situations(law, cells):
        if (kind := situation.kind) not in by_kind:
            by_kind[kind] = _judge(situation)
        findings, without_row = by_kind[kind]
        own = [finding.of(situation.first) for finding in findings]
        yield _Judged(own, without_row, situation.cases.in_gap and law.band.annex.has_cases)


def _judge(situation: ApplicableRules) -> tuple[list[Finding], list[str]]:
    band, findings, reasons = situation.law.band, list[Finding](), list[str]()
    if band.annex.channels:
        findings.append(tv_leakage(situation))
    else:
        reasons.append(f"tv_leakage: the {band.name} MHz band sets no limit")
    for carrier in situation.carriers + situation.other_bands:
        findings += [block(situation, carrier), *closed_frequencies(situation, carrier)]
    for rule, why_not in _OPTIONAL_RULES.items():
        if finding := rule(situation):
            findings.append(finding)
        else:
            reasons.append(why_not)
    doubts = doubts_of(situation.carriers + situation.other_bands, situation.law.doubts)
    return [with_doubts(finding, doubts) for finding in findings], reasons


_OPTIONAL_RULES = {
    in_block: "in_block: no limit is set",
    out_of_block: "out_of_block: no emissions are declared",
}
