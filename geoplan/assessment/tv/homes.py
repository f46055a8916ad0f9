"""Homes at risk: the tiles' counts added up, ranked by site and by town, and what they rest on."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from geoplan.arrays import FloatArray
from geoplan.assessment.summary import HomesSummary
from geoplan.assessment.tv.attribution import CAUSES, SiteName
from geoplan.assessment.tv.tile import TileHomes
from geoplan.geo.towns import FARTHEST_KM, Town
from geoplan.model.study import Study
from geoplan.model.television import Television
from geoplan.words import counted, place_name

DECIMALS = 3
NO_TOWN = f"(no town within {FARTHEST_KM:g} km)"

_FILTERED, _ALL, _NOT_ASSESSED = range(len(CAUSES), len(CAUSES) + 3)


def main_cause(by_cause: Sequence[float]) -> str:
    """The one of the CAUSES with the most loss; empty if there is none."""
    return CAUSES[by_cause.index(most)] if (most := max(by_cause)) > 0 else ""


class HomesTally:
    """Takes the tiles in turn."""

    def __init__(self) -> None:
        self._totals = Counter[str]()
        self._by_site: dict[SiteName, FloatArray] = defaultdict(lambda: np.zeros(_ALL))
        self._by_town: dict[Town | None, FloatArray] = defaultdict(lambda: np.zeros(_NOT_ASSESSED + 1))

    def add(self, tile: TileHomes) -> None:
        """Count one more."""
        self._totals.update(tile.totals)
        for site, homes in tile.by_site.items():
            self._by_site[site] += homes
        for town, homes in tile.by_town.items():
            self._by_town[town] += homes

    def summary(self, television: Television) -> HomesSummary:
        """The totals."""
        sums = sum(self._by_town.values(), np.zeros(_NOT_ASSESSED + 1))
        kinds = television.installation_kinds
        return {
            "total": round(self._totals["total"]),
            "terrestrial": round(self._totals["terrestrial"]),
            "not_assessed": math.ceil(round(self._totals["not_assessed"], DECIMALS)),
            "at_risk": _rounded(sums[:_FILTERED].sum()),
            "at_risk_with_filter": _rounded(sums[_FILTERED]),
            "by_cause": dict(zip(CAUSES, map(_rounded, sums), strict=False)),
            "by_installation": {kind.name: _rounded(self._totals[kind.name]) for kind in kinds},
        }

    def rows(self) -> Iterator[dict[str, Any]]:
        """Those of homes.csv: the sites, and then the towns, each from the most homes at risk."""
        uses = Counter(site.site for site in self._by_site)
        sites: list[dict[str, Any]] = [
            {"key": site if uses[site] == 1 else f"{site} ({operator}, {place_name(lat, lon)})", "name": site}
            | {"operator": operator, "lat": lat, "lon": lon}
            | _at_risk(homes)
            for (site, operator, lat, lon), homes in self._by_site.items()
        ]
        towns: list[dict[str, Any]] = []
        for each, homes in self._by_town.items():
            town = each or Town(NO_TOWN, NO_TOWN, math.nan, math.nan)
            about = {"key": town.key, "name": town.name, "operator": "", "lat": town.lat, "lon": town.lon}
            counts = {"homes": _rounded(homes[_ALL]), "not_assessed": _rounded(homes[_NOT_ASSESSED])}
            towns.append(about | _at_risk(homes) | counts)
        for by, rows in (("site", sites), ("town", towns)):
            listed = (row for row in rows if row["at_risk"] or row.get("not_assessed"))
            for rank, row in enumerate(sorted(listed, key=lambda row: (-row["at_risk"], row["key"])), 1):
                yield {"by": by, "rank": rank} | row


def _rounded(homes: float) -> float:
    return round(float(homes), DECIMALS) + 0.0


def _at_risk(homes: FloatArray) -> dict[str, Any]:
    *by_cause, with_filter = homes[:_ALL].tolist()
    return {
        "at_risk": _rounded(sum(by_cause)),
        "at_risk_with_filter": _rounded(with_filter),
        "cause": main_cause(by_cause),
        **{f"by_{cause}": _rounded(count) for cause, count in zip(CAUSES, by_cause, strict=True)},
    }


def assumptions(
    study: Study, television: Television, filter_edge_mhz: float, *, of_one_home: bool = False
) -> Iterator[str]:
    """What any figure of reception rests on, each with the keys of `[tv]` that set it."""
    leakage = television.leakage
    if of_one_home:
        yield "Unless one is named, the aerial points at the station that serves most multiplexes."
    elif television.aerials == "one":
        areas = "the station of its service area, or else " if television.service_areas else ""
        yield f"A home has one aerial, pointed at {areas}the station that serves most multiplexes (aerials)."
    else:
        yield "A home has an aerial for every channel that any transmitter serves there (aerials)."
    if leakage.below_edge_db(1):
        yield (
            "A cell that declares no leakage is at its limit in the channel next to its band, and "
            f"{leakage.fall_db:g} dB lower in each channel farther off, down to {leakage.most_fall_db:g} dB "
            "(leakage_fall_db, leakage_most_fall_db)."
        )
    else:
        yield "A cell that declares no leakage is at its limit in every channel (leakage_fall_db)."
    if not television.other_bands:
        yield "Carriers in bands that the study does not judge are left out (other_bands)."
    elif study.other_carriers:
        yield (
            "Carriers up to 960 MHz in bands that are not judged count too, and leak "
            f"{leakage.other_band_dbm:g} dBm next to their band (other_bands, other_band_leakage_dbm)."
        )
    if television.built_up and not study.terrain.clutter:
        yield (
            f"Land with {television.built_up_people_per_km2:g} people per km² or more has "
            f"{television.built_up_clutter_m:g} m of clutter. If the terrain is a surface model, as SRTM and "
            "Copernicus are, some buildings count twice (built_up_clutter_m, built_up_people_per_km2)."
        )
    elif not study.terrain.clutter:
        yield "There is no clutter (built_up_clutter_m)."
    kinds = (
        f"{kind.share:.0%} {kind.name}".replace("%", " %")
        + f" with {kind.gain_db:g} dB of gain" * bool(kind.gain_db)
        for kind in television.installation_kinds
        if kind.share
    )
    if not of_one_home:
        yield f"Installations are {', '.join(kinds)} (homes)."
    yield f"A tuner overloads at {television.installation.overload_dbm:g} dBm (installation.overload_dbm)."
    yield (
        f"A filter takes {television.scenario_filter_db:g} dB off carriers above {filter_edge_mhz:g} MHz "
        "(scenario_filter_db, filter_edge_mhz)."
    )


def count_assumptions(television: Television) -> Iterator[str]:
    """What counts of homes rest on as well."""
    homes = television.homes
    if not homes.counts:
        yield f"A home has {homes.people_per_home:g} people (homes.people_per_home)."
    regions = len(homes.terrestrial_percent_by_region)
    others = f", except in {counted(regions, 'region')}" if regions else ""
    share = f"{homes.terrestrial_percent:g} % of homes{others}"
    yield f"Terrestrial TV is watched in {share} (homes.terrestrial_percent)."


def missing_carriers(study: Study, television: Television) -> list[str]:
    """A warning, if some of the study's carriers could not be read."""
    rows = study.site_counts.rows_skipped + study.other_rows_unread * television.other_bands
    return (
        [f"TV losses are a lower bound, as they lack {counted(rows, 'unread row')} of sites."] if rows else []
    )
