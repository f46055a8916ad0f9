"""Elementary functions as plain arithmetic, good to about 1e-9.

A loop that calls the C library runs one value at a time. These are truncated Taylor series after a range
reduction, which the compiler spreads over SIMD lanes together with the equation around them.
"""

import math

import numpy as np

from geoplan.compiled import inline

LN2 = math.log(2)
LN10 = math.log(10)
_SQRT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
_TAN_PI_8 = math.tan(math.pi / 8)


@inline
def ln(x: float) -> float:
    """Natural logarithm of x > 0. Zero gives about -709, not infinity."""
    bits = np.float64(x).view(np.int64)
    exponent = (bits - _SQRT_HALF_BITS) >> 52
    m = np.int64(bits - (exponent << 52)).view(np.float64)  # within a factor of √2 of 1
    s = (m - 1) / (m + 1)
    u = s * s
    series = (2 + u * (2 / 3)) + u * u * ((2 / 5 + u * (2 / 7)) + u * u * (2 / 9 + u * (2 / 11)))
    return float(np.int32(exponent)) * LN2 + float(s * series)


@inline
def log10(x: float) -> float:
    """Common logarithm of x > 0."""
    return ln(x) * (1 / LN10)


@inline
def exp(x: float) -> float:
    """e to the x, with x held within ±200 so that no result is infinite or denormal."""
    x = min(max(x, -200.0), 200.0)
    k = np.floor(x * (1 / LN2) + 0.5)
    r = x - k * LN2
    u = r * r
    high = (1 / 24 + r * (1 / 120)) + u * ((1 / 720 + r * (1 / 5040)) + u * (1 / 40320))
    series = (1 + r) + u * ((1 / 2 + r * (1 / 6)) + u * high)
    two_to_k = np.int64(np.float64(k + (2.0**52 + 1023)).view(np.int64) << 52).view(np.float64)
    return float(series * two_to_k)


@inline
def power(x: float, y: float) -> float:
    """x to the y, for x >= 0."""
    return exp(y * ln(x))


@inline
def logistic(x: float) -> float:
    """1 / (1 + e^-x), which equals (1 + tanh(x / 2)) / 2."""
    return 1 / (1 + exp(-x))


@inline
def log_sum_exp(x: float, y: float) -> float:
    """ln(e^x + e^y), without overflow."""
    return max(x, y) + ln(1 + exp(-abs(x - y)))


@inline
def atan2(y: float, x: float) -> float:
    """The angle of (x, y) in radians, from -π to π."""
    small, large = min(abs(x), abs(y)), max(abs(x), abs(y), 1e-100)
    turned = small > _TAN_PI_8 * large
    t = (small - large if turned else small) / (small + large if turned else large)
    u = t * t
    v = u * u
    high = (1 / 9 - u * (1 / 11)) + v * ((1 / 13 - u * (1 / 15)) + v * (1 / 17 - u * (1 / 19)))
    angle = t * ((1 - u * (1 / 3)) + v * ((1 / 5 - u * (1 / 7)) + v * high))
    angle = angle + math.pi / 4 if turned else angle
    angle = math.pi / 2 - angle if abs(y) > abs(x) else angle
    angle = math.pi - angle if x < 0 else angle
    return -angle if y < 0 else angle


@inline
def sin(x: float) -> float:
    """Sine of x, for |x| <= π / 2."""
    u = x * x
    v = u * u
    high = (1 / 362880 - u * (1 / 39916800)) + v * (1 / 6227020800)
    return x * ((1 - u * (1 / 6)) + v * ((1 / 120 - u * (1 / 5040)) + v * high))
