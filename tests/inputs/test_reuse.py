"""A study that is loaded again reuses what has not changed. It must equal a load that reuses nothing."""

import random
import shutil
from unittest import mock

import geopandas
import pytest
import shapely

import geoplan
from geoplan.io.files.confinement import confined
from geoplan.io.files.reuse import readings_of
from geoplan.prediction.engine.fingerprints import Fingerprints
from geoplan_api.loading import load_folder

BOW_TIE = shapely.Polygon([(9.8, 49.9), (10.2, 50.1), (10.2, 49.9), (9.8, 50.1)])
PARTS = ("cells", "protection", "television", "population", "antennas")
MSI = "NAME {name}\nFREQUENCY 800\nGAIN 0 dBi\n" + "".join(
    f"{plane} 360\n" + "".join(f"{degree} 0\n" for degree in range(360))
    for plane in ("HORIZONTAL", "VERTICAL")
)


@pytest.fixture
def folder(shop):
    """A study that draws warnings from several sections, one of which holds a path."""
    shop.sites({"site": "a"}, {"site": "b", "height_m": "tall"})
    shop.shapes("regions.geojson", (BOW_TIE, {"case": "A"}))
    shop.shapes("people.geojson", (shapely.box(9.8, 49.9, 10.4, 50.1), {"population": 50_000}))
    (shop.folder / "antennas").mkdir()
    shop.write("antennas/one.msi", MSI.format(name="one"))
    sections = '[antennas]\npath = "antennas"\n[protection]\nregions = "regions.geojson"\n'
    tv = shop.tv({}) + 'population = "people.geojson"\n'
    shop.file(sections + shop.border() + tv, top='name = "Reused"', site_keys='on_error = "skip"')
    return shop.folder


def described(study):
    facts = study.warnings, study.doubts, dict(study.inputs), study.tables, study.site_counts
    return facts, [Fingerprints().text(getattr(study, part)) for part in PARTS]


def afresh(load):
    readings_of.cache_clear()
    return described(load())


def replace_in(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


@pytest.mark.parametrize(
    ("name", "old", "new", "read_again"),
    [
        ("study.toml", "neighbour_centres_mhz = []", "neighbour_centres_mhz = [796]", set()),
        ("sites.csv", "tall", "40", {"cells"}),
        ("study.toml", "on_error", "assume = { tilt_deg = 2 }\non_error", {"cells"}),
        ("study.toml", "[protection]", '[protection]\ndefault_case = "A"', {"protection"}),
        ("study.toml", "2026-06-01", "2026-06-02", {"protection"}),
        ("regions.geojson", '"A"', '"B"', {"protection"}),
        ("people.geojson", "50000", "60000", {"population", "television"}),
        ("antennas/one.msi", "GAIN 0", "GAIN 1", {"antennas", "cells"}),
    ],
)
def test_only_what_an_edit_touches_is_read_again(folder, name, old, new, read_again):
    before = geoplan.load_study(folder)
    replace_in(folder / name, old, new)
    after = geoplan.load_study(folder)
    assert {part for part in PARTS if getattr(after, part) is not getattr(before, part)} == read_again
    assert described(after) == afresh(lambda: geoplan.load_study(folder))


def test_a_new_file_in_a_folder_is_found(shop, folder):
    geoplan.load_study(folder)
    shop.write("antennas/two.msi", MSI.format(name="two"))
    assert sorted(geoplan.load_study(folder).antennas.names) == ["one", "two"]


def test_a_change_to_a_companion_of_a_shapefile_is_found(shop):
    def write(case, name):
        shapes = geopandas.GeoDataFrame({"case": [case]}, geometry=[shapely.box(9, 49, 11, 51)], crs=4326)
        shapes.to_file(shop.folder / name)

    write("A", "regions.shp")
    write("B", "other.shp")
    before = shop.study('[protection]\nregions = "regions.shp"')
    shutil.copyfile(shop.folder / "other.dbf", shop.folder / "regions.dbf")
    after = geoplan.load_study(shop.folder)
    assert [each.protection.regions[0].entries[60].case for each in (before, after)] == ["A", "B"]


def test_a_file_that_has_gone_is_an_error(folder):
    geoplan.load_study(folder)
    (folder / "regions.geojson").unlink()
    with pytest.raises(geoplan.InputError, match='there is no "regions'):
        geoplan.load_study(folder)


def test_in_confinement_a_copy_in_another_folder_is_reused(folder, tmp_path_factory):
    copy = shutil.copytree(folder, tmp_path_factory.mktemp("next") / "revision")
    before, after = load_folder(folder, {}), load_folder(copy, {})
    assert after.cells is before.cells
    assert any("sites.csv, row 3" in warning for warning in after.warnings)
    assert described(after) == afresh(lambda: load_folder(copy, {}))


def test_what_a_trusted_load_read_does_not_loosen_confinement(folder):
    replace_in(folder / "study.toml", '"regions.geojson"', f'"../{folder.name}/regions.geojson"')
    geoplan.load_study(folder)
    with confined({}), pytest.raises(geoplan.InputError, match="not within the study's own folder"):
        geoplan.load_study(folder)


def test_a_row_that_has_not_changed_gives_the_very_same_carrier(folder):
    replace_in(folder / "sites.csv", "tall", "40")
    before = geoplan.load_study(folder).cells
    replace_in(folder / "sites.csv", ",40,", ",45,")
    after = geoplan.load_study(folder).cells
    assert after[0] is before[0]
    assert (before[1].height_m, after[1].height_m) == (40, 45)


def test_after_any_edits_of_rows_the_cells_are_those_of_a_load_that_reuses_nothing(shop):
    """Rows may repeat, share their ids, or differ only in whether a value is given or assumed."""
    chance = random.Random(15)
    choices = {
        "site": "abc",
        "cell": ["", "x"],
        "lat": [50, 50.01],
        "azimuth_deg": [0, 90],
        "tilt_deg": ["", 2],
    }
    rows = [
        {"antenna": "sector"} | {name: chance.choice(each) for name, each in choices.items()}
        for _ in range(6)
    ]
    for _ in range(25):
        column = chance.choice(list(choices))
        chance.choice(rows)[column] = chance.choice(choices[column])
        shop.sites(*rows)
        path = shop.file(site_keys=f"assume = {{ tilt_deg = {chance.choice([2, 2, 2, 3])} }}")
        reused = described(geoplan.load_study(path))
        with mock.patch("geoplan.io.study.load.readings_of", return_value={}):
            assert reused == described(geoplan.load_study(path))
