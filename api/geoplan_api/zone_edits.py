"""Adopting proposed zones: what would change, and which cases were decided by hand and so stay.

The last proposal is kept beside the study file. A case that differs from it was overruled by someone.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

import pandas as pd
import pyogrio
from pydantic import Field
from typing_extensions import TypedDict

from geoplan.errors import InputError
from geoplan.io.tables.case_statements import parse_channels
from geoplan.io.tables.vector_files import find_part
from geoplan.model.protection import Region
from geoplan.planning.zones import ProposedZones
from geoplan.regulation.annex import Case
from geoplan.regulation.cases import describe_channels
from geoplan_api.draft import Draft
from geoplan_api.edits import Body, Text
from geoplan_api.opened import OpenRevision
from geoplan_api.region_files import RegionFiles
from geoplan_api.statements import given_channels

EVIDENCE_FILE = "zones-evidence.csv"


class _Grounds(NamedTuple):
    """What was proposed for one region and channel, and why."""

    case: Case
    reason: str
    area_percent: float | None
    people_percent: float | None
    transmitter: str


Evidence = dict[str, dict[int, _Grounds]]  # by region and channel


class ZoneEvidence(TypedDict):
    """What was last proposed for some channels of a region, and whether its case now differs."""

    channels: str
    proposed: Case
    overruled: bool
    reason: str
    area_percent: float | None
    people_percent: float | None
    transmitter: str


class ZoneChange(TypedDict):
    """Channels whose proposed case differs from their region's. A `manual` case stays by default."""

    region: str
    name: str
    channels: str
    current: Case | None
    proposed: Case
    reason: str
    manual: bool


class ZoneChoice(Body):
    """Which case some channels of a region are to have, whether or not theirs was decided by hand."""

    region: Text
    channels: Text
    take: Literal["proposed", "current"]


class ZoneChoices(Body):
    """The exceptions to the rule that manual cases stay and the others follow the proposal."""

    choices: list[ZoneChoice] = Field(default=[], max_length=100_000)


def _evidence_of(table: pd.DataFrame) -> Evidence:
    """Where regions share a key, the strictest proposal holds for all."""

    def share(value: str | float) -> float | None:
        return None if value == "" or math.isnan(float(value)) else float(value)

    found: Evidence = defaultdict(dict)
    rows = table.sort_values("case", ascending=False, kind="stable")[["region", "channel", *_Grounds._fields]]
    for region, channel, case, reason, area, people, transmitter in rows.to_numpy(object):
        found[str(region)][int(channel)] = _Grounds(
            Case(case), reason, share(area), share(people), transmitter
        )
    return {region: dict(sorted(channels.items())) for region, channels in sorted(found.items())}


def last_evidence(opened: OpenRevision) -> Evidence:
    """The proposal that was last adopted: here, or as the GeoPackage of `geoplan zones`."""
    written = opened.study.parameters["protection"]["regions"]
    try:
        if (path := opened.files.folder / EVIDENCE_FILE).is_file():
            return _evidence_of(pd.read_csv(path, dtype=str, keep_default_na=False))
        if written.lower().partition("#")[0].endswith(".gpkg"):
            path = find_part(opened.folder(), "protection.regions", written)[0]  # which loading has vetted
            if {"zones", "evidence"} <= set(pyogrio.list_layers(path)[:, 0]):
                return _evidence_of(pyogrio.read_dataframe(path, layer="evidence"))
    except (KeyError, ValueError, TypeError) as error:
        cure = "Restore a revision in which it was not changed by hand."
        raise InputError(f"{path.name}: the evidence of the zones cannot be read. {cure}") from error
    return {}


def keep_evidence(draft: Draft, evidence: Evidence) -> None:
    """Put a proposal beside the study file."""
    rows = [(region, n, *grounds) for region, channels in evidence.items() for n, grounds in channels.items()]
    draft.files.pop(EVIDENCE_FILE, None)
    if rows:
        table = pd.DataFrame(rows, columns=["region", "channel", *_Grounds._fields])
        draft.put(EVIDENCE_FILE, table.to_csv(index=False, lineterminator="\n").encode())


def evidence_for(region: Region, evidence: Evidence) -> Iterator[ZoneEvidence]:
    """That of one region, with channels that are alike together."""
    alike = defaultdict(list)
    for n, grounds in evidence.get(region.key, {}).items():
        alike[grounds, n not in region.entries or region.entries[n].case != grounds.case].append(n)
    for (grounds, overruled), channels in alike.items():
        yield ZoneEvidence(
            channels=describe_channels(channels),
            proposed=grounds.case,
            overruled=overruled,
            reason=grounds.reason,
            area_percent=grounds.area_percent,
            people_percent=grounds.people_percent,
            transmitter=grounds.transmitter,
        )


def _next_evidence(proposal: ProposedZones, last: Evidence) -> Evidence:
    """A zone that was drawn for some channels stays a zone of those alone."""
    proposed = _evidence_of(proposal.evidence)
    return {
        key: {n: grounds for n, grounds in channels.items() if n in last.get(key, channels)}
        for key, channels in proposed.items()
    }


def zone_changes(proposal: ProposedZones, last: Evidence) -> list[ZoneChange]:
    """What differs between a proposal and the study's regions."""
    regions = proposal.study.protection.regions
    proposed = _next_evidence(proposal, last if regions else {})
    named = [(each.key, each.name, each.entries) for each in regions] or [(key, key, {}) for key in proposed]
    alike = defaultdict(list)
    for key, name, entries in named:
        for n, grounds in proposed.get(key, {}).items():
            entry = entries.get(n)
            if (current := entry.case if entry else None) == grounds.case:
                continue
            if regions and key in last:
                manual = current != last[key][n].case
            else:  # it was drawn since the last proposal, or was given a priority over its neighbours
                manual = entry is not None and bool(last or entry.priority)
            alike[key, name, current, grounds.case, grounds.reason, manual].append(n)
    return [
        ZoneChange(
            region=key,
            name=name,
            channels=describe_channels(channels),
            current=current,
            proposed=case,
            reason=reason,
            manual=manual,
        )
        for (key, name, current, case, reason, manual), channels in alike.items()
    ]


def adopt_into_regions(
    draft: Draft, opened: OpenRevision, proposal: ProposedZones, choices: Sequence[ZoneChoice]
) -> int:
    """Give the study's regions their proposed cases, and say how many were kept against the proposal."""
    files, last = RegionFiles(opened.study, opened.folder()), last_evidence(opened)
    chosen = {(each.region, n): each.take for each in choices for n in given_channels(each.channels)}
    if unknown := [each.region for each in choices if not files.records(each.region)]:
        raise InputError(f'There is no region "{unknown[0]}". Propose the zones again.')
    cases, kept = defaultdict[str, dict[int, Case]](dict), 0
    for change in zone_changes(proposal, last):
        for n in parse_channels(change["channels"]):
            if chosen.get((change["region"], n), "current" if change["manual"] else "proposed") == "proposed":
                cases[change["region"]][n] = change["proposed"]
            else:
                kept += 1
    for key, its_cases in cases.items():
        files.set_cases(key, its_cases)
    files.write(draft)
    keep_evidence(draft, last | _next_evidence(proposal, last))
    return kept
