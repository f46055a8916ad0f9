"""The progress of some work: by stages, and as one share that never falls."""

from typing import NamedTuple

_LEFT_AFTER_A_STAGE = 0.5
_MOST_BEFORE_THE_END = 0.95


class StageProgress(NamedTuple):
    """The stage that some work is at, from 1, and the share of that stage that is done."""

    stage: int = 0
    share: float = 0.0


def overall_share(stage: int, done: float) -> float:
    """The share of a run that is at a stage of predictions, counted from 1, of which a share is done.

    How many stages there are is known only at the end, so each takes half of what the earlier ones left.
    It shows that a run is moving, and is no estimate of time.
    """
    if stage < 1:
        return 0.0
    left = _LEFT_AFTER_A_STAGE ** (stage - 1) * (1 - done * (1 - _LEFT_AFTER_A_STAGE))
    return round(_MOST_BEFORE_THE_END * (1 - left), 3)
