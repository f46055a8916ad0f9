"""Proposed zones as a GeoPackage."""

from os import PathLike
from pathlib import Path

import pyogrio

from geoplan.outputs.folder import check_suffix, replacing, study_tags
from geoplan.planning.zones import ProposedZones


def write_zones(proposal: ProposedZones, path: str | PathLike[str]) -> None:
    """Write the layer `zones` and the table `evidence`. An earlier file stays until they are ready."""
    path = Path(path)
    check_suffix(path, ".gpkg")
    about = study_tags(proposal.study) | {"conditions": proposal.conditions}
    with replacing(proposal.study, path) as (file,):
        proposal.zones.to_file(file, layer="zones", promote_to_multi=True, dataset_metadata=about)
        pyogrio.write_dataframe(proposal.evidence.drop(columns="geometry"), file, layer="evidence")
