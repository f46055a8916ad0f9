"""The sections `[terrain]` and `[clutter]`."""

from functools import lru_cache
from pathlib import Path

from geoplan.errors import InputError
from geoplan.geo.land_cover import TABLES, looks_like_classes, stray_classes
from geoplan.geo.raster_files import raster_files, stamp
from geoplan.geo.rasters import RASTER_SUFFIXES, RasterFile, find_rasters, raster_paths
from geoplan.geo.terrain import FETCH_HINT, Terrain
from geoplan.io.files.folder import StudyFolder, resolve_written
from geoplan.io.schema.study_file import ClutterSection, StudyFile
from geoplan.io.tables.shapes import read_area
from geoplan.model.study import Study
from geoplan.words import first_few


class NoTerrainError(InputError):
    """The study's terrain has not been fetched yet."""


def read_terrain(file: StudyFile, folder: StudyFolder, *, heights: bool = True) -> Terrain:
    """The ground, its clutter and its coast. Without `heights`, the terrain's rasters need not be there."""
    if file.terrain is None:
        return Terrain()
    ground: tuple[RasterFile, ...] = ()
    if heights and file.terrain.path != "flat":
        try:
            path = folder.find("terrain.path", file.terrain.path)
        except InputError as error:
            raise NoTerrainError(f"{error} {FETCH_HINT}") from error
        if not raster_paths(path):
            empty = folder.error("terrain.path", f"{path} holds no raster, such as .tif or .hgt.")
            raise NoTerrainError(f"{empty} {FETCH_HINT}")
        ground = _recorded(path, folder)
    land = read_area(folder, "terrain.land", file.terrain.land).wkb if file.terrain.land else None
    if file.clutter is None:
        return Terrain(ground, (), land)
    if file.clutter.classes == "worldcover" and not _has_rasters(folder, file.clutter.path):
        if not heights:
            return Terrain(ground, (), land)
        cure = "Check the path, or get the tiles with `geoplan terrain fetch --land-cover`."
        raise NoTerrainError(
            str(folder.error("clutter.path", f'"{file.clutter.path}" holds no raster. {cure}'))
        )
    clutter = _recorded(folder.find("clutter.path", file.clutter.path), folder)
    return Terrain(ground, clutter, land, _classes(file.clutter, clutter, folder))


def _has_rasters(folder: StudyFolder, written: str) -> bool:
    try:
        return bool(raster_paths(folder.find("clutter.path", written)))
    except InputError:
        if folder.lent is not None:  # a stranger's study cannot fetch, and its refusals must stand
            raise
        return False


def cover_folder(study_file: Path, study: Study) -> Path:
    """The folder that a study's tiles of WorldCover belong in. It need not be there yet."""
    clutter = study.parameters["clutter"] or {}
    path = resolve_written(study_file.parent, clutter.get("path", ""))
    if (
        clutter.get("classes") != "worldcover"
        or not clutter["path"]
        or path.name.lower().endswith(RASTER_SUFFIXES)
    ):
        cure = 'Name one, as in [clutter] path = "land-cover" and classes = "worldcover".'
        raise StudyFolder(study_file, study.country).error(
            "clutter", f"there is no folder for WorldCover. {cure}"
        )
    return path


def terrain_folder(study_file: Path, study: Study) -> Path:
    """The folder that a study's tiles belong in. It need not be there yet."""
    folder = StudyFolder(study_file, study.country)
    written = (study.parameters["terrain"] or {}).get("path")
    cure = 'Name a folder for the tiles, as in [terrain] path = "terrain".'
    if written in (None, "", "flat"):
        raise folder.error("terrain.path", f"the study has no terrain. {cure}")
    path = resolve_written(study_file.parent, written)
    if not path.is_dir() and (path.exists() or path.name.lower().endswith(RASTER_SUFFIXES)):
        raise folder.error("terrain.path", f'"{written}" is one file. {cure} Any raster may stay in it.')
    return path


def _recorded(path: Path, folder: StudyFolder) -> tuple[RasterFile, ...]:
    path = path.resolve()
    files = [file for raster in raster_paths(path) for file in raster_files(raster)]
    rasters = _rasters_at(path, tuple((file, stamp(file)) for file in files))
    for raster in rasters:
        folder.record_raster(raster.path)
    return rasters


@lru_cache(maxsize=16)
def _rasters_at(path: Path, _stamps: object) -> tuple[RasterFile, ...]:
    return find_rasters(path)


def _classes(
    section: ClutterSection, rasters: tuple[RasterFile, ...], folder: StudyFolder
) -> tuple[tuple[int, float], ...]:
    """The height of each class of land cover; none if the rasters hold heights."""
    own = {int(code): height_m for code, height_m in section.heights_m.items()}
    if section.classes == "metres" or not (section.classes or own):
        doubted = None if section.classes else next((r for r in rasters if looks_like_classes(r.path)), None)
        if doubted:
            cure = 'Set classes = "worldcover" or "corine"; or "metres", if it does hold heights.'
            raise folder.error("clutter", f"{doubted.path} looks like land cover, not heights. {cure}")
        return ()
    table = TABLES[section.classes](own) if section.classes else own
    for raster in rasters:
        if strays := stray_classes(raster.path, table):
            cure = "Correct `classes`, or give them heights under `heights_m`."
            codes = first_few([f"{code:g}" for code in strays])
            raise folder.error("clutter", f"{raster.path} holds values that are no class: {codes}. {cure}")
    return tuple(sorted(table.items()))
