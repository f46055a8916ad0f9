"""From a sheet's geometry to its losses: line of sight, troposcatter, and the blend of all mechanisms."""

import math

from geoplan.arrays import FloatArray
from geoplan.compiled import vectorised
from geoplan.propagation.elementary import LN10, atan2, exp, ln, log10, log_sum_exp, logistic
from geoplan.propagation.p1812.climate import climate
from geoplan.propagation.p1812.diffraction import diffraction
from geoplan.propagation.p1812.ducting import ducting
from geoplan.propagation.p1812.link import Link
from geoplan.propagation.p1812.sheet import LANES, Sheet

_DEGREES_PER_MRAD = 0.18 / math.pi


@vectorised
def _line_of_sight(s: Sheet, link: Link) -> None:
    for j in range(LANES):
        s.theta_t[j] = 1000 * atan2(s.tan_t[j], 1000.0)
        s.theta_r[j] = 1000 * atan2(s.tan_r[j], 1000.0)
        s.theta[j] = (1000 / link.ae) * s.d[j] + s.theta_t[j] + s.theta_r[j]
    at_one_km, log_p = 92.4 + 20 * log10(link.f), log10(link.p / 50)
    for j in range(LANES):
        rise = (s.hts[j] - s.hrs[j]) * 0.001
        s.Lbfs[j] = at_one_km + 10 * log10(s.d[j] * s.d[j] + rise * rise)  # (8)
        focusing = 2.6 * (1 - exp(-0.1 * (s.dlt[j] + s.dlr[j])))  # (9)
        s.Lb0p[j] = s.Lbfs[j] + focusing * log_p  # (10)
        s.Lb0beta[j] = s.Lbfs[j] + focusing * (s.ln_beta0[j] - math.log(50)) * (1 / LN10)  # (11)


@vectorised
def _troposcatter(s: Sheet, link: Link) -> None:
    lf = 25 * log10(link.f) - 2.5 * log10(link.f / 2) ** 2  # (45)
    fixed = 190.1 + lf - 0.15 * link.n0 - 10.125 * math.log10(50 / link.p) ** 0.7
    for j in range(LANES):
        s.Lbs[j] = fixed + (20 / LN10) * s.ln_d[j] + 0.573 * s.theta[j]  # (44)


@vectorised
def _blend(s: Sheet, link: Link) -> None:
    for j in range(LANES):
        s.Lbam[j] = 2.5 * log_sum_exp(s.Lba[j] * 0.4, s.Lb0p[j] * 0.4)  # (60)
    ln_p = ln(link.p)
    for j in range(LANES):
        fj = logistic(-16 * (s.theta[j] - 0.3))  # (57)
        fk = logistic(-0.15 * (s.d[j] - 20))  # (58)
        lbd50, lbd = s.Lbfs[j] + s.Ld50[j], s.Lb0p[j] + s.Ldp[j]  # (42, 43)
        over_land = (1 - s.omega[j]) * s.Ldp[j]
        rare, common = s.Lb0p[j] + over_land, lbd50 + (s.Lb0beta[j] + over_land - lbd50) * s.Fi[j]
        lminb0p = rare if ln_p < s.ln_beta0[j] else common  # (59)
        lminbap = s.Lbam[j]
        lbda = lbd if lminbap > lbd else lminbap + (lbd - lminbap) * fk  # (61)
        s.Lbam[j] = lbda + (lminb0p - lbda) * fj  # (62)
    for j in range(LANES):
        s.Lbc[j] = (-5 / LN10) * log_sum_exp(-0.2 * LN10 * s.Lbs[j], -0.2 * LN10 * s.Lbam[j])  # (63)
        s.Lb[j] = max(s.Lb0p[j], s.Lbc[j])  # (69), at 50 % of locations


@vectorised
def solve(s: Sheet, link: Link, even: bool) -> None:
    """Fill every loss of every lane. `even` says that the profiles have equal steps."""
    climate(s, link)
    _line_of_sight(s, link)
    diffraction(s, link, even)
    ducting(s, link)
    _troposcatter(s, link)
    _blend(s, link)


@vectorised
def solve_into(s: Sheet, link: Link, lanes: int, out: FloatArray) -> None:
    """Solve evenly sampled paths, and write loss in dB, θt and θr in degrees to row `slot` of `out`."""
    solve(s, link, True)
    for j in range(lanes):
        slot = int(s.slot[j])
        out[slot, 0] = s.Lb[j]
        out[slot, 1] = s.theta_t[j] * _DEGREES_PER_MRAD
        out[slot, 2] = s.theta_r[j] * _DEGREES_PER_MRAD
