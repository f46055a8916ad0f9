"""Expected values: ../shared/PITFALLS.md, and rasters whose heights tell where they were read."""

import math

import numpy as np
import pyproj
import pytest
import rasterio
import rasterio.transform
import shapely

from geoplan import InputError
from geoplan.geo.geodesy import Bounds
from geoplan.geo.rasters import find_rasters
from geoplan.geo.sampling import ground_height_m
from geoplan.geo.sea import is_open_sea
from geoplan.geo.terrain import Terrain
from tests.making import VOID


def heights_at(path, *places):
    terrain = Terrain(find_rasters(path))
    return [ground_height_m(terrain, lon, lat) for lon, lat in places]


def test_a_void_is_not_blended_in(shop):
    path = shop.raster(
        "t.tif", (10, 50, 10.1, 50.1), lambda lon, lat: np.where((lon > 10.0504) & (lat > 50.0504), VOID, 300)
    )
    assert heights_at(path, (10.05 + 0.5 / 1200, 50.05 + 0.5 / 1200)) == pytest.approx([300])


def test_tiles_meet_without_a_seam(shop):
    step = 1 / 1200
    for i, (west, south) in enumerate([(9.9, 49.9), (10, 49.9), (9.9, 50), (10, 50)]):
        shop.raster(f"t/{i}.tif", (west, south, west + 0.1 - step, south + 0.1 - step), nodata=None)
    near = [(10 + east * step, 50 + north * step) for east in (-1, -0.5, 0) for north in (-1, -0.5, 0)]
    assert heights_at(shop.folder / "t", *near) == pytest.approx([300] * 9)


def test_tiles_of_unequal_spacing(shop):
    shop.raster("t/south.tif", (10.4, 49.95, 10.6, 50), lambda lon, lat: 1000 * (lon - 10), (3600, 3600))
    shop.raster("t/north.tif", (10.4, 50, 10.6, 50.05), lambda lon, lat: 1000 * (lon - 10), (2400, 3600))
    assert heights_at(shop.folder / "t", (10.5, 49.99), (10.5, 50.01)) == pytest.approx([500, 500], abs=0.01)


def test_a_raster_in_a_national_grid(tmp_path):
    x = 636_000 + 25 + 50 * np.arange(40)
    affine = rasterio.transform.Affine(50, 0, 636_000, 0, -50, 484_500)
    with rasterio.open(tmp_path / "t.tif", "w", "GTiff", 40, 40, 1, "EPSG:2180", affine, "float32") as file:
        file.write(np.tile((x - 636_000) / 10, (40, 1)).astype(np.float32), 1)
    easting = pyproj.Transformer.from_crs(4326, 2180, always_xy=True).transform(21, 52.2)[0]
    assert heights_at(tmp_path / "t.tif", (21, 52.2)) == pytest.approx([(easting - 636_000) / 10], abs=0.01)


def test_land_below_sea_level_stays_so_and_missing_land_is_unknown(shop):
    inside, outside = heights_at(
        shop.raster("t.tif", (10, 50, 10.1, 50.1), -4), (10.05, 50.05), (10.2, 50.05)
    )
    assert inside == -4
    assert math.isnan(outside)


def test_a_neighbours_missing_tile_is_no_sea_even_outside_our_land(shop):
    terrain = Terrain(
        find_rasters(shop.raster("t.tif", (10, 50, 10.1, 50.1))), (), shapely.box(9, 50, 11, 51).wkb
    )
    assert math.isnan(ground_height_m(terrain, 10.05, 49.5))


def test_land_beyond_the_built_in_outlines_is_no_sea():
    """The tile at 41° N, 45° E is in the Caucasus, and that at 55° N, 18° E in the Baltic."""
    poland = shapely.box(14, 49, 24, 54.9)
    assert (is_open_sea(45, 41, poland), is_open_sea(18, 55, poland)) == (False, True)


def test_a_damaged_tile_is_named(shop):
    with pytest.raises(InputError, match=r"bad\.tif: cannot be read as a raster"):
        find_rasters(shop.write("bad.tif", b"II*\0 not a raster"))


def test_real_srtm_voids_are_filled_or_left_unknown(shared):
    """../shared/README.md: the tiles of real/terrain have 45 voids."""
    ground, repairs = Terrain(find_rasters(shared / "real" / "terrain")).window(Bounds(15, 50, 18, 52))
    assert sum(repair.voids_filled for repair in repairs) == 45
    assert np.nanmin(ground.heights_m) > -200
