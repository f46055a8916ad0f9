"""A cell's declared leakage into each TV channel, against table 4."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from geoplan.checks.findings import POWER_COLUMNS, Finding, exceeds, judge
from geoplan.rules.band_plan import TV_CHANNELS
from geoplan.rules.cases import describe_channels
from geoplan.rules.mask import DECISION, Case, most_eirp_dbm, tv_limit_dbm
from geoplan.study.cell import DEFAULT_MARK, Cell, leakage_column
from geoplan.study.protection import NEARBY_KM, LocalCases, Protection


class _Channel(NamedTuple):
    number: int
    limit_dbm: float
    declared_dbm: float  # NaN if any carrier declares none


def tv_leakage(carriers: Sequence[Cell], cases: LocalCases, protection: Protection) -> Finding:
    """The finding for the channel with the least margin, or for the strictest of those undeclared."""
    eirp_dbm_10mhz = most_eirp_dbm([carrier.carrier for carrier in carriers], 10)
    limits = {case: tv_limit_dbm(case, eirp_dbm_10mhz) for case in Case}
    channels = [
        _Channel(number, limits[cases.by_channel[number].zone.case], declared)
        for number, declared in zip(TV_CHANNELS, _declared_dbm(carriers), strict=True)
    ]
    unknown = [channel for channel in channels if math.isnan(channel.declared_dbm)]
    known = [channel for channel in channels if not math.isnan(channel.declared_dbm)]
    worst = min(known, key=lambda c: (round(c.limit_dbm - c.declared_dbm, 6), -c.number), default=None)
    if worst is None or (unknown and not exceeds(worst.declared_dbm, worst.limit_dbm)):
        worst = min(unknown, key=lambda c: (c.limit_dbm, -c.number))

    zone, by_reach, _ = cases.by_channel[worst.number]
    assumed = []
    for carrier in carriers:
        assumed += carrier.assumptions((*POWER_COLUMNS, "tv_leakage_dbm"))
        assumed += sorted(carrier.assumptions(leakage_column(n) for n, _ in carrier.channel_leakage_dbm))
    if not zone.stated and not protection.default_case_stated:
        assumed.append("default_case" + DEFAULT_MARK)
    source = f"of {zone.name}" if zone.stated else "by the study's default"
    how = f", within the reach of {protection.reach_km:g} km" if by_reach else ""
    narrow = len(carriers) > 1 or carriers[0].bandwidth_mhz != 10
    return judge(
        carriers[0],
        "tv_leakage",
        f"channel {worst.number}",
        value=worst.declared_dbm,
        limit=worst.limit_dbm,
        unit="dBm/8 MHz",
        basis=f"{DECISION}, Annex B, table 4, case {zone.case}",
        assumed=assumed,
    ).noting(
        f"case {zone.case} {source}{how}",
        f"P is {eirp_dbm_10mhz:.2f} dBm" + (", the most EIRP in any 10 MHz" if narrow else ""),
        f"no leakage is declared for channel {describe_channels(c.number for c in unknown)}"
        if unknown
        else "",
        f"the site is in no region, so the strictest within {NEARBY_KM:g} km governs" if cases.in_gap else "",
        *_stricter_nearby(cases),
    )


def _declared_dbm(carriers: Sequence[Cell]) -> list[float]:
    """The leakage of all the carriers together into each channel."""
    each = []
    for carrier in carriers:
        general = math.nan if carrier.tv_leakage_dbm is None else carrier.tv_leakage_dbm
        by_channel = dict(carrier.channel_leakage_dbm)
        each.append([by_channel.get(number, general) for number in TV_CHANNELS])
    if len(each) == 1:
        return each[0]
    return [10 * math.log10(sum(10 ** (dbm / 10) for dbm in levels)) for levels in zip(*each, strict=True)]


def _stricter_nearby(cases: LocalCases) -> list[str]:
    found: dict[tuple[Case, str], list[int]] = {}
    for number, ruling in cases.by_channel.items():
        if near := ruling.stricter_nearby:
            found.setdefault((near.case, near.name), []).append(number)
    return [
        f"case {case} holds within {NEARBY_KM:g} km on channel {describe_channels(numbers)} ({name})"
        for (case, name), numbers in sorted(found.items())
    ]
