"""What a column that was not read could hold, by its heading or by its values."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from difflib import get_close_matches
from typing import NamedTuple

from geoplan.io.tables.columns import (
    POSITION,
    POWER,
    Reader,
    directivity,
    is_text,
    named_bands_mhz,
    unit_clash,
)
from geoplan.io.tables.headings import (
    Meaning,
    heading_words,
    is_recognised,
    meanings,
    meanings_within,
    names_no_quantity,
)
from geoplan.io.tables.quantities import BadValueError, Quantity, is_blank
from geoplan.io.tables.table import Value, as_text, heading_key
from geoplan.io.tables.units import Converted, has_unknown_unit, is_partial_power, units_like
from geoplan.io.tables.vocabulary import NEUTRAL_POWER_WORDS, NEUTRAL_WORDS, UNIT_WORDS
from geoplan.model.antennas import is_codes
from geoplan.model.plausible import PLAUSIBLE
from geoplan.regulation.band import Band, earfcn_mhz
from geoplan.regulation.band_plan import nr_arfcn_mhz

_MOST_VALUES = 200  # the commonest are looked at
_POWERS = ("eirp", "erp", "power")
_TILTS = ("tilt_deg", "electrical_tilt_deg")
_WORDS = ("operator", "antenna", "polarisation", "emissions")  # the columns that matter and hold no number
# Any column of fitting numbers could hold these. For a height, an azimuth or a power it must give the unit.
_OF_ANY_HEADING = (*_TILTS, "beamwidth_deg", "gain_dbi", "loss_db", "bandwidth_mhz", "antennas")
_NUMBER = re.compile(r"([+\-−]?(?!0[0-9])[0-9]+(?:[.,][0-9]+)?) ?(°|[A-Za-z]*)")  # 007 is an id
_LONGEST_BAND_NAME = 30
# A heading with one of these holds a change to a quantity, and not the quantity.
_CHANGES = {"offset", "boost", "boosting", "delta", "correction", "adjustment", "adjust", "shift", "bias"}
_CHANGES |= {"increase", "reduction", "backoff", "korekta", "korekce", "korrektur", "versatz", "decalage"}


class Unused(NamedTuple):
    """A column that was not read, and the canonical columns that it could hold, the likeliest first."""

    heading: str
    holds: tuple[str, ...] = ()
    mapping: str = ""  # the one that it can be mapped to without changing the quantity, if that is known
    named: bool = False  # whether its heading as a whole names that, or is a slip for it
    clear: bool = True  # false if only the size of its numbers fits
    changes: bool = False  # it may have to be added to what it `holds`, even where that is given

    @property
    def cure(self) -> str:
        """How to settle it. A mapping is advised only where it keeps the quantity."""
        if self.changes:
            advice = "If it is not yet counted there, add it in and remove the column"
        elif self.mapping:
            advice = f'If it is {self.mapping}, add {self.mapping} = "{self.heading}" to `columns`'
        elif self.holds[0] in POWER and is_partial_power(self.heading):
            advice = "It is a density, or a part of a carrier's power. Add a column with the whole power"
        elif self.named and (unit_clash(self.holds[0], self.heading) or has_unknown_unit(self.heading)):
            advice = "No column takes its unit. Convert it"
        else:
            advice = "Map it in `columns` if it is that very quantity, in that unit"
        return f"{advice}; or else list it in `ignore`."


def by_heading(heading: str, readers: Mapping[str, Reader]) -> Unused:
    """What a heading alone tells."""
    words = heading_words(heading)
    unit = _unit_of(heading)
    whole = meanings(heading) or meanings(re.split(r"[(\[]", heading)[0])
    within = whole or meanings_within(heading)
    holds = tuple(dict.fromkeys(name for each in within for name in _columns(each, unit, readers)))
    if slips := [] if within else get_close_matches(heading_key(heading), _quantities(readers), 3, 0.8):
        fitting = [name for name in slips if not unit_clash(name, heading)]
        return Unused(heading, tuple(fitting or slips), "".join(fitting[:1]), named=True)
    neutral = NEUTRAL_WORDS | (NEUTRAL_POWER_WORDS if holds and holds[0] in POWER else set())
    plainly = meanings(heading) or meanings(" ".join(word for word in words if word not in neutral))
    mappings = [name for each in plainly if each.mark != "!" for name in _columns(each, unit, readers)[:1]]
    safe = [name for name in mappings if not (unit_clash(name, heading) or has_unknown_unit(heading))]
    mapping = "" if holds and holds[0] in POWER and is_partial_power(heading) else "".join(safe[:1])
    return Unused(heading, holds, mapping, named=bool(whole))


def could_hold(
    heading: str, values: Counter[Value], readers: Mapping[str, Reader], bands: Sequence[Band]
) -> Unused:
    """What a column of a site list could hold. Values can rule out what its heading says, and add to it."""
    counts = Counter({as_text(v): n for v, n in values.most_common(_MOST_VALUES) if not is_blank(v)})
    if not counts:
        return Unused(heading)

    def share(fits: Callable[[str], object]) -> float:
        return sum(count for text, count in counts.items() if fits(text)) / counts.total()

    if (changed := _changed_by(heading, readers)) and share(_number):
        return Unused(heading, changed, changes=True)
    found = by_heading(heading, readers)
    is_label = names_no_quantity(heading)
    has_numbers = share(lambda text: re.match(r"[+\-−]?[.,]?[0-9]", text)) > 0
    names_models = not is_label and share(
        lambda t: re.search("[0-9]", t) and not re.fullmatch(r"\d+[.,]\d+", t)
    )
    holds = [
        name
        for name in found.holds
        if (names_models > 0.5 if name == "antenna" else has_numbers or name in _WORDS)
    ]
    carriers = {name: share(fits) for name, fits in _carrier_tests(bands).items()}
    carrier = max(carriers, key=carriers.__getitem__)
    if carriers[carrier] > (0.5 if is_label else 0.2) and "frequency_mhz" not in holds:
        return Unused(heading, (carrier,), carrier if found.mapping == "earfcn" else "")
    if share(_bands_named) > 0.5 and share(lambda text: set(_bands_named(text)) - {bands[0].nominal_mhz}):
        return Unused(heading, ("band",), "" if holds else "band")
    if share(_is_a_pattern) and not is_label:
        holds.append("antenna")
    if share(lambda text: _read(readers["polarisation"], text) in ("vertical", "horizontal")) > 0.2:
        holds.append("polarisation")
    if set(holds) - {"antenna", "operator"} or is_label or (is_recognised(heading) and not found.holds):
        mapping = found.mapping if found.mapping in holds and found.mapping != "earfcn" else ""
        return found._replace(holds=tuple(dict.fromkeys(holds)), mapping=mapping)

    spelt = _NUMBER.fullmatch(counts.most_common(1)[0][0])
    unit = _unit_of(heading) or _unit_of(f"value {spelt[2]}" if spelt else "")
    names = (*_OF_ANY_HEADING, *(("height_m", "azimuth_deg", "eirp_dbm") if unit else ()))
    if counts.keys() != {"0"}:
        holds += (name for name in names if share(_is_plausible(name, readers[name], unit)) >= 0.9)
    return Unused(heading, tuple(holds), clear=bool(unit) or "antenna" in holds)


def _changed_by(heading: str, readers: Mapping[str, Reader]) -> tuple[str, ...]:
    """The quantity that a heading such as "power_offset_db" or "Azimuth correction" changes, if any."""
    words = heading_words(heading)
    if _CHANGES.isdisjoint(words):
        return ()
    rest = [word for word in words if word not in _CHANGES]
    subject = " ".join(word for word in rest if word not in (*UNIT_WORDS, "db"))
    named = meanings(subject) or meanings_within(subject)
    if any(each.what in (*_POWERS, "gain") for each in named) or (not subject and "db" in rest):
        return ("eirp_dbm",)
    return tuple(name for each in named for name in _columns(each, "", readers) if name not in _WORDS)[:1]


def _quantities(readers: Mapping[str, Reader]) -> list[str]:
    return [n for n, reader in readers.items() if n not in POSITION and (n in _WORDS or not is_text(reader))]


def _unit_of(heading: str) -> str:
    units = [UNIT_WORDS[word] for word in heading_words(heading)[1:] if word in UNIT_WORDS]
    return "deg" if "°" in heading else "".join(units[:1])


def _columns(meaning: Meaning, unit: str, readers: Mapping[str, Reader]) -> list[str]:
    """The canonical columns that a key of the vocabulary stands for in this kind of list."""
    what = meaning.what
    if what in (*_POWERS, "gain"):
        return [name for each in (unit, "dbm", "dbw", "dbi") if (name := f"{what}_{each}") in readers][:1]
    others = {"directivity": ["beamwidth_deg"], "channel": ["channel", "earfcn"]}
    names = _TILTS if what == "tilt_deg" and meaning.mark else others.get(what, [what])
    usable = meaning.mark != "?" or what == "antenna"
    return [name for name in names if usable and name in _quantities(readers)]


def _read(reader: Reader, text: str) -> object:
    try:
        return reader(text, ".")
    except BadValueError:
        return None


def _is_plausible(name: str, reader: Reader, unit: str) -> Callable[[str], bool]:
    """A test of whether a text is a plausible value of a canonical column, in a unit if one is given."""
    if isinstance(reader, Quantity) and unit in units_like(reader):
        reader = Converted(reader, unit)
    elif unit and not name.endswith(f"_{unit}"):
        return lambda _: False

    def fits(text: str) -> bool:
        value = _read(reader, text) if _NUMBER.fullmatch(text) else None
        return isinstance(value, float) and not PLAUSIBLE[name].fault(value)

    return fits


def _number(text: str) -> float:
    found = _NUMBER.fullmatch(text)
    return float(found[1].replace(",", ".").replace("−", "-")) if found else 0.0


def _carrier_tests(bands: Sequence[Band]) -> dict[str, Callable[[str], object]]:
    """For each column that can give a carrier, whether a text would put it in one of the bands."""

    def inside(mhz: float) -> bool:
        return any(band.range.holds(mhz) and mhz not in (*band.range, band.nominal_mhz) for band in bands)

    return {
        "frequency_mhz": lambda text: any(inside(_number(text) * to) for to in (1, 1e3, 1e-3, 1e-6)),
        "earfcn": lambda text: text.isdecimal() and len(text) == 4 and earfcn_mhz(int(text), bands),
        "nr_arfcn": lambda text: text.isdecimal() and len(text) == 6 and inside(nr_arfcn_mhz(int(text))),
    }


def _bands_named(text: str) -> list[float]:
    """A small number alone is as likely a tilt as a band, and a text with other numbers is a reference."""
    is_a_name = len(text) <= _LONGEST_BAND_NAME and (text[0].isalpha() or _number(text) > 360)
    named = named_bands_mhz(text) if is_a_name else []
    numbers = re.findall(r"(?i)[0-9]+(?![0-9]|[.,][0-9]+ ?ghz| ?mhz|g\b)", text)  # not "10 MHz" or "4G"
    return named if len(named) >= len(numbers) else []


def _is_a_pattern(text: str) -> bool:
    return text.lower() == "isotropic" or is_codes(text) or _read(directivity, text) == 360
