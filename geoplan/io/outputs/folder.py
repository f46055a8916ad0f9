"""A results folder, written whole or not at all."""

import json
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

import pyogrio.errors
import rasterio._err
import rasterio.errors

from geoplan.assessment.results import LAYER_COLUMNS, Frame, Results
from geoplan.errors import InputError, WriteError
from geoplan.io.outputs.cautions import caution_for, caution_tags
from geoplan.io.outputs.csv_tables import save_csv
from geoplan.io.outputs.geopackage import write_geopackage
from geoplan.io.outputs.geotiff import writing_geotiffs
from geoplan.io.outputs.guard import Inputs, check_spares_inputs
from geoplan.io.outputs.map_layers import map_layer
from geoplan.io.outputs.workbook import about_sheet, write_workbook
from geoplan.model.finding import Verdict
from geoplan.model.study import Study
from geoplan.scratch import scratch_folder
from geoplan.version import VERSION

WORKBOOK = "findings.xlsx"
MOST_FINDINGS_IN_WORKBOOK = 50_000  # of more, it leaves out the passes, which would take minutes to write

_SUMMARY = "summary.json"
_MAPS_OF_CHECKS = {"field": ("field", "field_*", "field-*"), "tv": ("tv_loss", "tv_coverage")}
_SYNCHRONOUS = "OGR_SQLITE_SYNCHRONOUS"
_WRITE_ERRORS = (
    OSError,
    pyogrio.errors.DataSourceError,
    pyogrio.errors.DataLayerError,
    rasterio.errors.RasterioError,
    rasterio._err.CPLE_BaseError,  # which rasterio.shutil lets through
)


@contextmanager
def scratch_in(folder: Path) -> Iterator[Path]:
    """A folder in which to make files before they take their place. A failure is a WriteError."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with scratch_folder(folder) as scratch:
            yield scratch
    except _WRITE_ERRORS as error:
        cause = getattr(error, "strerror", None) or error
        cure = "Close any program that has its files open, free some space, or choose another folder."
        raise WriteError(f"{folder}: the results cannot be written there ({cause}). {cure}") from error


def study_tags(study: Study) -> dict[str, str]:
    """What every file of shapes says of the study behind it."""
    terrain = "flat" if study.terrain.flat else "from rasters"
    return {"study": study.name, **caution_tags(study.cautions), "terrain": terrain, "geoplan": VERSION}


def results_tags(results: Results) -> dict[str, str]:
    """What every file of tables says of the run behind it."""
    about = {"date": results.study.date.isoformat(), "caution": caution_for(results.findings)}
    unchecked = ", ".join(name for name in results.summary["checks_not_run"] if name != "field")
    if assumptions := results.summary.get("tv", {}).get("assumptions"):
        about["assumed for TV"] = " ".join(assumptions)
    return study_tags(results.study) | about | ({"checks_not_run": unchecked} if unchecked else {})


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


def check_replaceable(inputs: Inputs, *paths: Path) -> None:
    """Refuse to write or remove files where that would change an input, or cannot be done."""
    for path in paths:
        if path.is_dir():
            raise InputError(f"{path}: this is a folder, where a file is to be written. Name another path.")
    check_spares_inputs(inputs, paths)
    for folder in dict.fromkeys(path.parent for path in paths):
        check_writable(folder)


@contextmanager
def replacing(inputs: Inputs, *paths: Path) -> Iterator[list[Path]]:
    """Where to write some files of one folder. They replace earlier ones all together, or not at all."""
    check_replaceable(inputs, *paths)
    with scratch_in(paths[0].parent) as scratch:
        (new := scratch / "new").mkdir()
        yield (files := [new / path.name for path in paths])
        # The last needs no way back, so a single file is replaced in one step.
        aside = [(path, scratch / "old" / path.name) for path in paths[:-1] if path.exists()]
        _move_all([*aside, *zip(files, paths, strict=True)])


def result_paths(study: Study, checks: Collection[str], folder: Path) -> list[Path]:
    """The files that a run of these checks may write or remove, as far as is known before it starts."""
    checks = [name for name in checks if name != "tv" or study.television]
    tables = _table_names({"tv": {"homes"} if study.population else {}} if "tv" in checks else {})
    names = [*_file_names(tables, [], workbook=True), *_earlier_extras(folder)]
    paths = [folder / name for name in names]
    for stem in (stem for check in checks for stem in _MAPS_OF_CHECKS.get(check, ())):
        for name in (f"maps/{stem}.tif", f"maps/{stem}.unknown.tif"):
            paths += folder.glob(name) if "*" in name else [folder / name]
    return paths


def write_results(results: Results, folder: str | PathLike[str], *, workbook: bool = True) -> None:
    """Write the tables as CSV, summary.json, results.gpkg and maps/.

    Earlier results are replaced only once all the new files are ready. Other files in the folder stay.

    Parameters
    ----------
    results
        From `run` or a `Workspace`.
    folder
        It is made if it does not exist.
    workbook
        Whether to write findings.xlsx too.

    Raises
    ------
    InputError
        With nothing written, if the results would take the place of one of the study's files.

    Examples
    --------
    >>> geoplan.write_results(results, "results", workbook=False)
    """
    folder = Path(folder)
    names = _file_names(_table_names(results.summary), results.maps, workbook=workbook)
    # The summary leaves first and comes last, so a folder that has one is whole.
    replaced = dict.fromkeys([_SUMMARY, *names, *_earlier_extras(folder)])
    check_replaceable(results.study, *(folder / name for name in replaced))
    with scratch_in(folder) as scratch:
        new, old = scratch / "new", scratch / "old"
        for stage in (new, old):
            (stage / "maps").mkdir(parents=True)
        _write_files(results, new, workbook)
        moves = [(folder / name, old / name) for name in replaced if (folder / name).exists()]
        _move_all([*moves, *((new / name, folder / name) for name in names)])


def stored_files(summary: Mapping[str, Any]) -> list[str]:
    """The files that results with this summary are read back from, by their paths in the folder."""
    return _file_names(_table_names(summary), summary["maps"], workbook=False)


def _tv_tables(summary: Mapping[str, Any]) -> list[str]:
    return ["people", *(["homes"] if "homes" in summary["tv"] else [])] if "tv" in summary else []


def _table_names(summary: Mapping[str, Any]) -> list[str]:
    of_tv = _tv_tables(summary)
    return ["findings", *of_tv[:1], "contributions", *of_tv[1:]]


def _file_names(tables: Iterable[str], maps: Iterable[str], *, workbook: bool) -> list[str]:
    return [
        *(f"{name}.csv" for name in tables),
        *([WORKBOOK] if workbook else []),
        "results.gpkg",
        *(f"maps/{name}.tif" for name in maps),
        _SUMMARY,
    ]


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
    layers = {name: map_layer(results, name) for name in LAYER_COLUMNS}
    findings, left_out = _at_most(results.findings)
    layers |= {"findings": findings} if len(findings) else {}
    write_geopackage(layers, results_tags(results) | left_out, path)


def _write_files(results: Results, folder: Path, workbook: bool) -> None:
    tables = {name: getattr(results, name) for name in _table_names(results.summary)}
    maps = {folder / "maps" / f"{name}.tif": layer for name, layer in results.maps.items()}
    with writing_geotiffs(maps, results.study):
        for name, table in tables.items():
            save_csv(table, folder / f"{name}.csv")
        if workbook:  # as Excel takes a CSV without a byte order mark for the local code page
            _write_workbook(tables, results_tags(results), folder / WORKBOOK)
        _write_layers(results, folder / "results.gpkg")
    text = json.dumps(results.summary, indent=2, ensure_ascii=False, allow_nan=False)
    (folder / _SUMMARY).write_text(text + "\n", encoding="utf-8")


def _write_workbook(tables: dict[str, Any], about: dict[str, str], path: Path) -> None:
    findings, left_out = _at_most(tables["findings"])
    write_workbook(
        tables | {"findings": findings, "about": about_sheet(about | left_out)}, path, about["caution"]
    )


def _at_most(findings: Frame) -> tuple[Frame, dict[str, str]]:
    """The findings for the workbook and the GeoPackage, and a note of any that are left out."""
    if len(findings) <= MOST_FINDINGS_IN_WORKBOOK:
        return findings, {}
    passes = findings["verdict"] == Verdict.PASS
    return findings[~passes], {
        "left out": f"the {passes.sum():,} findings that pass, which are in findings.csv"
    }


def _earlier_extras(folder: Path) -> list[str]:
    """The maps and the tables that an earlier run left, which must not be taken for this run's."""
    try:
        summary = json.loads((folder / _SUMMARY).read_bytes())
        names, tables = set(summary["maps"]), [WORKBOOK, *(f"{name}.csv" for name in _tv_tables(summary))]
    except (OSError, ValueError, KeyError, TypeError):
        return []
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
