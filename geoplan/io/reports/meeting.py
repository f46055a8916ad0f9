"""The papers for a coordination meeting."""

from collections import defaultdict
from collections.abc import Iterator

import pandas as pd
from geopandas import GeoDataFrame

from geoplan.assessment.radiation import conditions
from geoplan.assessment.results import Results
from geoplan.assessment.verdicts import FIELD_UNIT
from geoplan.geo.countries import ACCURACY_NOTE
from geoplan.geo.polygons import area_km2
from geoplan.io.pictures.charts import along_line_chart, profiles_chart
from geoplan.io.pictures.maps import coordination_picture
from geoplan.io.reports.document import Document
from geoplan.io.reports.letterhead import name_of
from geoplan.io.reports.shared_parts import (
    VERDICT_HEADINGS,
    add_assumptions,
    add_parameters,
    add_sources,
    verdict_counts,
)
from geoplan.io.reports.side_by_side import add_side_by_side, for_its_band
from geoplan.model.abroad import Border
from geoplan.model.carrier import by_cell
from geoplan.model.finding import Scope, Verdict
from geoplan.planning.coordination import CHECKS, LEAST_SHARE, Dossier, dossiers, neighbours
from geoplan.regulation.band_plan import listed
from geoplan.regulation.cases import describe_channels
from geoplan.words import counted, place_name

_WORST_PATHS = 4
_PATHS_IN_A_PICTURE = 4
_LARGEST_SHARES = 10
_PARTS_SHOWN = 100
_DOUBTFUL_SHOWN = 15
_SITUATIONS = {"usual": "", "aligned": "aligned, and a non-preferential PCI", "tdd": "TDD on either side"}
_CELL_HEADINGS = {"cell": "Cell", "operator": "Operator"}
_CARRIER_HEADINGS = _CELL_HEADINGS | {"site_lat": "Latitude", "site_lon": "Longitude", "carrier": "Carrier"}
_WORST_HEADINGS = {"subject": "Worst at", "value": "Value"}


def meeting_document(results: Results) -> Document:
    """For each neighbour and direction: the rules, verdicts, worst paths, and the cells to coordinate."""
    doc = Document(results, "Cross-border coordination")
    study = results.study
    every = [dossier for code in neighbours(study) for dossier in dossiers(results, code)]
    doc.text(
        f"As of {study.date}. Exceeded means that a cell needs coordination; it is no ban. What is not "
        "assessed has not passed. Fields are predicted along an exact path to every test point in range. "
        "They are not measured, and are no results of the HCM program."
    )
    if outside := results.summary["cells_outside_area"]:
        doc.text(
            f"Outside the study's area are {counted(outside, 'cell')}, which count in sums but are "
            "not judged alone."
        )
    rows = []
    for dossier in every:
        verdicts = dossier.to_coordinate()["verdict"]
        counts = (int((verdicts == each).sum()) for each in (Verdict.EXCEEDED, Verdict.NOT_ASSESSED))
        rows.append((_title(dossier), *counts, len(dossier.agreed_references())))
    headings = {"between": "Between", "exceeded": "Cells to coordinate", "not_assessed": "Cells not assessed"}
    headings["agreed"] = "Cells coordinated already"
    doc.table(rows, headings, sheet="Summary")
    for dossier in every:
        doc.heading(_title(dossier))
        for add in (_rules, _verdicts, add_side_by_side, _charts, _paths, _sums, _cells, _agreed):
            add(doc, dossier)
    add_assumptions(doc, CHECKS)
    add_parameters(doc, printed=False)
    add_sources(doc)
    return doc


def _title(dossier: Dossier) -> str:
    if dossier.home == dossier.protected:
        return f"Cells of {name_of(dossier.home)} at its own receivers"
    return f"Cells of {name_of(dossier.home)} toward {name_of(dossier.protected) or 'other receivers'}"


def _sheet(dossier: Dossier, what: str) -> str:
    return f"{dossier.home} to {dossier.protected or 'others'} {what}"


def _rules(doc: Document, dossier: Dossier) -> None:
    for border in dossier.borders:
        if border.lacks_rules:
            doc.text(f"There are {border.rules.preset.name}, so its cells are not assessed.", leads=False)
            continue
        doc.heading(f"The rules{for_its_band(doc, border)}: {border.rules.preset.name}", 2)
        agreed = len(dossier._replace(borders=[border]).agreed_references())
        doc.facts(
            _facts(border) | {"Coordinated already": counted(agreed, "cell") if border.coordinated else ""}
        )
        headings = {"subject": "Subject", "rule": "Rule", "holds": "Holds for", "conditions": "Conditions"}
        doc.table(list(_rule_rows(border)), headings)
    if dossier.receivers:
        doc.heading("The protected receivers", 2)
        rows = [
            (
                r.name,
                f"{r.limit_dbuv_m:g} {FIELD_UNIT} in {r.band}, summed",
                f"{r.source}. {r.status}",
                conditions(doc.results.study.environment, *r.prediction),
            )
            for r in dossier.receivers
        ]
        headings = {"name": "Receiver", "level": "Level", "source": "Source", "conditions": "Conditions"}
        doc.table(rows, headings, wide=["source", "conditions"])


def _facts(border: Border) -> dict[str, str]:
    rules, preset = border.rules, border.rules.preset
    situations = {level.situation for level in preset.levels}
    facts = {
        "Source": " ".join(filter(None, [preset.source and f"{preset.source}.", preset.status])),
        "Model": f"{border.model}, at 50 % of locations" if preset.levels else "",
        "Scope": f"test points at most 100 m apart, within {border.range_km:g} km of each cell",
    }
    if border.built_in_outline:
        facts["Scope"] += f"; {ACCURACY_NOTE}"
    if "aligned" in situations:
        centres = pcis = "not stated"
        if rules.their_centres_mhz is not None:
            centres = ", ".join(f"{mhz:g} MHz" for mhz in rules.their_centres_mhz) or "none aligned"
        if rules.preferential_pci is not None:
            pcis = describe_channels(rules.preferential_pci) or "none"
        facts[f"Centre frequencies of {name_of(border.protected)}"] = centres
        facts[f"Preferential PCIs of {name_of(border.home)}"] = pcis
    if "tdd" in situations:
        facts["TDD"] = {None: "not stated", True: "in use", False: "not in use"}[rules.their_tdd]
    return facts


def _rule_rows(border: Border) -> Iterator[tuple[str, str, str, str]]:
    preset = border.rules.preset
    siting = preset.siting
    for level in preset.levels:
        line = level.line
        per = "TV channel" if level.per_tv_channel else f"{level.per_mhz:g} MHz"
        whom = (
            "all cells together" if line.summed else "each cell",
            str(level.range or ""),
            _SITUATIONS[level.situation],
        )
        counted_as = f"{line.time_percent:g} % of time, receiver at {line.receiver_height_m:g} m"
        yield (
            border.line_subject(line),
            f"{level.limit_dbuv_m:g} {FIELD_UNIT} per {per}",
            ", ".join(filter(None, whom)),
            counted_as,
        )
    restrictions = [
        *(("strip", "no stations", rule) for rule in siting.strips),
        *(("EIRP", f"{r.limit:g} dBm per {r.per_mhz:g} MHz toward the border", r) for r in siting.eirp_caps),
        *(("density", f"{rule.limit:g} sites per 100 km²", rule) for rule in siting.density_caps),
    ]
    for what, text, rule in restrictions:
        yield border.subject(what), text, str(rule.range), f"within {rule.within_km:g} km of the border"


def _verdicts(doc: Document, dossier: Dossier) -> None:
    findings, found = dossier.rows_of(doc.results.findings), dossier.rows_of(doc.results.exceedances)
    doc.heading("Verdicts", 2)
    if not len(findings):
        return doc.text("No cell is in range, or has a level that applies to it.", leads=False)
    table = verdict_counts(findings, ["subject"])
    table["excess"] = table["subject"].map(
        -findings[findings["verdict"] == Verdict.EXCEEDED].groupby("subject")["margin_db"].min()
    )
    areas = GeoDataFrame(found[found["kind"] == "area"]).dissolve("subject").geometry  # operators' overlap
    table["area_km2"] = (
        table["subject"].map({name: round(area_km2(a)) for name, a in areas.items()}).astype(float)
    )
    table["length_km"] = table["subject"].map(dossier.exceeded_km()).astype(float)
    headings = {"excess": "Most over the limit", "length_km": "km exceeded", "area_km2": "km² behind it"}
    doc.table(table, {"subject": "Subject", **VERDICT_HEADINGS, **headings})
    doc.picture(
        coordination_picture(dossier, _title(dossier)),
        "Each site shows the worst that any of its cells does.",
    )
    doc.sheets |= {
        _sheet(dossier, "findings"): findings,
        _sheet(dossier, "stretches"): found[found["kind"] == "stretch"],
    }


def _charts(doc: Document, dossier: Dossier) -> None:
    test_points = dossier.rows_of(doc.results.test_points)
    has_a_field = test_points["margin_db"].notna() | (test_points["verdict"] == Verdict.NOT_ASSESSED)
    lines = test_points[test_points["subject"].isin(test_points["subject"][has_a_field])].groupby(
        "subject", sort=False
    )
    levels = defaultdict(set)
    for border in dossier.borders:
        for level in border.rules.preset.levels:
            levels[border.line_subject(level.line)].add(level.limit_dbuv_m)
    if lines.ngroups:
        doc.heading("Field strength along the lines", 2)
    for subject, points in lines:
        first, last = (place_name(point.y, point.x) for point in points.geometry.iloc[[0, -1]])
        what = "the field with the least margin at each point, in the level's own bandwidth"
        what += ", without cells that are waived" * any(border.coordinated for border in dossier.borders)
        doc.picture(
            along_line_chart(points, levels[str(subject)]),
            f"{subject}: {what}. From {first} to {last}, with its parts end to end.",
        )


def _sums(doc: Document, dossier: Dossier) -> None:
    findings, shares = dossier.rows_of(doc.results.findings), dossier.rows_of(doc.results.contributions)
    for row in findings[findings["scope"] == Scope.SUM].to_dict("records"):
        value = (
            "" if pd.isna(row["value"]) else f"{row['value']:.2f} {row['unit']} against {row['limit']:g}, "
        )
        place = "" if pd.isna(row["lat"]) else f"at {place_name(row['lat'], row['lon'])}: "
        doc.heading(f"The sum at {row['subject']}", 2)
        doc.text(f"{VERDICT_HEADINGS[row['verdict']]}: {value}{place}{row['note']}.")
        headings = _CELL_HEADINGS | {"share": "Share of the sum"}
        doc.table(shares[shares["subject"] == row["subject"]], headings, most=_LARGEST_SHARES)
        doc.sheets[_sheet(dossier, "shares")] = shares


def _paths(doc: Document, dossier: Dossier) -> None:
    if not (paths := list(dossier.worst_paths(_WORST_PATHS))):
        return
    doc.heading("The worst paths", 2)
    caption = (
        "Each path runs to its finding's worst point. That of a sum is from the cell with the largest share."
    )
    for start in range(0, len(paths), _PATHS_IN_A_PICTURE):
        doc.picture(profiles_chart(paths[start : start + _PATHS_IN_A_PICTURE], start + 1), caption)
    rows = [
        (
            n,
            p.cell.cell,
            p.subject,
            p.value,
            p.limit,
            p.detail.distance_km[-1],
            p.cell.eirp_dbm,
            p.cell.height_m,
            _terms(p.detail.terms),
            p.agreed_under,
        )
        for n, p in enumerate(paths, 1)
    ]
    headings = {
        "path": "Path",
        "cell": "Cell",
        "subject": "To",
        "value": FIELD_UNIT,
        "limit": "Limit",
        "km": "km",
        "eirp_dbm": "EIRP, dBm",
        "height_m": "Height, m",
        "terms": "The model's terms",
        "agreed_under": "Coordinated under",
    }
    table = pd.DataFrame(rows, columns=list(headings))
    if not any(path.agreed_under for path in paths):
        del headings["agreed_under"]
    doc.table(table, headings, sheet=_sheet(dossier, "paths"), wide=["terms"])


def _terms(terms: dict[str, float]) -> str:
    return ", ".join(f"{name} {value:.2f}" for name, value in terms.items())


def _cells(doc: Document, dossier: Dossier) -> None:
    table = dossier.to_coordinate()
    cells = by_cell(dossier.cells)
    carriers = [cells[name].carriers for name in table["cell"]]
    table.insert(3, "site_lat", [each[0].lat for each in carriers])
    table.insert(4, "site_lon", [each[0].lon for each in carriers])
    table.insert(5, "carrier", [listed(carrier.transmission.span for carrier in each) for each in carriers])
    table["excess"] = -table["margin_db"]
    doc.sheets[_sheet(dossier, "cells")] = table
    doc.heading("Cells to coordinate", 2)
    exceeded = table[table["verdict"] == Verdict.EXCEEDED]
    doc.text("Each cell that is over a limit by itself, once, at its worst.")
    headings = _CARRIER_HEADINGS | _WORST_HEADINGS | {"limit": "Limit", "unit": "Unit", "excess": "Over by"}
    doc.table(exceeded[exceeded["share"].isna()], headings)
    if len(parts := exceeded[exceeded["share"].notna()]):
        doc.text(
            f"The other cells that have {100 * LEAST_SHARE:g} % of an exceeded sum, or are among the "
            "largest parts that make up its excess."
        )
        doc.table(parts, _CARRIER_HEADINGS | {"subject": "The sum at", "share": "Share"}, most=_PARTS_SHOWN)
    if len(doubtful := table[table["verdict"] == Verdict.NOT_ASSESSED]):
        doc.heading("Cells not assessed", 2)
        headings = _CELL_HEADINGS | _WORST_HEADINGS | {"note": "Why"}
        doc.table(doubtful, headings, wide=["note"], most=_DOUBTFUL_SHOWN)


def _agreed(doc: Document, dossier: Dossier) -> None:
    if not len(table := dossier.agreed().drop(columns="is_kept")):
        return
    doc.heading("Cells coordinated already", 2)
    doc.text(
        "Each carrier as it was agreed. A cell that is stronger, higher or turned needs coordination again."
    )
    headings = _CARRIER_HEADINGS | {
        "eirp_dbm": "EIRP, dBm",
        "reference": "Reference",
        "until": "Until",
        "stands": "The agreement is",
    }
    doc.table(table, headings, sheet=_sheet(dossier, "agreed"))
