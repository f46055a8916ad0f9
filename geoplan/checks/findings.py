"""What a check finds."""

import math
from collections.abc import Iterable
from enum import StrEnum
from typing import NamedTuple

from geoplan.study.cell import DEFAULT_MARK, Cell

DECIMALS = 3

# The columns on which each quantity rests.
POWER_COLUMNS = ("eirp_dbm", "loss_db", "frequency_mhz", "bandwidth_mhz")
FIELD_COLUMNS = (
    *("height_m", "azimuth_deg", "tilt_deg", "electrical_tilt_deg", "antenna", "beamwidth_deg", "gain_dbi"),
    *(*POWER_COLUMNS, "polarisation"),
)


class Verdict(StrEnum):
    """From the best to the worst. What is unknown is never a pass."""

    PASS = "pass"
    WAIVED = "waived"
    NOT_ASSESSED = "not_assessed"
    EXCEEDED = "exceeded"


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

    @property
    def indicative(self) -> bool:
        """Whether it rests on a value from `assume`."""
        return is_indicative(self.assumed)

    def noting(self, *notes: str) -> "Finding":
        """The finding with more in its note."""
        return self._replace(note="; ".join(note for note in (self.note, *notes) if note))


def is_indicative(assumed: str) -> bool:
    """Whether a finding's `assumed` holds more than defaults."""
    return any(each and not each.endswith(DEFAULT_MARK) for each in assumed.split("; "))


def exceeds(value: float, limit: float) -> bool:
    """Whether a value is over its limit by more than the rounding of a unit conversion."""
    return value > limit + 1e-6


def judge(
    cell: Cell,
    rule: str,
    subject: str,
    *,
    value: float,
    limit: float,
    unit: str,
    basis: str,
    assumed: Iterable[str],
) -> Finding:
    """A finding at the cell's own place: exceeded, passed, or not assessed if either number is NaN."""
    verdict = (
        Verdict.EXCEEDED
        if exceeds(value, limit)
        else Verdict.PASS
        if math.isfinite(limit - value)
        else Verdict.NOT_ASSESSED
    )
    margin_db = round(limit - value, DECIMALS) + 0.0 if unit.startswith("dB") else math.nan
    numbers = round(value, DECIMALS) + 0.0, round(limit, DECIMALS) + 0.0, unit, margin_db
    names = cell.cell, cell.site, cell.operator, rule, subject
    return Finding(
        *names, verdict, *numbers, cell.lat, cell.lon, basis, "; ".join(dict.fromkeys(assumed)), ""
    )


def at_their_worst(findings: Iterable[Finding]) -> list[Finding]:
    """One finding for each cell, rule and subject, in that order."""
    ranks = {verdict: rank for rank, verdict in enumerate(Verdict)}

    def badness(finding: Finding) -> tuple[int, float]:
        excess = finding.value - finding.limit
        return ranks[finding.verdict], excess if math.isfinite(excess) else math.inf

    worst: dict[tuple[str, str, str], Finding] = {}
    for finding in findings:
        key = finding.cell, finding.rule, finding.subject
        worst[key] = max(worst[key], finding, key=badness) if key in worst else finding
    return [worst[key] for key in sorted(worst)]
