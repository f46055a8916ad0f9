"""Who uses which frequencies (Annex A), and the numbers by which carriers and channels are known."""

from collections.abc import Iterable
from enum import StrEnum
from typing import NamedTuple


class Span(NamedTuple):
    """A range of frequencies."""

    from_mhz: float
    to_mhz: float

    @classmethod
    def centred(cls, frequency_mhz: float, bandwidth_mhz: float) -> "Span":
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

    def shared_mhz(self, other: "Span") -> float:
        """How much of it lies within another span."""
        return max(0.0, round(min(self.to_mhz, other.to_mhz) - max(self.from_mhz, other.from_mhz), 6))

    def outside_mhz(self, other: "Span") -> float:
        """How much of it lies outside another span."""
        return round(self.width_mhz - self.shared_mhz(other), 6)

    def covered_mhz(self, others: Iterable["Span"]) -> float:
        """How much of it lies within any of several spans, which may overlap."""
        covered, reached = 0.0, self.from_mhz
        for low, high in sorted(others):
            covered += self.shared_mhz(Span(max(low, reached), high))
            reached = max(reached, high)
        return round(covered, 6)

    def __str__(self) -> str:
        return f"{self.from_mhz:g}-{self.to_mhz:g} MHz"


class Use(StrEnum):
    """What a range of the band is for."""

    GUARD = "guard band"
    DOWNLINK = "FDD downlink"
    DUPLEX_GAP = "duplex gap"
    UPLINK = "FDD uplink"


TELEVISION = Span(470.0, 790.0)
TV_CHANNELS = range(21, 61)
DOWNLINK = Span(791.0, 821.0)
BLOCK_STEP_MHZ = 5.0

PREFERRED_PLAN = {
    Span(790.0, 791.0): Use.GUARD,
    DOWNLINK: Use.DOWNLINK,
    Span(821.0, 832.0): Use.DUPLEX_GAP,
    Span(832.0, 862.0): Use.UPLINK,
}


def block_fault(block: Span) -> str:
    """Why a block is not lawful in the preferred plan; empty if it is."""
    if block.width_mhz <= 0:
        return f"{block} does not run from a lower frequency to a higher one"
    if block.outside_mhz(DOWNLINK):
        return f"{block} is not within the downlink, {DOWNLINK}"
    if block.width_mhz % BLOCK_STEP_MHZ:
        return f"{block} is {block.width_mhz:g} MHz wide, and a block is a multiple of 5 MHz"
    return ""


def earfcn_mhz(earfcn: int) -> float | None:
    """The centre of an LTE band 20 carrier, downlink or uplink; None for any other number."""
    for first, lowest_mhz in ((6150, 791), (24150, 832)):
        if first <= earfcn < first + 300:
            return round(lowest_mhz + 0.1 * (earfcn - first), 6)
    return None


def nr_arfcn_mhz(nr_arfcn: int) -> float:
    """The centre of an NR carrier below 3 GHz."""
    return round(0.005 * nr_arfcn, 6)
