"""The manual's three jobs in Chromium, from users' own files. Fields: path B in ../shared/PITFALLS.md."""

import csv
import json
import re

import pytest
import shapely
from playwright.sync_api import expect

import geoplan
from benchmarks.browser import drawn
from tests.api.serving import SMALL, listening, tab
from tests.making import PATH_B_DBUV_M, TRANSMITTER


@pytest.fixture(scope="module")
def service(browser, tmp_path_factory):
    with listening(tmp_path_factory.mktemp("data")) as service:
        yield service


def take_in(service, name, shop, toml):
    study = shop.file(SMALL + toml)
    geoplan.write_results(geoplan.run(geoplan.load_study(study)), shop.folder / "results")
    service.take_in(name, study, shop.folder / "results")


def saved(page, button):
    with page.expect_download() as download:
        page.get_by_role("button", name=button).first.click()
    return download.value.path().read_bytes()


def test_a_regulator_goes_from_counties_and_transmitters_to_zones_and_a_notification(
    open_page, service, shop
):
    """3 kW from 150 m serves the county under it. Past the range, it cannot serve the other."""
    near, far = shapely.box(10, 50.2, 10.1, 50.3), shapely.box(10, 50.6, 10.1, 50.7)
    counties = shop.shapes(
        "counties.geojson", (near, {"id": 1, "Name": "Near"}), (far, {"id": 2, "Name": "Far"})
    )
    shop.sites({}, name="tv.csv", usual=TRANSMITTER)
    page = open_page(service.address, "off=relief")
    panel = tab(page, "Edit")
    panel.get_by_label("From your files").set_input_files([counties, shop.folder / "tv.csv"])
    panel.get_by_role("button", name="Draft a study").click()
    expect(panel).to_contain_text("tv.csv is taken for TV transmitters.")
    panel.get_by_role("button", name="Make the study").click()
    expect(panel.get_by_role("alert")).to_contain_text("the service has no terrain")
    text = panel.get_by_label("The draft")
    text.fill(text.input_value().replace('path = "terrain"', 'path = "flat"') + "range_km = 15\n")
    panel.get_by_role("button", name="Make the study").click()
    expect(page).to_have_title("counties - geoplan")

    tab(page, "Edit").get_by_role("button", name="Propose zones").click()
    expect(panel.get_by_role("row", name="Near")).to_have_text("Near6021-59")
    panel.get_by_role("button", name="Publish these zones").click()
    expect(panel).to_contain_text("Adopted the zones")
    panel.get_by_role("button", name="Add a strip").click()
    for label, value in {"Name": "Strip", "Third country": "CH", "Within, km": "5"}.items():
        panel.get_by_label(label, exact=True).fill(value)
    panel.get_by_role("button", name="Save and run").click()
    expect(page.get_by_role("status").first).to_contain_text("Revision 3, as of")
    assert [[each["case"] for each in drawn(page, "cases.fill", (10.05, lat))] for lat in (50.25, 50.65)] == [
        ["A"],
        ["C"],
    ]
    tab(page, "Export")
    assert [each["properties"]["name"] for each in json.loads(saved(page, "Its areas"))["features"]] == [
        "Strip"
    ]


def test_a_meeting_changes_a_level_and_leaves_with_its_file(open_page, service, shop):
    """The preset's 59 dBµV/m is exceeded; 65 is not."""
    shop.sites({"site": "loud"}, {"site": "louder", "eirp_dbm": 70})
    take_in(service, "meeting", shop, shop.border().replace('"XX"', '"CZ"'))
    page = open_page(service.address, "study=meeting&tab=Border&off=relief")
    panel = page.get_by_role("tabpanel", name="Border")
    expect(panel.get_by_role("row", name="DE toward CZ")).to_have_text("DE toward CZ220")
    panel.get_by_label("At the border", exact=True).fill("65")
    panel.get_by_label("6 km inside").fill("65")
    panel.get_by_role("button", name="Change the levels").click()
    expect(panel.get_by_role("row", name="DE toward CZ")).to_have_text("DE toward CZ210")
    assert re.findall(rb"loud\w*", saved(page, "HCM file for CZ")) == [b"louder"]
    expect(tab(page, "Compare").get_by_role("button", name="now passes")).to_contain_text("2")


def test_an_operator_goes_from_a_spreadsheet_to_a_list_that_complies(open_page, service, shop):
    shop.sites({"site": "standing", "eirp_dbm": 0, "lon": 10.05})
    take_in(service, "operator", shop, "[operators]\nOp = { block_mhz = [796, 806] }\n" + shop.border())
    plan = shop.write(
        "plan.csv",
        "Plan\nStation;Latitude;Longitude;Mast;Antenna;ERP;Frequency;Bandwidth\n"
        "B;50;10;30;isotropic;1 kW;800;5\nUnsure;50;10,01;tall;isotropic;1 kW;800;5\n",
    )
    page = open_page(service.address, "study=operator&tab=Check&off=relief")
    panel = page.get_by_role("tabpanel", name="Check")
    panel.get_by_label("Whose sites").select_option("Op")
    panel.get_by_label("Drop a list").set_input_files(plan)
    expect(panel.get_by_role("alert")).to_contain_text("has no height")
    panel.get_by_text("How to read it").click()
    panel.get_by_label("Keys, as under").fill("columns.height_m = Mast\nassume.tv_leakage_dbm = -30")
    panel.get_by_role("button", name="Check it again").click()
    expect(panel.get_by_role("alert")).to_contain_text('"tall" is not a number')
    panel.get_by_label("Skip bad rows").check()
    panel.get_by_role("button", name="Check it again").click()
    expect(panel.get_by_role("heading", name="plan.csv")).to_contain_text("exceeded")

    panel.get_by_role("row", name="XX 0 km").click()
    panel.get_by_role("button", name="Show the reason").click()
    expect(panel.get_by_role("heading", name=f"{PATH_B_DBUV_M:.1f} dBµV/m from B")).to_be_visible()

    panel.get_by_text("Make the list comply").click()
    panel.get_by_role("button", name="Find the least changes").click()
    (mended,) = csv.DictReader(saved(page, "Save the mended list").decode().splitlines())
    assert (mended["cell"], float(mended["eirp_dbm"]) < 62.15 - (PATH_B_DBUV_M - 59)) == ("B", True)
    expect(panel).to_contain_text("lacks the rows that were skipped: 1")
    panel.get_by_role("button", name="Check the mended list").click()
    expect(panel.get_by_role("heading", name="mended.csv")).to_contain_text("pass")
    expect(panel).to_contain_text("rest on assumed values: 1.")
