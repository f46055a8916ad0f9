"""Base station antennas: ITU-R F.1336 (recommends 3.1, peak side lobes), with both kinds of tilt.

Azimuth runs clockwise from true north, elevation is positive upward and tilt positive downward.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from geoplan.arrays import Float32Array, FloatArray
from geoplan.compiled import inline, kernel
from geoplan.simd import (
    LN10,
    WIDTH,
    Lanes,
    Real,
    any_of,
    atan2,
    exp,
    floor,
    gather_pairs,
    ln,
    load,
    maximum,
    minimum,
    power,
    sin,
    sqrt,
    store,
    where,
)

_K, _KH, _KV = 0.7, 0.7, 0.3  # the side-lobe factors for mobile base stations
_XK = math.sqrt(1 - 0.36 * _KV)
_LAMBDA_KH = 3 * (1 - 0.5**-_KH)
_RADIAN = math.pi / 180


class Antenna(Protocol):
    """A pattern, as mounted."""

    def gain_db(self, azimuth_deg: FloatArray, elevation_deg: FloatArray) -> FloatArray:
        """Gain relative to the peak, toward azimuths from -360° to 360° and their elevations."""

    def highest_gain_db(self, azimuth_deg: FloatArray) -> FloatArray:
        """A gain that no elevation exceeds, for paths whose elevation is unknown."""


@dataclass(frozen=True, slots=True)
class Isotropic:
    """The same gain in every direction."""

    def gain_db(self, azimuth_deg: FloatArray, elevation_deg: FloatArray) -> FloatArray:
        """Gain relative to the peak: zero."""
        return np.zeros_like(azimuth_deg)

    def highest_gain_db(self, azimuth_deg: FloatArray) -> FloatArray:
        """The most gain at any elevation: zero."""
        return np.zeros_like(azimuth_deg)


@dataclass(frozen=True, slots=True)
class Sector:
    """An F.1336 sector. With a beamwidth of 360° only the vertical pattern is left."""

    azimuth_deg: float
    peak_gain_dbi: float = 15.0
    beamwidth_deg: float = 65.0
    mechanical_tilt_deg: float = 0.0
    electrical_tilt_deg: float = 0.0

    @property
    def shape(self) -> "SectorShape":
        """Its pattern before it is turned or mechanically tilted."""
        return _shape(self.peak_gain_dbi, self.beamwidth_deg, self.electrical_tilt_deg)

    def gain_db(self, azimuth_deg: FloatArray, elevation_deg: FloatArray) -> FloatArray:
        """Gain relative to the peak."""
        phi, theta = in_antenna_frame(azimuth_deg, elevation_deg, self.azimuth_deg, self.mechanical_tilt_deg)
        _pattern(phi, theta, self.shape)
        return phi.reshape(azimuth_deg.shape)

    def highest_gain_db(self, azimuth_deg: FloatArray) -> FloatArray:
        """A gain that no elevation exceeds."""
        if self.mechanical_tilt_deg:
            return np.zeros_like(azimuth_deg)
        return self.gain_db(azimuth_deg, np.full_like(azimuth_deg, -self.electrical_tilt_deg))


def in_antenna_frame(
    azimuth_deg: FloatArray, elevation_deg: FloatArray, boresight_deg: float, mechanical_tilt_deg: float
) -> tuple[FloatArray, FloatArray]:
    """Directions as an antenna sees them, in flat arrays. The first is new, and clockwise from boresight."""
    phi, theta = azimuth_deg.ravel() - boresight_deg, elevation_deg.ravel()
    if mechanical_tilt_deg:
        theta = theta.copy()
        _turn_down(phi, theta, math.radians(mechanical_tilt_deg))
    return phi, theta


@inline
def within_half_turn_deg(phi: Real) -> Real:
    """The same direction, from -180° to 180°."""
    return phi - 360 * floor(phi * (1 / 360) + 0.5)


@inline
def from_beam_deg(theta: Real, beta: float) -> Real:
    """The elevation in a pattern that an electrical downtilt beta has turned. The poles stay in place."""
    lowered = theta + beta
    return lowered * where(lowered >= 0, 90 / (90 + beta), 90 / (90 - beta))


@inline
def read_table(table: Float32Array, share: Lanes, places: NDArray[np.int32]) -> Lanes:
    """Linearly between evenly spaced values, a share of the way along. `places` is a row of scratch space."""
    position = minimum(maximum(share, 0.0), 1.0) * (len(table) - 1)
    index = minimum(floor(position), len(table) - 2)
    store(places, 0, index)
    before, after = gather_pairs(table, places, 0, 0)
    return before + (position - index) * (after - before)


class SectorShape(NamedTuple):
    """The constants of one F.1336 pattern, whichever way it points."""

    per_phi3: float
    per_theta3: float
    g180: float
    per_gh180: float
    c: float
    beta: float


@lru_cache(maxsize=4096)
def _shape(peak_gain_dbi: float, beamwidth_deg: float, electrical_tilt_deg: float) -> SectorShape:
    theta3 = min(31000 * 10 ** (-peak_gain_dbi / 10) / beamwidth_deg, 180.0)
    g180 = -12 + 10 * math.log10(1 + 8 * _K) - 15 * math.log10(180 / theta3)
    c = 0.0
    if theta3 < 22.5:
        c = 10 * math.log10((180 / theta3) ** 1.5 * (4**-1.5 + _KV) / (1 + 8 * _K))
        c /= math.log10(22.5 / theta3)
    per_phi3 = 1 / beamwidth_deg if beamwidth_deg < 360 else 0.0
    per_gh180 = 1 / _horizontal_db(180 * per_phi3, g180) if per_phi3 else 0.0
    return SectorShape(per_phi3, 1 / theta3, g180, per_gh180, c, float(electrical_tilt_deg))


@inline
def _horizontal_db(xh: Real, g180: float) -> Real:
    return maximum(where(xh <= 0.5, -12 * xh * xh, -12 * power(xh, 2 - _KH) - _LAMBDA_KH), g180)


@inline
def _vertical_db(xv: Real, c: float) -> Real:
    main_lobe = -12 * xv * xv
    if not any_of(xv >= _XK):
        return main_lobe
    ln_xv = ln(xv)
    near_lobes = -12 + (10 / LN10) * ln(exp(-1.5 * ln_xv) + _KV)
    far_lobes = -12 + 10 * math.log10(4**-1.5 + _KV) - c * (1 / LN10) * (ln_xv - math.log(4))
    return where(xv < _XK, main_lobe, where(xv < 4, near_lobes, far_lobes))


@kernel
def _turn_down(phi: FloatArray, theta: FloatArray, beta: float) -> None:
    """Rewrite directions in the frame of an antenna that is tipped forward by beta radians."""
    sin_beta, cos_beta = math.sin(beta), math.cos(beta)
    for i in range(0, len(phi), WIDTH):
        turn, t = within_half_turn_deg(load(phi, i)), load(theta, i)
        p, cos_theta, up = abs(turn), sin((90 - abs(t)) * _RADIAN), sin(t * _RADIAN)
        ahead, aside = cos_theta * sin((90 - p) * _RADIAN), cos_theta * sin(minimum(p, 180 - p) * _RADIAN)
        ahead, up = ahead * cos_beta - up * sin_beta, up * cos_beta + ahead * sin_beta
        store(phi, i, atan2(aside, ahead) * where(turn < 0, -1 / _RADIAN, 1 / _RADIAN))
        store(theta, i, atan2(up, sqrt(ahead * ahead + aside * aside)) * (1 / _RADIAN))


@inline
def sector_vertical_db(theta: Lanes, shape: SectorShape) -> Lanes:
    """The vertical pattern at some elevations."""
    off_beam = abs(from_beam_deg(theta, shape.beta))
    return where(off_beam < 90 - 1e-4, _vertical_db(off_beam * shape.per_theta3, shape.c), shape.g180)


@inline
def sector_gain_db(phi: Lanes, vertical_db: Lanes, shape: SectorShape) -> Lanes:
    """The gain at some azimuths from boresight, given the vertical pattern at their elevations."""
    gh = _horizontal_db(abs(within_half_turn_deg(phi)) * shape.per_phi3, shape.g180)
    return gh + vertical_db * maximum(1 - gh * shape.per_gh180, 0.0)


@kernel
def _pattern(phi: FloatArray, theta: FloatArray, shape: SectorShape) -> None:
    """Replace each phi with the gain toward (phi, theta)."""
    for i in range(0, len(phi), WIDTH):
        store(phi, i, sector_gain_db(load(phi, i), sector_vertical_db(load(theta, i), shape), shape))
