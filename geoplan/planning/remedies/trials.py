"""The checks' own verdicts on versions of a cell, and their coverage, from losses predicted once."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from geoplan.arrays import FloatArray
from geoplan.checks.base import Need, Outcome
from geoplan.checks.findings import Finding
from geoplan.checks.radiation import by_mast, cell_field_dbuv_m, conditions
from geoplan.geo.grid import Window
from geoplan.planning.at_borders import AtBorders
from geoplan.planning.remedies.changes import Carriers
from geoplan.prediction.loss import Loss
from geoplan.prediction.requests import AreaRequest, Request
from geoplan.study.cell import Cell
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


class Trials:
    """Keeps every loss that it predicts, so it is for one site. Only another height needs a new one."""

    def __init__(self, study: Study) -> None:
        self.study = study
        self._losses = dict[str, Loss]()

    def _loss(self, request: Request) -> Loss:
        if request.key not in self._losses:
            self._losses[request.key] = request.compute()
        return self._losses[request.key]

    def _fulfil(self, needs: Iterable[Need]) -> None:
        for need in needs:
            need.take(need.reduce(self._loss(need.request)))

    def findings(self, versions: Sequence[Carriers]) -> list[list[Finding]]:
        """Those at borders that a version can change: not sums, strips or densities."""
        names = [f"{n:09}" for n in range(len(versions))]
        cells = [cell.renamed(name) for name, each in zip(names, versions, strict=True) for cell in each]
        borders = AtBorders(self.study.of_cells(cells))
        self._fulfil(borders.needs())
        outcome = Outcome()
        borders.add_findings(outcome)
        found = defaultdict(list)
        for finding in outcome.findings:
            if finding.unit.startswith("dB"):
                found[finding.cell].append(finding)
        return [found[name] for name in names]

    def field_dbuv_m(self, carriers: Carriers) -> FloatArray:
        """A cell's field around it. NaN where the path is unknown."""
        request, cell = coverage_request(self.study, carriers)
        return cell_field_dbuv_m(cell, self._loss(request))
