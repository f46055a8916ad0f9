"""Edits to regions and their cases. All that an edit does not change is kept as it is."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, Literal

import shapely
from pydantic import Field

from geoplan.errors import InputError
from geoplan.io.tables.table import as_text, same_key
from geoplan.model.protection import Region
from geoplan.model.study import Study
from geoplan.regulation.annex import Case
from geoplan.regulation.cases import CaseEntry, Usage, describe_channels, precedence
from geoplan.words import first_few
from geoplan_api.edits import Area, Body, Text
from geoplan_api.errors import ConflictError, NotFoundError
from geoplan_api.region_files import RegionFiles
from geoplan_api.statements import USES, cases_in, given_channels, remove_channels

_LEAST_SHARE_NOTED = 0.01  # of a region; a smaller overlap is a mismatch of outlines


class RegionEdit(Body):
    """All that a region says, in lists such as `21-48 60`. Without `geometry` it keeps its shape."""

    name: Text = ""
    geometry: Area | None = None
    cases: dict[Literal["A", "B", "C"], Text]
    in_use: Text = ""
    planned: Text = ""
    other_service: Text = ""
    priority: float | None = Field(None, ge=-1e9, le=1e9)


class RegionChange(RegionEdit):
    """Some of what a region says. What is left out stays as it is."""

    cases: dict[Literal["A", "B", "C"], Text] = Field(default={})


def described(region: Region) -> dict[str, Any]:
    """A region as an edit gives it, on the study's date."""
    entries = region.entries.items()
    return {
        "region": region.key,
        "name": region.name,
        "cases": {case: describe_channels(n for n, entry in entries if entry.case == case) for case in "ABC"},
        **{
            name: describe_channels(n for n, entry in entries if entry.usage == use)
            for name, use in USES.items()
        },
        "priority": _priority(region),
    }


def _priority(region: Region) -> float | None:
    """None if its channels have different ones."""
    priorities = {entry.priority for entry in region.entries.values()} or {0.0}
    return priorities.pop() if len(priorities) == 1 else None


def region_with(study: Study, key: str) -> Region | None:
    """The region with a key. An edit gives one statement for the key, so it must not pick one of several."""
    regions = [region for region in study.protection.regions if same_key(region.key) == same_key(key)]
    if any((region.name, region.entries) != (regions[0].name, regions[0].entries) for region in regions):
        raise ConflictError(
            f'Several regions that differ have the key "{key}". Give each its own in their file.'
        )
    return regions[0] if regions else None


def set_region(files: RegionFiles, study: Study, key: str, edit: RegionEdit | None) -> str:
    """Add or change a region; or without an edit, remove it. Gives a note of what was done."""
    old = region_with(study, key)
    if not old and not (edit and edit.geometry):
        raise NotFoundError(
            f'There is no region "{key}".' + (" To add it, give its geometry." if edit else "")
        )
    name = (edit and edit.name) or (old.name if old else key)
    if not edit:
        files.remove(key)
        return f"Removed the region {name}"
    if old and isinstance(edit, RegionChange):
        unsaid = RegionEdit.model_fields.keys() - edit.model_fields_set - {"geometry"}
        edit = edit.model_copy(update={member: described(old)[member] for member in unsaid})
    if edit.geometry:
        files.draw(key, shapely.geometry.shape(edit.geometry.model_dump()))
    files.rename(key, name)
    _restate(files, key, old, edit)
    return f"{'Changed' if old else 'Added'} the region {name}"


def _restate(files: RegionFiles, key: str, old: Region | None, edit: RegionEdit) -> None:
    """A channel keeps its feature or row, and so its dates, unless its use changes or it loses its case."""
    (cases, uses), before = _read(edit), old.entries if old else {}
    anew = {n for n, entry in before.items() if n not in cases or uses.get(n, Usage.NONE) != entry.usage}
    for record in files.records(key):
        remove_channels(record, anew)
    priority = edit.priority
    if priority is None and (not old or _priority(old) is not None):
        priority = 0.0
    if old and priority is not None and priority != _priority(old):
        for record in filter(cases_in, files.records(key)):
            record["priority"] = as_text(priority) if priority else ""
    changed = defaultdict[float, dict[int, Case]](dict)
    for n, case in cases.items():
        if n in anew or n not in before or before[n].case != case:
            changed[before.get(n, CaseEntry(case)).priority if priority is None else priority][n] = case
    for its_priority, its_cases in changed.items():
        files.set_cases(key, its_cases, its_priority)
    new_uses = {n: use for n, use in uses.items() if n in anew or n not in before}
    if new_uses:
        lists = {
            name: describe_channels(n for n in new_uses if new_uses[n] == use) for name, use in USES.items()
        }
        files.state(key, lists)
    files.tidy(key)


def _read(edit: RegionEdit) -> tuple[dict[int, Case], dict[int, Usage]]:
    cases = {case: set(given_channels(text)) for case, text in edit.cases.items() if text.strip()}
    uses = {use: given_channels(text) for name, use in USES.items() if (text := getattr(edit, name).strip())}
    every = [channel for channels in cases.values() for channel in channels]
    if twice := [channel for channel in every if every.count(channel) > 1]:
        raise InputError(f"Channel {describe_channels(twice)} has two cases. Keep one.")
    by_channel = {n: Case(case) for case, channels in cases.items() for n in sorted(channels)}
    return by_channel, {n: use for use in sorted(uses) for n in uses[use]}


def region_notices(study: Study, key: str) -> Iterator[str]:
    """Where a region's cases have no effect, and why."""
    if not (region := region_with(study, key)):
        return
    protection = study.protection
    if not region.area.intersects(study.territory):
        yield f"{region.name} lies outside {study.country}, so it has no effect."
    if not region.entries:
        yield f"{region.name} gives no channel a case, so it has no effect."
    overruled = defaultdict[tuple[Case, tuple[Region, ...], bool], list[int]](list)
    for n, entry in sorted(region.entries.items()):
        winners = tuple(
            rival
            for rival in protection.rivals(region)
            if protection.case_of(rival, n) != entry.case
            and precedence(rival.entries.get(n)) > precedence(entry)
        )
        if winners and n in protection.channels:
            overruled[entry.case, winners, any(precedence(each.entries[n])[0] for each in winners)].append(n)
    for (case, winners, in_use), channels in overruled.items():
        share = (
            region.area.intersection(shapely.union_all([each.area for each in winners])).area
            / region.area.area
        )
        if share >= _LEAST_SHARE_NOTED:
            where = "" if share > 1 - _LEAST_SHARE_NOTED else f" in {share:.0%} of the region"
            why = (
                "Case A on a channel in use always governs."
                if in_use
                else "The higher priority governs, or else the stricter case. Raise this region's priority."
            )
            yield (
                f"Case {case} on channel {describe_channels(channels)} has no effect{where}, as it is "
                f"overruled by {first_few([each.name for each in winners])}. {why}"
            )
