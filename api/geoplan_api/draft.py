"""The next revision of a study, while it is being made."""

import datetime
import tomllib
from collections.abc import Iterator, Mapping
from itertools import count
from pathlib import Path, PurePosixPath
from typing import IO, Any

import tomlkit
import tomlkit.exceptions

from geoplan.errors import InputError
from geoplan.io.files.confinement import RASTER_KEYS, is_crs_code, stays_inside, vet_raster
from geoplan.io.files.text import decode
from geoplan.io.files.toml_file import check_keys
from geoplan.io.tables.vector_files import SHAPEFILE_PARTS
from geoplan_api.loading import STUDY_FILE
from geoplan_api.store.blobs import Blobs

LONGEST_NAME_BYTES = 200
RASTERS = (".tif", ".tiff")
SUFFIXES = (
    *(".toml", ".csv", ".tsv", ".txt", ".ntm", ".xlsx", ".xlsm", ".xls", ".ods", ".msi", ".pln", ".hcm"),
    *(".geojson", ".json", ".gpkg", ".shp", *SHAPEFILE_PARTS, *RASTERS),
)

_TODAY = "the service set {}, and moves it on unless you change it"
_LARGEST_STUDY_FILE_BYTES = 1_000_000


class Draft:
    """Files by their paths, and the study file as a document that keeps its comments."""

    def __init__(self, blobs: Blobs, files: Mapping[str, str], lent: Mapping[str, str]) -> None:
        self._blobs = blobs
        self.files = dict(files)
        self.lent = dict(lent)
        self._document: Any = None
        self._as_read = ""
        self._vouched = set[str]()

    @property
    def toml(self) -> Any:
        """The study file, to read and to change."""
        if self._document is None:
            if (path := self._blobs.path(self.files[STUDY_FILE])).stat().st_size > _LARGEST_STUDY_FILE_BYTES:
                raise InputError(f"{STUDY_FILE} is larger than the limit of 1 MB. Put its tables in files.")
            text = decode(path.read_bytes(), Path(STUDY_FILE)).text.replace("\r\n", "\n").replace("\r", "\n")
            check_keys(text, STUDY_FILE)
            try:
                tomllib.loads(text)
                self._document = tomlkit.parse(text)
                self._as_read = text
            except (tomllib.TOMLDecodeError, tomlkit.exceptions.TOMLKitError, RecursionError) as error:
                raise InputError(
                    f"{STUDY_FILE}: this is not valid TOML: {error}. Correct that line."
                ) from error
        return self._document

    def empty(self) -> "Draft":
        """A draft without files, in the same store."""
        return Draft(self._blobs, {}, {})

    def become(self, files: Mapping[str, str], lent: Mapping[str, str]) -> None:
        """Hold the files of another revision in place of its own."""
        self.files, self.lent, self._document = dict(files), dict(lent), None
        self.vouch()

    def entries(self, key: str) -> Any:
        """A list of tables in the study file, to change, however it was written."""
        if not isinstance(written := self.toml.get(key), tomlkit.items.AoT):
            given = [] if written is None else self.toml.pop(key).unwrap()
            self.toml[key] = tomlkit.aot()
            for entry in given if isinstance(given, list) else [given]:
                self.toml[key].append({"path": entry} if isinstance(entry, str) else entry)
        return self.toml[key]

    def put(self, name: str, content: bytes | IO[bytes], *, trusted: bool = False) -> None:
        """Add or replace a file. Only a `trusted` one may be of any kind."""
        path = PurePosixPath(name)
        if (
            not stays_inside(name)
            or "\\" in name
            or str(path) != name
            or len(name.encode()) > LONGEST_NAME_BYTES
        ):
            raise InputError(f'"{name}" is no plain path within the study\'s folder. Rename it.')
        if path.suffix.lower() not in SUFFIXES and not trusted:
            kinds = f"the service takes only files that end in {' '.join(SUFFIXES)}"
            raise InputError(
                f"{name}: {kinds}. Convert it; or if it is terrain that the service has, leave it out."
            )
        if any(other.startswith(f"{name}/") or name.startswith(f"{other}/") for other in self.files):
            raise InputError(f"{name}: one name stands for both a file and a folder. Rename one.")
        self.files[name] = self._blobs.put(content)
        if path.suffix.lower() in RASTERS:
            vet_raster(self._blobs.path(self.files[name]), name)
        if name == STUDY_FILE:
            self._document = None

    def put_as(self, table: Any, key: str, name: str, content: bytes | IO[bytes]) -> str:
        """Put a file in place of the one that a key names, and give its name, which no other file has."""
        old = table.get(key)
        table[key] = ""
        path = PurePosixPath(name)
        self.drop_if_unused(old)
        names = (str(path.with_stem(stem)) for stem in numbered(path.stem))
        table[key] = name = next(each for each in names if each not in self.files)
        self.put(name, content)
        return name

    def drop_if_unused(self, name: object) -> None:
        """Remove a file that the study file no longer names."""
        if isinstance(name, str) and not any(name in text for _, _, text in strings(self.toml)):
            self.files.pop(name, None)

    def follows_the_date(self) -> bool:
        """Whether the study is judged as of the day of each revision."""
        return (
            "date" not in self.toml
            or _TODAY.format(self.toml["date"]) in self.toml.item("date").trivia.comment
        )

    def vouch(self) -> None:
        """Accept the coordinate systems that the study file has now, however they are written."""
        self._vouched = {text for _, keys, text in strings(self.toml) if keys[-1] == "crs"}

    def finish(self, study_id: str) -> None:
        """Fix the name, the date and the terrain, so that the revision always means the same."""
        if not self.toml.get("name"):
            self.toml["name"] = study_id
        if self.follows_the_date():
            self.toml["date"] = tomlkit.item(datetime.date.today())
            self.toml.item("date").comment(_TODAY.format(self.toml["date"]))
        for _, keys, text in strings(self.toml):
            if keys[-1] == "crs" and not is_crs_code(text) and text not in self._vouched:
                raise InputError(
                    f'{STUDY_FILE}, crs: the service takes a code such as "EPSG:2180", not "{text}".'
                )
        for key in RASTER_KEYS:
            self._settle(key)
        if self.toml.as_string() != self._as_read:
            self.put(STUDY_FILE, self.toml.as_string().encode())

    def _settle(self, key: str) -> None:
        section = self.toml.get(key.removesuffix(".path"))
        written = section.get("path") if isinstance(section, Mapping) else None
        if not isinstance(written, str) or written == "flat" or not stays_inside(written):
            self.lent.pop(key, None)  # and if it leaves the folder, reading it says so
        elif any(PurePosixPath(name).is_relative_to(written.replace("\\", "/")) for name in self.files):
            self.lent.pop(key, None)
        elif key == RASTER_KEYS[0]:
            self.lent.setdefault(key, "")


def strings(table: Any, keys: tuple[Any, ...] = ()) -> Iterator[tuple[Any, tuple[Any, ...], str]]:
    """Every text in a document, with the table or list that holds it, and the keys that lead to it."""
    for key, value in list(table.items() if isinstance(table, Mapping) else enumerate(table)):
        if isinstance(value, str):
            yield table, (*keys, key), str(value)
        elif isinstance(value, Mapping | list):
            yield from strings(value, (*keys, key))


def numbered(stem: str) -> Iterator[str]:
    """Names to try until one is free: `sites`, `sites-2`, `sites-3` and so on."""
    return (f"{stem}-{number}" if number > 1 else stem for number in count(1))


def table_name(filename: str, what: str, example: str) -> str:
    """The name under which an uploaded table is read. `what` it is, and an `example`, are for the refusal."""
    name = base_name(filename)
    is_a_table = PurePosixPath(name).suffix.lower() in set(SUFFIXES) - set(RASTERS)
    if not (is_a_table and stays_inside(name) and len(name.encode()) <= LONGEST_NAME_BYTES):
        raise InputError(
            f'"{name}" is no plain name of a {what}. Name it as {example}.csv or {example}.xlsx.'
        )
    return name


def base_name(filename: str) -> str:
    """The name of an upload, without the folder that some browsers send."""
    return PurePosixPath(filename.replace("\\", "/")).name
