"""Taking a study from the server's own disk into the store."""

import hashlib
import os
from pathlib import Path, PurePosixPath

from geoplan.geo.raster_files import raster_files, stamp
from geoplan.io.files.confinement import RASTER_KEYS, stays_inside
from geoplan.model.study import Study
from geoplan_api.draft import Draft, strings
from geoplan_api.loading import STUDY_FILE


def origin_of(study: Study) -> str:
    """A digest that changes with any of a study's files. Rasters count by their size and time."""
    rasters, digest = _terrain_files(study), hashlib.sha256()
    for name, path in sorted(study.inputs.items()):
        mark = repr((path, *stamp(path)[:2])).encode() if path in rasters else path.read_bytes()
        digest.update(name.encode() + hashlib.sha256(mark).digest())
    return digest.hexdigest()


def gather(study_file: Path, study: Study, draft: Draft) -> None:
    """Take a study from the server's disk. Files from outside its folder come in, but for terrain."""
    home = study_file.parent
    draft.files = {}
    draft.put(STUDY_FILE, study_file.read_bytes())
    draft.vouch()
    for key in RASTER_KEYS:
        section = draft.toml.get(key.removesuffix(".path"), {})
        if section.get("path", "flat") != "flat":
            draft.lent[key] = str(source := _located(home, section["path"]))
            if not stays_inside(section["path"]):
                section["path"] = key.removesuffix(".path") + (source.suffix if source.is_file() else "")
    lent, left = [Path(path) for path in draft.lent.values()], {study_file.resolve(), *_terrain_files(study)}
    wanted = {
        name: path
        for name, path in study.inputs.items()
        if path not in left and not any(map(path.is_relative_to, lent))
    }
    names = {path: name for name, path in wanted.items() if stays_inside(name)}
    outside = sorted({path for path in wanted.values() if path not in names})
    homes: dict[Path, str] = {}  # each outside folder keeps its files together, as a shapefile needs
    for path in outside:
        number = len(homes) + 1
        names[path] = f"{homes.setdefault(path.parent, f'files-{number}/{path.parent.name}')}/{path.name}"
    for holder, keys, text in strings(draft.toml):
        written, mark, layer = text.rpartition("#") if "#" in PurePosixPath(text).suffix else (text, "", "")
        if not stays_inside(written) and written and (name := (names | homes).get(_located(home, written))):
            holder[keys[-1]] = name + mark + layer
    for path, name in names.items():
        with path.open("rb") as content:
            draft.put(name, content, trusted=True)


def _terrain_files(study: Study) -> set[Path]:
    rasters = *study.terrain.rasters, *study.terrain.clutter
    return {file.resolve() for raster in rasters for file in raster_files(raster.path)}


def _located(home: Path, written: str) -> Path:
    return Path(os.path.realpath(home / os.path.expanduser(written.replace("\\", "/"))))  # noqa: PTH111 - never raises
