"""Which case governs a channel where several statements about it meet."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from geoplan.rules.mask import Case


class Entry(NamedTuple):
    """What a region says of one channel."""

    case: Case
    in_use: bool = False
    priority: float = 0.0


def precedence(entry: Entry | None) -> tuple[bool, float, int]:
    """Where regions overlap, the highest of these governs.

    Case A on a channel in use always wins, then the higher priority, then the stricter case. A region that
    says nothing of the channel yields to any that does.
    """
    if entry is None:
        return False, -math.inf, 0
    return entry.in_use and entry.case == Case.A, entry.priority, -list(Case).index(entry.case)


def describe_channels(channels: Iterable[int]) -> str:
    """Channels as a study writes them: `21-48 60`."""
    runs: list[list[int]] = []
    for channel in sorted(set(channels)):
        if runs and runs[-1][-1] == channel - 1:
            runs[-1][1:] = [channel]
        else:
            runs.append([channel])
    return " ".join("-".join(map(str, run)) for run in runs)
