"""Headroom as a GeoTIFF, and the area that a deviation needs as a GeoPackage."""

import json
from os import PathLike
from pathlib import Path

import geopandas
import numpy as np
import pyogrio
import rasterio

from geoplan.geo.geodesy import WGS84
from geoplan.geo.polygons import area_km2
from geoplan.io.outputs.folder import check_suffix, replacing, study_tags
from geoplan.io.outputs.geopackage import GPKG_OPTIONS, Group, add_styles
from geoplan.io.outputs.map_layers import channel_sets, channels_in_words
from geoplan.io.outputs.symbols import case_symbols
from geoplan.planning.headroom.mapping import GUIDE, OUTSIDE, Headroom
from geoplan.planning.needed_area import NeededArea
from geoplan.planning.zones import ProposedZones


def write_headroom(headroom: Headroom, path: str | PathLike[str]) -> None:
    """Write the EIRP in dBm, and a second band that numbers the rules. The tag `rules` names them.

    Parameters
    ----------
    headroom
        From `map_headroom`.
    path
        A GeoTIFF, ending in .tif.

    Examples
    --------
    >>> headroom = geoplan.map_headroom(study, geoplan.ReferenceCell(operator="Alfa"), resolution_m=2000)
    >>> geoplan.write_headroom(headroom, "headroom.tif")
    """
    check_suffix(path := Path(path), ".tif", ".tiff")
    with replacing(headroom.study, path) as (file,):
        file.write_bytes(headroom_geotiff(headroom))


def headroom_geotiff(headroom: Headroom) -> bytes:
    """The content of that file."""
    window = headroom.window
    bands = np.stack([headroom.eirp_dbm, np.where(headroom.rule == OUTSIDE, np.nan, headroom.rule)])
    shape = {"height": window.height, "width": window.width, "count": 2, "dtype": "float32", "nodata": np.nan}
    place = {"crs": window.crs, "transform": window.affine}
    with rasterio.MemoryFile() as memory:
        with memory.open(driver="COG", compress="deflate", resampling="nearest", **shape, **place) as file:
            file.write(bands.astype(np.float32))
            file.descriptions = (
                "Highest EIRP: inf is no limit, -inf no station, NaN unknown",
                "The rule that binds",
            )
            file.units = "dBm", ""
            file.update_tags(
                **study_tags(headroom.study),
                cell=headroom.cell,
                conditions="; ".join(headroom.conditions),
                caution=" ".join(filter(None, (GUIDE, headroom.accuracy, *headroom.warnings))),
                rules=json.dumps(dict(enumerate(headroom.rules)), ensure_ascii=False),
            )
        return bytes(memory.read())


def needed_area_frame(needed: NeededArea) -> geopandas.GeoDataFrame:
    """The parts that are not empty, by `kind`: the area, each deviation's surplus, and what none covers."""
    parts = [("area", "", needed.area), *(("surplus", name, part) for name, part in needed.surplus.items())]
    if needed.surplus:
        parts.append(("uncovered", "", needed.uncovered))
    rows = [
        (kind, name, needed.third_country, round(area_km2(part), 1), part)
        for kind, name, part in parts
        if not part.is_empty
    ]
    columns = ["kind", "deviation", "third_country", "area_km2", "geometry"]
    return geopandas.GeoDataFrame(rows, columns=columns, geometry="geometry", crs=WGS84)


def write_needed_area(needed: NeededArea, path: str | PathLike[str]) -> None:
    """Write the layer `area`; and `surplus` and `uncovered`, where the study's own areas differ from it.

    Parameters
    ----------
    needed
        From `needed_area`.
    path
        A GeoPackage, ending in .gpkg.

    Examples
    --------
    >>> needed = geoplan.needed_area(study, "MD", resolution_m=2000)
    >>> geoplan.write_needed_area(needed, "area.gpkg")
    """
    check_suffix(path := Path(path), ".gpkg")
    about = study_tags(needed.study) | {"conditions": "; ".join(needed.conditions)}
    about["caution"] = " ".join(filter(None, (GUIDE, needed.accuracy, *needed.warnings)))
    frame = needed_area_frame(needed)
    with replacing(needed.study, path) as (file,):
        for kind in dict.fromkeys(["area", *frame["kind"]]):
            _write_areas(frame[frame["kind"] == kind], kind, about, file)


def write_zones(proposal: ProposedZones, path: str | PathLike[str]) -> None:
    """Write the layer `zones` and the table `evidence`. An earlier file stays until they are ready.

    Parameters
    ----------
    proposal
        From `propose_zones`.
    path
        A GeoPackage, ending in .gpkg.

    Examples
    --------
    >>> geoplan.write_zones(geoplan.propose_zones(study), "zones.gpkg")
    """
    path = Path(path)
    check_suffix(path, ".gpkg")
    about = study_tags(proposal.study) | {"conditions": proposal.conditions}
    with replacing(proposal.study, path) as (file,):
        _write_areas(proposal.zones, "zones", about, file)
        pyogrio.write_dataframe(proposal.evidence.drop(columns="geometry"), file, layer="evidence")
        add_styles(file, {"zones": _zones_legend(proposal)})


def _write_areas(areas: geopandas.GeoDataFrame, layer: str, about: dict[str, str], path: Path) -> None:
    areas.to_file(
        path, layer=layer, promote_to_multi=True, dataset_metadata=about, dataset_options=GPKG_OPTIONS
    )


def _zones_legend(proposal: ProposedZones) -> list[Group]:
    """A group for each set of channels that have the same cases."""
    cases = proposal.evidence
    return [Group(channels_in_words(each), {}, case_symbols(f"ch{each[-1]}")) for each in channel_sets(cases)]
