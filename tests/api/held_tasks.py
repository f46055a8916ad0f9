"""Tasks for the tests of jobs. They are in a module of their own, which a worker process imports."""

import os
import time
from pathlib import Path
from unittest import mock

from geoplan.compiling import report_compiling


def importable_by_workers():
    """While it lasts, new processes find this module, which is not installed."""
    paths = str(Path(__file__).parents[2]), os.environ.get("PYTHONPATH")
    return mock.patch.dict(os.environ, PYTHONPATH=os.pathsep.join(filter(None, paths)))


def until_released(gate, job, *, listens=True, compiles=False):
    """Note its process in the gate's folder, and report that it is half done until the gate's file exists."""
    with (gate.parent / "started").open("a") as file:
        print(os.getpid(), file=file)
    job.progress(0, 0)  # as for a headroom map, whose size the engine does not know
    job.progress(1, 2)
    if compiles:
        report_compiling(True)
    while not gate.exists():
        time.sleep(0.01)
        if listens:
            job.progress(1, 2)


def after_the_gate(gate, task, job, **arguments):
    until_released(gate, job)
    task(job, **arguments)


def as_a_remedy(folder, cell, _bounds, job):
    """Stands in for the task of `GET /remedies`. The cell's name says how it behaves, and names its gate."""
    if cell == "crash":
        os._exit(1)
    if cell == "second":  # a whole stage goes before
        job.progress(0, 1)
        job.progress(1, 1)
    until_released(folder / cell, job, listens=cell != "deaf", compiles=cell == "deaf")
    cautions = {"made_up": "", "unchecked": ""}
    job.write_answer({"remedy": None, "coverage_basis": "", **cautions, "revision": job.access.revision})
