"""No output changes an input. What is expected is that the folder stays as it was, byte for byte."""

import os
from unittest import mock

import pytest

import geoplan
from tests.making import command

SMALL = "[grid]\nradius_km = 1\n"


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.fixture
def refused(shop, capsys, monkeypatch):
    """Runs a command that must be refused before it predicts anything, and gives its message."""
    monkeypatch.chdir(shop.folder)

    def run(*arguments):
        before = contents(shop.folder)
        with mock.patch("geoplan.workspace.run", side_effect=AssertionError("the work began")):
            assert command(*arguments) == 2
        assert contents(shop.folder) == before
        return capsys.readouterr().err

    return run


def with_people(shop):
    shop.write("people.csv", "name,lat,lon,population\nMade-up town,50.01,10,900\n")
    return shop.file(f'{SMALL}{shop.tv()}population = "people.csv"')


def test_results_do_not_replace_the_table_of_people(shop, refused):
    assert "people.csv: geoplan reads this file" in refused("run", with_people(shop), "--out", ".")


def test_an_input_is_not_removed_as_a_stale_result(shop, refused):
    shop.write("summary.json", '{"maps": {}, "tv": {}}')
    assert "people.csv: geoplan reads" in refused("run", with_people(shop), "--out", ".", "--only", "mask")


def test_results_may_lie_beside_inputs_of_other_names(shop):
    study, before = with_people(shop), contents(shop.folder)
    assert command("run", study, "--out", shop.folder, "--only", "mask") == 0
    assert before.items() < contents(shop.folder).items()


@pytest.mark.parametrize("link", [os.symlink, os.link])
@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("findings.xlsx", "run study.toml --out out"),
        ("maps/field_op.tif", "run study.toml --out out"),
        ("r.xlsx", "report study.toml --out out/r.pdf"),
        ("r.geojson", "report study.toml --kind notification --out out/r.pdf"),
        ("SITES.CSV", "hcm study.toml --out out/SITES.CSV"),
        ("z.gpkg", "zones study.toml --out out/z.gpkg"),
        ("m-remedies.csv", "remedy study.toml --out out/m.csv"),
        ("h.tif", "headroom study.toml --operator Op --out out/h.tif"),
        ("a.gpkg", "deviation-area study.toml --third-country CH --out out/a.gpkg"),
        ("changed_cells.csv", "diff study.toml study.toml --out out"),
        ("f.csv", "check study.toml sites.csv --out out/f.csv"),
    ],
)
def test_every_command_knows_an_input_under_another_name(shop, refused, link, name, arguments):
    shop.file(SMALL)
    (shop.folder / "out" / "maps").mkdir(parents=True)
    link(shop.folder / "sites.csv", shop.folder / "out" / name)
    message = refused(*arguments.split())
    assert "geoplan reads this file" in message
    assert "sites.csv" in message


@pytest.mark.parametrize(
    "arguments",
    [
        "run study.toml --out ground/results",
        "run study.toml --out shortcut",
        "headroom study.toml --operator Op --out ground/h.tif",
    ],
)
def test_no_map_is_written_where_it_would_be_read_as_ground(shop, refused, arguments):
    shop.raster("ground/tile.tif", (9.9, 49.9, 10.1, 50.1))
    shop.file(SMALL, terrain="ground")
    (shop.folder / "shortcut").symlink_to("ground")
    assert "would take the maps written here for terrain" in refused(*arguments.split())


def test_a_terrain_folder_is_guarded_however_its_accents_are_stored(shop, refused):
    """macOS stores an accent apart from its letter, and an editor writes the two as one character."""
    shop.raster("relie\u0301f/tile.tif", (9.9, 49.9, 10.1, 50.1))
    shop.file(SMALL, terrain="reli\u00e9f")
    assert "would take the maps" in refused("run", "study.toml", "--out", "relie\u0301f/results")


@pytest.mark.parametrize(
    "arguments",
    [
        "check study.toml p-remedies.csv --out p-remedies.csv",
        "remedy study.toml --sites p-remedies.csv --out p-remedies.csv",
        "remedy study.toml --sites p-remedies.csv --out p.csv",
    ],
)
def test_a_planned_list_is_an_input(shop, refused, arguments):
    shop.file(SMALL)
    shop.sites(name="p-remedies.csv")
    assert "p-remedies.csv: geoplan reads this file" in refused(*arguments.split())


def test_python_is_guarded_too(shop):
    shop.sites(name="findings.csv")
    shop.sites(name="changed_cells.csv")
    results = shop.run(site_keys='path = "findings.csv"')
    other = shop.study(site_keys='path = "changed_cells.csv"')
    before = contents(shop.folder)
    with pytest.raises(geoplan.InputError, match=r"findings\.csv: geoplan reads"):
        geoplan.write_results(results, shop.folder)
    with pytest.raises(geoplan.InputError, match=r"changed_cells\.csv: geoplan reads"):
        geoplan.write_comparison(geoplan.compare(results, other), shop.folder)
    assert contents(shop.folder) == before
