"""Keeping a worker process: starting it, following its task, and ending it."""

import contextlib
import math
import time
from collections.abc import Callable, Iterator
from queue import Empty, SimpleQueue
from typing import Any

from geoplan_api.loading import TemporaryCheckout
from geoplan_api.progress import StageProgress
from geoplan_api.settings import Settings
from geoplan_api.store.blobs import Blobs
from geoplan_api.worker_process import WorkerProcess

Message = tuple[Any, ...]


class Supervisor:
    """Has one task done at a time, by a worker that it starts when it first needs one."""

    worker_module: str
    poll_s: float  # between looks at whether a task must stop
    longest_stop_s: float  # a worker that has not stopped a task by then is killed

    def __init__(self, blobs: Blobs, settings: Settings) -> None:
        self._blobs, self._settings = blobs, settings
        self._inbox = SimpleQueue[Message]()
        self._checkouts: dict[str, TemporaryCheckout] = {}
        self.worker: WorkerProcess | None = None

    def wake(self) -> None:
        """End any wait for a message, so that whatever has changed is seen now."""
        self._inbox.put(("woken",))

    def end_worker_if_unfit(self) -> None:
        """End a worker that has died, or that holds more memory than it may keep between tasks."""
        if self.worker and not self.worker.is_within(self._settings.workspace_memory_gb):
            self.end_worker()

    def end_worker(self) -> None:
        """End the process. The next task starts another."""
        if worker := self.worker:
            self.worker = None
            worker.kill()
            self._checkouts.clear()
            self._inbox = SimpleQueue()

    def _checkout(self, name: str) -> TemporaryCheckout:
        """A folder that lasts as long as the worker, and is removed for it even if it is killed."""
        if name not in self._checkouts:
            self._checkouts[name] = TemporaryCheckout(self._blobs, {})
        return self._checkouts[name]

    def _next_message(self, timeout_s: float) -> Message:
        with contextlib.suppress(Empty):
            return self._inbox.get(timeout=timeout_s)
        return ("woken",)

    def _messages(self, request: dict[str, Any], must_stop: Callable[[], bool]) -> Iterator[Message]:
        """Start a task, and give its messages, at least one in each `poll_s`.

        Progress comes as ("progress", StageProgress). The last is ("ended", error) or ("died",); but a task
        that was cut short because of `must_stop` has neither.
        """
        worker = self.worker = self.worker or WorkerProcess(self._inbox.put, self.worker_module)
        worker.ask("run", **request)
        stage, last_done = 0, math.inf
        next_look_s, kill_s = 0.0, math.inf
        while time.monotonic() < kill_s:
            match message := self._next_message(self.poll_s):
                case "progress", done, total:
                    stage += done == 0 or done < last_done  # a stage may first tell of its first result
                    last_done = done if done < total else math.inf
                    message = "progress", StageProgress(stage, round(done / total, 3))
                case "ended", error if error and kill_s < math.inf:
                    return
                case ("died",):
                    self.end_worker()
                case ("woken",):
                    next_look_s = 0.0
            yield message
            if message[0] in ("ended", "died"):
                return
            if kill_s == math.inf and (now_s := time.monotonic()) >= next_look_s:
                next_look_s = now_s + self.poll_s
                if must_stop():
                    worker.ask("stop")
                    kill_s = now_s + self.longest_stop_s
        self.end_worker()
