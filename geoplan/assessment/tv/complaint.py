"""Why one home loses TV: each channel's signal, the cells responsible, and whether a filter cures it."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

import numpy as np
from typing_extensions import TypedDict

from geoplan.arrays import FloatArray
from geoplan.assessment.tv.coverage import coverage_doubts, reception_conditions, reception_environment
from geoplan.assessment.tv.home import Arrival, Home, Signal
from geoplan.assessment.tv.homes import assumptions, missing_carriers
from geoplan.assessment.tv.sources import (
    AS_PLANNED,
    WITH_FILTER,
    Receivers,
    Source,
    filter_edge_mhz,
    interferers,
    laws_for_tv,
    scenarios,
    sources_of,
)
from geoplan.assessment.tv.tile import LEAST_DOUBT_POINTS
from geoplan.errors import InputError
from geoplan.model.carrier import Carrier
from geoplan.model.cautions import Cautions
from geoplan.model.study import Study
from geoplan.model.television import Television
from geoplan.propagation.location_probability import with_noise_alone, with_nuisance, without_overload
from geoplan.regulation.band_plan import channel_span
from geoplan.type_checks import type_checked

MOST_GAIN_DB = 60.0

_MOST_CAUSES = 20
_LEAST_SHARE = 0.001
_LEAST_LOSS_POINTS = 0.01  # under which no cell is named

Outcome = Literal["at_risk", "not_at_risk", "weak_signal", "not_assessed"]
Cause = Literal["overload", "selectivity", "leakage", ""]


class WatchedTransmitter(TypedDict):
    """The station at which the aerial points. The azimuth is from the home."""

    name: str
    lat: float
    lon: float
    distance_km: float
    azimuth_deg: float
    polarisation: str


class ChannelReception(TypedDict):
    """One channel. Margins are over the least that works, and percentages are of locations."""

    channel: int
    watched: bool
    field_dbuv_m: float
    signal_dbm: float
    margin_db: float
    margin_with_cells_db: float
    without_cells_percent: float
    with_cells_percent: float
    with_filter_percent: float


class ResponsibleCell(TypedDict):
    """A cell's share of the loss on the worst channel, and its level at the tuner."""

    cell: str
    share: float
    site: str
    operator: str
    lat: float
    lon: float
    frequencies_mhz: list[float]
    level_dbm: float
    distance_km: float
    off_axis_deg: float
    indicative: bool


class InstallationLoss(TypedDict):
    """The points of location probability that one kind of installation would lose there."""

    name: str
    gain_db: float
    loss_points: float
    with_filter_points: float


class Complaint(Cautions):
    """What a home receives, and what harms it. `filter_cures` is None if there is no loss to cure."""

    lat: float
    lon: float
    date: str
    verdict: Outcome
    advice: str
    cause: Cause
    loss_points: float | None
    filter_cures: bool | None
    filter_db: float
    filter_edge_mhz: float
    amplifier_gain_db: float
    carriers_dbm: float | None
    overload_dbm: float
    transmitter: WatchedTransmitter | None
    channels: list[ChannelReception]
    causes: list[ResponsibleCell]
    installations: list[InstallationLoss]
    conditions: str
    assumptions: list[str]
    warnings: list[str]


class _Chances(NamedTuple):
    """The shares of locations at which one channel is received."""

    alone: float
    with_nuisance: float
    without_overload: float

    @property
    def after(self) -> float:
        return min(self)

    @property
    def points(self) -> float:
        return 100 * (self.alone - self.after)


class _Tuner:
    """What the carriers at one aerial do to its channels."""

    def __init__(
        self,
        receivers: Receivers,
        arrivals: Sequence[Arrival],
        sources: Mapping[Carrier, Source],
        *,
        at_most: bool = False,
    ) -> None:
        self._receivers, self._shares = receivers, [sources[each.carrier].shares for each in arrivals]
        self._level_mw = np.array([each.at_most_mw if at_most else each.level_mw for each in arrivals])
        numbers = {mast: number for number, mast in enumerate(dict.fromkeys(each.mast for each in arrivals))}
        self._masts = np.array([numbers[each.mast] for each in arrivals], int)

    def carriers_mw(self, scenario: int = AS_PLANNED) -> FloatArray:
        """Each carrier, behind the scenario's filter."""
        return np.asarray(self._level_mw * np.array([each.unfiltered[scenario] for each in self._shares]))

    def nuisance(self, channel: int, scenario: int = AS_PLANNED) -> FloatArray:
        """What each carrier adds to a channel's noise, as a multiple of it."""
        shares = np.array([each.nuisance[scenario, channel] for each in self._shares])
        return np.asarray(self._level_mw * shares / self._receivers.installation.noise_mw)

    def cause(self, signal: Signal, gain_db: float) -> tuple[Cause, FloatArray]:
        """What does most harm to a channel, and each carrier's part in the harm."""
        chances, channel = self.chances(signal, gain_db), signal.transmitter.channel
        if chances.without_overload < chances.with_nuisance:
            return "overload", self.carriers_mw()
        nuisance = self.nuisance(channel)
        leaked = nuisance @ np.array([each.leaked[channel] for each in self._shares])
        return "leakage" if leaked > nuisance.sum() / 2 else "selectivity", nuisance

    def chances(self, signal: Signal, gain_db: float, scenario: int = AS_PLANNED) -> _Chances:
        """Those of one channel, behind an amplifier. The carriers of one mast fade together."""
        installation, loss_db = (
            self._receivers.installation,
            self._receivers.scenarios[scenario].filter_loss_db,
        )
        sigma_db, nuisance = (
            installation.sigma_db,
            np.bincount(self._masts, self.nuisance(signal.transmitter.channel, scenario)),
        )
        by_mast = np.sort(np.bincount(self._masts, self.carriers_mw(scenario), 4).astype(float))[::-1]
        masts_mw = *by_mast[:4].tolist(), by_mast[4:].sum(), (by_mast[4:] ** 2).sum()
        alone = with_noise_alone(signal.margin_db, sigma_db)
        return _Chances(
            float(alone),
            float(
                with_nuisance(
                    signal.margin_db - loss_db, float(nuisance.sum()), float((nuisance**2).sum()), sigma_db
                )
            ),
            float(alone * without_overload(installation.overload_dbm - gain_db, masts_mw, sigma_db)),
        )

    def worst_points(self, signals: Sequence[Signal], gain_db: float, scenario: int = AS_PLANNED) -> float:
        """The loss on the worst of some channels."""
        return max(self.chances(signal, gain_db, scenario).points for signal in signals)

    def is_at_risk(
        self, signals: Sequence[Signal], gain_db: float, tv: Television, scenario: int = AS_PLANNED
    ) -> bool:
        """Whether some channel is not served, and loses more than the study allows."""
        every = (self.chances(signal, gain_db, scenario) for signal in signals)
        return any(
            100 * each.after < tv.installation.served_percent and each.points > tv.allowed_loss_points
            for each in every
        )


@type_checked
def complaint(
    study: Study, lat: float, lon: float, *, transmitter: str = "", amplifier_gain_db: float | None = None
) -> Complaint:
    """Say which cells harm TV reception at one home, how, and whether a filter cures it. It needs no run.

    Parameters
    ----------
    study
        From `load_study` or `make_study`, with a section `tv`.
    lat, lon
        The home, in degrees on WGS 84.
    transmitter
        The name of the one that its aerial points at, or a part of it. By default, the one that serves best.
    amplifier_gain_db
        The net gain of its amplifier. By default, that of a standard installation: none.

    Returns
    -------
    dict
        Plain data, as `geoplan complaint --json` prints it: the `verdict`, the `cause`, `filter_cures`, the
        `channels`, and the `causes`, each a `cell` with its `share`, the largest first.

    Examples
    --------
    >>> found = geoplan.complaint(study, 47.2, 27.61, amplifier_gain_db=20)
    >>> found["cause"], found["causes"][0]["cell"]
    ('leakage', 'West/90')
    """
    if not (television := study.television):
        raise InputError("The study names no TV transmitters. Add a section [tv] to it.")
    if not (abs(lat) <= 85 and abs(lon) <= 180):
        raise InputError(
            f"{lat:g},{lon:g} is no place. Give the latitude and then the longitude, in degrees."
        )
    gain_db = television.installation.amplifier_gain_db if amplifier_gain_db is None else amplifier_gain_db
    if amplifier_gain_db is not None and not 0 <= gain_db <= MOST_GAIN_DB:
        raise InputError(f"The amplifier's gain is {gain_db:g} dB. Give a number from 0 to {MOST_GAIN_DB:g}.")
    home = Home(lat, lon, reception_environment(study, television), television)
    signals, in_doubt = home.signals(transmitter.strip())
    known = [each for each in signals if not math.isnan(each.margin_db)]
    watched = [each for each in known if each.watched]
    edge_mhz = filter_edge_mhz(television, [each.transmitter.channel for each in watched])
    conditions = reception_conditions(home.environment, television)
    found: Complaint = {
        "lat": lat,
        "lon": lon,
        "date": study.date.isoformat(),
        **study.cautions,
        "verdict": "weak_signal",
        "advice": "",
        "cause": "",
        "loss_points": None,
        "filter_cures": None,
        "filter_db": television.scenario_filter_db,
        "filter_edge_mhz": edge_mhz,
        "amplifier_gain_db": gain_db,
        "carriers_dbm": None,
        "overload_dbm": television.installation.overload_dbm - gain_db,
        "transmitter": _about(signals[0]) if signals else None,
        "channels": [],
        "causes": [],
        "installations": [],
        "conditions": f"{conditions}, cells out to {study.grid.radius_km:g} km",
        "assumptions": list(assumptions(study, television, edge_mhz, of_one_home=True)),
        "warnings": [*coverage_doubts(study.doubts), *missing_carriers(study, television)],
    }
    if study.parameters.get("sites") == []:  # an operator's view of a study leaves this key out
        found["warnings"].append("The study has no site list, so no cell was counted. Add one.")
    if in_doubt:
        found["warnings"].append(
            "Terrain is missing on the path from a transmitter that may be watched here."
        )
    if watched:
        _add_reception(found, study, home, known)
    if found["warnings"] and found["verdict"] != "at_risk":
        found["verdict"] = "not_assessed"
    found["advice"] = _advice(found, television.installation.served_percent)
    return found


def _add_reception(found: Complaint, study: Study, home: Home, signals: Sequence[Signal]) -> None:
    tv, gain_db, watched = (
        home.television,
        found["amplifier_gain_db"],
        [each for each in signals if each.watched],
    )
    channels = tuple(sorted({each.transmitter.channel for each in signals}))
    receivers = Receivers(
        tv.installation, tv.leakage, scenarios(tv, of_cases=False), channels, found["filter_edge_mhz"]
    )
    arrivals = home.arrivals(interferers(study, tv), study.grid.radius_km, signals[0])
    sources = sources_of((each.carrier for each in arrivals), laws_for_tv(study), receivers)
    tuner, bounded = (_Tuner(receivers, arrivals, sources, at_most=at_most) for at_most in (False, True))
    worst = max(watched, key=lambda signal: tuner.chances(signal, gain_db).points)
    found["loss_points"] = round(points := tuner.chances(worst, gain_db).points, 2)
    found["carriers_dbm"] = _dbm(total_mw) if (total_mw := tuner.carriers_mw().sum()) else None
    found["channels"] = [_reception(signal, tuner, gain_db, tv) for signal in signals]
    found["installations"] = [
        {
            "name": kind.name,
            "gain_db": kind.gain_db,
            "loss_points": round(tuner.worst_points(watched, kind.gain_db), 2),
            "with_filter_points": round(tuner.worst_points(watched, kind.gain_db, WITH_FILTER), 2),
        }
        for kind in tv.installation_kinds
    ]
    if total_mw and points >= _LEAST_LOSS_POINTS:
        found["cause"], harm = tuner.cause(worst, gain_db)
        found["causes"] = _responsible(arrivals, harm / harm.sum())
        found["filter_cures"] = not tuner.is_at_risk(watched, gain_db, tv, WITH_FILTER)
    if bounded.worst_points(watched, gain_db) > points + LEAST_DOUBT_POINTS:
        found["warnings"].append("Terrain is missing on the paths from cells that may add to the loss.")
    if any(each.carrier.doubts for each in arrivals):
        found["warnings"].append("Some cells within the radius have doubtful values in their site list.")
    if tuner.is_at_risk(watched, gain_db, tv):
        found["verdict"] = "at_risk"
    elif all(each.margin_db >= tv.installation.served_margin_db for each in watched):
        found["verdict"] = "not_at_risk"


def _dbm(power_mw: float) -> float:
    return round(10 * math.log10(power_mw), 2)


def _about(signal: Signal) -> WatchedTransmitter:
    transmitter = signal.transmitter
    return {
        "name": transmitter.name,
        "lat": transmitter.lat,
        "lon": transmitter.lon,
        "distance_km": round(signal.distance_km, 2),
        "azimuth_deg": round(signal.azimuth_deg, 1) % 360,
        "polarisation": transmitter.polarisation,
    }


def _reception(signal: Signal, tuner: _Tuner, gain_db: float, television: Television) -> ChannelReception:
    installation, channel = television.installation, signal.transmitter.channel
    signal_dbm = installation.noise_dbm + signal.transmitter.required_cn_db + signal.margin_db
    chances = tuner.chances(signal, gain_db)
    return {
        "channel": channel,
        "watched": signal.watched,
        "field_dbuv_m": round(signal_dbm - installation.level_dbm(0.0, channel_span(channel).centre_mhz), 2),
        "signal_dbm": round(signal_dbm, 2),
        "margin_db": round(signal.margin_db, 2),
        "margin_with_cells_db": round(
            signal.margin_db - 10 * math.log10(1 + tuner.nuisance(channel).sum()), 2
        ),
        "without_cells_percent": round(100 * chances.alone, 2),
        "with_cells_percent": round(100 * chances.after, 2),
        "with_filter_percent": round(100 * tuner.chances(signal, gain_db, WITH_FILTER).after, 2),
    }


def _responsible(arrivals: Sequence[Arrival], shares: FloatArray) -> list[ResponsibleCell]:
    by_cell: dict[str, list[Arrival]] = {}
    share_of = Counter[str]()
    for arrival, share in zip(arrivals, shares.tolist(), strict=True):
        by_cell.setdefault(arrival.carrier.cell, []).append(arrival)
        share_of[arrival.carrier.cell] += share
    return [
        {
            "cell": cell,
            "share": round(share, 4),
            "site": (first := by_cell[cell][0]).carrier.site,
            "operator": first.carrier.operator,
            "lat": first.mast.lat,
            "lon": first.mast.lon,
            "frequencies_mhz": sorted(each.carrier.frequency_mhz for each in by_cell[cell]),
            "level_dbm": _dbm(sum(each.level_mw for each in by_cell[cell])),
            "distance_km": round(first.distance_km, 3),
            "off_axis_deg": round(first.off_axis_deg, 1),
            "indicative": any(each.carrier.assumed for each in by_cell[cell]),
        }
        for cell, share in share_of.most_common(_MOST_CAUSES)
        if share >= _LEAST_SHARE
    ]


def _advice(found: Complaint, served_percent: float) -> str:
    match found["verdict"]:
        case "not_assessed":
            return "Reception here cannot be assessed. The warnings say why."
        case "weak_signal":
            return "TV is too weak here to be reliable even without cells. Look at the aerial."
        case "not_at_risk":
            said = "With this installation, the cells that were counted are unlikely to be the cause."
            for kind in found["installations"]:
                if (
                    kind["gain_db"] > found["amplifier_gain_db"]
                    and kind["loss_points"] > 100 - served_percent
                ):
                    return (
                        f"{said} Ask about an amplifier: with {kind['gain_db']:g} dB the home would lose "
                        f"{kind['loss_points']:.0f} points, and with a filter "
                        f"{kind['with_filter_points']:.0f}."
                    )
            return said
    how = {
        "overload": "All carriers together are likely to overload the amplifier or the tuner.",
        "selectivity": "Carriers near the channel are likely to get past the tuner's selectivity.",
        "leakage": "Cells are likely to leak too much into the channel itself.",
    }[found["cause"] or "overload"]
    a_filter = (
        f"A {found['filter_db']:g} dB filter for {found['filter_edge_mhz']:g} MHz, ahead of any amplifier,"
    )
    if found["filter_cures"]:
        return f"{how} {a_filter} cures it."
    return f"{how} {a_filter} is not enough. Consider less leakage or power at the first cell."
