"""The files around a study file, and what there is to say about them."""

import os
import unicodedata
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from geoplan.arrays import FloatArray
from geoplan.errors import InputError
from geoplan.geo.datums import datum_doubt
from geoplan.geo.raster_files import raster_files
from geoplan.io.files.confinement import LENT, RASTER_KEYS, stays_inside, vet_raster
from geoplan.model.doubts import BORDERS, CASES, GROUND, POSITION, Doubt


@dataclass
class StudyFolder:
    """Finds the files that a study names, and collects them with the warnings that reading them gives."""

    study_file: Path
    country: str
    inputs: dict[str, Path] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    lent: Mapping[str, Path] | None = field(default_factory=LENT.get)  # None unless the study is a stranger's
    tables: dict[str, dict[str, object]] = field(default_factory=dict)  # by key: how each was read
    doubts: list[Doubt] = field(default_factory=list)
    confirmed_datums: Collection[str] = ()  # the coordinate systems whose uncertain shift the study accepts
    frames: Mapping[Path, Any] = field(default_factory=dict)  # tables and shapes in memory, by their names
    frames_read: set[Path] = field(default_factory=set)
    has_files: bool = True  # or else no path leads anywhere
    readings: dict[str, Any] | None = None  # of an earlier load, for `reused`
    when_found: Callable[[str, str, Path], None] | None = None  # is told the arguments and result of `find`

    def error(self, key: str, problem: str) -> InputError:
        """An error about one key of the study file."""
        return InputError(f"{self.study_file}, {key}: {problem}")

    def doubt(self, about: str, text: str) -> None:
        """Warn of something that concerns the whole study, and keep what rests on it from passing."""
        if Doubt(about, text) not in self.doubts:
            self.doubts.append(Doubt(about, text))
        if text not in self.warnings:
            self.warnings.append(text)

    def find(self, key: str, written: str) -> Path:
        """The file or folder at a path from the study file, even one written on another system."""
        if Path(written) in self.frames:
            raise self.error(key, "a frame cannot stand for this. Give the path of a file.")
        if not self.has_files:
            raise self.error(key, f'"{written}" names a file, and none can be read here. Leave it out.')
        if self.lent is not None and key in self.lent:
            return self.lent[key]
        if self.lent is not None and not stays_inside(written):
            cure = "Put the file beside study.toml, under a plain name."
            raise self.error(key, f'"{written}" is not within the study\'s own folder. {cure}')
        path = resolve_written(self.study_file.parent, written)
        if not (written and os.path.exists(path)):  # noqa: PTH110 - never raises
            raise self.error(
                key, f'there is no "{written}". A path starts from the folder of the study file.'
            )
        if path.is_file():
            if self.lent is not None and key in RASTER_KEYS:
                vet_raster(path, written)
            self.record(path)
        if self.when_found:
            self.when_found(key, written, path)
        return path

    def record(self, path: Path) -> None:
        """Count a file among those that the results rest on."""
        self.inputs[self._name_of(path).as_posix()] = path.resolve()

    def record_raster(self, path: Path) -> None:
        """Count a raster, with its headers, masks and sources."""
        home = self._name_of(path).parent
        for file in raster_files(path)[1:]:
            if self.lent is None or file.is_relative_to(path.parent):  # a stranger learns of no other file
                name = os.path.normpath(home / _relative(file, path.parent))
                self.inputs[Path(name).as_posix()] = file.resolve()
        self.record(path)

    def _name_of(self, path: Path) -> Path:
        for key, lent in (self.lent or {}).items():  # whose place on the server is no part of the study
            if path.is_relative_to(lent):
                return key.removesuffix(".path") / path.relative_to(lent if lent.is_dir() else lent.parent)
        return _relative(path, self.study_file.parent)


def resolve_written(folder: Path, written: str) -> Path:
    """Where a path from a folder leads, whatever its slashes and its accents' form. It need not exist."""
    forward = written.replace("\\", "/")
    spellings = written, *(unicodedata.normalize(form, forward) for form in ("NFC", "NFD")), forward
    paths = [folder / os.path.expanduser(each) for each in spellings]  # noqa: PTH111 - never raises
    return next(filter(os.path.exists, paths), paths[-1])


def _relative(path: Path, folder: Path) -> Path:
    try:
        return Path(os.path.relpath(path, folder))
    except ValueError:  # on another drive
        return path


# What a file's coordinates decide, by how its key in the study file starts. Any other file places cells,
# or the areas whose rules cells fall under. No verdict rests on the last two.
_DECIDES = {
    ("terrain", "clutter"): GROUND,
    ("protection.regions",): CASES,
    ("territory", "borders", "receivers"): BORDERS,
    ("population", "tv.population"): "population",
    ("grid",): "grid",
}


def check_datum(
    folder: StudyFolder, key: str, path: Path, crs: str, lon: FloatArray, lat: FloatArray
) -> None:
    """Raise a doubt if the points of the file under `key`, which came from `crs`, may be misplaced."""
    if text := datum_doubt(path.name, crs, lon, lat, folder.confirmed_datums):
        folder.doubt(
            next((about for keys, about in _DECIDES.items() if key.startswith(keys)), POSITION), text
        )
