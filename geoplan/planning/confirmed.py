"""Learning from confirmed cases of interference: how well the ranking found them, and how many to expect."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from scipy import stats
from typing_extensions import TypedDict

from geoplan.arrays import FloatArray
from geoplan.assessment.results import Frame, Results, at_points
from geoplan.assessment.tv.attribution import SiteName
from geoplan.assessment.tv.homes import NO_TOWN
from geoplan.assessment.tv.places import ASSESSED, NOT_SERVED
from geoplan.assessment.tv.setting import ReceptionSetting
from geoplan.assessment.tv.sources import interferers
from geoplan.errors import InputError
from geoplan.geo.geodesy import GEOD
from geoplan.model.cautions import Cautions
from geoplan.model.study import Study
from geoplan.planning.addresses import risks
from geoplan.prediction.engine.engine import Execution
from geoplan.words import counted, first_few, plain
from geoplan.workspace import Run

TOP_PERCENTS = (1, 5, 10, 20, 50)

_SITE_COLUMNS = ["site", "operator", "site_lat", "site_lon"]
_FEW_CASES = 30
_SHORTEST_PERIOD_DAYS = 90  # from which a yearly rate is given


class Found(TypedDict):
    """The share of the cases that lie in the top of a ranking, and the share that the model expects there."""

    top_percent: int
    cases_percent: float
    expected_percent: float


class ConfirmedSummary(Cautions):
    """`area_under_curve` is the chance that a case had a higher risk than a home taken at random."""

    cases: int
    cases_counted: int
    statuses: dict[str, int]
    first_date: str
    last_date: str
    homes_at_risk: float
    cases_per_1000_homes_at_risk: float
    interval_95_percent: list[float]
    cases_per_year: float | None
    area_under_curve: float
    by_place: list[Found]
    by_site: list[Found]
    assumptions: list[str]
    warnings: list[str]


@dataclass(frozen=True, eq=False)
class Confirmed:
    """What `learn_from_confirmed` gives."""

    cases: Frame  # each with its risk, its site, and the share of homes that rank above it
    homes: Frame  # as in the results, with `expected_cases` and `confirmed_cases`
    summary: ConfirmedSummary

    def __repr__(self) -> str:
        return f"<Confirmed: {counted(self.summary['cases'], 'case')}>"


def learn(study: Study, read: Frame, execution: Execution) -> Confirmed:
    """Hold cases, each with `lat`, `lon`, `date` and perhaps `site`, against a study's homes at risk.

    A case where TV is predicted to be unserved counts as missed. One outside the area, or where the loss is
    unknown, is left out.
    """
    if not (study.television and study.television.population):
        raise InputError("The study counts no homes. Give it a section [tv] with a `population`.")
    results = Run(study, ["tv"], execution, None, with_guides=True).complete()
    cases = risks(study, read, execution).assign(date=read["date"])
    is_counted = cases["status"].isin([ASSESSED, NOT_SERVED])
    at_risk = results.summary["tv"].get("homes", {}).get("at_risk", 0)
    if not (at_risk and (count := int(is_counted.sum()))):
        raise InputError("No confirmed case lies where the study has homes at risk. Check their positions.")
    above, by_place = _ranked_among_homes(
        results, cases["risk_percent"][is_counted].fillna(0).to_numpy(), execution
    )
    cases.loc[is_counted, "homes_above_percent"] = (100 * above).round(2)
    sites = {SiteName.of(carrier) for carrier in interferers(study, study.television)}
    warnings = [*results.summary["warnings"][len(study.warnings) :], *_take_stated_sites(cases, read, sites)]
    homes = _with_cases(results.homes, cases[is_counted], count / at_risk)

    first, last = cases["date"][is_counted].min(), cases["date"][is_counted].max()
    if count < _FEW_CASES:
        warnings.append(f"With only {counted(count, 'case')}, the ranking's test says little.")
    if last > study.date:
        warnings.append(
            f"Some cases are later than the study's date, {study.date}, and may be of newer sites."
        )
    interval = stats.chi2.ppf([0.025, 0.975], [2 * count, 2 * count + 2]) / 2  # of a Poisson count (Garwood)
    days = (last - first).days + 1
    summary: ConfirmedSummary = {
        "cases": len(cases),
        "cases_counted": count,
        "statuses": dict(Counter(cases["status"])),
        "first_date": first.isoformat(),
        "last_date": last.isoformat(),
        "homes_at_risk": at_risk,
        "cases_per_1000_homes_at_risk": round(1000 * count / at_risk, 3),
        "interval_95_percent": (1000 * interval / at_risk).round(3).tolist(),
        "cases_per_year": round(count * 365.25 / days, 1) if days >= _SHORTEST_PERIOD_DAYS else None,
        "area_under_curve": round(1 - float(above.mean()), 3),
        "by_place": by_place,
        "by_site": _found_by_site(homes[homes["by"] == "site"], _in_area(study, sites), count),
        **study.cautions,
        "assumptions": results.summary["tv"]["assumptions"],
        "warnings": warnings,
    }
    cases = cases.round({"risk_percent": 2, "with_filter_percent": 2}).assign(date=cases["date"].map(str))
    return Confirmed(at_points(cases), homes, summary)


def _found(top_percent: int, cases: float, expected: float) -> Found:
    return {
        "top_percent": top_percent,
        "cases_percent": round(100 * float(cases), 1),
        "expected_percent": round(100 * float(expected), 1),
    }


def _ranked_among_homes(
    results: Results, risk_percent: FloatArray, execution: Execution
) -> tuple[FloatArray, list[Found]]:
    """For each risk, the share of the viewing homes that have a higher one, with half of those that tie."""
    study, steps = results.study, np.geomspace(1e-4, 100, 2000)  # risks within 0.7 % of each other tie
    homes, at_risk = np.zeros((2, len(steps) + 1))
    assert study.television
    with execution.engine(study) as engine:
        setting = ReceptionSetting(study, study.television, engine)
        for part, points in results.maps["tv_loss"].raster.parts():
            served = ~np.isnan(points)
            viewing = setting.viewers(part).counts(served).terrestrial[served.ravel()]
            step = len(steps) - np.searchsorted(steps, points[served])  # from the highest risk
            homes += np.bincount(step, viewing, len(homes))
            at_risk += np.bincount(step, viewing * points[served], len(homes))
    above = ((homes.cumsum() - homes / 2) / homes.sum())[len(steps) - np.searchsorted(steps, risk_percent)]
    of_homes, of_risk = (np.append(0, each.cumsum() / each.sum()) for each in (homes, at_risk))
    expected = np.interp(np.divide(TOP_PERCENTS, 100), of_homes, of_risk)
    return above, [
        _found(top, (above <= top / 100).mean(), share)
        for top, share in zip(TOP_PERCENTS, expected, strict=True)
    ]


def _take_stated_sites(cases: Any, read: Frame, sites: set[SiteName]) -> list[str]:
    """A site that a row names takes the place of the predicted one: the nearest of that name."""
    by_name, unknown = defaultdict(list), set()
    for site in sorted(sites):
        by_name[plain(site.site)].append(site)
    for row, name in read["site"].dropna().items() if "site" in read else ():
        lat, lon = cases.loc[row, ["lat", "lon"]]
        if alike := by_name.get(plain(name)):
            nearest = min(alike, key=lambda site: GEOD.inv(lon, lat, site.lon, site.lat)[2])
            cases.loc[row, _SITE_COLUMNS] = list(nearest)
        else:
            unknown.add(name)
    return (
        [f"The study has no site {first_few(sorted(unknown))}, so the predicted one counts."]
        if unknown
        else []
    )


def _with_cases(homes: Frame, cases: Frame, per_home: float) -> Frame:
    by_site = Counter(map(tuple, cases[_SITE_COLUMNS].to_numpy(object)))
    by_town = Counter(cases["town"].replace("", NO_TOWN))
    confirmed = [
        by_site[name, operator, lat, lon] if by == "site" else by_town[key]
        for by, key, name, operator, lat, lon in homes[
            ["by", "key", "name", "operator", "lat", "lon"]
        ].to_numpy(object)
    ]
    return homes.assign(expected_cases=(homes["at_risk"] * per_home).round(3), confirmed_cases=confirmed)


def _in_area(study: Study, sites: set[SiteName]) -> set[SiteName]:
    area = study.grid.area
    return {site for site in sites if area is None or shapely.intersects_xy(area, site.lon, site.lat)}


def _found_by_site(ranked: Frame, sites: set[SiteName], count: int) -> list[Found]:
    """The top is a share of the sites in the area, and of those outside it that put homes at risk."""
    every = len(sites | set(map(SiteName._make, ranked[["name", "operator", "lat", "lon"]].to_numpy(object))))
    tops = ((top, ranked[: math.ceil(every * top / 100)]) for top in TOP_PERCENTS)
    return [
        _found(top, rows["confirmed_cases"].sum() / count, rows["expected_cases"].sum() / count)
        for top, rows in tops
    ]
