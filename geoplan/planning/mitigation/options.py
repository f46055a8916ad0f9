"""The ways to clear one cell's own exceedances, ranked by the coverage that they cost."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple

from geoplan.arrays import BoolArray
from geoplan.assessment.applicable_rules import ApplicableRules
from geoplan.assessment.mask.carrier_rules import in_block
from geoplan.assessment.mask.out_of_block import out_of_block
from geoplan.assessment.mask.tv_leakage import tv_leakage
from geoplan.assessment.verdicts import worst_of
from geoplan.model.carrier import Carriers
from geoplan.model.finding import Finding, Verdict, worst_verdict
from geoplan.planning.mitigation.changes import STEPS_PER_DB, BandCut, Change, RemedyBounds
from geoplan.planning.mitigation.trials import Trials

FILTERED_RULES = ("tv_leakage", "out_of_block")


class Option(NamedTuple):
    """A change after which the cell exceeds no in-block limit, and no border level of its own."""

    kind: str  # power, downtilt, azimuth, height, pci or combined; or in_block, which mends that rule alone
    change: Change
    coverage_lost: float | None  # the share of the places that it covers now; None if it covers none
    verdict: Verdict  # the worst under those rules
    filtering_db: float = 0.0  # that its declared emissions need as well, as limits fall with the power
    homes_added: float | None = None  # at risk of losing TV, if they were weighed and can be known


def filtering_db(findings: Iterable[Finding | None]) -> float:
    """The most by which emissions are over a limit, rounded up."""
    over = (f for f in findings if f and f.rule in FILTERED_RULES and f.verdict == Verdict.EXCEEDED)
    return max((_in_steps(-finding.margin_db) for finding in over), default=0) / STEPS_PER_DB


def _in_steps(excess_db: float) -> int:
    return max(math.ceil(excess_db * STEPS_PER_DB - 1e-6), 1)


@dataclass
class _Bracket:
    """Closes in on the least cut that clears, in steps. The margin guides it, but a waiver may come first."""

    clears: int
    fails: int = -1
    probe: int = 0
    waivable: bool = True
    verdict: Verdict | None = None  # at `clears`, once that has been seen

    def take(self, findings: Sequence[Finding]) -> None:
        if over_db := [-each.margin_db for each in findings if each.verdict == Verdict.EXCEEDED]:
            enough = min(self.probe + _in_steps(max(over_db)), self.clears)
            self.fails = self.probe if self.waivable else enough - 1
            self.probe = min(enough, self.clears - 1)
        else:
            self.clears = self.probe
            self.probe = (self.fails + self.clears) // 2 if self.verdict else self.clears - 1
            self.verdict = worst_of(findings).verdict if findings else Verdict.PASS


def in_block_cut_db(situation: ApplicableRules, bounds: RemedyBounds) -> float:
    """The cut that no other change can spare; infinite if it is beyond the bounds."""
    bracket = _Bracket(bounds.power_steps(situation.carriers) + 1)
    while bracket.clears - bracket.fails > 1:
        finding = in_block(_after(Change(bracket.probe / STEPS_PER_DB), situation))
        bracket.take([finding] if finding else [])
    return bracket.clears / STEPS_PER_DB if bracket.verdict else math.inf


def with_filtering(option: Option, situations: Iterable[ApplicableRules]) -> Option:
    """The option, with the filtering that the cell needs in any of its bands once it is changed."""
    after = [_after(option.change, each) for each in situations]
    findings = [
        *(tv_leakage(each) for each in after if each.law.band.annex.channels),
        *map(out_of_block, after),
    ]
    return option._replace(filtering_db=filtering_db(findings))


def _after(change: Change, situation: ApplicableRules) -> ApplicableRules:
    return situation._replace(carriers=change.applied(situation.carriers))


class BandPart(NamedTuple):
    """A cell's carriers in one band, and the cut that their in-block limit needs."""

    carriers: Carriers
    in_block: BandCut


class Task(NamedTuple):
    """One cell to find options for."""

    parts: tuple[BandPart, ...]
    bounds: RemedyBounds
    pci: int | None  # a preferential one to try

    @property
    def carriers(self) -> Carriers:
        """Those of all its bands."""
        return tuple(carrier for part in self.parts for carrier in part.carriers)

    @property
    def in_block(self) -> Change:
        """The cuts that no other change can spare; infinite if they are beyond the bounds."""
        return Change().with_cuts(part.in_block for part in self.parts)

    def to_predict(self) -> list[Carriers]:
        """The versions whose losses serve all others: each height, and each PCI, which can free a line."""
        if math.isinf(self.in_block.power_cut_db):
            return []
        drops = [0.0, *self.bounds.lowerings_m(self.carriers[0])]
        changes = (
            Change(lowering_m=drop, pci=pci) for drop in drops for pci in dict.fromkeys([None, self.pci])
        )
        return [change.applied(part.carriers) for change in changes for part in self.parts]


class Search:
    """Tries changes on one cell."""

    def __init__(self, trials: Trials, task: Task) -> None:
        self._trials = trials
        self._parts, self._bounds, self._pci = task
        self._carriers, self._in_block = task.carriers, task.in_block

    def options(self) -> list[Option]:
        """The least change of each kind, with a cut in power if it is not enough. The best comes first.

        Only if no one kind will do are they combined. Each step within the bounds is then tried.
        """
        cell = max(self._carriers, key=lambda each: each.electrical_tilt_deg)
        bounds, pci = self._bounds, self._pci
        if math.isinf(self._in_block.power_cut_db):
            return []
        tilts = bounds.downtilts_deg(cell)
        turns = bounds.turns_deg(cell)
        drops = bounds.lowerings_m(cell)
        kinds = {
            "pci": [] if pci is None else [Change(pci=pci)],
            "downtilt": [Change(downtilt_deg=tilt) for tilt in tilts],
            "azimuth": [Change(turn_deg=turn) for turn in turns],
            "height": [Change(lowering_m=drop) for drop in drops],
        }
        found = [self._priced("power", *each) for each in self._with_least_cuts([Change()])]
        plain_db = self._total_cut_db(found[0].change) if found else math.inf
        in_block_db = self._total_cut_db(self._in_block)
        if plain_db <= in_block_db:  # nothing else can spare any of it
            return found
        for kind, changes in kinds.items():
            helping = [
                each for each in self._with_least_cuts(changes) if self._total_cut_db(each[0]) < plain_db
            ]
            enough = [each for each in helping if self._total_cut_db(each[0]) <= in_block_db]
            found += self._best(kind, enough[:1] or helping)
        if not found:
            every = product([0.0], [0.0, *tilts], [0.0, *turns], [0.0, *drops], dict.fromkeys([None, pci]))
            found = self._best("combined", self._with_least_cuts([Change(*each) for each in every]))
        if not found and in_block_db:
            return [self._priced("in_block", self._in_block, Verdict.EXCEEDED)]
        return sorted(found, key=_rank)

    def coverage_lost(self, change: Change) -> float | None:
        """The share of the places covered now that a change loses, in the band that loses most.

        What it gains elsewhere does not count.
        """
        shares = [
            float((covered & ~self._covers(change.applied(part.carriers))).sum() / covered.sum())
            for part, covered in zip(self._parts, self._covered, strict=True)
            if covered.any()
        ]
        return round(max(shares), 4) if shares else None

    def _covers(self, carriers: Carriers) -> BoolArray:
        return self._trials.field_dbuv_m(carriers) >= self._bounds.coverage_dbuv_m

    @cached_property
    def _covered(self) -> list[BoolArray]:
        return [self._covers(part.carriers) for part in self._parts]

    def _total_cut_db(self, change: Change) -> float:
        return sum(change.cut_db_in(part.in_block.range) for part in self._parts)

    def _with_least_cuts(self, changes: Sequence[Change]) -> list[tuple[Change, Verdict]]:
        """Those of the changes that clear the cell within the bounds, with each band's least cut."""
        by_band = [self._least_cuts(part, changes) for part in self._parts]
        found = []
        for change in changes:
            if all(change in each for each in by_band):
                cuts, verdicts = zip(*(each[change] for each in by_band), strict=True)
                found.append((change.with_cuts(cuts), worst_verdict(verdicts)))
        return found

    def _least_cuts(self, part: BandPart, changes: Sequence[Change]) -> dict[Change, tuple[BandCut, Verdict]]:
        least = round(part.in_block.power_cut_db * STEPS_PER_DB)
        most = self._bounds.power_steps(part.carriers)
        waivable = any(terms.border.coordinated for terms in self._trials.borders)
        brackets = {change: _Bracket(most + 1, least - 1, least, waivable) for change in changes}
        while open_ := {change: b for change, b in brackets.items() if b.clears - b.fails > 1}:
            cut = (change._replace(power_cut_db=b.probe / STEPS_PER_DB) for change, b in open_.items())
            judged = self._trials.findings([change.applied(part.carriers) for change in cut])
            for bracket, findings in zip(open_.values(), judged, strict=True):
                bracket.take(findings)
        return {
            change: (part.in_block._replace(power_cut_db=bracket.clears / STEPS_PER_DB), bracket.verdict)
            for change, bracket in brackets.items()
            if bracket.verdict
        }

    def _best(self, kind: str, clearing: Sequence[tuple[Change, Verdict]]) -> list[Option]:
        return sorted((self._priced(kind, *each) for each in clearing), key=_rank)[:1]

    def _priced(self, kind: str, change: Change, verdict: Verdict) -> Option:
        return Option(kind, change, self.coverage_lost(change), verdict)


def _rank(option: Option) -> tuple[bool, float, float, int]:
    change = option.change
    unknown = option.verdict == Verdict.NOT_ASSESSED
    return unknown, option.coverage_lost or 0, change.power_cut_db, len(change.parts)
