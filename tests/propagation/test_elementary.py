"""Expected values: the C library, through `math`."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from geoplan.propagation import elementary

SIZES = st.floats(1e-12, 1e12)


@given(SIZES, st.floats(-200, 200), st.floats(-math.pi / 2, math.pi / 2))
def test_ln_exp_and_sin(size, exponent, angle):
    assert elementary.ln(size) == pytest.approx(math.log(size), abs=1e-9)
    assert elementary.exp(exponent) == pytest.approx(math.exp(exponent), rel=1e-9, abs=0)
    assert elementary.sin(angle) == pytest.approx(math.sin(angle), abs=1e-9)


@given(SIZES, SIZES, st.sampled_from([1, -1]), st.sampled_from([1, -1]))
def test_atan2(y, x, up, right):
    assert elementary.atan2(up * y, right * x) == pytest.approx(math.atan2(up * y, right * x), abs=1e-9)
