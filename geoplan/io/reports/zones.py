"""The report of the TV protection zones, for publication. The report of a study has the same section."""

from collections.abc import Sequence
from dataclasses import replace

import shapely

from geoplan.assessment.results import Frame, Results
from geoplan.io.outputs.map_layers import cases_within, channel_sets, channels_in_words
from geoplan.io.pictures.case_maps import (
    PANELS_IN_A_PICTURE,
    channel_panels_picture,
    protected_channels_picture,
)
from geoplan.io.pictures.maps import cases_picture, focus_of
from geoplan.io.reports.choices import ReportChoices
from geoplan.io.reports.document import Document
from geoplan.io.reports.letterhead import in_words, name_of
from geoplan.io.reports.shared_parts import add_areas, add_sources, covering_letter, scope_of
from geoplan.model.protection import DEFAULT_REGION
from geoplan.regulation.annex import CASE_MEANINGS, Case
from geoplan.regulation.cases import describe_channels
from geoplan.words import counted, in_ascii

_MOST_WHOLE_MAPS = 2


def zones_document(results: Results, choices: ReportChoices, parts: set[str]) -> Document:
    """The case of each channel in each region, and the Article 2(4) areas in force. It names no station."""
    results = replace(results, deviations=results.deviations[results.deviations["status"] == "in force"])
    study = results.study
    doc = Document(results, "Protection zones of television", checks=())
    covering_letter(
        doc,
        f"The annex to this letter gives the protection of each TV channel in {scope_of(study)}, as of "
        f"{in_words(study.date)}. A channel's case sets the power that a base station may radiate into it, "
        f"under {study.annex.name}, {study.annex.tv_basis}.",
        f"Wherever in {name_of(study.country)} no region gives a channel a case, it is case "
        f"{study.protection.default_case}.",
    )
    add_cases(doc, choices.channels, parts)
    if "areas" in parts:
        doc.heading("Article 2(4) areas in force")
        add_areas(doc, results.deviations, "Deviations")
    add_sources(doc)
    return doc


def add_cases(doc: Document, channels: Sequence[int], parts: set[str]) -> None:
    """Maps of the channels that differ, and the cases of the regions in the study's area."""
    study = doc.study
    cases = cases_within(doc.results.cases, study.grid.area)
    doc.heading("Protection of television")
    meanings = "; case ".join(f"{case}: {meaning}" for case, meaning in CASE_MEANINGS.items())
    doc.text(f"Case {meanings}.")
    if "maps" in parts and len(cases):
        _maps(doc, cases, channels)
    if "regions" in parts:
        doc.heading("The cases of each region", 2)
        headings = {"region": "Region"} | {case.value: f"Channels in case {case}" for case in Case}
        doc.table(_by_region(cases), headings, sheet="Cases", wide=list(headings))


def _maps(doc: Document, cases: Frame, chosen: Sequence[int]) -> None:
    study, sets = doc.study, channel_sets(cases)
    focus = shapely.box(*focus_of(doc.results).bounds)
    if len(sets) > 1:
        doc.picture(
            protected_channels_picture(study, cases, focus),
            f"The channels fall into {counted(len(sets), 'set')}, each with its own map of cases.",
        )
    if chosen or len(sets) <= _MOST_WHOLE_MAPS:
        for channels in [[each] for each in chosen] or sets:
            caption = f"{channels_in_words(channels)}." + " They have the same cases." * (len(channels) > 1)
            doc.picture(cases_picture(doc.results, channels), caption)
        return
    sets.sort()
    for start in range(0, len(sets), PANELS_IN_A_PICTURE):
        panels = channel_panels_picture(study, cases, sets[start : start + PANELS_IN_A_PICTURE], focus)
        doc.picture(panels, "The cases of each set of channels, over the same area as the first map.")


def _by_region(cases: Frame) -> list[tuple[object, ...]]:
    """Regions that share a name are told apart by their keys. The land outside them all comes last."""
    namesakes = cases.groupby("name")["region"].nunique()
    rows = []
    for (name, key), zone in cases.groupby(["name", "region"]):
        label = f"{name} ({key})" if name and namesakes[str(name)] > 1 else str(name or key)
        label = label.capitalize() if key == DEFAULT_REGION else label
        channels = (describe_channels(zone["channel"][zone["case"] == case]) for case in Case)
        rows.append((key == DEFAULT_REGION, in_ascii(label).lower(), label, *channels))
    return [row[2:] for row in sorted(rows)]
