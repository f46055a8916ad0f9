"""Lanes: 16 single-precision numbers that compiled code treats as one, on the processor's SIMD units.

A formula written with the operators and the functions here runs on lanes in a kernel, and on plain floats,
in double precision, in Python. A plain number that meets lanes is spread over them. Comparing lanes gives a
mask, for `where` and `any_of`. Only `any_of`, `lowest`, `highest` and `sum_of` look across lanes.
"""

from geoplan.lanes.arithmetic import (
    any_of,
    floor,
    highest,
    lane_numbers,
    larger,
    lowest,
    smaller,
    spread,
    sqrt,
    sum_of,
    where,
)
from geoplan.lanes.elementary import LN10, atan2, exp, ln, log10, log_sum_exp, logistic, power, sin
from geoplan.lanes.kinds import WIDTH, Lanes, Real
from geoplan.lanes.memory import gather, gather_pairs, load, spread_at, store, store_places

__all__ = [
    "LN10",
    "WIDTH",
    "Lanes",
    "Real",
    "any_of",
    "atan2",
    "exp",
    "floor",
    "gather",
    "gather_pairs",
    "highest",
    "lane_numbers",
    "larger",
    "ln",
    "load",
    "log10",
    "log_sum_exp",
    "logistic",
    "lowest",
    "power",
    "sin",
    "smaller",
    "spread",
    "spread_at",
    "sqrt",
    "store",
    "store_places",
    "sum_of",
    "where",
]
