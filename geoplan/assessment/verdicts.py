"""What a check finds. Programs read a finding's codes and flags; its texts are for people."""

import math
from collections.abc import Callable, Iterable
from operator import attrgetter

from geoplan.model.carrier import Assumption, Carrier
from geoplan.model.finding import (
    Finding,
    Reason,
    Station,
    Topic,
    Verdict,
    describe_assumptions,
)
from geoplan.words import counted

DECIMALS = 3
FIELD_UNIT = "dBµV/m"

# The columns on which each quantity rests.
CARRIER_COLUMNS = ("frequency_mhz", "bandwidth_mhz")
POWER_COLUMNS = ("eirp_dbm", "loss_db", *CARRIER_COLUMNS)
FIELD_COLUMNS = (
    *("height_m", "azimuth_deg", "tilt_deg", "electrical_tilt_deg", "antenna", "beamwidth_deg", "gain_dbi"),
    *(*POWER_COLUMNS, "polarisation", "ground_asl_m"),
)


def exceeds(value: float, limit: float) -> bool:
    """Whether a value is over its limit by more than the rounding of a unit conversion."""
    return value > limit + 1e-6


def judge(
    station: Carrier | Station,
    topic: Topic,
    value: float,
    limit: float,
    *,
    assumed: Iterable[Assumption] = (),
    if_unknown: Reason = Reason.UNKNOWN,
) -> Finding:
    """A finding at the station's own place: exceeded, passed, or not assessed if either number is NaN."""
    if not math.isfinite(limit - value):
        verdict, reason = Verdict.NOT_ASSESSED, if_unknown
    elif exceeds(value, limit):
        verdict, reason = Verdict.EXCEEDED, Reason.OVER_LIMIT
    else:
        verdict, reason = Verdict.PASS, Reason.WITHIN_LIMIT
    assumed_text, indicative = describe_assumptions(tuple(assumed))
    return Finding(
        cell=station.cell,
        site=station.site,
        operator=station.operator,
        rule=topic.rule,
        subject=topic.subject,
        verdict=verdict,
        value=round(value, DECIMALS) + 0.0,
        limit=round(limit, DECIMALS) + 0.0,
        unit=topic.unit,
        margin_db=round(limit - value, DECIMALS) + 0.0,
        lat=station.lat,
        lon=station.lon,
        basis=f"advisory: {topic.basis}" if topic.advisory else topic.basis,
        assumed=assumed_text,
        note="",
        band=topic.band,
        reason=reason,
        advisory=topic.advisory,
        indicative=indicative,
        scope=topic.scope,
        target=topic.target,
        cell_key=station.key,
        marginal=bool(abs(limit - value) < topic.spread_db),
    )


def judge_with_gaps(
    against: Callable[..., Finding],
    known: float,
    bound: float,
    limit: float,
    missing_tiles: frozenset[str],
    bound_title: str,
) -> tuple[Finding, bool]:
    """Judge a field of which some paths may be unknown, and say whether the finding is of their bound.

    `against` is `judge`, short of a value and a limit. Either field is -inf if it has no paths.
    """
    gaps = f"terrain is missing in {', '.join(sorted(missing_tiles))}"
    if exceeds(known, limit) or bound <= known:
        finding = against(known if math.isfinite(known) else math.nan, limit)
        higher = missing_tiles and finding.verdict == Verdict.EXCEEDED
        return finding.noting(f"{gaps}, so it may be higher" if higher else ""), False
    if exceeds(bound, limit):  # a value with a margin to spare would read as a pass, so it goes in the note
        reach = f"the known paths reach {known:.1f} {FIELD_UNIT}" if math.isfinite(known) else ""
        return against(math.nan, limit, if_unknown=Reason.TERRAIN_MISSING).noting(gaps, reach), True
    finding = against(bound, limit)._replace(reason=Reason.WITHIN_BY_BOUND, marginal=False)
    return finding.noting(f"an upper bound, by {bound_title}, as {gaps}"), True


def of_whole_lists(finding: Finding, rows_skipped: int) -> Finding:
    """A finding that counts all cells together, and so cannot pass while rows are missing."""
    if finding.verdict != Verdict.PASS or not rows_skipped:
        return finding
    finding = finding.not_assessed(Reason.ROWS_SKIPPED)._replace(margin_db=math.nan)
    return finding.noting(f"it lacks {counted(rows_skipped, 'skipped row')}")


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
    """One finding for each cell, rule and target, in the order of their cells, rules and subjects."""
    worst: dict[tuple[str, str, str, str], Finding] = {}
    for finding in findings:
        key = finding.cell, finding.rule, finding.band, finding.target
        if (held := worst.setdefault(key, finding)) is not finding:
            worst[key] = worst_of([held, finding])
    return sorted(worst.values(), key=attrgetter("cell", "rule", "subject"))
