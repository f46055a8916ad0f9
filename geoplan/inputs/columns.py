"""The canonical columns of a site list, and how each is read."""

from collections.abc import Callable
from typing import Any

from geoplan.inputs.coordinates import LATITUDE, LONGITUDE
from geoplan.inputs.quantities import BadValueError, Quantity, is_blank
from geoplan.inputs.tables import Value, as_text
from geoplan.inputs.text import plain
from geoplan.propagation.p1812.link import FREQUENCY_RANGE_MHZ, HEIGHT_RANGE_M
from geoplan.study.cell import leakage_column

ANY_TV_CHANNEL = range(21, 70)  # neighbours may still use those above 60
EIRP_DBM = Quantity(-30, 100, ("dBm",))

Reader = Callable[[Value, str], Any]

_DEGREES = ("°", "deg", "degrees")
_MHZ = Quantity(*FREQUENCY_RANGE_MHZ, ("MHz",))
_LEAKAGE = Quantity(-150, 100, ("dBm", "dBm/8MHz", "dBm/8 MHz"))
_ANTENNAS = {"sector": "sector", "isotropic": "isotropic"}
_POLARISATIONS = {
    **dict.fromkeys(("v", "vertical"), "vertical"),
    **dict.fromkeys(("h", "horizontal"), "horizontal"),
    **dict.fromkeys(("slant", "x", "cross", "dual", "45", "±45", "+/-45", "+45", "-45"), "slant"),
}


def _text(value: Value, mark: str) -> str:
    return as_text(value)


def _keyword(meanings: dict[str, str], cure: str) -> Reader:
    def read(value: Value, mark: str) -> str:
        if (word := plain(as_text(value)).rstrip("°")) not in meanings:
            raise BadValueError(f'"{as_text(value)}" is not known. {cure}')
        return meanings[word]

    return read


LEAKAGE_COLUMNS = {leakage_column(channel): channel for channel in ANY_TV_CHANNEL}
READERS: dict[str, Reader] = {
    **dict.fromkeys(("site", "cell", "operator", "emissions"), _text),
    "lat": LATITUDE,
    "lon": LONGITUDE,
    **dict.fromkeys(("x", "y"), Quantity(-4e7, 4e7, ("m",))),
    "height_m": Quantity(*HEIGHT_RANGE_M, ("m",)),
    "height_asl_m": Quantity(-500, 9000, ("m",)),
    "azimuth_deg": Quantity(-360, 360, _DEGREES),
    "tilt_deg": Quantity(-89, 89, _DEGREES),
    "electrical_tilt_deg": Quantity(-45, 45, _DEGREES),
    "antenna": _keyword(_ANTENNAS, "Write sector or isotropic; this version reads no pattern files."),
    "beamwidth_deg": Quantity(5, 360, _DEGREES),
    "gain_dbi": Quantity(-10, 35, ("dBi",)),
    "eirp_dbm": EIRP_DBM,
    **dict.fromkeys(("eirp_dbw", "erp_dbw"), Quantity(-60, 70, ("dBW",))),
    "erp_w": Quantity(1e-6, 1e7, ("W",)),
    "erp_kw": Quantity(1e-9, 1e4, ("kW",)),
    "power_dbm": Quantity(-30, 80, ("dBm",)),
    "power_w": Quantity(1e-6, 1e5, ("W",)),
    "loss_db": Quantity(0, 60, ("dB",)),
    **dict.fromkeys(("frequency_mhz", "from_mhz", "to_mhz"), _MHZ),
    "bandwidth_mhz": Quantity(0.1, 100, ("MHz",)),
    "earfcn": Quantity(0, 262143, whole=True),
    "nr_arfcn": Quantity(6000, 599999, whole=True),
    "antennas": Quantity(1, 256, whole=True),
    "polarisation": _keyword(_POLARISATIONS, "Write slant, vertical or horizontal."),
    "pci": Quantity(0, 1007, whole=True),
    **dict.fromkeys(("tv_leakage_dbm", *LEAKAGE_COLUMNS), _LEAKAGE),
}

# Columns that say the same thing in other units. The first is the one that results name.
HEIGHT = ("height_m", "height_asl_m")
POWER = ("eirp_dbm", "eirp_dbw", "erp_dbw", "erp_w", "erp_kw", "power_dbm", "power_w")
FREQUENCY = ("frequency_mhz", "earfcn", "nr_arfcn", "from_mhz", "to_mhz")
POSITION = ("lat", "lon", "x", "y")


def read_value(column: str, value: Value, mark: str = "") -> Any:
    """A value of a canonical column; None if it is blank."""
    reader = READERS[column]
    return None if value == "" or (reader is not _text and is_blank(value)) else reader(value, mark)
