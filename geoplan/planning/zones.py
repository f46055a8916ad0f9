"""Proposing a case for each region and channel, from predicted coverage and the use that a study states."""

import math
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

import geopandas
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from geoplan.assessment.results import Frame
from geoplan.assessment.tv.coverage import Coverage, Share, coverage_doubts, predicted_coverage
from geoplan.assessment.tv.served import coverage_warnings
from geoplan.errors import InputError
from geoplan.geo.geodesy import WGS84, Geometry
from geoplan.geo.outlines import clean_outline
from geoplan.geo.polygons import area_km2, polygonal
from geoplan.model.protection import Region
from geoplan.model.study import Study
from geoplan.prediction.engine.engine import CacheChoice, Execution, Progress
from geoplan.regulation.annex import Case
from geoplan.regulation.cases import Usage, describe_channels
from geoplan.words import counted

Row = dict[str, Any]

_USAGE_COLUMNS = {"in_use": Usage.IN_USE, "planned": Usage.PLANNED, "other_service": Usage.OTHER_SERVICE}
_KEPT_OPEN = {Usage.PLANNED: "its use is planned", Usage.OTHER_SERVICE: "it carries another service"}


@dataclass(frozen=True, eq=False)
class ProposedZones:
    """What `propose_zones` gives.

    Attributes
    ----------
    zones
        A GeoDataFrame that can serve as `protection.regions`.
    evidence
        A row for each region and channel, with what its case rests on.
    conditions, warnings
        The model and its settings, and what is doubtful.

    Examples
    --------
    >>> zones = geoplan.propose_zones(study).zones
    >>> zoned = geoplan.make_study(**keys | {"protection": {"regions": zones}})
    >>> geoplan.explain(zoned, 47.16, 27.6)["cases"]["60"]
    'A'
    """

    study: Study
    zones: GeoDataFrame
    evidence: Frame  # it has no geometry
    conditions: str
    warnings: tuple[str, ...]

    def __repr__(self) -> str:
        return (
            f"<ProposedZones in {self.study.name!r}: cases for {self.evidence['region'].nunique():,} zones>"
        )

    def channels_by_case(self) -> Iterator[tuple[str, dict[str, str]]]:
        """The name of each zone that is proposed, and its channels in each case, as `21-48 60`."""
        for (_, name), rows in self.evidence.groupby(["region", "name"], sort=False):
            yield (
                str(name),
                {case.value: describe_channels(rows["channel"][rows["case"] == case]) for case in Case},
            )


def propose_zones(
    study: Study,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    executor: Executor | None = None,
    cache: CacheChoice = True,
    progress: Progress | None = None,
) -> ProposedZones:
    """Propose a case for each region and TV channel, from predicted coverage.

    It is A where a channel is served or in use, B where it is planned or carries another service, else C.

    Parameters
    ----------
    study
        It needs `tv`. One without regions gets polygons drawn from the coverage.
    workers, scheduler, executor, cache, progress
        As for `run`.

    Returns
    -------
    ProposedZones

    Examples
    --------
    >>> evidence = geoplan.propose_zones(study).evidence
    >>> evidence.query("case == 'A'")["channel"].tolist()
    [60]
    """
    if study.television is None:
        raise InputError(
            f"{study.name}: zones are proposed from TV coverage. Add [tv], with its `transmitters`."
        )
    with Execution(workers, scheduler, executor, cache, progress).engine(study) as work:
        coverage = predicted_coverage(study, study.television, work)
    regions = [region for region in study.protection.regions if coverage.is_for(region.area)]
    made = list(
        _for_regions(study, coverage, regions) if study.protection.regions else _drawn(study, coverage)
    )
    if not made:
        raise InputError(
            f"{study.name}: grid.area holds no region or territory to propose cases for. Widen it."
        )

    warnings = list(coverage_warnings(coverage))
    if doubts := coverage_doubts(study.doubts):
        warnings.append(f"The proposal rests on inputs that are in doubt. {' '.join(doubts)}")
    if outside := [region for region in study.protection.regions if not coverage.is_for(region.area)]:
        count = counted(len(outside), "region")
        warnings.append(f"No case is proposed for {count} outside the study's area, which keep their own.")
        made += ((_as_it_is(region), []) for region in outside)
    if work.terrain.missing_tiles:
        tiles = ", ".join(sorted(work.terrain.missing_tiles))
        warnings.append(f"Terrain is missing in {tiles}. What may be served over it counts as served.")
    evidence = pd.DataFrame([row for _, rows in made for row in rows]).assign(geometry=None)
    return ProposedZones(
        study=study,
        zones=geopandas.GeoDataFrame([zone for zone, _ in made], crs=WGS84),
        evidence=geopandas.GeoDataFrame(evidence, crs=WGS84),
        conditions=coverage.conditions,
        warnings=tuple(warnings),
    )


def _for_regions(study: Study, coverage: Coverage, regions: list[Region]) -> Iterator[tuple[Row, list[Row]]]:
    for region in regions:
        usage = {n: study.protection.usage(region, n) for n in study.annex.channels}
        rows = [
            _evidence(region.key, region.name, n, *_case(usage[n], share, coverage), share)
            for n, share in coverage.shares(region.area, study.annex.channels).items()
        ]
        yield _region_row(region, {row["channel"]: row["case"] for row in rows}, usage), rows


def _as_it_is(region: Region) -> Row:
    cases = {channel: entry.case.value for channel, entry in region.entries.items()}
    return _region_row(region, cases, {channel: entry.usage for channel, entry in region.entries.items()})


def _region_row(region: Region, cases: dict[int, str], usage: dict[int, Usage]) -> Row:
    row: Row = {"region": region.key, "name": region.name}
    row |= {f"ch{channel}": case for channel, case in cases.items()}
    for column, use in _USAGE_COLUMNS.items():
        row[column] = describe_channels(channel for channel in usage if usage[channel] == use)
    return row | {"geometry": region.area}


def _case(usage: Usage, share: Share, coverage: Coverage) -> tuple[Case, str]:
    least_percent = coverage.television.in_use_share_percent
    if usage == Usage.IN_USE:
        return Case.A, "it is in use"
    if share.served_percent > least_percent or share.people_percent > least_percent:
        return Case.A, "it is served"
    if share.at_most_percent > least_percent:
        return Case.A, "it may be served, over missing terrain"
    return _unserved(usage)


def _unserved(usage: Usage) -> tuple[Case, str]:
    if usage in _KEPT_OPEN:
        return Case.B, _KEPT_OPEN[usage]
    return Case.C, "it is not served, and no use is listed"


def _evidence(key: str, name: str, channel: int, case: Case, reason: str, share: Share) -> Row:
    return {
        "region": key,
        "name": name,
        "channel": channel,
        "case": case.value,
        "reason": reason,
        "area_percent": round(share.served_percent, 2),
        "people_percent": round(share.people_percent, 2) if math.isfinite(share.people_percent) else math.nan,
        "transmitter": share.transmitter.name if share.transmitter else "",
    }


def _drawn(study: Study, coverage: Coverage) -> Iterator[tuple[Row, list[Row]]]:
    """For each channel, the area that it serves and the rest. Channels that serve none share their zone."""
    whole = polygonal(coverage.focus.intersection(study.territory))
    unserved = defaultdict(list)

    def zone(channels: list[int], case: Case, reason: str, area: Geometry) -> tuple[Row, list[Row]]:
        name = f"channel {describe_channels(channels)}, case {case}"
        rows = [
            _evidence(name, name, n, case, reason, share)
            for n, share in coverage.shares(area, channels).items()
        ]
        numbers = {"area_km2": round(area_km2(area), 1)}
        about = {"name": name, "channels": describe_channels(channels), "case": case.value, "reason": reason}
        return about | numbers | {"geometry": area}, rows

    if whole.is_empty:
        return
    for channel in study.annex.channels:
        rest = _unserved(study.protection.usage(None, channel))
        served = _served_area(coverage, channel, whole)
        if served.is_empty:
            unserved[rest].append(channel)
            continue
        yield zone([channel], Case.A, "it is served", served)
        if not (others := polygonal(whole.difference(served))).is_empty:
            yield zone([channel], *rest, others)
    yield from (zone(channels, *rest, whole) for rest, channels in unserved.items())


def _served_area(coverage: Coverage, channel: int, whole: Geometry) -> Geometry:
    """Where a channel is served within an area, or may be over missing terrain."""
    if channel not in coverage.channels:
        return shapely.Polygon()
    pixels = coverage.served(channel) | coverage.channels[channel].in_doubt
    outline = clean_outline(pixels, coverage.window, coverage.television.smallest_zone_km2)
    return polygonal(outline.intersection(whole))
