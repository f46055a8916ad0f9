"""Between the pixels of a map and the radials of a sweep.

Radials are about a pixel apart at the rim. Nearer the mast that is more than the map can show, so each ring
uses only every 2nd, 4th, 8th or 16th of them.
"""

import math
from typing import NamedTuple

import numpy as np

from geoplan.arrays import FloatArray, IntArray
from geoplan.compiled import inline, kernel, vectorised
from geoplan.propagation.elementary import atan2

_WIDEST_STRIDE_BITS = 4
_FEWEST_RADIALS = 128


class Fan(NamedTuple):
    """Evenly spread radials, the first due north. Ring n lies n steps out and uses every 2^bits[n]-th."""

    radials: int
    step_km: float
    bits: IntArray
    nearest_km: float  # pixels from here to the radius are read from the fan
    radius_km: float


def make_fan(nearest_km: float, radius_km: float, step_km: float, pixel_km: float) -> Fan:
    """The fan that serves pixels of a size between two distances."""
    widest = 1 << _WIDEST_STRIDE_BITS
    radials = widest * math.ceil(max(2 * math.pi * radius_km / pixel_km, _FEWEST_RADIALS) / widest)
    rings = np.maximum(np.arange(int(radius_km / step_km) + 3), 1)
    needed = np.maximum(2 * math.pi * rings * step_km / pixel_km, _FEWEST_RADIALS)
    bits = np.clip(np.floor(np.log2(radials / needed)), 0, _WIDEST_STRIDE_BITS).astype(np.int64)
    return Fan(radials, step_km, bits, nearest_km, radius_km)


@vectorised
def to_polar(east_km: FloatArray, north_km: FloatArray) -> None:
    """Overwrite offsets east with azimuths, from 0° to 360°, and offsets north with distances."""
    for i in range(len(east_km)):
        east, north = east_km[i], north_km[i]
        azimuth = atan2(east, north) * (180 / math.pi)
        east_km[i] = azimuth + 360 if azimuth < 0 else azimuth
        north_km[i] = math.sqrt(east * east + north * north)


@inline
def _cell(fan: Fan, azimuth_deg: float, distance_km: float) -> tuple[int, int, int, float, float]:
    """The two radials and the inner ring around a place, and its share of the way across and out."""
    outward, around = distance_km * (1 / fan.step_km), azimuth_deg * (fan.radials / 360)
    ring = int(outward)
    bits = fan.bits[ring]
    left = min(int(around), fan.radials - 1) >> bits << bits
    right = left + (1 << bits)
    return left, right if right < fan.radials else 0, ring, (around - left) / (1 << bits), outward - ring


@kernel
def rings_needed(fan: Fan, azimuth_deg: FloatArray, distance_km: FloatArray) -> tuple[IntArray, IntArray]:
    """The first and last ring that these pixels need of each radial; the last is 0 if they need none."""
    first, last = np.full(fan.radials, len(fan.bits)), np.zeros(fan.radials, np.int64)
    for i in range(len(azimuth_deg)):
        if fan.nearest_km <= distance_km[i] <= fan.radius_km:
            left, right, ring, _, _ = _cell(fan, azimuth_deg[i], distance_km[i])
            first[left], last[left] = min(first[left], ring), max(last[left], ring + 1)
            first[right], last[right] = min(first[right], ring), max(last[right], ring + 1)
    return first, last


@kernel
def resample(
    fan: Fan, values: FloatArray, slots: IntArray, azimuth_deg: FloatArray, distance_km: FloatArray
) -> FloatArray:
    """Three quantities at each pixel, bilinearly from row `slots[radial] + ring` of `values`; and a doubt.

    The doubt is how much the first quantity changes around the pixel, weighted by how far it lies from the
    samples. Where the fan does not reach, the first is infinite and the others zero.
    """
    out = np.empty((4, len(azimuth_deg)))
    for i in range(len(azimuth_deg)):
        if fan.nearest_km <= distance_km[i] <= fan.radius_km:
            left, right, ring, across, outward = _cell(fan, azimuth_deg[i], distance_km[i])
            a, b, one = np.uint64(slots[left] + ring), np.uint64(slots[right] + ring), np.uint64(1)
            for k in range(3):
                inner = values[a, k] + across * (values[b, k] - values[a, k])
                outer = values[a + one, k] + across * (values[b + one, k] - values[a + one, k])
                out[k, i] = inner + outward * (outer - inner)
            out_step = abs(values[a + one, 0] - values[a, 0]) + abs(values[b + one, 0] - values[b, 0])
            side_step = abs(values[b, 0] - values[a, 0]) + abs(values[b + one, 0] - values[a + one, 0])
            out[3, i] = outward * (1 - outward) * out_step + across * (1 - across) * side_step
        else:
            out[0, i], out[1, i], out[2, i], out[3, i] = math.inf, 0.0, 0.0, 0.0
    return out
