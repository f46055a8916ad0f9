"""Work on neighbouring masts, in small groups that an edit elsewhere leaves as they are."""

import math
import zlib
from collections.abc import Callable, Iterable, Iterator
from itertools import groupby
from typing import TypeVar

from geoplan.prediction.loss import Mast

Item = TypeVar("Item")

_SQUARE_DEG = 0.25  # masts on one such square read the same terrain
_PLACES_IN_GROUP = 8  # on average
_MOST_IN_GROUP = 16


def neighbourhoods(items: Iterable[Item], mast_of: Callable[[Item], Mast]) -> Iterator[list[Item]]:
    """The items in groups, square by square from the north-west.

    A group ends where a mast's own position says so, and not by a count from the start. So a new or moved
    mast changes only the group that it joins or leaves, and the others are still found in the cache.
    """

    def square(item: Item) -> tuple[int, int]:
        mast = mast_of(item)
        return math.floor(-mast.lat / _SQUARE_DEG), math.floor(mast.lon / _SQUARE_DEG)

    for _, near in groupby(sorted(items, key=lambda item: (square(item), mast_of(item))), key=square):
        run: list[Item] = []
        for (lat, lon), here in groupby(near, key=lambda item: mast_of(item)[:2]):
            run += here
            if zlib.crc32(f"{lat:.6f} {lon:.6f}".encode()) % _PLACES_IN_GROUP == 0:
                yield from _evenly(run)
                run = []
        yield from _evenly(run)


def _evenly(items: list[Item]) -> Iterator[list[Item]]:
    count = math.ceil(len(items) / _MOST_IN_GROUP)
    return (items[len(items) * i // count : len(items) * (i + 1) // count] for i in range(count))
