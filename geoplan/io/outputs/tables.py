"""The tables and layers of results, in the format that a file's name asks for."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from geoplan.assessment.results import Frame, Results
from geoplan.io.outputs.csv_tables import save_csv
from geoplan.io.outputs.folder import results_tags
from geoplan.io.outputs.geojson import geojson_text
from geoplan.io.outputs.geopackage import write_geopackage
from geoplan.io.outputs.kml import write_kml
from geoplan.io.outputs.map_layers import cases_within, map_layer
from geoplan.io.outputs.workbook import about_sheet, write_workbook

Tables = Mapping[str, Frame]


def _csv(tables: Tables, about: dict[str, str], path: Path) -> None:
    save_csv(next(iter(tables.values())), path)


def _geojson(tables: Tables, about: dict[str, str], path: Path) -> None:
    path.write_text(geojson_text(next(iter(tables.values())), about), encoding="utf-8")


def _xlsx(tables: Tables, about: dict[str, str], path: Path) -> None:
    write_workbook({"about": about_sheet(about), **tables}, path, about["caution"])


def _kml(tables: Tables, about: dict[str, str], path: Path) -> None:
    ((name, table),) = tables.items()
    write_kml(name, table, about, path)


class Writer(NamedTuple):
    """One format."""

    write: Callable[[Tables, dict[str, str], Path], None]
    media_type: str


WRITERS = {
    ".csv": Writer(_csv, "text/csv"),
    ".geojson": Writer(_geojson, "application/geo+json"),
    ".xlsx": Writer(_xlsx, "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"),
    ".gpkg": Writer(write_geopackage, "application/geopackage+sqlite3"),
    ".kml": Writer(_kml, "application/vnd.google-earth.kml+xml"),
}


def exported(results: Results, name: str, channel: int | None = None, *, whole: bool = False) -> Frame:
    """A table of results, of one channel if it has several. Cases keep to the study's area unless `whole`."""
    table = map_layer(results, name)
    if channel is not None and "channel" in table:
        table = table[table["channel"] == channel]
    return cases_within(table, results.study.grid.area) if name == "cases" and not whole else table


def write_tables(
    results: Results, names: Sequence[str], path: Path, channel: int | None = None, *, whole: bool = False
) -> None:
    """Write some tables, as they are `exported`. Only XLSX and GeoPackage hold more than one."""
    tables = {name: exported(results, name, channel, whole=whole) for name in names}
    WRITERS[path.suffix].write(tables, results_tags(results), path)
