"""A workspace follows edits. The expected results are those of a fresh run without any cache."""

import random
from unittest import mock

import numpy as np
import pytest
import shapely

import geoplan
from geoplan.assessment.border.terms import LineTerms
from geoplan.assessment.mask import check as mask_check
from geoplan.assessment.tv.tile import TileJob
from geoplan.prediction import requests
from geoplan.prediction.engine.work import FEWEST_PATHS_STORED
from tests.making import assert_same

SECTOR = {"antenna": "sector", "frequency_mhz": 796, "bandwidth_mhz": 10, "tv_leakage_dbm": -5}
RULES = """name = "Made up"
source = "a test"
band_mhz = [790, 862]
model = "p1812"
time_percent = 10
receiver_height_m = 3
per_mhz = 5
levels = [
    {{ inside_km = 0, limit_dbuv_m = {level} }},
    {{ inside_km = 2, limit_dbuv_m = 55 }},
    {{ inside_km = 0, limit_dbuv_m = {summed}, summed = true }},
]
"""


class Edited:
    """A made-up study of every check, whose files are written again after each edit."""

    def __init__(self, shop):
        self.shop = shop
        places = (10.0, 50.0), (10.05, 50.03), (9.93, 50.05), (10.33, 50.0)
        self.rows = [
            SECTOR
            | {"site": f"S{n}", "operator": "AB"[n % 2], "lon": lon, "lat": lat, "azimuth_deg": azimuth}
            for n, (lon, lat) in enumerate(places)
            for azimuth in (10, 190)
        ]
        self.values = {"level": 62, "summed": 75, "receiver": 70, "case": "C", "erp_kw": 3, "radius_km": 3}
        self.values |= {"hills_m": 60, "agreed": False}
        self.hills_m = None

    def study(self):
        shop, values = self.shop, self.values
        if self.hills_m != values["hills_m"]:
            self.hills_m = values["hills_m"]
            shop.raster("t.tif", (9.7, 49.8, 10.6, 50.35), self.hills, (300, 300))
        shop.sites(*self.rows)
        shop.sites(self.rows[0] | {"reference": "R1"}, name="agreed.csv")
        shop.write("rules.toml", RULES.format(**values))
        shop.shapes("regions.geojson", (shapely.box(9.8, 49.9, 10.02, 50.1), {"case": values["case"]}))
        shop.shapes("people.geojson", (shapely.box(9.8, 49.9, 10.4, 50.1), {"population": 50_000}))
        agreed = 'coordinated = "agreed.csv"' * values["agreed"]
        return shop.study(
            f"[grid]\nradius_km = {values['radius_km']}\nresolution_m = 200\n"
            '[protection]\nregions = "regions.geojson"\ndefault_case = "B"\n'
            + shop.border(12, f'rules = "rules.toml"\nrange_km = 30\n{agreed}')
            + '[[receivers]]\nname = "R"\nmodel = "p1812"\nlat = 50.2\nlon = 10.1\nheight_m = 10\n'
            + f"frequency_mhz = 796\nbandwidth_mhz = 5\nlimit_dbuv_m = {values['receiver']}\n"
            + shop.tv({"erp_kw": values["erp_kw"]})
            + 'population = "people.geojson"\nscenarios = true\nrange_km = 50\n',
            terrain="t.tif",
        )

    def hills(self, lon, lat):
        return 300 + self.hills_m * np.sin(lon * 60) * np.cos(lat * 70)

    def edit(self, chance):
        row = chance.choice(self.rows)
        site = [each for each in self.rows if each["site"] == row["site"]]
        step = chance.uniform(-0.04, 0.04)
        match chance.choice(["move", "row", "row", "add", "remove", "value", "value", "value"]):
            case "move":
                for each in site:
                    each["lon"] = round(each["lon"] + step, 4)
            case "row":
                column = chance.choice(
                    list(changes := {"eirp_dbm": 55, "height_m": 45, "tv_leakage_dbm": 10})
                )
                row[column] = changes[column] + chance.randint(-4, 4)
            case "add":
                self.rows.append(row | {"site": f"N{chance.random():.6f}", "lat": round(50 + step, 4)})
            case "remove" if len(self.rows) > 2:
                self.rows.remove(row)
            case _:
                key = chance.choice(list(self.values))
                choices = {
                    "case": "ABC",
                    "agreed": [False, True],
                    "radius_km": [2, 3, 4],
                    "erp_kw": [1, 3, 9],
                }
                self.values[key] = chance.choice(choices.get(key, range(50, 90)))


@pytest.fixture
def edited(shop):
    return Edited(shop)


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in (1, 2))])
def test_after_any_edits_the_results_are_those_of_a_fresh_run(edited, seed):
    chance = random.Random(seed)
    workspace = geoplan.Workspace(edited.study(), cache=seed != 2)
    assert {"border", "receiver", "tv", "tv_leakage"} <= set(workspace.results.findings["rule"])
    for _ in range(5):
        for _ in range(chance.randint(1, 3)):
            edited.edit(chance)
            workspace.update(study := edited.study())
        assert_same(workspace.results, geoplan.run(study, cache=False))


def predictions(workspace, study):
    """How many lines, sweeps and TV tiles an update works out."""
    with (
        mock.patch.object(requests, "losses_along", wraps=requests.losses_along) as lines,
        mock.patch.object(requests, "area_losses", wraps=requests.area_losses) as sweeps,
        mock.patch("geoplan.assessment.tv.tile.losses", wraps=TileJob.run.__globals__["losses"]) as tiles,
    ):
        assert len(workspace.update(study).findings)
    long_lines = [call for call in lines.call_args_list if len(call.args[1].lon) > 1]
    return len(long_lines), sweeps.call_count, tiles.call_count


def test_an_update_works_out_only_what_an_edit_touches(edited):
    workspace = geoplan.Workspace(edited.study())
    before = workspace.results.findings
    edited.values["level"] = 90
    assert predictions(workspace, edited.study()) == (0, 0, 0)
    assert set(before.query("subject == 'XX 0 km'")["verdict"]) == {"exceeded", "pass"}
    assert set(workspace.results.findings.query("subject == 'XX 0 km'")["verdict"]) == {"pass"}

    edited.rows[0]["azimuth_deg"] = 40
    assert predictions(workspace, edited.study())[:2] == (0, 0)
    for row in edited.rows[:2]:
        row["lon"] += 0.01
    assert predictions(workspace, edited.study())[:2] == (2, 1)  # the lines at 0 and 2 km, and the map


def test_an_update_judges_again_only_the_cells_near_an_edit(edited):
    workspace = geoplan.Workspace(edited.study())
    assert len(workspace.results.findings)
    edited.rows[-1]["eirp_dbm"] = 58  # of a site that is more than 20 km from the others
    with (
        mock.patch.object(mask_check, "situations", wraps=mask_check.situations) as masks,
        mock.patch.object(LineTerms, "finding", autospec=True, side_effect=LineTerms.finding) as on_lines,
    ):
        workspace.update(edited.study())
    assert [cell.id for call in masks.call_args_list for cell in call.args[1]] == ["S3/10", "S3/190"]
    assert {call.args[1].site for call in on_lines.call_args_list} == {"S3"}


def test_a_new_workspace_finds_the_losses_in_the_cache(edited):
    geoplan.run(edited.study())
    edited.values["level"], edited.rows[0]["eirp_dbm"] = 70, 58
    with mock.patch.object(requests, "losses_along", wraps=requests.losses_along) as lines:
        geoplan.Workspace(edited.study(), only="border").results.findings  # noqa: B018
    assert max(len(call.args[1].lon) for call in lines.call_args_list) < FEWEST_PATHS_STORED


def test_earlier_results_stay_as_they_were_and_can_still_be_completed(edited):
    workspace = geoplan.Workspace(first := edited.study())
    workspace.update(first)
    edited.values["level"] = 50
    earlier = workspace.update(second := edited.study())
    edited.rows.pop(0)
    workspace.update(edited.study())
    assert_same(earlier, geoplan.run(second, cache=False))


def test_an_update_that_is_stopped_leaves_the_last_results(edited):
    stop = mock.Mock()
    workspace = geoplan.Workspace(first := edited.study(), progress=stop)
    results = workspace.results
    edited.rows[0]["height_m"] = 50
    stop.side_effect = [None, None, KeyboardInterrupt]
    with pytest.raises(KeyboardInterrupt):
        workspace.update(second := edited.study())
    assert workspace.study is first
    assert workspace.results is results
    stop.side_effect = None
    assert_same(workspace.update(second), geoplan.run(second, cache=False))


def test_no_two_findings_share_a_key(edited):
    findings = geoplan.run(edited.study()).findings
    assert not findings.duplicated(["rule", "band", "target", "cell_key"]).any()
