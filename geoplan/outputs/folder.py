"""A results folder, written whole or not at all."""

import json
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path

import pyogrio.errors
import rasterio.errors

from geoplan.engine.results import LAYER_COLUMNS, Results
from geoplan.errors import InputError
from geoplan.outputs.csv_tables import write_csv
from geoplan.outputs.geotiff import writing_geotiffs
from geoplan.study.study import Study
from geoplan.version import VERSION

_SUMMARY = "summary.json"
_SYNCHRONOUS = "OGR_SQLITE_SYNCHRONOUS"
_GEOMETRY_TYPES = {
    "cells": "Point",
    "cases": "MultiPolygon",
    "deviations": "MultiPolygon",
    "border_lines": "LineString",
    "test_points": "Point",
    "open_stretches": "LineString",
    "receivers": "Unknown",
    "neighbour_cells": "Point",
    "tv_coverage": "MultiPolygon",
    "exceedances": "Unknown",
}
_WRITE_ERRORS = (
    OSError,
    pyogrio.errors.DataSourceError,
    pyogrio.errors.DataLayerError,
    rasterio.errors.RasterioError,
)


@contextmanager
def scratch_in(folder: Path) -> Iterator[Path]:
    """A folder in which to make files before they take their place. A failure to write is bad input."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".geoplan-", dir=folder) as scratch:
            yield Path(scratch)
    except _WRITE_ERRORS as error:
        cause = getattr(error, "strerror", None) or error
        cure = "Close any program that has its files open, free some space, or choose another folder."
        raise InputError(f"{folder}: the results cannot be written there ({cause}). {cure}") from error


def study_tags(study: Study) -> dict[str, str]:
    """What every file of shapes says of the study behind it."""
    terrain = "flat" if study.terrain.flat else "from rasters"
    return {"study": study.name, "made_up": study.made_up, "terrain": terrain, "geoplan": VERSION}


def check_writable(folder: Path) -> None:
    """Fail now, and not after a long run, if results could not be written to a folder."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not nearest.is_dir():
        raise InputError(f"{nearest}: this is a file. Give a folder for the results.")
    with scratch_in(nearest):
        pass


def check_suffix(path: Path, *suffixes: str) -> None:
    """Refuse a path that is of another format."""
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: name a file that ends in {' or '.join(suffixes)}.")


def check_replaceable(study: Study, *paths: Path) -> None:
    """Refuse to write where a folder is, or a file that the study itself reads."""
    for path in paths:
        if path.is_dir():
            raise InputError(f"{path}: this is a folder. Name a file.")
        if path.resolve() in study.inputs.values():
            raise InputError(f"{path}: the study reads this file, which would be lost. Name another.")
        check_writable(path.parent)


@contextmanager
def replacing(study: Study, *paths: Path) -> Iterator[list[Path]]:
    """Where to write some files of one folder. Earlier ones stay until all are ready."""
    check_replaceable(study, *paths)
    with scratch_in(paths[0].parent) as scratch:
        yield (files := [scratch / path.name for path in paths])
        for file, path in zip(files, paths, strict=True):
            file.replace(path)


def write_results(results: Results, folder: str | PathLike[str]) -> None:
    """Write the tables as CSV, summary.json, results.gpkg and maps/.

    Earlier results are replaced only once all the new files are ready. Other files in the folder stay.
    """
    folder = Path(folder)
    with scratch_in(folder) as scratch:
        new, old = scratch / "new", scratch / "old"
        for stage in (new, old):
            (stage / "maps").mkdir(parents=True)
        names = _write_files(results, new)
        # The summary leaves first and comes last, so a folder that has one is whole.
        replaced = dict.fromkeys([_SUMMARY, *names, *_earlier_extras(folder)])
        if blocked := [name for name in replaced if (folder / name).is_dir()]:
            raise InputError(f"{folder / blocked[0]}: a folder is in the way of the results. Move it.")
        moves = [(folder / name, old / name) for name in replaced if (folder / name).exists()]
        _move_all([*moves, *((new / name, folder / name) for name in names)])


@contextmanager
def _without_waiting_for_the_disk() -> Iterator[None]:
    """SQLite otherwise waits after every layer, though a file that is left half made is never used."""
    before = pyogrio.get_gdal_config_option(_SYNCHRONOUS)
    pyogrio.set_gdal_config_options({_SYNCHRONOUS: False})
    try:
        yield
    finally:
        pyogrio.set_gdal_config_options({_SYNCHRONOUS: before})


@_without_waiting_for_the_disk()
def _write_layers(results: Results, path: Path) -> None:
    for layer in LAYER_COLUMNS:
        kind, about = _GEOMETRY_TYPES[layer], study_tags(results.study)
        options = {
            "geometry_type": kind,
            "promote_to_multi": kind.startswith("Multi"),
            "dataset_metadata": about,
        }
        getattr(results, layer).to_file(path, layer=layer, driver="GPKG", **options)


def _write_files(results: Results, folder: Path) -> list[str]:
    tables = ["findings", "contributions", *(["people"] if "tv" in results.summary else [])]
    maps = {folder / "maps" / f"{name}.tif": layer for name, layer in results.maps.items()}
    with writing_geotiffs(maps, results.study):
        for name in tables:
            with (folder / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
                write_csv(getattr(results, name), file)
        _write_layers(results, folder / "results.gpkg")
    text = json.dumps(results.summary, indent=2, ensure_ascii=False, allow_nan=False)
    (folder / _SUMMARY).write_text(text + "\n", encoding="utf-8")
    return [
        *(f"{name}.csv" for name in tables),
        "results.gpkg",
        *(f"maps/{name}.tif" for name in results.maps),
        _SUMMARY,
    ]


def _earlier_extras(folder: Path) -> list[str]:
    """The maps and the table that an earlier run left, which must not be taken for this run's."""
    try:
        summary = json.loads((folder / _SUMMARY).read_bytes())
        names = set(summary["maps"])
    except (OSError, ValueError, KeyError, TypeError):
        return []
    tables = ["people.csv"] if "tv" in summary else []
    return tables + [f"maps/{path.name}" for path in sorted(folder.glob("maps/*.tif")) if path.stem in names]


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    done = []
    try:
        for source, target in moves:
            target.parent.mkdir(exist_ok=True)
            source.replace(target)
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            target.replace(source)
        raise
