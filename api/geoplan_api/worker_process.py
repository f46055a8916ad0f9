"""The service's end of the worker: starting it, sending it requests, and hearing its answers."""

import contextlib
import math
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from typing import IO, Any, cast

import psutil

_BETWEEN_KERNELS_S = 2.0  # so short a pause is part of one compilation


class WorkerProcess:
    """`hear` is called with each message, on another thread, and with ("died",) after the last."""

    def __init__(self, hear: Callable[[tuple[Any, ...]], None], module: str) -> None:
        command, pipe = [sys.executable, "-P", "-m", module], subprocess.PIPE
        self._process = subprocess.Popen(command, stdin=pipe, stdout=pipe, **_apart_from_the_terminal())
        self._requests, self._answers = cast(list[IO[bytes]], [self._process.stdin, self._process.stdout])
        self._sending = threading.Lock()
        self._compiles_until_s = -math.inf
        self._listener = threading.Thread(target=self._listen, args=(hear,), daemon=True)
        self._listener.start()
        self.pid = self._process.pid

    @property
    def is_compiling(self) -> bool:
        """Whether it is compiling kernels, as on their first use after an installation."""
        return time.monotonic() < self._compiles_until_s

    def is_within(self, memory_gb: float) -> bool:
        """Whether it is alive, and holds no more than so much memory."""
        with contextlib.suppress(psutil.NoSuchProcess):
            parent = psutil.Process(self.pid)  # which on Windows may only be a launcher
            used = sum(each.memory_info().rss for each in (parent, *parent.children()))
            return self._process.poll() is None and bool(used <= memory_gb * 1e9)
        return False

    def ask(self, name: str, **arguments: object) -> None:
        """Send a request. If the worker has died, `hear` learns of it."""
        with self._sending, contextlib.suppress(OSError, ValueError):
            self._requests.write(pickle.dumps((name, arguments)))
            self._requests.flush()

    def kill(self) -> None:
        """End it. Nothing is heard afterwards."""
        with contextlib.suppress(OSError), self._process:
            self._process.kill()
            with self._sending, contextlib.suppress(OSError):
                self._requests.close()
            self._listener.join()

    def _listen(self, hear: Callable[[tuple[Any, ...]], None]) -> None:
        try:
            with contextlib.suppress(EOFError, pickle.UnpicklingError):
                while True:
                    match pickle.load(self._answers):
                        case "compiling", True:
                            self._compiles_until_s = math.inf
                        case "compiling", False:
                            self._compiles_until_s = time.monotonic() + _BETWEEN_KERNELS_S
                        case message:
                            hear(message)
        finally:
            hear(("died",))


def _apart_from_the_terminal() -> dict[str, Any]:
    """How to start a process that Ctrl-C does not reach, so that stopping the service fails no job."""
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    return {"start_new_session": True}
