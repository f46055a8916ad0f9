"""Work that is shared or skipped changes no value.

Expected values: the same request predicted alone, which other tests hold to ITU's examples.
"""

import pickle
from dataclasses import replace

import numpy as np
import pytest
import shapely

from geoplan.geo.border_lines import space_points
from geoplan.geo.built_up import BuiltUpAreas
from geoplan.geo.grid import Window
from geoplan.geo.rasters import find_rasters
from geoplan.geo.terrain import Terrain
from geoplan.pathloss.model import Mast, PathSettings
from geoplan.pathloss.p1812 import P1812
from geoplan.prediction.requests import AreaRequest, LineRequest, compute_together
from geoplan.propagation.p1812 import ducting

MAST = Mast(50, 10, 30)
WINDOW = Window.around("EPSG:3035", 100, 10, 50, 6)
TOWN = BuiltUpAreas(15, shapely.box(10.01, 49.98, 10.05, 50.03).wkb)


@pytest.fixture
def terrain(shop):
    """Made up: steep hills, and an edge at which the ground becomes unknown."""
    shop.raster(
        "hills.tif", (9.93, 49.9, 10.2, 50.1), lambda x, y: 400 + 120 * np.sin(150 * x) * np.cos(170 * y)
    )
    return Terrain(find_rasters(shop.folder / "hills.tif"))


def variants(terrain, time_percent):
    settings = PathSettings(terrain, 796, P1812(), time_percent, 10)
    in_town = replace(settings, terrain=replace(terrain, built_up=TOWN))
    return [
        settings,
        in_town,
        replace(in_town, frequency_mhz=498, polarisation="H"),
        replace(settings, frequency_mhz=942),
    ]


@pytest.mark.parametrize("time_percent", [50, 10])
@pytest.mark.parametrize("kind", ["map", "line"])
def test_each_variant_of_a_pass_gets_exactly_its_own_loss(terrain, kind, time_percent):
    points = space_points(shapely.LineString([(9.9, 50.05), (10, 50.001), (10.15, 50)]))
    requests = [
        AreaRequest(MAST, each, WINDOW, 6) if kind == "map" else LineRequest(MAST, each, points, 20)
        for each in variants(terrain, time_percent)
    ]
    assert len({request.shared_pass for request in requests}) == 1
    together = compute_together(requests)
    assert len({each.loss_db.tobytes() for each in together}) == len(requests)
    for request, shared in zip(requests, together, strict=True):
        alone = request.compute()
        assert alone.unknown.any()
        assert shared.missing_tiles == alone.missing_tiles
        for name in ("loss_db", "theta_t_deg", "theta_r_deg"):
            np.testing.assert_array_equal(getattr(shared, name), getattr(alone, name))


@pytest.mark.parametrize("change", [{"time_percent": 10}, {"receiver_height_m": 3}, {"delta_n": 50}])
def test_settings_that_change_the_geometry_or_the_climate_share_no_pass(terrain, change):
    request = AreaRequest(MAST, variants(terrain, 50)[0], WINDOW, 6)
    assert request.shared_pass != replace(request, settings=replace(request.settings, **change)).shared_pass


def test_the_pixels_that_are_wanted_do_not_depend_on_the_others(terrain):
    whole = AreaRequest(MAST, variants(terrain, 10)[0], WINDOW, 6)
    wanted = np.tri(*WINDOW.shape, k=-30, dtype=bool)
    part_db = replace(whole, wanted_bits=np.packbits(wanted).tobytes()).compute().loss_db
    np.testing.assert_array_equal(part_db[wanted], whole.compute().loss_db[wanted])
    assert np.isinf(part_db[~wanted]).all()


def test_the_bound_that_skips_ducting_holds_for_every_duct_that_the_climate_allows():
    """By (5) of P.1812, β0 <= 10^(1.67 - 0.015 φ) %. Beyond this grid, (53) is over 100 dB."""
    most_ln_beta = np.log(10) * (1.67 - 0.015 * ducting.BOUND_FROM_LATITUDE_DEG)
    least_db = min(
        ducting.rarity_db(50, most_ln_beta - below, km)
        for below in np.linspace(0, 15, 200) ** 2
        for km in np.geomspace(0.25, ducting.BOUND_WITHIN_KM, 20)
    )
    assert least_db >= ducting.LEAST_MEDIAN_RARITY_DB


def test_built_up_land_that_has_been_used_is_sent_to_a_cluster_without_its_index():
    town = BuiltUpAreas(15, shapely.box(10.01, 49.98, 10.05, 50.03).wkb)
    unused = pickle.dumps(town)
    assert town.holds(np.array([10.0, 10.02]), np.array([49.99, 50.01])).tolist() == [[False, True]] * 2
    assert pickle.dumps(town) == unused
