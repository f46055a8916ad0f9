"""Needs become jobs: each distinct loss once, and neighbouring masts together."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import Any

from geoplan.checks.base import Job, Need
from geoplan.checks.mast_groups import neighbourhoods
from geoplan.prediction.loss import Loss
from geoplan.prediction.requests import AreaRequest

_MOST_PIXELS_IN_JOB = 2_000_000


def as_jobs(needs: Iterable[Need]) -> Iterator[Job]:
    """Jobs that hand every need its part."""
    sharing = defaultdict(list)
    for need in needs:
        sharing[need.request.key].append(need)
    for neighbours in neighbourhoods(sharing.values(), lambda alike: alike[0].request.mast):
        for batch in _within_memory(neighbours):
            run = partial(_reduce, [[need.reduce for need in alike] for alike in batch])
            take = partial(_take, [need for alike in batch for need in alike])
            yield Job([alike[0].request for alike in batch], run, take)


def _within_memory(groups: Iterable[list[Need]]) -> Iterator[list[list[Need]]]:
    batch: list[list[Need]] = []
    pixels = 0
    for alike in groups:
        batch.append(alike)
        if isinstance(request := alike[0].request, AreaRequest):
            pixels += math.prod(request.window.shape)
        if pixels >= _MOST_PIXELS_IN_JOB:
            yield batch
            batch, pixels = [], 0
    if batch:
        yield batch


def _reduce(reductions: Sequence[Sequence[Callable[[Loss], Any]]], losses: Iterable[Loss]) -> list[Any]:
    return [reduce(loss) for each, loss in zip(reductions, losses, strict=True) for reduce in each]


def _take(needs: Sequence[Need], parts: Sequence[Any]) -> None:
    for need, part in zip(needs, parts, strict=True):
        need.take(part)
