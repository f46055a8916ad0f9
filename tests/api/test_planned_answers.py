"""What is said of plans, headroom and levels. Expected values: path B of ../shared/PITFALLS.md."""

from unittest import mock

import pandas as pd
import pytest

from benchmarks.server import STUDIES
from geoplan.assessment import planned
from geoplan.io.study.presets import built_in_presets
from geoplan.model.study import Plan, SiteCounts
from geoplan_api.routes.plans import overall_verdict
from tests.api.serving import SMALL, csv_of, rows, serving, take_in_with_results, upload
from tests.api.test_regions_and_files import done
from tests.making import CELL, PATH_B_DBUV_M
from tests.planning.test_remedies import HEAD

S = f"{STUDIES}/s"
BLOCKS = "[operators]\nOp = { block_mhz = [796, 801] }\n"


@pytest.fixture
def client(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("data")) as client:
        yield client


def with_level(shop, level):
    shop.write("rules.toml", f"{HEAD}levels = [{{ inside_km = 0, {level} }}]")
    return shop.file(SMALL + BLOCKS + shop.border(keys='rules = "rules.toml"')).parent


def test_a_planned_site_is_judged_only_in_the_sums_that_it_adds_to(client, shop):
    shop.sites({"frequency_mhz": 816})
    upload(client, with_level(shop, "limit_dbuv_m = 59, summed = true"))

    def on_the_line(**changes):
        answer = done(client.post(f"{S}/check", json={"cells": [CELL | {"site": "new"} | changes]}))
        return next((row["verdict"], row["value"]) for row in answer["findings"] if row["rule"] == "border")

    assert on_the_line(eirp_dbm=42.15) == (
        "pass",
        pytest.approx(PATH_B_DBUV_M - 20, abs=0.1),
    )
    assert on_the_line() == ("exceeded", pytest.approx(PATH_B_DBUV_M, abs=0.1))
    assert on_the_line(frequency_mhz=816, eirp_dbm=0)[0] == "exceeded"


def test_a_list_that_lost_a_row_does_not_pass_even_when_it_is_changed(client, shop):
    shop.sites({"frequency_mhz": 798.5})
    toml = "[operators]\nOp = { block_mhz = [796, 801] }\n"
    upload(client, shop.file(SMALL + toml).parent)
    good = {"frequency_mhz": 798.5, "tv_leakage_dbm": -40}
    shop.sites(good, good | {"site": "bad", "height_m": "tall"}, name="plan.csv")
    request = {"params": {"skip_bad_rows": True}, "content": (shop.folder / "plan.csv").read_bytes()}
    changed = done(client.post(f"{S}/remedies/list", **request))
    assert (changed["rows_skipped"], changed["verdict"]) == (1, "not_assessed")
    again = done(client.post(f"{S}/check/list?rows_skipped=1", content=changed["mended_csv"]))
    assert (again["rows_skipped"], again["verdict"]) == (1, "not_assessed")
    assert [site["site"] for site in again["sites"]] == ["S"]
    passes = pd.DataFrame({"verdict": ["pass"], "advisory": [False]})
    verdicts = [overall_verdict(passes, Plan((), SiteCounts(rows_skipped=n), (), {})) for n in (0, 1)]
    assert verdicts == ["pass", "not_assessed"]


def test_the_headroom_at_a_point_is_what_the_check_allows(client, shop):
    upload(client, with_level(shop, "limit_dbuv_m = 59"))
    query = {"lat": 50, "lon": 10, "operator": "Op", "antenna": "isotropic", "height_m": 30}
    found = done(client.get(f"{S}/headroom/at", params=query))
    assert found["eirp_dbm"] == pytest.approx(CELL["eirp_dbm"] + 59 - PATH_B_DBUV_M, abs=0.15)
    for more_db, verdict in ((0, "pass"), (0.1, "exceeded")):
        cell = found["planned_cell"] | {"eirp_dbm": found["eirp_dbm"] + more_db}
        findings = done(client.post(f"{S}/check", json={"cells": [cell]}))["findings"]
        assert [row["verdict"] for row in findings if row["rule"] == "border"] == [verdict]
    assert client.get(f"{S}/headroom/at", params=query | {"lon": 20}).status_code == 422


def test_a_comparison_says_when_another_level_binds(client, shop):
    """The field of 64 dBµV/m is over 59. Under 70 it is held against the 41 for aligned carriers."""
    for level in (59, 70):
        text = (built_in_presets()["ecc-11-04"]).read_text(encoding="utf-8")
        shop.write("rules.toml", text.replace("limit_dbuv_m = 59", f"limit_dbuv_m = {level}"))
        shop.sites({"height_m": 30 + level / 1000})
        take_in_with_results(client, shop.file(SMALL + shop.border(keys='rules = "rules.toml"')))
    changed = rows(client.get(f"{S}/comparison/verdicts?rule=border"), "old_limit", "new_limit", "level_note")
    assert [each[:2] for each in changed] == [(59, 41)]
    assert changed[0][2].startswith("Another level binds: 41 in place of 59")
    assert "level that binds has changed" in client.get(f"{S}/comparison").json()["warnings"][0]
    ((fields,),) = rows(client.get(f"{S}/comparison/cells"), "changes")
    assert fields == [{"field": "height_m", "old": "30.059", "new": "30.07"}]


def test_a_site_with_a_small_share_is_judged_again_at_that_receiver_alone(client, shop):
    """In free space, 52 dBm gives 91 dBµV/m at 2 km. The weak site, at 25 dBm, gives at most 64."""
    receiver = (
        '[[receivers]]\nname = "{}"\nmodel = "p1812"\nlat = 50.018\nlon = 10\nheight_m = 10\n'
        "frequency_mhz = 798.5\nbandwidth_mhz = 5\nlimit_dbuv_m = {}\n"
    ).format
    shop.sites({"frequency_mhz": 816})
    upload(client, shop.file(SMALL + BLOCKS + receiver("strict", 70) + receiver("lax", 150)).parent)
    good = {"frequency_mhz": 798.5, "tv_leakage_dbm": -40}
    listed = csv_of(
        good | {"site": "strong", "eirp_dbm": 52}, good | {"site": "weak", "lon": 10.001, "eirp_dbm": 25}
    )
    with mock.patch.object(planned, "Assessment", wraps=planned.Assessment) as assessed:
        checked = done(client.post(f"{S}/check/list", content=listed))["sites"]
    assert {row["site"]: row["verdict"] for row in checked} == {"strong": "exceeded", "weak": "pass"}
    receivers = [[each.name for each in call.args[0].receivers] for call in assessed.call_args_list]
    assert receivers == [["strict", "lax"], ["strict"]]


def test_a_site_that_breaks_a_sum_away_from_its_worst_point_does_not_pass(client, shop):
    """Both are 2 km from the line and out of each other's range. In free space, 52 dBm gives 91 dBµV/m."""
    shop.write("rules.toml", f"{HEAD}levels = [{{ inside_km = 0, limit_dbuv_m = 59, summed = true }}]")
    shop.sites({"frequency_mhz": 816})
    upload(client, shop.file(SMALL + BLOCKS + shop.border(2, 'rules = "rules.toml"\nrange_km = 5')).parent)
    good = {"frequency_mhz": 798.5, "tv_leakage_dbm": -40}
    west, east = good | {"site": "west", "lon": 9.9}, good | {"site": "east", "lon": 10.1, "eirp_dbm": 52}
    for sites in ([east], [east, west]):
        listed = csv_of(*sites)
        checked = done(client.post(f"{S}/check/list", content=listed))["sites"]
        applied = client.post(f"{S}/applications", content=listed).json()["sites"]
        expected = {site["site"]: "exceeded" for site in sites}
        assert {row["site"]: row["verdict"] for row in applied} == expected
        assert {row["site"]: row["verdict"] for row in checked} == expected
