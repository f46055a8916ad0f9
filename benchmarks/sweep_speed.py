"""Pixels per CPU second of the sweep and of pycraf, in one run on one core.

    python -m benchmarks.sweep_speed

Each makes a 40 x 40 km map of 100 m pixels at 10 % of time, terrain sampling included, after one run to warm
up. pycraf's model is P.452, which shares its geometry and most of its equations with P.1812.
"""

import contextlib
import io
import os
import statistics
import time
from collections.abc import Callable
from functools import partial

import numpy as np
from astropy import units
from pycraf import pathprof

from benchmarks import SHARED
from geoplan.geo.geodesy import KM_PER_DEGREE, WGS84, transform
from geoplan.geo.grid import Window
from geoplan.geo.rasters import find_rasters
from geoplan.geo.terrain import Terrain
from geoplan.pathloss.model import Mast, PathSettings
from geoplan.pathloss.p1812 import P1812
from geoplan.prediction.requests import AreaRequest

TERRAIN = SHARED / "real" / "terrain"
MASTS = {"mountains": Mast(50.7, 16.3, 40), "plain": Mast(51.2, 17.0, 40)}
PIXELS, PIXEL_M, FREQUENCY_MHZ, TIME_PERCENT, RECEIVER_M = 400, 100, 800, 10, 3
ROUNDS, SWEEPS_IN_ROUND = 3, 10
TARGET_RATIO = 100


def geoplan_map(terrain: Terrain, mast: Mast) -> int:
    """Make the map, corners included, and count its pixels."""
    x, y = transform(WGS84, "EPSG:3035", np.array([mast.lon]), np.array([mast.lat]))
    row, column = round(-y[0] / PIXEL_M) - PIXELS // 2, round(x[0] / PIXEL_M) - PIXELS // 2
    window = Window("EPSG:3035", PIXEL_M, row, column, PIXELS, PIXELS)
    settings = PathSettings(terrain, FREQUENCY_MHZ, P1812(), TIME_PERCENT, RECEIVER_M)
    loss = AreaRequest(mast, settings, window, np.inf).compute()
    return int(np.isfinite(loss.loss_db).sum())


def pycraf_map(mast: Mast) -> int:
    """The same with pycraf."""
    pixel = PIXEL_M / 1000 / KM_PER_DEGREE * units.deg
    centre = mast.lon * units.deg, mast.lat * units.deg
    with contextlib.redirect_stdout(io.StringIO()):
        heights = pathprof.height_map_data(*centre, PIXELS * pixel, PIXELS * pixel, map_resolution=pixel)
    weather = 290 * units.K, 1013 * units.hPa
    antennas = mast.height_m * units.m, RECEIVER_M * units.m
    loss = pathprof.atten_map_fast(
        FREQUENCY_MHZ * units.MHz, *weather, *antennas, TIME_PERCENT * units.percent, heights
    )
    return int(loss["L_b"].size)


def pixels_per_cpu_second(make_map: Callable[[], int], repeats: int) -> float:
    """The rate over some maps."""
    start = time.process_time()
    pixels = sum(make_map() for _ in range(repeats))
    return pixels / (time.process_time() - start)


def measure() -> dict[str, tuple[float, float]]:
    """For each ground, the rates of geoplan and of pycraf. It confines the process to one core."""
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    pathprof.set_num_threads(1)
    pathprof.SrtmConf.set(srtm_dir=str(TERRAIN), download="never")
    terrain, found = Terrain(find_rasters(TERRAIN)), {}
    for name, mast in MASTS.items():
        ours, theirs = partial(geoplan_map, terrain, mast), partial(pycraf_map, mast)
        ours(), theirs()
        rates = [
            (pixels_per_cpu_second(ours, SWEEPS_IN_ROUND), pixels_per_cpu_second(theirs, 1))
            for _ in range(ROUNDS)
        ]
        our_rate, their_rate = map(statistics.median, zip(*rates, strict=True))
        found[name] = our_rate, their_rate
    return found


def main() -> None:
    ratios = []
    for name, (our_rate, their_rate) in measure().items():
        ratios.append(our_rate / their_rate)
        print(
            f"{name}: geoplan {our_rate:,.0f} and pycraf {their_rate:,.0f} pixels per CPU second: "
            f"{ratios[-1]:.0f} times"
        )
    raise SystemExit(min(ratios) < TARGET_RATIO)


if __name__ == "__main__":
    main()
