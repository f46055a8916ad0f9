"""Maps are made tile by tile. The expected fields come from whole sweeps, which know of no tile."""

import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from geoplan.assessment.radiation import by_mast, cell_field_dbuv_m
from geoplan.geo.grid import TILE, Window
from geoplan.pathloss.model import Mast
from geoplan.prediction.engine.engine import Execution
from geoplan.prediction.jobs import Job, neighbourhoods
from geoplan.prediction.requests import AreaRequest


def test_no_seam_shows_where_four_tiles_meet(shop, predicted):
    corner = Window("EPSG:3035", 100, -117 * TILE, 169 * TILE, 1, 1).centres(np.zeros(1), np.zeros(1))
    lon, lat = (round(float(each[0]), 4) for each in corner)
    shop.raster("hills.tif", (9.8, lat - 0.2, 10.4, lat + 0.2), lambda x, y: 300 + 50 * np.sin(90 * (x + y)))
    sector = {"antenna": "sector", "azimuth_deg": 40, "tilt_deg": 3}
    # The last is so placed that its square, but not its radius, reaches the tile across the corner.
    places = [(lon + 0.001, lat), (lon - 0.02, lat + 0.004), (lon + 0.036, lat + 0.023)]
    shop.sites(*(sector | {"site": f"S{x}", "lon": x, "lat": y} for x, y in places))
    results = shop.run("[grid]\nradius_km = 3", "field", terrain="hills.tif")
    raster, study = results.maps["field"].raster, results.study
    assert len(list(raster.window.tiles())) == 4
    assert list(predicted.values()) == [1, 1, 1]

    fields = [
        cell_field_dbuv_m(cell, AreaRequest(mast, settings, raster.window, 3).compute())
        for mast, settings, (cell,) in by_mast(study.environment, study.cells, *study.propagation.prediction)
    ]
    expected = np.max(fields, axis=0)
    np.testing.assert_allclose(raster.read(), np.where(np.isfinite(expected), expected, np.nan), atol=0.03)


def test_a_slow_job_idles_no_worker_and_is_still_taken_first(shop):
    others_done, taken = threading.Semaphore(0), []

    def slow(_):
        return all(others_done.acquire(timeout=30) for _ in range(20))

    def quick(number, _):
        others_done.release()
        return number

    jobs = [Job((), run, taken.append) for run in (slow, *(partial(quick, n) for n in range(2, 22)))]
    with ThreadPoolExecutor(2) as pool, Execution(2, executor=pool, cache=False).engine(shop.study()) as work:
        work.run(jobs)
    assert taken == [True, *range(2, 22)]


def test_a_new_mast_leaves_most_groups_of_neighbours_as_they_were():
    places = np.random.default_rng(1).uniform((50, 10), (50.25, 10.25), (400, 2))
    new, *masts = (Mast(lat, lon, 30) for lat, lon in places.tolist())
    before, after = ({*map(tuple, neighbourhoods(each, lambda m: m))} for each in (masts, [new, *masts]))
    assert sorted(mast for group in before for mast in group) == sorted(masts)
    assert max(map(len, before)) <= 16
    assert sum(map(len, after - before)) <= 40
