"""Real terrain and sites against plain exact paths. `benchmarks.agreement` does the same for more cells."""

from dataclasses import replace

import numpy as np
import pytest

import geoplan
from benchmarks.agreement import (
    COAST,
    border_agreement,
    field_differences_db,
    seeded_cells,
    sum_difference_db,
)
from geoplan.geo.grid import Window
from geoplan.pathloss.model import Mast, PathSettings
from geoplan.pathloss.p1812 import P1812
from geoplan.prediction.points import path_detail
from geoplan.prediction.requests import AreaRequest


@pytest.mark.slow
def test_the_field_map_is_close_to_exact_paths(sudetes):
    differences_db = np.concatenate(
        [field_differences_db(sudetes, cell, 500) for cell in seeded_cells(sudetes, 4)]
    )
    assert np.median(differences_db) <= 0.3
    assert np.percentile(differences_db, 95) <= 2


@pytest.mark.parametrize("frequency_mhz", [450, 600, 700, 960])
def test_the_sweep_is_as_close_in_other_bands(sudetes, frequency_mhz):
    """On a mountain, against single paths in double precision. The limits are those of the field map."""
    mast, window = Mast(50.7, 16.3, 40), Window.around("EPSG:3035", 100, 16.3, 50.7, 15)
    settings = PathSettings(sudetes.terrain, frequency_mhz, P1812(), 10, 3)
    swept_db = AreaRequest(mast, settings, window, 15).compute().loss_db
    rows, columns = np.random.default_rng(1).permutation(np.argwhere(np.isfinite(swept_db)))[:300].T
    places = zip(*window.centres(rows * 1.0, columns * 1.0), strict=True)
    exact_db = [path_detail(mast, lon, lat, settings).terms.get("Lbc", np.nan) for lon, lat in places]
    differences_db = abs(swept_db[rows, columns] - exact_db)
    assert np.isfinite(differences_db).sum() > 290
    assert np.nanmedian(differences_db) <= 0.3
    assert np.nanpercentile(differences_db, 95) <= 2


@pytest.mark.slow
def test_border_findings_are_those_of_exact_paths_even_on_a_coarse_map(sudetes):
    coarse = replace(sudetes, grid=replace(sudetes.grid, resolution_m=5000))
    agreement = border_agreement(coarse, seeded_cells(sudetes, 4), workers=2)
    assert agreement.verdicts_differing == 0
    assert agreement.near_limit >= 4
    assert agreement.worst_difference_db <= 0.1


@pytest.mark.slow
def test_p1546_findings_over_land_and_sea_are_those_of_exact_paths(baltic):
    cells = tuple(replace(cell, eirp_dbm=85) for cell in seeded_cells(baltic, 6))
    agreement = border_agreement(baltic, cells, workers=2)
    assert (agreement.verdicts_differing, agreement.near_limit >= 4) == (0, True)
    assert agreement.worst_difference_db <= 0.1
    assert sum_difference_db(baltic, seeded_cells(baltic, 30), COAST) <= 0.01


def test_oranges_cells_in_the_baltic_strip_exceed_deviation(baltic):
    """Its block, 791-801 MHz, holds the closed 791-796 MHz; no other operator's does."""
    found = geoplan.run(baltic, only="mask").findings.query("rule == 'deviation'")
    assert ((found["verdict"] == "exceeded") == (found["operator"] == "Orange Polska S.A.")).all()
    assert set(found["verdict"]) == {"exceeded", "pass"}
