"""What two administrations have to settle: the findings between them, and the cells to coordinate."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from geoplan.assessment.border.terms import border_terms
from geoplan.assessment.radiation import path_settings
from geoplan.assessment.results import Frame, Results
from geoplan.errors import InputError
from geoplan.geo.border_lines import TEST_POINT_SPACING_M
from geoplan.model.abroad import Border, Receiver, predictions_by_subject
from geoplan.model.carrier import Carrier
from geoplan.model.finding import OPEN, Reason, Scope, Verdict
from geoplan.model.study import Study
from geoplan.pathloss.model import TerrainUse
from geoplan.prediction.points import PathDetail, path_detail
from geoplan.words import counted

CHECKS = ("border", "receivers")
LEAST_SHARE = 0.01  # of a sum that does not pass; smaller parts count only to make up its excess

_COLUMNS = ["cell", "site", "operator", "verdict", "subject", "value", "limit", "unit", "margin_db", "share"]
_AGREED_COLUMNS = [
    *("cell", "operator", "site_lat", "site_lon", "azimuth_deg", "carrier", "eirp_dbm", "reference", "until"),
    *("stands", "is_kept"),
]


class WorstPath(NamedTuple):
    """The path behind a finding; for a sum, that of the cell with the largest share."""

    cell: Carrier
    subject: str
    value: float
    limit: float
    receiver_height_m: float
    detail: PathDetail
    agreed_under: str = ""  # the reference, if the cell is coordinated


class Dossier(NamedTuple):
    """The cells of one country against what another protects."""

    results: Results
    home: str
    protected: str  # empty for receivers that lie in no known country
    borders: list[Border]
    receivers: list[Receiver]

    @property
    def cells(self) -> tuple[Carrier, ...]:
        """Every cell of the home country."""
        study = self.results.study
        return study.cells if self.home == study.country else study.neighbour_cells[self.home]

    def rows_of(self, table: Frame) -> Frame:
        """Its rows of a table with the columns `subject` and, unless it is of borders alone, `rule`."""
        rule = table.get("rule", "border")
        at_borders = table["subject"].isin(
            [subject for border in self.borders for subject in border.subjects]
        )
        at_receivers = table["subject"].isin([receiver.name for receiver in self.receivers])
        return table[(at_borders & (rule == "border")) | (at_receivers & (rule == "receiver"))]

    def to_coordinate(self) -> Frame:
        """Each cell that does not pass, or has a part in a sum that does not, once; the worst first."""
        findings = pd.DataFrame(self.rows_of(self.results.findings))
        findings = findings[findings["verdict"].isin(OPEN)]
        parts = parts_of_sums(findings, self.results.contributions)
        both = pd.concat([findings[findings["scope"] != Scope.SUM].assign(share=float("nan")), parts])
        ordered = both.assign(of_sum=both["share"].notna(), smaller=-both["share"]).sort_values(
            ["verdict", "of_sum", "margin_db", "smaller", "cell"]
        )
        return ordered.drop_duplicates("cell")[[*_COLUMNS, "lat", "lon", "assumed", "note"]]

    def agreed(self) -> Frame:
        """Each agreed carrier, with the cell that keeps to it; blank if none does, as after its end."""
        rows = {}
        cells = {carrier.cell: carrier for carrier in self.cells if carrier.cell}
        for terms in (each for each in border_terms(self.results.study) if each.border in self.borders):
            agreed = terms.agreed
            keeping = {agreed.kept_by(carrier): carrier.cell for carrier in agreed.near_any(self.cells)}
            for entry in terms.border.coordinated:
                reference, carrier, until = entry
                name = keeping.get(entry, "")
                stands = "in force" if name else "in force, but no cell of the study keeps to it"
                rows[entry] = {
                    "cell": name or carrier.cell or carrier.site,
                    "operator": cells[name].operator if name else carrier.operator,
                    "site_lat": carrier.lat,
                    "site_lon": carrier.lon,
                    "azimuth_deg": carrier.azimuth_deg,
                    "carrier": str(carrier.transmission.span),
                    "eirp_dbm": carrier.eirp_dbm,
                    "reference": reference,
                    "until": str(until or ""),
                    "stands": "ended" if until in agreed.ended else stands,
                    "is_kept": bool(name),
                }
        table = pd.DataFrame(list(rows.values()), columns=_AGREED_COLUMNS).astype({"is_kept": bool})
        return table.sort_values(["cell", "carrier"], kind="stable")

    def agreed_references(self) -> dict[str, str]:
        """For each cell that keeps to an agreement in force, its references."""
        table = self.agreed()
        return {
            str(cell): ", ".join(dict.fromkeys(references))
            for cell, references in table[table["is_kept"]].groupby("cell")["reference"]
        }

    def exceeded_km(self) -> dict[str, float]:
        """How much of each line any cell exceeds. A test point stands for half the way to its neighbours."""
        lengths_km = {}
        for subject, points in self.rows_of(self.results.test_points).groupby("subject"):
            over = (points["verdict"] == Verdict.EXCEEDED).to_numpy(float)
            steps_km = np.diff(points["along_km"])
            joined = steps_km <= (TEST_POINT_SPACING_M + 1) / 1000
            lengths_km[str(subject)] = round(
                float(np.sum((over[1:] + over[:-1]) / 2 * steps_km, where=joined)), 1
            )
        return lengths_km

    def worst_paths(self, count: int) -> Iterator[WorstPath]:
        """Those of the findings with the least margin, each from another site; and one for each sum."""
        predictions = predictions_by_subject(self.borders, self.receivers)
        findings = self.rows_of(self.results.findings).sort_values("margin_db", kind="stable")
        of_a_path = findings["margin_db"].notna() & (findings["reason"] != Reason.WITHIN_BY_BOUND)
        predicted = findings[of_a_path & findings["subject"].isin(predictions)]
        leaders = (
            self.rows_of(self.results.contributions).drop_duplicates("subject").set_index("subject")["cell"]
        )
        singles = predicted[predicted["scope"] != Scope.SUM]
        cells, references = {carrier.cell: carrier for carrier in self.cells}, self.agreed_references()
        for row in pd.concat(
            [singles.drop_duplicates("site")[:count], predicted[predicted["scope"] == Scope.SUM]]
        ).to_dict("records"):
            carrier = cells[row["cell"] or leaders[row["subject"]]]
            prediction = predictions[row["subject"]]
            if prediction[0].terrain_use is not TerrainUse.UNDER_MAST:
                mast, settings = path_settings(self.results.study.environment, carrier, *prediction)
                detail = path_detail(mast, row["lon"], row["lat"], settings)
                main = {name: detail.terms[name] for name in prediction[0].main_terms if name in detail.terms}
                detail = detail._replace(terms=main or detail.terms)
                agreed_under = references.get(carrier.cell, "")
                yield WorstPath(
                    carrier, row["subject"], row["value"], row["limit"], prediction[2], detail, agreed_under
                )


def parts_of_sums(findings: Frame, contributions: Frame) -> Frame:
    """For each sum at a border or receiver that does not pass, its finding for each cell with a part in it.

    A cell whose share is listed without a value has one.
    """
    is_a_sum = findings["scope"] == Scope.SUM
    sums = pd.DataFrame(findings[is_a_sum & findings["verdict"].isin(OPEN)]).drop(
        columns=["cell", "site", "operator"]
    )
    parts = pd.DataFrame(contributions).drop(columns="geometry").merge(sums, on=["rule", "subject"])
    before = parts.groupby(["rule", "subject"])["share"].cumsum() - parts["share"]  # the largest come first
    return parts[~(parts["share"] < LEAST_SHARE) | (before < 1 - 10 ** (parts["margin_db"] / 10))]


def neighbours(study: Study) -> list[str]:
    """The countries with a border or a receiver in the study. Having none is bad input."""
    codes = [
        *(border.neighbour for border in study.borders),
        *(receiver.country for receiver in study.receivers),
    ]
    if not codes:
        raise InputError("The study has nothing to coordinate. Add [[borders]] or [[receivers]].")
    return list(dict.fromkeys(codes))


def chosen_neighbour(study: Study, code: str) -> str:
    """The neighbour that a code names; or without one, the study's only neighbour."""
    known = [each for each in neighbours(study) if each not in ("", study.country)]
    if not code and len(known) == 1:
        return known[0]
    if code.upper() not in known:
        raise InputError(f"Name one of the study's neighbours: {', '.join(known) or 'it has none'}.")
    return code.upper()


def dossiers(results: Results, neighbour: str) -> list[Dossier]:
    """Our cells against a neighbour; and its cells against us, if the study has them."""
    study = results.study
    borders = [border for border in study.borders if border.neighbour == neighbour]
    receivers = [receiver for receiver in study.receivers if receiver.country == neighbour]
    found = [Dossier(results, study.country, neighbour, [b for b in borders if not b.incoming], receivers)]
    if incoming := [border for border in borders if border.incoming]:
        found.append(Dossier(results, neighbour, study.country, incoming, []))
    return found


def narrowed_to(study: Study, neighbour: str) -> Study:
    """The study of our cells against one neighbour alone."""
    borders = tuple(border for border in study.borders if border.protected == neighbour)
    return replace(
        study, borders=borders, receivers=tuple(r for r in study.receivers if r.country == neighbour)
    )


def cells_to_coordinate(results: Results, neighbour: str) -> tuple[list[Carrier], list[Carrier]]:
    """Find our cells that exceed a neighbour's rules, and those that are not assessed against them.

    Parameters
    ----------
    results
        They must hold the checks of that neighbour's borders and receivers, or no cell would be named.
    neighbour
        Its ISO code.

    Returns
    -------
    exceeded, not_assessed
        Two lists of the study's cells, as `write_hcm` takes them.

    Examples
    --------
    >>> exceeded, not_assessed = geoplan.cells_to_coordinate(results, "MD")
    >>> exceeded[0].cell
    'East/90'
    """
    known = neighbours(results.study)
    if neighbour not in known:
        raise InputError(
            f'The study has no border or receiver of "{neighbour}". Name one of {", ".join(known)}.'
        )
    ours = dossiers(results, neighbour)[0]
    for check, subjects in zip(CHECKS, (ours.borders, ours.receivers), strict=True):
        if subjects and check in results.summary["checks_not_run"]:
            raise InputError(f"Coordination with {neighbour} needs the check {check}, which was not run.")
    verdicts = ours.to_coordinate().set_index("cell")["verdict"].to_dict()
    exceeded, doubtful = ([c for c in results.study.cells if verdicts.get(c.cell) == each] for each in OPEN)
    return exceeded, doubtful


class CoordinationRequest(NamedTuple):
    """The cells to put to a neighbour, sorted by id, and how many cells are exceeded or not assessed."""

    cells: list[Carrier]
    exceeded: int
    not_assessed: int
    warnings: list[str]
    why_empty: str  # what to say if there are no cells


def coordination_request(results: Results, neighbour: str, *, only_exceeded: bool) -> CoordinationRequest:
    """Choose the cells for a request: those that are exceeded, and usually those that are not assessed."""
    exceeded, doubtful = cells_to_coordinate(results, neighbour)
    cells = exceeded if only_exceeded else sorted([*exceeded, *doubtful], key=lambda carrier: carrier.cell)
    warnings = []
    if outside := results.summary["cells_outside_area"]:
        count = counted(outside, "cell")
        warnings.append(f"Outside grid.area are {count}, which count in sums but were not judged alone.")
    others = " Some are not assessed." if doubtful else ""
    why_empty = f"No cell needs coordination with {neighbour}, so nothing was written.{others}"
    return CoordinationRequest(cells, len(exceeded), len(doubtful), warnings, why_empty)
