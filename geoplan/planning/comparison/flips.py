"""Verdicts that differ between two runs."""

import math
from collections.abc import Callable, Collection, Hashable, Iterator, Mapping
from operator import attrgetter
from typing import Any

import shapely

from geoplan.assessment.results import Frame
from geoplan.assessment.rules import RULES
from geoplan.assessment.verdicts import worst_of
from geoplan.model.finding import Finding, Reason, Verdict
from geoplan.planning.comparison.sides import Judged

Numbers = Mapping[tuple[str, str, str], int]  # of the pair that each cell of one side is in
_Owned = tuple[Hashable, Finding]  # with that number, or else with whatever names its owner

# From the most urgent. Only `now_passes` says that something was mended.
FLIPS = ("now_exceeded", "now_not_assessed", "now_waived", "now_passes", "gone", "new_pass")
_BOTH = ("subject", "verdict", "value", "limit", "margin_db")
FLIP_COLUMNS = (
    *("change", "cell", "old_cell", "site", "operator", "rule"),
    *(f"{side}_{column}" for column in _BOTH for side in ("old", "new")),
    *("unit", "lat", "lon", "advisory", "indicative", "basis", "note", "band"),
    *("scope", "level_changed", "level_note"),
)
_WORST_IS_THE_SUBJECT = ("block", "tv_leakage", "out_of_block")
# With these reasons a field is held against the lower of two levels, as it is unknown which applies.
_LOWER_LEVEL_BINDS = {
    Reason.ALIGNMENT_UNKNOWN: "aligned carriers",
    Reason.PCI_SHARE_UNKNOWN: "aligned carriers without a preferential PCI",
    Reason.TDD_UNKNOWN: "TDD",
}


def flips(
    old: Judged, new: Judged, numbers: tuple[Numbers, Numbers], checks: Collection[str]
) -> Iterator[dict[str, Any]]:
    """A row for each finding of some checks whose verdict differs, or which only one run has."""
    before = _owned(old, numbers[0], checks, _still_at_risk(old, new))
    after = _owned(new, numbers[1], checks, _still_at_risk(new, old))
    # Subjects pair what targets leave: the results of version 0.1, and borders whose id or lines changed.
    for about in (attrgetter("band", "target"), _lasting_subject):
        was, now = _keyed(before, about), _keyed(after, about)
        for key in was:
            if key in now and was[key].verdict != now[key].verdict:
                yield _row(was[key], now[key])
        before = [(key[0], finding) for key, finding in was.items() if key not in now]
        after = [(key[0], finding) for key, finding in now.items() if key not in was]
    yield from (_row(finding, None) for _, finding in before)
    yield from (_row(None, finding) for _, finding in after)


def _owned(run: Judged, numbers: Numbers, checks: Collection[str], lasting_areas: set[str]) -> list[_Owned]:
    found = list[_Owned]()
    for finding in map(Finding._make, run.findings[list(Finding._fields)].to_numpy(object).tolist()):
        check = "tv" if finding.advisory else RULES[finding.rule].check
        if check in checks and not (finding.rule == "tv" and finding.subject in lasting_areas):
            whose = finding.operator, finding.site, finding.cell
            found.append((numbers.get(whose, whose), finding))
    return found


def _keyed(findings: list[_Owned], about: Callable[[Finding], Hashable]) -> dict[tuple[Any, ...], Finding]:
    found: dict[tuple[Any, ...], Finding] = {}
    for whose, finding in findings:
        key = whose, finding.rule, about(finding)
        found[key] = worst_of([found[key], finding]) if key in found else finding
    return found


def _lasting_subject(finding: Finding) -> tuple[str, str]:
    return finding.band, "" if finding.rule in _WORST_IS_THE_SUBJECT else finding.subject


def _still_at_risk(run: Judged, other: Judged) -> set[str]:
    """The areas where TV is at risk that meet such an area of the other run."""

    def areas(table: Frame) -> Frame:
        return table[table["rule"] == "tv"]

    ours, theirs = areas(run.exceedances), areas(other.exceedances)
    meeting = shapely.STRtree(theirs.geometry.to_numpy()).query(ours.geometry.to_numpy(), "intersects")[0]
    return set(ours["subject"].iloc[meeting])


def _level_note(was: Finding, now: Finding) -> str:
    """How the limit that a finding is held against has changed; empty if it has not."""
    if was.limit == now.limit or math.isnan(was.limit - now.limit):
        return ""
    limits = f"{now.limit:g} in place of {was.limit:g} {now.unit}"
    if now.reason in _LOWER_LEVEL_BINDS and was.reason not in _LOWER_LEVEL_BINDS:
        why = f"that for {_LOWER_LEVEL_BINDS[now.reason]}, which may apply"
    elif was.reason in _LOWER_LEVEL_BINDS and now.verdict == Verdict.EXCEEDED:
        why = f"no longer that for {_LOWER_LEVEL_BINDS[was.reason]}, as the higher one is exceeded too"
    elif was.subject != now.subject:
        why = f"that for {now.subject}, and no longer for {was.subject}"
    else:
        return f"The limit is now {limits}."
    return f"Another level binds: {limits}. It is {why}. The two margins are not of the same level."


def _row(was: Finding | None, now: Finding | None) -> dict[str, Any]:
    latest = now or was
    assert latest
    change = "gone" if not now else f"now_{now.verdict}"
    if now and now.verdict == Verdict.PASS:
        change = "now_passes" if was else "new_pass"
    row = latest._asdict() | {"change": change, "old_cell": was.cell if was else ""}
    for side, finding in (("old", was), ("new", now)):
        absent = {"subject": "", "verdict": ""}
        row |= {f"{side}_{c}": getattr(finding, c) if finding else absent.get(c, math.nan) for c in _BOTH}
    level_note = _level_note(was, now) if was and now else ""
    return row | {
        "level_changed": bool(level_note),
        "level_note": level_note,
        "indicative": any(finding.indicative for finding in (was, now) if finding),
    }
