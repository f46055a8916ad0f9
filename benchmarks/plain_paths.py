"""Exact paths made the slow and obvious way, as a yardstick for the fast ones.

Positions come from pyproj, heights from rasterio and SciPy, and the field from the single-path functions that
ITU's reference cases check. None of geoplan's terrain, sampling, sweep or summing code is used.
"""

import math
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyproj
import rasterio.merge
import shapely
from scipy import ndimage

from geoplan.arrays import FloatArray
from geoplan.geo.countries import countries
from geoplan.model.carrier import Carrier
from geoplan.propagation.p1546 import link as p1546_link
from geoplan.propagation.p1546 import path as p1546
from geoplan.propagation.p1546.curves import Curves
from geoplan.propagation.p1812.link import make_link
from geoplan.propagation.p1812.path import Profile, path_loss

GEOD = pyproj.Geod(ellps="WGS84")


class _Heights:
    """The tiles of one folder, which must share one spacing."""

    def __init__(self, folder: Path) -> None:
        (heights,), self.affine = rasterio.merge.merge(sorted(folder.iterdir()), nodata=-32768)
        nearest = ndimage.distance_transform_edt(
            heights == -32768, return_distances=False, return_indices=True
        )
        self.metres = heights[tuple(nearest)].astype(np.float32)
        rows, columns = np.nonzero(self.metres <= 1)
        land = shapely.coverage_union_all(list(countries().values()))
        shapely.prepare(land)
        self.sea = np.zeros(heights.shape, bool)
        self.sea[rows, columns] = ~shapely.contains_xy(land, *(self.affine @ (columns + 0.5, rows + 0.5)))
        self.metres[self.sea] = np.maximum(self.metres[self.sea], 0)


_heights = cache(_Heights)


class PlainPaths(NamedTuple):
    """Paths by P.1546 if there are curves; or else by P.1812, for which all ground is inland."""

    folder: Path
    time_percent: float
    receiver_height_m: float
    curves: Curves | None = None

    def field_dbuv_m(self, cell: Carrier, lon: float, lat: float) -> float:
        """The cell's field at a point; NaN if the path leaves the tiles."""
        azimuth_deg, _, distance_m = GEOD.inv(cell.lon, cell.lat, lon, lat)
        count, heights = max(math.ceil(distance_m / 100), 2) + 1, _heights(self.folder)
        ends = {"initial_idx": 0, "terminus_idx": 0, "return_back_azimuth": False}
        line = GEOD.inv_intermediate(cell.lon, cell.lat, lon, lat, count, **ends)  # type: ignore[arg-type]
        columns, rows = ~heights.affine @ (np.asarray(line.lons), np.asarray(line.lats))
        if (
            min(rows.min(), columns.min()) < 0
            or (np.max([rows, columns], axis=1) >= heights.metres.shape).any()
        ):
            return math.nan
        ground_m = ndimage.map_coordinates(
            heights.metres, [rows - 0.5, columns - 0.5], np.float64, 1, "nearest"
        )
        km = np.linspace(0, distance_m / 1000, count)
        if self.curves:
            at_sea = heights.sea[rows.astype(int), columns.astype(int)]
            field, elevation_deg = self._p1546(
                self.curves, cell, km, ground_m, float(np.trapezoid(at_sea * 1.0)) / (count - 1)
            )
        else:
            field, elevation_deg = self._p1812(cell, km, ground_m, float(np.median(line.lats)))
        gain_db = cell.pattern.gain_db(np.array([azimuth_deg]), np.array([elevation_deg]))[0]
        return float(field + cell.eirp_dbm - 62.15 + gain_db)

    def bound_dbuv_m(self, cell: Carrier, lon: float, lat: float) -> float:
        """P.1546's Emax over sea, with the most gain that a cell without mechanical tilt has that way."""
        azimuth_deg, _, distance_m = GEOD.inv(cell.lon, cell.lat, lon, lat)
        sea_db = 2.38 * (1 - math.exp(-distance_m / 8940)) * math.log10(50 / self.time_percent)
        gain_db = cell.pattern.gain_db(np.array([azimuth_deg]), np.array([-cell.electrical_tilt_deg]))[0]
        return float(106.9 - 20 * math.log10(distance_m / 1000) + sea_db + cell.eirp_dbm - 62.15 + gain_db)

    def _link(self, cell: Carrier) -> dict[str, Any]:
        heights = {"tx_height_m": cell.height_m, "rx_height_m": self.receiver_height_m}
        return {"frequency_mhz": cell.frequency_mhz, "time_percent": self.time_percent, **heights}

    def _p1812(self, cell: Carrier, km: FloatArray, ground_m: FloatArray, lat: float) -> tuple[float, float]:
        if km[-1] < 0.25:
            rise_km = (ground_m[-1] + self.receiver_height_m - ground_m[0] - cell.height_m) / 1000
            return 106.96 - 20 * math.log10(math.hypot(km[-1], rise_km)), math.degrees(
                math.atan2(rise_km, km[-1])
            )
        profile = Profile(km, ground_m, np.zeros(len(km)), np.full(len(km), 4, np.uint8), lat)
        loss = path_loss(make_link(**self._link(cell)), profile)
        return loss.field_dbuv_m, math.degrees(loss.steps["theta_t"] / 1000)

    def _p1546(
        self, curves: Curves, cell: Carrier, km: FloatArray, ground_m: FloatArray, sea_share: float
    ) -> tuple[float, float]:
        link = p1546_link.make_link(curves, **self._link(cell))
        path = p1546.over_profile(link, km, ground_m, sea_share)
        direct_deg = math.degrees(math.atan(-path.drop_m / 1000 / path.d - path.d / (2 * 4 / 3 * 6370)))
        return p1546.path_loss(link, path).field_dbuv_m, max(path.theta_eff1, direct_deg)
