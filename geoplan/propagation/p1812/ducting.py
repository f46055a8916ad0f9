"""Ducting and layer reflection."""

import math

from geoplan.compiled import inline, vectorised
from geoplan.propagation.elementary import LN10, exp, ln, log10, logistic
from geoplan.propagation.p1812.link import Link
from geoplan.propagation.p1812.sheet import LANES, Sheet


@inline
def _coast_coupling_db(dc: float, dl: float, hs: float, omega: float) -> float:
    gain = -3 * exp(-0.25 * dc * dc) * 2 * logistic(0.14 * (50 - hs))  # (49)
    return gain if (omega >= 0.75) & (dc <= dl) & (dc <= 5) else 0.0


@vectorised
def _coupling(s: Sheet, link: Link) -> None:
    """Start Lba with the fixed coupling losses Af (47) and the angular loss (51)."""
    f = link.f
    cbrt_f = f ** (1 / 3)
    fixed = 102.45 + 20 * log10(f) + (45.375 - 137 * f + 92.5 * f * f if f < 0.5 else 0.0)
    sea = 0.0
    for j in range(LANES):
        dlt, dlr = s.dlt[j], s.dlr[j]
        over_t, over_r = max(s.theta_t[j] - 0.1 * dlt, 0.0), max(s.theta_r[j] - 0.1 * dlr, 0.0)
        shielding = (1 + 0.361 * over_t * math.sqrt(f * dlt)) * (1 + 0.361 * over_r * math.sqrt(f * dlr))
        af = fixed + 20 * log10((dlt + dlr) * shielding) + 0.264 * (over_t + over_r) * cbrt_f  # (47, 48)
        s.Lba[j] = af + 5e-5 * link.ae * cbrt_f * (s.theta[j] - over_t - over_r)  # (51, 52)
        sea += s.omega[j]
    if sea > 0:
        for j in range(LANES):
            act = _coast_coupling_db(s.dct[j], s.dlt[j], s.hts[j], s.omega[j])
            s.Lba[j] += act + _coast_coupling_db(s.dcr[j], s.dlr[j], s.hrs[j], s.omega[j])


@vectorised
def ducting(s: Sheet, link: Link) -> None:
    """Fill Lba (46). β is carried as its logarithm, since rough ground takes it below any float."""
    _coupling(s, link)
    for j in range(LANES):
        s.ln_d[j] = ln(s.d[j])
    for j in range(LANES):
        d, heights = s.d[j], s.hte[j] + s.hre[j] + 2 * math.sqrt(s.hte[j] * s.hre[j])
        alpha = max(-3.4, -0.6 - 3.5e-9 * exp(3.1 * s.ln_d[j]) * s.tau[j])
        ln_mu2 = min(0.0, alpha * ln(500 * d * d / (link.ae * heights)))  # (55)
        between = min(d - s.dlt[j] - s.dlr[j], 40.0)
        ln_mu3 = -4.6e-5 * max(s.hm[j] - 10, 0.0) * (43 + 6 * between)  # (56)
        s.ln_beta[j] = s.ln_beta0[j] + ln_mu2 + ln_mu3  # (54)
    for j in range(LANES):
        log_beta = s.ln_beta[j] * (1 / LN10)
        decay = (9.51 - 4.8 * log_beta + 0.198 * log_beta * log_beta) * 1e-6 * exp(1.13 * s.ln_d[j])
        s.gamma_decay[j] = 1.012 * ln(2.0058 - log_beta) + decay
    ln_p = ln(link.p)
    for j in range(LANES):
        gamma, ln_ratio = 1.076 * exp(-s.gamma_decay[j]), ln_p - s.ln_beta[j]
        s.Lba[j] += -12 + (1.2 + 3.7e-3 * s.d[j]) * ln_ratio * (1 / LN10) + 12 * exp(gamma * ln_ratio)  # (53)
