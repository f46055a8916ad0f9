"""GeoPackages that QGIS opens in colour, by the styles in their table `layer_styles`."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, tostring

import pandas as pd
import pyogrio

from geoplan.assessment.results import Frame
from geoplan.io.outputs.map_layers import channel_groups, channels_in_words
from geoplan.io.outputs.symbols import SYMBOLS, Symbol

GPKG_OPTIONS = {"VERSION": "1.3"}  # a QGIS with GDAL before 3.7 warns of a later one

_GEOMETRY_TYPES = {
    **dict.fromkeys(("cells", "neighbour_cells", "test_points", "findings"), "Point"),
    **dict.fromkeys(("cases", "deviations", "tv_coverage"), "MultiPolygon"),
    **dict.fromkeys(("border_lines", "open_stretches"), "LineString"),
}
_QGIS_GEOMETRIES = {"point": "Point", "line": "Line", "area": "Polygon", "outline": "Polygon"}


class Group(NamedTuple):
    """Entries of a legend that are switched on together, since the groups of a layer cover each other."""

    label: str
    where: Mapping[str, int]
    symbols: Sequence[Symbol]
    may_show: bool = True  # when the file is opened


def write_geopackage(tables: Mapping[str, Frame], about: Mapping[str, str], path: Path) -> None:
    """A layer for each table of results, with its style."""
    for name, table in tables.items():
        kind = _GEOMETRY_TYPES.get(name, "Unknown")
        pyogrio.write_dataframe(
            table,
            path,
            layer=name,
            driver="GPKG",
            geometry_type=kind,
            promote_to_multi=kind.startswith("Multi"),
            dataset_metadata=dict(about),
            dataset_options=GPKG_OPTIONS,
        )
    add_styles(path, {name: _legend(name, table) for name, table in tables.items() if name in SYMBOLS})


def add_styles(path: Path, legends: Mapping[str, Sequence[Group]]) -> None:
    """Give layers their default styles. Only the first group of each is shown at first."""
    rows = [
        {"f_table_catalog": "", "f_table_schema": "", "f_table_name": layer, "f_geometry_column": "geom"}
        | {"styleName": layer, "styleQML": _qml(layer, groups), "styleSLD": "", "useAsDefault": True}
        | {"description": "The style of geoplan", "owner": "", "ui": "", "update_time": None}
        for layer, groups in legends.items()
    ]
    if rows:
        pyogrio.write_dataframe(pd.DataFrame(rows), path, layer="layer_styles", driver="GPKG")


def _legend(name: str, table: Frame) -> list[Group]:
    symbols, may_show = SYMBOLS[name], name == "cases"  # TV coverage would hide the cases
    groups = [
        Group(channels_in_words(each), {"channel": each[-1]}, symbols, may_show)
        for each in channel_groups(name, table)
    ]
    return groups or [Group("", {}, symbols)]


def _qml(layer: str, groups: Sequence[Group]) -> str:
    """A rule-based renderer. In a layer of mixed shapes, each rule is for the shapes that it can draw."""
    root = Element("qgis", version="3.22.0", styleCategories="Symbology")
    renderer = SubElement(root, "renderer-v2", type="RuleRenderer")
    rules, symbols = SubElement(renderer, "rules", key=layer), SubElement(renderer, "symbols")
    for number, group in enumerate(groups):
        parent = rules
        if group.label:
            about = {
                "key": f"group {number}",
                "label": group.label,
                "checkstate": str(int(number == 0 and group.may_show)),
            }
            parent = SubElement(rules, "rule", about, filter=" AND ".join(_conditions(group.where)))
        mixed = len({_QGIS_GEOMETRIES[symbol.kind] for symbol in group.symbols}) > 1
        for level, symbol in enumerate(group.symbols):
            name = str(len(symbols))
            conditions = _conditions(symbol.where)
            conditions += [f"geometry_type($geometry) = '{_QGIS_GEOMETRIES[symbol.kind]}'"] * mixed
            about = {"key": name, "symbol": name, "label": symbol.label, "checkstate": str(int(symbol.shown))}
            SubElement(parent, "rule", about, filter=" AND ".join(conditions))
            symbols.append(_symbol(symbol, name, level))
    return tostring(root, encoding="unicode")


def _conditions(where: Mapping[str, str | int | None]) -> list[str]:
    """The columns and values are our own, so none needs escaping."""
    return [
        f'"{column}" '
        + ("IS NULL" if value is None else f"= '{value}'" if isinstance(value, str) else f"= {value}")
        for column, value in where.items()
    ]


def _symbol(symbol: Symbol, name: str, level: int) -> Element:
    colour, size = ",".join(map(str, bytes.fromhex(symbol.colour[1:]))), str(symbol.size_mm)
    solid = f"{colour},255"
    kind, painter, properties = {
        "point": ("marker", "SimpleMarker", {"name": symbol.marker, "color": solid, "size": size}),
        "line": ("line", "SimpleLine", {"line_color": solid, "line_width": size, "capstyle": "round"}),
        "area": ("fill", "SimpleFill", {"color": f"{colour},170", "outline_color": "120,120,120,120"}),
        "outline": ("fill", "SimpleFill", {"color": solid, "style": "b_diagonal", "outline_color": solid}),
    }[symbol.kind]
    edge = {
        "outline_color": "255,255,255,255" if symbol.size_mm > 1.2 else solid,
        "outline_width": "0.1" if kind == "marker" else size,
    }
    element = Element("symbol", type=kind, name=name, alpha="1")
    layer = SubElement(element, "layer", {"class": painter, "enabled": "1", "pass": str(level)})
    options = SubElement(layer, "Option", type="Map")
    for key, value in (properties if kind == "line" else edge | properties).items():
        SubElement(options, "Option", type="QString", name=key, value=value)
    return element
