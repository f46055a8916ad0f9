"""What a check finds. Programs read a finding's codes and flags; its texts are for people."""

import math
from collections.abc import Iterable
from enum import StrEnum
from functools import lru_cache
from typing import NamedTuple

from geoplan.model.carrier import Assumption, Carrier


class Verdict(StrEnum):
    """From the best to the worst. What is unknown is never a pass."""

    PASS = "pass"
    WAIVED = "waived"
    NOT_ASSESSED = "not_assessed"
    EXCEEDED = "exceeded"


OPEN = (Verdict.EXCEEDED, Verdict.NOT_ASSESSED)  # the verdicts that call for action


def worst_verdict(verdicts: Iterable[str]) -> Verdict:
    """The worst of some verdicts. Without any, nothing has been assessed."""
    return max(map(Verdict, verdicts), key=list(Verdict).index, default=Verdict.NOT_ASSESSED)


class Scope(StrEnum):
    """What a finding's value is a property of."""

    CELL = "cell"  # its power, emissions or field
    SITE = "site"  # where the cell stands
    DENSITY = "density"  # the sites of all operators around the cell
    SUM = "sum"  # the power sum of all cells
    TERMINAL = "terminal"
    REGION = "region"
    AREA = "area"  # of TV reception


OF_CELLS = (Scope.CELL, Scope.SITE, Scope.DENSITY)  # the scopes of findings that name a cell


class Reason(StrEnum):
    """Why a finding has its verdict."""

    WITHIN_LIMIT = "within_limit"
    WITHIN_BY_BOUND = "within_by_bound"  # the value is an upper bound, and no prediction
    NOT_REACHED = "not_reached"  # no cell has power in the band there

    OVER_LIMIT = "over_limit"

    RELAXED = "relaxed"  # by a deviation or an agreement
    COORDINATED = "coordinated"

    TERRAIN_MISSING = "terrain_missing"
    LEAKAGE_UNKNOWN = "leakage_unknown"
    EMISSIONS_UNKNOWN = "emissions_unknown"
    POWER_UNKNOWN = "power_unknown"
    BLOCK_UNKNOWN = "block_unknown"
    ALIGNMENT_UNKNOWN = "alignment_unknown"
    PCI_SHARE_UNKNOWN = "pci_share_unknown"
    TDD_UNKNOWN = "tdd_unknown"
    OTHER_BAND = "other_band"
    SITE_ABROAD = "site_abroad"
    BEYOND_RANGE = "beyond_range"
    ROWS_SKIPPED = "rows_skipped"
    DOUBTFUL_INPUT = "doubtful_input"
    UNKNOWN = "unknown"


class Topic(NamedTuple):
    """The question that a finding answers."""

    rule: str
    band: str
    subject: str  # in words, which may name what was worst
    unit: str
    basis: str
    target: str = ""  # tells a cell's findings under one rule apart, whatever their values
    scope: Scope = Scope.CELL
    advisory: bool = False  # it is advice from a prediction, and no limit in law
    spread_db: float = 0.0  # the measured spread of the model that predicts its value, if it has one


class Station(NamedTuple):
    """What a finding that is not a cell's has in a cell's place."""

    lat: float = math.nan
    lon: float = math.nan
    operator: str = ""
    cell: str = ""
    site: str = ""
    key: str = ""


class FindingKey(NamedTuple):
    """Identifies a finding across runs and revisions."""

    rule: str
    band: str
    target: str
    cell_key: str


class Finding(NamedTuple):
    """One row of findings.csv. A number that is not known is NaN."""

    cell: str
    site: str
    operator: str
    rule: str
    subject: str
    verdict: Verdict
    value: float
    limit: float
    unit: str
    margin_db: float
    lat: float
    lon: float
    basis: str
    assumed: str
    note: str
    band: str
    reason: Reason
    advisory: bool
    indicative: bool  # it rests on a value from `assume`
    scope: Scope
    target: str
    cell_key: str
    marginal: bool = False  # its margin is within the model's spread, so its place is worth measuring

    @property
    def key(self) -> FindingKey:
        """What it is about. No other finding of a run has the same."""
        return FindingKey(self.rule, self.band, self.target, self.cell_key)

    def of(self, carrier: Carrier) -> "Finding":
        """The same finding for another cell, at its own place."""
        return self._replace(
            cell=carrier.cell,
            site=carrier.site,
            operator=carrier.operator,
            lat=carrier.lat,
            lon=carrier.lon,
            cell_key=carrier.key,
        )

    def at(self, lat: float, lon: float) -> "Finding":
        """The finding at its worst point."""
        return self._replace(lat=round(float(lat), 6), lon=round(float(lon), 6))

    def noting(self, *notes: str) -> "Finding":
        """The finding with more in its note."""
        return self._replace(note="; ".join(filter(None, (self.note, *notes)))) if any(notes) else self

    def assuming(self, assumptions: Iterable[Assumption]) -> "Finding":
        """The finding, resting on more that was not given."""
        text, indicative = describe_assumptions(tuple(assumptions))
        return self._replace(
            assumed="; ".join(filter(None, [self.assumed, text])), indicative=self.indicative or indicative
        )

    def not_assessed(self, reason: Reason) -> "Finding":
        """The finding, which cannot be relied on."""
        return self._replace(verdict=Verdict.NOT_ASSESSED, reason=reason, marginal=False)


@lru_cache(maxsize=4096)
def describe_assumptions(assumptions: tuple[Assumption, ...]) -> tuple[str, bool]:
    """The text of `assumed`, and whether it holds more than defaults."""
    return "; ".join(map(str, dict.fromkeys(assumptions))), not all(each.is_default for each in assumptions)
