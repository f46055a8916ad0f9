"""Who uses which frequencies (Annex A), and the numbers by which carriers and channels are known."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from itertools import pairwise
from typing import Literal, NamedTuple


class FrequencyRange(NamedTuple):
    """A range of frequencies."""

    from_mhz: float
    to_mhz: float

    @classmethod
    def centred(cls, frequency_mhz: float, bandwidth_mhz: float) -> "FrequencyRange":
        """The span of a carrier, to the hertz."""
        return cls(round(frequency_mhz - bandwidth_mhz / 2, 6), round(frequency_mhz + bandwidth_mhz / 2, 6))

    @property
    def width_mhz(self) -> float:
        """How wide it is."""
        return round(self.to_mhz - self.from_mhz, 6)

    @property
    def centre_mhz(self) -> float:
        """Where its middle is."""
        return round((self.from_mhz + self.to_mhz) / 2, 6)

    def holds(self, frequency_mhz: float) -> bool:
        """Whether a frequency lies within it, or on its edge."""
        return self.from_mhz <= frequency_mhz <= self.to_mhz

    def overlap_mhz(self, other: "FrequencyRange") -> float:
        """How much of it lies within another span."""
        return max(0.0, round(min(self.to_mhz, other.to_mhz) - max(self.from_mhz, other.from_mhz), 6))

    def outside_mhz(self, other: "FrequencyRange") -> float:
        """How much of it lies outside another span."""
        return round(self.width_mhz - self.overlap_mhz(other), 6)

    def gaps(self, others: Iterable["FrequencyRange"]) -> list["FrequencyRange"]:
        """The parts of it that none of several spans covers."""
        found = []
        reached = self.from_mhz
        for low, high in (*sorted(others), FrequencyRange(self.to_mhz, self.to_mhz)):
            if (gap := FrequencyRange(reached, min(low, self.to_mhz))).width_mhz > 0:
                found.append(gap)
            reached = max(reached, high)
        return found

    def covered_mhz(self, others: Iterable["FrequencyRange"]) -> float:
        """How much of it lies within any of several spans, which may overlap."""
        return round(self.width_mhz - sum(gap.width_mhz for gap in self.gaps(others)), 6)

    def cut_at(self, edges_mhz: Iterable[float]) -> list["FrequencyRange"]:
        """Its parts between any of these frequencies."""
        inner = (round(edge, 6) for edge in edges_mhz if self.from_mhz < round(edge, 6) < self.to_mhz)
        return [FrequencyRange(*pair) for pair in pairwise(sorted({*self, *inner}))]

    def __str__(self) -> str:
        return f"{self.from_mhz:g}-{self.to_mhz:g} MHz"


class Use(StrEnum):
    """What a range of frequencies is for."""

    TELEVISION = "television"
    DOWNLINK = "downlink"
    UPLINK = "uplink"
    TDD = "tdd"
    GUARD = "guard"
    BEYOND = "beyond"  # outside the band, where its mask may still set limits


class Allotment(NamedTuple):
    """One range of a plan. A guard band knows what lies on either side of it."""

    span: FrequencyRange
    use: Use
    between: frozenset[Use] = frozenset()

    def __str__(self) -> str:
        return f"{self.use} {self.span}"


# The ends for which a state may leave the preferred plan (Annex A.2).
Purpose = Literal["general_interest", "market_efficiency", "sharing", "avoiding_interference"]


@dataclass(frozen=True)
class BandPlan:
    """Ranges that cover the band once, from the lowest."""

    allotments: tuple[Allotment, ...]
    basis: str

    def __str__(self) -> str:
        return "; ".join(map(str, self.allotments))

    @classmethod
    def of(cls, band: FrequencyRange, used: Iterable[tuple[FrequencyRange, Use]], basis: str) -> "BandPlan":
        """The plan with these ranges in use, and guard bands between. A misfit raises ValueError."""
        allotments = list[Allotment]()
        reached = band.from_mhz
        below = Use.TELEVISION
        for span, use in sorted(used):
            if span.outside_mhz(band):
                raise ValueError(f"{span} is not within the band, {band}")
            if span.from_mhz < reached:
                raise ValueError(f"{span} overlaps {allotments[-1].span}")
            if span.from_mhz > reached:
                allotments.append(
                    Allotment(FrequencyRange(reached, span.from_mhz), Use.GUARD, frozenset({below, use}))
                )
            elif use == below:
                span = FrequencyRange(allotments.pop().span.from_mhz, span.to_mhz)
            allotments.append(Allotment(span, use))
            reached = span.to_mhz
            below = use
        if reached < band.to_mhz:
            allotments.append(Allotment(FrequencyRange(reached, band.to_mhz), Use.GUARD))
        plan = cls(tuple(allotments), basis)
        if not plan.for_base_stations or bool(plan.spans(Use.DOWNLINK)) != bool(plan.spans(Use.UPLINK)):
            raise ValueError("a plan needs TDD, or both a downlink and an uplink")
        return plan

    def spans(self, *uses: Use) -> list[FrequencyRange]:
        """The ranges that have any of these uses."""
        return [allotment.span for allotment in self.allotments if allotment.use in uses]

    @cached_property
    def for_base_stations(self) -> list[FrequencyRange]:
        """Where base stations may transmit."""
        return self.spans(Use.DOWNLINK, Use.TDD)

    def block_fault(self, block: FrequencyRange, step_mhz: float) -> str:
        """Why a block is not lawful in this plan; empty if it is."""
        if block.width_mhz <= 0:
            return f"{block} does not run from a lower frequency to a higher one"
        if all(block.outside_mhz(span) for span in self.for_base_stations):
            return f"{block} is not within the downlink or TDD: {listed(self.for_base_stations)}"
        if not round(block.width_mhz / step_mhz, 6).is_integer():
            return f"{block} is {block.width_mhz:g} MHz wide, and a block is a multiple of {step_mhz:g} MHz"
        return ""

    def received_on(self, block: FrequencyRange) -> list[FrequencyRange]:
        """The block with its paired uplink; or with all the uplink, if the plan does not show the pairing."""
        downlinks, uplinks = self.spans(Use.DOWNLINK), self.spans(Use.UPLINK)
        if not block.covered_mhz(downlinks):
            return [block]
        if len(downlinks) == len(uplinks) == 1 and downlinks[0].width_mhz == uplinks[0].width_mhz:
            spacing_mhz = uplinks[0].from_mhz - downlinks[0].from_mhz
            return [block, FrequencyRange.centred(block.centre_mhz + spacing_mhz, block.width_mhz)]
        return [block, *uplinks]


UHF_CHANNELS = range(21, 70)
CHANNEL_WIDTH_MHZ = 8.0


def channel_span(channel: int) -> FrequencyRange:
    """The frequencies of a TV channel."""
    return FrequencyRange.centred(474 + CHANNEL_WIDTH_MHZ * (channel - 21), CHANNEL_WIDTH_MHZ)


def listed(spans: Iterable[FrequencyRange]) -> str:
    """Ranges in words."""
    return ", ".join(map(str, spans))


def nr_arfcn_mhz(nr_arfcn: int) -> float:
    """The centre of an NR carrier below 3 GHz."""
    return round(0.005 * nr_arfcn, 6)
