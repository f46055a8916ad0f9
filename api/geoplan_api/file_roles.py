"""What each file of a study is for, and putting another file in its place."""

import re
from collections.abc import Iterator
from pathlib import PurePosixPath
from typing import IO, Any, NamedTuple

from geoplan.errors import InputError
from geoplan.io.tables.vector_files import SHAPEFILE_PARTS, VECTOR_SUFFIXES
from geoplan_api.archives import put_loose
from geoplan_api.draft import Draft, base_name, numbered, strings
from geoplan_api.edits import forget_the_old_file
from geoplan_api.errors import NotFoundError
from geoplan_api.loading import STUDY_FILE
from geoplan_api.settings import Limits
from geoplan_api.zone_edits import EVIDENCE_FILE

# By the key of the study file, without the numbers of its entries or a last `path`.
_LABELS = {
    "sites": "Site list",
    "sites.join": "Table joined to site list",
    "sites.assume.emissions": "Measured emissions for site list",
    "protection.regions": "Regions",
    "protection.cases": "Table of cases",
    "protection.measures.area": "Area of national measure",
    "deviations.area": "Outline of deviation area",
    "borders.rules": "Levels at border",
    "borders.territory": "Neighbour's outline at border",
    "borders.line": "Agreed line of border",
    "borders.coordinated": "Coordinated cells at border",
    "receivers.area": "Service area of receiver",
    "tv.transmitters": "TV transmitters",
    "tv.population": "Population",
    "population": "Population",
    "territory": "Outline of the country",
    "grid.area": "Area of the study",
    "terrain": "Terrain",
    "terrain.land": "Outline of the land",
    "clutter": "Clutter",
    "antennas": "Antenna patterns",
    "annex": "Limits of the Annex",
    "propagation.calibration": "Calibration",
    "propagation.p1546_curves": "P.1546 curves",
    "propagation.hcm_curves": "HCM curves",
}
_VACANCIES = ("protection.regions", "tv.transmitters", "population", "propagation.calibration")
_NO_PATHS = {"name", "made_up", "reason", "efforts", "columns", "keep", "ignore"}


class Role(NamedTuple):
    """A place in the study file that names a file or a folder."""

    key: str
    label: str
    holder: Any  # the table or list that has the path
    member: Any  # and its key there
    files: list[str]  # the first is the one that is named, unless that is a folder


def _named_by(text: str, draft: Draft) -> list[str]:
    path = PurePosixPath((text if text in draft.files else text.partition("#")[0]).replace("\\", "/"))
    if str(path) not in draft.files:
        return sorted(name for name in draft.files if text and PurePosixPath(name).is_relative_to(path))
    beside = (str(path.with_suffix(suffix)) for suffix in SHAPEFILE_PARTS) if path.suffix == ".shp" else ()
    return [str(path), *(name for name in beside if name in draft.files)]


def roles(draft: Draft) -> Iterator[Role]:
    """Those that have a file, and then the usual ones that have none."""
    filled = set[str]()
    for holder, place, text in strings(draft.toml):
        if _NO_PATHS.isdisjoint(place) and (files := _named_by(text, draft)):
            parts = [part + 1 if isinstance(part, int) else part for part in place if part != "path"]
            kind = ".".join(part for part in parts if isinstance(part, str))
            numbers = ", ".join(str(part) for part in parts if isinstance(part, int))
            filled.add(kind.replace("tv.population", "population"))
            label = f"{_LABELS.get(kind, 'Other input')} {numbers}".strip()
            yield Role(".".join(map(str, parts)), label, holder, place[-1], files)
    yield from (Role(key, _LABELS[key], None, None, []) for key in _VACANCIES if key not in filled)


def label_without_role(name: str, is_read: bool) -> str:
    """What a file is for that the study file does not name."""
    known = {STUDY_FILE: "Settings, as text", EVIDENCE_FILE: "Evidence of the proposed zones"}
    return known.get(name) or ("Named in a list" if is_read else "Not used")


def is_a_folder(role: Role) -> bool:
    """Whether a role names a folder, which no one file can replace."""
    return bool(role.files) and PurePosixPath(role.files[0]).name not in role.holder[role.member]


def replace_role(draft: Draft, key: str, filename: str, content: IO[bytes], limits: Limits) -> str:
    """Put a file, or a zipped shapefile, in a role. How the old file was read still holds for the new."""
    if not (role := next((each for each in roles(draft) if each.key == key), None)):
        raise NotFoundError(f'No file of the study has the role "{key}".')
    if is_a_folder(role):
        raise InputError(
            f"{role.label} is a folder of files. Replace them one by one, or upload a zip of all."
        )
    holder, member = (role.holder, role.member) if role.files else _vacancy(draft, key)
    layer = str(holder[member]).partition("#")[2] if role.files else ""
    if member == "path":
        forget_the_old_file(holder, content)
    holder[member] = ""
    still_named = {name for each in roles(draft) for name in each.files}
    for name in role.files[1:] if still_named.isdisjoint(role.files[:1]) else ():
        del draft.files[name]
    for name in role.files[:1]:
        draft.drop_if_unused(name)
    name = _put(draft, base_name(filename), content, limits)
    same_kind = layer and PurePosixPath(name).suffix == PurePosixPath(role.files[0]).suffix
    holder[member] = f"{name}#{layer}" if same_kind else name
    if key == "protection.regions":
        draft.files.pop(EVIDENCE_FILE, None)  # which was of the old regions
    return f"{'Replaced' if role.files else 'Added'} {role.label}: {name}"


def _vacancy(draft: Draft, key: str) -> tuple[Any, str]:
    if key == "population":
        return draft.toml["tv"] if "population" in draft.toml.get("tv", {}) else draft.toml, key
    section, member = key.split(".")
    draft.toml.setdefault(section, {})
    return draft.toml[section], member


def _put(draft: Draft, name: str, content: IO[bytes], limits: Limits) -> str:
    """Add a file under its own name. It takes the place of one of that name only if that has no role."""
    arrived = draft.empty()
    put_loose([(name, content)], arrived, limits)
    shapes = [each for each in arrived.files if each.lower().endswith(VECTOR_SUFFIXES)]
    if len(main := shapes or list(arrived.files)) != 1:
        raise InputError(f"{name} must hold one file, or one shapefile. Unpack it, and choose the file.")
    taken = {STUDY_FILE, EVIDENCE_FILE, *(each for role in roles(draft) for each in role.files)}
    stem = PurePosixPath(main[0]).stem
    parts = {
        PurePosixPath(each).suffix: digest
        for each, digest in arrived.files.items()
        if _stem(each) == _stem(main[0])
    }
    free = next(each for each in numbered(stem) if all(each + suffix not in taken for suffix in parts))
    draft.files |= {free + suffix: digest for suffix, digest in parts.items()}
    return free + PurePosixPath(main[0]).suffix


def _stem(name: str) -> str:
    return re.sub(r"\.\w+$", "", name)
