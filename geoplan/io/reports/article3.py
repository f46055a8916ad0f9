"""The report under Article 3: how the band was used over a period."""

from collections import Counter
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from geoplan.assessment.results import Frame, Results
from geoplan.errors import InputError
from geoplan.io.outputs.comparing import open_source
from geoplan.io.reports.choices import ReportChoices
from geoplan.io.reports.document import Document
from geoplan.io.reports.letterhead import in_words, name_of
from geoplan.io.reports.shared_parts import (
    VERDICT_HEADINGS,
    add_areas,
    add_assumptions,
    add_sources,
    covering_letter,
    scope_of,
    verdict_counts,
    with_rule_titles,
)
from geoplan.io.study.places import ConfirmedList, ListedPlaces, read_places
from geoplan.model.carrier import positions
from geoplan.model.register import AGREED_STATUSES, REFUSED, Action, Register, State
from geoplan.model.study import Study
from geoplan.planning.comparison.sides import Side, side_of
from geoplan.words import counted, in_ascii

_EARLIEST = date(2000, 1, 1)
_SITE = ["operator", "site", "lat", "lon"]
_ALL = "All operators"
_OUTSIDE = "Outside every region"
_MOST_OPERATOR_COLUMNS = 6
_MASK_RULES = ("block", "in_block", "out_of_block", "tv_leakage", "deviation")


class Period(NamedTuple):
    """From one day to another, with both."""

    first: date
    last: date

    def holds(self, day: date | None) -> bool:
        """Whether a day lies in it."""
        return day is not None and self.first <= day <= self.last


def period_of(study: Study, since: date | None) -> Period:
    """It ends on the study's date, and by default is a year long."""
    if since and since < _EARLIEST:
        raise InputError(f"The period cannot begin on {since}. Give a day from {_EARLIEST} on.")
    if since and since > study.date:
        raise InputError(f"The period cannot begin on {since}, as it ends on the study's date, {study.date}.")
    year_ago = (pd.Timestamp(study.date) - pd.DateOffset(years=1)).date()
    return Period(since or year_ago + timedelta(days=1), study.date)


def earlier_sides(study: Study, choices: ReportChoices) -> list[Side]:
    """The earlier studies and results of a trend, from the oldest. A `Side` is taken as it is."""
    sides = []
    for source in choices.earlier:
        opened = source if isinstance(source, Side) else open_source(source)
        side = opened if isinstance(opened, Side) else side_of(opened, judged_only=True)
        if side is not source and side.about["date"] > study.date.isoformat():
            raise InputError(
                f'"{side.about["name"]}" of {side.about["date"]} is later than the study, of {study.date}. '
                "Report on the latest, and give the others as earlier ones."
            )
        sides.append(side)
    return sorted(sides, key=lambda side: side.about["date"])


def confirmed_cases(study: Study, choices: ReportChoices) -> ListedPlaces | None:
    """The table of confirmed cases of interference to TV, if one was chosen."""
    source = choices.confirmed
    if source is None or isinstance(source, ListedPlaces):
        return source
    return read_places(study, source, ConfirmedList)


def article3_document(results: Results, choices: ReportChoices, parts: set[str]) -> Document:
    """Stations by operator, band and region, their trend, deviations, coordinations and TV cases."""
    study = results.study
    period = period_of(study, choices.since)
    doc = Document(
        results, "Report under Article 3 on the use of the band", checks=["mask"] * ("compliance" in parts)
    )
    doc.notice_skipped_rows()
    stations = _stations(study)
    operators, sites = (
        counted(stations["operator"].nunique(), "operator"),
        counted(_count(stations)[0], "site"),
    )
    use = (
        f"At the end of the period, {operators} had {sites} there."
        if study.cells
        else "Stations are not counted, as the study has no site list."
    )
    covering_letter(
        doc,
        f"Under Article 3 of {study.annex.name}, {name_of(study.country)} reports on the use of "
        f"{' and '.join(str(band.range) for band in study.bands)} from {in_words(period.first)} to "
        f"{in_words(period.last)}. The report covers {scope_of(study)}.",
        f"{use} The annex to this letter has the figures.",
        upright=True,
    )
    if study.cells:
        if "stations" in parts:
            _by_operator(doc, stations)
        if "regions" in parts and study.protection.regions:
            _by_region(doc, stations)
        if "trend" in parts:
            _trend(doc, earlier_sides(study, choices))
        if "compliance" in parts:
            _compliance(doc)
    if "areas" in parts:
        _areas(doc, period)
    if "coordinations" in parts:
        _coordinations(doc, period)
    if "tv" in parts:
        _television(doc, period, confirmed_cases(study, choices))
    add_sources(doc)
    return doc


def _stations(study: Study) -> Frame:
    """A row for each carrier in the study's area."""
    rows = [
        (each.operator, each.site, each.lat, each.lon, each.cell, f"{study.band_of(each).name} MHz")
        for each in study.judged_cells
    ]
    return pd.DataFrame(rows, columns=[*_SITE, "cell", "band"])


def _count(stations: Frame) -> tuple[int, int]:
    """Of sites, and of cells."""
    return len(stations.drop_duplicates(_SITE)), stations["cell"].nunique()


def _by_operator(doc: Document, stations: Frame) -> None:
    doc.heading("Stations by operator and band")
    doc.text("A site is one operator's station at one place, so a shared mast counts once for each operator.")
    groups = [*stations.groupby(["operator", "band"]), *stations.assign(all=_ALL).groupby(["all", "band"])]
    headings = {"operator": "Operator", "band": "Band", "sites": "Sites", "cells": "Cells"}
    doc.table([(*key, *_count(rows)) for key, rows in groups], headings, sheet="Stations", wide=["operator"])
    if assumed := len({each.cell for each in doc.study.judged_cells if "azimuth_deg" in each.assumed}):
        doc.text(
            f"The sectors of {counted(assumed, 'cell')} are assumed: the site lists give none.", leads=False
        )
    if outside := doc.results.summary["cells_outside_area"]:
        doc.text(
            f"Outside the area of this report, the lists have {counted(outside, 'more cell')}.", leads=False
        )


def _by_region(doc: Document, stations: Frame) -> None:
    """A site in several regions counts in the smallest, so that the rows add up."""
    regions = sorted(doc.study.protection.regions, key=lambda region: region.area.area)
    points = shapely.points(*positions(doc.study.judged_cells))
    carrier, holder = shapely.STRtree([region.area for region in regions]).query(points, "intersects")
    smallest = np.full(len(stations), len(regions))
    np.minimum.at(smallest, carrier, holder)
    namesakes = Counter(region.name for region in regions)
    names = [f"{r.name} ({r.key})" if r.name and namesakes[r.name] > 1 else r.name or r.key for r in regions]
    sites = stations.assign(region=np.array([*names, _OUTSIDE], object)[smallest]).drop_duplicates(_SITE)
    counts = pd.crosstab(sites["region"], sites["operator"])
    counts = counts.loc[sorted(counts.index, key=lambda name: (name == _OUTSIDE, in_ascii(name).lower()))]
    doc.heading("Sites by region")
    _table_by_operator(doc, counts, "Region", "Regions")


def _table_by_operator(doc: Document, counts: Frame, first: str, sheet: str, **more: list[str]) -> None:
    """Counts with a column for each operator. Of many operators, the page has the total alone."""
    operators = list(map(str, counts))
    table = counts.set_axis([f"sites of {name}" for name in operators], axis=1)
    headings = (
        dict(zip(map(str, table), operators, strict=True)) if len(operators) <= _MOST_OPERATOR_COLUMNS else {}
    )
    table = table.assign(sites=counts.sum(axis=1), **more).rename_axis(first.lower()).reset_index()
    headings = (
        {first.lower(): first} | headings | {"sites": _ALL} | {name: name.capitalize() for name in more}
    )
    doc.table(table, headings, sheet=sheet, wide=[first.lower()])


def _trend(doc: Document, earlier: list[Side]) -> None:
    doc.heading("The trend in sites")
    if not earlier:
        return doc.text("There are no earlier figures to compare with.", leads=False)
    sides = [*earlier, side_of(doc.study, judged_only=True)]
    labels = [f"{side.about['name']}, {in_words(date.fromisoformat(side.about['date']))}" for side in earlier]
    sites = [side.cells.drop_duplicates(_SITE)["operator"].value_counts().to_dict() for side in sides]
    counts = pd.DataFrame(sites, index=[*labels, "This report"]).fillna(0).astype(int).sort_index(axis=1)
    totals = counts.sum(axis=1).tolist()
    changes = ["", *(f"{change:+,}" for change in np.diff(totals))]
    doc.text(f"The number of sites went from {totals[0]:,} to {totals[-1]:,}.")
    _table_by_operator(doc, counts, "When", "Trend", change=changes)
    if any(side.cells_left_out for side in sides):
        doc.text("Each row counts the sites in its own study's area.", leads=False)
    if any(side.rows_skipped for side in earlier):
        doc.text("Some rows of an earlier site list could not be read, and are not counted.", leads=False)
    doc.notices += ["EARLIER FIGURES ARE MADE UP."] * (
        any(side.about["made_up"] for side in earlier) and not doc.study.made_up
    )


def _compliance(doc: Document) -> None:
    findings = doc.results.findings
    findings = findings[findings["rule"].isin(_MASK_RULES)]
    doc.heading("Compliance with the technical conditions")
    doc.text(
        "The numbers are of findings, which rest on the site lists and not on measurements. What is not "
        "assessed has not passed, and a condition that is not listed was not checked."
    )
    counts = verdict_counts(with_rule_titles(findings), ["rule"])
    doc.table(counts, {"rule": "Condition", **VERDICT_HEADINGS}, sheet="Compliance", wide=["rule"])
    add_assumptions(doc, ["mask"])


def _areas(doc: Document, period: Period) -> None:
    """Those that were in force on some day of the period."""
    held = []
    for terms in (area.terms for area in doc.study.deviations):
        last = min(terms.until or period.last, period.last)
        held.append(last >= period.first and terms.status(last) == "in force")
    doc.heading("Article 2(4) areas in force during the period")
    add_areas(doc, doc.results.deviations[np.array(held, bool)], "Deviations")


def _coordinations(doc: Document, period: Period) -> None:
    doc.heading("Cross-border coordination")
    whole = doc.study.coordination.register
    register = Register(whole.country, (), tuple(each for each in whole.events if each.day <= period.last))
    rows = []
    for entry in register.entries.values():
        events = [each for each in entry.history if period.holds(each.day)]
        answers = {e.status for e in events if e.action in (Action.ANSWERED, Action.AGREED_AT_MEETING)}
        asked = any(each.action in (Action.REQUESTED, Action.CHANGED) for each in events)
        state = entry.state(period.last)
        agreed = entry.consent is not None and bool(answers & set(AGREED_STATUSES))
        standing = state == State.AGREED, state in (State.WAITING, State.OVERDUE)
        rows.append(
            (name_of(entry.home), name_of(entry.protected), asked, agreed, REFUSED in answers, *standing)
        )
    if not rows:
        return doc.text("The coordination register holds no station.", leads=False)
    headings = {"home": "Stations of", "protected": "Toward", "asked": "Asked", "agreed": "Agreed"}
    headings |= {
        "refused": "Refused",
        "agreed_at_end": "Agreed at the end",
        "waiting": "Unanswered at the end",
    }
    doc.text("The numbers are of stations in the coordination register, for the whole country.")
    table = pd.DataFrame(rows, columns=list(headings)).groupby(["home", "protected"]).sum().reset_index()
    doc.table(table, headings, sheet="Coordinations", wide=["home", "protected"])


def _television(doc: Document, period: Period, confirmed: ListedPlaces | None) -> None:
    """Counts alone, since a case's place is someone's home."""
    doc.heading("Interference to television")
    if confirmed is None:
        return doc.text("Confirmed cases are not counted, as no table of them was given.", leads=False)
    cases = confirmed.read[[period.holds(day) for day in confirmed.read["date"]]]
    if (area := doc.study.grid.area) is not None:
        cases = cases[shapely.intersects_xy(area, cases["lon"], cases["lat"])]
    if cases.empty:
        return doc.text("No case was confirmed in this period and area.", leads=False)
    doc.text(f"This period and area had {counted(len(cases), 'confirmed case')}.")
    counts = Counter(pd.Period(day, "Q") for day in cases["date"])
    quarters = pd.period_range(period.first, period.last, freq="Q")
    rows = [(f"{each.year}, quarter {each.quarter}", counts[each]) for each in quarters]
    headings = {"quarter": "Quarter, as far as it lies in the period", "cases": "Confirmed cases"}
    doc.table(rows, headings, sheet="TV cases", wide=["quarter"])
