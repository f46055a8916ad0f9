"""The sections that more than one kind of document has."""

import json
import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from datetime import date
from pathlib import PurePath
from typing import Any

import pandas as pd

from geoplan.assessment.results import Frame
from geoplan.assessment.rules import RULES
from geoplan.geo.credits import map_credit
from geoplan.io.outputs.workbook import about_sheet
from geoplan.io.reports.document import Document
from geoplan.io.reports.letterhead import in_words, name_of
from geoplan.model.carrier import leakage_column
from geoplan.model.finding import Verdict
from geoplan.model.study import Study
from geoplan.version import VERSION
from geoplan.words import counted, first_few

_MOST_WARNINGS = 40
_FOLDERS = re.compile(r"""(?<![\w/\\:.)])(?:[A-Za-z]:|~|\.\.?)?[\\/](?:[^\s\\/"]+[\\/])+""")

VERDICT_HEADINGS = {verdict.value: verdict.replace("_", " ").capitalize() for verdict in Verdict}
_RULE_TITLES = {
    "block": "Licensed block",
    "in_block": "In-block EIRP",
    "out_of_block": "Out-of-block EIRP",
    "tv_leakage": "EIRP in TV channels",
    "deviation": "Closed frequencies",
    "terminal": "Terminal power",
    "case_a_required": "Choice of case",
    "tv": "TV reception",
    "border": "Border level",
    "receiver": "Protected receiver",
}


def with_rule_titles(table: Frame) -> Frame:
    """For the page: a table whose `rule` is in words."""
    return table.assign(rule=[_RULE_TITLES.get(rule, rule) for rule in table["rule"]])


def verdict_counts(findings: Frame, by: list[str], *flags: str) -> Any:
    """A row for each group of findings, with a column for each verdict, and one for each of the `flags`."""
    columns = {verdict: findings["verdict"] == verdict for verdict in VERDICT_HEADINGS}
    columns |= {flag: findings[flag] for flag in flags}
    return pd.DataFrame(findings[by]).assign(**columns).groupby(by).sum().reset_index()


def covering_letter(doc: Document, *paragraphs: str, upright: bool = False) -> None:
    """The page that is signed. What follows is its annex, which may be `upright` too."""
    for paragraph in ("Dear Sir or Madam,", *paragraphs, "Yours faithfully,"):
        doc.text(paragraph, leads=False)
    doc.start_annex(upright=upright)


def box_in_words(west: float, south: float, east: float, north: float) -> str:
    """`from 50.3° N to 51.3° N and from 15.5° E to 17.5° E`."""
    lats, lons = (
        " to ".join(f"{abs(round(edge, 5)):.8g}° {sides[edge < 0]}" for edge in edges)
        for edges, sides in (((south, north), "NS"), ((west, east), "EW"))
    )
    return f"from {lats} and from {lons}"


def scope_of(study: Study) -> str:
    """The study's area in words."""
    area, country = study.grid.area, name_of(study.country)
    if area is None or area.covers(study.territory):
        return country
    shape = "the part" if area.equals(area.envelope) else "a part"
    return f"{shape} of {country} {box_in_words(*area.bounds)}"


def add_areas(doc: Document, areas: Frame, sheet: str) -> None:
    """The main facts of some Article 2(4) areas."""
    doc.sheets[sheet] = areas
    if not len(areas):
        doc.text("None.", leads=False)
    for area in areas.to_dict("records"):
        days = {
            title: in_words(date.fromisoformat(area[column]))
            for column, title in (("notified", "Notified"), ("until", "Until"))
            if isinstance(area[column], str)
        }
        doc.heading(area["name"], 3)
        doc.facts(
            {"Third country": name_of(area["third_country"]), "Status": area["status"], **days}
            | {
                "What differs": _what_differs(area),
                "Reason": area["reason"],
                "Efforts to end it": area["efforts"],
            }
        )


def _what_differs(area: dict[Any, Any]) -> str:
    texts = {
        "in_block_limit_dbm_5mhz": "at most {:g} dBm/5 MHz",
        "closed_mhz": "{} MHz closed",
        "band_plan": "band plan: {}",
        "waives": "waived: {}",
    }
    given = {column: value for column in texts if not pd.isna(value := area[column]) and value != ""}
    return "; ".join(texts[column].format(value) for column, value in given.items())


def without_folders(text: str, study: Study) -> str:
    """Text in which each path is cut down to the name of its file."""
    folders = {str(folder) for path in study.inputs.values() for folder in path.parents[:-1]}
    for folder in sorted(folders, key=len, reverse=True):  # these may hold spaces
        text = re.sub(rf"(?<![\w/\\.]){re.escape(folder)}[\\/]", "", text)
    return _FOLDERS.sub("", text)


def add_assumptions(doc: Document, checks: Collection[str]) -> None:
    """What the findings of some checks take from `assume` or a default, and for how many cells."""
    study = doc.study
    rules = [rule for rule in doc.results.findings["rule"].unique() if RULES[rule].check in checks]
    columns = {column for rule in rules for column in RULES[rule].rests_on}
    columns |= set(map(leakage_column, study.annex.channels)) if "tv_leakage" in rules else set()
    found = defaultdict(list)
    for carrier in (*study.judged_cells, *study.foreign_cells):
        by_channel = {leakage_column(channel): dbm for channel, dbm in carrier.channel_leakage_dbm}
        for column in columns & (carrier.assumed | carrier.defaulted):
            value = getattr(carrier, column, by_channel.get(column))
            found["assumed" if column in carrier.assumed else "default", column].append((carrier.cell, value))
    rows: list[tuple[str, str, str, int | None]] = []
    for (origin, column), pairs in sorted(found.items()):
        values = sorted({value for _, value in pairs if value is not None})
        shown = [without_folders(each, study) if isinstance(each, str) else f"{each:g}" for each in values]
        rows.append((origin, column, first_few(shown, 8), len({cell for cell, _ in pairs})))
    if "tv_leakage" in rules and not study.protection.default_case_stated:
        rows.append(("default", "default_case", study.protection.default_case, None))
    doc.heading("Values that the site lists do not give")
    headings = {"origin": "Origin", "column": "Column", "values": "Values", "cells": "Cells"}
    doc.table(rows, headings, sheet="Assumptions")


def add_warnings(doc: Document, *, printed: bool) -> None:
    """The run's warnings, in the workbook and perhaps on the page."""
    if not (warnings := [without_folders(each, doc.study) for each in doc.results.summary["warnings"]]):
        return
    doc.sheets["Warnings"] = pd.DataFrame({"warning": warnings})
    doc.heading("Warnings", 2)
    doc.text(f"The run gave {counted(len(warnings), 'warning')}, which the workbook lists.", leads=printed)
    if printed:
        doc.list(warnings[:_MOST_WARNINGS])


def add_parameters(doc: Document, *, printed: bool) -> None:
    """Every parameter in use, in the workbook and perhaps on the page."""
    pairs = _flattened("", doc.results.summary["parameters"])
    flat = pd.DataFrame(
        [(key, without_folders(text, doc.study)) for key, text in pairs], columns=["key", "value"]
    )
    doc.sheets["Parameters"] = flat
    if printed:
        doc.heading("Every parameter in use", 2)
        doc.table(_by_section(flat), {"section": "Section", "values": "Values"}, wide=["values"])


def _flattened(key: str, value: Any) -> Iterator[tuple[str, str]]:
    if isinstance(value, dict):
        for name, inner in value.items():
            yield from _flattened(f"{key}.{name}" if key else name, inner)
    elif isinstance(value, list) and value and isinstance(value[0], dict):
        for number, inner in enumerate(value, 1):
            yield from _flattened(f"{key}[{number}]", inner)
    elif value not in (None, "") and (value != [] or key.endswith("_centres_mhz")):
        yield key, value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _by_section(flat: Any) -> list[tuple[str, str]]:
    sections = defaultdict(list)
    for key, value in flat.itertuples(index=False):
        section, _, name = key.partition(".") if "." in key else ("general", "", key)
        sections[section].append(f"{name} = {value}")
    # A long section takes several rows, so that none is cut short.
    return [
        (name, "; ".join(pairs[i : i + 10]))
        for name, pairs in sections.items()
        for i in range(0, len(pairs), 10)
    ]


def add_sources(doc: Document) -> None:
    """The version, and one digest of the inputs. The workbook has the hash of each."""
    summary = doc.results.summary
    sources = {
        "Version": f"geoplan {VERSION}",
        "Checks run": ", ".join(summary["checks"]),
        "Digest of the inputs": doc.inputs_digest,
        "Map data": map_credit(doc.results.study.terrain),
    }
    about = {"Study": summary["name"], "Judged as of": summary["date"], "Caution": doc.caution} | sources
    doc.heading("Version and inputs")
    doc.text(
        f"Made with geoplan {VERSION}. The same version, date and inputs give the same numbers. The workbook "
        "has the SHA-256 of each input, and their one digest, whose start stands at the foot of each page.",
    )
    doc.text(sources["Map data"])  # which keeps a signature from standing alone on a page
    inputs = [(PurePath(name).name, digest) for name, digest in summary["inputs"].items()]
    doc.sheets["Inputs"] = pd.DataFrame(inputs, columns=["file", "sha256"])
    doc.sheets = {"About": about_sheet(about)} | doc.sheets
