"""What changed between two studies or two runs: cells, verdicts, and the people who lose TV."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NotRequired, cast

import pandas as pd
from typing_extensions import TypedDict

from geoplan.assessment.assessment import CHECKS
from geoplan.assessment.results import Frame, at_points, typed
from geoplan.model.cautions import Cautions
from geoplan.planning.comparison.flips import FLIP_COLUMNS, FLIPS, Numbers, flips
from geoplan.planning.comparison.pairing import Pair, identity, pair_cells
from geoplan.planning.comparison.people import PEOPLE_COLUMNS, homes_totals, people_rows, people_totals
from geoplan.planning.comparison.sides import Judged, Side
from geoplan.words import counted

TABLES = ("cells", "fields", "verdicts", "people")
CELL_CHANGES = ("added", "removed", "changed")

_NAMES = ("cell", "site", "operator")
CELL_COLUMNS = ("change", *_NAMES, "old_cell", "neighbour", "lat", "lon", "old_lat", "old_lon", "fields")


class SideSummary(Cautions):
    """The old or the new study. The service adds its revision, and whether that has results."""

    name: str
    date: str
    revision: NotRequired[int]
    has_results: NotRequired[bool]


class FlipCount(TypedDict):
    """How many findings went from one verdict to another. An empty verdict stands for no finding."""

    rule: str
    advisory: bool
    old_verdict: str
    new_verdict: str
    count: int


class ComparisonSummary(TypedDict):
    """How much changed. What could not be compared is None, and `not_compared` says why."""

    old: SideSummary
    new: SideSummary
    cells: dict[str, int]  # by kind of change
    fields: dict[str, int]
    checks: list[str] | None
    verdicts: dict[str, int] | None  # by kind of change
    flips: list[FlipCount] | None
    people: dict[str, dict[str, float]] | None  # affected, served and not_assessed; each old and new
    homes: dict[str, dict[str, float]] | None  # at_risk and at_risk_with_filter; each old, new and added
    inputs_changed: list[str] | None
    not_compared: list[str]
    warnings: list[str]


@dataclass(frozen=True, eq=False)
class Comparison:
    """What `compare` gives: only what differs.

    Attributes
    ----------
    cells, fields
        The cells that were added, removed or changed, and the values that changed in them.
    verdicts, people
        The findings whose verdict changed, and the changes in the people affected.
    summary
        Counts and `warnings`. What could not be compared is None, and `not_compared` says why.

    Examples
    --------
    >>> geoplan.compare(results, results)
    <Comparison: changed cells 0, changed verdicts 0>
    """

    cells: Frame
    fields: Frame  # of the changed cells; it has no geometry, nor has `people`
    verdicts: Frame
    people: Frame
    summary: ComparisonSummary

    def __repr__(self) -> str:
        verdicts = "not compared" if self.summary["verdicts"] is None else f"{len(self.verdicts):,}"
        return f"<Comparison: changed cells {len(self.cells):,}, changed verdicts {verdicts}>"


def compare_sides(old: Side, new: Side) -> Comparison:
    """What changed from one to the other."""
    own, abroad = pair_cells(old.cells, new.cells), pair_cells(old.neighbour_cells, new.neighbour_cells)
    pairs = [*own, *abroad]
    cells = [row for i, pair in enumerate(pairs) if (row := _cell_row(pair, neighbour=i >= len(own)))]
    fields = [
        {name: pair.latest[name] for name in _NAMES} | {"field": field, "old": _text(was), "new": _text(now)}
        for pair in pairs
        for field, was, now in pair.differences()
    ]
    counts = Counter(row["change"] for row in cells)
    summary: dict[str, Any] = {
        "old": dict(old.about),
        "new": dict(new.about),
        "cells": {name: counts[name] for name in CELL_CHANGES} | {"unchanged": len(pairs) - len(cells)},
        "fields": dict(Counter(row["field"] for row in fields).most_common()),
        **dict.fromkeys(("checks", "verdicts", "flips", "people", "homes", "inputs_changed")),
        "not_compared": list(_not_compared(old, new)),
        "warnings": list(_warnings(old, new)),
    }
    verdicts, people = list[dict[str, Any]](), list[dict[str, Any]]()
    if (before := old.judged) and (after := new.judged):
        checks = [name for name in _judging(before) if name in _judging(after)]
        verdicts = sorted(
            flips(before, after, (_numbers(pairs, 0), _numbers(pairs, 1)), checks), key=_urgency
        )
        summary |= {"checks": checks, "inputs_changed": _inputs_changed(before, after)}
        if moved := sum(row["level_changed"] for row in verdicts):
            summary["warnings"].append(
                f"The level that binds has changed in {counted(moved, 'finding')} with a new verdict, so a "
                "margin can be worse although a level was relaxed."
            )
        if checks:
            summary |= _flip_counts(verdicts)
        if before.counts_people and after.counts_people:
            people = people_rows(before, after, own)
            summary |= {"people": people_totals(before, after), "homes": homes_totals(before, after)}
    numbers = [f"{side}_{each}" for side in ("old", "new") for each in ("value", "limit", "margin_db")]
    return Comparison(
        cells=at_points(_table(cells, CELL_COLUMNS, "old_lat", "old_lon")),
        fields=typed(_table(fields, (*_NAMES, "field", "old", "new")).assign(geometry=None)),
        verdicts=at_points(_table(verdicts, FLIP_COLUMNS, *numbers)),
        people=typed(_table(people, PEOPLE_COLUMNS, *PEOPLE_COLUMNS[3:]).assign(geometry=None)),
        summary=cast(ComparisonSummary, summary),
    )


def _table(rows: list[dict[str, Any]], columns: tuple[str, ...], *numbers: str) -> Any:
    return pd.DataFrame(rows, columns=columns).astype(dict.fromkeys(numbers, float))


def _text(value: Any) -> str:
    if isinstance(value, tuple):
        return " + ".join(_text(each) or "none" for each in value)
    if isinstance(value, float):
        return f"{value:.10g}"
    return "" if value is None else str(value)


def _cell_row(pair: Pair, neighbour: bool) -> dict[str, Any] | None:
    differences = pair.differences()
    old = pair.old or {}
    if pair.old and pair.new and not differences:
        return None
    change = "added" if pair.new else "removed"
    return {name: pair.latest[name] for name in (*_NAMES, "lat", "lon")} | {
        "change": "changed" if differences else change,
        "old_cell": old.get("cell", ""),
        "old_lat": old.get("lat"),
        "old_lon": old.get("lon"),
        "neighbour": neighbour,
        "fields": "; ".join(
            f"{field} {_text(was) or 'none'} → {_text(now) or 'none'}" for field, was, now in differences
        ),
    }


def _numbers(pairs: list[Pair], side: int) -> Numbers:
    return {identity(record): i for i, pair in enumerate(pairs) if (record := pair[side])}


def _judging(run: Judged) -> list[str]:
    """The checks that ran and give verdicts."""
    return [name for name in CHECKS if name in run.summary["checks"] and name != "field"]


def _urgency(row: dict[str, Any]) -> tuple[Any, ...]:
    had_passed = row["old_verdict"] == "pass"
    return FLIPS.index(row["change"]), row["advisory"], had_passed, row["cell"], row["rule"], row["subject"]


def _flip_counts(rows: list[dict[str, Any]]) -> dict[str, Any]:
    changes = Counter(row["change"] for row in rows)
    keys = ("rule", "advisory", "old_verdict", "new_verdict")
    kinds = Counter(tuple(row[key] for key in keys) for row in rows)
    return {
        "verdicts": {name: changes[name] for name in FLIPS}
        | {"indicative": sum(row["indicative"] for row in rows)},
        "flips": [dict(zip(keys, kind, strict=True)) | {"count": n} for kind, n in sorted(kinds.items())],
    }


def _inputs_changed(old: Judged, new: Judged) -> list[str] | None:
    if "inputs" not in old.summary or "inputs" not in new.summary:
        return None
    return sorted({name for name, _ in old.summary["inputs"].items() ^ new.summary["inputs"].items()})


def _not_compared(old: Side, new: Side) -> Iterator[str]:
    if old.cells_left_out or new.cells_left_out:
        counts = f"{old.cells_left_out:,} old and {new.cells_left_out:,} new"
        yield f"Cells outside grid.area are not compared: {counts}. Compare the study files for those."
    if not old.judged or not new.judged:
        why = "neither side has results"
        if old.judged or new.judged:
            why = f"the {'new' if old.judged else 'old'} side has no results"
        yield f"Verdicts and people are not compared, as {why}."
        return
    for name, run, other in (("old", old.judged, new.judged), ("new", new.judged, old.judged)):
        for check in _judging(run):
            if check not in _judging(other):
                yield (
                    f"The verdicts of the check {check} are not compared, as it ran only on the {name} side."
                )
        if run.counts_people and not other.counts_people:
            yield f"People are not compared, as only the {name} side counts them."
    if not _judging(old.judged) and not _judging(new.judged):
        yield "Verdicts are not compared, as neither side has any."
    if not old.judged.counts_people and not new.judged.counts_people:
        yield "People are not compared, as neither side counts them."


def _warnings(old: Side, new: Side) -> Iterator[str]:
    for name, side, seeming in (("old", old, "added"), ("new", new, "removed")):
        if side.rows_skipped:
            yield (
                f"The {name} side skipped {counted(side.rows_skipped, 'row')}, whose cells may "
                f"seem {seeming}."
            )
    if not old.judged or not new.judged:
        return
    before, after = old.judged.summary, new.judged.summary
    if before["version"] != after["version"]:
        yield f"The runs are by geoplan {before['version']} and {after['version']}, which may judge apart."
    areas = [each.get("parameters", {}).get("grid", {}).get("area") for each in (before, after)]
    if areas[0] != areas[1]:
        yield "grid.area differs, so some cells, findings and people may only have entered or left it."
    if all("tv" in each for each in (before, after)) and before["tv"].get("assumptions") != after["tv"].get(
        "assumptions"
    ):
        yield "The runs assume different things about TV, so not all of the change in it is the cells'."
    if any(each.get("tv", {}).get("people_not_assessed") for each in (before, after)):
        yield "Some people are not assessed, so fewer affected may only mean that less is known."
