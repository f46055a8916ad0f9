"""Diffraction by the delta-Bullington method."""

import math

import numpy as np

from geoplan.compiled import inline, vectorised
from geoplan.propagation.elementary import LN10, atan2, exp, ln, log10, sin
from geoplan.propagation.p1812.link import Link
from geoplan.propagation.p1812.sheet import LANES, Sheet

_LAND = (22.0, 0.003)  # permittivity, and conductivity in S/m
_SEA = (80.0, 5.0)


@inline
def knife_edge_loss_db(nu: float) -> float:
    """Loss over a single knife edge (12); zero once the path is well clear."""
    v = max(nu, -0.78) - 0.1
    loss = 6.9 + 20 * log10(math.sqrt(v * v + 1) + v)
    return loss if nu > -0.78 else 0.0


@inline
def _bullington_db(edge: float, per_wavelength: float, d: float) -> float:
    size = math.sqrt(abs(edge) * per_wavelength)
    j = knife_edge_loss_db(size if edge > 0 else -size)
    return j + (1 - exp(j * (-1 / 6))) * (10 + 0.02 * d)  # (21)


@vectorised
def _reflection_points(s: Sheet, a: float) -> None:
    """Fill d1, the distance to the point of least clearance over a smooth earth (24)."""
    for j in range(LANES):
        d, h1, h2 = s.d[j], s.hts[j] - s.hstd[j], s.hrs[j] - s.hsrd[j]
        per_h = 1 / (h1 + h2)
        c, m = (h1 - h2) * per_h, (250 / a) * d * d * per_h
        root = math.sqrt(3 * m * (m + 1))
        q = 1.5 * c * root / ((m + 1) * (m + 1))
        arcsine = atan2(q, math.sqrt(max(1 - q * q, 0.0)))
        b = 2 * (m + 1) / root * sin(arcsine * (1 / 3))  # cos(π/3 + acos(q)/3) = sin(asin(q)/3)
        s.d1[j] = d * (1 + b) / 2


@inline
def _samples_beside(x: float, d: float, step: float, per_step: float) -> tuple[float, float]:
    """The inner profile points on either side of the distance x."""
    before = min(max(float(np.floor(x * per_step)) * step, step), d - step)
    return before, min(before + step, d - step)


@inline
def _horizon_slope(h: float, c: float, d: float, step: float, per_step: float) -> float:
    x, y = _samples_beside(math.sqrt(h * (1 / c)), d, step, per_step)
    per_xy = 1 / (x * y)
    return max(c * (d - x) - h * y * per_xy, c * (d - y) - h * x * per_xy)


@inline
def _clear_edge(x: float, h1: float, slope: float, c: float, d: float) -> float:
    span = x * (d - x)
    height = c * span - h1 - slope * x
    return height * abs(height) / span  # (15)


@vectorised
def _smooth_edges(s: Sheet, a: float) -> None:
    """The Bullington edge of an evenly sampled smooth earth.

    Each quantity to maximise has one peak, known in closed form, so only the two samples beside it count.
    """
    c = 500 / a
    for j in range(LANES):
        d, step, h1, h2 = s.d[j], s.step[j], s.hts[j] - s.hstd[j], s.hrs[j] - s.hsrd[j]
        slope, per_step = (h2 - h1) / d, 1 / step
        over_t = _horizon_slope(h1, c, d, step, per_step) - slope  # (13, 14)
        over_r = _horizon_slope(h2, c, d, step, per_step) + slope  # (17)
        x, y = _samples_beside(s.d1[j], d, step, per_step)
        clear = max(_clear_edge(x, h1, slope, c, d), _clear_edge(y, h1, slope, c, d))
        s.smooth_edge[j] = 0.002 * d * (clear if over_t < 0 else over_t * over_r)


@inline
def _height_gain_db(b: float, floor: float) -> float:
    high = b > 2
    logarithm = log10(b - 1.1 if high else b + 0.1 * b * b * b)
    return max(17.6 * math.sqrt(abs(b - 1.1)) - 5 * logarithm - 8 if high else 20 * logarithm, floor)


@vectorised
def _add_first_term(s: Sheet, link: Link, sea: bool) -> None:
    """Add the land's or the sea's part of the first-term spherical loss (28), at each lane's radius."""
    epsilon, sigma = _SEA if sea else _LAND
    f, conduction = link.f, (18 * sigma / link.f) ** 2
    cbrt_f = f ** (1 / 3)
    k_a = 0.036 / cbrt_f * ((epsilon - 1) ** 2 + conduction) ** -0.25  # (29), without its a^(-1/3)
    k_a *= math.sqrt(epsilon**2 + conduction) if link.vertical else 1.0
    ln_k_a = ln(k_a)
    for j in range(LANES):
        s.per_cbrt_a[j] = exp(s.ln_a[j] * (-1 / 3))
    for j in range(LANES):
        per_cbrt_a = s.per_cbrt_a[j]
        k2 = (k_a * per_cbrt_a) * (k_a * per_cbrt_a)
        beta = (1 + k2 * (1.6 + 0.67 * k2)) / (1 + k2 * (4.5 + 1.53 * k2))  # (30)
        x = 21.88 * beta * cbrt_f * per_cbrt_a * per_cbrt_a * s.d[j]  # (31)
        ln_x = ln(x)
        far, near = 11 + (10 / LN10) * ln_x - 17.6 * x, -(20 / LN10) * ln_x - 5.6488 * exp(1.425 * ln_x)
        b = 0.9575 * beta * beta * cbrt_f * cbrt_f * per_cbrt_a  # (32, 35)
        floor = 2 + (20 / LN10) * (ln_k_a - s.ln_a[j] * (1 / 3))
        g1 = _height_gain_db(b * (s.hts[j] - s.hstd[j]), floor)
        g2 = _height_gain_db(b * (s.hrs[j] - s.hsrd[j]), floor)
        weight = s.omega[j] if sea else 1 - s.omega[j]
        s.first_term[j] -= weight * ((far if x >= 1.6 else near) + g1 + g2)  # (33, 36)


@vectorised
def _spherical_earth(s: Sheet, link: Link, a: float) -> None:
    """Fill `first_term` and the `share` of it that is the spherical-earth loss."""
    c, wavelength = 500 / a, 0.2998 / link.f
    sea = 0.0
    for j in range(LANES):
        d, d1, h1, h2 = s.d[j], s.d1[j], s.hts[j] - s.hstd[j], s.hrs[j] - s.hsrd[j]
        d2, reach = d - d1, d / (math.sqrt(h1) + math.sqrt(h2))
        aem = 500 * reach * reach  # (26); it is a or more exactly where d >= dlos (22)
        hse_d = (h1 - c * d1 * d1) * d2 + (h2 - c * d2 * d2) * d1  # (23), times d
        hreq_d = 17.456 * math.sqrt(abs(d1 * d2) * wavelength * d)  # (25), times d
        s.share[j] = 1.0 if aem >= a else max(0.0, 1 - hse_d / hreq_d)  # (27)
        s.ln_a[j] = ln(min(a, aem))
        s.first_term[j] = 0.0
        sea += s.omega[j]
    _add_first_term(s, link, False)
    if sea > 0:
        _add_first_term(s, link, True)


@vectorised
def _delta_bullington(s: Sheet, link: Link, a: float, even: bool) -> None:
    """Fill Ldp with the loss at the radius a, behind the edges in `edge` and `smooth_edge`."""
    _reflection_points(s, a)
    if even:
        _smooth_edges(s, a)
    _spherical_earth(s, link, a)
    per_wavelength = link.f / 0.2998
    for j in range(LANES):
        smooth = _bullington_db(s.smooth_edge[j], per_wavelength, s.d[j])
        s.Ldp[j] = max(0.0, s.share[j] * s.first_term[j] - smooth)  # a negative first term adds nothing
    for j in range(LANES):
        s.Ldp[j] += _bullington_db(s.edge[j], per_wavelength, s.d[j])  # (39)


@vectorised
def diffraction(s: Sheet, link: Link, even: bool) -> None:
    """Fill Ld50 and Ldp. Unless the profiles are `even`, the sheet must already hold their smooth edges."""
    for j in range(LANES):
        s.edge[j], s.smooth_edge[j] = s.edge_e[j], s.smooth_edge_e[j]
    _delta_bullington(s, link, link.ae, even)
    for j in range(LANES):
        s.Ld50[j], s.edge[j], s.smooth_edge[j] = s.Ldp[j], s.edge_beta[j], s.smooth_edge_beta[j]
    if link.p < 50:
        _delta_bullington(s, link, link.a_beta, even)
        for j in range(LANES):
            s.Ldp[j] = s.Ld50[j] + s.Fi[j] * (s.Ldp[j] - s.Ld50[j])  # (41)
