"""A made-up study of two bands, through the service. The limits are those of ../shared/methods/bands.md."""

import pytest

import geoplan
from tests.api.serving import COARSE, SMALL, serving
from tests.making import Workshop
from tests.regulation.test_bands import AT_700, AT_800, BLOCKS, BOTH

STUDY = "/api/v1/studies/s"


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    shop = Workshop(tmp_path_factory.mktemp("study"))
    shop.sites(AT_800, AT_700 | {"site": "T", "lon": 10.01})
    path = shop.file(SMALL + BLOCKS + "[protection]\nin_block_limits_dbm_5mhz = { 700 = 60 }", top=BOTH)
    geoplan.write_results(geoplan.run(geoplan.load_study(path), only="mask"), shop.folder / "results")
    with serving(tmp_path_factory.mktemp("data"), limits=COARSE) as client:
        client.service.take_in("s", path, shop.folder / "results")
        yield client


@pytest.mark.parametrize("route", ["findings", "cells", "sites"])
def test_lists_are_filtered_by_band(client, route):
    for band, site in (("700", "T"), ("800", "S")):
        features = client.get(f"{STUDY}/{route}", params={"band": band}).json()["features"]
        assert {each["properties"]["site"] for each in features} == {site}


@pytest.mark.parametrize("route", ["findings", "at?lat=50&lon=10"])
def test_answers_say_that_a_band_is_unchecked(client, route):
    assert "700 MHz" in client.get(f"{STUDY}/{route}").json()["unchecked"]


def test_the_mask_at_a_place_is_that_of_the_band(client):
    mask = client.get(f"{STUDY}/at", params={"lat": 50, "lon": 10, "band": "700"}).json()["mask"]
    assert (mask["block_mhz"], mask["rows"][0]["limit_dbm"]) == ([758, 768], -23)
    assert "unchecked" in mask["notes"][-1]
    assert client.get(f"{STUDY}/at", params={"lat": 50, "lon": 10, "band": "900"}).status_code == 422


def test_headroom_is_that_of_the_band(client):
    query = {"operator": "Op", "band": "700", "bbox": "9.99,49.99,10.01,50.01"}
    found = client.get(f"{STUDY}/headroom", params=query).json()
    assert found["features"][0]["properties"]["eirp_dbm"] == pytest.approx(63, abs=0.05)  # in 10 MHz
    assert "unchecked" in found["cell"]
