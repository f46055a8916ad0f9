"""What P.1812 needs to know besides the profile, and the range in which it holds."""

from typing import Literal, NamedTuple

import numpy as np

from geoplan.arrays import FloatArray
from geoplan.propagation.power import free_space_loss_db

Polarisation = Literal["H", "V"]

EARTH_RADIUS_KM = 6371.0
FREQUENCY_RANGE_MHZ = (30.0, 6000.0)
DISTANCE_RANGE_KM = (0.25, 3000.0)
HEIGHT_RANGE_M = (1.0, 3000.0)
DEFAULT_DELTA_N = 45.0
DEFAULT_N0 = 325.0

_ROUNDING_DB = 1e-4  # more than single precision can take off the free-space loss


class Link(NamedTuple):
    """The inputs that all paths of one transmitter share, in the Recommendation's symbols."""

    f: float
    p: float
    htg: float
    hrg: float
    vertical: bool
    ae: float
    a_beta: float
    n0: float


def make_link(
    *,
    frequency_mhz: float,
    time_percent: float,
    tx_height_m: float,
    rx_height_m: float,
    polarisation: Polarisation = "V",
    delta_n: float = DEFAULT_DELTA_N,
    n0: float = DEFAULT_N0,
) -> Link:
    """A link from quantities in everyday units. The caller keeps them within the ranges above."""
    return Link(
        f=frequency_mhz / 1000,
        p=float(time_percent),
        htg=float(tx_height_m),
        hrg=float(rx_height_m),
        vertical=polarisation == "V",
        ae=EARTH_RADIUS_KM * 157 / (157 - delta_n),  # (6, 7a)
        a_beta=3 * EARTH_RADIUS_KM,  # (7b)
        n0=float(n0),
    )


def centre_latitude_deg(
    tx_lat: float, tx_lon: float, rx_lat: FloatArray, rx_lon: FloatArray, distance_km: FloatArray
) -> FloatArray:
    """Latitude of the point half the distance along the great circle toward each receiver."""
    lat_t, lat_r, lon = np.radians(tx_lat), np.radians(rx_lat), np.radians(rx_lon - tx_lon)
    north = np.cos(lat_t) * np.sin(lat_r) - np.sin(lat_t) * np.cos(lat_r) * np.cos(lon)
    bearing = np.arctan2(np.cos(lat_r) * np.sin(lon), north)
    arc = distance_km / (2 * EARTH_RADIUS_KM)
    sine = np.sin(lat_t) * np.cos(arc) + np.cos(lat_t) * np.sin(arc) * np.cos(bearing)
    return np.asarray(np.degrees(np.arcsin(sine)))


def least_loss_db(distance_km: FloatArray, frequency_mhz: float, time_percent: float) -> FloatArray:
    """A loss that no terrain can undercut: free space with the most focusing.

    By (69) the loss is at least Lb0p, and (9) is lowest when the two horizons span the whole path.
    """
    focusing_db = 2.6 * (1 - np.exp(-0.1 * distance_km)) * np.log10(time_percent / 50)
    return np.asarray(free_space_loss_db(distance_km, frequency_mhz) + focusing_db - _ROUNDING_DB)
