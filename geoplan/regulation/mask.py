"""The block edge mask of a base station (Annex B)."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from geoplan.regulation.annex import Annex, Case, Limit
from geoplan.regulation.band_plan import BandPlan, FrequencyRange


class Transmission(NamedTuple):
    """Power spread evenly over a span."""

    span: FrequencyRange
    eirp_dbm: float

    def part_in(self, other: FrequencyRange) -> "Transmission":
        """The part of it in a range that it overlaps, with that part's share of the power."""
        part = FrequencyRange(max(self.span.from_mhz, other.from_mhz), min(self.span.to_mhz, other.to_mhz))
        return Transmission(part, self.eirp_dbm + 10 * math.log10(part.width_mhz / self.span.width_mhz))


class MaskRow(NamedTuple):
    """The limit over one range."""

    span: FrequencyRange
    limit: Limit


def most_eirp_dbm(transmissions: Sequence[Transmission], per_mhz: float) -> float:
    """The most EIRP that the carriers of one cell put, together, into any span of the given width."""
    starts = [start for span, _ in transmissions for start in (span.from_mhz, span.to_mhz - per_mhz)]

    def within_mw(window: FrequencyRange) -> float:
        return sum(
            10 ** (eirp / 10) * span.overlap_mhz(window) / span.width_mhz for span, eirp in transmissions
        )

    return round(
        10 * math.log10(max(within_mw(FrequencyRange(start, start + per_mhz)) for start in starts)), 9
    )


def out_of_block_mask(
    annex: Annex, plan: BandPlan, blocks: Sequence[FrequencyRange], antennas: int = 1
) -> list[MaskRow]:
    """The limits outside some blocks, but for TV: everywhere the highest, as a density for the device."""
    reaches_mhz = {0.0, *(requirement.within_mhz for requirement in annex.requirements)}
    edges_mhz = [
        edge for low, high in blocks for reach in reaches_mhz for edge in (low - reach, high + reach)
    ]
    edges_mhz += (edge for requirement in annex.requirements for edge in requirement.range)

    def density(limit: Limit) -> float:
        return annex.device_limit_dbm(limit, antennas) - 10 * math.log10(limit.per_mhz)

    ends_mhz = {None, *(block.to_mhz for block in blocks)}
    requirements = [each for each in annex.requirements if each.block_to_mhz in ends_mhz]
    rows: list[MaskRow] = []
    for allotment in sorted([*plan.allotments, *annex.beyond]):
        for part in allotment.span.cut_at(edges_mhz):
            away_mhz = min(max(low - part.centre_mhz, part.centre_mhz - high) for low, high in blocks)
            limits = [each.limit for each in requirements if each.covers(allotment, part, away_mhz)]
            if away_mhz > 0 and limits:
                limit = max(limits, key=density)
                if rows and rows[-1].limit == limit and rows[-1].span.to_mhz == part.from_mhz:
                    part = FrequencyRange(rows.pop().span.from_mhz, part.to_mhz)
                rows.append(MaskRow(part, limit))
    return rows


def block_edge_mask(
    annex: Annex,
    plan: BandPlan,
    block: FrequencyRange,
    *,
    p_dbm: float,
    case: Case,
    antennas: int = 1,
    in_block_limit_dbm_5mhz: float = math.inf,
) -> list[MaskRow]:
    """All the limits of a band, from the lowest frequency, with one case for all TV."""
    tv = [MaskRow(annex.television, annex.tv_limit(case, p_dbm))] if annex.television else []
    in_block = Limit(in_block_limit_dbm_5mhz, 5.0, annex.in_block_per_antenna, "in the block")
    return sorted([*tv, MaskRow(block, in_block), *out_of_block_mask(annex, plan, [block], antennas)])
