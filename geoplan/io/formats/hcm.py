"""An HCM exchange file, as a table in the canonical columns."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path

from geoplan.io.files.folder import StudyFolder
from geoplan.io.files.text import read_bytes
from geoplan.io.formats.hcm_exchange import Exchange, is_hcm, parse_exchange
from geoplan.io.formats.hcm_layout import ITU_SYMBOLS
from geoplan.io.tables.table import Row, Table, Value, clean_value
from geoplan.propagation.antenna import Sector
from geoplan.propagation.antenna_codes import Code, parse_code
from geoplan.propagation.code_fitting import covering_codes
from geoplan.words import counted

_HEADINGS = (
    "cell",
    "operator",
    "lat",
    "lon",
    "height_m",
    "ground_asl_m",
    "azimuth_deg",
    "tilt_deg",
    "electrical_tilt_deg",
    "antenna",
    "gain_dbi",
    "beamwidth_deg",
    "eirp_dbw",
    "erp_dbw",
    "frequency_mhz",
    "bandwidth_mhz",
    "polarisation",
    "pci",
    "status",
    "reference",
)
_IGNORED = {
    "in_use_from": "the date of first use (2C)",
    "radius_km": "the radius in which a station may move (4D)",
    "receive_frequency": "the receiver (1Y and 9G)",
}
_ALL_ROUND = "000ND00"
_MHZ = {"H": 1e-6, "K": 1e-3, "M": 1.0, "G": 1e3}
_POLARISATIONS = {"H": "horizontal", "V": "vertical", "": ""}  # every other kind has a vertical part
# What geoplan writes in the remarks, for what the format has no field for.
_SECTOR_REMARK = re.compile(
    r"\bF1336=(-?[0-9]{1,2}(?:\.[0-9]+)?)/([0-9]{1,3}(?:\.[0-9]+)?)/(-?[0-9]+(?:\.[0-9]+)?)"
)
_OTHER_REMARKS = {"pci": re.compile(r"\bPCI=([0-9]+)"), "operator": re.compile(r"\bOP=(.*)")}


def read_exchange(path: Path, folder: StudyFolder, encoding: str = "") -> Exchange | None:
    """The content of an Annex 2A file; None if it is another kind of file."""
    if path in folder.frames or not is_hcm(data := read_bytes(path)):
        return None
    return parse_exchange(data, path, encoding, folder.country)


def read_hcm(
    path: Path, folder: StudyFolder, encoding: str = "", superseded: Collection[int] = ()
) -> Table | None:
    """The stations that an Annex 2A file leaves in use; None if it is another kind of file."""
    if not (exchange := read_exchange(path, folder, encoding)):
        return None
    records = exchange.fields
    aside = dict.fromkeys(exchange.answerers_own_rows(), "the answerer's own stations")
    for row, fields in enumerate(records, 2):
        if exchange.removes(fields):
            aside[row] = "withdrawn or deleted stations"
        elif row in superseded:
            aside[row] = "stations that a later file changes, withdraws or deletes"
        elif not is_transmitter(fields):
            aside[row] = "mobile stations, or receivers alone"
    folder.warnings += file_warnings(exchange)
    for why, count in Counter(aside.values()).items():
        folder.warnings.append(f"{counted(count, 'record')} of {path.name} set aside: {why}.")
    country = exchange.sender if exchange.sender in ITU_SYMBOLS else ""
    encodings = {path: exchange.inferred_encoding} if exchange.inferred_encoding else {}
    return station_table(path, records, aside, country, encodings)


def file_warnings(exchange: Exchange, *, of_stations: bool = True) -> Iterator[str]:
    """Say if the count of records is wrong, and name the fields that are filled in but not used."""
    name, stated, held = exchange.path.name, exchange.header["count"], len(exchange.records)
    if stated.isdecimal() and int(stated) != held:
        yield f"{name} has {counted(held, 'record')}, but its header says {int(stated):,}."
    records = exchange.fields if of_stations else []
    filled = {
        what: sum(bool(each[field].strip("0.,")) for each in records) for field, what in _IGNORED.items()
    }
    if ignored := [f"{what} in {counted(count, 'record')}" for what, count in filled.items() if count]:
        yield f"These fields of {name} are not used: {'; '.join(ignored)}."


def is_transmitter(fields: dict[str, str]) -> bool:
    """Whether a record is of a station that transmits from one place."""
    return not fields["class"].upper().startswith("M") and bool(fields["frequency"].strip("0."))


def station_table(
    path: Path,
    records: Sequence[dict[str, str]],
    aside: Collection[int] = (),
    country: str = "",
    encodings: Mapping[Path, str] | None = None,
) -> Table:
    """A table of records, of which the first is row 2."""
    rows, faults = [], {}
    for number, fields in enumerate(records, 2):
        try:
            values = {} if number in aside else station_values(fields)
        except ValueError as error:
            values, faults[number] = {}, f"{error} Correct the record."
        rows.append(Row(number, [values.get(heading, "") for heading in _HEADINGS]))
    return Table(
        path, list(_HEADINGS), rows, [], faults, frozenset(aside), country, encodings=encodings or {}
    )


def _number(text: str, what: str) -> float:
    if not re.fullmatch(r"[+-]? *(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)", text):
        raise ValueError(f'"{text}" is no {what}.')
    return float(text.replace(" ", "").replace(",", "."))


def station_values(fields: dict[str, str]) -> dict[str, Value]:
    """The values of a record by canonical column. Raises ValueError for a field that cannot be read."""
    if fields["unit"].upper() not in ("K", "M", "G"):
        raise ValueError(f'"{fields["unit"]}" is no unit of frequency: K, M or G.')
    if fields["power_dbw"] and fields["power_kind"].upper() not in ("E", "I"):
        raise ValueError("The power is marked neither E, for ERP, nor I, for EIRP.")
    width = re.fullmatch(r"([0-9]{0,3})([HKMG])([0-9]{0,3})", fields["emission"][:4].upper())
    if fields["emission"] and not width:
        raise ValueError(f'"{fields["emission"]}" does not start with a bandwidth, such as 10M0.')
    values: dict[str, Value] = {
        "cell": clean_value(fields["name"]),
        "status": clean_value(fields["status"]),
        "reference": clean_value(fields["reference"]),
        "polarisation": _POLARISATIONS.get(fields["polarisation"].upper(), "slant"),
    }
    power = "erp_dbw" if fields["power_kind"].upper() == "E" else "eirp_dbw"
    numbers = {
        "azimuth_deg": "azimuth",
        "height_m": "height_m",
        "ground_asl_m": "ground_m",
        power: "power_dbw",
    }
    for name, field in numbers.items():
        if fields[field]:
            values[name] = _number(fields[field], field.split("_")[0])
    for name, remark in _OTHER_REMARKS.items():
        if found := remark.search(fields["remarks"]):
            values[name] = found[1]
    values["lat"], values["lon"] = _angle(fields["lat"]), _angle(fields["lon"])
    frequency = _number(fields["frequency"], "frequency")
    values["frequency_mhz"] = round(frequency * _MHZ[fields["unit"].upper()], 6)
    if width:
        values["bandwidth_mhz"] = round(float(f"0{width[1]}.{width[3]}") * _MHZ[width[2]], 6)
    return values | _antenna(fields)


def _angle(text: str) -> str:
    if not (match := re.fullmatch(r"([0-9]{1,3}) *([NSEW])([ 0-9][0-9])([ 0-9][0-9])", text.upper())):
        raise ValueError(f'"{text}" is not degrees, a hemisphere, minutes and seconds.')
    return f"{match[1]} {match[3]} {match[4]} {match[2]}"


def _antenna(fields: dict[str, str]) -> dict[str, Value]:
    """The elevation is an electrical tilt with a vertical code TA, and a mechanical one with any other.

    A blank code is taken for the same gain all round, which understates no antenna.
    """
    horizontal, vertical = (parse_code(fields[plane] or _ALL_ROUND) for plane in ("horizontal", "vertical"))
    if horizontal.letters == vertical.letters == "ND":
        return {"antenna": "isotropic", "azimuth_deg": ""}
    values: dict[str, Value] = {"antenna": f"{horizontal}/{vertical}"}
    if fields["elevation"]:
        down_deg = -_number(fields["elevation"], "elevation")
        if vertical.letters == "TA":
            values |= {"tilt_deg": 0.0, "electrical_tilt_deg": down_deg}
        else:
            values |= {"tilt_deg": down_deg, "electrical_tilt_deg": vertical.tilt_deg}
    if horizontal.letters == "ND" and not values.get("tilt_deg"):
        values["azimuth_deg"] = ""
    return values | _sector(fields["remarks"], horizontal, vertical, values.get("electrical_tilt_deg", ""))


def _sector(remarks: str, horizontal: Code, vertical: Code, coded_tilt_deg: Value) -> dict[str, Value]:
    """The F.1336 sector that the codes were fitted to, unless they have been changed since."""
    if not (remark := _SECTOR_REMARK.search(remarks)) or isinstance(coded_tilt_deg, str):
        return {}
    gain_dbi, width_deg, tilt_deg = map(float, remark.groups())
    if not (5 <= width_deg <= 360 and abs(tilt_deg - coded_tilt_deg) <= 0.5):
        return {}
    untilted = vertical._replace(letters=vertical.family)
    if covering_codes(Sector(0.0, gain_dbi, width_deg)) != (horizontal, untilted):
        return {}
    return {
        "antenna": "sector",
        "gain_dbi": gain_dbi,
        "beamwidth_deg": width_deg,
        "electrical_tilt_deg": tilt_deg,
    }
