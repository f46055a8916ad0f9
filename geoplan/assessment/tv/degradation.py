"""The location probability lost at each pixel of a tile."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geoplan.arrays import BoolArray, Float32Array, FloatArray
from geoplan.assessment.tv.levels import Levels
from geoplan.assessment.tv.sources import FILTERS, WITH_FILTER, Receivers
from geoplan.compiled import inline, kernel
from geoplan.model.television import InstallationKind
from geoplan.propagation.interference import OVERLOAD_ROWS, Aerials, add_up, sum_rows
from geoplan.propagation.location_probability import with_noise_alone, with_nuisance, without_overload
from geoplan.simd import WIDTH, Lanes, any_of, broadcast, load, maximum, minimum, store, where

NUISANCE, OVERLOAD = PARTS = (0, 1)


class Criteria(NamedTuple):
    """How losses are worked out from the sums, and judged."""

    receivers: Receivers
    kinds: tuple[InstallationKind, ...]  # those that some homes have
    allowed_loss_points: float


class Degradation(NamedTuple):
    """Each pixel, as the mean over the kinds of installation of each one's loss on its worst channel.

    The loss has two parts: of the kinds that suffer most from nuisance, and of those that are overloaded.
    The first three arrays are by scenario, part and pixel.
    """

    parts: Float32Array  # in points
    aerial: NDArray[np.int32]  # the place of that part's worst channel among the aerials'
    total_mw: Float32Array  # of the nuisance behind it; or of the carriers, for overload
    at_risk: BoolArray  # by scenario and pixel; on any channel
    by_kind: Float32Array  # the loss of each kind of installation, in the first scenario

    @property
    def points(self) -> Float32Array:
        """The whole loss, by scenario and pixel."""
        return np.asarray(self.parts.sum(axis=1))


class _Rules(NamedTuple):
    sigma_db: float
    noise_mw: float
    served_percent: float
    allowed_loss_points: float
    overload_dbm: FloatArray  # this and the next are by kind of installation
    shares: FloatArray
    filter_loss_db: FloatArray  # by scenario


def summed(
    levels: Levels,
    aerials: Aerials,
    criteria: Criteria,
    *,
    with_bounds: bool = False,
    onto: Float32Array | None = None,
) -> Float32Array:
    """The masts' sums, as `add_up` lays them out. Unknown paths count for nothing, or for their bound."""
    rows = sum_rows(len(criteria.receivers.scenarios), FILTERS) * int(aerials.served.any(axis=1).sum())
    sums = np.zeros((rows, WIDTH), np.float32) if onto is None else onto.copy()
    assert len(sums) == rows  # as the kernel checks no index
    for patches in levels.patches(aerials.channels, with_bounds) if rows else ():
        add_up(levels.installation.rejection, aerials, patches, levels.tile.width, sums)
    return sums


def losses(aerials: Aerials, sums: Float32Array, criteria: Criteria, pixels: int) -> Degradation:
    """What the sums of a tile do to its aerials."""
    (installation, _, scenarios, *_), kinds, allowed_loss_points = criteria
    by_part = len(scenarios), len(PARTS), pixels
    found = Degradation(
        np.zeros(by_part, np.float32),
        np.zeros(by_part, np.int32),
        np.zeros(by_part, np.float32),
        np.zeros((len(scenarios), pixels), bool),
        np.zeros((len(kinds), pixels), np.float32),
    )
    if len(aerials.channels):
        rules = _Rules(
            float(installation.sigma_db),
            installation.noise_mw,
            float(installation.served_percent),
            float(allowed_loss_points),
            np.array([installation.overload_dbm - kind.gain_db for kind in kinds], float),
            np.array([kind.share for kind in kinds], float),
            np.array([scenario.filter_loss_db for scenario in scenarios], float),
        )
        _worst_channels(aerials, sums, rules, found)
    return found


class _Block(NamedTuple):
    """Space for one block."""

    carriers_mw: Float32Array  # by filter, for which the next was worked out
    unloaded: Float32Array  # 1 - po, by filter and kind
    overload: Float32Array  # the worst loss to it so far, by scenario and kind
    worst: Float32Array  # so far, by scenario and part: the loss, its channel and the power behind it


@inline
def _carriers_mw(sums: Float32Array, row: int) -> Lanes:
    total = load(sums, row)
    for each in range(1, OVERLOAD_ROWS - 1):
        total += load(sums, row + each)
    return total


@inline
def _find_overload(sums: Float32Array, first_row: int, rules: _Rules, b: _Block) -> None:
    """The channels of one aerial take in the same carriers, so it is worked out only when those differ."""
    kinds = len(rules.shares)
    for each in range(FILTERS):
        row = first_row + each * OVERLOAD_ROWS
        carriers = _carriers_mw(sums, row)
        if any_of(carriers != load(b.carriers_mw, each)):
            store(b.carriers_mw, each, carriers)
            masts = (
                load(sums, row),
                load(sums, row + 1),
                load(sums, row + 2),
                load(sums, row + 3),
                load(sums, row + 4),
                load(sums, row + 5),
            )
            for kind in range(kinds):
                chance = without_overload(rules.overload_dbm[kind], masts, rules.sigma_db)
                store(b.unloaded, each * kinds + kind, chance)


@inline
def _keep_if_worse(worst: Float32Array, part: int, points: Lanes, channel: int, total_mw: Lanes) -> None:
    worse = points > load(worst, 3 * part)
    store(worst, 3 * part, where(worse, points, load(worst, 3 * part)))
    store(worst, 3 * part + 1, where(worse, broadcast(channel), load(worst, 3 * part + 1)))
    store(worst, 3 * part + 2, where(worse, total_mw, load(worst, 3 * part + 2)))


@kernel
def _worst_channels(aerials: Aerials, sums: Float32Array, rules: _Rules, found: Degradation) -> None:
    channels, kinds, (scenarios, pixels) = len(aerials.channels), len(rules.shares), found.at_risk.shape
    parts, which, behind = found.parts.reshape(-1), found.aerial.reshape(-1), found.total_mw.reshape(-1)
    at_risk, by_kind = found.at_risk.reshape(-1), found.by_kind.reshape(-1)
    space = np.empty((4, scenarios * max(kinds, 6), WIDTH), np.float32)
    b = _Block(space[0], space[1], space[2], space[3])
    next_row = 0  # of the sums
    for block in range(pixels // WIDTH):
        is_begun = False
        for channel in range(channels):
            aerial = block * channels + channel
            served = load(aerials.served, aerial) > 0
            if not any_of(served):
                continue
            row, next_row = next_row, next_row + sum_rows(scenarios, FILTERS)
            reached = served & (load(sums, row + 2 * scenarios) > 0)  # beyond every cell no filter is fitted
            if not any_of(reached):
                continue
            if not is_begun:
                space.fill(0)
                b.carriers_mw.fill(-1)
                is_begun = True
            _find_overload(sums, row + 2 * scenarios, rules, b)
            margin_db = load(aerials.margin_db, aerial)
            q0 = with_noise_alone(margin_db, rules.sigma_db)
            for scenario in range(scenarios):
                nuisance, squares = load(sums, row + 2 * scenario), load(sums, row + 2 * scenario + 1)
                filtered_db, wanted = margin_db - rules.filter_loss_db[scenario], where(reached, 1.0, -1.0)
                q = with_nuisance(filtered_db, nuisance, squares, rules.sigma_db, wanted)
                to_nuisance = where(reached, 100 * (q0 - q), 0.0)
                fitted = 1 if scenario == WITH_FILTER else 0
                points = to_overload = broadcast(0)
                for kind in range(kinds):
                    own = where(reached, 100 * q0 * (1 - load(b.unloaded, fitted * kinds + kind)), 0.0)
                    at = scenario * kinds + kind
                    store(b.overload, at, maximum(load(b.overload, at), own))
                    points += rules.shares[kind] * maximum(own, to_nuisance)
                    to_overload += rules.shares[kind] * own
                _keep_if_worse(b.worst, 2 * scenario, to_nuisance, channel, nuisance * rules.noise_mw)
                _keep_if_worse(b.worst, 2 * scenario + 1, to_overload, channel, load(b.carriers_mw, fitted))
                risk = (100 * q0 - points < rules.served_percent) & (points > rules.allowed_loss_points)
                at = scenario * pixels + block * WIDTH
                store(at_risk, at, where(risk, 1.0, load(at_risk, at)))
        for scenario in range(scenarios if is_begun else 0):
            to_nuisance, of_nuisance, of_overload = load(b.worst, 6 * scenario), broadcast(0), broadcast(0)
            for kind in range(kinds):
                own = load(b.overload, scenario * kinds + kind)
                of_nuisance += where(own > to_nuisance, 0.0, rules.shares[kind] * to_nuisance)
                of_overload += where(own > to_nuisance, rules.shares[kind] * own, 0.0)
                if not scenario:
                    store(by_kind, kind * pixels + block * WIDTH, minimum(maximum(own, to_nuisance), 100.0))
            for part in range(2 * scenario, 2 * scenario + 2):
                at = part * pixels + block * WIDTH
                store(parts, at, of_overload if part % 2 else of_nuisance)
                store(which, at, load(b.worst, 3 * part + 1))
                store(behind, at, load(b.worst, 3 * part + 2))
