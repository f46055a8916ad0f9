"""The studies being served, and their runs."""

import logging
import tempfile
import threading
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Literal

from geoplan.engine.results import Results
from geoplan.engine.runner import run
from geoplan.errors import InputError
from geoplan.study.study import Study

_LOG = logging.getLogger(__name__)


class _StoppedError(Exception):
    """The service is shutting down."""


class ServedStudy:
    """A study, with its results once they are ready."""

    def __init__(self, study: Study | Results) -> None:
        self.study = study.study if isinstance(study, Results) else study
        self.results = study if isinstance(study, Results) else None
        self.failure = ""
        self.progress = 1.0 if self.results else 0.0
        self._files = tempfile.TemporaryDirectory(prefix="geoplan-")
        self._files_lock = threading.Lock()

    @property
    def status(self) -> Literal["running", "ready", "failed"]:
        """Where its run stands."""
        return "ready" if self.results else "failed" if self.failure else "running"

    def run(self, stop: threading.Event) -> None:
        """Run the study, unless told to stop."""

        def progress(done: int, total: int) -> None:
            if stop.is_set():
                raise _StoppedError
            self.progress = round(done / max(total, 1), 3)

        try:
            self.results, self.progress = run(self.study, progress=progress), 1.0
        except _StoppedError:
            self.failure = "The service stopped before the run ended."
        except InputError as error:
            _LOG.error("%s", error)
            self.failure = str(error)
        except Exception:
            _LOG.exception("The run failed.")
            self.failure = "The run failed by a fault of geoplan's. The server's log has the details."

    def file(self, name: str, write: Callable[[Path], object]) -> Path:
        """A file made from the results, which is written the first time that it is asked for."""
        path = Path(self._files.name) / name
        with self._files_lock:
            if not path.exists():
                write(partial := path.with_name(f"partial-{name}"))
                partial.replace(path)
        return path

    def close(self) -> None:
        """Remove its files."""
        self._files.cleanup()


class Catalogue(dict[str, ServedStudy]):
    """The served studies by id. Those without results are run one after another, in the background."""

    def __init__(self, studies: Mapping[str, Study | Results]) -> None:
        super().__init__({name: ServedStudy(study) for name, study in studies.items()})
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run_all, daemon=True)

    def start(self) -> None:
        """Begin the runs."""
        self._thread.start()

    def stop(self) -> None:
        """End the runs, and clean up."""
        self._stop.set()
        self._thread.join()
        for served in self.values():
            served.close()

    def _run_all(self) -> None:
        for served in self.values():
            if served.status == "running" and not self._stop.is_set():
                served.run(self._stop)
