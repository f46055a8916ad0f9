"""What a prediction is asked, and what it answers."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from geoplan.arrays import BoolArray, FloatArray
from geoplan.geo.terrain import Repairs, Terrain
from geoplan.propagation.p1812.link import DEFAULT_DELTA_N, DEFAULT_N0, Link, Polarisation, make_link


class Mast(NamedTuple):
    """A position, and a height above the ground."""

    lat: float
    lon: float
    height_m: float


@dataclass(frozen=True)
class Settings:
    """Everything but the two ends of a path that its loss depends on."""

    terrain: Terrain
    frequency_mhz: float
    time_percent: float
    receiver_height_m: float
    polarisation: Polarisation = "V"
    delta_n: float = DEFAULT_DELTA_N
    n0: float = DEFAULT_N0
    model: str = "p1812"

    def link(self, mast: Mast) -> Link:
        """These settings as P.1812 takes them."""
        return make_link(
            frequency_mhz=self.frequency_mhz,
            time_percent=self.time_percent,
            tx_height_m=mast.height_m,
            rx_height_m=self.receiver_height_m,
            polarisation=self.polarisation,
            delta_n=self.delta_n,
            n0=self.n0,
        )


@dataclass(frozen=True)
class Loss:
    """Basic transmission loss to each point or pixel, with the directions that antennas need.

    The loss is NaN where the path crosses unknown ground, and infinite beyond a map's radius. There the two
    elevations are zero.
    """

    loss_db: FloatArray
    distance_km: FloatArray
    azimuth_deg: FloatArray  # from the mast, clockwise from true north
    theta_t_deg: FloatArray  # the elevation at which the ray leaves the mast
    theta_r_deg: FloatArray  # and that from which it reaches the receiver
    missing_tiles: frozenset[str]
    repairs: frozenset[Repairs]

    @cached_property
    def unknown(self) -> BoolArray:
        """Where the terrain does not let the loss be known."""
        return np.isnan(self.loss_db)
