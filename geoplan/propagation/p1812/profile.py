"""The geometry of one path, by scanning its whole profile. Points need not be evenly spaced.

A profile is the arrays `di` (distance), `h` (ground), `g` (ground plus clutter) and `zone`, at points 0 to n.
Heights are measured from the straight line between the antennas, and the earth's bulge is c di (d - di),
with c = 500 / radius.
"""

from geoplan.arrays import ByteArray, FloatArray
from geoplan.compiled import larger, vectorised
from geoplan.propagation.p1812.link import Link
from geoplan.propagation.p1812.sheet import INLAND, NO_COAST_KM, SEA, Sheet, put_smooth_earth, put_zones

_LOWEST = -1e30


@vectorised
def _clear_edge(
    di: FloatArray, y: FloatArray, n: int, ht: float, hr: float, c: float, each: FloatArray
) -> float:
    """The largest λ ν |ν| of (15), leaving each point's value, over 0.002 d, in `each`."""
    d = di[n]
    slope, highest = (hr - ht) / d, _LOWEST
    for i in range(1, n):
        span = di[i] * (d - di[i])
        height = y[i] + c * span - ht - slope * di[i]
        each[i] = height * abs(height) / span
        highest = larger(highest, each[i])
    return highest


@vectorised
def bullington_edge(
    di: FloatArray, y: FloatArray, n: int, ht: float, hr: float, c: float, scratch: FloatArray
) -> float:
    """λ ν |ν| of the Bullington edge over the heights y (13 to 19)."""
    d: float = di[n]
    slope, over_t, over_r = (hr - ht) / d, _LOWEST, _LOWEST
    for i in range(1, n):
        per_span = (y[i] - ht - slope * di[i]) / (di[i] * (d - di[i])) + c
        over_t = larger(over_t, per_span * (d - di[i]))
        over_r = larger(over_r, per_span * di[i])
    return 0.002 * d * (_clear_edge(di, y, n, ht, hr, c, scratch) if over_t < 0 else over_t * over_r)


@vectorised
def highest_above_slope(di: FloatArray, h: FloatArray, first: int, last: int, slope: float) -> float:
    """The largest h - slope di from point `first` to point `last`."""
    highest = _LOWEST
    for i in range(max(first, 0), last + 1):  # max() tells the compiler that no index wraps around
        highest = larger(highest, h[i] - slope * di[i])
    return highest


@vectorised
def last_at(values: FloatArray, n: int, highest: float) -> int:
    """The last inner point that reaches `highest`."""
    i = n - 1
    while i > 1 and values[i] < highest:
        i -= 1
    return i


@vectorised
def put_profile(
    s: Sheet,
    j: int,
    link: Link,
    di: FloatArray,
    h: FloatArray,
    g: FloatArray,
    n: int,
    cluttered: bool,
    from_t: FloatArray,
    from_r: FloatArray,
) -> None:
    """Enter a path's horizons, edges and heights in lane j. `from_t` and `from_r` are scratch space."""
    d, hts, hrs = di[n], h[0] + link.htg, h[n] + link.hrg
    slope, ce, cb = (hrs - hts) / d, 500 / link.ae, 500 / link.a_beta
    s.d[j], s.hts[j], s.hrs[j] = d, hts, hrs

    v1 = v2 = 0.0
    for i in range(n):
        width = di[i + 1] - di[i]
        v1 += width * (h[i + 1] + h[i])
        v2 += width * (h[i + 1] * (2 * di[i + 1] + di[i]) + h[i] * (di[i + 1] + 2 * di[i]))

    hobs = alpha_t = alpha_r = over_t = over_r = beta_t = beta_r = _LOWEST
    for i in range(1, n):
        ahead, behind, height = di[i], d - di[i], h[i] - hts - slope * di[i]
        per_span = height / (ahead * behind)
        seen_t, seen_r = (per_span + ce) * behind, (per_span + ce) * ahead
        from_t[i], from_r[i] = seen_t, seen_r
        hobs = larger(hobs, height)
        alpha_t, alpha_r = larger(alpha_t, per_span * behind), larger(alpha_r, per_span * ahead)
        over_t, over_r = larger(over_t, seen_t), larger(over_r, seen_r)
        beta_t, beta_r = larger(beta_t, (per_span + cb) * behind), larger(beta_r, (per_span + cb) * ahead)

    if over_t > 0:
        lt = 1
        while lt < n - 1 and from_t[lt] < over_t:
            lt += 1
        lr = last_at(from_r, n, over_r)
        edge = over_t * over_r
    else:
        edge = _clear_edge(di, h, n, hts, hrs, ce, from_t)
        lt = lr = last_at(from_t, n, edge)
        over_t = over_r = 0.0
    s.tan_t[j], s.tan_r[j] = over_t + slope - ce * d, over_r - slope - ce * d
    s.dlt[j], s.dlr[j] = di[lt], d - di[lr]

    s.edge_e[j] = bullington_edge(di, g, n, hts, hrs, ce, from_t) if cluttered else 0.002 * d * edge
    if cluttered or beta_t < 0:
        s.edge_beta[j] = bullington_edge(di, g, n, hts, hrs, cb, from_t)
    else:
        s.edge_beta[j] = 0.002 * d * beta_t * beta_r

    share_t = alpha_t / (alpha_t + alpha_r) if hobs > 0 else 0.0
    base, tilt = put_smooth_earth(s, j, h[0], h[n], v1, v2, max(hobs, 0.0), share_t)
    s.hm[j] = highest_above_slope(di, h, min(lt, lr), max(lt, lr), tilt) - base


@vectorised
def put_profile_zones(s: Sheet, j: int, di: FloatArray, zone: ByteArray, n: int, find_coast: bool) -> None:
    """Enter ω, dtm, dlm, dct and dcr. Each point owns the stretch half-way to its neighbours.

    Without `find_coast` an end on land is taken to be far from the coast, as in ITU's validation examples.
    """
    d = di[n]
    sea = land = inland = dtm = dlm = start = 0.0
    dct = dcr = NO_COAST_KM
    for i in range(n + 1):
        end = (di[i] + di[i + 1]) / 2 if i < n else d
        if zone[i] == SEA:
            sea, land = sea + end - start, 0.0
            if find_coast or i == 0:
                dct = min(dct, start)
            if find_coast or i == n:
                dcr = d - end
        else:
            land += end - start
        inland = inland + end - start if zone[i] == INLAND else 0.0
        dtm, dlm, start = max(dtm, land), max(dlm, inland), end
    put_zones(s, j, sea / d, dtm, dlm, dct, dcr)
