"""Proposed zones as a GeoPackage."""

from os import PathLike
from pathlib import Path

import pyogrio

from geoplan.errors import InputError
from geoplan.outputs.folder import scratch_in, study_tags
from geoplan.planning.zones import ProposedZones
from geoplan.study.study import Study


def check_zones_path(path: Path, study: Study) -> None:
    """Refuse a path that is no GeoPackage's, or that the study itself reads."""
    if path.suffix.lower() != ".gpkg" or path.is_dir():
        raise InputError(f"{path}: zones are written as a GeoPackage. Name a file that ends in .gpkg.")
    if path.resolve() in study.inputs.values():
        raise InputError(f"{path}: the study reads this file, which would be lost. Name another.")


def write_zones(proposal: ProposedZones, path: str | PathLike[str]) -> None:
    """Write the layer `zones` and the table `evidence`. An earlier file stays until they are ready."""
    path = Path(path)
    check_zones_path(path, proposal.study)
    about = study_tags(proposal.study) | {"conditions": proposal.conditions}
    with scratch_in(path.parent) as scratch:
        proposal.zones.to_file(
            scratch / path.name, layer="zones", promote_to_multi=True, dataset_metadata=about
        )
        pyogrio.write_dataframe(
            proposal.evidence.drop(columns="geometry"), scratch / path.name, layer="evidence"
        )
        (scratch / path.name).replace(path)
