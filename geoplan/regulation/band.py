"""A mobile band, with all that is particular to it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from geoplan.regulation.annex import Annex
from geoplan.regulation.band_plan import BandPlan, FrequencyRange

_LTE_RASTER_MHZ = 0.1

Blocks = Mapping[str, tuple[FrequencyRange, ...]]  # those of each operator, from the lowest


class EarfcnRange(NamedTuple):
    """The LTE channel numbers of a downlink or an uplink (3GPP TS 36.101, table 5.7.3-1)."""

    first: int
    last: int
    from_mhz: float  # the centre of the first

    def centre_mhz(self, earfcn: int) -> float | None:
        """The centre of a carrier; None for a number outside the range."""
        if not self.first <= earfcn <= self.last:
            return None
        return round(self.from_mhz + _LTE_RASTER_MHZ * (earfcn - self.first), 6)


@dataclass(frozen=True, eq=False)
class Band:
    """What a band's data file holds. A carrier is judged by the rules of its own band alone."""

    nominal_mhz: int  # the round frequency by which it is known
    annex: Annex  # its mask, its TV rule and the TV channels
    plan: BandPlan  # the Annex's, unless a study gives the state's own
    earfcns: tuple[EarfcnRange, ...]
    border_rules: str  # the preset for a border that names none
    unchecked: str = ""  # what of its figures was not compared with the law

    @property
    def caution(self) -> str:
        """What an output that rests on unchecked figures must say; empty for any other band."""
        return self.unchecked and f"The limits of the {self.name} MHz band are unchecked: {self.unchecked}."

    @property
    def name(self) -> str:
        """The band, as studies and findings name it."""
        return str(self.nominal_mhz)

    @property
    def range(self) -> FrequencyRange:
        """Its frequencies, guard bands included."""
        return self.annex.band

    @property
    def usual_carrier(self) -> FrequencyRange:
        """A stand-in for a list that gives no frequency: the two lowest blocks."""
        lowest_mhz = self.plan.for_base_stations[0].from_mhz
        return FrequencyRange(lowest_mhz, lowest_mhz + 2 * self.annex.block_step_mhz)

    def blocks_among(self, blocks: Blocks) -> Blocks:
        """The blocks that lie in it, of the operators that have any."""
        own = {name: tuple(b for b in each if not b.outside_mhz(self.range)) for name, each in blocks.items()}
        return {name: each for name, each in own.items() if each}


def band_of(span: FrequencyRange, bands: Sequence[Band]) -> Band:
    """The band that holds most of a span. The first stands in where none holds any."""
    return bands[0] if len(bands) == 1 else max(bands, key=lambda band: span.overlap_mhz(band.range))


def earfcn_mhz(earfcn: int, bands: Sequence[Band]) -> float | None:
    """The centre of an LTE carrier, downlink or uplink; None for a number that none of the bands has."""
    centres = (each.centre_mhz(earfcn) for band in bands for each in band.earfcns)
    return next(filter(None, centres), None)
