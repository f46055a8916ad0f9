"""The check that every file passes before it is written: no output may change what is read."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from geoplan.errors import InputError
from geoplan.geo.rasters import RASTER_SUFFIXES
from geoplan.io.files.folder import resolve_written
from geoplan.model.study import Study

Inputs = Study | Iterable[Path]  # a study stands for all its files


def check_spares_inputs(inputs: Inputs, paths: Iterable[Path]) -> None:
    """Refuse paths that hold an input, or at which a new raster would be read as terrain or clutter.

    Files are compared by identity, so links and other spellings of a name make no difference.
    """
    files = inputs.inputs.values() if isinstance(inputs, Study) else inputs
    read = {_identity(file): file for file in files}
    for path in paths:
        if file := read.get(_identity(path)):
            alias = "" if path.absolute() == file.absolute() else f" (as {file})"
            raise InputError(
                f"{path}: geoplan reads this file{alias}, which would be lost. Write somewhere else."
            )
        if isinstance(inputs, Study) and path.name.lower().endswith(RASTER_SUFFIXES):
            check_outside_rasters(inputs, path.parent)


def check_outside_rasters(study: Study, folder: Path) -> None:
    """Refuse a folder for maps if the study takes every raster in it for terrain or clutter."""
    for key, searched in _raster_folders(study):
        if lies_within(folder, searched):
            raise InputError(
                f"{folder}: the study reads every raster in and below {searched} ({key}.path), so the next "
                f"run would take the maps written here for {key}. Write somewhere else."
            )


def lies_within(path: Path, folder: Path) -> bool:
    """Whether a path, which need not exist yet, is a folder or lies below it."""
    real = Path(os.path.realpath(path))
    return _identity(folder) in map(_identity, (real, *real.parents))


def _identity(path: Path) -> tuple[int, int] | str:
    """The same for every name of one file. Some network drives give their files no number."""
    try:
        status = path.stat()
    except OSError:
        status = None
    return (status.st_dev, status.st_ino) if status and status.st_ino else os.path.realpath(path)


def _raster_folders(study: Study) -> Iterator[tuple[str, Path]]:
    """The folders that are searched for rasters, each with its section of the study file."""
    for key, rasters in (("terrain", study.terrain.rasters), ("clutter", study.terrain.clutter)):
        written = (study.parameters.get(key) or {}).get("path", "")
        if rasters and (named := resolve_written(study.folder, written)).is_dir():
            yield key, named
