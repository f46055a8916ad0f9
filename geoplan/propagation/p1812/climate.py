"""The radio climate of a path: how often its atmosphere is anomalous."""

import math

from geoplan.compiled import inline, vectorised
from geoplan.propagation.elementary import LN10, exp, ln, power
from geoplan.propagation.p1812.link import Link
from geoplan.propagation.p1812.sheet import LANES, Sheet


@inline
def _tail(ln_x: float) -> float:
    t = math.sqrt(-2 * ln_x)
    above = (0.010328 * t + 0.802853) * t + 2.515516698
    return t - above / (((0.001308 * t + 0.189269) * t + 1.432788) * t + 1)


@inline
def inverse_normal_tail(x: float) -> float:
    """The Recommendation's approximation I(x), with x held within 1e-6 of 0 and 1."""
    value = _tail(ln(max(min(x, 1 - x), 1e-6)))
    return value if x <= 0.5 else -value


@vectorised
def climate(s: Sheet, link: Link) -> None:
    """Fill τ, ln β0 and the factor Fi that interpolates between median and anomalous conditions."""
    for j in range(LANES):
        s.tau[j] = 1 - exp(-4.12e-4 * power(s.dlm[j], 2.41))  # (3)
    for j in range(LANES):
        tau, phi = s.tau[j], abs(s.phi[j])
        land = exp(-LN10 * s.dtm[j] / (16 - 6.6 * tau)) + exp(-5 * LN10 * (0.496 + 0.354 * tau))
        ln_mu1 = min(0.0, 0.2 * ln(land))  # (2)
        temperate = LN10 * (1.67 - 0.015 * phi) + ln_mu1 * (1 + 0.0176 * phi - 0.935)  # (4, 5)
        s.ln_beta0[j] = temperate if phi <= 70 else math.log(4.17) + 1.3 * ln_mu1
    ln_p, tail_p = ln(link.p), inverse_normal_tail(link.p / 100)
    for j in range(LANES):
        ratio = tail_p / _tail(s.ln_beta0[j] - 2 * LN10)  # β0 is always under 50 %
        s.Fi[j] = ratio if ln_p > s.ln_beta0[j] else 1.0  # (40)
