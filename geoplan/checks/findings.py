"""What a check finds."""

import math
from collections.abc import Callable, Iterable
from enum import StrEnum
from functools import lru_cache
from typing import NamedTuple

from geoplan.study.cell import DEFAULT_MARK, Cell
from geoplan.words import counted

DECIMALS = 3
FIELD_UNIT = "dBµV/m"
BOUND_NOTE = "an upper bound, by free space"  # starts the note of a finding whose value is no prediction
ADVISORY = "advisory: "  # starts the basis of a finding that is no limit in law

# The columns on which each quantity rests.
CARRIER_COLUMNS = ("frequency_mhz", "bandwidth_mhz")
POWER_COLUMNS = ("eirp_dbm", "loss_db", *CARRIER_COLUMNS)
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


class Station(NamedTuple):
    """What a finding that is not a cell's has in a cell's place."""

    lat: float = math.nan
    lon: float = math.nan
    operator: str = ""
    cell: str = ""
    site: str = ""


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

    @property
    def advisory(self) -> bool:
        """Whether it is advice from a prediction, and no limit in law."""
        return self.basis.startswith(ADVISORY)

    def of(self, cell: Cell) -> "Finding":
        """The same finding for another cell, at its own place."""
        return Finding(cell.cell, cell.site, cell.operator, *self[3:10], cell.lat, cell.lon, *self[12:])

    def at(self, lat: float, lon: float) -> "Finding":
        """The finding at its worst point."""
        return self._replace(lat=round(float(lat), 6), lon=round(float(lon), 6))

    def noting(self, *notes: str) -> "Finding":
        """The finding with more in its note."""
        return self._replace(note="; ".join(note for note in (self.note, *notes) if note))


@lru_cache(maxsize=1024)
def is_indicative(assumed: str) -> bool:
    """Whether a finding's `assumed` holds more than defaults."""
    return any(each and not each.endswith(DEFAULT_MARK) for each in assumed.split("; "))


def exceeds(value: float, limit: float) -> bool:
    """Whether a value is over its limit by more than the rounding of a unit conversion."""
    return value > limit + 1e-6


def judge(
    station: Cell | Station,
    rule: str,
    subject: str,
    *,
    value: float,
    limit: float,
    unit: str,
    basis: str,
    assumed: Iterable[str] = (),
) -> Finding:
    """A finding at the station's own place: exceeded, passed, or not assessed if either number is NaN."""
    verdict = Verdict.EXCEEDED if exceeds(value, limit) else Verdict.PASS
    if not math.isfinite(limit - value):
        verdict = Verdict.NOT_ASSESSED
    names = station.cell, station.site, station.operator, rule, subject
    value, limit, margin = (round(number, DECIMALS) + 0.0 for number in (value, limit, limit - value))
    place, rests_on = (station.lat, station.lon), "; ".join(dict.fromkeys(assumed))
    return Finding(*names, verdict, value, limit, unit, margin, *place, basis, rests_on, "")


def judge_with_gaps(
    against: Callable[..., Finding], known: float, bound: float, limit: float, missing_tiles: frozenset[str]
) -> tuple[Finding, bool]:
    """Judge a field of which some paths may be unknown, and say whether the finding is of their bound.

    `against` is `judge`, short of a value and a limit. Either field is -inf if it has no paths.
    """
    gaps = f"terrain is missing in {', '.join(sorted(missing_tiles))}"
    if exceeds(known, limit) or bound <= known:
        finding = against(value=known if math.isfinite(known) else math.nan, limit=limit)
        higher = missing_tiles and finding.verdict == Verdict.EXCEEDED
        return finding.noting(f"{gaps}, so it may be higher" if higher else ""), False
    if exceeds(bound, limit):  # a value with a margin to spare would read as a pass, so it goes in the note
        reach = f"the known paths reach {known:.1f} {FIELD_UNIT}" if math.isfinite(known) else ""
        return against(value=math.nan, limit=limit).noting(gaps, reach), True
    return against(value=bound, limit=limit).noting(f"{BOUND_NOTE}, as {gaps}"), True


def of_whole_lists(finding: Finding, rows_skipped: int) -> Finding:
    """A finding that counts all cells together, and so cannot pass while rows are missing."""
    if finding.verdict != Verdict.PASS or not rows_skipped:
        return finding
    doubt = f"it lacks {counted(rows_skipped, 'skipped row')}"
    return finding._replace(verdict=Verdict.NOT_ASSESSED, margin_db=math.nan).noting(doubt)


def worst_of(findings: Iterable[Finding]) -> Finding:
    """The finding with the worst verdict, then the least margin, then the lowest limit; or else the first."""
    ranks = {verdict: rank for rank, verdict in enumerate(Verdict)}

    def badness(finding: Finding) -> tuple[int, float, float]:
        excess, lowness = (
            math.inf if math.isnan(each) else -each for each in (finding.margin_db, finding.limit)
        )
        return ranks[finding.verdict], excess, lowness if math.isinf(excess) else 0

    return max(findings, key=badness)


def at_their_worst(findings: Iterable[Finding]) -> list[Finding]:
    """One finding for each cell, rule and subject, in that order."""
    worst: dict[tuple[str, str, str], Finding] = {}
    for finding in findings:
        key = finding.cell, finding.rule, finding.subject
        worst[key] = worst_of([worst[key], finding]) if key in worst else finding
    return [worst[key] for key in sorted(worst)]
