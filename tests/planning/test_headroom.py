"""Expected values: path B in ../shared/PITFALLS.md, free space, and the checks' own exact paths."""

import json
import math
from dataclasses import replace
from unittest import mock

import geopandas
import numpy as np
import pyproj
import pytest
import rasterio
import shapely

import geoplan
from geoplan.assessment.power_sum import PowerSum
from tests.assessment.test_agreed_rules import HEAD
from tests.inputs.test_antennas import msi
from tests.making import CURVES, GEOD, PATH_B_DBUV_M, command, north_of

LEVEL = "levels = [{ inside_km = 0, limit_dbuv_m = 59 }]\n"
PATH_B = geoplan.ReferenceCell(block_mhz=(797.5, 802.5), height_m=30, antenna="isotropic")
AT_THE_MAST = shapely.box(9.998, 49.998, 10.002, 50.002)
ALLOWED_DBM = 62.15 + 59 - PATH_B_DBUV_M
AS_PATH_B = "--block", "797.5-802.5", "--height-m", 30, "--antenna", "isotropic"


def bordered(shop, rules=LEVEL, toml="", **options):
    shop.write("rules.toml", HEAD + rules)
    return shop.study(toml + shop.border(keys='rules = "rules.toml"'), **options)


def at(headroom, lon=10.0, lat=50.0):
    x, y = pyproj.Transformer.from_crs(4326, headroom.window.crs, always_xy=True).transform(lon, lat)
    column, row = map(int, ~headroom.window.affine @ (x, y))
    return headroom.eirp_dbm[row, column], headroom.rules[headroom.rule[row, column]]


def at_the_mast(study, reference=PATH_B):
    return at(geoplan.map_headroom(study, reference, area=AT_THE_MAST, resolution_m=50))


def test_a_border_allows_what_path_b_leaves(shop):
    assert at_the_mast(bordered(shop)) == (pytest.approx(ALLOWED_DBM, abs=0.15), "border: XX 0 km")


def test_a_sector_that_faces_away_may_be_louder(shop):
    """F.1336 puts the back of a 15 dBi, 65° sector 19.96 dB down."""
    study, found = bordered(shop), {}
    for azimuth in (None, 0, 180):
        sector = geoplan.ReferenceCell(
            block_mhz=(797.5, 802.5), height_m=30, electrical_tilt_deg=0, azimuth_deg=azimuth
        )
        found[azimuth] = at_the_mast(study, sector)[0] - ALLOWED_DBM
    assert found == pytest.approx({None: 0, 0: 0, 180: 19.96}, abs=0.15)


@pytest.mark.parametrize(("used_dbuv_m", "less_db"), [(55.99, 3.01), (60, math.inf)])
def test_of_a_sum_it_gets_what_the_others_leave(shop, used_dbuv_m, less_db):
    shop.sites({"eirp_dbm": 62.15 + used_dbuv_m - PATH_B_DBUV_M})
    receiver = (
        f'[[receivers]]\nname = "R"\nlat = {north_of(20)}\nlon = 10\nfrequency_mhz = 800\nbandwidth_mhz = 5\n'
    )
    study = shop.study(receiver + 'limit_dbuv_m = 59\nheight_m = 3\nmodel = "p1812"')
    assert at_the_mast(study) == (pytest.approx(ALLOWED_DBM - less_db, abs=0.15), "receiver: R")


def test_a_sum_is_unknown_while_rows_are_skipped(shop):
    shop.sites({"eirp_dbm": 30}, {"site": "bad", "height_m": "tall"})
    study = bordered(shop, LEVEL.replace("59", "59, summed = true"), site_keys='on_error = "skip"')
    eirp_dbm, rule = at_the_mast(study)
    assert (math.isnan(eirp_dbm), rule) == (True, "border: XX 0 km summed")


def test_missing_terrain_is_unknown_unless_a_lower_cap_binds(shop):
    shop.raster("t.tif", (9.8, 49.9, 10.2, 50.1), per_degree=(120, 120))
    found = geoplan.map_headroom(bordered(shop, terrain="t.tif"), PATH_B, area=AT_THE_MAST, resolution_m=100)
    assert (math.isnan(at(found)[0]), "N50E010" in found.warnings[0]) == (True, True)
    capped = bordered(shop, toml="[protection]\nin_block_limit_dbm_5mhz = 20\n", terrain="t.tif")
    assert at_the_mast(capped)[0] == pytest.approx(20)


def test_caps_and_closed_frequencies_hold_in_their_areas(shop):
    area = '[[deviations]]\nthird_country = "RU"\nname = '
    toml = f"""[grid]\narea = [9.9, 49.9, 10.3, 50.1]\n[protection]\nin_block_limit_dbm_5mhz = 64
        {area}"Capped"\narea = [10.1, 49.9, 10.3, 50.1]\nin_block_limit_dbm_5mhz = 55
        {area}"Closed"\narea = [10.2, 49.9, 10.3, 50.1]\nclosed_mhz = [[791, 796]]"""
    found = geoplan.map_headroom(shop.study(toml), geoplan.ReferenceCell(block_mhz=(791, 801)))
    assert [at(found, lon) for lon in (10, 10.15, 10.25)] == [
        (pytest.approx(67.01, abs=0.01), "in_block: Annex B.1: the state's limit"),
        (pytest.approx(58.01, abs=0.01), "in_block: Article 2(4): Capped"),
        (-math.inf, "deviation: Closed"),
    ]
    assert at_the_mast(shop.study()) == (math.inf, "no limit")


def test_strips_caps_toward_the_border_and_density(shop):
    rules = """strips = [{ within_km = 5 }]\neirp_caps = [{ within_km = 30, limit_dbm = 55, per_mhz = 1 }]
        density_caps = [{ within_km = 55, sites_per_100_km2 = 1 }]"""
    found = geoplan.map_headroom(bordered(shop, rules), PATH_B)
    assert [at(found, lat=north_of(km)) for km in (16, 14, 5, -6.5, -11)] == [
        (-math.inf, "border: XX strip"),
        (pytest.approx(61.99, abs=0.01), "border: XX EIRP"),
        (-math.inf, "border: XX density"),
        (pytest.approx(61.99, abs=0.01), "border: XX EIRP"),
        (math.inf, "no limit"),
    ]


def crags(lon, lat):
    """Ridges with narrow gaps, so that the worst test point is seldom beside the next worst."""
    rough_m = np.random.default_rng(2).normal(0, 25, np.broadcast(lon, lat).shape)
    return 500 + 150 * np.sin(lon * 70) * np.cos(lat * 90) + rough_m


@pytest.mark.parametrize(
    ("model", "azimuth_deg", "resolution_m"), [("p1812", None, 190), ("p1812", 70, 800), ("p1546", 200, 1500)]
)
def test_pixels_allow_what_the_check_does_among_crags(shop, request, model, azimuth_deg, resolution_m):
    curves = (
        f'[propagation]\np1546_curves = "{request.getfixturevalue("shared") / CURVES}"\n'
        if model == "p1546"
        else ""
    )
    shop.raster("t.tif", (9.3, 49.8, 10.7, 50.5), crags)
    border = shop.border(keys="range_km = 30").replace("p1812", model)
    toml = f"{curves}[grid]\narea = [9.9, 50.05, 10.1, 50.15]\n{border}"
    reference = replace(PATH_B, antenna="sector", azimuth_deg=azimuth_deg) if azimuth_deg else PATH_B
    found = geoplan.map_headroom(shop.study(toml, terrain="t.tif"), reference, resolution_m=resolution_m)
    listable = np.argwhere(found.eirp_dbm < 100)  # a site list takes no more
    pixels = np.random.default_rng(1).permutation(listable)[:100].T
    places = zip(*found.window.centres(*pixels * 1.0), found.eirp_dbm[*pixels], strict=True)
    aim = {"antenna": "sector", "azimuth_deg": azimuth_deg, "electrical_tilt_deg": 4} if azimuth_deg else {}
    shop.sites(
        *({"site": n, "lon": x, "lat": y, "eirp_dbm": dbm} | aim for n, (x, y, dbm) in enumerate(places))
    )
    meant = 'confirm = "eirp_dbm"'  # behind a hill the headroom is more than any real cell radiates
    findings = shop.run(toml, "border", terrain="t.tif", site_keys=meant).findings
    margins_db = findings.groupby("cell")["margin_db"].min()
    assert len(margins_db) == pixels.shape[1] > 50
    assert margins_db.abs().max() < 0.02


def test_a_void_on_a_path_that_a_ridge_blocks_leaves_the_headroom_unknown(shop):
    """The check bounds such a path by free space, whatever ground is known before the void."""

    def headroom_dbm(name, patch_m):
        def ground(lon, lat):
            ridge, patch = (
                (lon > 10.01) & (abs(lat - 50.05) < 0.01),
                (lon > 10.05) & (abs(lat - 50.13) < 0.02),
            )
            return np.select([ridge, patch], [900, patch_m], 300)

        shop.raster(name, (9.3, 49.8, 10.7, 50.5), ground)
        return at_the_mast(shop.study(shop.border(keys="range_km = 40"), terrain=name))[0]

    assert math.isfinite(headroom_dbm("whole.tif", 300))
    assert math.isnan(headroom_dbm("void.tif", math.nan))


def test_the_picture_names_what_has_no_number(shop):
    found = geoplan.map_headroom(bordered(shop, "strips = [{ within_km = 15 }]"), PATH_B, resolution_m=2000)
    (legend,) = found.plot().legends
    assert [text.get_text() for text in legend.get_texts()] == [
        "No station allowed",
        "No limit",
        "Not mapped",
    ]


def test_the_file_names_its_rules_and_says_that_it_is_a_guide(shop, capsys):
    bordered(shop, toml="[grid]\nradius_km = 2\n")
    assert command("headroom", shop.folder, *AS_PATH_B, "--out", shop.folder / "h.tif") == 0
    assert "the check decides" in capsys.readouterr().out
    with rasterio.open(shop.folder / "h.tif") as file:
        x, y = pyproj.Transformer.from_crs(4326, file.crs, always_xy=True).transform(10, 50)
        ((eirp_dbm, rule),), tags = file.sample([(x, y)]), file.tags()
    assert eirp_dbm == pytest.approx(ALLOWED_DBM, abs=0.3)
    assert (json.loads(tags["rules"])[str(int(rule))], "a guide" in tags["caution"]) == (
        "border: XX 0 km",
        True,
    )


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("--operator", "Nobody"), '"Nobody" has no block'),
        ((), "There is no operator"),
        ((*AS_PATH_B, "--height-m", "nan"), "height_m"),
        ((*AS_PATH_B, "--antenna", "dish"), "matches no antenna pattern"),
        ((*AS_PATH_B, "--resolution-m", 0), "Pixels must be"),
        ((*AS_PATH_B, "--out", "h.png"), "ends in .tif"),
    ],
)
def test_bad_options_are_named(shop, capsys, arguments, cause):
    assert command("headroom", shop.file(), "--out", shop.folder / "h.tif", *arguments) == 2
    assert cause in capsys.readouterr().err


def test_the_needed_area_ends_where_path_b_meets_the_level_and_reads_back(shop):
    shop.shapes("home.geojson", shapely.box(9.8, 49.7, 10.2, north_of(20)))
    deviation = '[[deviations]]\nname = "Strip"\nthird_country = "XX"\n'
    top, wide = 'territory = "home.geojson"', "area = [9.95, 49.8, 10.05, 50.1]\n"
    bordered(shop, toml=deviation + wide, top=top)
    options = "--third-country", "xx", "--eirp-dbm", ALLOWED_DBM, "--resolution-m", 500
    assert command("deviation-area", shop.folder, *AS_PATH_B, *options, "--out", shop.folder / "a.gpkg") == 0
    area, surplus, uncovered = (
        geopandas.read_file(shop.folder / "a.gpkg", layer=layer).geometry[0]
        for layer in ("area", "surplus", "uncovered")
    )
    assert area.contains(shapely.LineString([(10, 50), (10, north_of(19.99))]))
    assert GEOD.inv(10, area.bounds[1], 10, 50)[2] < 1000
    assert (shapely.get_num_geometries(area), shapely.get_num_coordinates(area) < 60) == (1, True)
    assert surplus.bounds == pytest.approx((9.95, 49.8, 10.05, 50), abs=0.01)
    assert [uncovered.intersects(shapely.Point(10, lat)) for lat in (50.05, 50.15)] == [False, True]
    (read,) = bordered(shop, toml=deviation + 'area = "a.gpkg#area"\n', top=top).deviations
    assert read.area.symmetric_difference(area).area < 1e-9


def test_no_area_is_needed_for_a_quiet_station_and_none_is_made_for_a_stranger(shop):
    study = bordered(shop, toml="[grid]\narea = [9.9, 49.9, 10.1, 50.1]\n")
    needed = geoplan.needed_area(study, "XX", PATH_B, 10, resolution_m=2000)
    geoplan.write_needed_area(needed, shop.folder / "a.gpkg")
    assert (needed.area.is_empty, len(geopandas.read_file(shop.folder / "a.gpkg"))) == (True, 0)
    with pytest.raises(geoplan.InputError, match=r'no border or receiver of "UA"\. It has those of XX'):
        geoplan.needed_area(study, "UA", PATH_B)


def test_the_needed_area_is_a_geopackage_that_an_older_qgis_opens_without_a_warning(shop):
    """The GeoPackage standard (requirement 2) stores version 1.3 as 10300, at byte 60 of the file."""
    study = bordered(shop, toml="[grid]\narea = [9.9, 49.9, 10.1, 50.1]\n")
    needed = geoplan.needed_area(study, "XX", PATH_B, resolution_m=2000)
    geoplan.write_needed_area(needed, shop.folder / "a.gpkg")
    assert int.from_bytes((shop.folder / "a.gpkg").read_bytes()[60:64]) == 10300


@pytest.mark.parametrize(
    "arguments", ["headroom --out h.tif", "deviation-area --third-country XX --out a.gpkg"]
)
def test_the_commands_say_that_a_band_is_unchecked(shop, capsys, monkeypatch, arguments):
    monkeypatch.chdir(shop.folder)
    bordered(shop, toml="[grid]\narea = [9.9, 49.9, 10.1, 50.1]\n", top='bands = ["700", "800"]')
    assert command(*arguments.split(), "study.toml", *AS_PATH_B, "--resolution-m", 2000) == 0
    assert "Unchecked: the limits at 700 MHz" in capsys.readouterr().out


def test_a_country_with_no_levels_is_refused_and_not_mapped_as_unlimited(shop):
    with pytest.raises(geoplan.InputError, match='no border or receiver of "xx"'):
        geoplan.map_headroom(bordered(shop), PATH_B, country="xx")


def test_the_blocks_of_a_needed_area_share_the_sums_and_say_where_it_holds(shop):
    shop.sites({"eirp_dbm": 30})
    blocks = "[operators]\nOp = { block_mhz = [796, 801] }\nOther = { block_mhz = [801, 806] }\n"
    toml = blocks + "[grid]\narea = [9.99, 49.99, 10.01, 50.01]\n"
    study = bordered(shop, LEVEL.replace("59", "59, summed = true"), toml)
    with mock.patch.object(PowerSum, "jobs", autospec=True, side_effect=PowerSum.jobs) as sums:
        needed = geoplan.needed_area(study, "XX", resolution_m=1000)
    assert sum(bool(call.args[0].masts) for call in sums.call_args_list) == 1
    assert "at the centre of each pixel" in needed.accuracy


@pytest.mark.parametrize("antenna", ["Sector", "isotropic", "033ea10/075TA10", "k1"])
def test_the_reference_cell_is_what_a_site_list_would_give(shop, antenna):
    shop.write("K1.msi", msi())
    given = {"antenna": antenna, "height_m": 25, "azimuth_deg": -90, "electrical_tilt_deg": 2, "pci": 7}
    shop.sites(given | {"operator": "op", "frequency_mhz": None, "bandwidth_mhz": None})
    study = shop.study('[antennas]\npath = "K1.msi"\n[operators.Op]\nblock_mhz = [791, 801]')
    (listed,) = study.cells
    imagined = geoplan.ReferenceCell(operator="op", **given).cell(study)
    assert imagined.row() == replace(listed, site="", cell="", lat=0, lon=0, eirp_dbm=0).row()
    assert imagined.measured is listed.measured


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"height_m": math.nan}, "height_m: nan is not within 1 to 3000"),
        ({"block_mhz": (801, 791)}, "bandwidth_mhz: -10 is not within"),
        ({"antenna": "K2"}, "matches no antenna pattern"),
        ({"pci": 2000}, "pci: 2000 is not within 0 to 1007"),
        ({"pci": 1.5}, "pci: 1.5 is not a whole number"),
    ],
)
def test_a_bad_reference_cell_is_refused(shop, given, cause):
    with pytest.raises(geoplan.InputError, match=cause):
        replace(PATH_B, **given).cell(shop.study())
