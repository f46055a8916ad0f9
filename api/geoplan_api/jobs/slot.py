"""Does the work of jobs, one after another, in a worker process."""

import time
from concurrent.futures import CancelledError
from functools import partial
from typing import Any

from geoplan_api.errors import JobFaultError, TooLargeError
from geoplan_api.jobs.state import Work
from geoplan_api.jobs.tasks import Order
from geoplan_api.loading import TemporaryCheckout
from geoplan_api.supervisor import Supervisor

FAULT = "The job ended by a fault of geoplan's, or for lack of memory. The server's log has the details."


class Slot(Supervisor):
    """One of the places in which the queue has work done."""

    worker_module = "geoplan_api.jobs.worker"
    poll_s = 0.1
    longest_stop_s = 2.0

    def run(self, work: Work, order: Order, arguments: dict[str, Any]) -> TemporaryCheckout:
        """Give the folder of a task's results, or raise the error that it ended with."""
        self.end_worker_if_unfit()
        results = TemporaryCheckout(self._blobs, {})
        about = {"revision": order.revision, "user": order.user, "settings": self._settings}
        folders = {"out": results.folder, "scratch": self._checkout("scratch").folder}
        if error := self._follow(work, {"task": partial(order.task, **arguments), **about, **folders}):
            raise error
        return results

    def _follow(self, work: Work, request: dict[str, Any]) -> Exception | None:
        """Have a task done, unless it is no longer wanted or takes too long."""
        longest_s = self._settings.limits.job_s
        give_up_s = time.monotonic() + longest_s
        for message in self._messages(request, must_stop=lambda: work.status != "running"):
            match message:
                case "progress", progress:
                    work.progress = progress
                case "ended", Exception() | None as error:
                    return error
                case ("died",):
                    return JobFaultError(FAULT)
            work.is_compiling = bool(self.worker and self.worker.is_compiling)
            if time.monotonic() >= give_up_s:
                self.end_worker()
                cure = "Ask for less at once, or use the command line."
                return TooLargeError(
                    f"The job took longer than the limit of {longest_s / 60:g} minutes. {cure}"
                )
        return CancelledError()
