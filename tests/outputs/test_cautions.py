"""An output that says what is made up also says which limits are unchecked.

Expected values: the study's own note, and docs/law.md, by which the 700 MHz band is unchecked.
"""

import ast
import json
from pathlib import Path

import pandas as pd
import pyogrio
import pytest
import shapely

import geoplan
from geoplan.io.outputs.comparing import write_changes
from geoplan.io.outputs.folder import results_tags
from geoplan.io.outputs.kml import write_kml
from geoplan.io.pictures.page import MapPage
from tests.assessment.test_mask_rules import IN_FORCE
from tests.assessment.test_television import GRID
from tests.making import Workshop, command
from tests.regulation.test_bands import AT_700, AT_800, BLOCKS, BOTH

ROOT = Path(__file__).parents[2]
CAUTIONS = {"made_up": "all of it", "unchecked": "the limits at 700 MHz were not compared with the law"}
SENTENCES = f"Made up: {CAUTIONS['made_up']}.", f"Unchecked: {CAUTIONS['unchecked']}."


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    shop = Workshop(tmp_path_factory.mktemp("study"))
    shop.sites(AT_800, AT_700)
    shop.write("towns.csv", "name,lat,lon,population\nMade up,50,10,4000")
    shop.write("homes.csv", "lat,lon,date,field_dbuv_m\n" + "50.001,10,2025-01-01,90\n" * 30)
    tv = shop.tv({"channel": 47}) + 'population = "towns.csv"\n'
    shop.file(GRID + BLOCKS + IN_FORCE + tv, top=f'{BOTH}\nmade_up = "all of it"')
    return shop.folder


@pytest.fixture(scope="module")
def results(folder):
    found = geoplan.run(geoplan.load_study(folder), only="mask")
    geoplan.write_results(found, folder / "results")
    return found


@pytest.mark.parametrize(
    "line",
    [
        "explain . --at 50,10.01",
        "explain . --cell L7",
        "complaint . --at 50,10.01",
        "addresses . homes.csv --out at-risk.csv",
        "confirmed . homes.csv",
        "diff . .",
    ],
)
def test_commands_say_both(folder, line, capsys, monkeypatch):
    monkeypatch.chdir(folder)
    assert command(*line.split()) == 0
    printed = capsys.readouterr().out
    for sentence in SENTENCES:
        assert sentence in printed


def test_the_areas_for_publication_say_both(results, tmp_path):
    geoplan.write_report(
        results, "notification", tmp_path / "areas.pdf", geoplan.ReportChoices(omit=["maps"])
    )
    assert CAUTIONS.items() <= json.loads((tmp_path / "areas.geojson").read_bytes()).items()


@pytest.mark.parametrize("stored", [False, True])
def test_a_comparison_says_both_though_only_one_side_has_them(folder, results, shop, stored):
    comparison = geoplan.compare(shop.study(), folder / "results" if stored else results)
    write_changes(comparison, layers := shop.folder / "changes.gpkg")
    write_changes(comparison, workbook := shop.folder / "changes.xlsx")
    assert CAUTIONS.items() <= pyogrio.read_info(layers, layer=0)["dataset_metadata"].items()
    assert CAUTIONS.items() <= dict(pd.read_excel(workbook, "about", engine="calamine").to_numpy()).items()
    assert comparison.summary["old"]["unchecked"] == ""


def test_kml_and_a_notebook_say_both(results, tmp_path):
    write_kml("cells", results.cells, results_tags(results), path := tmp_path / "cells.kml")
    for text in CAUTIONS.values():
        assert text in path.read_text("utf-8")
        assert text in results._repr_html_()


def test_a_long_note_does_not_push_the_other_caution_off_a_map(shop):
    study = shop.study(top=f'{BOTH}\nmade_up = "{"very " * 100}much"')
    figure = MapPage(study, "A map", "", shapely.box(9.9, 49.9, 10.1, 50.1)).finish([])
    assert any(CAUTIONS["unchecked"] in text.get_text() for text in figure.texts)


def test_no_output_takes_the_made_up_note_alone():
    """Whatever else needs it takes `Study.cautions`, and so gets both."""
    allowed = {
        "geoplan/model/study.py",
        "geoplan/model/cautions.py",
        "geoplan/io/study/load.py",
        "geoplan/io/outputs/cautions.py",
        "geoplan/assessment/summary.py",  # which says it band by band
        "geoplan/io/coordination/transaction.py",  # whose header has room only for the two labels
        "geoplan/io/reports/article3.py",  # whose earlier figures are counts of sites, and rest on no limit
    }

    def takes_it(node):
        if isinstance(node, ast.Subscript):
            return getattr(node.slice, "value", None) == "made_up"
        return isinstance(node, ast.Attribute) and node.attr == "made_up"

    found = {
        path.relative_to(ROOT).as_posix()
        for package in ("geoplan", "api/geoplan_api")
        for path in (ROOT / package).rglob("*.py")
        if "made_up" in (source := path.read_text("utf-8"))
        and any(map(takes_it, ast.walk(ast.parse(source))))
    }
    assert found == allowed
