"""Between the pixels of a map and the radials of a sweep.

Radials are about a pixel apart at the rim. Nearer the mast that is more than the map can show, so each ring
uses only every 2nd, 4th, 8th or 16th of them. Rings are a step of the profile apart; or for large pixels
several steps, but no more than 0.6 of a pixel.
"""

import math
from typing import NamedTuple

import numpy as np

from geoplan.arrays import Float32Array, IntArray
from geoplan.compiled import inline, kernel

_WIDEST_STRIDE_BITS = 4
_FEWEST_RADIALS = 128
_WIDEST_RING_PIXELS = 0.6


class Fan(NamedTuple):
    """Evenly spread radials, the first due north. Ring r lies r strides out and uses every 2^bits[r]-th."""

    radials: int
    ring_km: float
    stride: int  # the steps of the profile from ring to ring
    bits: IntArray
    nearest_km: float  # pixels from here to the radius are read from the fan
    radius_km: float

    def every_ring(self) -> tuple[IntArray, IntArray]:
        """As `rings_needed` gives them for all the pixels in the radius."""
        marked = np.arange(self.radials) | 1 << _WIDEST_STRIDE_BITS
        first = np.searchsorted(-(1 << self.bits), -(marked & -marked))
        first, last = (
            np.maximum(first, int(self.nearest_km * (1 / self.ring_km))),
            int(self.radius_km * (1 / self.ring_km)) + 1,
        )
        return first, np.where(first < last, last, 0)

    def in_order_of_first_ring(self, radials: IntArray) -> IntArray:
        """The places in a list of radials: first of those that the nearest rings use, and then by azimuth."""
        marked = radials | 1 << _WIDEST_STRIDE_BITS
        return np.argsort(-(marked & -marked), kind="stable")


def make_fan(nearest_km: float, radius_km: float, step_km: float, pixel_km: float) -> Fan:
    """The fan that serves pixels of a size between two distances."""
    stride = max(1, int(_WIDEST_RING_PIXELS * pixel_km / step_km + 1e-9))
    ring_km, widest = stride * step_km, 1 << _WIDEST_STRIDE_BITS
    radials = widest * math.ceil(max(2 * math.pi * radius_km / pixel_km, _FEWEST_RADIALS) / widest)
    rings = np.maximum(np.arange(int(radius_km / ring_km) + 3), 1)
    needed = np.maximum(2 * math.pi * rings * ring_km / pixel_km, _FEWEST_RADIALS)
    bits = np.clip(np.floor(np.log2(radials / needed)), 0, _WIDEST_STRIDE_BITS).astype(np.int64)
    return Fan(radials, ring_km, stride, bits, nearest_km, float(radius_km))


@inline
def _cell(fan: Fan, azimuth_deg: float, distance_km: float) -> tuple[int, int, int, np.float32, np.float32]:
    """The two radials and the inner ring around a place, and its share of the way across and out."""
    outward, around = distance_km * (1 / fan.ring_km), azimuth_deg * (fan.radials / 360)
    ring = int(outward)
    bits = fan.bits[ring]
    left = min(int(around), fan.radials - 1) >> bits << bits
    right = left + (1 << bits)
    return (
        left,
        right if right < fan.radials else 0,
        ring,
        np.float32(around - left) / np.float32(1 << bits),
        np.float32(outward - ring),
    )


@kernel
def rings_needed(fan: Fan, azimuth_deg: Float32Array, distance_km: Float32Array) -> tuple[IntArray, IntArray]:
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
    fan: Fan, values: Float32Array, slots: IntArray, azimuth_deg: Float32Array, distance_km: Float32Array
) -> Float32Array:
    """Three quantities at each pixel, bilinearly from row `slots[radial] + ring` of `values`; and a doubt.

    The doubt is how much the first quantity changes around the pixel, weighted by how far it lies from the
    samples. Where the fan does not reach, the first is infinite and the others zero.
    """
    out = np.empty((4, len(azimuth_deg)), np.float32)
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
            out[3, i] = (outward - outward * outward) * out_step + (across - across * across) * side_step
        else:
            out[0, i], out[1, i], out[2, i], out[3, i] = math.inf, 0.0, 0.0, 0.0
    return out
