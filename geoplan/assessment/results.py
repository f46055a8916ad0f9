"""What a run gives."""

import html
import math
import threading
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, fields
from functools import partial
from itertools import chain
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from geoplan.assessment.base import Feature, MapLayer, Outcome
from geoplan.errors import InputError
from geoplan.geo.geodesy import WGS84
from geoplan.model.carrier import COLUMNS, Carrier
from geoplan.model.cautions import caution_sentences
from geoplan.model.finding import Finding, Verdict
from geoplan.model.study import Study
from geoplan.words import counted

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Frame: TypeAlias = pd.DataFrame  # any table; one with shapes is a GeoDataFrame in longitude and latitude

_RULES_FOR_CELLS = ("block", "border", "receiver")  # the mask gives every cell a finding under `block`
_NUMBERS = ("value", "limit", "margin_db", "inside_km", "length_km", "in_block_limit_dbm_5mhz", "azimuth_deg")
COLUMN_TYPES = {
    **dict.fromkeys(
        ("area_km2", "people", "along_km", "agreed_level", "from_mhz", "to_mhz", "share"), "float64"
    ),
    **dict.fromkeys((*_NUMBERS, "lat", "lon", "tv_leakage_dbm"), "float64"),
    **dict.fromkeys(("channel", "antennas"), "int64"),
    **dict.fromkeys(("in_use", "default", "advisory", "indicative", "marginal"), "bool"),
    "pci": "Int64",
}
LAYER_COLUMNS = {
    "cells": COLUMNS,
    "cases": ("region", "name", "channel", "case", "in_use", "default"),
    "deviations": (
        *("name", "third_country", "status", "why_draft", "reason", "efforts", "from", "until", "notified"),
        *("published", "in_block_limit_dbm_5mhz", "closed_mhz", "waives", "band_plan"),
    ),
    "border_lines": ("subject", "neighbour", "inside_km", "basis"),
    "test_points": (
        *(
            "subject",
            "neighbour",
            "along_km",
            "verdict",
            "cell",
            "value",
            "limit",
            "margin_db",
            "agreed_level",
        ),
    ),
    "open_stretches": ("subject", "operator", "verdict"),
    "receivers": ("name", "country", "from_mhz", "to_mhz", "limit", "source"),
    "neighbour_cells": COLUMNS,
    "tv_coverage": ("channel", "transmitter", "area_km2", "people"),
    "exceedances": (
        *("kind", "rule", "subject", "cell", "operator", "value", "limit", "unit", "margin_db", "length_km"),
        *("area_km2", "people", "basis", "assumed", "band", "advisory", "indicative", "scope"),
    ),
}
TABLE_COLUMNS = {
    "people": ("by", "key", "name", "as_planned"),
    "contributions": ("rule", "subject", "cell", "site", "operator", "share"),
}
HOMES_NUMBERS = (
    "at_risk",
    "at_risk_with_filter",
    "by_overload",
    "by_selectivity",
    "by_leakage",
    "homes",
    "not_assessed",
)
HOMES_COLUMNS = ("by", "rank", "key", "name", "operator", "lat", "lon", "cause", *HOMES_NUMBERS)


_WITH_GUIDES = ("exceedances", "test_points", "tv_coverage", "maps", "summary")


class _Later:
    """Stands in a field of `Results` for a value that is made when it is first asked for."""

    def __init__(self, make: Callable[[], Any]) -> None:
        self._make: Callable[[], Any] | None = make
        self._lock = threading.Lock()

    def value(self) -> Any:
        with self._lock:
            if self._make:
                self._value, self._make = self._make(), None
        return self._value


def _html(title: str, study: Study, table: Frame, *notes: str) -> str:
    """A table for Jupyter, with what every output must say of its study."""
    heading = f"{title}: {study.name}, as of {study.date}"
    lines = heading, *notes, *caution_sentences(study.cautions)
    text = "<br>".join(html.escape(line) for line in lines if line)
    return f'<div class="tex2jax_ignore mathjax_ignore"><p>{text}</p>{table.to_html()}</div>'


class StudyMap(MapLayer):
    """One of `Results.maps`. `raster.read()` gives its values, in `unit`, with NaN where there is none."""

    _drawn_from: tuple[Study, Mapping[str, MapLayer], str]  # the other maps show what is unknown in this one

    def __repr__(self) -> str:
        rows, columns = self.raster.window.shape
        return f"<Map {self.title!r} in {self.unit}: {columns:,} × {rows:,} pixels>"

    def _repr_html_(self) -> str:
        window = self.raster.window
        grid = (
            f"{window.shape[1]:,} × {window.shape[0]:,} pixels of {window.resolution_m:g} m, in {window.crs}"
        )
        about = {"unit": self.unit, "conditions": self.conditions, "grid": grid, "blank pixels": self.blank}
        return _html(self.title, self._drawn_from[0], pd.DataFrame({"": about}))

    def plot(self) -> "Figure":
        """Draw the map with its scale of colours, as a matplotlib figure."""
        from geoplan.io.pictures.rasters import raster_figure

        return raster_figure(*self._drawn_from)


def study_maps(study: Study, layers: Mapping[str, MapLayer]) -> dict[str, StudyMap]:
    """A study's layers as maps that can draw themselves."""
    maps = {name: StudyMap(*layer) for name, layer in layers.items()}
    for name, each in maps.items():
        each._drawn_from = study, layers, name
    return maps


@dataclass(frozen=True, eq=False)
class Results:
    """The findings, layers and maps of one run. Every table is a GeoDataFrame on WGS 84.

    Attributes
    ----------
    findings
        A row for each rule and subject, with its `verdict`, and its `value` and `limit` in `unit`.
    cells, cases, deviations, border_lines, test_points, open_stretches, receivers, neighbour_cells
        What was judged. docs/results.md gives the columns of these tables and the next.
    exceedances, tv_coverage, people, contributions
        Where limits are exceeded, where TV is served, who is affected, and each cell's share of a sum.
    homes
        The homes at risk of losing TV, ranked by site and by town.
    maps
        The rasters by name. Each has a `title`, a `unit`, `plot()`, and `raster.read()` for its values.
    summary
        The contents of summary.json, with `warnings`.

    Examples
    --------
    >>> results.all_clear
    False
    >>> results.maps["field"].unit
    'dBµV/m'
    >>> results.plot("cases", channel=60).savefig("cases.png")
    """

    study: Study
    findings: GeoDataFrame
    cells: GeoDataFrame  # those that get findings
    cases: GeoDataFrame
    deviations: GeoDataFrame
    border_lines: GeoDataFrame
    test_points: GeoDataFrame
    open_stretches: GeoDataFrame  # of those lines, where an operator's cells are not assessed or are waived
    receivers: GeoDataFrame
    neighbour_cells: GeoDataFrame
    exceedances: GeoDataFrame
    tv_coverage: GeoDataFrame
    people: GeoDataFrame  # affected; it has no geometry, nor has the next
    contributions: GeoDataFrame
    homes: GeoDataFrame
    maps: Mapping[str, StudyMap]
    summary: Mapping[str, Any]

    if not TYPE_CHECKING:  # or a type checker would accept any name

        def __getattribute__(self, name: str) -> Any:
            value = object.__getattribute__(self, name)
            return value.value() if isinstance(value, _Later) else value

    def __reduce__(self) -> tuple[type["Results"], tuple[Any, ...]]:
        return Results, tuple(getattr(self, field.name) for field in fields(self))

    def __repr__(self) -> str:
        counts = self.findings["verdict"].value_counts().sort_index()
        parts = counted(len(self.findings), "finding"), *(f"{n:,} {verdict}" for verdict, n in counts.items())
        return f"<Results of {self.study.name!r}: {', '.join(parts)}>"

    def _repr_html_(self) -> str:
        rules = self.findings["rule"] + np.where(self.findings["advisory"], " (advisory)", "")
        table = pd.crosstab(rules.rename("rule"), self.findings["verdict"])
        unchecked = ", ".join(self.summary["checks_not_run"])
        indicative = counted(int(self.findings["indicative"].sum()), "indicative finding")
        cautions = f"{indicative}, and {counted(len(self.summary['warnings']), 'warning')} in the summary."
        return _html("Findings", self.study, table, cautions, unchecked and f"Not checked: {unchecked}.")

    def plot(self, name: str = "exceedances", channel: int | None = None) -> "Figure":
        """Draw a map with its legend, as the reports do, and give the matplotlib figure.

        `name` is "exceedances", "cases", or a key of `maps`. The cases are of `channel`, or of the highest.
        """
        from geoplan.io.pictures.maps import map_figure, picture_names

        if name not in (names := picture_names(self)):
            raise InputError(f'These results have no map "{name}". Name one of: {", ".join(names)}.')
        if channel is not None and channel not in (channels := self.study.annex.channels):
            raise InputError(
                f"There is no channel {channel!r}. Give one from {channels[0]} to {channels[-1]}."
            )
        return map_figure(self, name, channel)

    @classmethod
    def lazy(cls, study: Study, make: Callable[[str], Any]) -> "Results":
        """Results whose other fields are each made, from the field's name, when first asked for."""
        later: dict[str, Any] = {field.name: _Later(partial(make, field.name)) for field in fields(cls)}
        later["study"] = study
        return cls(**later)

    def completed_by(self, complete: Callable[[], "Results"]) -> "Results":
        """These results; but whatever rests on guide layers comes from others, made when one is asked for."""

        def made(name: str) -> Any:
            return getattr(complete(), name)

        later: dict[str, Any] = {name: _Later(partial(made, name)) for name in _WITH_GUIDES}
        return Results(**vars(self) | later)

    @property
    def all_clear(self) -> bool:
        """Whether something was judged, no row was skipped, and each binding finding passed or was waived."""
        return (
            bool(self._binding["verdict"].isin([Verdict.PASS, Verdict.WAIVED]).all())
            and not self.study.site_counts.rows_skipped
            and not self.nothing_judged
        )

    @property
    def nothing_judged(self) -> bool:
        """Whether no site got a verdict; or, in a study without sites, no region or terminal was checked."""
        if self.study.parameters.get("sites") or self.study.cells:
            return not self._binding["rule"].isin(_RULES_FOR_CELLS).any()
        return "mask" not in self.summary["checks"]

    @property
    def _binding(self) -> Frame:
        return self.findings[~self.findings["advisory"]]


def results_of(study: Study, outcome: Outcome, summary: Mapping[str, Any]) -> Results:
    """An outcome as tables. Each is made when it is first asked for."""
    rows = defaultdict(list, outcome.rows)
    features: dict[str, Iterable[Feature]] = {name: rows[name] for name in LAYER_COLUMNS}
    features |= {
        "cases": case_features(study),
        "deviations": deviation_features(study),
        "receivers": receiver_features(study),
        "exceedances": chain(rows["exceedances"], exceeded_points(outcome.findings)),
    }
    tables: dict[str, Callable[[], Frame]] = {
        **{name: partial(layer_frame, name, each) for name, each in features.items()},
        **{name: partial(plain_table, name, rows[name]) for name in TABLE_COLUMNS},
        "homes": partial(homes_frame, rows["homes"]),
        "findings": partial(findings_frame, outcome.findings),
        "cells": partial(cells_frame, study.judged_cells),
        "neighbour_cells": partial(cells_frame, study.foreign_cells),
    }
    later: dict[str, Any] = {name: _Later(make) for name, make in tables.items()}
    return Results(study=study, maps=study_maps(study, outcome.maps), summary=summary, **later)


def layer_frame(layer: str, features: Iterable[Feature]) -> Frame:
    """A layer with all its columns, even when it is empty."""
    return typed(pd.DataFrame(list(features), columns=[*LAYER_COLUMNS[layer], "geometry"]))


def plain_table(name: str, rows: list[dict[str, Any]]) -> GeoDataFrame:
    """A table with no places in it."""
    table = pd.DataFrame(rows, columns=None if rows else TABLE_COLUMNS[name])
    return typed(table.assign(geometry=None))


def empty_table(name: str) -> Frame | None:
    """One of the tables of results with no rows; None if the name is not a table's."""
    if name in LAYER_COLUMNS:
        return layer_frame(name, [])
    if name in TABLE_COLUMNS:
        return plain_table(name, [])
    if name == "homes":
        return homes_frame([])
    return findings_frame([]) if name == "findings" else None


def homes_frame(rows: Iterable[dict[str, Any]]) -> GeoDataFrame:
    """Homes at risk, each row at its site or town."""
    kinds = dict.fromkeys(HOMES_COLUMNS, "str") | dict.fromkeys(("lat", "lon", *HOMES_NUMBERS), "float64")
    return at_points(pd.DataFrame(list(rows), columns=HOMES_COLUMNS).astype(kinds | {"rank": "int64"}))


def findings_frame(findings: list[Finding]) -> GeoDataFrame:
    """Findings, each at its place."""
    return at_points(pd.DataFrame(findings, columns=Finding._fields).astype({"verdict": str, "reason": str}))


def cells_frame(carriers: Iterable[Carrier]) -> Frame:
    """Cells in the canonical columns."""
    rows = [carrier.row() for carrier in carriers]
    by_channel = sorted({column for row in rows for column in row} - set(COLUMNS))
    return at_points(pd.DataFrame(rows, columns=[*COLUMNS, *by_channel]))


def at_points(table: Frame) -> GeoDataFrame:
    """A table with `lon` and `lat`, as points."""
    places = table[["lon", "lat"]].to_numpy(float)
    points = np.asarray(shapely.points(places))
    points[np.isnan(places[:, 0])] = None
    return typed(table.assign(geometry=points))


def typed(table: Frame) -> GeoDataFrame:
    """A table with a column `geometry`, with each known column in its type."""
    cast = table.astype({column: kind for column, kind in COLUMN_TYPES.items() if column in table})
    if "scope" in cast:
        cast["scope"] = cast["scope"].astype(str)
    return GeoDataFrame(cast, geometry="geometry", crs=WGS84)


def exceeded_points(findings: Iterable[Finding]) -> Iterator[Feature]:
    """Each exceeded finding that has a place and no polygon: at the cell, or at its worst point."""
    for finding in findings:
        if finding.verdict == Verdict.EXCEEDED and finding.rule != "tv" and not math.isnan(finding.lat):
            yield finding._asdict() | {"kind": "point", "geometry": shapely.Point(finding.lon, finding.lat)}


def case_features(study: Study) -> Iterator[Feature]:
    """A feature for each region and channel, and for the default's area."""
    for zone in study.protection.zones:
        about = {"region": zone.region, "name": zone.name, "case": zone.case.value, "in_use": zone.in_use}
        for channel in () if zone.area.is_empty else zone.channels:
            yield about | {"channel": channel, "default": not zone.stated, "geometry": zone.area}


def receiver_features(study: Study) -> Iterator[Feature]:
    """Each protected station or service area."""
    for each in study.receivers:
        about = {
            "name": each.name,
            "country": each.country,
            "limit": each.limit_dbuv_m,
            "source": each.source,
        }
        yield about | each.band._asdict() | {"geometry": each.place}


def deviation_features(study: Study) -> Iterator[Feature]:
    """Each deviation area, with its standing on the study's date."""
    for deviation in study.deviations:
        terms, status = deviation.terms, deviation.terms.status(study.date)
        days = {
            "from": terms.start,
            "until": terms.until,
            "notified": terms.notified,
            "published": terms.published,
        }
        yield (
            vars(terms)
            | {name: day.isoformat() if day else None for name, day in days.items()}
            | {
                "status": status,
                "why_draft": terms.shortcomings(study.date) if status == "draft" else "",
                "closed_mhz": ", ".join(f"{low:g}-{high:g}" for low, high in terms.closed),
                "waives": ", ".join(terms.waives),
                "band_plan": str(terms.band_plan or ""),
                "geometry": deviation.area,
            }
        )
