"""The share of locations in a pixel at which TV is received, when every signal varies log-normally.

The sum of the interferers is taken as one log-normal (Fenton-Wilkinson), which needs only the sum of their
medians and the sum of the squares.

That fit has a fault: among five or more masts of like strength, raising one widens it so much that an
already small chance of reception grows. Split the sum into its lead, √Σu², and the rest. Neither falls when
any mast rises, and only a growing lead shows the fault. So a chance is taken as the highest that this lead or
any greater one gives, which cannot rise with the lead, and is the plain fit wherever that is sound.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from geoplan.arrays import FloatArray
from geoplan.compiled import inline, vectorised
from geoplan.propagation.elementary import LN10, exp, ln

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(7)
_WEIGHTS = _WEIGHTS / _WEIGHTS.sum()
_NEPERS_PER_DB = LN10 / 10
_NOTHING = 1e-30
_LEAST_REST = 0.6  # of its mean; chosen by Monte Carlo trials of 2, 6 and 150 masts
_LEADS = np.geomspace(0.05, 1.5, 60)  # over the rest; a greater lead never shows the fault


@inline
def _normal_cdf(x: float) -> float:
    """Φ(x), to 1e-7 (Abramowitz and Stegun, 26.2.17)."""
    t = 1 / (1 + 0.2316419 * abs(x))
    series = t * (0.31938153 + t * (-0.356563782 + t * (1.781477937 + t * (-1.821255978 + t * 1.330274429))))
    tail = exp(-0.5 * x * x) * series * (1 / math.sqrt(2 * math.pi))
    return 1 - tail if x >= 0 else tail


@vectorised
def _fit(total: FloatArray, squares: FloatArray, s: float) -> None:
    """Overwrite the two sums with the mean and standard deviation of the summed power's logarithm."""
    widening = math.expm1(s * s)
    for i in range(len(total)):
        each = max(total[i], _NOTHING)
        v = ln(1 + widening * min(max(squares[i] / (each * each), 1e-6), 1.0))
        total[i], squares[i] = ln(each) + (s * s - v) / 2, math.sqrt(v)


@vectorised
def _add_node(
    margin_db: FloatArray, m: FloatArray, spread: FloatArray, x: float, weight: float, s: float, q: FloatArray
) -> None:
    for i in range(len(q)):
        q[i] += weight * _normal_cdf(
            (margin_db[i] * _NEPERS_PER_DB - ln(1 + exp(m[i] + x * spread[i]))) * (1 / s)
        )


@vectorised
def _below(level: FloatArray, m: FloatArray, spread: FloatArray) -> None:
    for i in range(len(level)):
        level[i] = _normal_cdf((level[i] - m[i]) / spread[i])


def _fitted(sums: FloatArray, sigma_db: float) -> tuple[FloatArray, FloatArray]:
    m, spread = np.array(sums, np.float64, order="C")
    _fit(m, spread, sigma_db * _NEPERS_PER_DB)
    return m, spread


def with_noise_alone(margin_db: FloatArray, sigma_db: float) -> FloatArray:
    """q0, where the wanted median is `margin_db` over the least that works."""
    q = margin_db / sigma_db
    _below(q, np.zeros_like(q), np.ones_like(q))
    return q


def with_nuisance(margin_db: FloatArray, sums: FloatArray, sigma_db: float) -> FloatArray:
    """q, given the rows Σu and Σu² of each mast's nuisance, as powers relative to the least that works."""
    return _never_rising(partial(_fitted_q, sigma_db), margin_db, sums)


def without_overload(threshold_dbm: float, sums_mw: FloatArray, sigma_db: float) -> FloatArray:
    """1 - po: the chance that all carriers together stay under a threshold, given the rows ΣI and ΣI²."""
    # A threshold meets the fit's lower tail head on, and that is too wide: the rest hardly ever fades away.
    mean_rest_mw = (sums_mw[0] - np.sqrt(sums_mw[1])) * math.exp((sigma_db * _NEPERS_PER_DB) ** 2 / 2)
    possible, chance = _LEAST_REST * mean_rest_mw < 10 ** (threshold_dbm / 10), np.zeros(sums_mw.shape[1])
    thresholds_dbm = np.full(np.count_nonzero(possible), float(threshold_dbm))
    chance[possible] = _never_rising(
        partial(_fitted_chance_below, sigma_db), thresholds_dbm, sums_mw[:, possible]
    )
    return chance


def _fitted_q(sigma_db: float, margin_db: FloatArray, sums: FloatArray) -> FloatArray:
    (m, spread), q = _fitted(sums, sigma_db), np.zeros_like(margin_db)
    for x, weight in zip(_NODES, _WEIGHTS, strict=True):
        _add_node(margin_db, m, spread, x, weight, sigma_db * _NEPERS_PER_DB, q)
    return q


def _fitted_chance_below(sigma_db: float, threshold_dbm: FloatArray, sums_mw: FloatArray) -> FloatArray:
    chance = threshold_dbm * _NEPERS_PER_DB
    _below(chance, *_fitted(sums_mw, sigma_db))
    return chance


def _never_rising(
    fitted: Callable[[FloatArray, FloatArray], FloatArray], level_db: FloatArray, sums: FloatArray
) -> FloatArray:
    chance = fitted(level_db, sums)
    at = np.flatnonzero(chance < 0.5)
    lead = np.sqrt(sums[1, at])
    rest = sums[0, at] - lead
    for ratio in _LEADS[::-1]:
        weaker = lead < ratio * rest
        at, lead, rest = at[weaker], lead[weaker], rest[weaker]
        if not len(at):
            break
        chance[at] = np.maximum(
            chance[at], fitted(level_db[at], np.array([(1 + ratio) * rest, (ratio * rest) ** 2]))
        )
    return chance
