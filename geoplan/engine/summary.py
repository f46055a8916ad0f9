"""The summary of a run: what was found, what is in doubt, and all that it rests on."""

import hashlib
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from geoplan.checks.base import Outcome
from geoplan.checks.findings import Finding, Verdict
from geoplan.engine.tasks import TerrainReport
from geoplan.geo.countries import CREDIT
from geoplan.study.study import Border, Study
from geoplan.version import VERSION
from geoplan.words import counted

RESULTS_FORMAT = 1


def summarise(
    study: Study, checks: Sequence[str], findings: Sequence[Finding], outcome: Outcome, terrain: TerrainReport
) -> dict[str, Any]:
    """The content of summary.json."""
    judged = len({cell.cell for cell in study.judged_cells})
    voids = sum(repair.voids_filled for repair in terrain.repairs)
    bare = sum(repair.samples_without_clutter for repair in terrain.repairs)
    return {
        "format": RESULTS_FORMAT,
        "version": VERSION,
        "name": study.name,
        "date": study.date.isoformat(),
        "made_up": study.made_up,
        "checks": list(checks),
        "cells": judged,
        "cells_outside_area": len({cell.cell for cell in study.cells}) - judged,
        "site_lists": study.site_counts._asdict(),
        "verdicts": _counts(findings),
        "indicative": _counts(finding for finding in findings if finding.indicative),
        "advisory": _counts(finding for finding in findings if finding.advisory),
        "cells_without_row": dict(sorted(outcome.without_row.items())),
        "left_out": list(study.left_out),
        "warnings": [*study.warnings, *outcome.warnings, *_warnings(study, terrain, voids, bare)],
        "terrain": {
            "flat": study.terrain.flat,
            "voids_filled": voids,
            "samples_without_clutter": bare,
            "missing_tiles": sorted(terrain.missing_tiles),
        },
        **outcome.summaries,
        "maps": {
            name: {"title": layer.title, "unit": layer.unit, "conditions": layer.conditions}
            for name, layer in outcome.maps.items()
        },
        "parameters": {
            **study.parameters,
            "band_plan_in_use": [f"{use} {span}" for span, use, _ in study.band_plan.allotments],
            "border_rules": {b.neighbour: _rules(b) for b in study.borders},
        },
        "inputs": {name: _sha256(path) for name, path in sorted(study.inputs.items())},
        "credit": CREDIT,
    }


def _counts(findings: Iterable[Finding]) -> dict[str, dict[str, int]]:
    counts = Counter((finding.rule, finding.verdict) for finding in findings)
    rules = sorted({rule for rule, _ in counts})
    return {rule: {v.value: counts[rule, v] for v in Verdict if counts[rule, v]} for rule in rules}


def _warnings(study: Study, terrain: TerrainReport, voids: int, bare: int) -> Iterator[str]:
    if study.left_out:
        yield f"Left out, as this version does not act on them: {', '.join(study.left_out)}."
    if study.cells and not study.judged_cells:
        yield "No site lies in grid.area, so there are no findings."
    if study.cells and study.terrain.flat:
        yield "The terrain is flat, by the study's choice. Real ground can change a field by tens of dB."
    if terrain.missing_tiles:
        tiles = ", ".join(sorted(terrain.missing_tiles))
        yield f"Some paths cross missing terrain. Add or mend {tiles}."
    if voids:
        yield f"The terrain was filled from its surroundings at {counted(voids, 'void sample')}."
    if bare:
        yield f"The land has no clutter height at {counted(bare, 'sample')}, and counts as bare there."


def _rules(border: Border) -> dict[str, Any]:
    preset = border.rules.preset
    sets = {name: [pcis.start, pcis.stop - 1] for name, pcis in preset.pci_sets.items()}
    levels = {
        name: {f"{km:g} km": dbuv_m for km, dbuv_m in table.items()}
        for name, table in {"levels": preset.levels, "aligned_levels": preset.aligned_levels}.items()
    }
    return asdict(preset) | levels | {"band": str(preset.band), "pci_sets": sets, "model": border.model}


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
