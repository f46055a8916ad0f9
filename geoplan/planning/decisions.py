"""Deciding on planned sites, and finding the approved ones that no longer comply."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

from typing_extensions import TypedDict

from geoplan.errors import InputError
from geoplan.model.carrier import Carrier, Carriers, Site, by_site
from geoplan.model.finding import OPEN, Finding, Verdict, worst_verdict
from geoplan.model.study import Plan, Study
from geoplan.planning.site_verdicts import (
    Limited,
    Outcome,
    SiteIdentity,
    SiteVerdict,
    at_home,
    carriers_of,
    findings_by_cell,
    findings_of,
    identity_of,
    limited,
    neighbour_of,
    neighbours_to_ask,
    power_cuts_db,
    reasons_of,
    site_key,
)
from geoplan.words import first_few
from geoplan.workspace import Workspace


class OverrulingError(InputError):
    """A decision goes against a verdict, and does not say that it is meant to."""


class Instruction(NamedTuple):
    """What the regulator wants for some sites. Without an outcome, each gets the one that is proposed."""

    outcome: Outcome | None = None
    reason: str = ""
    overrule: bool = False
    # These three are for an approval with conditions. `coordinate` may also go with what is proposed.
    max_eirp_dbm: float | None = None  # in place of the proposed cuts
    coordinate: bool = False  # a neighbour's agreement takes the place of the cuts for its limits
    condition: str = ""  # a further one, in the regulator's words


class SiteDecision(TypedDict):
    """What was decided on a site, with its row of the table at that time."""

    judged: SiteVerdict
    outcome: Outcome
    reason: str
    conditions: list[str]
    agreement_of: list[str]  # the countries that must agree before it transmits
    overruled: bool
    unmet: list[str]  # in words, the limits that it does not pass as it was approved
    unmet_keys: list[str]  # the same, for `lapsed`


class Decided(NamedTuple):
    """Decisions, the cells as they were approved, and by country those of them that need coordination."""

    sites: list[SiteDecision]
    approved: Carriers
    to_coordinate: dict[str, list[Carrier]]


class LapsedSite(SiteIdentity):
    """An approved site that fails a limit which it did not fail when it was approved."""

    verdict: Verdict
    reasons: list[str]


def decide(
    workspace: Workspace, plan: Plan, rows: Sequence[SiteVerdict], instruction: Instruction
) -> Decided:
    """Decide on some rows of a plan's table.

    The sites to be approved are judged once more: together, as they would be approved, and without the rest
    of the plan. So none takes room in a sum that is no longer there, unless its verdict is overruled.
    """
    _check(instruction, rows)
    study, sites = workspace.study, {(s.operator, site_key(s)): s for s in by_site(plan.cells)}
    chosen = [(row, sites[row["operator"], row["key"]]) for row in rows]
    approving = [pair for pair in chosen if (instruction.outcome or pair[0]["proposal"]) != Outcome.REFUSE]
    plan = plan._replace(cells=carriers_of(site for _, site in approving))
    result = _as_approved(workspace, plan, approving, instruction)
    decisions = [_decision(study, row, site, result, instruction) for row, site in chosen]

    if against := [each for each in decisions if each["overruled"]]:
        names = first_few([each["judged"]["site"] for each in against])
        why = next((text for each in against for text in each["unmet"]), "It meets every limit.")
        if not (instruction.overrule and instruction.reason.strip()):
            raise OverrulingError(
                f"Nothing was decided, as this goes against the verdict on {names}. {why} "
                "Decide otherwise, or overrule the verdict and give a reason."
            )
    to_coordinate = defaultdict(list)
    for carrier in result.carriers:
        for country in neighbours_to_ask(study, result.findings[carrier.cell]):
            to_coordinate[country].append(carrier)
    return Decided(decisions, result.carriers, dict(to_coordinate))


def _check(instruction: Instruction, rows: Sequence[SiteVerdict]) -> None:
    has_own_terms = instruction.max_eirp_dbm is not None or instruction.condition
    has_terms = has_own_terms or (instruction.coordinate and instruction.outcome)
    if has_terms and instruction.outcome != Outcome.APPROVE_WITH_CONDITIONS:
        raise InputError("Only an approval with conditions can have conditions. Choose that, or drop them.")
    if not instruction.outcome and (unknown := [row["site"] for row in rows if not row["proposal"]]):
        raise InputError(
            f"Nothing is proposed for {first_few(unknown)}, as not everything could be assessed. "
            "Ask for a correction, or choose a decision."
        )


def _as_approved(
    workspace: Workspace, plan: Plan, approving: Sequence[tuple[SiteVerdict, Site]], instruction: Instruction
) -> Limited:
    if not plan.cells:
        return Limited((), {}, {}, {})
    if instruction.outcome == Outcome.APPROVE:
        return Limited(plan.cells, {}, {}, findings_by_cell(workspace, plan.cells, plan.counts.rows_skipped))
    cuts_db = {cell: db for row, _ in approving for cell, db in row["power_cuts_db"].items()}
    if (most_dbm := instruction.max_eirp_dbm) is not None:
        weakest_first = sorted(plan.cells, key=lambda carrier: carrier.eirp_dbm)
        cuts_db = {each.cell: each.eirp_dbm - most_dbm for each in weakest_first if each.eirp_dbm > most_dbm}
    elif instruction.coordinate and cuts_db:
        cuts_db = power_cuts_db(at_home(workspace.study), plan)
    return limited(workspace, plan, cuts_db)


def _decision(
    study: Study, row: SiteVerdict, site: Site, result: Limited, instruction: Instruction
) -> SiteDecision:
    decision: SiteDecision = {
        "judged": row,
        "outcome": Outcome.REFUSE,
        "reason": instruction.reason.strip(),
        "conditions": [],
        "agreement_of": [],
        "overruled": row["verdict"] not in OPEN,
        "unmet": [],
        "unmet_keys": [],
    }
    if (instruction.outcome or row["proposal"]) == Outcome.REFUSE:
        return decision
    unmet = [each for each in findings_of(site, result.findings) if each.verdict in OPEN]
    coordinates = instruction.coordinate or (
        row["needs_agreement"] and instruction.outcome != Outcome.APPROVE
    )
    decision["overruled"] = not all(
        coordinates and each.verdict == Verdict.EXCEEDED and neighbour_of(study, each) for each in unmet
    )
    decision["conditions"] = [*result.conditions(site), *filter(None, [instruction.condition.strip()])]
    decision["agreement_of"] = neighbours_to_ask(study, unmet)
    has_conditions = decision["conditions"] or decision["agreement_of"]
    decision["outcome"] = Outcome.APPROVE_WITH_CONDITIONS if has_conditions else Outcome.APPROVE
    decision["unmet"], decision["unmet_keys"] = reasons_of(unmet), sorted(set(map(_key, unmet)))
    return decision


def _key(finding: Finding) -> str:
    return "|".join((finding.rule, finding.band, finding.target, finding.verdict))


def lapsed(workspace: Workspace, decisions: Iterable[SiteDecision]) -> list[LapsedSite]:
    """Those approved sites of the study that now fail a further limit. Give the oldest decision first."""
    accepted: Mapping[tuple[str, str], Collection[str]] = {
        (each["judged"]["operator"], each["judged"]["key"]): each["unmet_keys"]
        for each in decisions
        if each["outcome"] != Outcome.REFUSE
    }
    operators = {operator for operator, _ in accepted}
    standing = by_site(carrier for carrier in workspace.study.cells if carrier.operator in operators)
    if not (sites := [site for site in standing if (site.operator, site_key(site)) in accepted]):
        return []
    findings, found = findings_by_cell(workspace, carriers_of(sites)), list[LapsedSite]()
    for site in sites:
        known = accepted[site.operator, site_key(site)]
        if new := [f for f in findings_of(site, findings) if f.verdict in OPEN and _key(f) not in known]:
            verdict = worst_verdict(each.verdict for each in new)
            found.append({**identity_of(site), "verdict": verdict, "reasons": reasons_of(new)})
    return found


def applicant_of(plan: Plan) -> str:
    """The one operator whose sites a list holds. Any other list, or one that lost rows, is no application."""
    operators = sorted({carrier.operator for carrier in plan.cells})
    if plan.counts.rows_skipped:
        raise InputError("An application cannot skip rows. Correct them, or take them out of the list.")
    if not operators:
        raise InputError("The list has no cell in the study's bands, so there is nothing to apply for.")
    if len(operators) > 1 or not operators[0]:
        has = first_few([name or "rows that name none" for name in operators])
        raise InputError(f"An application is of one operator, and this list has: {has}. Say whose it is.")
    return operators[0]
