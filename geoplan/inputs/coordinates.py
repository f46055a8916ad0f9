"""Latitudes and longitudes, as decimals or as degrees, minutes and seconds."""

import re
from dataclasses import dataclass

from geoplan.inputs.quantities import BadValueError
from geoplan.inputs.tables import Value, as_text

_MARKS = str.maketrans("−–º˚′’‘´`″”“\xa0", "--°°'''''\"\"\" ")
_PART = r"([0-9]+(?:[.,][0-9]*)?)"
_ANGLE = re.compile(
    rf"""([+-]?)\s*([NSEW]?)\s*{_PART}
    (?:\s*(?:°|DEG|D|:|-|\s|([NSEW]))\s*(?:{_PART}
    (?:\s*(?:'|M|:|-|\s)\s*(?:{_PART}\s*(?:"|'')?)?)?)?)?
    \s*([NSEW]?)""",
    re.VERBOSE,
)
_LETTERED_SECONDS = re.compile(r"([0-9]\s*m\s*[0-9.,]+\s*)s")  # there, s is not south
_SCIENTIFIC = re.compile(
    r"[+-]?[0-9][.,]?[0-9]*[eE][+-][0-9]{1,3}"
)  # a sign tells it from 2E30, which is east
_PACKED = re.compile(r"([0-9]{1,3})([0-9]{2})([0-9]{2}(?:[.,][0-9]*)?)")


@dataclass(frozen=True)
class Coordinate:
    """Reads one axis."""

    name: str
    hemispheres: str  # the positive one first
    limit_deg: float

    def __call__(self, value: Value, mark: str = "") -> float:
        """Degrees, to nine decimals so that every spelling of one place gives the same number."""
        degrees = value if isinstance(value, float) else self._parse(value)
        if not abs(degrees) <= self.limit_deg:
            cure = "For a national grid, map the columns to x and y, and set `crs`."
            raise BadValueError(f"{as_text(value)} is not a {self.name} in degrees. {cure}")
        return round(degrees, 9) + 0.0

    def _parse(self, text: str) -> float:
        if _SCIENTIFIC.fullmatch(text):
            return float(text.replace(",", "."))
        match = _ANGLE.fullmatch(_LETTERED_SECONDS.sub(r'\1"', text.translate(_MARKS)).upper().strip())
        unreadable = BadValueError(f'"{text}" is not a {self.name}. Write it as 50.2083 or 50°12\'30".')
        if not match:
            raise unreadable
        sign, before, degrees, between, minutes, seconds, after = match.groups()
        letter = before + (between or "") + after
        parts = [part for part in (degrees, minutes, seconds) if part]
        if letter and len(parts) == 1 and (packed := _PACKED.fullmatch(degrees)):
            parts = list(packed.groups())
        if len(letter) > 1 or not all(part.isdigit() for part in parts[:-1]):
            raise unreadable
        if letter not in self.hemispheres:
            raise BadValueError(f'"{text}" is not a {self.name}. Are lat and lon swapped?')
        if sign == "-" and letter:
            raise BadValueError(f'"{text}" has both a sign and a hemisphere. Keep one.')
        numbers = [float(part.replace(",", ".")) for part in parts]
        if any(number >= 60 for number in numbers[1:2]) or any(number > 60 for number in numbers[2:]):
            raise BadValueError(f'"{text}" has 60 or more minutes or seconds. Correct it.')
        size = sum(number / 60**place for place, number in enumerate(numbers))
        return -size if sign == "-" or letter == self.hemispheres[1] else size


LATITUDE = Coordinate("latitude", "NS", 90)
LONGITUDE = Coordinate("longitude", "EW", 180)
