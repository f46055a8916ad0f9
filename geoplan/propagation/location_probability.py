"""The share of locations in a pixel at which TV is received, when every signal varies log-normally.

The sum of the interferers is taken as one log-normal (Fenton-Wilkinson), which needs only the sum of their
medians and the sum of the squares.
"""

import math

import numpy as np

from geoplan.arrays import FloatArray
from geoplan.compiled import inline, vectorised
from geoplan.propagation.elementary import LN10, exp, ln

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(7)
_WEIGHTS = _WEIGHTS / _WEIGHTS.sum()
_NEPERS_PER_DB = LN10 / 10
_NOTHING = 1e-30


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
    m, spread = _fitted(sums, sigma_db)
    q = np.zeros_like(margin_db)
    for x, weight in zip(_NODES, _WEIGHTS, strict=True):
        _add_node(margin_db, m, spread, x, weight, sigma_db * _NEPERS_PER_DB, q)
    return q


def without_overload(threshold_dbm: float, sums_mw: FloatArray, sigma_db: float) -> FloatArray:
    """1 - po: the chance that all carriers together stay under a threshold, given the rows ΣI and ΣI²."""
    chance = np.full(sums_mw.shape[1], threshold_dbm * _NEPERS_PER_DB)
    _below(chance, *_fitted(sums_mw, sigma_db))
    return chance
