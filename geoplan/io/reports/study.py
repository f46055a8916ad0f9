"""The report of a whole study."""

from geoplan.assessment.results import Results
from geoplan.io.pictures.maps import picture
from geoplan.io.reports.choices import ReportChoices
from geoplan.io.reports.document import Document
from geoplan.io.reports.letterhead import in_words, name_of
from geoplan.io.reports.shared_parts import (
    VERDICT_HEADINGS,
    add_areas,
    add_assumptions,
    add_parameters,
    add_sources,
    add_warnings,
    covering_letter,
    scope_of,
    verdict_counts,
    with_rule_titles,
)
from geoplan.io.reports.zones import add_cases
from geoplan.model.finding import Verdict
from geoplan.model.study import Study
from geoplan.regulation.band import Band
from geoplan.regulation.band_plan import listed
from geoplan.words import counted

_WORST_OF_A_RULE = 8


def study_document(results: Results, choices: ReportChoices, parts: set[str]) -> Document:
    """Cases, verdicts, the people affected, and every assumption."""
    doc, study = Document(results, "Coexistence study"), results.study
    covering_letter(
        doc,
        f'The annex to this letter reports on the study "{study.name}". It applies {study.annex.name} to '
        f"{scope_of(study)}, as of {in_words(study.date)}.",
    )
    _overview(doc)
    if "verdicts" in parts and len(results.findings):
        _verdicts(doc)
    if parts & {"maps", "regions"}:
        add_cases(doc, choices.channels, parts)
    if "areas" in parts:
        doc.heading("Article 2(4) areas", 2)
        add_areas(doc, results.deviations, "Deviations")
    if "exceedances" in parts:
        _exceedances(doc)
    if "tv" in parts:
        _television(doc)
    if "field" in parts and "field" in results.maps:
        doc.heading("Field strength")
        doc.picture(
            picture(results, "field", paper=True),
            "The field of the strongest cell. No verdict comes from this map.",
        )
    if study.cells:
        add_assumptions(doc, results.summary["checks"])
    add_warnings(doc, printed="warnings" in parts)
    add_parameters(doc, printed="parameters" in parts)
    add_sources(doc)
    return doc


def _overview(doc: Document) -> None:
    study = doc.results.study
    summary = doc.results.summary
    rows = study.site_counts
    outside = summary["cells_outside_area"]
    doc.facts(
        {
            **{name: value for band in study.bands for name, value in _law_of(study, band).items()},
            "Cells judged": f"{summary['cells']:,}"
            + (f", and {outside:,} more outside the area" if outside else ""),
            "Rows of the site lists": f"{rows.rows_read:,} read, {rows.fates}" if rows.rows_read else "",
        }
    )


def _verdicts(doc: Document) -> None:
    results, study, summary = doc.results, doc.study, doc.results.summary
    doc.heading("Verdicts")
    doc.text(
        "What is not assessed has not passed. At a border, exceeded means that the cell needs "
        "coordination. An indicative finding rests on assumed values; an advisory one comes from a "
        "prediction, and is no limit in law."
    )
    findings = results.findings
    by = {"rule": "Rule", "band": "Band, MHz"} if len(study.bands) > 1 else {"rule": "Rule"}
    counts = verdict_counts(findings, [*by], "indicative", "advisory")
    headings = {**by, **VERDICT_HEADINGS, "indicative": "Indicative", "advisory": "Advisory"}
    doc.table(with_rule_titles(counts), headings)
    doc.sheets["Verdicts"] = counts
    doc.list(
        f"No finding for {counted(n, 'cell')} under {why}." for why, n in summary["cells_without_row"].items()
    )
    doc.sheets |= {"Findings": findings, "Cells": results.cells, "Contributions": results.contributions}


def _law_of(study: Study, band: Band) -> dict[str, str]:
    law, which = study.regulation_of(band), f", {band.name} MHz" * (len(study.bands) > 1)
    limit = law.in_block_limit_dbm_5mhz
    applied = f"as applied in {name_of(study.country)} on {in_words(study.date)}"
    return {
        f"Under{which}": f"{band.annex.name}, {applied}",
        f"Band plan{which}": f"{band.plan} ({band.plan.basis})",
        f"Blocks{which}": "; ".join(f"{operator} {listed(own)}" for operator, own in law.blocks.items()),
        f"The state's in-block limit{which}": "none" if limit is None else f"{limit:g} dBm/5 MHz",
    }


def _exceedances(doc: Document) -> None:
    findings = doc.results.findings
    if not len(findings):
        return
    doc.heading("Where limits are exceeded")
    doc.picture(
        picture(doc.results, "exceedances", paper=True),
        "Each site shows the worst that any of its cells does." * bool(len(doc.results.cells)),
    )
    doc.heading("The worst findings of each rule", 2)
    exceeded = findings[findings["verdict"] == Verdict.EXCEEDED].sort_values(
        ["rule", "margin_db"], kind="stable"
    )
    worst = exceeded.drop_duplicates(["rule", "subject", "site"]).groupby("rule").head(_WORST_OF_A_RULE)
    doc.text(
        f"Up to {_WORST_OF_A_RULE} of each rule, a site once for each subject. The workbook has "
        "every finding."
    )
    headings = {
        "rule": "Rule",
        "subject": "Subject",
        "cell": "Cell",
        "operator": "Operator",
        "value": "Value",
    }
    doc.table(
        with_rule_titles(worst),
        headings | {"limit": "Limit", "unit": "Unit", "basis": "Basis"},
        wide=["basis"],
    )


def _television(doc: Document) -> None:
    results = doc.results
    tv = doc.results.summary.get("tv", {})
    doc.heading("People affected")
    if "tv_loss" not in results.maps:
        why = (
            "TV reception was not predicted"
            if results.study.television
            else "The study names no TV transmitters"
        )
        return doc.text(f"{why}, so the people who would lose TV are not counted.", leads=False)
    people = tv.get("people_affected", {})
    doc.text(tv["caution"])
    if assumptions := tv.get("assumptions"):
        doc.text("The counts rest on these assumptions. Each names the keys under [tv] that set it.")
        doc.list(assumptions)
    doc.facts(
        {
            "People served": f"{tv['people_served']:,}"
            if people
            else "not counted, as the study gives no population",
            "People not assessed": f"{tv['people_not_assessed']:,}" if tv.get("people_not_assessed") else "",
        }
    )
    rows = [(name, km2, round(people[name]) if people else None) for name, km2 in tv["km2_at_risk"].items()]
    headings = {"scenario": "Scenario", "km2_at_risk": "km² at risk", "people_affected": "People affected"}
    doc.table(rows, headings, sheet="TV scenarios")
    doc.sheets["People"] = results.people
    if people:
        for by in ("region", "operator"):
            table = results.people[results.people["by"] == by].sort_values(
                "as_planned", ascending=False, kind="stable"
            )
            doc.heading(f"By {by}", 2)
            rounded = table.assign(
                name=table["name"].where(table["name"] != "", table["key"]), **table[list(people)].round()
            )
            doc.table(rounded, {"name": by.capitalize()} | {name: name for name in people}, most=25)
    doc.picture(
        picture(results, "tv_loss", paper=True), "The location probability lost on the worst channel."
    )
    if "homes" in tv:
        _homes(doc)


def _homes(doc: Document) -> None:
    homes, table = doc.results.summary["tv"]["homes"], doc.results.homes
    doc.heading("Homes at risk")
    doc.facts(
        {
            "Homes in the area": f"{homes['total']:,}",
            "Served, and watching terrestrial TV": f"{homes['terrestrial']:,}",
            "At risk": f"{homes['at_risk']:,.0f}",
            "At risk with a filter": f"{homes['at_risk_with_filter']:,.0f}",
            "Not assessed": f"{homes['not_assessed']:,}" if homes["not_assessed"] else "",
        }
    )
    doc.sheets["Homes"] = table
    counts = {"at_risk": "At risk", "at_risk_with_filter": "With a filter"}
    for by, names in (("site", {"name": "Site", "operator": "Operator"}), ("town", {"name": "Town"})):
        doc.heading(f"By {by}", 2)
        rows = table[table["by"] == by].round(dict.fromkeys(counts, 0))
        doc.table(rows, names | counts | {"cause": "Main cause"}, most=15)
