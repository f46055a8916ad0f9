"""A layer as KML 2.2, in the colours of the maps."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ElementTree, SubElement

import pandas as pd
import shapely

from geoplan.assessment.results import Frame
from geoplan.geo.geodesy import Geometry
from geoplan.io.outputs.cautions import CAUTION_KEYS
from geoplan.io.outputs.map_layers import channel_groups, channels_in_words
from geoplan.io.outputs.symbols import SYMBOLS, Symbol
from geoplan.regulation.cases import describe_channels
from geoplan.words import printable

_WHITE_DOT = "https://maps.google.com/mapfiles/kml/shapes/placemark_circle.png"  # which takes any colour
_FIELD_TYPES = {"f": "double", "i": "int", "b": "bool"}
_DIMENSIONS = {"point": 0, "line": 1, "area": 2, "outline": 2}


def write_kml(name: str, table: Frame, about: Mapping[str, str], path: Path) -> None:
    """Every column is plain data. None is a description, which a viewer would show as HTML.

    A layer by channel has a folder for each set of channels, of which one shows at a time.
    """
    folders = _folders(
        name, table.assign(**{key: about[key] for key in (*CAUTION_KEYS, "caution") if about[key]})
    )
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = SubElement(root, "Document")
    _add(document, "name", f"{about['study']}: {name}")
    _add(document, "styleUrl", "#folders")
    symbols = SYMBOLS.get(name, [])
    document.extend(_style(symbol, number) for number, symbol in enumerate(symbols))
    listing = SubElement(document, "Style", id="folders")
    _add(listing, "ListStyle/listItemType", "radioFolder" if len(folders) > 1 else "check")
    schema = SubElement(document, "Schema", name=name, id=name)
    for column, dtype in next(iter(folders.values())).dtypes.drop("geometry").items():
        SubElement(schema, "SimpleField", name=str(column), type=_FIELD_TYPES.get(dtype.kind, "string"))
    for number, (title, rows) in enumerate(folders.items()):
        folder = SubElement(document, "Folder")
        _add(folder, "name", title)
        _add(folder, "visibility", int(number == 0))
        folder.extend(_placemark(row, name, symbols, shown=number == 0) for row in rows.to_dict("records"))
    ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)


def _folders(name: str, table: Frame) -> dict[str, Frame]:
    return {
        channels_in_words(each): table[table["channel"] == each[-1]].assign(channels=describe_channels(each))
        for each in channel_groups(name, table)
    } or {name: table}


def _add(parent: Element, tags: str, value: object) -> None:
    """Add nested elements, of which the innermost holds a value."""
    for tag in tags.split("/"):
        parent = SubElement(parent, tag)
    parent.text = _text(value)


def _text(value: object) -> str:
    """XML can hold neither control characters nor these two."""
    plain = str(int(value) if isinstance(value, bool) else value)
    return printable(plain).replace("\ufffe", " ").replace("\uffff", " ")


def _style(symbol: Symbol, number: int) -> Element:
    colour = bytes.fromhex(symbol.colour[1:])[::-1].hex()  # KML has opacity, blue, green and red
    style = Element("Style", id=f"style{number}")
    if symbol.kind == "point":
        icon = SubElement(style, "IconStyle")
        _add(icon, "color", f"ff{colour}")
        _add(icon, "scale", round(0.5 + symbol.size_mm / 4, 2))
        _add(icon, "Icon/href", _WHITE_DOT)
        _add(style, "LabelStyle/scale", 0)
        return style
    line = SubElement(style, "LineStyle")
    _add(line, "color", "ff787878" if symbol.kind == "area" else f"ff{colour}")
    _add(line, "width", round(max(1, 4 * symbol.size_mm), 1))
    _add(style, "PolyStyle/color", ("aa" if symbol.kind == "area" else "30") + colour)
    return style


def _placemark(row: dict[Any, Any], schema: str, symbols: Sequence[Symbol], *, shown: bool) -> Element:
    shape = row.pop("geometry")
    values = {column: value for column, value in row.items() if not pd.isna(value)}
    mark = Element("Placemark")
    _add(mark, "name", next(filter(None, map(values.get, ("name", "cell", "subject", "transmitter"))), ""))
    _add(mark, "visibility", int(shown))
    for number, symbol in enumerate(symbols):
        fits = all(values.get(column) == value for column, value in symbol.where.items())
        if fits and shapely.get_dimensions(shape) == _DIMENSIONS[symbol.kind]:
            _add(mark, "styleUrl", f"#style{number}")
            break
    data = SubElement(SubElement(mark, "ExtendedData"), "SchemaData", schemaUrl=f"#{schema}")
    for column, value in values.items():
        SubElement(data, "SimpleData", name=column).text = _text(value)
    if shape is not None and not shape.is_empty:
        mark.append(_geometry(shapely.orient_polygons(shape)))
    return mark


def _geometry(shape: Geometry) -> Element:
    if isinstance(shape, shapely.geometry.base.BaseMultipartGeometry):
        (element := Element("MultiGeometry")).extend(map(_geometry, shape.geoms))
        return element
    element = Element(shape.geom_type)
    if isinstance(shape, shapely.Polygon):
        _add(element, "outerBoundaryIs/LinearRing/coordinates", _coordinates(shape.exterior))
        for hole in shape.interiors:
            _add(element, "innerBoundaryIs/LinearRing/coordinates", _coordinates(hole))
    else:
        _add(element, "coordinates", _coordinates(shape))
    return element


def _coordinates(shape: Geometry) -> str:
    return " ".join(f"{lon},{lat}" for lon, lat in shapely.get_coordinates(shape).round(7).tolist())
