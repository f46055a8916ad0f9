"""Comparing whatever holds a study or its results, and writing what changed."""

import json
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import pyogrio.errors

from geoplan.assessment.results import TABLE_COLUMNS, Results, plain_table
from geoplan.assessment.summary import RESULTS_FORMAT
from geoplan.errors import InputError
from geoplan.io.outputs.cautions import caution_for, caution_tags, stored_cautions
from geoplan.io.outputs.csv_tables import read_csv, save_csv
from geoplan.io.outputs.folder import replacing, stored_files
from geoplan.io.outputs.integrity import check_results
from geoplan.io.outputs.stored import read_findings, read_layer
from geoplan.io.outputs.tables import WRITERS
from geoplan.io.study.load import load_for_cells
from geoplan.model.finding import Finding
from geoplan.model.study import Study
from geoplan.planning.comparison.differences import TABLES, Comparison, compare_sides
from geoplan.planning.comparison.sides import Judged, Side, side_of
from geoplan.version import VERSION

Source = Study | Results | str | PathLike[str]

_UNREADABLE = (OSError, ValueError, KeyError, TypeError)


@dataclass(frozen=True, eq=False, repr=False)
class _ComparisonOfFiles(Comparison):
    inputs: tuple[Path, ...]  # which writing it must spare


def compare(old: Source, new: Source) -> Comparison:
    """Find what changed between two studies, or between their results.

    Verdicts and people are compared only if both have results. A results folder holds just the cells in its
    study's area, so with one of those only such cells are compared.

    Parameters
    ----------
    old, new
        Each is a Study, Results, a results folder, or a study's file or folder.

    Returns
    -------
    Comparison

    Examples
    --------
    >>> edited = geoplan.make_study(**keys | {"sites": keys["sites"].assign(height_m=25)})
    >>> comparison = geoplan.compare(study, edited)
    >>> comparison.cells["cell"].tolist()
    ['East/90', 'West/90']
    """
    sides = [open_source(each) for each in (old, new)]
    judged_only = any(isinstance(each, Side) for each in sides)
    found = compare_sides(
        *(each if isinstance(each, Side) else side_of(each, judged_only=judged_only) for each in sides)
    )
    return _ComparisonOfFiles(**vars(found), inputs=(*_files_of(old, sides[0]), *_files_of(new, sides[1])))


def _files_of(source: Source, opened: Study | Results | Side) -> list[Path]:
    if not isinstance(opened, Side):
        return list((opened.study if isinstance(opened, Results) else opened).inputs.values())
    assert opened.judged
    assert not isinstance(source, Study | Results)
    return [Path(source, name) for name in stored_files(opened.judged.summary)]


def open_source(source: Source) -> Study | Results | Side:
    """A study or results as they are, the study of a path, or what a results folder holds."""
    if isinstance(source, Study | Results):
        return source
    path = Path(source)
    if (path / "summary.json").is_file():
        try:
            return _read_side(path)
        except (*_UNREADABLE, pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
            cure = "Run the study again."
            raise InputError(f"{path}: these results cannot be read ({error!r}). {cure}") from error
    if not (path.is_file() or (path / "study.toml").is_file()):
        raise InputError(
            f"{path}: there are no results and no study here. Give a results folder or a study file."
        )
    return load_for_cells(path)


def _read_side(folder: Path) -> Side:
    summary = json.loads((folder / "summary.json").read_bytes())
    if summary["format"] != RESULTS_FORMAT or not {"checks", "version"} <= summary.keys():
        raise InputError(f"{folder}: these results are not in format {RESULTS_FORMAT}. Run the study again.")
    check_results(folder, maps=False)
    cells, abroad, exceedances = (
        read_layer(folder, name) for name in ("cells", "neighbour_cells", "exceedances")
    )
    people = plain_table("people", [])
    if "tv" in summary:
        people = read_csv(folder / "people.csv", ["as_planned"])[list(TABLE_COLUMNS["people"])]
    return Side(
        about={"name": summary["name"], "date": summary["date"], **stored_cautions(summary)},
        cells=cells,
        neighbour_cells=abroad,
        rows_skipped=summary["site_lists"]["rows_skipped"],
        cells_left_out=summary["cells_outside_area"],
        judged=Judged(read_findings(folder)[list(Finding._fields)], exceedances, people, summary),
    )


def write_changes(comparison: Comparison, path: Path) -> None:
    """Every table in one GeoPackage or workbook, which says what was compared and what was not."""
    summary = comparison.summary
    sides = {"old": summary["old"], "new": summary["new"]}
    about = {side: f"{each['name']}, {each['date']}" for side, each in sides.items()} | {
        **caution_tags(*sides.values()),
        "not_compared": " ".join(summary["not_compared"]),
        "warnings": " ".join(summary["warnings"]),
        "caution": caution_for(comparison.verdicts),
        "geoplan": VERSION,
    }
    WRITERS[path.suffix].write({name: getattr(comparison, name) for name in TABLES}, about, path)


def write_comparison(comparison: Comparison, folder: str | PathLike[str]) -> None:
    """Write changed_cells.csv and the other tables, changes.gpkg and changes.json.

    Parameters
    ----------
    comparison
        From `compare`.
    folder
        Other files in it stay.

    Examples
    --------
    >>> edited = geoplan.make_study(**keys | {"sites": keys["sites"].assign(height_m=25)})
    >>> comparison = geoplan.compare(study, edited)
    >>> geoplan.write_comparison(comparison, "changes")
    """
    names = [*(f"changed_{name}.csv" for name in TABLES), "changes.gpkg", "changes.json"]
    inputs = comparison.inputs if isinstance(comparison, _ComparisonOfFiles) else ()
    with replacing(inputs, *(Path(folder, name) for name in names)) as (*tables, layers, summary):
        for name, file in zip(TABLES, tables, strict=True):
            save_csv(getattr(comparison, name), file)
        write_changes(comparison, layers)
        text = json.dumps(comparison.summary, indent=2, ensure_ascii=False)
        summary.write_text(text + "\n", encoding="utf-8")
