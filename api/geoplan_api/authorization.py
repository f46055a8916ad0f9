"""What each role may see. Routes reach a study only through these views, and through `StudyAccess`.

A role's view is built from the fields, tables and columns that are listed here. Whatever is added to a study
or to its results stays hidden until it is listed too.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import date
from functools import cache
from typing import Any

import pandas as pd
from scipy.spatial import KDTree

from geoplan.assessment.base import Feature, MapKind, MapLayer
from geoplan.assessment.results import TABLE_COLUMNS, Frame, Results, empty_table, layer_frame, typed
from geoplan.assessment.summary import verdict_counts
from geoplan.geo.countries import Town
from geoplan.geo.geodesy import cartesian_km
from geoplan.io.pictures.maps import picture_names
from geoplan.model.carrier import COLUMNS, leakage_column, positions
from geoplan.model.finding import Finding, Scope
from geoplan.model.register import Action, Entry, Event
from geoplan.model.study import SiteCounts, Study
from geoplan.planning.coordination import parts_of_sums
from geoplan.regulation.band_plan import UHF_CHANNELS
from geoplan.regulation.deviations import Deviation
from geoplan.words import plain, suggestion
from geoplan_api.opened import OpenRevision
from geoplan_api.store.tokens import ADMINISTRATOR, OPERATOR, VIEWER, User

THE_PUBLIC = User("the public", VIEWER)  # only the routes for the public, and those of OGC, admit it

_PUBLIC_FIELDS = (
    *("name", "country", "date", "made_up", "territory", "terrain", "grid", "propagation", "band"),
    *("judged_bands", "protection", "television"),
)
_WITHHELD: dict[str, Any] = {  # the other fields that a Study must have
    **dict.fromkeys(("agreements", "terminals", "receivers", "warnings"), ()),
    **{
        "neighbour_cells": {},
        "parameters": {},
        "inputs": {},
        "population": None,
        "site_counts": SiteCounts(),
    },
}
_PUBLIC_SUMMARY = ("format", "version", "name", "date", "made_up", "bands", "credit", "checks_not_run")
# Of a finding or an exceedance that counts every operator's cells, an operator may see these columns alone.
_VERDICT_COLUMNS = (
    *("cell", "site", "operator", "rule", "subject", "verdict", "limit", "unit", "basis", "assumed", "band"),
    *("reason", "advisory", "indicative", "scope", "target", "cell_key", "kind", "lat", "lon", "geometry"),
)
_OWN_SCOPES = (Scope.CELL, Scope.SITE, Scope.TERMINAL)  # whose values rest on one operator alone
_COLUMNS = {
    "cases": ("region", "name", "channel", "case", "in_use", "default"),
    "deviations": (
        *("name", "third_country", "status", "why_draft", "reason", "efforts", "from", "until", "notified"),
        *("published", "in_block_limit_dbm_5mhz", "closed_mhz", "waives", "band_plan"),
    ),
    "findings": (*_VERDICT_COLUMNS, "value", "margin_db", "note", "marginal"),
    "exceedances": (*_VERDICT_COLUMNS, "value", "margin_db", "length_km", "area_km2", "people"),
    "cells": (
        *COLUMNS,
        "ground_asl_m",
        *map(leakage_column, UHF_CHANNELS),
    ),  # what the operator itself declared
    "contributions": ("rule", "subject", "cell", "site", "operator"),
    "border_lines": ("subject", "neighbour", "inside_km", "basis"),
    "open_stretches": ("subject", "operator", "verdict"),
    "tv_coverage": ("channel", "transmitter", "area_km2", "people"),
    "homes": (
        *("by", "rank", "key", "name", "operator", "lat", "lon", "cause", "at_risk", "at_risk_with_filter"),
        *("by_overload", "by_selectivity", "by_leakage"),
    ),
    "people": ("by", "key", "name", "as_planned", "with_filter", "all_case_a", "all_case_b", "all_case_c"),
}


def visibility_key(user: User) -> tuple[str, str]:
    """The role and operator, under which a user's view of a study is cached."""
    return user.role, plain(user.operator)


def layers_for(user: User) -> list[str]:
    """The map layers in which `results_for` may give a user some rows."""
    layers = ["cases", "deviations"]
    if user.role in (OPERATOR, ADMINISTRATOR):
        layers += ["cells", "findings", "exceedances", "border_lines", "open_stretches", "tv_coverage"]
    return layers + ["test_points", "receivers", "neighbour_cells"] * (user.role == ADMINISTRATOR)


def maps_for(user: User, results: Results) -> list[str]:
    """The names of the maps that can be drawn from a user's view of some results."""
    return ["cases"] if user.role == VIEWER else picture_names(results)


def study_for(user: User, study: Study) -> Study:
    """The study as a user may see it: its public parts, and for an operator its own cells and borders."""
    if user.role == ADMINISTRATOR:
        return study
    is_operator = user.role == OPERATOR
    own = {name for name in {carrier.operator for carrier in study.cells} if is_own(user, name)}
    published = (each for each in study.deviations if _is_public(each.terms, study.date))
    return Study(
        **{name: getattr(study, name) for name in _PUBLIC_FIELDS},
        cells=tuple(carrier for carrier in study.cells if carrier.operator in own),
        blocks=study.blocks if is_operator else {},
        further_blocks=study.further_blocks if is_operator else {},
        other_carriers=tuple(each for each in study.other_carriers if is_own(user, each.operator)),
        borders=study.outgoing_borders if is_operator else (),
        deviations=study.deviations if is_operator else tuple(published),
        **_WITHHELD,
    )


def _is_public(terms: Deviation, day: date) -> bool:
    """Whether a deviation is published, and is no draft. One that has ended or is yet to start may be."""
    return not terms.shortcomings(day)


def towns_for(opened: OpenRevision) -> list[Town]:
    """The study's own towns, which like the built-in ones are for every role."""
    return opened.towns


def operator_notices(user: User, study: Study) -> list[str]:
    """What to tell an operator whom a study does not know, so that no findings is not taken for a pass."""
    if user.role != OPERATOR or study.cells:
        return []
    if any(is_own(user, name) for name in study.all_blocks):
        return [f"The study lists no site of {user.operator}, so nothing of yours has been judged."]
    unknown = f'Your token is for the operator "{user.operator}", which this study does not know.'
    parts = (
        unknown,
        suggestion(user.operator, study.all_blocks),
        "Ask the administration to check its spelling.",
    )
    return [" ".join(filter(None, parts))]


def results_for(user: User, results: Results) -> Results:
    """The results as a user may see them. Each part is made, and read from `results`, only when asked for."""
    if user.role == ADMINISTRATOR:
        return results
    study = study_for(user, results.study)
    names = [area.terms.name for area in study.deviations]
    tables: dict[str, Callable[[], Frame]] = {
        "cases": lambda: results.cases,
        "deviations": lambda: results.deviations[results.deviations["name"].isin(names)],
    }
    if user.role == OPERATOR:
        tables |= _operator_tables(user, results, study)

    def part(name: str) -> Any:
        if name == "maps":
            return _maps(user, results) if user.role == OPERATOR else {}
        if name == "summary":
            return _summary(user, results, visible)
        return _allowed(name, tables[name]()) if name in tables else empty_table(name)

    visible = Results.lazy(study, part)
    return visible


def is_own(user: User, operator: str) -> bool:
    """Whether a user's token is for an operator of this name."""
    return user.role == OPERATOR and plain(operator) == plain(user.operator)


def may_see_application(user: User, operator: str) -> bool:
    """Whether a user may know of an operator's applications, and of the decisions on them."""
    return user.role == ADMINISTRATOR or is_own(user, operator)


def findings_for(user: User, findings: Frame) -> Frame:
    """The findings of a user's planned cells. An operator gets no value that counts others' cells."""
    return findings if user.role == ADMINISTRATOR else _allowed("findings", findings)


def _allowed(name: str, table: Frame) -> Frame:
    """A table whose columns are blank unless they are listed for it."""
    table = table.assign(**dict.fromkeys(set(table.columns) - {*_COLUMNS[name], "geometry"}, math.nan))
    if "scope" not in table:
        return table
    table = table.reset_index(drop=True)
    counts_all = ~table["scope"].isin(_OWN_SCOPES)
    withheld = [each for each in table.columns if each not in (*_VERDICT_COLUMNS, "marginal")]
    table.loc[counts_all, withheld] = math.nan
    if name == "findings":
        table.loc[counts_all, "marginal"] = False  # or it would tell of the margin
        table.loc[counts_all, "note"] = (
            "it counts every operator's cells, so its value is the administration's"
        )
        table.loc[table["scope"] == Scope.SUM, ["lat", "lon", "geometry"]] = math.nan, math.nan, None
    return table


def _operator_tables(user: User, results: Results, study: Study) -> dict[str, Callable[[], Frame]]:
    """Its own rows, and the sums that it has a part in. TV at risk and test points are of all operators."""
    theirs = [subject for border in results.study.borders if border.incoming for subject in border.subjects]

    def own(table: Frame) -> Frame:
        names = [name for name in table["operator"].dropna().unique() if is_own(user, name)]
        table = table[table["operator"].isin(names)]
        table = table[~table["subject"].isin(theirs)] if "subject" in table else table
        return table[table["rule"] != "tv"] if "rule" in table else table

    @cache
    def parts() -> Frame:
        return own(parts_of_sums(results.findings, results.contributions))[
            list(TABLE_COLUMNS["contributions"])
        ]

    @cache
    def findings() -> Frame:
        sums = results.findings[results.findings["scope"] == Scope.SUM]
        return pd.concat([own(results.findings), sums.merge(parts()[["rule", "subject"]].drop_duplicates())])

    def people() -> Frame:
        by_cell = results.people[results.people["by"] == "cell"]
        return by_cell[by_cell["key"].isin({carrier.cell for carrier in study.cells})]

    def homes() -> Frame:
        sites = own(results.homes[results.homes["by"] == "site"])
        return sites.assign(rank=range(1, len(sites) + 1), key=sites["name"])

    return {
        "findings": findings,
        "cells": lambda: own(results.cells),
        "exceedances": lambda: own(results.exceedances),
        "contributions": lambda: typed(parts().assign(geometry=None)),
        "border_lines": lambda: layer_frame("border_lines", _lines_in_range(study, findings())),
        "open_stretches": lambda: own(results.open_stretches),
        "tv_coverage": lambda: results.tv_coverage,
        "people": people,
        "homes": homes,
    }


def _lines_in_range(study: Study, findings: Frame) -> Iterator[Feature]:
    """The parts of each line on which these cells alone were judged."""
    bases = dict(zip(findings["subject"], findings["basis"], strict=True))
    for border, line in ((each, line) for each in study.borders for line in each.rules.lines):
        if (subject := border.line_subject(line)) in bases:
            points = border.test_points[line.inside_km]
            sites = KDTree(cartesian_km(*positions(study.judged_cells)))
            about = {"subject": subject, "neighbour": border.neighbour, "inside_km": line.inside_km}
            near = sites.query(cartesian_km(points.lon, points.lat))[0] <= border.range_km
            yield from (
                about | {"basis": bases[subject], "geometry": part} for _, part in points.stretches(near)
            )


def _maps(user: User, results: Results) -> dict[str, MapLayer]:
    maps = results.maps.items()
    return {
        name: each for name, each in maps if is_own(user, each.operator) or each.kind is MapKind.TV_COVERAGE
    }


def _summary(user: User, results: Results, visible: Results) -> dict[str, Any]:
    whole, findings = results.summary, visible.findings
    summary: dict[str, Any] = {name: whole[name] for name in _PUBLIC_SUMMARY if name in whole} | {
        "cells": visible.cells["cell"].nunique(),
        "warnings": [],
        **verdict_counts(list(map(Finding._make, findings[list(Finding._fields)].to_numpy(object)))),
        "maps": {name: whole["maps"][name] for name in visible.maps},
    }
    if user.role == OPERATOR:  # so that what did not run is never taken for mended
        summary |= {"checks": whole["checks"], "counts_people": "people_affected" in whole.get("tv", {})}
        if "homes" in (tv := whole.get("tv", {})):
            summary["tv"] = {name: tv[name] for name in ("conditions", "caution", "assumptions")}
    return summary


def register_entries_for(user: User, study: Study) -> list[Entry]:
    """Those of the coordination register. An operator gets its own, without internal notes."""
    entries = list(study.coordination.register.entries.values())
    if user.role == ADMINISTRATOR:
        return entries
    own = (each for each in entries if each.home == study.country and is_own(user, each.operator))
    return [replace(each, history=tuple(map(_step_for_an_operator, each.history))) for each in own]


def _step_for_an_operator(event: Event) -> Event:
    facts = {name: getattr(event, name) for name in ("key", "action", "day", "status", "record")}
    return Event(
        **facts, note=event.note if event.action in (Action.ANSWERED, Action.ANSWERED_EARLIER) else ""
    )
