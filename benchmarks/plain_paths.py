"""Exact paths made the slow and obvious way, as a yardstick for the fast ones.

Positions come from pyproj, heights from rasterio and SciPy, and the loss from the single-path function that
ITU's reference cases check. None of geoplan's terrain, sampling or sweep code is used. All ground is inland.
"""

import math
from pathlib import Path

import numpy as np
import pyproj
import rasterio.merge
from scipy import ndimage

from geoplan.propagation.p1812.link import make_link
from geoplan.propagation.p1812.path import Profile, path_loss
from geoplan.study.cell import Cell

GEOD = pyproj.Geod(ellps="WGS84")


class PlainPaths:
    """Paths over the tiles of one folder, which must share one spacing."""

    def __init__(self, folder: Path, time_percent: float, receiver_height_m: float) -> None:
        (heights,), self._affine = rasterio.merge.merge(sorted(folder.iterdir()), nodata=-32768)
        nearest = ndimage.distance_transform_edt(
            heights == -32768, return_distances=False, return_indices=True
        )
        self._heights_m = heights[tuple(nearest)].astype(np.float32)
        self._time_percent, self._receiver_height_m = time_percent, receiver_height_m

    def field_dbuv_m(self, cell: Cell, lon: float, lat: float) -> float:
        """The cell's field at a point. Under 0.25 km the loss is that of free space."""
        azimuth_deg, _, distance_m = GEOD.inv(cell.lon, cell.lat, lon, lat)
        count = max(math.ceil(distance_m / 100), 2) + 1
        ends = {"initial_idx": 0, "terminus_idx": 0, "return_back_azimuth": False}
        line = GEOD.inv_intermediate(cell.lon, cell.lat, lon, lat, count, **ends)  # type: ignore[arg-type]
        lons, lats = np.asarray(line.lons), np.asarray(line.lats)
        columns, rows = ~self._affine @ (lons, lats)
        ground_m = ndimage.map_coordinates(self._heights_m, [rows - 0.5, columns - 0.5], np.float64, order=1)
        if distance_m < 250:
            rise_m = ground_m[-1] + self._receiver_height_m - ground_m[0] - cell.height_m
            field = 106.96 - 20 * math.log10(math.hypot(distance_m, rise_m) / 1000)
            elevation_deg = math.degrees(math.atan2(rise_m, distance_m))
        else:
            heights = {"tx_height_m": cell.height_m, "rx_height_m": self._receiver_height_m}
            link = make_link(
                frequency_mhz=cell.frequency_mhz, time_percent=self._time_percent, polarisation="V", **heights
            )
            distance_km, inland = np.linspace(0, distance_m / 1000, count), np.full(count, 4, np.uint8)
            loss = path_loss(
                link, Profile(distance_km, ground_m, np.zeros(count), inland, float(np.median(lats)))
            )
            field, elevation_deg = loss.field_dbuv_m, math.degrees(loss.steps["theta_t"] / 1000)
        gain_db = cell.pattern.gain_db(np.array([azimuth_deg]), np.array([elevation_deg]))[0]
        return float(field + cell.eirp_dbm - 62.15 + gain_db)
