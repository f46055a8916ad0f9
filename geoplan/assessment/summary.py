"""The summary of a run: what was found, what is in doubt, and all that it rests on."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NotRequired

from typing_extensions import TypedDict

from geoplan.assessment.base import Outcome
from geoplan.geo.credits import map_credit
from geoplan.geo.terrain import FETCH_HINT
from geoplan.model.abroad import Border, Receiver
from geoplan.model.finding import Finding, Verdict
from geoplan.model.study import Study
from geoplan.prediction.engine.digests import file_digest
from geoplan.prediction.engine.work import TerrainReport
from geoplan.version import VERSION
from geoplan.words import counted

RESULTS_FORMAT = 1


VerdictCounts = dict[str, dict[str, int]]  # by rule, and then by verdict


class MapDescription(TypedDict):
    """What a map shows."""

    title: str
    unit: str
    conditions: str


class BandDescription(TypedDict):
    """A band that was judged. `unchecked` is empty, or says what was not compared with the law."""

    name: str
    law: str
    unchecked: str


class HomesSummary(TypedDict):
    """All homes in the area, those that watch terrestrial TV and are served, and those at risk."""

    total: int
    terrestrial: int
    not_assessed: int
    at_risk: float
    at_risk_with_filter: float
    by_cause: dict[str, float]
    by_installation: dict[str, float]


class TvSummary(TypedDict, total=False):
    """TV reception. Areas and people affected are by scenario; people need a population."""

    conditions: str
    caution: str
    km2_at_risk: dict[str, float]
    people_served: int
    people_not_assessed: int
    people_affected: dict[str, float]
    method: str
    assumptions: list[str]
    homes: HomesSummary


class Summary(TypedDict):
    """The main keys of summary.json. The others say what the run rests on; docs/results.md has them all."""

    format: int
    version: str
    name: str
    date: str
    made_up: str
    checks_not_run: list[str]
    cells: int
    verdicts: VerdictCounts
    indicative: VerdictCounts
    advisory: VerdictCounts
    warnings: list[str]
    maps: dict[str, MapDescription]
    bands: NotRequired[list[BandDescription]]
    credit: NotRequired[str]
    checks: NotRequired[list[str]]
    cells_outside_area: NotRequired[int]
    cells_without_row: NotRequired[dict[str, int]]
    site_lists: NotRequired[dict[str, int]]
    tv: NotRequired[TvSummary]


def summarise(
    study: Study, checks: Sequence[str], not_run: Sequence[str], outcome: Outcome, terrain: TerrainReport
) -> dict[str, Any]:
    """The content of summary.json."""
    findings = outcome.findings
    judged = len({carrier.cell for carrier in study.judged_cells})
    voids = sum(repair.voids_filled for repair in terrain.repairs)
    bare = sum(repair.samples_without_clutter for repair in terrain.repairs)
    return {
        "format": RESULTS_FORMAT,
        "version": VERSION,
        "name": study.name,
        "date": study.date.isoformat(),
        "made_up": study.made_up,
        "bands": [{"name": b.name, "law": b.annex.name, "unchecked": b.caution} for b in study.bands],
        "checks": list(checks),
        "checks_not_run": list(not_run),
        "cells": judged,
        "cells_outside_area": len({carrier.cell for carrier in study.cells}) - judged,
        "neighbour_cells": {
            code: len({c.cell for c in cells}) for code, cells in study.neighbour_cells.items()
        },
        "site_lists": study.site_counts._asdict(),
        "tables": dict(study.tables),
        **verdict_counts(findings),
        "cells_without_row": dict(sorted(outcome.without_row.items())),
        "warnings": [*study.warnings, *outcome.warnings, *_warnings(study, terrain, voids, bare)],
        "terrain": {
            "flat": study.terrain.flat,
            "voids_filled": voids,
            "samples_without_clutter": bare,
            "clutter_heights_m": {str(code): m for code, m in study.terrain.clutter_classes},
            "missing_tiles": sorted(terrain.missing_tiles),
        },
        **outcome.summaries,
        "maps": {
            name: {"title": layer.title, "unit": layer.unit, "conditions": layer.conditions}
            for name, layer in outcome.maps.items()
        },
        "parameters": {
            **study.parameters,
            "band_plan_in_use": list(map(str, study.band_plan.allotments)),
            "border_rules": list(map(_rules, study.borders)),
            "receivers_in_use": list(map(_receiver, study.receivers)),
        },
        "inputs": {name: file_digest(path) for name, path in sorted(study.inputs.items())}
        | dict(study.digests),
        "credit": map_credit(study.terrain),
    }


def verdict_counts(findings: Sequence[Finding]) -> dict[str, VerdictCounts]:
    """The counts of all `verdicts`, of the `indicative` ones and of the `advisory` ones."""
    return {
        "verdicts": _counts(findings),
        "indicative": _counts(finding for finding in findings if finding.indicative),
        "advisory": _counts(finding for finding in findings if finding.advisory),
    }


def _counts(findings: Iterable[Finding]) -> VerdictCounts:
    counts = Counter((finding.rule, finding.verdict) for finding in findings)
    rules = sorted({rule for rule, _ in counts})
    return {rule: {v.value: counts[rule, v] for v in Verdict if counts[rule, v]} for rule in rules}


def _warnings(study: Study, terrain: TerrainReport, voids: int, bare: int) -> Iterator[str]:
    if study.cells and not study.judged_cells:
        yield "No site lies in grid.area, so there are no findings."
    if study.cells and study.terrain.flat:
        yield "The terrain is flat, by the study's choice. Real ground can change a field by tens of dB."
    if terrain.missing_tiles:
        tiles = ", ".join(sorted(terrain.missing_tiles))
        yield f"Some paths cross missing terrain. Add or repair {tiles}. {FETCH_HINT}"
    if voids:
        yield f"The terrain was filled from its surroundings at {counted(voids, 'void sample')}."
    if bare:
        yield f"The land has no clutter height at {counted(bare, 'sample')}, and counts as bare there."


def _rules(border: Border) -> dict[str, Any]:
    preset = border.rules.preset
    return {
        **{
            "neighbour": border.neighbour,
            "cells_of": border.home,
            "name": preset.name,
            "source": preset.source,
        },
        **{"status": preset.status, "band": str(preset.band), "model": str(border.model)},
        "rules_model": border.rules_model,
        "model_notice": border.model_notice,
        "levels": [level._asdict() | {"line": level.line._asdict()} for level in preset.levels],
        "pci_sets": {name: [pcis.start, pcis.stop - 1] for name, pcis in preset.pci_sets.items()},
        **{kind: [rule._asdict() for rule in rules] for kind, rules in preset.siting._asdict().items()},
        "coordinated_cells": len(border.coordinated),
    }


def _receiver(receiver: Receiver) -> dict[str, Any]:
    names = "name", "band", "limit_dbuv_m", "time_percent", "height_m", "range_km", "source", "status"
    made_of = {"model": str(receiver.model), "test_points": len(receiver.points.lon)}
    return {name: getattr(receiver, name) for name in names} | made_of
