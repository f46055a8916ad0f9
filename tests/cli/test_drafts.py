"""Drafting a study from several files, and adopting zones. Expected values: what the files hold."""

import tomllib

import shapely

import geoplan
from tests.making import command


def test_real_files_are_each_taken_for_what_they_are(shared, tmp_path, capsys):
    names = (
        "sites/cz-gsmweb.csv sites/pl-btsearch-cp852.csv boundaries/cz-outline.geojson tv/pl-transmitters.csv"
    )
    names += " boundaries/pl-counties.geojson boundaries/pl-towns.csv antennas terrain itu/p1546-curves.xls"
    files = [shared / "real" / name for name in names.split()]
    assert command("init", *files, "--country", "PL", "--out", tmp_path / "study.toml") == 0
    study = tomllib.loads((tmp_path / "study.toml").read_text("utf-8"))
    ours, theirs = study["sites"]
    (border,) = study["borders"]
    written = [theirs["path"], ours["path"], border["territory"], study["tv"]["transmitters"]]
    written += [study["protection"]["regions"], study["population"], study["antennas"]["path"]]
    written += [study["terrain"]["path"], study["propagation"]["p1546_curves"]]
    assert [(tmp_path / path).resolve() for path in written] == [path.resolve() for path in files]
    assert (study["country"], theirs["country"], border["neighbour"]) == ("PL", "CZ", "CZ")


def test_two_files_of_regions_are_refused_and_one_operator_is_listed_once(shop, capsys, monkeypatch):
    monkeypatch.chdir(shop.folder)
    files = [shop.shapes(name, shapely.box(9, 50, 10, 51)) for name in ("a.geojson", "b.geojson")]
    assert command("init", *files) == 2
    assert "a.geojson and b.geojson each look like the regions" in capsys.readouterr().err
    shop.sites(*({"site": i, "operator": name} for i, name in enumerate(("OP", "Op", "Op ", "op"))))
    assert command("init", "sites.csv") == 0
    assert "Operators: Op.\n" in capsys.readouterr().out


def test_adopting_zones_loosens_no_region_outside_the_area(shop):
    """The default is C, so a region that was left out would lose its protection."""
    inside, outside = shapely.box(10, 50.2, 10.1, 50.3), shapely.box(11, 51, 11.1, 51.1)
    shop.shapes("counties.geojson", (inside, {"id": 1, "nazwa": "In"}), (outside, {"id": 2, "nazwa": "Out"}))
    shop.write("cases.csv", "region,channels,case,in_use\n2,21-30,A,25\n")
    protection = '[protection]  # ours\nregions = "counties.geojson"\nkey = "id"\n'
    protection += 'cases = "cases.csv"\ndefault_case = "C"\n'
    study = shop.file(f"[grid]\narea = [10, 50.2, 10.1, 50.3]\n{protection}{shop.tv()}range_km = 15")
    before = geoplan.load_study(study).protection.regions
    assert command("zones", study, "--out", shop.folder / "zones.gpkg", "--adopt") == 0
    proposed, kept = geoplan.load_study(study).protection.regions
    assert (proposed.name, proposed.entries[60].case) == ("In", "A")
    assert (kept.key, kept.name, kept.entries) == ("2", "Out", before[1].entries)
    assert "# ours" in study.read_text("utf-8")
