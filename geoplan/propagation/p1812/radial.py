"""The geometry of every receiver on one radial, carried outward point by point.

All of them share one profile. With the heights lowered by the earth's curve, z = y - c di², the horizon of
the transmitter is a running maximum, and that of a receiver is its tangent to the upper convex hull of the
points behind it. Only the edge of a clear path and the roughness hm still need a scan.

Distances here are in steps: point i lies at i.
"""

from typing import NamedTuple

import numpy as np

from geoplan.arrays import ByteArray, FloatArray, IntArray
from geoplan.compiled import inline, vectorised
from geoplan.propagation.p1812.equations import solve_into
from geoplan.propagation.p1812.link import Link
from geoplan.propagation.p1812.profile import highest_above_slope, last_at
from geoplan.propagation.p1812.sheet import (
    INLAND,
    LANES,
    NO_COAST_KM,
    SEA,
    Sheet,
    new_sheet,
    put_smooth_earth,
    put_zones,
)

_LOWEST = -1e30


class View(NamedTuple):
    """What each receiver on a radial sees of one surface at one earth radius."""

    over_t: FloatArray  # how much steeper than the direct ray the transmitter's horizon is; under 0 if clear
    over_r: FloatArray  # the same from the receiver
    edge: FloatArray  # λ ν |ν| over 0.002 n / step; on the flat earth, the highest obstruction hobs
    lt: IntArray
    lr: IntArray


class Workspace(NamedTuple):
    """Space for the radials of one sweep, reused from each to the next."""

    sheet: Sheet
    index: FloatArray  # i, as a float
    per_index: FloatArray  # 1 / i
    per_index_reversed: FloatArray
    z: FloatArray
    scratch: FloatArray
    hull: IntArray
    hull_slope: FloatArray
    bare: View
    flat: View
    cluttered: View
    anomalous: View


def new_workspace(steps: int) -> Workspace:
    """Space for radials of up to this many steps."""
    size = steps + 1
    index = np.arange(size, dtype=np.float64)
    per_index = 1 / np.maximum(index, 1)

    def floats() -> FloatArray:
        return np.zeros(size)

    def integers() -> IntArray:
        return np.zeros(size, np.int64)

    views = [View(floats(), floats(), floats(), integers(), integers()) for _ in range(4)]
    tables = (index, per_index, per_index[::-1].copy())
    return Workspace(new_sheet(), *tables, floats(), floats(), integers(), floats(), *views)


@inline
def _clear_edge(w: Workspace, n: int, hts: float, slope: float) -> float:
    """The largest height² / span of (15), signed, leaving each point's value in the scratch space."""
    to_receiver = w.per_index_reversed[len(w.index) - 1 - n :]
    highest = _LOWEST
    for i in range(1, n):
        height = w.z[i] - hts - slope * w.index[i]
        value = height * abs(height) * w.per_index[i] * to_receiver[i]
        w.scratch[i] = value
        highest = max(highest, value)
    return highest


@vectorised
def _look(
    w: Workspace, view: View, link: Link, y: FloatArray, h: FloatArray, c: float, first: int, last: int
) -> None:
    """Fill a view of the surface y, for receivers over the ground h at points `first` to `last`."""
    z, hull, hull_slope, per = w.z, w.hull, w.hull_slope, w.per_index
    for i in range(last + 1):
        z[i] = y[i] - c * w.index[i] * w.index[i]
    hts = h[0] + link.htg
    horizon, lt, top, tangent, peak = _LOWEST, 1, 0, 0, 0
    hull[0], hull_slope[0] = 1, -_LOWEST  # hull_slope[k] is that of the edge which ends at vertex k
    for n in range(2, last + 1):
        i = n - 1
        seen = (z[i] - hts) * per[i]
        if seen > horizon:
            # No later receiver has a tangent or a highest obstruction short of the transmitter's horizon.
            horizon, lt, top = seen, i, 0
            hull[0] = i
        else:
            rise = (z[i] - z[hull[top]]) * per[i - hull[top]]
            while rise >= hull_slope[top]:
                top -= 1
                rise = (z[i] - z[hull[top]]) * per[i - hull[top]]
            top += 1
            hull[top], hull_slope[top] = i, rise
        if n < first:
            continue

        zr = h[n] + link.hrg - c * w.index[n] * w.index[n]
        slope = (zr - hts) * per[n]
        view.over_t[n] = horizon - slope
        if horizon <= slope:
            if c > 0:
                view.edge[n] = _clear_edge(w, n, hts, slope)
                view.lt[n] = view.lr[n] = last_at(w.scratch, n, view.edge[n])
            continue

        # The tangent is the last vertex whose incoming edge, continued, passes over the receiver.
        tangent = min(tangent, top)
        while (
            tangent < top and z[hull[tangent + 1]] + hull_slope[tangent + 1] * (n - hull[tangent + 1]) >= zr
        ):
            tangent += 1
        while z[hull[tangent]] + hull_slope[tangent] * (n - hull[tangent]) < zr:
            tangent -= 1
        lr = hull[tangent]
        view.over_r[n] = (z[lr] - zr) * per[n - lr] + slope
        view.lt[n], view.lr[n] = lt, lr
        if c > 0:
            view.edge[n] = view.over_t[n] * view.over_r[n]
            continue
        peak = min(peak, top)
        while peak < top and hull_slope[peak + 1] >= slope:
            peak += 1
        while hull_slope[peak] < slope:
            peak -= 1
        view.edge[n] = z[hull[peak]] - hts - slope * hull[peak]


@vectorised
def put_radial(
    w: Workspace,
    lane: int,
    link: Link,
    step: float,
    h: FloatArray,
    g: FloatArray,
    zone: ByteArray,
    cluttered: bool,
    phi: tuple[float, float],
    first: int,
    last: int,
    out: FloatArray,
    slot: int,
) -> int:
    """Queue the receivers at points `first` (2 or more) to `last`, and solve the sheet whenever it is full.

    The path centre's latitude is phi[0] + n phi[1]. Receiver n goes to row `slot + n` of `out`. Returns the
    next free lane; after the last radial, the caller solves the lanes in use.
    """
    s, bare, flat = w.sheet, w.bare, w.flat
    ce, per_step = 500 / link.ae, 1 / step
    _look(w, bare, link, h, h, ce * step * step, first, last)
    _look(w, flat, link, h, h, 0.0, first, last)
    if cluttered:
        _look(w, w.cluttered, link, g, h, ce * step * step, first, last)
    if link.p < 50:
        _look(w, w.anomalous, link, g, h, 500 / link.a_beta * step * step, first, last)
    edges_e = w.cluttered.edge if cluttered else bare.edge

    hts = h[0] + link.htg
    v1 = v2 = sea = land = inland = dtm = dlm = 0.0
    dct = since_sea = NO_COAST_KM
    for n in range(last + 1):
        d = n * step
        if n > 0:
            v1 += step * (h[n] + h[n - 1])
            v2 += step * (h[n] * (3 * d - step) + h[n - 1] * (3 * d - 2 * step))
        # A point owns half a step on either side. Each pass adds the half before it, then the half after.
        half = step / 2
        owned = half if n > 0 else 0.0
        at_sea, far_inland = zone[n] == SEA, zone[n] == INLAND
        if at_sea:
            sea, land, since_sea, dct = sea + owned, 0.0, 0.0, min(dct, d - owned)
        else:
            land, since_sea = land + owned, since_sea + owned
        inland = inland + owned if far_inland else 0.0
        dtm, dlm = max(dtm, land), max(dlm, inland)

        if n >= first:
            j, hrs = lane, h[n] + link.hrg
            s.slot[j], s.d[j], s.step[j], s.phi[j] = slot + n, d, step, phi[0] + n * phi[1]
            s.hts[j], s.hrs[j] = hts, hrs
            put_zones(s, j, sea * w.per_index[n] * per_step, dtm, dlm, dct, since_sea)
            slope, beyond = (hrs - hts) * w.per_index[n], bare.over_t[n] > 0
            s.tan_t[j] = (max(bare.over_t[n], 0.0) + slope) * per_step - ce * d
            s.tan_r[j] = ((bare.over_r[n] if beyond else 0.0) - slope) * per_step - ce * d
            s.dlt[j], s.dlr[j] = bare.lt[n] * step, (n - bare.lr[n]) * step
            s.edge_e[j] = 0.002 * n * per_step * edges_e[n]
            s.edge_beta[j] = 0.002 * n * per_step * w.anomalous.edge[n]
            hobs = share_t = 0.0
            if flat.over_t[n] > 0:
                hobs, share_t = flat.edge[n], flat.over_t[n] / (flat.over_t[n] + abs(flat.over_r[n]))
            base, tilt = put_smooth_earth(s, j, h[0], h[n], v1, v2, hobs, share_t)
            s.hm[j] = highest_above_slope(w.index, h, bare.lt[n], bare.lr[n], tilt * step) - base
            lane += 1
            if lane == LANES:
                solve_into(s, link, lane, out)
                lane = 0

        if at_sea:
            sea += half
        else:
            land, since_sea = land + half, since_sea + half
        inland += half if far_inland else 0.0
        dtm, dlm = max(dtm, land), max(dlm, inland)
    return lane
