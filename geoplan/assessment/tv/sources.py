"""Each carrier as a source of interference to TV, in each scenario."""

import math
from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from geoplan.arrays import FloatArray
from geoplan.assessment.applicable_rules import ApplicableRules, situations
from geoplan.assessment.leakage import tv_leakages
from geoplan.model.carrier import Carrier, Cell, by_cell
from geoplan.model.study import Regulation, Study
from geoplan.model.television import Leakage, Television
from geoplan.propagation.reception import Installation
from geoplan.regulation.annex import Case
from geoplan.regulation.band_plan import UHF_CHANNELS, FrequencyRange, channel_span
from geoplan.regulation.mask import out_of_block_mask
from geoplan.regulation.spectrum import power_sum_db, to_dbm

AS_PLANNED, WITH_FILTER = 0, 1  # the first two scenarios. Any others have the filter of the first
FILTERS = 2
_TOP_CHANNELS = (48, 60)  # of TV, with and without the 700 MHz band cleared

_Ratios = tuple[tuple[float, ...], ...]  # ACLR in dB, by scenario and channel


class Scenario(NamedTuple):
    """A way to count the losses."""

    name: str
    filter_db: float
    filter_loss_db: float
    case: Case | None  # every cell leaks at this case's limit; or else as the study has it


class Receivers(NamedTuple):
    """All that decides what a carrier does in TV installations, but the carrier and its law."""

    installation: Installation
    leakage: Leakage
    scenarios: tuple[Scenario, ...]
    channels: tuple[int, ...]
    filter_edge_mhz: float  # a filter does nothing against a carrier that begins below it


class Shares(NamedTuple):
    """The parts of a carrier's power at the aerial that do harm."""

    nuisance: FloatArray  # that acts as noise, by scenario and channel number
    leaked: FloatArray  # of the first scenario's nuisance, that lies within the channel, by channel number
    unfiltered: FloatArray  # that reaches the tuner, behind each of the filters


class Source(NamedTuple):
    """What becomes of one carrier in a TV installation."""

    cell: str
    polarisation_db: tuple[float, float]  # at a horizontal and at a vertical aerial
    shares: Shares


def scenarios(television: Television, *, of_cases: bool) -> tuple[Scenario, ...]:
    """The study as it stands, with a filter in every home, and perhaps with every cell at each case."""
    fitted = television.filter_db, television.filter_loss_db if television.filter_db else 0.0
    return (
        Scenario("as_planned", *fitted, None),
        Scenario("with_filter", television.scenario_filter_db, television.filter_loss_db, None),
        *(Scenario(f"all_case_{case.lower()}", *fitted, case) for case in Case if of_cases),
    )


def filter_edge_mhz(television: Television, watched: Collection[int]) -> float:
    """The study's own; or else that of the lower of the two usual filters, if it passes these channels."""
    top = _TOP_CHANNELS[max(watched, default=0) > _TOP_CHANNELS[0]]
    return television.filter_edge_mhz or channel_span(top).to_mhz


def interferers(study: Study, television: Television) -> tuple[Carrier, ...]:
    """The carriers that reception takes in."""
    others = study.other_carriers if television.other_bands else ()
    return (*study.cells, *others) if others else study.cells


def laws_for_tv(study: Study) -> dict[str, Regulation]:
    """By name, the law of each judged band that has a limit for TV."""
    return {band.name: study.regulation_of(band) for band in study.bands if band.annex.channels}


def sources_of(
    carriers: Iterable[Carrier], laws: Mapping[str, Regulation], receivers: Receivers
) -> dict[Carrier, Source]:
    """The source for each carrier of some cells, by the law of its own band if that is among these."""
    bands = [(name, law.band.range) for name, law in laws.items()]
    by_band, found = defaultdict(list), dict[Carrier, Source]()
    for carrier in carriers:
        mhz = carrier.frequency_mhz
        by_band[next((name for name, span in bands if span.from_mhz <= mhz <= span.to_mhz), "")].append(
            carrier
        )
    for name, own in by_band.items():
        if name:
            found |= _under_law(list(by_cell(own).values()), laws[name], receivers)
        else:
            found |= {carrier: _of_other_band(carrier, receivers) for carrier in own}
    return found


def _under_law(cells: Sequence[Cell], law: Regulation, receivers: Receivers) -> dict[Carrier, Source]:
    found = dict[Carrier, Source]()
    by_kind: dict[Hashable, list[Source]] = {}
    for situation in situations(law, cells):
        if (kind := situation.kind) not in by_kind:
            eirp_dbm = power_sum_db([carrier.eirp_dbm for carrier in situation.carriers])
            ratios = tuple(
                tuple(eirp_dbm - dbm for dbm in row) for row in _leakages_dbm(situation, receivers)
            )
            by_kind[kind] = [_source(carrier, ratios, receivers) for carrier in situation.carriers]
        alike = zip(situation.carriers, by_kind[kind], strict=True)
        found |= {carrier: Source(carrier.cell, *source[1:]) for carrier, source in alike}
    return found


def _of_other_band(carrier: Carrier, receivers: Receivers) -> Source:
    leakage, channels = receivers.leakage, receivers.channels
    top = _TOP_CHANNELS[carrier.frequency_mhz > channel_span(_TOP_CHANNELS[1]).to_mhz]
    usual_dbm = (leakage.other_band_dbm - leakage.below_edge_db(top - n) for n in channels)
    ratios = tuple(
        carrier.eirp_dbm - (max(dbm, usual) if math.isinf(at_most_dbm) else dbm)
        for (dbm, at_most_dbm), usual in zip(tv_leakages([carrier], channels), usual_dbm, strict=True)
    )
    return _source(carrier, (ratios,) * len(receivers.scenarios), receivers)


def _source(carrier: Carrier, ratios: _Ratios, receivers: Receivers) -> Source:
    horizontal, vertical = (
        receivers.installation.polarisation_db(carrier.polarisation, way)
        for way in ("horizontal", "vertical")
    )
    return Source(carrier.cell, (horizontal, vertical), _shares(carrier.transmission.span, ratios, receivers))


@lru_cache(maxsize=1024)  # so that carriers that are alike share their tables
def _shares(span: FrequencyRange, ratios: _Ratios, receivers: Receivers) -> Shares:
    ways, is_filtered = receivers.scenarios, span.from_mhz >= receivers.filter_edge_mhz
    taken_db = [way.filter_db if is_filtered else way.filter_loss_db for way in ways]
    nuisance, leaked = np.zeros((len(ways), UHF_CHANNELS.stop)), np.ones(UHF_CHANNELS.stop)
    for number, (way, ratios_db) in enumerate(zip(ways, ratios, strict=True)):
        for n, ratio_db in zip(receivers.channels, ratios_db, strict=True):
            channel = channel_span(n)
            if overlap_mhz := span.overlap_mhz(channel):  # no selectivity, filter or case helps
                nuisance[number, n] = overlap_mhz / span.width_mhz * 10 ** (-way.filter_loss_db / 10)
                continue
            gap_mhz = max(span.from_mhz - channel.to_mhz, channel.from_mhz - span.to_mhz)
            share = receivers.installation.nuisance_share(
                gap_mhz, ratio_db, taken_db[number], way.filter_loss_db
            )
            nuisance[number, n] = share
            if number == AS_PLANNED:
                leaked[n] = 10 ** (-(ratio_db + way.filter_loss_db) / 10) / share
    return Shares(nuisance, leaked, 10 ** (np.array(taken_db[:FILTERS]) / -10))


def _leakages_dbm(situation: ApplicableRules, receivers: Receivers) -> list[list[float]]:
    """By scenario and channel: the declared leakage, or else what the limits that govern the cell imply."""
    channels, leakage, ruled = receivers.channels, receivers.leakage, situation.law.band.annex.channels
    rulings, (_, by_case) = situation.cases.by_channel, situation.table_4()

    def limit_dbm(n: int, case: Case | None) -> float:
        if n not in ruled:
            return _mask_dbm(situation, channel_span(n))
        if case:
            return by_case[case]
        national = (each.tv_leakage_limit_dbm for each in situation.measures if n in each.channels)
        return min([by_case[rulings[n].zone.case], *(limit for limit in national if limit is not None)])

    def implied_dbm(n: int, case: Case | None) -> float:
        """A transmitter must meet the limit next to its band, and its emissions fall away from there."""
        fall_db = leakage.below_edge_db(ruled[-1] - n)
        return min(limit_dbm(n, case), limit_dbm(ruled[-1], case) - fall_db if fall_db else math.inf)

    as_planned = [
        max(dbm, implied_dbm(n, None)) if math.isinf(at_most_dbm) else dbm
        for n, (dbm, at_most_dbm) in zip(channels, tv_leakages(situation.carriers, channels), strict=True)
    ]
    return [
        [
            implied_dbm(n, way.case) if way.case and n in ruled else dbm
            for n, dbm in zip(channels, as_planned, strict=True)
        ]
        for way in receivers.scenarios
    ]


def _mask_dbm(situation: ApplicableRules, channel: FrequencyRange) -> float:
    """What the mask around the carriers allows in a neighbour's channel within the band."""
    law, antennas = situation.law, situation.first.antennas
    rows = out_of_block_mask(
        law.band.annex, law.band.plan, [each.transmission.span for each in situation.carriers], antennas
    )
    return to_dbm(
        math.fsum(
            10 ** (law.band.annex.device_limit_dbm(limit, antennas) / 10)
            * span.overlap_mhz(channel)
            / limit.per_mhz
            for span, limit in rows
        )
    )
