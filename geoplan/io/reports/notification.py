"""The notification of Article 2(4) areas to the Commission."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd
import shapely

from geoplan.assessment.results import Frame, Results
from geoplan.errors import InputError
from geoplan.geo.countries import ACCURACY_NOTE
from geoplan.geo.geodesy import WGS84, Geometry, LocalPlane, projected, reproject
from geoplan.geo.grid import Window
from geoplan.geo.polygons import area_km2, polygonal
from geoplan.geo.population import built_in_population
from geoplan.io.outputs.geojson import geojson_text
from geoplan.io.pictures.maps import deviation_picture
from geoplan.io.reports.choices import ReportChoices
from geoplan.io.reports.document import Document
from geoplan.io.reports.letterhead import in_words, name_of
from geoplan.io.reports.shared_parts import (
    VERDICT_HEADINGS,
    add_assumptions,
    add_sources,
    box_in_words,
    verdict_counts,
    with_rule_titles,
)
from geoplan.model.carrier import Carrier, by_site, positions
from geoplan.model.finding import Verdict
from geoplan.model.study import DeviationArea, Study
from geoplan.regulation.band_plan import listed
from geoplan.regulation.deviations import Deviation
from geoplan.version import VERSION
from geoplan.words import counted, place_name, suggestion

_MOST_CORNERS, _CORNERS_IN_A_ROW = 120, 5
_NOT_STATED = "NOT STATED"


_PIXEL_M = 200.0


def cells_inside(study: Study, deviation: DeviationArea) -> list[Carrier]:
    """The cells to which a deviation applies, whether or not the grid's area holds them."""
    return list(compress(study.cells, shapely.intersects_xy(deviation.extent, *positions(study.cells))))


def chosen_areas(study: Study, names: Sequence[str]) -> list[DeviationArea]:
    """The areas with these names. By default those in force; or if there are none, those that are to come."""
    if not study.deviations:
        raise InputError("The study has no Article 2(4) area to notify. Add [[deviations]].")
    known = [area.terms.name for area in study.deviations]
    if unknown := [name for name in names if name not in known]:
        raise InputError(
            f'The study has no Article 2(4) area "{unknown[0]}". {suggestion(unknown[0], known)}'
        )
    if names:
        return [area for area in study.deviations if area.terms.name in names]
    in_force = [area for area in study.deviations if area.terms.status(study.date) == "in force"]
    if areas := in_force or [
        area for area in study.deviations if (area.terms.until or date.max) >= study.date
    ]:
        return areas
    raise InputError(
        f"Every Article 2(4) area ended before {study.date}. To notify one all the same, name it."
    )


def narrowed_to(study: Study, areas: Sequence[DeviationArea]) -> Study:
    """The study of the cells in some of its areas, all of which get findings."""
    return replace(study, grid=replace(study.grid, area=shapely.union_all([area.extent for area in areas])))


def people_inside(study: Study, area: Geometry) -> tuple[int, str]:
    """How many live in an area, and how they were counted."""
    population = study.population or built_in_population()
    crs = study.grid.crs
    on_grid = projected(area, crs)
    people = 0.0
    for _, part in Window.over(crs, _PIXEL_M, area).tiles():
        if (inside := part.inside(on_grid)).any():
            people += float(np.sum(population.on(part), where=inside))
    return round(people), population.method


def notification_document(results: Results, choices: ReportChoices, parts: set[str]) -> Document:
    """Each chosen area in words, with its grounds and what differs there."""
    study = results.study
    areas = chosen_areas(study, choices.areas)
    doc = Document(results, "Notification under Article 2(4)", checks=["mask"] * ("verdicts" in parts))
    if parts & {"counts", "stations"}:
        doc.notice_skipped_rows()
    if not choices.areas and areas[0].terms.status(study.date) != "in force":
        doc.notices.append("DRAFT: no area is in force, and none was chosen.")
    elif any(_obstacles(area.terms, study.date) for area in areas):
        doc.notices.append("DRAFT: an area cannot come into force as it stands.")
    doc.text("Dear Sir or Madam,", leads=False)
    doc.text(
        f"Under Article 2(4) of {study.annex.name}, {name_of(study.country)} notifies the Commission of "
        f"{counted(len(areas), 'area')} in which frequency coordination with a third country requires it to "
        "depart from the parameters in the Annex to the Decision:"
    )
    doc.list(f"{area.terms.name}: {_definition(study, area)}." for area in areas)
    doc.text("The annex to this letter gives the grounds, and what differs there.", leads=False)
    doc.text("Yours faithfully,")
    doc.start_annex()
    for number, area in enumerate(areas, 1):
        _area(doc, area, number, parts)
    doc.sheets = {"Areas": results.deviations[[area in areas for area in study.deviations]]} | doc.sheets
    if "verdicts" in parts:
        add_assumptions(doc, ["mask"])
    add_sources(doc)
    return doc


def _obstacles(terms: Deviation, day: date) -> str:
    """What would keep an area a draft, even once it is notified and published."""
    return replace(terms, notified=day, published=day).shortcomings(day)


def _definition(study: Study, deviation: DeviationArea) -> str:
    """Where an area lies, in words."""
    section = study.parameters["deviations"][study.deviations.index(deviation)]
    home, third = name_of(study.country), name_of(deviation.terms.third_country)
    if section.get("within_km"):
        return f"the part of {home} within {section['within_km']:g} km of {third}"
    if deviation.extent.equals(deviation.extent.envelope):
        return f"the part of {home} {box_in_words(*deviation.extent.bounds)}"
    outline = f"an outline of {area_km2(deviation.area):,.0f} km²"
    box = box_in_words(*(round(edge, 2) for edge in deviation.area.bounds))
    return f"the part of {home} inside {outline}, which reaches {box}"


def _area(doc: Document, deviation: DeviationArea, number: int, parts: set[str]) -> None:
    study, terms, findings = doc.study, deviation.terms, doc.results.findings
    cells = cells_inside(study, deviation)
    shown = {carrier.cell for carrier in cells} if "verdicts" in parts else set()
    findings = findings[findings["cell"].isin(shown)]
    doc.heading(terms.name)
    doc.facts(_grounds(study, deviation) | (_counts(study, deviation, cells) if "counts" in parts else {}))
    doc.heading("What differs from the Annex to the Decision", 2)
    headings = {"what": "What", "annex": "In the Annex", "area": "In this area"}
    doc.table(list(_differences(study, terms)), headings, sheet=f"Area {number} differences", wide=["annex"])
    if "maps" in parts:
        subtitle = f"An Article 2(4) area, for coordination with {name_of(terms.third_country)}."
        sites = " Each site shows the worst that any of its cells does." * bool(len(findings))
        doc.picture(
            deviation_picture(doc.results, terms.name, deviation.area, subtitle, findings),
            f"The area is {_definition(study, deviation)}.{sites}",
        )
    doc.sheets[f"Area {number} coordinates"] = _corners(deviation.area)
    if "coordinates" in parts:
        _coordinates(doc, deviation.area)
    if study.cells and parts & {"stations", "verdicts"}:  # without a list, "None" would claim too much
        _stations(doc, cells, findings if "verdicts" in parts else None, number)


def areas_geojson(doc: Document) -> str:
    """The areas for publication, as RFC 7946 has it."""
    areas, study = doc.sheets["Areas"], doc.results.study
    about = {
        "country": study.country,
        "date": study.date.isoformat(),
        **study.cautions,
        "geoplan": VERSION,
        "inputs_digest": doc.inputs_digest,
    }
    return geojson_text(areas, about) + "\n"


def _grounds(study: Study, deviation: DeviationArea) -> dict[str, str]:
    terms = deviation.terms
    days = {"Notified": terms.notified, "Published": terms.published}
    obstacles = _obstacles(terms, study.date)
    return {
        "Area": _definition(study, deviation).replace("the", "The", 1),
        "Third country": name_of(terms.third_country),
        "Reason": terms.reason or _NOT_STATED,
        "Efforts to end it": terms.efforts or _NOT_STATED,
        "Period": (f"From {in_words(terms.start)}, " if terms.start else "From its publication, ")
        + (f"until {in_words(terms.until)}" if terms.until else "with no end date")
        + ". It has ended." * ((terms.until or date.max) < study.date),
        **{step: in_words(day) for step, day in days.items() if day},
        "Obstacle": obstacles and f"It cannot come into force, as {obstacles}.",
        "Size": f"{area_km2(deviation.area):,.0f} km²" + f"; {ACCURACY_NOTE}" * deviation.built_in_outline,
    }


def _counts(study: Study, deviation: DeviationArea, carriers: list[Carrier]) -> dict[str, str]:
    people, method = people_inside(study, deviation.area)
    sites = counted(len(by_site(carriers)), "site")
    sites += f" at {counted(len({(carrier.lat, carrier.lon) for carrier in carriers}), 'place')}"
    if not any("azimuth_deg" in carrier.assumed for carrier in carriers):
        sites += f", with {counted(len({carrier.cell for carrier in carriers}), 'cell')}"
    return {
        "Stations inside": sites if study.cells else "not counted, as the study has no site list",
        "People inside": f"{'at least ' * (study.population is None)}{people:,}. From {method}.",
    }


def _differences(study: Study, terms: Deviation) -> Iterator[tuple[str, str, str]]:
    annex = study.annex
    own = study.protection.in_block_limit_dbm_5mhz
    low, high = annex.usual_in_block_dbm_5mhz
    in_block = f"No limit is obligatory; one that is set normally lies from {low:g} to {high:g} dBm/5 MHz. "
    in_block += "The state has set none." if own is None else f"The state's is {own:g} dBm/5 MHz."
    if terms.in_block_limit_dbm_5mhz is not None:
        yield "In-block EIRP", in_block, f"{terms.in_block_limit_dbm_5mhz:g} dBm/5 MHz"
    for closed in terms.closed:
        uses = [str(each) for each in annex.plan.allotments if each.span.overlap_mhz(closed)]
        yield (
            str(closed),
            f"Part of the {', '.join(uses)}" if uses else "Outside the band",
            "closed to base stations",
        )
    if terms.band_plan:
        yield "Band plan", str(annex.plan), str(terms.band_plan)
    table_4 = (
        f"case {case} " + " to ".join(dict.fromkeys(f"{dbm:g}" for _, dbm in points))
        for case, points in annex.tv_points.items()
    )
    limits = dict.fromkeys(requirement.limit for requirement in annex.requirements)
    waivable = {
        "block": (
            "The block",
            (
                f"Blocks are multiples of {annex.block_step_mhz:g} MHz within "
                f"{listed(annex.plan.for_base_stations)}"
            ),
        ),
        "in_block": ("The state's in-block limit", in_block),
        "tv_leakage": ("EIRP in TV channels", f"In dBm/8 MHz, by the in-block EIRP: {', '.join(table_4)}"),
        "out_of_block": (
            "Out-of-block EIRP",
            "; ".join(f"{m.limit_dbm:g} dBm/{m.per_mhz:g} MHz ({m.basis})" for m in limits),
        ),
        "terminal": ("Terminal power", f"{annex.terminals.limit_dbm:g} dBm ({annex.terminals.basis})"),
        "case_a_required": ("The choice of case", "Case A where a TV channel is in use"),
    }
    yield from ((*waivable[rule], "does not apply") for rule in terms.waives)


def _corners(area: Geometry) -> Any:
    rows = [
        (f"{part}" + (f", hole {ring}" if ring else ""), number, lat, lon)
        for part, polygon in enumerate(shapely.get_parts(shapely.orient_polygons(area)), 1)
        for ring, outline in enumerate(shapely.get_rings(polygon))
        for number, (lon, lat) in enumerate(outline.coords[:-1], 1)
    ]
    return pd.DataFrame(rows, columns=["part", "point", "lat", "lon"])


def _coordinates(doc: Document, area: Geometry) -> None:
    shown = area
    within = ""
    for tolerance_m in (10, 25, 50, 100, 250, 500, 1000, 2500):
        if shapely.get_num_coordinates(shown) > _MOST_CORNERS:
            plane = LocalPlane.around(area)
            shown = polygonal(reproject(plane.to_plane(area).simplify(tolerance_m), plane.crs, WGS84))
            within = (
                f" The outline is simplified here to within {tolerance_m:,} m; the GeoJSON file "
                "and the workbook hold it exactly."
            )
    doc.heading("Coordinates", 2)
    doc.text(f"On WGS 84, numbered by part and point.{within}")
    texts = [
        f"{row.part}.{row.point}   {place_name(row.lat, row.lon)}" for row in _corners(shown).itertuples()
    ]
    columns = {str(i): pd.Series(texts[i::_CORNERS_IN_A_ROW], dtype=object) for i in range(_CORNERS_IN_A_ROW)}
    doc.table(pd.DataFrame(columns), dict.fromkeys(columns, "Point"), wide=list(columns))


def _stations(doc: Document, cells: list[Carrier], judged_as: Frame | None, number: int) -> None:
    """The sites; and what each exceeds, if there are findings to go by."""
    findings = doc.results.findings.iloc[:0] if judged_as is None else judged_as
    doc.heading("Stations inside", 2)
    if len(findings):
        doc.table(
            verdict_counts(with_rule_titles(findings), ["operator", "rule"]),
            {"operator": "Operator", "rule": "Rule", **VERDICT_HEADINGS},
        )
    judged = set(findings["cell"])
    rules = {
        v: findings[findings["verdict"] == v].groupby("cell")["rule"].agg(set).to_dict()
        for v in (Verdict.EXCEEDED, Verdict.NOT_ASSESSED)
    }
    rows = []
    for *site, its_cells in by_site(cells):
        group = [carrier for cell in its_cells for carrier in cell.carriers]
        exceeded, doubtful = (
            ", ".join(sorted({r for c in group for r in of.get(c.cell, ())})) for of in rules.values()
        )
        carriers = listed(sorted({carrier.transmission.span for carrier in group}))
        most_dbm = max(c.eirp_dbm for c in group)
        doubtful = doubtful if all(carrier.cell in judged for carrier in group) else "all: it was not judged"
        rows.append((*site, len(its_cells), carriers, most_dbm, exceeded, doubtful))
    headings = {
        "operator": "Operator",
        "site": "Site",
        "lat": "Latitude",
        "lon": "Longitude",
        "cells": "Cells",
        "carriers": "Carriers",
        "eirp_dbm": "EIRP, dBm",
        "exceeded": "Exceeds",
        "not_assessed": "Not assessed",
    }
    table = pd.DataFrame(rows, columns=list(headings))
    if judged_as is None:
        table = table.drop(columns=["exceeded", "not_assessed"])
        if any({"azimuth_deg", "eirp_dbm"} & carrier.assumed for carrier in cells):
            doc.text("Some sectors or powers are assumed, as the site lists do not give them.")
    else:
        doc.sheets[f"Area {number} findings"] = findings
    doc.table(table, {name: headings[name] for name in map(str, table)}, sheet=f"Area {number} stations")
