"""The distinct cells of a country. A register repeats a few kinds at many places, so each is made once."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from operator import attrgetter, eq, not_
from typing import Any, NamedTuple

from geoplan.assessment.planned import replaced_by
from geoplan.io.lists.cell_ids import id_ending, key_ending, key_start, split_ids, with_ids
from geoplan.model.carrier import Carrier, ListedCarriers, OpenCarrier, after_position
from geoplan.regulation.band import Band

Spot = tuple[str, str, float, float]  # site, cell, lat and lon

_ID = attrgetter("cell")


class CarrierKind(NamedTuple):
    """A carrier that has no names and no place yet."""

    model: Carrier
    others: tuple[Any, ...]  # its fields between `lon` and `key`
    endings: tuple[str, str]  # of its id, after a site's name and after a cell's own
    key_endings: tuple[str, str]  # likewise

    @classmethod
    def of(cls, model: Carrier) -> "CarrierKind":
        """That of a carrier whose names and place do not matter."""
        endings = ((ending(model, False), ending(model, True)) for ending in (id_ending, key_ending))
        return cls(model, after_position(model), *endings)

    def at(self, site: str, name: str, lat: float, lon: float, key: str = "") -> Carrier:
        """The carrier, with these."""
        carrier: Carrier = OpenCarrier(site, name, self.model.operator, lat, lon, *self.others, key)
        carrier.__class__ = Carrier
        return carrier


Kind = dict[Carrier, CarrierKind]  # the cells of a row, but for its spot
Made = dict[Spot, tuple[Kind, list[Carrier]]]


class CellSet:
    """Rows that are equal in every canonical column count once."""

    def __init__(self) -> None:
        self._kinds: dict[Spot, Kind] = {}
        self._merged: set[Spot] = set()  # whose kind is their own, and may be changed

    def add(self, spot: Spot, kind: Kind) -> bool:
        """Take a row's cells, and tell whether any is new. Of equal cells, that which assumes less stays."""
        if (held := self._kinds.get(spot)) is None:
            self._kinds[spot] = kind
            return True
        if held is kind:
            return False
        if spot not in self._merged:
            self._merged.add(spot)
            held = self._kinds[spot] = dict(held)
        count = len(held)
        for model, draft in kind.items():
            held[model] = _merged(draft, held[model]) if model in held else draft
        return len(held) > count

    def give_way_to(self, rows: Sequence[tuple[Spot, Kind]]) -> list[str]:
        """Drop the cells of which some rows are new versions, as a planned check does, and give their ids."""
        newer = [carrier for spot, kind in rows for carrier in _with_ids(spot, kind)]
        sites = {carrier.site for carrier in newer}
        held = {
            carrier: (spot, model)
            for spot, kind in self._kinds.items()
            if spot[0] in sites
            for model, carrier in zip(kind, _with_ids(spot, kind), strict=True)
        }
        replaced = replaced_by(list(held), newer)
        for spot, gone in map(held.__getitem__, replaced):
            self._kinds[spot] = {model: draft for model, draft in self._kinds[spot].items() if model != gone}
        return sorted(carrier.cell for carrier in replaced)

    @property
    def models(self) -> tuple[Carrier, ...]:
        """A carrier of each kind that it holds."""
        kinds = {id(kind): kind for kind in self._kinds.values()}
        return tuple(model for kind in kinds.values() for model in kind)

    def named(self, bands: Sequence[Band], made: Made | None = None) -> tuple[tuple[Carrier, ...], list[str]]:
        """The cells, sorted by id; and the ids that their rows give to what cannot be one cell.

        `made` is kept from one reading of the lists to the next. A row that has not changed then gives the
        very same carriers, which a workspace knows at once.
        """
        spots = sorted(self._kinds.items(), key=lambda item: item[0][1] or item[0][0])  # nearly as their ids
        cells = _carriers_at(spots, {} if made is None else made)
        ids = list(map(_ID, cells))
        ordered = sorted(ids)
        shared = set(compress(ordered, map(eq, ordered, ordered[1:])))
        clashing = []
        if shared:
            clashes = list(map(shared.__contains__, ids))
            names = compress([spot[1] for spot, kind in spots for _ in kind], clashes)
            clashing = list(map(Carrier.renamed, compress(cells, clashes), names))
            cells = list(compress(cells, map(not_, clashes)))
        return ListedCarriers(sorted([*cells, *with_ids(clashing, bands)], key=_ID)), split_ids(clashing)


def _carriers_at(spots: Sequence[tuple[Spot, Kind]], made: Made) -> list[Carrier]:
    """The carriers of each spot in turn. Afterwards `made` holds these spots, and no others.

    Threads may share `made`, as an entry is used only if it is of an equal spot and kind.
    """
    earlier, cells = made.copy(), list[Carrier]()
    made.clear()
    are_equal: dict[tuple[int, int], bool] = {}  # a register has few kinds, so each pair is compared once
    for spot, kind in spots:
        kind_before, carriers = earlier.get(spot) or (kind, _with_ids(spot, kind))
        if (pair := (id(kind_before), id(kind))) not in are_equal:
            are_equal[pair] = list(kind_before.values()) == list(kind.values())
        if not are_equal[pair]:
            carriers = _with_ids(spot, kind)
        made[spot] = kind, carriers
        cells += carriers
    return cells


def _with_ids(spot: Spot, kind: Kind) -> list[Carrier]:
    """A row's carriers, with the ids and keys that they have unless another row's are the same."""
    site, name, lat, lon = spot
    start, has_id = key_start(*spot), name != ""
    return [
        draft.at(site, (name or site) + draft.endings[has_id], lat, lon, start + draft.key_endings[has_id])
        for draft in kind.values()
    ]


def _merged(*drafts: CarrierKind) -> CarrierKind:
    """One of two equal cells. A doubt goes only if the other row states that value, and is free of doubt."""
    best = min(drafts, key=_how_assumed)
    first, second = (draft.model for draft in drafts)
    doubts = {
        doubt
        for one, other in ((first, second), (second, first))
        for doubt in one.doubts
        if doubt.about in other.assumed | other.defaulted | {each.about for each in other.doubts}
    }
    if doubts == set(best.model.doubts):
        return best
    return CarrierKind.of(replace(best.model, doubts=tuple(sorted(doubts))))


def _how_assumed(draft: CarrierKind) -> tuple[int, int, list[str]]:
    carrier = draft.model
    return len(carrier.assumed), len(carrier.defaulted), sorted(carrier.assumed | carrier.defaulted)
