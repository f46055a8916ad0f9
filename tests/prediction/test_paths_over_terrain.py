"""Expected values: path B and its variations in ../shared/PITFALLS.md."""

import pickle

import numpy as np
import pytest
import shapely

from geoplan.geo.geodesy import along
from geoplan.geo.grid import Window
from geoplan.geo.rasters import find_rasters
from geoplan.geo.sampling import new_samples, sample_tracks
from geoplan.geo.terrain import Terrain
from geoplan.geo.tracks import trace
from geoplan.pathloss.model import Mast, PathSettings
from geoplan.pathloss.p1546 import P1546
from geoplan.pathloss.p1812 import P1812
from geoplan.prediction.points import path_detail, point_loss
from geoplan.prediction.requests import AreaRequest
from geoplan.propagation.p1812.link import least_loss_db, make_link
from geoplan.propagation.p1812.path import Profile, path_loss
from geoplan.propagation.power import field_dbuv_m
from geoplan.simd import WIDTH
from tests.making import GEOD, PATH_B_DBUV_M, VOID, north_of

AROUND_B = 9.9, 49.9, 10.1, 50.25
ALL_SEA = Terrain(land_wkb=shapely.box(0, 0, 1, 1).wkb)


def loss_to(terrain, lon, lat, mast=(50, 10, 30), time_percent=10):
    return point_loss(
        Mast(*mast),
        (np.array([lon], float), np.array([lat], float)),
        PathSettings(terrain, 800, P1812(), time_percent, 3),
    )


def path_b(raster, lat=50, lon=10):
    return loss_to(Terrain(find_rasters(raster)), lon, north_of(20, lat), (lat, lon, 30))


def field(loss):
    return field_dbuv_m(loss.loss_db[0], 800)


def hills(lon, lat):
    return 400 + 150 * np.sin(lon * 90) * np.cos(lat * 130)


def test_path_b(shop):
    loss = path_b(shop.raster("t.tif", AROUND_B))
    assert (loss.loss_db[0], field(loss)) == pytest.approx((133.10, PATH_B_DBUV_M), abs=0.005)


@pytest.mark.parametrize("void_km", [0, 10])
@pytest.mark.parametrize("nodata", [VOID, None])
def test_a_small_void_is_filled_and_counted(shop, void_km, nodata):
    def heights(lon, lat):
        return np.where((abs(lon - 10) < 0.001) & (abs(lat - north_of(void_km)) < 0.0012), VOID, 300)

    loss = path_b(shop.raster("t.tif", AROUND_B, heights, nodata=nodata))
    assert field(loss) == pytest.approx(PATH_B_DBUV_M, abs=0.005)
    assert sum(repair.voids_filled for repair in loss.repairs) == 9


def test_a_path_over_a_wide_void_is_unknown(shop):
    loss = path_b(
        shop.raster("t.tif", AROUND_B, lambda lon, lat: np.where(abs(lat - 50.1) < 0.008, VOID, 300))
    )
    assert loss.unknown.all()


def test_a_path_off_the_terrain_is_unknown_and_names_the_gap(shop):
    loss = path_b(shop.raster("t.tif", (9.9, 49.9, 10.1, 50.09)))
    assert loss.unknown.all()
    assert loss.missing_tiles == {"N50E010"}


def test_above_70_north(shop):
    assert field(path_b(shop.raster("t.tif", (24.9, 70.9, 25.1, 71.25)), 71, 25)) == pytest.approx(
        64.10, abs=0.005
    )


def test_west_longitudes(shop):
    def across(lon):
        terrain = Terrain(find_rasters(shop.raster(f"{lon}.tif", (lon - 0.2, 48.9, lon + 0.2, 49.1))))
        return loss_to(terrain, lon + 0.1, 49, (49, lon - 0.1, 30))

    assert across(0).distance_km[0] == pytest.approx(14.634, abs=0.001)
    assert field(across(0)) == pytest.approx(field(across(10)), abs=1e-6)


def test_a_missing_tile_in_the_open_north_sea_is_sea(shop):
    far_away = Terrain(find_rasters(shop.raster("t.tif", AROUND_B)))
    found, expected = (field(loss_to(each, 3.5, 56.4, (55.1, 3.5, 30))) for each in (far_away, ALL_SEA))
    assert found == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("lon", [10, 10.6, 24])
def test_the_traced_steps_of_an_inland_path_are_those_of_its_loss(lon):
    """Path B is inland from end to end, so its longest inland section, dlm, is its length."""
    terms = path_detail(
        Mast(50, lon, 30), lon, north_of(20), PathSettings(Terrain(), 800, P1812(), 10, 3)
    ).terms
    assert terms["dlm"] == pytest.approx(20)
    assert terms["Lbc"] == pytest.approx(133.10, abs=0.01)


def test_own_land_polygons_decide_what_is_sea():
    """Against the single path on a profile made by hand."""
    link = make_link(frequency_mhz=800, time_percent=1, tx_height_m=30, rx_height_m=3)
    profile = Profile(np.linspace(0, 60, 601), np.zeros(601), np.zeros(601), np.ones(601), north_of(30))
    expected = path_loss(link, profile).field_dbuv_m
    assert field(loss_to(ALL_SEA, 10, north_of(60), time_percent=1)) == pytest.approx(expected, abs=0.01)


def test_clutter_heights_stand_on_the_ground(shop):
    """Against the single path on a profile made by hand."""
    terrain = Terrain(
        find_rasters(shop.raster("t.tif", AROUND_B)), find_rasters(shop.raster("c.tif", AROUND_B, 15))
    )
    link = make_link(frequency_mhz=800, time_percent=10, tx_height_m=30, rx_height_m=3)
    profile = Profile(
        np.linspace(0, 20, 201), np.full(201, 300), np.full(201, 15), np.full(201, 4), north_of(10)
    )
    found = field(loss_to(terrain, 10, north_of(20)))
    assert found == pytest.approx(path_loss(link, profile).field_dbuv_m, abs=0.01)
    assert found < PATH_B_DBUV_M - 5


def test_a_pixel_at_the_mast_is_finite():
    window = Window.around("EPSG:3035", 100, 10, 50, 2)
    lon, lat = window.centres(np.array([20.0]), np.array([20.0]))
    settings = PathSettings(Terrain(), 800, P1812(), 50, 10)
    loss = AreaRequest(Mast(lat[0], lon[0], 10), settings, window, np.inf).compute()
    assert np.isfinite(loss.loss_db).all()
    assert loss.loss_db[20, 20] == pytest.approx(92.4 + 20 * np.log10(0.8 * 0.038), abs=0.01)  # free space


def test_a_pixel_does_not_depend_on_its_window_or_process(shop):
    settings = PathSettings(
        Terrain(find_rasters(shop.raster("t.tif", (9.8, 49.9, 10.2, 50.1), hills))), 800, P1812(), 10, 3
    )
    whole = Window.around("EPSG:3035", 100, 10, 50, 8)
    part = Window("EPSG:3035", 100, whole.row + 13, whole.column + 90, 50, 41)
    expected = AreaRequest(Mast(50, 10, 30), settings, whole, 8).compute().loss_db[part.within(whole)]
    found = AreaRequest(Mast(50, 10, 30), pickle.loads(pickle.dumps(settings)), part, 8).compute().loss_db
    np.testing.assert_allclose(found, expected, atol=1e-6)


@pytest.mark.parametrize("time_percent", [1, 10, 50])
def test_no_terrain_beats_the_bound_for_unknown_paths(shop, time_percent):
    lon, lat = np.random.default_rng(1).uniform((9.7, 49.8), (10.3, 50.2), (2000, 2)).T.copy()
    terrain = Terrain(find_rasters(shop.raster("t.tif", (9.6, 49.7, 10.4, 50.3), hills)))
    loss = point_loss(Mast(50, 10, 300), (lon, lat), PathSettings(terrain, 800, P1812(), time_percent, 10))
    assert (loss.loss_db >= least_loss_db(loss.distance_km, 800, time_percent) - 1e-6).all()


def test_long_paths_follow_the_geodesic_whatever_shares_their_bundle(shop):
    """Against pyproj. On ground that rises evenly eastward and northward, a height tells its place."""
    terrain = Terrain(
        find_rasters(
            shop.raster("t.tif", (9, 59, 18, 64), lambda lon, lat: 300 * (lon - 9 + lat - 59), (30, 30))
        )
    )
    km, azimuth_deg = np.linspace(3, 400, WIDTH), np.linspace(20, 95, WIDTH)
    tracks, bounds = trace(along(10, 60, azimuth_deg, km), terrain.lattice)
    steps, samples = np.arange(100, 100 + WIDTH), new_samples(100 + WIDTH)
    sample_tracks(terrain.window(bounds)[0], tracks, np.arange(WIDTH), steps, 100 + WIDTH, samples)
    shares = np.minimum(np.arange(101 + WIDTH)[:, None] / steps, 1)
    lon, lat, _ = GEOD.fwd(*np.broadcast_arrays(10.0, 60.0, azimuth_deg, 1000 * km * shares))
    assert samples.ground_m == pytest.approx(
        300 * (lon - 9 + lat - 59), abs=0.005
    )  # a metre across the ground


@pytest.mark.parametrize("frequency_mhz", [450, 470, 600, 700, 800, 900, 960])
@pytest.mark.parametrize("with_curves", [False, True], ids=["p1812", "p1546"])
def test_a_coarse_map_is_close_to_exact_paths(shop, curves, with_curves, frequency_mhz):
    """Its rings are several steps apart. The limits are those of the field map, in test_agreement.py."""
    terrain = Terrain(find_rasters(shop.raster("t.tif", (9.5, 49.7, 10.5, 50.3), lambda *at: hills(*at) / 4)))
    settings = PathSettings(terrain, frequency_mhz, P1546(curves) if with_curves else P1812(), 10, 10)
    window = Window.around("EPSG:3035", 500, 10, 50, 25)
    swept_db = AreaRequest(Mast(50, 10, 100), settings, window, 25).compute().loss_db
    rows, columns = np.nonzero(np.isfinite(swept_db))
    exact = point_loss(Mast(50, 10, 100), window.centres(rows * 1.0, columns * 1.0), settings)
    assert len(rows) == pytest.approx(np.pi * 50**2, rel=0.01)
    assert (np.percentile(abs(swept_db[rows, columns] - exact.loss_db), [50, 95]) <= [0.3, 2]).all()
