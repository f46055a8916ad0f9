"""Loading a study again: a section whose settings and files are what they were is not read a second time."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple, TypeVar, cast

from pydantic import BaseModel

from geoplan.errors import InputError
from geoplan.geo.raster_files import stamp
from geoplan.io.files.folder import StudyFolder
from geoplan.prediction.engine.digests import file_digest

Value = TypeVar("Value")


class _Reading(NamedTuple):
    """What came of reading one section, and all that it rests on."""

    settings: object
    files: dict[tuple[str, str], object]  # the state of each, by its key and its path as written
    value: object
    report: StudyFolder  # with the inputs, warnings, tables and doubts of this section


@lru_cache(maxsize=4)
def readings_of(study: Hashable) -> dict[str, Any]:
    """The last reading of each section of a study, and its "carriers". Those of four studies are kept."""
    return {}


def reused(folder: StudyFolder, key: str, settings: object, read: Callable[[StudyFolder], Value]) -> Value:
    """Give `read(folder)`, or its earlier result if that still holds.

    `settings` must hold all that `read` uses, apart from the files that it finds through the folder. The
    result must hold no path, and must not be changed.
    """
    if folder.readings is None:
        return read(folder)
    settings = _comparable((settings, folder.country, folder.confirmed_datums, folder.doubts))
    last = folder.readings.get(key)
    if not (last and last.settings == settings and _are_unchanged(folder, last.files)):
        files: dict[tuple[str, str], object] = {}

        def note(key: str, written: str, path: Path) -> None:
            files[key, written] = _state(folder, path)

        report = replace(_apart(folder), when_found=note)
        last = folder.readings[key] = _Reading(settings, files, read(report), report)
    _add_report(folder, last.report)
    return cast(Value, last.value)


def _apart(folder: StudyFolder) -> StudyFolder:
    """The same folder with nothing collected yet, but for the doubts that concern the whole study."""
    warnings = [doubt.text for doubt in folder.doubts]
    return replace(folder, inputs={}, warnings=warnings, tables={}, doubts=list(folder.doubts), readings=None)


def _add_report(folder: StudyFolder, report: StudyFolder) -> None:
    """A study in confinement has another folder for each revision, so its paths are moved to this one."""
    then, now = report.study_file.parent, folder.study_file.parent
    for name, path in report.inputs.items():
        folder.inputs[name] = path if then == now else (now / name).resolve()
    known = set(folder.warnings)
    moved = (text.replace(str(then), str(now)) for text in report.warnings)
    folder.warnings += [text for text in moved if text not in known]
    folder.doubts += [doubt for doubt in report.doubts if doubt not in folder.doubts]
    folder.tables |= report.tables


def _are_unchanged(folder: StudyFolder, files: Mapping[tuple[str, str], object]) -> bool:
    try:
        return all(_state(folder, _apart(folder).find(*named)) == state for named, state in files.items())
    except InputError:  # which reading the section reports in its own words
        return False


def _state(folder: StudyFolder, path: Path) -> object:
    """It changes with any file in a folder; or with a file and its companions, as a shapefile has."""
    try:
        if path.is_dir():
            files = list(path.rglob("*"))
        else:
            files = [
                path,
                *(each for each in path.parent.iterdir() if each.stem.lower() == path.stem.lower()),
            ]
        mark = stamp if folder.lent is None else file_digest
        return {file.relative_to(path.parent): mark(file) for file in files if file.is_file()}
    except OSError:
        return object()  # equal to no other


def _comparable(value: object) -> object:
    """Settings, in a form that also tells apart the order of keys, and a default from a stated value."""
    match value:
        case BaseModel():
            return value.model_fields_set, _comparable(vars(value))
        case Mapping():
            return _comparable(list(value.items()))
        case list() | tuple():
            return list(map(_comparable, value))
    return type(value), value
