"""Coexistence planning for the 800 MHz band under Decision 2010/267/EU.

    results = geoplan.run(geoplan.load_study("study.toml"))
    geoplan.write_results(results, "results")

The names in `__all__` are the public interface. They load on first use, so that the command line starts fast.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from geoplan.errors import InputError
from geoplan.version import VERSION as __version__

if TYPE_CHECKING:
    from geoplan.engine.results import Results
    from geoplan.engine.runner import run
    from geoplan.inputs.load import load_study
    from geoplan.outputs.comparing import compare, write_comparison
    from geoplan.outputs.folder import write_results
    from geoplan.outputs.hcm_file import write_hcm
    from geoplan.outputs.headroom_files import write_headroom, write_needed_area
    from geoplan.outputs.remedy_files import write_remedies
    from geoplan.outputs.reports.kinds import write_report
    from geoplan.outputs.zones_file import write_zones
    from geoplan.planning.comparison.differences import Comparison
    from geoplan.planning.coordination import cells_to_coordinate
    from geoplan.planning.explain import explain
    from geoplan.planning.headroom.mapping import Headroom, map_headroom
    from geoplan.planning.headroom.reference import ReferenceCell
    from geoplan.planning.needed_area import NeededArea, needed_area
    from geoplan.planning.remedies.changes import RemedyBounds
    from geoplan.planning.remedies.mending import Remedies, find_remedies
    from geoplan.planning.zones import ProposedZones, propose_zones
    from geoplan.study.study import Study

__all__ = [
    "Comparison",
    "Headroom",
    "InputError",
    "NeededArea",
    "ProposedZones",
    "ReferenceCell",
    "Remedies",
    "RemedyBounds",
    "Results",
    "Study",
    "__version__",
    "cells_to_coordinate",
    "compare",
    "explain",
    "find_remedies",
    "load_study",
    "map_headroom",
    "needed_area",
    "propose_zones",
    "run",
    "write_comparison",
    "write_hcm",
    "write_headroom",
    "write_needed_area",
    "write_remedies",
    "write_report",
    "write_results",
    "write_zones",
]

_HOMES = {
    "Headroom": "planning.headroom.mapping",
    "map_headroom": "planning.headroom.mapping",
    "ReferenceCell": "planning.headroom.reference",
    "NeededArea": "planning.needed_area",
    "needed_area": "planning.needed_area",
    "write_headroom": "outputs.headroom_files",
    "write_needed_area": "outputs.headroom_files",
    "Comparison": "planning.comparison.differences",
    "compare": "outputs.comparing",
    "write_comparison": "outputs.comparing",
    "ProposedZones": "planning.zones",
    "propose_zones": "planning.zones",
    "write_zones": "outputs.zones_file",
    "Results": "engine.results",
    "Remedies": "planning.remedies.mending",
    "RemedyBounds": "planning.remedies.changes",
    "find_remedies": "planning.remedies.mending",
    "write_remedies": "outputs.remedy_files",
    "Study": "study.study",
    "load_study": "inputs.load",
    "run": "engine.runner",
    "cells_to_coordinate": "planning.coordination",
    "explain": "planning.explain",
    "write_hcm": "outputs.hcm_file",
    "write_report": "outputs.reports.kinds",
    "write_results": "outputs.folder",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
