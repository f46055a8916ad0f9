"""Giving a cell a preferential PCI."""

import math
from collections.abc import Collection, Iterable

import numpy as np

from geoplan.checks.radiation import in_reach, positions
from geoplan.geo.geodesy import toward
from geoplan.rules.border_levels import LTE_PCI_COUNT
from geoplan.study.cell import Cell
from geoplan.study.study import Study

_BESIDE_DEG = 0.01  # far more than a coordinated cell may stand from its agreed place


def preferential_pcis(study: Study, subjects: Collection[str]) -> frozenset[int]:
    """The PCIs that are ours at every border with one of these subjects that shares them out."""
    borders = (border for border in study.borders if not set(border.subjects).isdisjoint(subjects))
    sets = [pcis for border in borders if (pcis := border.rules.preferential_pci)]
    return frozenset.intersection(*sets) if sets else frozenset()


def spare_pci(cell: Cell, allowed: frozenset[int], network: Iterable[Cell]) -> int | None:
    """Of some PCIs, that whose nearest user on the cell's frequencies is farthest; modulo 3 it stays."""
    if not allowed:
        return None
    users = [
        other
        for other in network
        if other.pci in allowed
        and other.operator == cell.operator
        and other.carrier.span.shared_mhz(cell.carrier.span)
    ]
    nearest_km = dict.fromkeys(sorted(allowed), math.inf)
    distances_km = toward(cell.lon, cell.lat, *positions(users)).distance_km if users else np.empty(0)
    for other, km in zip(users, distances_km.tolist(), strict=True):
        nearest_km[other.pci or 0] = min(nearest_km[other.pci or 0], km)
    return max(nearest_km, key=lambda pci: (cell.pci is None or pci % 3 == cell.pci % 3, nearest_km[pci]))


def judged_alike(study: Study, cell: Cell, first: int, second: int) -> bool:
    """Whether a cell surely gets the same findings with either PCI."""
    for border in study.outgoing_borders:
        ours = border.rules.preferential_pci or frozenset()
        differs = (first % LTE_PCI_COUNT in ours) != (second % LTE_PCI_COUNT in ours)
        if differs and any(in_reach([cell], each, border.range_km) for each in border.test_points.values()):
            return False
        for agreed in (each.cell for each in border.coordinated if each.cell.pci in (first, second)):
            if max(abs(agreed.lat - cell.lat), abs(agreed.lon - cell.lon)) < _BESIDE_DEG:
                return False
    return True
