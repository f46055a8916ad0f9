"""The findings that planned cells would get, beside those that a study has."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from geoplan.assessment.assessment import Assessment
from geoplan.assessment.base import Selection
from geoplan.geo.geodesy import GEOD
from geoplan.model.carrier import Carrier
from geoplan.model.finding import Finding
from geoplan.model.ground_doubts import with_ground_doubts
from geoplan.model.neighbours import unlisted_neighbours
from geoplan.model.study import Plan, Study
from geoplan.prediction.jobs import Predictor
from geoplan.words import first_few

_SAME_PLACE_M = 50.0


class Verdicts(NamedTuple):
    """What planned cells would get."""

    findings: list[Finding]
    parts_of_sums: list[dict[str, str]]  # each planned cell that adds to a sum, with its rule and subject
    without_row: dict[str, int]
    warnings: list[str]
    shares: Sequence[dict[str, Any]] = ()  # the same parts with their values, which tell of other operators


def check_planned(
    study: Study,
    carriers: Sequence[Carrier],
    rows_skipped: int,
    predictor: Predictor,
    only_at: Finding | None = None,
) -> Verdicts:
    """Judge cells that are sorted by id. One that is a new version of a study's cell takes its place.

    No sum passes if rows of their list, or of the study's, were skipped. `only_at` is a sum's finding, and
    leaves out the borders and receivers that it is not about.
    """
    trial, replaced = with_ground_doubts(study.of_cells(carriers)), replaced_by(study.cells, carriers)
    if only_at:
        borders = tuple(each for each in study.borders if only_at.target.startswith(each.target("")))
        receivers = tuple(each for each in study.receivers if only_at.target == each.name)
        if borders or receivers:
            trial = replace(trial, borders=borders, receivers=receivers)
    standing = (
        tuple(carrier for carrier in study.cells if carrier not in replaced) if replaced else study.cells
    )
    selection = Selection(trial.cells, trial.cells, standing, study.site_counts.rows_skipped + rows_skipped)
    outcome = Assessment(trial, selection, predictor).outcome
    warnings = [*outcome.warnings, *unlisted_neighbours(trial)]
    if replaced:
        names = first_few(sorted(carrier.cell for carrier in replaced))
        warnings.append(f"In sums and densities they take the place of {names}.")
    parts = [
        {name: share[name] for name in ("cell", "rule", "subject")} for share in outcome.rows["contributions"]
    ]
    return Verdicts(
        outcome.findings, parts, dict(outcome.without_row), warnings, outcome.rows["contributions"]
    )


def with_plan(study: Study, plan: Plan) -> Study:
    """The study with a plan's cells, which alone get findings. The others stand as in `check_planned`."""
    ids, replaced = frozenset(carrier.cell for carrier in plan.cells), replaced_by(study.cells, plan.cells)
    others = (
        carrier.renamed(f"{carrier.cell} (in the study)") if carrier.cell in ids else carrier
        for carrier in study.cells
        if carrier not in replaced
    )
    counts = study.site_counts
    joined = replace(
        study,
        site_counts=counts._replace(rows_skipped=counts.rows_skipped + plan.counts.rows_skipped),
        cells=tuple(sorted([*plan.cells, *others], key=lambda carrier: carrier.cell)),
        judged_ids=ids,
        inputs={**study.inputs, **{f"plan/{name}": path for name, path in plan.inputs.items()}},
    )
    return with_ground_doubts(joined)


def replaced_by(existing: Sequence[Carrier], carriers: Sequence[Carrier]) -> set[Carrier]:
    """Those existing with a planned one's operator, site, place and frequencies, and id or azimuth."""
    planned = defaultdict(list)
    for carrier in carriers:
        planned[carrier.site].append(carrier)
    return {
        old
        for old in existing
        for new in planned.get(old.site, ())
        if old.operator == new.operator
        and (old.cell == new.cell or old.azimuth_deg == new.azimuth_deg)
        and old.transmission.span.overlap_mhz(new.transmission.span)
        and GEOD.inv(old.lon, old.lat, new.lon, new.lat)[2] <= _SAME_PLACE_M
    }
