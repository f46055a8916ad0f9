"""Planned cells: read from a user's list, and judged as that user may see it."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePosixPath
from typing import Any

from geoplan.engine.results import cells_frame, findings_frame
from geoplan.errors import InputError
from geoplan.inputs.files.confinement import stays_inside
from geoplan.inputs.files.folder import StudyFolder
from geoplan.inputs.files.text import plain
from geoplan.inputs.schema.lists import SiteList
from geoplan.inputs.sites.site_lists import SiteReader
from geoplan.study.cell import Cell
from geoplan_api.draft import RASTERS, SUFFIXES
from geoplan_api.loading import STUDY_FILE, LaidOut, as_a_stranger, without_server_paths
from geoplan_api.opened import OpenRevision
from geoplan_api.refusals import ConflictError, ForbiddenError, TooLargeError
from geoplan_api.service import Service
from geoplan_api.sight import without_others
from geoplan_api.store.tokens import OPERATOR, User

_LIKE_THE_STUDY = ("columns", "assume", "crs", "keep", "sheet", "encoding", "set_aside")


def planned_cells(
    service: Service, opened: OpenRevision, user: User, filename: str, content: bytes, like_study: bool
) -> tuple[tuple[Cell, ...], list[str]]:
    """The cells of a list, and its warnings. It is read alone in a folder, so it can name no other file."""
    study, space, name = (
        opened.study,
        LaidOut(service.store.blobs, {}),
        PurePosixPath(filename.replace("\\", "/")).name,
    )
    if (
        not stays_inside(name)
        or PurePosixPath(name).suffix.lower() not in set(SUFFIXES) - set(RASTERS)
        or len(name.encode()) > 200
    ):
        raise InputError(f'"{name}" is no plain name of a site list. Name it as sites.csv or sites.xlsx.')
    if study.parameters["terrain"] is None:
        raise ConflictError("The study has no terrain, so no cell can be judged. Add [terrain] to it.")
    (space.folder / name).write_bytes(content)
    ours = (each for each in study.parameters["sites"] if each["country"] in (None, study.country))
    settings = {key: value for key, value in next(ours, {}).items() if key in _LIKE_THE_STUDY and like_study}
    settings.setdefault("set_aside", False)  # so that a row on other frequencies gets a verdict too
    entry = SiteList.model_construct(path=name, **settings)
    if user.role == OPERATOR:  # for the rows that name none
        entry = entry.model_copy(update={"assume": entry.assume | {"operator": user.operator}})
    with as_a_stranger(space.folder, {}):
        folder = StudyFolder(space.folder / STUDY_FILE, study.country)
        reader = SiteReader(
            folder,
            {study.country: study.territory},
            study.terrain,
            study.blocks,
            study.annex.band,
            study.antennas,
        )
        cells = reader.cells([entry])[0][study.country]
    if len(cells) > (most := service.settings.limits.planned_cells):
        raise TooLargeError(f"The list has more than the limit of {most:,} cells. Check it in parts.")
    if user.role == OPERATOR:
        if other := next(
            (cell.operator for cell in cells if plain(cell.operator) != plain(user.operator)), None
        ):
            raise ForbiddenError(f'Your token is for {user.operator}, and a cell is of "{other}".')
        cells = tuple(replace(cell, assumed=cell.assumed - {"operator"}) for cell in cells)
    return cells, [without_server_paths(warning, space.folder, {}) for warning in folder.warnings]


def verdicts_for(user: User, opened: OpenRevision, cells: Sequence[Cell]) -> dict[str, Any]:
    """What planned cells would get, as the user may see it. Its `findings` and `cells` are tables."""
    with as_a_stranger(opened.files.folder, opened.lent):
        verdicts = opened.what_if.check(cells)
    findings = findings_frame(verdicts.findings)
    return {
        "findings": without_others(findings) if user.role == OPERATOR else findings,
        "cells": cells_frame(cells),
        "parts_of_sums": verdicts.parts_of_sums,
        "cells_without_row": verdicts.without_row,
        "warnings": verdicts.warnings,
        "not_checked": ["tv"] if opened.study.television else [],
        "made_up": opened.study.made_up,
        "flat_terrain": opened.study.terrain.flat,
    }
