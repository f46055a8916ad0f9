"""What the service sends to a job's worker process, and what the task is given there."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import pydantic

from geoplan.prediction.engine.engine import Progress
from geoplan_api.loading import TemporaryCheckout
from geoplan_api.store.tokens import User
from geoplan_api.study_access import StudyAccess

ANSWER_FILE = "answer.json"


class RevisionFolder(NamedTuple):
    """The files of a revision. They last while the service holds this; a worker's copy only borrows them."""

    number: int
    files: TemporaryCheckout
    lent: Mapping[str, Path]


@dataclass
class JobContext:
    """The revision as the job's user may use it, and an empty folder for the task's results."""

    access: StudyAccess
    folder: Path
    progress: Progress  # it raises CancelledError once nobody wants the results

    def write_answer(self, answer: object, model: Any = Any) -> None:
        """Write the result that is JSON, after validating it as FastAPI would a route's."""
        adapter = pydantic.TypeAdapter(model)
        (self.folder / ANSWER_FILE).write_bytes(adapter.dump_json(adapter.validate_python(answer)))


# A function of a module, with its other arguments bound by `functools.partial`, so that it can be pickled.
# It takes a JobContext, and writes every format of its result, so that one computation serves them all.
Task = Callable[..., None]


class Order(NamedTuple):
    """A task, with the revision that it is about and the user for whom it is done.

    `late_arguments` is called in the service just before the task starts, and gives further keyword
    arguments. While it gives None, the order waits and lets others pass.
    """

    study_id: str
    revision: RevisionFolder
    user: User
    task: Task
    late_arguments: Callable[[], dict[str, Any] | None] = dict
