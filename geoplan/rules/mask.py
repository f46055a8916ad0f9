"""The block edge mask of a base station (Annex B)."""

import math
from collections.abc import Sequence
from enum import StrEnum
from itertools import pairwise
from typing import NamedTuple

from geoplan.rules.band_plan import PREFERRED_PLAN, TELEVISION, Span, Use

DECISION = "Decision 2010/267/EU"
USUAL_IN_BLOCK_LIMITS_DBM_5MHZ = (56.0, 64.0)


class Case(StrEnum):
    """How far a TV channel is protected. They sort from the strictest."""

    A = "A"
    B = "B"
    C = "C"


CASE_MEANINGS = {Case.A: "TV is protected", Case.B: "intermediate protection", Case.C: "TV is not protected"}


class Carrier(NamedTuple):
    """Power spread evenly over a span."""

    span: Span
    eirp_dbm: float


class Limit(NamedTuple):
    """The highest mean EIRP in any `per_mhz` of bandwidth; None where there is no limit."""

    limit_dbm: float | None
    per_mhz: float
    per_antenna: bool  # for one to four antennas; or else for the whole device
    basis: str


class MaskRow(NamedTuple):
    """The limit over one range."""

    span: Span
    limit: Limit


_OUT_OF_BLOCK = {
    Use.UPLINK: Limit(-49.5, 5, False, "Annex B, table 1: FDD uplink"),
    Use.DOWNLINK: Limit(11.0, 1, True, "Annex B, table 2: rest of the FDD downlink"),
    Use.GUARD: Limit(17.4, 1, True, "Annex B, table 3: guard band above 790 MHz"),
    Use.DUPLEX_GAP: Limit(15.0, 1, True, "Annex B, table 3: duplex gap"),
}
# By the distance from the block's edge at which each ends. Each is higher, as a density, than the next.
_TRANSITION = {
    5.0: Limit(22.0, 5, True, "Annex B, table 2: 0-5 MHz from the block"),
    10.0: Limit(18.0, 5, True, "Annex B, table 2: 5-10 MHz from the block"),
}


def tv_limit_dbm(case: Case, eirp_dbm_10mhz: float) -> float:
    """Highest EIRP allowed in an 8 MHz TV channel (Annex B, table 4)."""
    p = min(max(eirp_dbm_10mhz, 36.0), 59.0)
    return round({Case.A: p - 59, Case.B: p - 49, Case.C: 22.0}[case], 9)


def most_eirp_dbm(carriers: Sequence[Carrier], per_mhz: float) -> float:
    """The most EIRP that the carriers of one cell put, together, into any span of the given width."""
    starts = [start for span, _ in carriers for start in (span.from_mhz, span.to_mhz - per_mhz)]

    def within_mw(window: Span) -> float:
        return sum(10 ** (eirp / 10) * span.shared_mhz(window) / span.width_mhz for span, eirp in carriers)

    return round(10 * math.log10(max(within_mw(Span(start, start + per_mhz)) for start in starts)), 9)


def block_edge_mask(
    block: Span, eirp_dbm_10mhz: float, case: Case, in_block_limit_dbm_5mhz: float | None = None
) -> list[MaskRow]:
    """The limits from 470 to 862 MHz around a block of the preferred plan, with one case for all TV."""
    tv = Limit(tv_limit_dbm(case, eirp_dbm_10mhz), 8, False, f"Annex B, table 4: case {case}")
    in_block = Limit(in_block_limit_dbm_5mhz, 5, False, "Annex B.1: in the block")
    rows = [MaskRow(TELEVISION, tv)]
    for span, use in PREFERRED_PLAN.items():
        if use != Use.DOWNLINK:
            rows.append(MaskRow(span, _OUT_OF_BLOCK[use]))
            continue
        steps = [edge for mhz in (0, *_TRANSITION) for edge in (block.from_mhz - mhz, block.to_mhz + mhz)]
        for low, high in pairwise(sorted({*span, *(e for e in steps if span.from_mhz < e < span.to_mhz)})):
            away_mhz = max(block.from_mhz - (low + high) / 2, (low + high) / 2 - block.to_mhz)
            outside = next((v for mhz, v in _TRANSITION.items() if away_mhz < mhz), _OUT_OF_BLOCK[use])
            rows.append(MaskRow(Span(low, high), in_block if away_mhz < 0 else outside))
    return rows
