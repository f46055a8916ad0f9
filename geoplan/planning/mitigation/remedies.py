"""Mending a study: each cell's own exceedances first, then the sums, and then the checks once more."""

from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from enum import StrEnum
from itertools import groupby
from typing import NamedTuple

from geoplan.assessment.assessment import CHECKS, Assessment
from geoplan.assessment.base import Selection, conclude_all
from geoplan.assessment.planned import with_plan
from geoplan.assessment.power_sum import SumCheck
from geoplan.model.carrier import Carrier, Carriers, Cell, by_cell, leakage_column
from geoplan.model.finding import OPEN, Finding, FindingKey, Scope, Verdict
from geoplan.model.study import Plan, Study
from geoplan.planning.mitigation.by_site import options_by_cell
from geoplan.planning.mitigation.changes import Change, RemedyBounds
from geoplan.planning.mitigation.options import FILTERED_RULES, Option, filtering_db
from geoplan.planning.mitigation.sums import PowerReduction, cuts_for, open_sums_by_cell
from geoplan.planning.mitigation.trials import CoverageGrid
from geoplan.planning.mitigation.viewers import weighed_by_homes
from geoplan.prediction.engine.engine import CacheChoice, Engine, Execution, Progress
from geoplan.prediction.jobs import KnownLosses


class Status(StrEnum):
    """How a cell stands once it is changed, from the best to the worst."""

    MENDED = "mended"
    NOT_ASSESSED = "not_assessed"  # nothing is exceeded, but something is unknown
    NEEDS_FILTERING = "needs_filtering"
    BEYOND_MENDING = "beyond_mending"


class Remedy(NamedTuple):
    """What to do with one cell."""

    cell: Carrier  # its first carrier, as it was
    status: Status
    exceeded: list[Finding]  # before; sums apart
    options: list[Option]  # the best first
    change: Change  # the best option, with the cut for sums
    coverage_lost: float | None
    shared: PowerReduction | None
    filtering_db: float  # work to do, which no list shows as done
    remaining: list[Finding]  # exceeded or not assessed after the change, its part in sums included
    indicative: bool  # the need for it rests on assumed values, which in a sum may be other cells'


@dataclass(frozen=True)
class Remedies:
    """What `find_remedies` gives.

    Attributes
    ----------
    cells
        A remedy for each cell that needs one: its `status`, its `options`, and the `change` that was chosen.
    mended
        The study with each change made. It can be run.
    sums
        The findings, before and after, of the sums that are exceeded at either time.

    Examples
    --------
    >>> mended = geoplan.find_remedies(study, geoplan.RemedyBounds(max_power_cut_db=40)).mended
    >>> "exceeded" in set(geoplan.run(mended, only=["border"]).findings["verdict"])
    False
    """

    mended: Study
    cells: list[Remedy]
    sums: list[tuple[Finding, Finding]]  # before and after, of those that are exceeded at either time
    coverage_basis: str

    def __repr__(self) -> str:
        mended = sum(remedy.status == Status.MENDED for remedy in self.cells)
        return f"<Remedies in {self.mended.name!r}: {mended:,} of {len(self.cells):,} cells mended>"

    @property
    def counts(self) -> dict[Status, int]:
        """How many cells have each status."""
        return {status: sum(each.status == status for each in self.cells) for status in Status}


def find_remedies(
    study: Study,
    bounds: RemedyBounds | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    executor: Executor | None = None,
    cache: CacheChoice = True,
    progress: Progress | None = None,
) -> Remedies:
    """Find the least changes that clear a study's exceedances, as the checks confirm them.

    TV reception is predicted only if `bounds` weighs it.

    Parameters
    ----------
    study
        From `load_study` or `make_study`.
    bounds
        How far each cell may change; `RemedyBounds()` by default.
    workers, scheduler, executor, cache, progress
        As for `run`.

    Returns
    -------
    Remedies

    Examples
    --------
    >>> remedies = geoplan.find_remedies(study, geoplan.RemedyBounds(max_power_cut_db=40))
    >>> remedies.cells[0].cell.site
    'East'
    """
    bounds = bounds or RemedyBounds()
    with Execution(workers, scheduler, executor, cache, progress).engine(study) as work:
        original = by_cell(study.judged_cells)
        before = current = _assess(study, study.judged_cells, work, sums=True)
        own_before = _findings_by_cell(before)
        options = options_by_cell(study, original.values(), own_before, bounds, work)
        options = weighed_by_homes(study, options, bounds.homes_per_percent, work)
        changes = {name: each[0].change for name, each in options.items() if each}

        changed = _changed(study, changes)
        if changes:
            current = _assess(changed, (), work, sums=True)
        cuts = cuts_for(changed, current.sums, changes, bounds, work)
        for name, shared in cuts.items():
            changes[name] = changes.get(name, Change()).cut_further(shared.band_cuts)

        mended = _changed(study, changes)
        after = _assess(
            mended, tuple(carrier for carrier in mended.cells if carrier.cell in changes), work, sums=True
        )
    own_after, sums_after = own_before | _findings_by_cell(after), _sums(after)
    open_sums = open_sums_by_cell(after.outcome.findings, after.outcome.rows["contributions"])
    remedies = []
    for name, carriers in original.values():
        if name in changes or _exceeded(own_before[name]):
            cut = cuts.get(name)
            subjects = open_sums.get(name, set()).union(cut.subjects if cut else ())
            its_sums = [each for each in sums_after.values() if each.subject in subjects]
            remedies.append(
                _remedy(carriers[0], own_before[name], options.get(name, []), own_after[name], cut, its_sums)
            )
    pairs = [(each, sums_after[key]) for key, each in _sums(before).items() if key in sums_after]
    basis = CoverageGrid(study.environment, study.grid).basis(bounds.coverage_dbuv_m)
    return Remedies(mended, remedies, list(filter(_exceeded, pairs)), basis)


def remedy_for(
    study: Study, carriers: Carriers, bounds: RemedyBounds, progress: Progress | None = None
) -> Remedy | None:
    """The remedy for one cell's own exceedances, whatever it adds to sums; None if it has none."""
    name = carriers[0].cell
    with Execution(workers=1, progress=progress).engine(study) as work:
        before = after = _findings_by_cell(_assess(study, carriers, work))
        if not _exceeded(before[name]):
            return None
        found = options_by_cell(study, [Cell(name, carriers)], before, bounds, work)
        if options := weighed_by_homes(study, found, bounds.homes_per_percent, work).get(name, []):
            after = _findings_by_cell(_assess(study, options[0].change.applied(carriers), work))
    return _remedy(carriers[0], before[name], options, after[name], None, [])


def sum_named(study: Study, subject: str) -> SumCheck | None:
    """The check of one of a study's sums, not yet predicted."""
    selection = Selection((), study.cells, rows_skipped=study.site_counts.rows_skipped)
    checks = (
        check for name in ("border", "receivers") for check in CHECKS[name](study, selection, KnownLosses({}))
    )
    return next((c for c in checks if isinstance(c, SumCheck) and c.limit.topic.subject == subject), None)


def cuts_for_one_sum(
    study: Study, total: SumCheck, bounds: RemedyBounds, progress: Progress | None = None
) -> tuple[Verdict, Verdict, dict[str, PowerReduction]]:
    """A sum's verdict before and after the cuts that mend it with no other change, and those cuts."""

    def verdict(check: SumCheck | None) -> Verdict:
        findings = conclude_all([check] if check else [], work).findings
        return findings[0].verdict if findings else Verdict.NOT_ASSESSED

    with Execution(progress=progress).engine(study) as work:
        before = after = verdict(total)
        if cuts := cuts_for(study, [total], {}, bounds, work):
            changes = {name: Change().with_cuts(cut.band_cuts) for name, cut in cuts.items()}
            after = verdict(sum_named(_changed(study, changes), total.limit.topic.subject))
    return before, after, cuts


def _exceeded(findings: Iterable[Finding]) -> list[Finding]:
    return [finding for finding in findings if finding.verdict == Verdict.EXCEEDED]


def _changed(study: Study, changes: Mapping[str, Change]) -> Study:
    cells = list[Carrier]()
    for name, carriers in by_cell(study.cells).values():
        if name in changes:
            ours = tuple(filter(study.is_in_a_band, carriers)) or carriers
            carriers = changes[name].applied(ours) + tuple(each for each in carriers if each not in ours)
        cells += carriers
    return replace(study, cells=tuple(cells))


def _assess(study: Study, judged: tuple[Carrier, ...], work: Engine, *, sums: bool = False) -> Assessment:
    """Of some cells, among those of a study; and if wanted, of the study's sums.

    Planned cells answer for a sum only where they add to it, as in a check.
    """
    summed, standing = (study.cells, ()) if sums else ((), study.cells)
    if sums and study.judged_ids is not None:
        summed = study.judged_cells
        standing = tuple(carrier for carrier in study.cells if carrier.cell not in study.judged_ids)
    return Assessment(study, Selection(judged, summed, standing, study.site_counts.rows_skipped), work)


def _findings_by_cell(assessment: Assessment) -> dict[str, list[Finding]]:
    own = (finding for finding in assessment.outcome.findings if finding.scope != Scope.SUM)
    return {name: list(findings) for name, findings in groupby(own, key=lambda finding: finding.cell)}


def _sums(assessment: Assessment) -> dict[FindingKey, Finding]:
    return {each.finding.key: each.finding for each in assessment.sums if each.finding}


def _remedy(
    carrier: Carrier,
    before: list[Finding],
    options: list[Option],
    after: list[Finding],
    cut: PowerReduction | None,
    sums: Sequence[Finding],
) -> Remedy:
    """`sums` are those for which it is cut, and the open ones in which it has a part, as they end up."""
    change, lost = (options[0].change, options[0].coverage_lost) if options else (Change(), 0.0)
    grounds = _exceeded(before)
    if cut:
        change = change.cut_further(cut.band_cuts)
        lost = None if lost is None else round(1 - (1 - lost) * (1 - (cut.coverage_lost or 0)), 4)
        grounds += (each for each in sums if each.subject in cut.subjects)
    remaining = [each for each in (*after, *sums) if each.verdict in OPEN]
    status = Status.NOT_ASSESSED if remaining else Status.MENDED
    if rules := {finding.rule for finding in _exceeded(remaining)}:
        status = Status.NEEDS_FILTERING if rules.issubset(FILTERED_RULES) else Status.BEYOND_MENDING
    return Remedy(
        cell=carrier,
        status=status,
        exceeded=_exceeded(before),
        options=options,
        change=change,
        coverage_lost=lost,
        shared=cut,
        filtering_db=filtering_db(after),
        remaining=remaining,
        indicative=any(each.indicative for each in grounds) or bool(cut and carrier.assumed),
    )


def remedies_for_plan(
    study: Study,
    plan: Plan,
    bounds: RemedyBounds,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Remedies:
    """The study's cells count in sums, but only the plan's are changed, and `mended` holds those alone."""
    found = find_remedies(
        with_plan(study, plan), bounds, workers=workers, scheduler=scheduler, progress=progress
    )
    return replace(found, mended=found.mended.of_cells(found.mended.judged_cells))


def with_filters(remedies: Remedies) -> Remedies:
    """Lower each declared leakage by the filtering that is needed, and mark it as assumed.

    A file of emissions is a measurement, and is never rewritten.
    """
    needed_db = {each.cell.cell: each.filtering_db for each in remedies.cells}
    cells = tuple(filtered(carrier, needed_db.get(carrier.cell, 0)) for carrier in remedies.mended.cells)
    return replace(remedies, mended=replace(remedies.mended, cells=cells))


def filtered(carrier: Carrier, filter_db: float) -> Carrier:
    """The same for one carrier."""
    if not filter_db or carrier.emissions:
        return carrier
    by_channel = tuple((channel, round(dbm - filter_db, 9)) for channel, dbm in carrier.channel_leakage_dbm)
    columns = {leakage_column(channel) for channel, _ in by_channel}
    leakage_dbm = carrier.tv_leakage_dbm
    if leakage_dbm is not None:
        leakage_dbm = round(leakage_dbm - filter_db, 9)
        columns.add("tv_leakage_dbm")
    return replace(
        carrier, tv_leakage_dbm=leakage_dbm, channel_leakage_dbm=by_channel, assumed=carrier.assumed | columns
    )
