"""Real terrain and sites against plain exact paths. `benchmarks.agreement` does the same for more cells."""

from dataclasses import replace

import numpy as np

from benchmarks.agreement import border_agreement, field_differences_db, seeded_cells


def test_the_field_map_is_close_to_exact_paths(sudetes):
    differences_db = np.concatenate(
        [field_differences_db(sudetes, cell, 500) for cell in seeded_cells(sudetes, 4)]
    )
    assert np.median(differences_db) <= 0.3
    assert np.percentile(differences_db, 95) <= 2


def test_border_findings_are_those_of_exact_paths_even_on_a_coarse_map(sudetes):
    coarse = replace(sudetes, grid=replace(sudetes.grid, resolution_m=5000))
    agreement = border_agreement(coarse, seeded_cells(sudetes, 4), workers=2)
    assert agreement.verdicts_differing == 0
    assert agreement.near_limit >= 4
    assert agreement.worst_difference_db <= 0.1
