"""The rules that need no prediction: `block`, `in_block`, `tv_leakage` and `deviation`."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np
import shapely

from geoplan.checks.base import Need, Outcome
from geoplan.checks.findings import POWER_COLUMNS, Finding, Verdict, exceeds, judge
from geoplan.checks.tv_leakage import tv_leakage
from geoplan.geo.countries import ACCURACY_NOTE
from geoplan.rules.band_plan import DOWNLINK
from geoplan.rules.deviations import Deviation
from geoplan.rules.mask import DECISION, most_eirp_dbm
from geoplan.study.cell import Cell
from geoplan.study.protection import NEARBY_KM
from geoplan.study.study import DeviationArea, Study
from geoplan.words import counted

_CARRIER_COLUMNS = ("frequency_mhz", "bandwidth_mhz")
_ARTICLE = f"{DECISION}, Article 2(4)"


@dataclass
class MaskCheck:
    """Judges each cell against the Annex, as the deviation areas in which it stands change it."""

    study: Study

    def needs(self) -> Iterable[Need]:
        """None."""
        return ()

    def conclude(self, outcome: Outcome) -> None:
        """Add the findings of every cell."""
        study = self.study
        cells = [tuple(carriers) for _, carriers in groupby(study.judged_cells, key=lambda cell: cell.cell)]
        lon, lat = np.array([(first.lon, first.lat) for first, *_ in cells]).reshape(-1, 2).T
        current = [area for area in study.deviations if area.terms.status(study.date) != "not in force"]
        inside = [shapely.intersects_xy(area.extent, lon, lat) for area in current]
        local_cases = study.protection.cases_at(lon, lat)
        for i, (carriers, cases) in enumerate(zip(cells, local_cases, strict=True)):
            areas = [area for area, holds in zip(current, inside, strict=True) if holds[i]]
            deviations = [area.terms for area in areas]
            findings = [self._block(carrier) for carrier in carriers]
            findings.append(tv_leakage(carriers, cases, study.protection))
            outcome.findings += (self._waived(finding, deviations) for finding in findings)
            outcome.findings += (each for carrier in carriers for each in _closed_frequencies(carrier, areas))
            if in_block := self._in_block(carriers, deviations):
                outcome.findings.append(in_block)
            else:
                outcome.without_row["in_block: no limit is set"] += 1
            if not any(carrier.emissions for carrier in carriers):
                outcome.without_row["out_of_block: no emissions are declared"] += 1
        if in_gaps := sum(cases.in_gap for cases in local_cases):
            rule = f"The strictest case within {NEARBY_KM:g} km governs"
            outcome.warnings.append(f"{rule} {counted(in_gaps, 'cell')} just outside every region.")

    def _block(self, cell: Cell) -> Finding:
        block = self.study.blocks.get(cell.operator)
        finding = judge(
            cell,
            "block",
            str(block or DOWNLINK),
            value=cell.carrier.span.outside_mhz(block or DOWNLINK),
            limit=0,
            unit="MHz outside",
            basis=f"{DECISION}, Annex A",
            assumed=cell.assumptions(("operator", *_CARRIER_COLUMNS)),
        ).noting(f"the carrier is {cell.carrier.span}")
        if "band_plan" in self.study.left_out:
            return finding._replace(verdict=Verdict.NOT_ASSESSED).noting("the study's band plan was left out")
        if block is None and finding.verdict == Verdict.PASS:
            unknown = finding._replace(verdict=Verdict.NOT_ASSESSED, value=math.nan)
            return unknown.noting("it is within the downlink, but its operator has no block in the study")
        return finding

    def _in_block(self, carriers: Sequence[Cell], deviations: Sequence[Deviation]) -> Finding | None:
        national = self.study.protection.in_block_limit_dbm_5mhz
        caps = [(cap, each.name) for each in deviations if (cap := each.in_block_limit_dbm_5mhz) is not None]
        if national is None and not caps:
            return None
        value = most_eirp_dbm([carrier.carrier for carrier in carriers], 5)

        def against(limit: float, basis: str) -> Finding:
            assumed = (each for carrier in carriers for each in carrier.assumptions(POWER_COLUMNS))
            found = judge(
                carriers[0],
                "in_block",
                "EIRP",
                value=value,
                limit=limit,
                unit="dBm/5 MHz",
                basis=basis,
                assumed=assumed,
            )
            return found.noting(
                "the most EIRP in any 5 MHz" if len(carriers) > 1 or carriers[0].bandwidth_mhz > 5 else ""
            )

        cap, name = min(caps, default=(math.inf, ""))
        capped = against(cap, f"{_ARTICLE}: {name}")
        if national is None or cap <= national:
            return capped
        finding = against(national, f"{DECISION}, Annex B.1: the state's limit")
        raised = [d for d in deviations if d.in_block_limit_dbm_5mhz is not None]
        relaxed = self._waived(finding, deviations, raised)
        # No waiver lifts a deviation's own cap.
        return capped if relaxed.verdict == Verdict.WAIVED and exceeds(value, cap) else relaxed

    def _waived(
        self, finding: Finding, deviations: Sequence[Deviation], raising: Sequence[Deviation] = ()
    ) -> Finding:
        """The finding as the deviations that waive its rule, or raise its limit, leave it."""
        if finding.verdict == Verdict.PASS:
            return finding
        for deviation in (d for d in deviations if finding.rule in d.waives or d in raising):
            if why := deviation.shortcomings(self.study.date):
                finding = finding.noting(f'the draft deviation "{deviation.name}" relaxes nothing, as {why}')
            else:
                cap = (
                    f", up to {deviation.in_block_limit_dbm_5mhz:g} dBm/5 MHz" if deviation in raising else ""
                )
                waiver = f'waived by the Article 2(4) deviation "{deviation.name}"{cap}'
                return finding._replace(verdict=Verdict.WAIVED).noting(waiver)
        return finding


def _closed_frequencies(cell: Cell, areas: Sequence[DeviationArea]) -> Iterator[Finding]:
    for area in areas:
        if closed := area.terms.closed:
            yield judge(
                cell,
                "deviation",
                area.terms.name,
                value=cell.carrier.span.covered_mhz(closed),
                limit=0,
                unit="MHz closed",
                basis=_ARTICLE,
                assumed=cell.assumptions(_CARRIER_COLUMNS),
            ).noting(
                f"the carrier is {cell.carrier.span}, and {', '.join(map(str, closed))} is closed",
                ACCURACY_NOTE if area.built_in_outline else "",
            )
