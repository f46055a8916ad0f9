"""On flat ground a transmitter serves a disc."""

import geopandas
import numpy as np
import pyogrio
import pytest
import shapely

import geoplan
from tests.making import GEOD, command

NEAR, FAR = shapely.box(9.9, 50.2, 10.1, 50.3), shapely.box(9.9, 49.3, 10.1, 49.4)
AREA = "[grid]\narea = [9, 49, 11, 51]\nradius_km = 2\nresolution_m = 500\n"


def cases(study, lon, lat, channels):
    rulings = study.protection.cases_at(np.array([lon], float), np.array([lat], float))[0].by_channel
    return "".join(rulings[channel].zone.case for channel in channels)


def test_regions_get_cases_that_the_check_accepts(shop, capsys):
    shop.write("p.csv", "lat,lon,population\n50.25,10,500\n49.35,10,500\n")
    outside = shapely.box(12, 50, 13, 51), {"name": "Outside"}
    shop.shapes(
        "r.geojson",
        (NEAR, {"name": "Near"}),
        (FAR, {"name": "Far", "in_use": "25", "planned": "60"}),
        outside,
    )
    tv = AREA + shop.tv({"erp_kw": 1}) + 'population = "p.csv"\n'
    study = shop.file(tv + '[protection]\nregions = "r.geojson"\nother_service_channels = "49-50"')
    assert command("zones", study, "--out", shop.folder / "zones.gpkg") == 0
    assert "1 region outside" in capsys.readouterr().err

    evidence = pyogrio.read_dataframe(shop.folder / "zones.gpkg", layer="evidence").set_index(
        ["name", "channel"]
    )
    assert evidence.loc["Near", 60].tolist() == ["Near", "A", "it is served", 100, 100, "TV"]
    assert evidence.loc["Far", 60].tolist() == ["Far", "B", "its use is planned", 0, 0, ""]
    again = shop.study(tv + '[protection]\nregions = "zones.gpkg"')
    assert [cases(again, 10, lat, (25, 48, 49, 60)) for lat in (50.25, 49.35)] == ["CCBA", "ACBB"]
    assert "case_a_required" not in geoplan.run(again, only="mask,tv").summary["verdicts"]
    assert command("zones", study, "--out", shop.folder / "zones.gpkg") == 2  # the study now reads it


def test_without_regions_the_zones_are_drawn_from_the_coverage(shop):
    tv = AREA + shop.tv({"erp_kw": 1}, {"erp_kw": 0.01, "channel": 30, "lat": 49.5})
    study = shop.study(tv + '[protection]\nplanned_channels = "59-60"')
    geoplan.write_zones(geoplan.propose_zones(study), shop.folder / "zones.gpkg")
    zones = geopandas.read_file(shop.folder / "zones.gpkg", layer="zones").set_index("name")
    served = geoplan.run(study, only="tv").tv_coverage.query("channel == 60").iloc[0]
    disc = zones.loc["channel 60, case A"]
    assert zones.is_valid.all()
    assert shapely.get_num_coordinates(disc.geometry) < shapely.get_num_coordinates(served.geometry) / 2
    assert served.area_km2 <= disc.area_km2 <= 1.06 * served.area_km2
    assert GEOD.geometry_length(disc.geometry) / 1000 == pytest.approx(
        2 * np.sqrt(np.pi * disc.area_km2), rel=0.03
    )

    again = shop.study(tv + '[protection]\nregions = "zones.gpkg"')
    assert [cases(again, 10, lat, (29, 30, 59, 60)) for lat in (50.25, 49.5)] == ["CCBA", "CABB"]
    assert not any("overlap" in warning for warning in again.warnings)
    assert "case_a_required" not in geoplan.run(again, only="mask,tv").summary["verdicts"]


def test_what_may_be_served_over_missing_terrain_is_proposed_as_case_a(shop):
    shop.raster("t.tif", (9.8, 49.2, 10.2, 49.5))
    shop.shapes("r.geojson", (FAR, {"name": "Far"}))
    proposal = geoplan.propose_zones(
        shop.study(AREA + shop.tv() + '[protection]\nregions = "r.geojson"', terrain="t.tif")
    )
    assert proposal.zones[["ch59", "ch60"]].to_numpy().tolist() == [["C", "A"]]
    assert any("Terrain is missing" in warning for warning in proposal.warnings)
