"""Lanes: 16 single-precision numbers that compiled code treats as one, on the processor's SIMD units.

A formula written with the operators and the functions here runs on lanes in a kernel, and on plain floats,
in double precision, in Python. A plain number that meets lanes is spread over them. Comparing lanes gives a
mask, for `where` and `any_of`. Only `any_of`, `lowest`, `highest` and `sum_of` look across lanes.
"""

from geoplan.simd.arithmetic import (
    any_of,
    broadcast,
    floor,
    highest,
    lane_numbers,
    lowest,
    maximum,
    minimum,
    sqrt,
    sum_of,
    where,
)
from geoplan.simd.elementary import LN10, atan2, exp, ln, log10, log_sum_exp, logistic, power, sin
from geoplan.simd.kinds import WIDTH, Lanes, Real
from geoplan.simd.memory import broadcast_at, gather, gather_pairs, load, prefetch, store, store_places

__all__ = [
    "LN10",
    "WIDTH",
    "Lanes",
    "Real",
    "any_of",
    "atan2",
    "broadcast",
    "broadcast_at",
    "exp",
    "floor",
    "gather",
    "gather_pairs",
    "highest",
    "lane_numbers",
    "ln",
    "load",
    "log10",
    "log_sum_exp",
    "logistic",
    "lowest",
    "maximum",
    "minimum",
    "power",
    "prefetch",
    "sin",
    "sqrt",
    "store",
    "store_places",
    "sum_of",
    "where",
]
