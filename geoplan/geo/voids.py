"""Filling small gaps in terrain."""

import numpy as np

from geoplan.arrays import FloatArray

WIDEST_FILL_KM = 1.0


def fill_voids(heights_m: FloatArray, row_step_km: float, column_step_km: float) -> FloatArray:
    """Heights with each void sample filled where its gap is at most 1 km across, north-south or east-west.

    The fill is linear across the gap, and the narrower direction counts for more. It depends only on ground
    within 1 km, so it is the same whichever window is read.
    """
    void = np.isnan(heights_m)
    if not void.any() or void.all():
        return heights_m
    east_west, weight_ew = _across_rows(heights_m, column_step_km)
    north_south, weight_ns = (each.T for each in _across_rows(heights_m.T, row_step_km))
    weight = weight_ew + weight_ns
    fill = (east_west * weight_ew + north_south * weight_ns) / np.where(weight > 0, weight, np.nan)
    return np.where(void, fill, heights_m)


def _across_rows(heights_m: FloatArray, step_km: float) -> tuple[FloatArray, FloatArray]:
    """The linear fill along each row and its weight, both zero where the gap is too wide or open."""
    count = heights_m.shape[1]
    index, known = np.arange(count), ~np.isnan(heights_m)
    before = np.maximum.accumulate(np.where(known, index, 0), axis=1)
    after = np.minimum.accumulate(np.where(known, index, count - 1)[:, ::-1], axis=1)[:, ::-1]
    left, right = np.take_along_axis(heights_m, before, 1), np.take_along_axis(heights_m, after, 1)
    span = np.maximum(after - before, 1)
    fill = left + (right - left) * (index - before) / span
    usable = ~np.isnan(fill) & ((span - 1) * step_km <= WIDEST_FILL_KM)
    return np.where(usable, fill, 0.0), np.where(usable, 1 / (span * step_km) ** 2, 0.0)
