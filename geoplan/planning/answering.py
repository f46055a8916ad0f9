"""Judging a neighbour's request: a status for each station, its reason, and the power that would pass."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from geoplan.assessment.radiation import conditions, in_reach
from geoplan.errors import InputError
from geoplan.geo.countries import ACCURACY_NOTE
from geoplan.model.carrier import Carrier
from geoplan.model.finding import OPEN, Finding, Reason, Scope, Verdict
from geoplan.model.register import REFUSED, Entry, cell_key
from geoplan.model.study import Study
from geoplan.planning.coordination import parts_of_sums
from geoplan.regulation.band_plan import listed
from geoplan.words import place_name
from geoplan.workspace import Workspace

_MOST_TRIALS = 4
_STEP_DB = 0.1  # to which the HCM program reads a power
_LOWEST_EIRP_DBM = 10.0  # a request for less would be in doubt, and so not assessed
_LOWERED_BY_POWER = (Scope.CELL, Scope.SUM)


class Proposal(NamedTuple):
    """What geoplan would answer for one station. It agrees only to what was assessed, and passed."""

    entry: Entry
    status: str
    reason: str
    is_assessed: bool
    margin_db: float | None = None  # the least
    acceptable_eirp_dbm: float | None = (
        None  # for a refusal: a power at which it was judged again, and passed
    )


class Proposals(NamedTuple):
    """Those for some stations of one neighbour, and how they were judged."""

    neighbour: str
    items: list[Proposal]
    basis: list[str]
    warnings: list[str]


def propose_answers(
    study: Study, neighbour: str, keys: Sequence[str] | None = None, **execution: Any
) -> Proposals:
    """Judge stations of the study's register: those with these keys, or else all that wait for our answer."""
    register = study.coordination.register
    live = {entry.key: entry for entry in register.between(neighbour, study.country) if entry.was_exchanged}
    if keys is None:
        keys = [key for key, entry in live.items() if entry.is_waiting]
    if unknown := [register.entry(key).key for key in keys if key not in live]:
        raise InputError(f"{unknown[0]} is no station for which {neighbour} asks.")
    borders = tuple(border for border in study.borders if border.home == neighbour)
    study = replace(
        study, borders=borders, receivers=tuple(r for r in study.receivers if r.country == study.country)
    )
    judge = _Judge(study, neighbour, execution)
    found = judge.as_asked({cell_key(live[key]) for key in keys}) if keys else {}
    items = [_proposal(study, live[key], found.get(cell_key(live[key]), [])) for key in dict.fromkeys(keys)]
    cells = {carrier.key: carrier for carrier in study.neighbour_cells.get(neighbour, ())}
    for index, each in enumerate(items):
        key = cell_key(each.entry)
        was_agreed = each.status != REFUSED and any(f.verdict == Verdict.WAIVED for f in found[key])
        if each.is_assessed and not was_agreed and (why := _why_incomplete(study, cells[key])):
            reason = f"{each.reason} " * (each.status == REFUSED) + f"Not assessed {why}."
            items[index] = Proposal(each.entry, REFUSED, reason, is_assessed=False)
    too_strong = {cell_key(each.entry) for each in items if each.is_assessed and each.status == REFUSED}
    powers = judge.acceptable_powers({key: found[key] for key in too_strong})
    items = [each._replace(acceptable_eirp_dbm=powers.get(cell_key(each.entry))) for each in items]
    warnings = list(judge.warnings)
    if study.receivers:
        warnings.append("The stations were judged at the border alone, and not at our protected receivers.")
    return Proposals(neighbour, items, list(_basis(study)), warnings)


class _Judge:
    """The neighbour's cells at our border. Their paths are predicted once, whatever their powers."""

    def __init__(self, study: Study, neighbour: str, execution: Mapping[str, Any]) -> None:
        self._study, self._neighbour = study, neighbour
        self._cells = study.neighbour_cells.get(neighbour, ())
        self._workspace = Workspace(study, only=["border"], **execution)
        self.warnings: list[str] = []

    def at(self, powers_dbm: Mapping[str, float | None]) -> dict[str, list[Finding]]:
        """By key, each cell's findings and those of the sums in its range. A power of None removes a cell."""
        powered = ((carrier, powers_dbm.get(carrier.key, carrier.eirp_dbm)) for carrier in self._cells)
        cells = tuple(
            c if dbm == c.eirp_dbm else replace(c, eirp_dbm=dbm) for c, dbm in powered if dbm is not None
        )
        trial = replace(self._study, neighbour_cells={self._neighbour: cells})
        outcome = self._workspace.assess(trial, with_guides=False).outcome
        if not powers_dbm:
            self.warnings = list(outcome.warnings)
        found = defaultdict(list)
        for finding in outcome.findings:
            found[finding.cell_key].append(finding)
        sums = {each.subject: each for each in outcome.findings if each.scope == Scope.SUM}
        for border in trial.borders:
            for line in border.rules.lines:
                if summed := sums.get(border.line_subject(line)):
                    for carrier in in_reach(
                        border.in_band(cells), border.test_points[line.inside_km], border.range_km
                    ):
                        if carrier.transmission.span.overlap_mhz(border.rules.preset.band):
                            found[carrier.key].append(summed)
        return found

    def as_asked(self, keys: Collection[str]) -> dict[str, list[Finding]]:
        """Those that break a sum are refused, and the others are then judged without them."""
        found, refused = self.at({}), dict[str, list[Finding]]()
        for _ in range(_MOST_TRIALS):
            if not any(each.scope == Scope.SUM and each.verdict == Verdict.EXCEEDED for each in found[""]):
                break
            results = self._workspace.results
            parts = parts_of_sums(results.findings, results.contributions)
            names = set(parts[parts["verdict"] == Verdict.EXCEEDED]["cell"])
            breaking = {c.key: found[c.key] for c in self._cells if c.cell in names and c.key in keys}
            refused |= breaking
            if not breaking or len(refused) == len(keys):
                break
            found = self.at(dict.fromkeys(refused))
        return found | refused

    def acceptable_powers(self, found: Mapping[str, list[Finding]]) -> dict[str, float]:
        """Lower each cell by its excess and judge it again, until it passes. Some never do."""
        powers = {carrier.key: carrier.eirp_dbm for carrier in self._cells if carrier.key in found}
        hopeless = set[str]()
        for trial in range(_MOST_TRIALS + 1):
            excesses = {key: _excess_db(found[key]) for key in powers.keys() - hopeless}
            hopeless |= {
                key for key, excess in excesses.items() if not powers[key] - excess >= _LOWEST_EIRP_DBM
            }
            over = {key: excess for key, excess in excesses.items() if excess and key not in hopeless}
            if not over or trial == _MOST_TRIALS:
                break
            for key, excess in over.items():
                powers[key] = round(math.floor((powers[key] - excess) / _STEP_DB + 1e-6) * _STEP_DB, 1)
            found = self.at(powers)
        return {key: dbm for key, dbm in powers.items() if key not in hopeless and key not in over}


def _excess_db(findings: Sequence[Finding]) -> float:
    """How much less power would clear them all; NaN if none would, or if that is not known."""
    excess_db = 0.0
    for finding in findings:
        if finding.verdict in OPEN:
            if finding.scope not in _LOWERED_BY_POWER or not finding.margin_db <= 0:
                return math.nan
            excess_db = max(excess_db, -finding.margin_db, 0.001)
    return excess_db


def _proposal(study: Study, entry: Entry, findings: Sequence[Finding]) -> Proposal:
    if not findings:
        return Proposal(entry, REFUSED, f"Not assessed. {_why_unjudged(study, entry)}", is_assessed=False)
    ranks = list(Verdict)
    worst = max(findings, key=lambda each: (ranks.index(each.verdict), -_or(each.margin_db, -math.inf)))
    margin_db = None if math.isnan(worst.margin_db) else worst.margin_db
    if worst.verdict == Verdict.NOT_ASSESSED:
        reason = f"Not assessed at {_line(worst, entry)}: {_why_unknown(worst)}."
        return Proposal(entry, REFUSED, reason, is_assessed=False)
    if worst.verdict == Verdict.WAIVED:
        status = entry.consent.status if entry.consent and entry.consent.status != "P" else "C"
        return Proposal(entry, status, "It keeps to values that were agreed before.", True, margin_db)
    value = f"{'at most ' * (worst.reason == Reason.WITHIN_BY_BOUND)}{worst.value:.1f} {worst.unit}"
    if worst.verdict == Verdict.PASS:
        nearest = f"It comes nearest at {_line(worst, entry)}, with {value} against {worst.limit:.1f}."
        return Proposal(
            entry,
            "C",
            f"Within the limits. {nearest if margin_db is not None else ''}".strip(),
            True,
            margin_db,
        )
    what = "The sum that it has a part in is over" if worst.scope == Scope.SUM else "Over"
    place = "" if math.isnan(worst.lat) else f", at {place_name(worst.lat, worst.lon)}"
    reason = f"{what} the limit at {_line(worst, entry)}: {value} against {worst.limit:.1f}{place}."
    return Proposal(entry, REFUSED, reason, True, margin_db)


def _or(number: float, otherwise: float) -> float:
    return otherwise if math.isnan(number) else number


def _line(finding: Finding, entry: Entry) -> str:
    return finding.subject.replace(f" from {entry.home}", "")


_UNKNOWNS = {
    Reason.TERRAIN_MISSING: "terrain is missing on its paths",
    Reason.ALIGNMENT_UNKNOWN: "the level depends on whether carriers are aligned, which is not known",
    Reason.PCI_SHARE_UNKNOWN: "the level depends on whether its PCI is preferential, which is not known",
    Reason.TDD_UNKNOWN: "the level depends on whether TDD is in use, which is not known",
    Reason.OTHER_BAND: "it is outside the band of the agreed levels",
    Reason.SITE_ABROAD: "its position is in our country",
    Reason.BEYOND_RANGE: "stations beyond the range of the calculation could break the level of the sum",
    Reason.ROWS_SKIPPED: "the list of stations in the sum is incomplete",
    Reason.DOUBTFUL_INPUT: "a value on which it rests is in doubt",
}


def _why_unknown(finding: Finding) -> str:
    """In words that can go to the neighbour. A finding's own note speaks of our files and settings."""
    return _UNKNOWNS.get(finding.reason, "its field could not be worked out")


def _why_incomplete(study: Study, carrier: Carrier) -> str:
    """What the findings at the border leave open of a station; empty if nothing."""
    span = carrier.transmission.span
    ruled = [border.rules.preset.band for border in study.borders if not border.lacks_rules]
    if gaps := span.gaps(ruled):
        return f"in {listed(gaps)}, which is outside the band of the agreed levels"
    for receiver in study.receivers:
        if span.overlap_mhz(receiver.band) and in_reach([carrier], receiver.points, receiver.range_km):
            return "at a protected receiver of ours, which is on its frequencies and in its range"
    return ""


def _why_unjudged(study: Study, entry: Entry) -> str:
    if why := study.coordination.unjudged.get(entry.key):
        return why.split(". ")[0].rstrip(".") + "."
    if not study.borders:
        return f"No level for stations of {entry.home} is set at the border."
    range_km = max(border.range_km for border in study.borders)
    return f"No level applies to it within {range_km:g} km, which is the range of the calculation."


def _basis(study: Study) -> Iterator[str]:
    for border in study.borders:
        preset = border.rules.preset
        source = f" ({preset.source})" if preset.source else ""
        predictions = {
            (border.model, line.time_percent, line.receiver_height_m) for line in border.rules.lines
        }
        how = "; ".join(sorted(conditions(study.environment, *each) for each in predictions))
        outline = f"; {ACCURACY_NOTE}" if border.built_in_outline else ""
        yield f"Rules: {preset.name}{source}. {how}. Test points within {border.range_km:g} km{outline}."
        if border.model_notice:
            yield "This is not the model that the rules name, so your own calculation may give other values."
