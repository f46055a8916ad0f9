"""Expected values: the worked table in ../shared/methods/antennas.md, and ../shared/PITFALLS.md."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geoplan.propagation.antenna import Sector

ELEVATIONS = np.linspace(-90, 90, 1801)


def gains(antenna, azimuths, elevations):
    return antenna.gain_db(*(np.array(each, float) for each in np.broadcast_arrays(azimuths, elevations)))


def test_f1336_with_peak_side_lobes():
    found = 15 + gains(Sector(0), [0, 32.5, 60, 90, 180, 0, 0, 0, 0, 60], [0, 0, 0, 0, 0, 5, 20, 70, 90, 10])
    assert found == pytest.approx([15, 12, 6.06, -1.45, -4.96, 13.68, 2.80, -2.29, -4.96, 3.15], abs=0.006)


@pytest.mark.parametrize(
    ("tilt", "beams_deg"), [("mechanical_tilt_deg", [0, -6, 0, 6]), ("electrical_tilt_deg", [-6, -6, -6, -6])]
)
def test_each_tilt_turns_its_own_frame(tilt, beams_deg):
    antenna = Sector(90, beamwidth_deg=360, peak_gain_dbi=10, **{tilt: 6})
    found = [ELEVATIONS[gains(antenna, azimuth, ELEVATIONS).argmax()] for azimuth in (0, 90, 180, 270)]
    assert found == pytest.approx(beams_deg, abs=0.05)


def test_azimuth_wraps():
    assert gains(Sector(350), [340, 0, 360, -20], 0) == pytest.approx([-12 * (10 / 65) ** 2] * 4)


@given(
    st.floats(0, 360),
    st.floats(-10, 35),
    st.floats(5, 360),
    st.floats(-20, 20),
    st.floats(-20, 20),
    st.booleans(),
)
def test_no_elevation_beats_the_bound(azimuth, gain, beamwidth, mechanical, electrical, tipped):
    antenna = Sector(0, gain, beamwidth, mechanical * tipped, electrical)
    assert gains(antenna, azimuth, ELEVATIONS).max() <= antenna.highest_gain_db(np.array([azimuth]))[0] + 1e-6
