"""Sites, their cells, and the carriers that those radiate, in the canonical units."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, fields, make_dataclass
from functools import cached_property, lru_cache
from itertools import compress
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from geoplan.arrays import FloatArray
from geoplan.geo.geodesy import Bounds
from geoplan.model.doubts import Doubt
from geoplan.propagation.antenna import Antenna, Isotropic, Sector
from geoplan.propagation.antenna_codes import Coded, parse_codes
from geoplan.propagation.measured import Measured, Pattern
from geoplan.regulation.band import Band, band_of
from geoplan.regulation.band_plan import FrequencyRange
from geoplan.regulation.mask import Transmission
from geoplan.regulation.spectrum import Spectrum

DEFAULT_MARK = " (default)"

COLUMNS = (
    *("site", "cell", "operator", "lat", "lon", "height_m", "azimuth_deg", "tilt_deg", "electrical_tilt_deg"),
    *("antenna", "beamwidth_deg", "gain_dbi", "eirp_dbm", "frequency_mhz", "bandwidth_mhz", "antennas"),
    *("polarisation", "pci", "tv_leakage_dbm", "emissions"),
)


class Assumption(NamedTuple):
    """A value that a finding rests on, and that the study's lists did not give."""

    column: str
    is_default: bool = False  # or else it came from `assume`

    def __str__(self) -> str:
        return self.column + DEFAULT_MARK if self.is_default else self.column


@lru_cache(maxsize=4096)
def _assumptions(
    columns: tuple[str, ...], assumed: frozenset[str], defaulted: frozenset[str]
) -> tuple[Assumption, ...]:
    return tuple(Assumption(each, each not in assumed) for each in columns if each in assumed | defaulted)


def leakage_column(channel: int) -> str:
    """The column that declares the leakage into one TV channel."""
    return f"tv_leakage_ch{channel}_dbm"


@dataclass(frozen=True, slots=True)
class Carrier:
    """A row of a site list as understood. Rows that share a `cell` id are the carriers of one cell."""

    site: str
    cell: str
    operator: str
    lat: float
    lon: float
    height_m: float  # above the ground
    azimuth_deg: float | None  # None for an antenna that is the same all round
    tilt_deg: float
    electrical_tilt_deg: float
    antenna: str
    beamwidth_deg: float
    gain_dbi: float
    eirp_dbm: float
    frequency_mhz: float
    bandwidth_mhz: float
    antennas: int
    polarisation: str
    pci: int | None
    tv_leakage_dbm: float | None
    emissions: str
    channel_leakage_dbm: tuple[tuple[int, float], ...]
    ground_asl_m: float | None = None  # the site's height above sea level, if its list gives one
    spectrum: Spectrum | None = field(default=None, compare=False)  # what the file `emissions` holds
    assumed: frozenset[str] = field(default=frozenset(), compare=False)  # columns that came from `assume`
    defaulted: frozenset[str] = field(default=frozenset(), compare=False)
    measured: Pattern | None = field(default=None, compare=False, repr=False)  # the file that `antenna` names
    fanned: bool = field(default=False, compare=False, repr=False)  # one of a row's, by a list of azimuths
    doubts: tuple[Doubt, ...] = field(default=(), compare=False, repr=False)  # about this cell alone
    key: str = field(default="", compare=False)  # of its cell; unlike the id, no other cell changes it

    @property
    def transmission(self) -> Transmission:
        """Its frequencies and power."""
        return Transmission(FrequencyRange.centred(self.frequency_mhz, self.bandwidth_mhz), self.eirp_dbm)

    @property
    def pattern(self) -> Antenna:
        """Its antenna, as mounted."""
        if self.antenna == "isotropic":
            return Isotropic()
        tilts = self.tilt_deg, self.electrical_tilt_deg
        if self.antenna != "sector":
            if self.measured:
                return Measured(self.azimuth_deg or 0.0, self.measured, *tilts)
            return Coded(self.azimuth_deg or 0.0, *parse_codes(self.antenna), *tilts)
        return Sector(self.azimuth_deg or 0.0, self.gain_dbi, self.beamwidth_deg, *tilts)

    def renamed(self, cell: str, key: str = "") -> "Carrier":
        """The carrier under another cell id; and under another key, if one is given."""
        carrier: Carrier = OpenCarrier(
            self.site, cell, self.operator, self.lat, self.lon, *after_position(self), key or self.key
        )
        carrier.__class__ = Carrier
        return carrier

    def assumptions(self, columns: Iterable[str]) -> tuple[Assumption, ...]:
        """Those of the columns that the site list did not give."""
        return _assumptions(tuple(columns), self.assumed, self.defaulted)

    def row(self) -> dict[str, Any]:
        """Its values by canonical column."""
        by_channel = {leakage_column(channel): dbm for channel, dbm in self.channel_leakage_dbm}
        site = {} if self.ground_asl_m is None else {"ground_asl_m": self.ground_asl_m}
        return {column: getattr(self, column) for column in COLUMNS} | site | by_channel


Carriers = tuple[Carrier, ...]


class Cell(NamedTuple):
    """One antenna of a site, with the carriers that it radiates."""

    id: str
    carriers: Carriers


class Site(NamedTuple):
    """The cells that one operator has under one name, at one place."""

    operator: str
    name: str
    lat: float
    lon: float
    cells: tuple[Cell, ...]


def by_cell(carriers: Iterable[Carrier]) -> dict[str, Cell]:
    """The cells of some carriers by id, in the order in which they come."""
    groups = defaultdict(list)
    for carrier in carriers:
        groups[carrier.cell].append(carrier)
    return {name: Cell(name, tuple(group)) for name, group in groups.items()}


def by_site(carriers: Iterable[Carrier]) -> tuple[Site, ...]:
    """The sites of some carriers, sorted by operator, name and place."""
    groups = defaultdict(list)
    for cell in by_cell(carriers).values():
        first = cell.carriers[0]
        groups[first.operator, first.site, first.lat, first.lon].append(cell)
    return tuple(Site(*site, tuple(cells)) for site, cells in sorted(groups.items()))


def in_band(carriers: Carriers, band: Band, bands: Sequence[Band]) -> Carriers:
    """Those that are judged by the rules of one of a study's bands."""
    if len(bands) == 1:
        return carriers
    kinds = list(map(attrgetter("frequency_mhz", "bandwidth_mhz"), carriers))
    ours = {each for each in set(kinds) if band_of(FrequencyRange.centred(*each), bands).name == band.name}
    return tuple(compress(carriers, map(ours.__contains__, kinds)))


_FIELDS = [each.name for each in fields(Carrier)]
after_position = attrgetter(*_FIELDS[_FIELDS.index("lon") + 1 : _FIELDS.index("key")])
# A frozen class sets each field through a call. This twin is built several times as fast, then becomes one.
OpenCarrier = make_dataclass("OpenCarrier", _FIELDS, slots=True)


class ListedCarriers(tuple[Carrier, ...]):
    """The carriers of whole site lists. Their positions are gathered only once, as that takes a while."""

    @cached_property
    def positions(self) -> tuple[FloatArray, FloatArray]:
        """Longitudes and latitudes."""
        return positions(tuple(self))


def positions(carriers: Sequence[Carrier]) -> tuple[FloatArray, FloatArray]:
    """Longitudes and latitudes."""
    if isinstance(carriers, ListedCarriers):
        return carriers.positions[0].copy(), carriers.positions[1].copy()
    lon, lat = (np.fromiter(map(attrgetter(name), carriers), float, len(carriers)) for name in ("lon", "lat"))
    return lon, lat


def within(carriers: Sequence[Carrier], bounds: Bounds) -> Carriers:
    """Those that stand in a box."""
    inside = bounds.holds(*positions(carriers))
    return tuple(carriers[i] for i in np.flatnonzero(inside).tolist())
