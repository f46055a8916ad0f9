"""The files that a raster is read from, and whether they have changed."""

import re
from functools import lru_cache
from pathlib import Path

from geoplan.errors import InputError
from geoplan.geo.rasters import opened

_IN_ARCHIVE = re.compile(r"(?:/vsi(?:zip|gzip|tar)/\{?)+")
_SUBDATASET = re.compile(r'\w+:"(.+)":.+')


def stamp(path: Path) -> tuple[int, ...]:
    """What changes when a file is edited or replaced; nothing if it is gone."""
    try:
        status = path.stat()
    except OSError:
        return ()
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino


def raster_files(path: Path) -> list[Path]:
    """A raster's own file, and then its headers, masks and sources."""
    found = [path]
    for each in found:
        if each is path or each.suffix.lower() == ".vrt":
            names = _named_by(each, stamp(each), stamp(each.parent))
            on_disk = dict.fromkeys(_on_disk(name, each) for name in names)
            found += [file for file in on_disk if file and file not in found]
    return found


@lru_cache(maxsize=1 << 14)
def _named_by(path: Path, *_stamps: tuple[int, ...]) -> tuple[str, ...]:
    with opened(path) as dataset:
        return tuple(dataset.files)


def _on_disk(name: str, raster: Path) -> Path | None:
    """The file behind one of GDAL's names; None if it is missing, which reading it will tell."""
    if subdataset := _SUBDATASET.fullmatch(name):
        name = subdataset[1]
    if archive := _IN_ARCHIVE.match(name):
        within = Path(name[archive.end() :].replace("}", ""))
        name = str(next((file for file in (within, *within.parents) if file.is_file()), within))
    if name.startswith(("/vsi", "http:", "https:")):
        cure = "No result could be traced to it. Save it as a file, and name that."
        raise InputError(f"{raster}: it reads {name}, which is no file. {cure}")
    return Path(name) if Path(name).is_file() else None
