"""Study folders, as zip files coming and going, and from the server's own disk."""

import hashlib
import os
import re
import zipfile
import zlib
from collections.abc import Collection, Mapping
from pathlib import Path, PurePosixPath
from typing import IO

from geoplan.errors import InputError
from geoplan.geo.rasters import RASTER_SUFFIXES, find_rasters
from geoplan.inputs.files.confinement import RASTER_KEYS, stays_inside
from geoplan.study.study import Study
from geoplan_api.draft import SUFFIXES, Draft, strings
from geoplan_api.loading import STUDY_FILE
from geoplan_api.refusals import TooLargeError
from geoplan_api.settings import Limits
from geoplan_api.store.blobs import Blobs

_UTF_8 = 0x800  # the flag of a name in it
_CODE_PAGES = ("utf-8", "cp850", "cp852", "cp866", "cp775", "cp737", "cp857")  # of Windows' zips
_UNREADABLE = (
    zipfile.BadZipFile,
    zlib.error,
    NotImplementedError,
    RuntimeError,
    EOFError,
    OSError,
    ValueError,
)


def unpack(upload: IO[bytes], draft: Draft, limits: Limits) -> None:
    """Take the folder of a zip that holds study.toml. Files of kinds that no study reads are passed over."""
    try:
        with zipfile.ZipFile(upload) as archive:
            members = _members(archive, limits)
            studies = sorted(
                (PurePosixPath(name) for name in members if PurePosixPath(name).name == STUDY_FILE),
                key=lambda path: len(path.parts),
            )
            if not studies or [len(path.parts) for path in studies[1:2]] == [len(studies[0].parts)]:
                raise InputError(f"The zip must hold one {STUDY_FILE}, with its files beside or below it.")
            home = studies[0].parent
            with archive.open(members[str(studies[0])]) as content:
                draft.put(STUDY_FILE, content)
            named = {part for _, _, text in strings(draft.toml) for part in re.split(r"[/\\#]", text)}
            for name, member in members.items():
                if (path := PurePosixPath(name)).is_relative_to(home) and name.lower().endswith(
                    (*SUFFIXES, *RASTER_SUFFIXES)
                ):
                    parts = (
                        part if member.flag_bits & _UTF_8 else _decoded(part, named)
                        for part in path.relative_to(home).parts
                    )
                    with archive.open(member) as content:
                        draft.put("/".join(parts), content)
    except _UNREADABLE as error:
        raise InputError(
            "This is no zip, or a damaged or encrypted one. Zip the study's folder again."
        ) from error


def _members(archive: zipfile.ZipFile, limits: Limits) -> dict[str, zipfile.ZipInfo]:
    """The files by name. zipfile never reads more of one than it declares, so the sizes can be trusted."""
    listed = [member for member in archive.infolist() if not member.is_dir()]
    if len(listed) > limits.files:
        raise TooLargeError(f"The zip holds more than the limit of {limits.files:,} files.")
    if sum(member.file_size for member in listed) > limits.unpacked_bytes:
        raise TooLargeError(
            f"Unpacked, the zip is larger than the limit of {limits.unpacked_bytes / 1e6:,g} MB."
        )
    members = {}
    for member in listed:
        name = member.filename.replace("\\", "/")
        if name.startswith("__MACOSX/") or PurePosixPath(name).name.startswith("."):
            continue
        if not stays_inside(name) or member.external_attr >> 28 == 0xA or name in members:
            raise InputError(
                f'"{name}" in the zip is a link, a repeat, or no plain path. Remove or rename it.'
            )
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError(f'"{name}" is packed in an unusual way. Zip the folder with the usual Deflate.')
        members[name] = member
    return members


def _decoded(part: str, named: Collection[str]) -> str:
    """A name from a zip that does not say how it is encoded: as the study file spells it, or else UTF-8."""
    readings = [part.encode("cp437").decode(page, errors="replace") for page in _CODE_PAGES]
    return next(
        (each for each in readings if each in named), part if "\ufffd" in readings[0] else readings[0]
    )


def pack(blobs: Blobs, draft: Draft, lent: Mapping[str, Path], out: Path) -> None:
    """Write a study folder as a zip, with these outside rasters where its study file looks for them."""
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        for name, digest in sorted(draft.files.items()):
            archive.write(blobs.path(digest), name)
        for key, source in lent.items():
            written = PurePosixPath(draft.toml[key.removesuffix(".path")]["path"].replace("\\", "/"))
            for path in (raster.path for raster in find_rasters(source)):
                archive.write(path, str(written / path.relative_to(source).as_posix()), zipfile.ZIP_STORED)


def origin_of(study: Study) -> str:
    """A digest that changes with any of a study's files. Rasters count by their size and time."""
    rasters = {raster.path.resolve() for raster in (*study.terrain.rasters, *study.terrain.clutter)}
    digest = hashlib.sha256(study.terrain.key.encode())
    for name, path in sorted(study.inputs.items()):
        digest.update(b"" if path in rasters else name.encode() + hashlib.sha256(path.read_bytes()).digest())
    return digest.hexdigest()


def gather(study_file: Path, study: Study, draft: Draft) -> None:
    """Take a study from the server's disk. Files from outside its folder come in, but for terrain."""
    home, draft.files = study_file.parent, {}
    draft.put(STUDY_FILE, study_file.read_bytes())
    draft.vouch()
    for key in RASTER_KEYS:
        section = draft.toml.get(key.removesuffix(".path"), {})
        if section.get("path", "flat") != "flat":
            draft.lent[key] = str(source := _located(home, section["path"]))
            if not stays_inside(section["path"]):
                section["path"] = key.removesuffix(".path") + source.suffix * source.is_file()
    lent = [Path(path) for path in draft.lent.values()]
    wanted = {
        name: path
        for name, path in study.inputs.items()
        if path != study_file.resolve() and not any(map(path.is_relative_to, lent))
    }
    names = {path: name for name, path in wanted.items() if stays_inside(name)}
    outside = sorted({path for path in wanted.values() if path not in names})
    homes: dict[Path, str] = {}  # each outside folder keeps its files together, as a shapefile needs
    for path in outside:
        number = len(homes) + 1
        names[path] = f"{homes.setdefault(path.parent, f'files-{number}/{path.parent.name}')}/{path.name}"
    for holder, key, text in strings(draft.toml):
        written, mark, layer = text.rpartition("#") if "#" in PurePosixPath(text).suffix else (text, "", "")
        if not stays_inside(written) and written and (name := (names | homes).get(_located(home, written))):
            holder[key] = name + mark + layer
    for path, name in names.items():
        with path.open("rb") as content:
            draft.put(name, content, trusted=True)


def _located(home: Path, written: str) -> Path:
    return Path(os.path.realpath(home / os.path.expanduser(written.replace("\\", "/"))))  # noqa: PTH111 - never raises
