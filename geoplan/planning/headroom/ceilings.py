"""What each rule allows at some places, and which one binds."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from geoplan.arrays import FloatArray, IntArray

NO_RULE = "no limit"

_SAME_WITHIN_DB = 0.01


class Ceiling(NamedTuple):
    """One rule's EIRP in dBm at each place: inf where it sets no limit, and -inf where it allows no station.

    The first row surely passes, and over the second surely not. They differ where a fact is missing.
    """

    rule: str
    sure_and_most_dbm: FloatArray


def unlimited(*shape: int) -> FloatArray:
    """The two rows of a ceiling that binds nowhere yet."""
    return np.full((2, *shape), math.inf)


class Lowest(NamedTuple):
    """The lowest of several ceilings at each place."""

    eirp_dbm: FloatArray  # NaN where it is unknown
    sure_dbm: FloatArray
    rule: IntArray  # its index in `rules`
    rules: list[str]


def lowest(ceilings: Iterable[Ceiling], places: int) -> Lowest:
    """The least at each place. It is unknown if what is missing could lower it."""
    sure, most = unlimited(places)
    rule = np.zeros(places, np.int64)
    rules = [NO_RULE]
    for name, (its_sure, its_most) in ceilings:
        if name not in rules:
            rules.append(name)
        rule[(its_sure < sure) | ((its_sure == sure) & (its_most < most))] = rules.index(name)
        sure, most = np.minimum(sure, its_sure), np.minimum(most, its_most)
    return Lowest(np.where(sure + _SAME_WITHIN_DB >= most, sure, math.nan), sure, rule, rules)
