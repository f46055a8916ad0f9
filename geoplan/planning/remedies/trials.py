"""The checks' own verdicts on versions of a cell, and their coverage, from losses predicted once."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import shapely

from geoplan.arrays import FloatArray
from geoplan.checks.base import Outcome
from geoplan.checks.findings import Finding
from geoplan.checks.radiation import by_mast, cell_field_dbuv_m, conditions
from geoplan.geo.grid import Window
from geoplan.planning.at_borders import AtBorders
from geoplan.planning.remedies.changes import Carriers
from geoplan.prediction.loss import Loss
from geoplan.prediction.requests import AreaRequest, Request
from geoplan.study.antennas import AntennaLibrary
from geoplan.study.cell import Cell
from geoplan.study.protection import Protection
from geoplan.study.study import Study

_PIXELS_IN_RADIUS = 60


def coverage_request(study: Study, carriers: Carriers) -> tuple[AreaRequest, Cell]:
    """The coarse sweep that gives a cell's coverage, and the carrier that counts: its strongest."""
    cell = max(carriers, key=lambda each: each.eirp_dbm)
    grid = study.grid

    ((mast, settings, _),) = by_mast(study, [cell], *study.propagation.prediction)
    window = Window.around(grid.crs, _pixel_m(study), cell.lon, cell.lat, grid.radius_km)
    return AreaRequest(mast, settings, window, grid.radius_km), cell


def coverage_basis(study: Study, level_dbuv_m: float) -> str:
    """What coverage means."""

    return (
        f"where the cell alone gives {level_dbuv_m:g} dBµV/m within {study.grid.radius_km:g} km, "
        f"in pixels of {_pixel_m(study):g} m: "
        f"{conditions(study, *study.propagation.prediction)}"
    )


def _pixel_m(study: Study) -> float:
    return max(study.grid.resolution_m, round(study.grid.radius_km * 1000 / _PIXELS_IN_RADIUS))


def for_trials(study: Study) -> Study:
    """No more of a study than its borders and coverage need, as every job carries it to a worker."""
    return replace(
        study.of_cells(()),
        territory=shapely.Polygon(),
        borders=study.outgoing_borders,
        protection=Protection(shapely.Polygon(), study.protection.channels),
        television=None,
        population=None,
        antennas=AntennaLibrary(),
        agreements=(),
        receivers=(),
        neighbour_cells={},
        parameters={},
        inputs={},
        tables={},
        warnings=(),
    )


def requests_for(study: Study, versions: Sequence[Carriers]) -> list[Request]:
    """The distinct losses that `Trials` needs for these versions, whatever their power, tilt and azimuth."""
    requests = [need.request for need in _at_borders(study, versions).needs()]
    requests += (coverage_request(study, each)[0] for each in versions)
    return list({request.key: request for request in requests}.values())


def _at_borders(study: Study, versions: Sequence[Carriers]) -> AtBorders:
    """Each version is a cell of its own, whose id is its number."""
    cells = [cell.renamed(f"{number:09}") for number, each in enumerate(versions) for cell in each]
    return AtBorders(study.of_cells(cells))


class Trials:
    """Judges versions of cells from losses that are at hand, by the keys of their requests."""

    def __init__(self, study: Study, losses: Mapping[str, Loss]) -> None:
        self.study = study
        self._losses = losses

    def findings(self, versions: Sequence[Carriers]) -> list[list[Finding]]:
        """Those at borders that a version can change: not sums, strips or densities."""
        borders = _at_borders(self.study, versions)
        for need in borders.needs():
            need.take(need.reduce(self._losses[need.request.key]))
        outcome = Outcome()
        borders.add_findings(outcome)
        found: list[list[Finding]] = [[] for _ in versions]
        for finding in outcome.findings:
            if finding.unit.startswith("dB"):
                found[int(finding.cell)].append(finding)
        return found

    def field_dbuv_m(self, carriers: Carriers) -> FloatArray:
        """A cell's field around it. NaN where the path is unknown."""
        request, cell = coverage_request(self.study, carriers)
        return cell_field_dbuv_m(cell, self._losses[request.key])
