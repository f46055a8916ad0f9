"""The geometry of every receiver on one radial, carried outward point by point.

All of them share one profile. With the heights lowered by the earth's curve, z = y - c di², the horizon of
the transmitter is a running maximum, and that of a receiver is its tangent to the upper convex hull of the
points behind it. Only the edge of a clear path and the roughness hm still need a scan.

Distances here are in steps: point i lies at i.
"""

from typing import NamedTuple

import numpy as np

from geoplan.arrays import ByteArray, FloatArray, IntArray
from geoplan.compiled import inline, larger, vectorised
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
    lt: IntArray  # the two horizons; empty in every view but the bare one
    lr: IntArray


class Workspace(NamedTuple):
    """Space for the radials of one sweep, reused from each to the next."""

    sheet: Sheet
    x: FloatArray  # i, as a float
    per_x: FloatArray  # 1 / i
    per_x_reversed: FloatArray
    z: FloatArray
    scratch: FloatArray
    hull_x: FloatArray
    hull_z: FloatArray
    hull_slope: FloatArray
    bare: View
    flat: View
    cluttered: View
    anomalous: View


def new_workspace(steps: int) -> Workspace:
    """Space for radials of up to this many steps."""
    size = steps + 1
    index = np.arange(size, dtype=np.float64)
    per_x = 1 / np.maximum(index, 1)

    def floats() -> FloatArray:
        return np.zeros(size)

    views = [
        View(floats(), floats(), floats(), np.zeros(n, np.int64), np.zeros(n, np.int64))
        for n in (size, 0, 0, 0)
    ]
    return Workspace(new_sheet(), index, per_x, per_x[::-1].copy(), *np.zeros((5, size)), *views)


@inline
def _clear_edge(w: Workspace, n: int, hts: float, slope: float) -> float:
    """The largest height² / span of (15), signed, leaving each point's value in the scratch space."""
    to_receiver = w.per_x_reversed[len(w.x) - 1 - n :]
    highest = _LOWEST
    for i in range(1, n):
        height = w.z[i] - hts - slope * w.x[i]
        value = height * abs(height) * w.per_x[i] * to_receiver[i]
        w.scratch[i] = value
        highest = larger(highest, value)
    return highest


@inline
def _at(values: FloatArray, i: int) -> float:
    """values[i], without the test for a negative index that would lengthen each step of a hull search."""
    return float(values[np.uint64(i)])


@vectorised
def _look(
    w: Workspace, view: View, link: Link, y: FloatArray, h: FloatArray, c: float, first: int, last: int
) -> None:
    """Fill a view of the surface y, for receivers over the ground h at points `first` to `last`."""
    z, hull_x, hull_z, hull_slope, per = w.z, w.hull_x, w.hull_z, w.hull_slope, w.per_x
    for i in range(last + 1):
        z[i] = y[i] - c * w.x[i] * w.x[i]
    hts = h[0] + link.htg
    horizon, lt, top, peak = _LOWEST, 1, 0, 0
    hull_slope[0] = -_LOWEST  # hull_slope[k] is that of the edge which ends at vertex k
    for n in range(2, last + 1):
        x, zi = _at(w.x, n - 1), _at(z, n - 1)
        seen = (zi - hts) * _at(per, n - 1)
        if seen > horizon:
            # No later receiver has a tangent or a highest obstruction short of the transmitter's horizon.
            horizon, lt, top = seen, n - 1, 0
            hull_x[0], hull_z[0] = x, zi
        else:
            while zi - _at(hull_z, top) >= _at(hull_slope, top) * (x - _at(hull_x, top)):
                top -= 1
            rise = (zi - _at(hull_z, top)) / (x - _at(hull_x, top))
            top += 1
            k = np.uint64(top)
            hull_x[k], hull_z[k], hull_slope[k] = x, zi, rise
        if n < first:
            continue

        xr = x + 1
        zr = h[n] + link.hrg - c * xr * xr
        slope = (zr - hts) * per[n]
        view.over_t[n] = horizon - slope
        if horizon <= slope:
            if c > 0:
                view.edge[n] = _clear_edge(w, n, hts, slope)
                if len(view.lt):
                    view.lt[n] = view.lr[n] = last_at(w.scratch, n, view.edge[n])
            continue

        # The tangent is the last vertex whose incoming edge, continued, passes over the receiver.
        tangent = top
        while _at(hull_z, tangent) + _at(hull_slope, tangent) * (xr - _at(hull_x, tangent)) < zr:
            tangent -= 1
        view.over_r[n] = (_at(hull_z, tangent) - zr) / (xr - _at(hull_x, tangent)) + slope
        if len(view.lt):
            view.lt[n], view.lr[n] = lt, int(_at(hull_x, tangent))
        if c > 0:
            view.edge[n] = view.over_t[n] * view.over_r[n]
            continue
        peak = min(peak, top)
        while peak < top and _at(hull_slope, peak + 1) >= slope:
            peak += 1
        while _at(hull_slope, peak) < slope:
            peak -= 1
        view.edge[n] = _at(hull_z, peak) - hts - slope * _at(hull_x, peak)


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
            put_zones(s, j, sea * w.per_x[n] * per_step, dtm, dlm, dct, since_sea)
            slope, beyond = (hrs - hts) * w.per_x[n], bare.over_t[n] > 0
            s.tan_t[j] = (max(bare.over_t[n], 0.0) + slope) * per_step - ce * d
            s.tan_r[j] = ((bare.over_r[n] if beyond else 0.0) - slope) * per_step - ce * d
            s.dlt[j], s.dlr[j] = bare.lt[n] * step, (n - bare.lr[n]) * step
            s.edge_e[j] = 0.002 * n * per_step * edges_e[n]
            s.edge_beta[j] = 0.002 * n * per_step * w.anomalous.edge[n]
            hobs = share_t = 0.0
            if flat.over_t[n] > 0:
                hobs, share_t = flat.edge[n], flat.over_t[n] / (flat.over_t[n] + abs(flat.over_r[n]))
            base, tilt = put_smooth_earth(s, j, h[0], h[n], v1, v2, hobs, share_t)
            s.hm[j] = highest_above_slope(w.x, h, bare.lt[n], bare.lr[n], tilt * step) - base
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
