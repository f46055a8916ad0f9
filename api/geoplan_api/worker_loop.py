"""What every worker process does: taking the service's requests, stopping when asked, and answering.

The service and a worker send each other pickles. A worker ends when the service does.
"""

import contextlib
import ctypes
import gc
import os
import pickle
import sys
import threading
from abc import ABC, abstractmethod
from concurrent.futures import CancelledError
from queue import Empty, SimpleQueue
from typing import IO, Any

from geoplan.compiling import watching_compilation
from geoplan.io.outputs.terminal import escaping

_IDLE_S = 10  # after which there is time to collect garbage


class WorkerLoop(ABC):
    """Does what the service asks, one thing at a time. The request "stop" is for the last "run"."""

    def __init__(self, answers: IO[bytes]) -> None:
        self._answers, self._saying = answers, threading.Lock()
        self._tasks = SimpleQueue[tuple[str, dict[str, Any]]]()
        self._stop = threading.Event()

    @classmethod
    def main(cls, niceness: int) -> None:
        """Work for the service that started this process, at a lower priority than it has."""
        sys.stderr = escaping(sys.stderr)  # which is the service's terminal
        # The pipes move aside. On Windows, a library that is loading would wait for a pending read of
        # standard input; and whatever a library prints must not be taken for a message.
        requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(2, 1)
        with contextlib.suppress(AttributeError, OSError):
            os.nice(niceness)
        gc.set_threshold(500_000, 10, 100)  # searching the workspaces for cycles would add a third to an edit
        sys.setswitchinterval(0.001)  # or a thread that leaves a kernel waits 5 ms for a busy one
        worker = cls(answers)
        threading.Thread(target=worker._listen, args=(requests,), daemon=True).start()
        with watching_compilation(lambda is_compiling: worker._say("compiling", is_compiling)):
            worker._work()

    @abstractmethod
    def do(self, name: str, arguments: dict[str, Any]) -> None:
        """Carry out one request."""

    def _listen(self, requests: IO[bytes]) -> None:
        """Queue the service's requests. Exit once it closes its end, as it does even if it is killed."""
        try:
            while True:
                name, arguments = pickle.load(requests)
                if name == "stop":
                    self._stop.set()
                    continue
                if name == "run":
                    self._stop.clear()
                self._tasks.put((name, arguments))
        finally:
            os._exit(1)

    def _work(self) -> None:
        """Do each queued task. A fault of geoplan's ends the process, and all that it holds."""
        while True:
            try:
                name, arguments = self._tasks.get(timeout=_IDLE_S)
            except Empty:
                gc.collect()
                name, arguments = self._tasks.get()
            self.do(name, arguments)
            if name == "run":
                gc.collect(0)  # now, so that the next run seldom has to

    def _progress(self, done: int, total: int) -> None:
        self._check_stop()
        if total:
            self._say("progress", done, total)

    def _check_stop(self) -> None:
        if self._stop.is_set():
            raise CancelledError

    def _say(self, *message: object) -> None:
        with self._saying:
            pickle.dump(message, self._answers)  # the service reads a long one while the rest is written
            self._answers.flush()


def release_memory() -> None:
    """Return to the system what the threads have freed, which would otherwise stay with the process."""
    if sys.platform == "linux":
        with contextlib.suppress(AttributeError):  # only glibc has it, and only glibc needs it
            ctypes.CDLL(None).malloc_trim(0)
