"""Columns whose unit is another than the canonical one, or stands in each cell."""

import math
import re
from dataclasses import dataclass, replace

from geoplan.inputs.tables.table import Value, as_text
from geoplan.inputs.tables.vocabulary import UNIT_WORDS
from geoplan.inputs.values.quantities import BadValueError, Quantity
from geoplan.propagation.power import DIPOLE_GAIN_DBI

# Each unit as a multiple of the family's first; or, for decibels, as the level that its 0 stands for.
_FAMILIES: tuple[dict[str, float], ...] = (
    {"dBm": 1e-3, "dBW": 1, "W": 1, "kW": 1e3},
    {"dBi": 1, "dBd": 10 ** (DIPOLE_GAIN_DBI / 10)},
    {"m": 1, "ft": 0.3048},
    {"MHz": 1, "Hz": 1e-6, "kHz": 1e-3, "GHz": 1e3},
)
_SIZES = {unit: size for family in _FAMILIES for unit, size in family.items()}
_LAST_WORD = re.compile(r"(?<![A-Za-z])[A-Za-z]+$")


def units_like(quantity: Quantity) -> dict[str, str]:
    """The units that can be converted to a quantity's, by their spelling in lower case."""
    family = next((f for f in _FAMILIES if quantity.units and quantity.units[0] in f), {})
    return {unit.lower(): unit for unit in family}


def _converted(number: float, unit: str, to: str) -> float:
    if unit == to:
        return number
    size = (10 ** (number / 10) if unit.startswith("dB") else number) * _SIZES[unit] / _SIZES[to]
    return 10 * math.log10(size) if to.startswith("dB") else size


@dataclass(frozen=True)
class Converted:
    """Reads a quantity in the unit that its cell gives, or else in `unit`.

    A unit that is `stated` by the heading must not be contradicted by a cell.
    """

    target: Quantity
    unit: str = ""
    stated: bool = False

    def __call__(self, value: Value, mark: str = "") -> float:
        """The value in the target's unit."""
        units = units_like(self.target)
        ours = self.target.units[0]
        unit = self.unit
        spelt = _LAST_WORD.search(value) if isinstance(value, str) else None
        theirs = UNIT_WORDS.get(spelt[0].lower(), "") if spelt else ""
        if theirs in units and not self.stated:
            unit = theirs
        if not unit:
            choices = ", ".join(units.values())
            raise BadValueError(f'"{as_text(value)}" has no unit. Give it one of {choices}.')
        low, high = (_converted(end, ours, units[unit]) for end in (self.target.low, self.target.high))
        spellings = (units[unit], *(word for word, each in UNIT_WORDS.items() if each == unit))
        number = replace(self.target, low=low, high=high, units=spellings)(value, mark)
        return float(f"{_converted(number, units[unit], ours):.13g}")
