"""Opening GeoJSON, GeoPackage, KML and shapefiles, zipped or not. GDAL gets only plain files and bytes."""

import io
import json
import re
import shutil
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path, PurePosixPath
from typing import Any

import geopandas
import numpy as np
import pandas as pd
import pyogrio
import pyogrio.errors
import shapely

from geoplan.errors import InputError
from geoplan.geo.geodesy import WGS84
from geoplan.io.files.archives import unzipped
from geoplan.io.files.confinement import vet_shapes
from geoplan.io.files.folder import StudyFolder, check_datum
from geoplan.io.files.text import check_size, decode, read_bytes
from geoplan.io.tables.table import check_row_count
from geoplan.scratch import scratch_folder
from geoplan.words import first_few, plain

MOST_VERTICES = 5_000_000
VECTOR_SUFFIXES = (".geojson", ".json", ".gpkg", ".shp", ".zip", ".kml", ".kmz", ".gml", ".fgb")

SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg")
_JSON_OF_SHAPES = re.compile(  # GeoJSON, TopoJSON or Esri's
    rb'"type"\s*:\s*"(?:Feature|Geometry|Topology|(?:Multi)?(?:Point|LineString|Polygon))|"geometry(?:Type)?"',
    re.IGNORECASE,
)
_JSON_VERTEX = re.compile(rb"\[\s*-?[0-9]")


def find_part(folder: StudyFolder, key: str, written: str) -> tuple[Path, str]:
    """The file that `file.gpkg#layer` or `file.xlsx#sheet` names, and the part of it if there is one."""
    if Path(written) in folder.frames:
        folder.frames_read.add(Path(written))
        return Path(written), ""
    named = re.fullmatch(r"(.*\.[A-Za-z]{3,7})#([^/\\]*)", written)
    return (folder.find(key, named[1]), named[2]) if named else (folder.find(key, written), "")


def read_layer(path: Path, layer: str, folder: StudyFolder, crs: str = "", key: str = "") -> Any:
    """A layer as a GeoDataFrame in degrees, or a DataFrame if it has no shapes.

    `crs` is for one that states none, and `key` is the study file's.
    """
    frame = folder.frames[path] if path in folder.frames else _read_file(path, layer, folder)
    if not isinstance(frame, geopandas.GeoDataFrame) or (frame.geometry.isna() | frame.is_empty).all():
        return pd.DataFrame(frame)
    _check_vertices(path, shapely.get_num_coordinates(frame.geometry.to_numpy()).sum())
    in_degrees = (np.abs(frame.total_bounds) <= (180, 90, 180, 90)).all()
    if crs and (frame.crs is None or (frame.crs.is_geographic and not in_degrees)):
        frame = frame.set_crs(crs, allow_override=True)
    if frame.crs is None:
        folder.warnings.append(f"{path.name} has no coordinate system, and was read as WGS 84.")
    elif not frame.crs.equals(WGS84, ignore_axis_order=True):
        own = frame.crs
        if own.is_projected:  # an edge that is straight in metres is curved in degrees
            _check_vertices(path, np.nansum(shapely.length(frame.geometry.to_numpy())) / 1000)
            frame = frame.set_geometry(frame.segmentize(1000))
        if own.is_projected or own.is_geographic:
            source = own.to_wkt()
            frame = frame.to_crs(WGS84)
            check_datum(folder, key, path, source, *shapely.get_coordinates(frame.geometry.to_numpy()).T)
    if not (np.abs(frame.total_bounds) <= (180, 90, 180, 90)).all():
        raise InputError(f"{path}: the coordinates are not degrees. State their coordinate system.")
    return frame


def _read_file(path: Path, layer: str, folder: StudyFolder) -> Any:
    """The folders of a KML file are read together, unless one is named."""
    try:
        with warnings.catch_warnings(action="ignore"), _sources(path, folder) as sources:
            vetted = {
                name: vet_shapes(s if isinstance(s, Path) else path, s, packed=s != path)
                for name, s in sources.items()
            }
            frames = [_read(source, at, path) for source, at in _chosen(vetted, layer, path)]
            return frames[0] if len(frames) == 1 else pd.concat(frames, ignore_index=True)
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, ValueError) as error:
        cure = "Save it again as GeoJSON, GeoPackage or a shapefile."
        raise InputError(f"{path}: cannot be read as a file of shapes. {cure}") from error


def _check_vertices(path: Path, count: float) -> None:
    if count > MOST_VERTICES:
        raise InputError(f"{path}: has more than the limit of {MOST_VERTICES:,} vertices. Simplify it.")


def _read(source: Path | bytes, layer: int, path: Path) -> Any:
    if isinstance(source, Path):  # such files know their length without being read
        check_row_count(path, pyogrio.read_info(source, layer=layer)["features"])
    frame = geopandas.read_file(
        source if isinstance(source, Path) else io.BytesIO(source),
        layer=layer,
        on_invalid="fix",
        force_2d=True,
    )
    check_row_count(path, len(frame))
    if isinstance(source, bytes) and source.count(b'"geometry"') != len(frame):  # GDAL passes over bad ones
        content = json.loads(source)
        listed = content.get("features") if isinstance(content, dict) else None
        if isinstance(listed, list) and len(listed) > len(frame):
            lost = f"{len(listed) - len(frame):,} of its {len(listed):,} features cannot be read"
            raise InputError(f'{path}: {lost}. Each needs "type": "Feature".')
    return frame


def _chosen(sources: dict[str, Path | bytes], layer: str, path: Path) -> list[tuple[Path | bytes, int]]:
    found = [
        (name or title, source, at, kind)
        for name, source in sources.items()
        for at, (title, kind) in enumerate(pyogrio.list_layers(source))
    ]
    if layer:
        chosen = [each for each in found if plain(each[0]) == plain(layer)]
    else:
        found = chosen = [each for each in found if each[3]] or found
    if not found:
        raise InputError(f"{path}: the file holds no shapes. Give one that does.")
    if not chosen or (len(chosen) > 1 and path.suffix.lower() not in (".kml", ".kmz")):
        titles = [title for title, *_ in found]
        raise InputError(
            f'{path} has the layers {first_few(titles)}. Name one, as "{path.name}#{titles[0]}".'
        )
    return [(source, at) for _, source, at, _ in chosen]


@contextmanager
def _sources(path: Path, folder: StudyFolder) -> Iterator[dict[str, Path | bytes]]:
    """What to open; by name, if they are the shapefiles of an archive."""
    suffix = path.suffix.lower()
    if suffix in (".zip", ".kmz"):
        with scratch_folder() as scratch:
            sources = _unpacked(path, scratch)
            try:
                yield sources
            except InputError as error:  # about a member, whose place here means nothing to the user
                raise InputError(
                    re.sub(rf"{re.escape(str(scratch))}.[0-9]+\.\w+", lambda _: str(path), str(error))
                ) from error
    elif suffix in (".geojson", ".json"):
        data = decode(read_bytes(path), path, country=folder.country).text.strip().encode()
        if data.count(b"[") > MOST_VERTICES:
            _check_vertices(path, sum(1 for _ in islice(_JSON_VERTEX.finditer(data), MOST_VERTICES + 1)))
        _refuse_plain_json(data, path)
        yield {"": data}
    else:
        parts = [case(part) for part in SHAPEFILE_PARTS for case in (str.lower, str.upper)]
        check_size(path)
        for part in map(path.with_suffix, parts if suffix == ".shp" else ()):
            if part.exists():
                folder.record(part)
                check_size(part)
        yield {"": path}


def _refuse_plain_json(data: bytes, path: Path) -> None:
    if data.startswith((b"{", b"[")) and not _JSON_OF_SHAPES.search(data):
        cure = "Save it as a table, with a row for each antenna or place, or as GeoJSON."
        raise InputError(f"{path}: this is plain JSON, not GeoJSON, and plain JSON is not read. {cure}")


def _unpacked(path: Path, scratch: Path) -> dict[str, Path | bytes]:
    """Members are written under names of our own, so that none can point elsewhere."""
    sources: dict[str, Path | bytes] = {}
    with unzipped(read_bytes(path), path, "a zip file") as archive:
        members = {name.lower(): name for name in archive.namelist() if "__MACOSX" not in name}
        for number, name in enumerate(members.values()):
            stem = name.lower()[:-4]
            suffix = name.lower()[-4:]
            if suffix not in (".shp", ".kml"):
                continue
            for part in (suffix, *SHAPEFILE_PARTS):
                if stem + part in members:
                    with (
                        archive.open(members[stem + part]) as packed,
                        (scratch / f"{number}{part}").open("wb") as file,
                    ):
                        shutil.copyfileobj(packed, file)
            title = PurePosixPath(name).stem if suffix == ".shp" else ""
            if title in sources:
                raise InputError(f"{path}: holds more than one {title}{suffix}. Unpack it, and name one.")
            sources[title] = scratch / f"{number}{suffix}"
    if not sources:
        raise InputError(f"{path}: holds no shapefile and no KML. Unpack it, and name the file to read.")
    return sources
