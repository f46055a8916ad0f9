"""Lists as planners type them. Expected values: what the rows say."""

import pytest
import shapely

from tests.making import north_of

SECTOR = {"antenna": None}


@pytest.mark.parametrize(
    ("written", "azimuths"),
    [
        *((text, [0, 120, 240]) for text in ("0/120/240", "0, 120, 240", "0,120,240", "0°; 120°; 240°")),
        ("30,5 / 150,5", [30.5, 150.5]),
        ("30,5", [30.5]),
    ],
)
def test_a_row_makes_a_cell_for_each_of_its_azimuths(shop, written, azimuths):
    shop.sites(SECTOR | {"cell": "c", "Azymuty": written})
    cells = shop.study().cells
    assert sorted(cell.azimuth_deg for cell in cells) == azimuths
    assert (len({cell.cell for cell in cells}), cells[0].assumed) == (len(azimuths), frozenset())


@pytest.mark.parametrize(
    ("written", "cause"), [("0//240", "not a number"), ("0/400", "400"), ("1/" * 40, "limit")]
)
def test_a_bad_list_of_azimuths_is_a_bad_row(shop, written, cause):
    shop.sites(SECTOR | {"azimuth_deg": written})
    assert cause in shop.error()


def test_a_subtitle_is_set_aside_but_a_site_with_only_a_name_is_not(shop):
    values = "50,10,30,isotropic,60,800,5"
    headings = "lat,lon,Wys. anteny [m],antenna,eirp_dbm,frequency_mhz,bandwidth_mhz"
    shop.write("sites.csv", f"Lp.,site,{headings}\nEtap 1,,,,,,,,\n1,S,{values}\n")
    study = shop.study()
    assert (study.site_counts.rows_of_totals, [cell.height_m for cell in study.cells]) == (1, [30])
    shop.write("sites.csv", f"site,{headings}\nKowary,,,,,,,\nS,{values}\n")
    assert "row 2: There is no position" in shop.error()


def test_regions_are_named_in_their_own_language(shop):
    shop.shapes("r.geojson", (shapely.box(9, 49, 11, 51), {"id": 7, "nazwa": "powiat", "case": "A"}))
    (region,) = shop.study('[protection]\nregions = "r.geojson"').protection.regions
    assert (region.key, region.name) == ("7", "powiat")


def test_alignment_with_an_assumed_carrier_draws_a_warning(shop):
    shop.sites({"lat": north_of(30), "frequency_mhz": None}, name="theirs.csv")
    shop.shapes("home.geojson", shapely.box(9.5, 49.5, 10.5, north_of(20)))
    theirs = '[[sites]]\npath = "theirs.csv"\ncountry = "XX"\nassume = { frequency_mhz = 800 }\n'
    for centres, warned in (("[]", True), ("[800]", False)):
        border = shop.border(keys=f"neighbour_centres_mhz = {centres}")
        study = shop.study(theirs + border, top='territory = "home.geojson"')
        assert any("only assumed to be on 800 MHz" in text for text in study.warnings) == warned
