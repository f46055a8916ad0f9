"""A list of planned cells, read against a study that does not hold it."""

import tomllib
from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import tomlkit

from geoplan.errors import InputError
from geoplan.io.files.confinement import LENT, is_crs_code
from geoplan.io.files.folder import StudyFolder
from geoplan.io.files.text import decode, read_bytes
from geoplan.io.files.toml_file import check_keys, validated
from geoplan.io.lists.site_lists import MOST_CELLS, SiteReader
from geoplan.io.schema.lists import PlaceTable, SiteList
from geoplan.io.tables.frames import Records, as_frame
from geoplan.model.study import Plan, Study

TableSource = Records | str | PathLike[str]
_KEYS = ("columns", "assume", "crs", "keep", "sheet", "encoding", "set_aside", "ignore", "confirm")
_PLACE = "How to read it"
_HOW_TO_SKIP = "choose to skip bad rows (--skip-bad-rows)"


def read_planned(
    study: Study,
    source: Path | Records,
    *,
    operator: str = "",
    usual_operator: str = "",
    settings: str | Mapping[str, Any] = "",
    like_study: bool = False,
    skip_bad_rows: bool = False,
    most_cells: int = MOST_CELLS,
    files_in: Path | None = None,
    can_skip: bool = True,
) -> Plan:
    """Read a site list with a study's blocks, terrain and antennas: a file, a frame, or a dict for each row.

    Every row is taken for `operator`'s; or those that name none, for `usual_operator`'s. `settings` has keys
    of [[sites]], perhaps as TOML, which come on top of those of the study's first list if it is `like_study`.
    A list of more than `most_cells` raises TooManyCellsError before its cells are made. The rows of a frame
    may name files (`emissions`) only if there is a folder `files_in`. Unless the user `can_skip` bad rows, no
    message suggests it.
    """
    path = source if isinstance(source, Path) else Path("cells (frame)")
    frames = {} if isinstance(source, Path) else {path: as_frame(source, path)}
    if study.parameters["terrain"] is None:
        raise InputError("The study has no terrain, so no cell can be judged. Add [terrain] to it.")
    keys: dict[str, Any] = {}
    if like_study:
        ours = (each for each in study.parameters["sites"] if each["country"] in (None, study.country))
        inherited = set(_KEYS) - {"confirm"}  # which vouches for the study's own file alone
        keys |= {key: value for key, value in next(ours, {}).items() if key in inherited}
        if keys.get("encoding") and (frames or not _is_in_a_code_page(path)):
            del keys["encoding"]
    _merge(keys, parsed_settings(settings))
    if operator:
        _merge(keys, {"columns": {"operator": False}})
    if whose := operator or usual_operator:
        _merge(keys, {"assume": {"operator": whose}})
    entry = SiteList.model_construct(path=path.name, on_error="skip" if skip_bad_rows else "stop", **keys)

    folder = StudyFolder(
        files_in / path if files_in else path,
        study.country,
        confirmed_datums=study.parameters["confirm_datums"],
        frames=frames,
        has_files=bool(files_in or not frames),
    )
    outlines = {study.country: study.territory}
    reader = SiteReader(
        folder,
        outlines,
        study.terrain,
        study.all_blocks,
        study.bands,
        study.antennas,
        how_to_skip=_HOW_TO_SKIP if can_skip else "take them out of the list",
        most_cells=most_cells,
        for_tv=bool(study.television),
    )
    by_country, counts, others = reader.cells([entry])
    cells = by_country[study.country]
    if whose:
        cells = tuple(replace(carrier, assumed=carrier.assumed - {"operator"}) for carrier in cells)
    for receiver in study.receivers:
        if doubts := others.doubts_at(receiver.band):
            cells = tuple(
                replace(each, doubts=(*each.doubts, *doubts))
                if each.transmission.span.overlap_mhz(receiver.band)
                else each
                for each in cells
            )
    return Plan(cells, counts, tuple(folder.warnings), folder.inputs, others.carriers, others.rows_unread)


def _is_in_a_code_page(path: Path) -> bool:
    try:
        return bool(decode(read_bytes(path), path).inferred_encoding)
    except InputError:  # it is no text
        return False


def folder_of_table(study: Study, source: TableSource, what: str) -> StudyFolder:
    """The folder through which a table that no study file names is read. Its `study_file` is that table."""
    frames = {}
    if not isinstance(source, str | PathLike):
        path = Path(f"{what} (frame)")
        frames[path] = as_frame(source, path)
    elif not (path := Path(source)).is_file():
        raise InputError(f"{path}: there is no such file. Check the path.")
    return StudyFolder(
        path, study.country, confirmed_datums=study.parameters["confirm_datums"], frames=frames
    )


def parsed_settings(settings: str | Mapping[str, Any], kind: type[PlaceTable] = SiteList) -> dict[str, Any]:
    """The keys that say how to read a table which no study file names."""
    try:
        if isinstance(settings, str):
            check_keys(text := "\n".join(map(_with_quotes, settings.splitlines())), _PLACE)
            settings = tomllib.loads(text)
        keys = dict(settings)
        if others := keys.keys() - set(_KEYS):
            raise InputError(f'{_PLACE}: "{min(others)}" is not one of its keys: {", ".join(_KEYS)}.')
        if "crs" in keys and LENT.get() is not None and not is_crs_code(keys["crs"]):
            raise InputError(f'{_PLACE}, crs: the service takes a code such as "EPSG:2180".')
        entry = validated({"path": ""} | keys, kind, _PLACE)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        example = 'columns.height_m = "Mast"'
        raise InputError(f"{_PLACE}: this is not valid TOML: {error}. Write lines like {example}.") from error
    return {key: getattr(entry, key) for key in keys}


def _with_quotes(line: str) -> str:
    """A line whose value is bare text, as a shell leaves it, gets its quotes back."""
    check_keys(line, _PLACE)
    try:
        tomllib.loads(line)
    except tomllib.TOMLDecodeError:
        key, equals, value = line.partition("=")
        if equals and not value.strip().startswith(("[", "{", '"')):
            return f"{key} = {tomlkit.string(value.strip()).as_string()}"
    return line


def _merge(keys: dict[str, Any], more: dict[str, Any]) -> None:
    for key, value in more.items():
        keys[key] = keys.get(key, {}) | value if isinstance(value, dict) else value
