"""The HCM Agreement's curves. They have the layout of P.1546's, but differ over land at 2000 MHz."""

import math

import numpy as np

from geoplan.arrays import FloatArray
from geoplan.compiled import inline
from geoplan.propagation.p1546.curves import DISTANCES_KM, HEIGHTS_M, TIMES_PERCENT, Curves

FREQUENCIES_MHZ = (600.0, 2000.0)  # of the two sets of figures that the `Curves` of this method hold
HIGHEST_M = 3000.0  # at which the curves are read

_LN_DISTANCES, _LN_HEIGHTS = np.log(DISTANCES_KM), np.log(HEIGHTS_M)
_HORIZON_OF_10_M_KM = 12.965


def table(curves: Curves, surface: str, time_percent: float, frequency_mhz: float) -> FloatArray:
    """The field by distance and height over `land`, `cold sea` or `warm sea`."""
    low, high = curves.over(surface)[:, TIMES_PERCENT.index(time_percent)]
    low_mhz, high_mhz = FREQUENCIES_MHZ
    return np.asarray(low + (high - low) * math.log(frequency_mhz / low_mhz) / math.log(high_mhz / low_mhz))


def highest_by_distance(curves: Curves, surface: str, time_percent: float) -> FloatArray:
    """At each tabulated distance, the highest field of any height and frequency."""
    both = curves.over(surface)[:, TIMES_PERCENT.index(time_percent)]
    beyond = math.log(HIGHEST_M / HEIGHTS_M[-1]) / math.log(HEIGHTS_M[-1] / HEIGHTS_M[-2])
    extended = both[..., -1] + beyond * (both[..., -1] - both[..., -2])
    return np.asarray(np.maximum(both.max(axis=-1), extended).max(axis=0))


@inline
def locate(nodes: FloatArray, x: float) -> tuple[int, float]:
    """The node to interpolate from, and the share of the way to the next. Past the ends, it extrapolates."""
    i, last = 0, len(nodes) - 2
    while i < last:
        middle = (i + last + 1) // 2
        i, last = (middle, last) if nodes[middle] <= x else (i, middle - 1)
    return i, (x - nodes[i]) / (nodes[i + 1] - nodes[i])


@inline
def _tabulated(fields: FloatArray, h: float, d: float) -> float:
    (i, outward), (k, upward) = locate(_LN_DISTANCES, math.log(d)), locate(_LN_HEIGHTS, math.log(h))
    near = fields[i, k] + upward * (fields[i, k + 1] - fields[i, k])
    far = fields[i + 1, k] + upward * (fields[i + 1, k + 1] - fields[i + 1, k])
    return float(near + outward * (far - near))


@inline
def curve_value(fields: FloatArray, h: float, d: float) -> float:
    """The field of a `table`. Under 10 m, the curve of 10 m is shifted by the difference in horizon."""
    if h >= 10:
        return _tabulated(fields, h, d)
    horizon = 4.1 * math.sqrt(h)
    if d >= horizon:
        return _tabulated(fields, 10.0, _HORIZON_OF_10_M_KM + d - horizon)
    shift = _tabulated(fields, 10.0, _HORIZON_OF_10_M_KM) - _tabulated(fields, 10.0, horizon)
    return _tabulated(fields, 10.0, d) + shift
