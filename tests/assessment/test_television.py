"""The TV check against ../shared/methods/television.md, worked out for single pixels in plain Python.

That sheet has the physics of one aerial, which the worst case shows. test_homes.py has the rest.
"""

import math
from itertools import product
from unittest import mock

import numpy as np
import pytest
import shapely
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from scipy import ndimage, stats

import geoplan
from geoplan.assessment.tv import levels
from geoplan.assessment.tv.areas import side_by_side, united
from geoplan.assessment.tv.tile import _areas
from geoplan.geo.geodesy import WGS84, transform
from geoplan.geo.grid import Window
from geoplan.model.finding import Verdict
from geoplan.prediction import requests
from geoplan.propagation.p1812.link import make_link
from geoplan.propagation.p1812.path import Profile, path_loss
from tests.making import CELL, GEOD, TRANSMITTER, north_of

GRID = "[grid]\nradius_km = 6\narea = [9.93, 49.95, 10.07, 50.05]\n"
BLOCK_1 = {"frequency_mhz": 796, "bandwidth_mhz": 10, "eirp_dbm": 61}
WORST_CASE = 'method = "worst_case"\n'
CASE = '[protection]\ndefault_case = "{}"\n'.format


def flat_field(source, lon, lat, mhz, eirp_dbm, polarisation="V"):
    """From the single-path function, which ITU's reference cases check."""
    km = GEOD.inv(source["lon"], source["lat"], lon, lat)[2] / 1000
    link = make_link(
        frequency_mhz=mhz,
        time_percent=50,
        tx_height_m=source["height_m"],
        rx_height_m=10,
        polarisation=polarisation,
    )
    n = math.ceil(km * 10) + 1
    return (
        path_loss(
            link, Profile(np.linspace(0, km, n), np.zeros(n), np.zeros(n), np.full(n, 4), 50)
        ).field_dbuv_m
        + eirp_dbm
        - 62.15
    )


def points_lost(lon, lat, masts, leakage_dbm, channel=60, filter_db=0):
    """The sheet, line by line. `masts` is a list of lists of cells."""
    centre_mhz, s = 474 + 8 * (channel - 21), 5.5 * math.log(10) / 10
    wanted = flat_field(
        TRANSMITTER, lon, lat, centre_mhz, 62.15 + 10 * math.log10(TRANSMITTER["erp_kw"]), "H"
    )
    w, n = wanted - 20 * math.log10(centre_mhz) - 77.2 + 9.15, -98.16 + 21
    axis, u, i = GEOD.inv(lon, lat, TRANSMITTER["lon"], TRANSMITTER["lat"])[0], [], []
    for cells in masts:
        u.append(0), i.append(0)
        for cell in (CELL | each for each in cells):
            mhz, half = cell["frequency_mhz"], cell["bandwidth_mhz"] / 2
            off = abs((GEOD.inv(lon, lat, cell["lon"], cell["lat"])[0] - axis + 180) % 360 - 180)
            crossed = {"slant": 3, "vertical": 16, "horizontal": 0}[cell.get("polarisation", "slant")]
            level = flat_field(cell, lon, lat, mhz, cell["eirp_dbm"]) - 20 * math.log10(mhz) - 77.2 + 9.15
            level -= max(np.interp(off, [20, 60], [0, 16]), crossed)
            acs = np.interp(mhz - half - centre_mhz - 4, [1, 9, 17, 25, 33, 41], [44, 52, 55, 59, 62, 65])
            share = 10 ** ((leakage_dbm - cell["eirp_dbm"]) / 10) + 10 ** (-(acs + filter_db) / 10)
            u[-1] += 10 ** ((level + 21) / 10) * (10**-0.155 if channel == 61 else share)
            i[-1] += 10 ** ((level - filter_db) / 10)

    def unloaded(powers):
        fading = 10 ** (np.random.default_rng(2).normal(0, 5.5, (100_000, len(powers))) / 10)
        return (fading @ powers < 10**-1.2).mean()

    def log_normal(powers):
        v = math.log(1 + math.expm1(s * s) * sum(p * p for p in powers) / sum(powers) ** 2)
        return stats.lognorm(math.sqrt(v), scale=math.exp(math.log(sum(powers)) + s * s / 2 - v / 2))

    q0, spread = stats.norm.cdf((w - n) / 5.5), log_normal(u).ppf(np.linspace(0, 1, 4001)[1::2])
    q = stats.norm.cdf((w - 10 * np.log10(10 ** (n / 10) + spread)) / 5.5).mean()
    return 100 * (q0 - min(q, q0 * unloaded(i)))


def losses_at(results, places):
    """The map's value and the centre of the pixel at each place."""
    raster = results.maps["tv_loss"].raster
    columns, rows = np.floor(
        ~raster.window.affine @ transform(WGS84, raster.window.crs, *np.array(places, float).T.copy())
    )
    return raster.read()[rows.astype(int), columns.astype(int)], zip(
        *raster.window.centres(rows, columns), strict=True
    )


def total_loss(shop, rows, toml="", keys=""):
    shop.sites(*rows)
    return shop.run(toml + GRID + shop.tv() + keys, "tv").maps["tv_loss"].raster.read()


THREE_MASTS = [
    [BLOCK_1, {"site": "B", "operator": "Next", "frequency_mhz": 806, "bandwidth_mhz": 10, "eirp_dbm": 64}],
    [BLOCK_1 | {"site": "C", "lon": 10.02, "polarisation": "horizontal"}],
    [BLOCK_1 | {"site": "D", "lat": 50.015, "lon": 9.985, "polarisation": "vertical"}],
]
ALIKE = [BLOCK_1 | {"site": site, "lat": 49.98, "lon": lon} for site, lon in (("E", 9.99), ("F", 10.03))]


@pytest.mark.parametrize(
    ("case", "leakage_dbm", "channel", "filter_db"),
    [("A", 0, 60, 0), ("C", 22, 60, 0), ("B", 10, 60, 30), ("A", 0, 40, 0)],
)
def test_pixels_agree_with_the_sheet(shop, case, leakage_dbm, channel, filter_db):
    shop.sites(*(cell for mast in THREE_MASTS for cell in mast))
    toml = CASE(case) + GRID + shop.tv({"channel": channel}) + WORST_CASE
    toml += f"resolution_m = 100\nfilter_db = {filter_db}"
    places = np.random.default_rng(3).uniform((9.97, 49.975), (10.04, 50.025), (40, 2))
    found, centres = losses_at(shop.run(toml, "tv"), [*places, (10, 49.996), (10.02, 49.996)])
    expected = [points_lost(*centre, THREE_MASTS, leakage_dbm, channel, filter_db) for centre in centres]
    # On channel 40 the loss is to overload, which is held against Monte Carlo trials and not against a fit.
    assert found == pytest.approx(expected, rel=0.03, abs=0.5 if channel == 40 else 0.02)
    assert max(expected) > 5


def test_a_pixel_counts_by_its_worst_channel_from_one_transmitter_or_two(shop):
    shop.sites(*ALIKE)
    elsewhere = {"channel": 58, "lat": 49.75, "polarisation": "V"}
    channels = {"channel": 60}, {"channel": 59, "erp_kw": 1}, elsewhere
    each = [
        shop.run(GRID + shop.tv(one) + WORST_CASE, "tv").maps["tv_loss"].raster.read() for one in channels
    ]
    together = shop.run(GRID + shop.tv(*channels) + WORST_CASE, "tv").maps["tv_loss"].raster.read()
    np.testing.assert_array_equal(together, np.fmax.reduce(each))
    assert len(np.unique(np.nan_to_num(each).argmax(axis=0)[together > 1])) > 1


def test_like_sectors_worked_out_together_give_what_each_gives_by_its_own_pattern(shop, monkeypatch):
    """The way of one pattern at a time is the one that the sheet and the antennas' own tests check."""
    sector = BLOCK_1 | {"antenna": "sector", "electrical_tilt_deg": 4}
    sectors = [
        sector | {"azimuth_deg": deg, "eirp_dbm": dbm} for deg, dbm in ((10, 61), (130, 55), (350, 64))
    ]
    unlike = [sector | {"site": "B", "lon": 10.03, "azimuth_deg": 90, "tilt_deg": 6}]
    unlike += [
        sector | {"site": "C", "lon": 9.97, "azimuth_deg": deg, "gain_dbi": deg / 10} for deg in (100, 170)
    ]
    shop.sites(*sectors, *unlike)
    study = shop.study(GRID + shop.tv())
    with mock.patch.object(levels, "sectors_to_power", wraps=levels.sectors_to_power) as kernel:
        together = geoplan.run(study, only="tv", cache=False).maps["tv_loss"].raster.read()
    assert {len(call.args[1]) for call in kernel.call_args_list} == {len(sectors)}
    monkeypatch.setattr(levels, "_one_shape", lambda _: None)
    apart = geoplan.run(study, only="tv", cache=False).maps["tv_loss"].raster.read()
    np.testing.assert_allclose(together, apart, atol=1e-3)
    assert np.nanmax(apart) > 5


def added_apart_and_together(shop, monkeypatch, *more_cells):
    shop.sites(*(cell for mast in THREE_MASTS for cell in mast), *more_cells)
    study = shop.study(GRID + shop.tv())
    together = geoplan.run(study, only="tv", cache=False).maps["tv_loss"].raster.read()
    monkeypatch.setattr(levels, "_PIXELS_AT_A_TIME", 1)
    apart = geoplan.run(study, only="tv", cache=False).maps["tv_loss"].raster.read()
    return apart, together


def test_it_makes_no_difference_how_many_masts_are_added_at_a_time(shop, monkeypatch):
    apart, together = added_apart_and_together(shop, monkeypatch)
    np.testing.assert_array_equal(apart, together)


def test_masts_that_are_weighted_alike_and_added_as_one_differ_only_by_rounding(shop, monkeypatch):
    apart, together = added_apart_and_together(shop, monkeypatch, *ALIKE)
    np.testing.assert_allclose(apart, together, rtol=0, atol=1e-4)  # sums round by their order


def test_no_case_or_filter_helps_on_channel_61(shop):
    shop.sites(BLOCK_1 | {"eirp_dbm": 20})
    results = shop.run(
        GRID + shop.tv({"channel": 61}) + WORST_CASE + "resolution_m = 100\nscenarios = true", "tv"
    )
    found, centres = losses_at(results, [(10, 49.98), (10.03, 50.01)])
    assert found == pytest.approx(
        [points_lost(*c, [[BLOCK_1 | {"eirp_dbm": 20}]], 0, 61) for c in centres], rel=0.03
    )
    assert len(set(results.summary["tv"]["km2_at_risk"].values())) == 1


def test_overload_needs_no_leakage_and_an_amplifier_worsens_it(shop):
    shop.sites(BLOCK_1 | {"tv_leakage_dbm": -100})
    toml = GRID + shop.tv({"channel": 21, "erp_kw": 1000}) + WORST_CASE + "resolution_m = 100\n"
    (plain,), (centre,) = losses_at(shop.run(toml, "tv"), [(10, 49.992)])
    (amplified,), _ = losses_at(
        shop.run(toml + "installation = { amplifier_gain_db = 10 }", "tv"), [(10, 49.992)]
    )
    level_dbm = flat_field(CELL, *centre, 796, 61) - 20 * math.log10(796) - 77.2 + 9.15 - 3
    assert [plain, amplified] == pytest.approx(
        100 * stats.norm.sf((np.array([-12, -22]) - level_dbm) / 5.5), rel=0.03
    )


CELLS = st.fixed_dictionaries(
    {
        "lat": st.floats(49.97, 50.03).map(lambda lat: round(lat, 3)),
        "lon": st.sampled_from([9.98, 10, 10.03]),
        "eirp_dbm": st.integers(30, 64),
        "frequency_mhz": st.sampled_from([793.5, 803.5, 818.5]),
        "polarisation": st.sampled_from(["slant", "vertical", "horizontal"]),
    }
)


@settings(max_examples=6, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(CELLS, min_size=1, max_size=4), CELLS, st.integers(1, 15))
def test_more_power_a_looser_case_or_another_cell_never_helps_by_a_tenth(shop, cells, another, more_db):
    cells = [cell | {"site": number} for number, cell in enumerate(cells)]
    base, stronger = total_loss(shop, cells), cells[0] | {"eirp_dbm": cells[0]["eirp_dbm"] + more_db}
    in_b, in_c = (total_loss(shop, cells, CASE(case)) for case in "BC")
    pairs = [
        (base, total_loss(shop, [stronger, *cells[1:]])),
        (base, total_loss(shop, [*cells, another])),
        (base, in_b),
        (in_b, in_c),
    ]
    assert all(np.nanmin(after - before) >= -0.1 for before, after in pairs)


def test_declared_leakage_takes_the_place_of_the_case(shop):
    declared = total_loss(shop, [BLOCK_1 | {"tv_leakage_dbm": 10}], CASE("C"))
    np.testing.assert_array_equal(declared, total_loss(shop, [BLOCK_1], CASE("B")))


def test_one_sweep_serves_the_field_map_and_the_tv_check(shop, monkeypatch):
    swept, area_loss = [], requests.area_losses
    monkeypatch.setattr(
        requests, "area_losses", lambda mast, *rest: swept.append(mast) or area_loss(mast, *rest)
    )
    shop.sites({}, {"site": "T", "lon": 10.01})
    assert {"field", "tv_loss"} < shop.run(GRID + shop.tv(), "tv,field").maps.keys()
    assert len(swept) == len(set(swept)) == 3  # two masts and the transmitter


def test_areas_and_people_add_up_across_tiles(shop):
    tile_corner = Window("EPSG:3035", 100, -117 * 256, 169 * 256, 1, 1).centres(np.zeros(1), np.zeros(1))
    lon, lat = (round(float(each[0]), 4) for each in tile_corner)
    shop.sites(
        BLOCK_1 | {"lat": lat, "lon": lon},
        BLOCK_1 | {"site": "weak", "operator": "Next", "lat": lat, "lon": lon, "eirp_dbm": 55},
    )
    everywhere = shapely.box(lon - 0.2, lat - 0.2, lon + 0.2, lat + 0.2)
    shop.shapes("people.geojson", (everywhere, {"population": 1_000_000, "name": "All"}))
    shop.shapes("r.geojson", (shapely.box(lon - 1, lat - 1, lon, lat + 1), {"name": "West", "case": "A"}))
    toml = '[protection]\nregions = "r.geojson"\n[grid]\nradius_km = 8\n' + shop.tv(
        {"lat": lat + 0.27, "lon": lon}
    )
    results = shop.run(toml + 'population = "people.geojson"\nscenarios = true', "tv")

    loss, people, tv = results.maps["tv_loss"].raster.read(), results.people, results.summary["tv"]
    per_pixel = 1_000_000 * 0.01 / (abs(GEOD.geometry_area_perimeter(everywhere)[0]) / 1e6)
    assert tv["people_affected"]["as_planned"] == pytest.approx(np.nansum(loss) / 100 * per_pixel, rel=0.005)
    for _, rows in people.groupby("by"):
        assert rows[list(tv["people_affected"])].sum().to_dict() == pytest.approx(
            tv["people_affected"], rel=1e-4
        )
    assert set(people["name"]) == {"West", "(default)", "Op", "Next", "S", "weak", "60"}
    affected = tv["people_affected"]
    assert (
        affected["with_filter"]
        < affected["as_planned"]
        == affected["all_case_a"]
        < affected["all_case_b"]
        < affected["all_case_c"]
    )

    (area,) = results.exceedances.query("rule == 'tv'").itertuples()
    assert (area.cell, area.area_km2, area.value) == (
        "S",
        pytest.approx(tv["km2_at_risk"]["as_planned"], abs=0.002),
        pytest.approx(np.nanmax(loss), abs=0.001),
    )
    assert area.geometry.contains(shapely.Point(lon, lat).buffer(0.002))
    assert results.contributions["share"].tolist() == pytest.approx([0.8, 0.2], abs=0.005)  # 6 dB apart
    assert results.findings["advisory"].all()
    assert results.nothing_judged  # so advice alone is no all-clear


def test_the_best_transmitter_serves_and_its_pattern_counts(shop):
    pattern = {"erp_kw": None, "ERP_0": 40, "ERP_90": 40, "ERP_180": -20, "ERP_270": 40}
    others = [
        {"name": "South", "lat": north_of(-30)},
        {"name": "Far", "lat": 53},
        {"name": "Other", "channel": 30},
    ]
    served = shop.run(GRID + shop.tv({}, *others), "tv").tv_coverage
    assert served[["channel", "transmitter"]].to_numpy().tolist() == [
        [30, "Other"],
        [60, "South"],
        [60, "TV"],
    ]
    assert shapely.contains_xy(served.geometry[1:].to_numpy(), 10, [49.98, 50.02]).all()

    shop.tv(pattern)
    assert "have no unit" in shop.error('[tv]\ntransmitters = "tv.csv"')
    toml = GRID + '[tv]\ntransmitters = { path = "tv.csv", by_azimuth = "erp_dbw" }'
    assert shop.run(toml, "tv").tv_coverage.empty
    shop.tv(pattern | {"ERP_180": 40, "ERP_0": -20})
    assert len(shop.run(toml, "tv").tv_coverage) == 1


def test_the_edge_of_coverage_is_where_95_percent_receive(shop):
    toml = (
        "[grid]\nradius_km = 1\narea = [9.99, 49.6, 10.01, 50.2]\n"
        + shop.tv({"erp_kw": 1})
        + "resolution_m = 100"
    )
    south = shop.run(toml, "tv").tv_coverage.total_bounds[1]
    assert flat_field(TRANSMITTER, 10, south, 786, 62.15, "H") == pytest.approx(48.80 + 1.645 * 5.5, abs=0.1)


def test_where_a_transmitter_without_terrain_might_serve_nothing_is_assessed(shop):
    shop.raster("t.tif", (9.8, 49.9, 10.2, 50.1))
    results = shop.run(CASE("C") + GRID + shop.tv(), "tv", terrain="t.tif")
    assert results.findings[["rule", "verdict"]].to_numpy().tolist() == [
        ["case_a_required", "not_assessed"],
        ["tv", "not_assessed"],
    ]
    assert any(
        "no terrain under them were left out: TV" in warning for warning in results.summary["warnings"]
    )
    assert results.maps["tv_loss"].raster.empty


@pytest.mark.parametrize(("erp_kw", "verdicts"), [(100, ["not_assessed"]), (0.001, [])])
def test_a_transmitter_without_terrain_that_might_turn_the_aerials_leaves_them_unassessed(
    shop, erp_kw, verdicts
):
    """By free space from 30 km, 1 W gives 47.4 dBµV/m, and so cannot even serve; 100 kW can serve best."""
    shop.raster("t.tif", (9.8, 49.9, 10.2, 50.3))
    shop.sites(BLOCK_1 | {"eirp_dbm": -30})
    toml = GRID + shop.tv({}, {"name": "South", "lat": north_of(-30), "erp_kw": erp_kw})
    assert (
        shop.run(toml, "tv", terrain="t.tif").findings.query("rule == 'tv'")["verdict"].tolist() == verdicts
    )


def test_an_area_stays_whole_across_tiles_at_any_resolution():
    def half(column, columns):
        labels, ones = np.zeros((256, 256), np.int32), np.ones(256 * 256, np.float32)
        labels[5:9, columns] = 1
        tile = Window("EPSG:3035", 92.6, -120 * 256, 256 * column, 256, 256)
        return _areas(Verdict.EXCEEDED, tile, labels, ones, ones.astype(int), ones)

    for column in range(180, 192):
        (parts,) = side_by_side([*half(column, slice(250, 256)), *half(column + 1, slice(6))])
        assert united(parts).area == pytest.approx(4 * 12 * 92.6**2)


@pytest.mark.parametrize("share", [0.4, 0.6, 0.8])
def test_ragged_areas_with_holes_and_islands_are_joined_as_scipy_labels_the_whole_map(share):
    at_risk, ones, parts = np.random.default_rng(1).random((96, 96)) < share, np.ones(32 * 32), []
    for row, column in product(range(0, 96, 32), repeat=2):
        labels = ndimage.label(at_risk[row : row + 32, column : column + 32])[0]
        tile = Window("EPSG:3035", 100.0, row, column, 32, 32)
        parts += _areas(Verdict.EXCEEDED, tile, labels, ones, ones.astype(int), ones)
    outlines = list(map(united, side_by_side(parts)))
    pixels = np.bincount(ndimage.label(at_risk)[0].ravel())[1:]
    assert sorted(outline.area / 100**2 for outline in outlines) == sorted(pixels)
    assert all(outline.is_valid for outline in outlines)


def test_a_cell_without_terrain_leaves_its_surroundings_unassessed(shop):
    shop.raster("t.tif", (9.8, 49.99, 10.2, 50.3))
    shop.sites(BLOCK_1 | {"lat": 49.985})
    results = shop.run(GRID + shop.tv(), "tv", terrain="t.tif")
    near, far = losses_at(results, [(10, 49.993), (10.06, 50.045)])[0]
    assert (math.isnan(near), far) == (True, pytest.approx(0, abs=1e-6))
    assert set(results.findings["verdict"]) == {"not_assessed"}


def test_a_filters_own_loss_counts_within_the_radius_and_people_count_in_every_region(shop):
    shop.sites(BLOCK_1 | {"eirp_dbm": 0})
    shop.shapes("people.geojson", (shapely.box(9.8, 49.8, 10.2, 50.2), {"population": 100_000}))
    shop.shapes(
        "r.geojson", *((shapely.box(9, 49, 11, north), {"name": north, "case": "A"}) for north in (50, 51))
    )
    toml = (
        '[protection]\nregions = "r.geojson"\n'
        + GRID.replace("= 6", '= 3\ncrs = "EPSG:3857"')
        + shop.tv({"erp_kw": 0.05})
    )
    results = shop.run(toml + 'filter_db = 30\nfilter_loss_db = 10\npopulation = "people.geojson"', "tv")
    assert results.summary["tv"]["km2_at_risk"]["as_planned"] == pytest.approx(math.pi * 3**2, rel=0.01)
    people = results.people.set_index("key")["as_planned"]
    assert people["51"] == pytest.approx(people["Op"], abs=0.002)
    assert 0.4 < people["50"] / people["51"] < 0.7


def test_coverage_that_the_range_cuts_short_is_flagged(shop):
    warnings = shop.run(GRID + shop.tv() + "range_km = 30", "tv").summary["warnings"]
    assert any("Raise tv.range_km" in warning for warning in warnings)


def test_losses_at_the_rim_are_flagged(shop):
    shop.sites(BLOCK_1)
    warnings = shop.run(CASE("C") + "[grid]\nradius_km = 1.5\n" + shop.tv(), "tv").summary["warnings"]
    assert any("Raise grid.radius_km" in warning for warning in warnings)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ({"erp_kw": None, "power": 5}, "with no unit"),
        ({"channel": 70}, "21 to 69"),
        ({"frequency_mhz": 778}, "not the centre of its channel"),
        ({"polarisation": ""}, "no polarisation"),
        ({"lat": 10, "lon": 50}, "swapped"),
    ],
)
def test_bad_transmitters(shop, row, cause):
    assert cause in shop.error(shop.tv(row))


def test_the_real_transmitter_lists(shop, shared):
    """../shared/README.md: 511 Polish emissions, and 94 Lithuanian ones up to channel 65."""
    folder, columns = (shared / "real" / "tv").as_posix(), '{ height_m = "H_TRAN", polarisation = "POLARIZ" }'
    lithuanian = f'{{ path = "{folder}/lt-transmitters.csv", columns = {columns}, by_azimuth = "erp_dbw" }}'
    lists = f'"{folder}/pl-transmitters.csv", {lithuanian}'
    transmitters = geoplan.load_study(shop.file(f"[tv]\ntransmitters = [{lists}]")).television.transmitters
    assert (len(transmitters), transmitters[-1].channel) == (511 + 94, 65)
