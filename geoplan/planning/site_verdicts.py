"""One verdict for each planned site, with the conditions under which it would comply."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from enum import StrEnum
from typing import NamedTuple

from typing_extensions import TypedDict

from geoplan.assessment.planned import Verdicts
from geoplan.assessment.tv.changes import MOST_SITES_APART
from geoplan.model.carrier import Carrier, Carriers, Site, by_cell, by_site
from geoplan.model.finding import OPEN, Finding, Reason, Scope, Verdict, worst_verdict
from geoplan.model.study import Plan, Study
from geoplan.planning.mitigation.changes import Change, RemedyBounds
from geoplan.planning.mitigation.options import FILTERED_RULES, filtering_db
from geoplan.planning.mitigation.remedies import filtered, remedies_for_plan
from geoplan.planning.mitigation.sums import open_sums_by_cell
from geoplan.workspace import Workspace

_POWER_ALONE = RemedyBounds(max_power_cut_db=60, max_downtilt_deg=0, max_turn_deg=0, change_pci=False)
_MOST_ROUNDS = 5  # after which every site that is left answers for a sum that is still open
_TOLD_BY_NOTE = (Reason.DOUBTFUL_INPUT, Reason.UNKNOWN)  # which do not say what is lacking
_LIMITS = {
    "block": "The licensed block",
    "in_block": "The in-block limit",
    "tv_leakage": "The limit on leakage into TV channels",
    "out_of_block": "The out-of-block limit",
    "deviation": "The closure of frequencies",
    "border": "The border limit",
    "receiver": "The limit at a protected receiver",
}

FindingsByCell = dict[str, list[Finding]]


class Outcome(StrEnum):
    """What may be decided on a site."""

    APPROVE = "approve"
    APPROVE_WITH_CONDITIONS = "approve_with_conditions"
    REFUSE = "refuse"


class SiteIdentity(TypedDict):
    """The columns that say which site a row is about."""

    key: str
    site: str
    operator: str
    lat: float
    lon: float


class SiteVerdict(SiteIdentity):
    """A row of the table by site. It holds no value that rests on another operator's cells."""

    cells: int
    verdict: Verdict
    reasons: list[str]
    eirp_dbm: float  # of its strongest carrier
    highest_eirp_dbm: float | None  # at which all its cells comply, up to that asked; None if none is known
    power_cuts_db: dict[str, float]  # by cell
    filter_db: float  # the most that a cell needs, once its power is cut
    coordinate_with: list[str]  # the countries whose limits it does not pass as it is
    homes_at_risk: float | None  # that it alone would add; None if the study counts none
    homes_at_risk_with_filter: float | None  # at the viewer's aerial
    homes_incomplete: bool  # terrain is missing, so there may be more
    indicative: bool
    proposal: Outcome | None  # None if something is not assessed
    conditions: list[str]
    needs_agreement: bool  # no cut in power spares it coordination


class Limited(NamedTuple):
    """Cells once their power is cut and their filters are fitted, with the findings that they then have."""

    carriers: Carriers
    cuts_db: Mapping[str, float]
    filters_db: Mapping[str, float]
    findings: FindingsByCell

    def conditions(self, site: Site) -> list[str]:
        """What was done to the cells of a site, which is given as it was applied for."""
        powers, filters = {}, {}
        for name, carriers in site.cells:
            if cut_db := self.cuts_db.get(name):
                for each in carriers:
                    label = name if len(carriers) == 1 else f"{name} at {each.frequency_mhz:g} MHz"
                    powers[label] = f"EIRP of at most {round(each.eirp_dbm - cut_db, 2):g} dBm"
            if filter_db := self.filters_db.get(name):
                filters[name] = f"A filter that lowers the declared emissions by at least {filter_db:g} dB"
        return [*_grouped(powers, len(carriers_of([site]))), *_grouped(filters, len(site.cells))]


def _grouped(texts: Mapping[str, str], total: int) -> list[str]:
    cells = defaultdict(list)
    for cell, text in texts.items():
        cells[text].append(cell)
    return [
        f"{text}." if len(its) == total else f"{text}, in {', '.join(its)}." for text, its in cells.items()
    ]


def site_key(site: Site) -> str:
    """Tells a site from the others of its operator, whatever its cells are."""
    return hashlib.sha256(f"{site.name}\n{site.lat:.6f}\n{site.lon:.6f}".encode()).hexdigest()[:16]


def identity_of(site: Site) -> SiteIdentity:
    """The first columns of its row."""
    return SiteIdentity(
        key=site_key(site), site=site.name, operator=site.operator, lat=site.lat, lon=site.lon
    )


def carriers_of(sites: Iterable[Site]) -> Carriers:
    """Those of some sites, sorted by id."""
    carriers = (carrier for site in sites for cell in site.cells for carrier in cell.carriers)
    return tuple(sorted(carriers, key=lambda carrier: carrier.cell))


def findings_of(site: Site, findings: FindingsByCell) -> list[Finding]:
    """Those of all its cells."""
    return [finding for cell in site.cells for finding in findings[cell.id]]


def neighbour_of(study: Study, finding: Finding) -> str:
    """The country whose agreement would waive a finding; empty if there is none."""
    countries = {
        "border": (each.neighbour for each in study.outgoing_borders if finding.subject in each.subjects),
        "receiver": (each.country for each in study.receivers if each.name == finding.subject),
    }
    return next((code for code in countries.get(finding.rule, ()) if code != study.country), "")


def neighbours_to_ask(study: Study, findings: Iterable[Finding]) -> list[str]:
    """The countries whose limits are exceeded, or not assessed."""
    return sorted({neighbour_of(study, each) for each in findings if each.verdict in OPEN} - {""})


def reasons_of(findings: Iterable[Finding]) -> list[str]:
    """A sentence for the worst finding of each limit that is not met. Sums are given without their values."""
    worst: dict[tuple[str, ...], Finding] = {}
    for each in (each for each in findings if each.verdict in OPEN):
        key = each.verdict, each.rule, each.band, each.target
        if key not in worst or each.margin_db < worst[key].margin_db:
            worst[key] = each
    return list(dict.fromkeys(_reason(worst[key]) for key in sorted(worst)))


def _reason(finding: Finding) -> str:
    limit = _LIMITS.get(finding.rule, finding.rule) + (f" ({finding.subject})" if finding.subject else "")
    is_shared = finding.scope in (Scope.SUM, Scope.DENSITY)
    if finding.verdict == Verdict.NOT_ASSESSED:
        is_told_by_note = finding.reason in _TOLD_BY_NOTE and finding.note and not is_shared
        why = finding.note if is_told_by_note else finding.reason.replace("_", " ")
        return f"{limit} is not assessed: {why.rstrip('.')}."
    if is_shared:
        return f"{limit} is exceeded by all cells together."
    if finding.rule in ("block", "deviation"):
        return f"{limit} is not kept to."
    return (
        f"{limit} is not met: {round(finding.value, 2):g} against {round(finding.limit, 2):g} {finding.unit}."
    )


def findings_by_cell(
    workspace: Workspace, carriers: Carriers, rows_skipped: int = 0, checked: Verdicts | None = None
) -> FindingsByCell:
    """Each cell's own findings, with the open sums in which it has a part.

    Shares are known only at a sum's worst point. So the sites without a part there are judged again by
    themselves, until those that are left pass together. `checked` is the check of them all, if it is at hand.
    """
    verdicts, sites = checked or workspace.check(carriers, rows_skipped), by_site(carriers)
    found: FindingsByCell = {carrier.cell: [] for carrier in carriers}
    for finding in verdicts.findings:
        if finding.cell and not finding.advisory:
            found[finding.cell].append(finding)
    for total in _open_sums(verdicts):
        left, now, current = sites, verdicts, total
        for rounds_left in reversed(range(_MOST_ROUNDS)):
            parts = set(open_sums_by_cell([current], now.shares)) if rounds_left else set()
            parts = parts or {cell.id for site in left for cell in site.cells}
            for cell in parts:
                found[cell].append(current)
            if not (left := tuple(s for s in left if parts.isdisjoint(cell.id for cell in s.cells))):
                break
            now = workspace.check(carriers_of(left), rows_skipped, only_at=total)
            if not (again := [each for each in _open_sums(now) if each.key == total.key]):
                break
            current = again[0]
    return found


def _open_sums(verdicts: Verdicts) -> list[Finding]:
    return [each for each in verdicts.findings if not (each.cell or each.advisory) and each.verdict in OPEN]


def power_cuts_db(study: Study, plan: Plan, workers: int | None = None) -> dict[str, float]:
    """By cell, the least cuts that clear what a cut in power can clear, sums included."""
    remedies = remedies_for_plan(study, plan, _POWER_ALONE, workers=workers).cells
    return {each.cell.cell: each.change.power_cut_db for each in remedies if each.change.power_cut_db}


def at_home(study: Study) -> Study:
    """The study without the limits that a neighbour's agreement would waive."""
    ours = tuple(each for each in study.receivers if each.country in ("", study.country))
    return replace(study, borders=(), receivers=ours)


def limited(workspace: Workspace, plan: Plan, cuts_db: Mapping[str, float]) -> Limited:
    """Cut the power of some cells, fit the filters that any then needs, and judge them all again."""
    cells, skipped = by_cell(plan.cells), plan.counts.rows_skipped
    carriers = tuple(c for name, its in cells.values() for c in Change(cuts_db.get(name, 0)).applied(its))
    findings = findings_by_cell(workspace, carriers, skipped)
    if filters_db := {name: db for name, its in findings.items() if (db := filtering_db(its))}:
        carriers = tuple(filtered(carrier, filters_db.get(carrier.cell, 0)) for carrier in carriers)
        findings = findings_by_cell(workspace, carriers, skipped)
    for name in {each.cell for each in carriers if each.emissions and not each.doubts}:
        # A file of emissions is a measurement, which is not rewritten to show the filter.
        findings[name] = [
            each
            for each in findings[name]
            if each.rule not in FILTERED_RULES or each.verdict != Verdict.EXCEEDED
        ]
    return Limited(carriers, cuts_db, filters_db, findings)


def judge_sites(
    workspace: Workspace, plan: Plan, *, tv: bool = True, workers: int | None = None
) -> list[SiteVerdict]:
    """The table by site. The plan's sites count together in sums, on top of the study's cells."""
    if not plan.cells:
        return []
    study, sites = workspace.study, by_site(plan.cells)
    before = findings_by_cell(workspace, plan.cells, plan.counts.rows_skipped)
    exceeded = {each.rule for its in before.values() for each in its if each.verdict == Verdict.EXCEEDED}
    cuts_db = power_cuts_db(study, plan, workers) if exceeded & {"in_block", "border", "receiver"} else {}
    after = limited(workspace, plan, cuts_db) if exceeded else Limited(plan.cells, {}, {}, before)
    rows = [_row(study, site, findings_of(site, before), after) for site in sites]
    for start in range(0, len(sites) if tv else 0, MOST_SITES_APART):
        some = slice(start, start + MOST_SITES_APART)
        _count_homes(workspace, plan, sites[some], rows[some])
    return rows


def _row(study: Study, site: Site, before: list[Finding], after: Limited) -> SiteVerdict:
    remaining, conditions = findings_of(site, after.findings), after.conditions(site)
    cuts_db = {cell.id: after.cuts_db[cell.id] for cell in site.cells if cell.id in after.cuts_db}
    eirp_dbm = _strongest_dbm(carriers_of([site]))
    limits_dbm = [_strongest_dbm(its) - cuts_db[name] for name, its in site.cells if name in cuts_db]
    unknown = [each for each in (*before, *remaining) if each.verdict == Verdict.NOT_ASSESSED]
    exceeded = [each for each in remaining if each.verdict == Verdict.EXCEEDED]
    needs_agreement = bool(exceeded) and all(
        each.scope != Scope.SUM and neighbour_of(study, each) for each in exceeded
    )
    proposal: Outcome | None = Outcome.APPROVE_WITH_CONDITIONS
    if exceeded and not needs_agreement:
        proposal, conditions = Outcome.REFUSE, []
    elif unknown or not before:
        proposal, conditions = None, []
    elif not (conditions or needs_agreement):
        proposal = Outcome.APPROVE
    complies = worst_verdict(each.verdict for each in remaining) not in OPEN
    return {
        **identity_of(site),
        "cells": len(site.cells),
        "verdict": worst_verdict(each.verdict for each in before),
        "reasons": reasons_of([*before, *unknown]),
        "eirp_dbm": round(eirp_dbm, 2),
        "highest_eirp_dbm": round(min(limits_dbm, default=eirp_dbm), 2) if complies else None,
        "power_cuts_db": cuts_db,
        "filter_db": max(after.filters_db.get(cell.id, 0.0) for cell in site.cells),
        "coordinate_with": neighbours_to_ask(study, before),
        "homes_at_risk": None,
        "homes_at_risk_with_filter": None,
        "homes_incomplete": False,
        "indicative": any(each.indicative for each in before),
        "proposal": proposal,
        "conditions": conditions,
        "needs_agreement": needs_agreement,
    }


def _strongest_dbm(carriers: Iterable[Carrier]) -> float:
    return max(carrier.eirp_dbm for carrier in carriers)


def _count_homes(workspace: Workspace, plan: Plan, sites: Sequence[Site], rows: list[SiteVerdict]) -> None:
    if not (homes := workspace.added_homes(plan._replace(cells=carriers_of(sites), other_carriers=()))):
        return
    # The most homes come first, and stand for any other site of the same name.
    effects = {(each["operator"], each["site"]): each for each in reversed(homes["sites"])}
    for row in rows:
        effect = effects[row["operator"], row["site"]]
        row["homes_at_risk"], row["homes_at_risk_with_filter"] = effect["added"], effect["added_with_filter"]
        row["homes_incomplete"] = homes["not_assessed"] > 0
