"""The field strengths that a cell may put on a border, and inside the neighbour, without coordination."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from geoplan.rules.band_plan import Span

_ALIGNED_WITHIN_MHZ = 0.05  # half the channel raster of LTE
LTE_PCI_COUNT = 504  # NR repeats the same sets above it


@dataclass(frozen=True)
class Preset:
    """Agreed levels in dBµV/m per `per_mhz`, by km inside the neighbour, and how they are predicted."""

    name: str
    source: str
    status: str
    band: Span
    model: str
    time_percent: float
    receiver_height_m: float
    per_mhz: float
    levels: Mapping[float, float]
    aligned_levels: Mapping[
        float, float
    ]  # for an aligned carrier with a non-preferential PCI, if they differ
    pci_sets: Mapping[str, range]


class Level(NamedTuple):
    """A cell passes up to the lower, and is exceeded over the higher. They differ if a fact is missing."""

    lower_dbuv_m: float
    higher_dbuv_m: float
    missing_fact: str = ""


@dataclass(frozen=True)
class BorderRules:
    """A preset, with what the study knows of the neighbour. None means that the study does not say."""

    preset: Preset
    neighbour_centres_mhz: tuple[float, ...] | None = None
    preferential_pci: frozenset[int] | None = None

    @property
    def lines_km(self) -> list[float]:
        """How far inside the neighbour each line lies."""
        return sorted({*self.preset.levels, *self.preset.aligned_levels})

    def level(self, inside_km: float, carrier: Span, pci: int | None) -> Level | None:
        """What one carrier may put on one line; None if no level applies to it there."""
        preset, (restricted, missing_fact) = self.preset, self._restricted(carrier, pci)
        tables = [preset.aligned_levels if restricted else preset.levels]
        if restricted is None:
            tables.append(preset.aligned_levels)
        levels = [table[inside_km] for table in tables if inside_km in table]
        if not levels:
            return None
        wider_db = 10 * math.log10(carrier.width_mhz / preset.per_mhz)
        return Level(
            min(levels) + wider_db, max(levels) + wider_db, missing_fact if len(set(levels)) > 1 else ""
        )

    def _restricted(self, carrier: Span, pci: int | None) -> tuple[bool | None, str]:
        """Whether the carrier is aligned and its PCI non-preferential; or None, and the missing fact."""
        centres, preferential = self.neighbour_centres_mhz, self.preferential_pci
        if not self.preset.aligned_levels:
            return False, ""
        if pci is not None and preferential is not None and pci % LTE_PCI_COUNT in preferential:
            return False, ""
        if centres is None:
            return None, "whether the centre frequencies are aligned (neighbour_centres_mhz)"
        if all(abs(centre - carrier.centre_mhz) >= _ALIGNED_WITHIN_MHZ for centre in centres):
            return False, ""
        if pci is not None and preferential is None:
            return None, "which PCIs are preferential (preferential_pci)"
        return True, ""
