"""A study with its losses and results, which follow its edits."""

import threading
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from contextlib import AbstractContextManager
from typing import Any

from geoplan.assessment.assessment import CHECKS, Assessment, chosen_checks, whole_study
from geoplan.assessment.explanation import Explainer, Explanation
from geoplan.assessment.planned import Verdicts, check_planned
from geoplan.assessment.results import Results, results_of
from geoplan.assessment.summary import summarise
from geoplan.assessment.tv.changes import AddedHomes, added_homes
from geoplan.geo.population import PopulationRaster
from geoplan.model.carrier import Carrier
from geoplan.model.finding import Finding
from geoplan.model.study import Plan, Study
from geoplan.prediction.engine.engine import CacheChoice, Engine, Execution, Progress
from geoplan.prediction.engine.fingerprints import Memo
from geoplan.type_checks import type_checked

_MOST_REMEMBERED_FOR_CHECKS = 200_000  # objects, beyond the study's own cells


class Run:
    """The assessment of one version of a study. Its guide layers are made with it, or when asked for."""

    def __init__(
        self,
        study: Study,
        names: Sequence[str],
        execution: Execution,
        memo: Memo | None,
        *,
        with_guides: bool,
    ) -> None:
        self.study, self._execution, self._memo = study, execution, memo
        with execution.engine(study, memo) as engine:
            self._assessment = Assessment(study, whole_study(study), engine, names, with_guides=with_guides)
        self._checks = self._assessment.names, [name for name in CHECKS if name not in names]
        self._terrain = engine.terrain
        self._complete: Results | None = None
        self._lock = threading.Lock()
        self.outcome = self._assessment.outcome

    def summary_so_far(self) -> dict[str, Any]:
        """The summary without what the guide layers add to it: some warnings, and maps of what is unknown."""
        return summarise(self.study, *self._checks, self.outcome, self._terrain)

    def complete(self) -> Results:
        """The results with their guide layers."""
        with self._lock:
            if self._complete is None:
                if self._assessment.lacks_guides:
                    with self._execution.engine(self.study, self._memo) as engine:
                        self._assessment.make_guides(engine)
                    self._terrain.add(engine.terrain)
                outcome = self._assessment.with_guides()
                summary = summarise(self.study, *self._checks, outcome, self._terrain)
                self._complete = results_of(self.study, outcome, summary)
            return self._complete


class Workspace:
    """Results that follow a study's edits.

    It keeps losses in the cache on disk and results in memory, so that `update` works out only what an edit
    touches. The results are always those that `run` would give. Nothing is predicted until it is needed.

    Parameters
    ----------
    study
        From `load_study` or `make_study`.
    only, workers, scheduler, executor, cache, progress
        As for `run`.

    Examples
    --------
    >>> workspace = geoplan.Workspace(study, only=["mask"])
    >>> "exceeded" in set(workspace.results.findings["verdict"])
    False
    >>> stricter = geoplan.make_study(**keys | {"protection": {"in_block_limit_dbm_5mhz": 56}})
    >>> workspace.update(stricter).findings.query("verdict == 'exceeded'")["cell"].tolist()
    ['East/90']
    """

    @type_checked
    def __init__(
        self,
        study: Study,
        *,
        only: Iterable[str] | None = None,
        workers: int | None = None,
        scheduler: str | None = None,
        executor: Executor | None = None,
        cache: CacheChoice = True,
        progress: Progress | None = None,
    ) -> None:
        self._names = chosen_checks(only)
        self.execution = Execution(workers, scheduler, executor, cache, progress)
        self._lock = threading.RLock()
        self._results: Results | None = None
        self._memo = Memo()
        self._adopt(study)

    def __repr__(self) -> str:
        return f"<Workspace of {self._study!r}>"

    def _adopt(self, study: Study) -> None:
        self._study, self._explainer, self._check_memo = study, Explainer(study), Memo()

    @property
    def study(self) -> Study:
        """The study as it was last given."""
        return self._study

    @property
    def results(self) -> Results:
        """The results of that study.

        After an update, `maps`, `exceedances`, `test_points`, `tv_coverage` and `summary` are made when one
        of them is first asked for, which can take longer than the findings did.
        """
        with self._lock:
            return self._results or self.update(self._study)

    @type_checked
    def update(self, study: Study) -> Results:
        """Take an edited study in place of the last, and give its results. If it fails, the last stay."""
        with self._lock:
            self.assess(study, with_guides=self._results is None)
            return self.results

    def assess(self, study: Study, *, with_guides: bool) -> Run:
        """The same update, as the run behind the results."""
        with self._lock:
            if _rasters(study) != _rasters(self._study) or self._memo.fingerprints.changed_files():
                self._memo = Memo()
            run = Run(study, self._names, self.execution, self._memo, with_guides=with_guides)
            if study is not self._study:
                self._adopt(study)
            self._check_memo.values.update(self._memo.values)  # checks need the same TV coverage
            self._memo.age()
            self._results = results_of(study, run.outcome, {}).completed_by(run.complete)
            return run

    def check(
        self, cells: Sequence[Carrier], rows_skipped: int = 0, only_at: Finding | None = None
    ) -> Verdicts:
        """Judge planned cells, sorted by id, beside the study's. Its part of each sum is predicted once."""
        with self._engine_for_plans(study := self._study) as engine:
            return check_planned(study, cells, rows_skipped, engine, only_at)

    def added_homes(self, plan: Plan) -> AddedHomes | None:
        """The homes that planned cells would put at risk of losing TV; None if the study counts none."""
        with self._engine_for_plans(study := self._study) as engine:
            return added_homes(study, plan, engine)

    def _engine_for_plans(self, study: Study) -> AbstractContextManager[Engine]:
        memo = self._check_memo
        if len(memo.fingerprints.known) > len(study.cells) + _MOST_REMEMBERED_FOR_CHECKS:
            memo.age()
        return self.execution.engine(study, memo)

    @type_checked
    def explain(self, lat: float, lon: float) -> Explanation:
        """Why a place has its cases and its levels, as `geoplan.explain` gives it."""
        return self._explainer.at(lat, lon)


def _rasters(study: Study) -> object:
    """What is remembered holds the paths of rasters, and what was read from them."""
    layers = study.population, study.television and study.television.homes.counts
    return study.terrain.key, [each.path for each in layers if isinstance(each, PopulationRaster)]


def run(
    study: Study,
    *,
    only: Iterable[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    executor: Executor | None = None,
    cache: CacheChoice = True,
    progress: Progress | None = None,
) -> Results:
    """Judge a study and make its maps. The results are the same however the work is shared out.

    Parameters
    ----------
    study
        From `load_study` or `make_study`.
    only
        Some of the checks "mask", "border", "receivers", "tv" and "field"; all of them by default.
    workers
        The number of threads; one for each core by default.
    scheduler
        The address of a Dask cluster to use instead.
    executor
        Or else any `concurrent.futures.Executor`.
    cache
        True for the user's cache of losses, a folder for another, or False for none.
    progress
        Called with the number of predictions done and their total, in each stage. An exception that it
        raises stops the run.

    Returns
    -------
    Results

    Examples
    --------
    >>> findings = geoplan.run(study, only=["mask"]).findings
    >>> findings.query("rule == 'in_block' and verdict == 'pass'")["cell"].tolist()
    ['East/90', 'West/90']
    """
    execution = Execution(workers, scheduler, executor, cache, progress)
    return Run(study, chosen_checks(only), execution, None, with_guides=True).complete()
