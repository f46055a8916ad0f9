"""Slow answers as jobs. The protocol is that of RFC 7240, 4.1. Remedies: path B in ../shared/PITFALLS.md."""

import contextlib
import functools
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from unittest import mock

import psutil
import pytest

from benchmarks.server import STUDIES
from geoplan_api import runner
from geoplan_api.jobs import slot
from geoplan_api.jobs.state import UNFINISHED
from geoplan_api.routes import remedies
from geoplan_api.settings import Limits
from tests.api.held_tasks import as_a_remedy, importable_by_workers
from tests.api.serving import csv_of, edit, serving, successes, take_in_with_results, token_for
from tests.planning.test_remedies import border

S = f"{STUDIES}/s"
ASYNC = {"prefer": "respond-async"}


@pytest.fixture
def start(shop, tmp_path_factory):
    """Starts a service with the study `s`."""
    with contextlib.ExitStack() as stack:

        def started(**settings):
            client = stack.enter_context(serving(tmp_path_factory.mktemp("data"), **settings))
            take_in_with_results(client, shop.file(border(shop)))
            return client

        yield started


@pytest.fixture
def gates(tmp_path_factory):
    """The job of `GET /remedies?cell=NAME` runs until the file NAME exists in this folder."""
    folder = tmp_path_factory.mktemp("gates")
    with (
        mock.patch.object(remedies, "_mend_cell", functools.partial(as_a_remedy, folder)),
        importable_by_workers(),
    ):
        yield folder


def submit(client, cell, headers=None):
    answer = client.get(f"{S}/remedies", params={"cell": cell}, headers=ASYNC | (headers or {}))
    assert answer.status_code == 202, answer.text
    return answer.headers["location"]


def eventually(holds):
    deadline_s = time.monotonic() + 120
    while not (found := holds()):
        assert time.monotonic() < deadline_s
        time.sleep(0.02)
    return found


def when(client, job, headers=None, **members):
    """The job, once it has these members."""
    return eventually(
        lambda: members.items() <= (it := client.get(job, headers=headers).json()).items() and it
    )


def processes_in(gates):
    return list(map(int, (gates / "started").read_text().split()))


def test_zones_headroom_remedies_and_every_pdf_are_offered_as_jobs():
    accepted = {route for _, route, status, _ in successes() if status == 202}
    for _, route, _, content in successes():
        is_slow = any(word in route for word in ("/zones", "/headroom", "/deviation-area", "/remedies"))
        if is_slow or ("application/pdf" in content and "/jobs" not in route):
            assert route in accepted


def test_a_job_gives_what_its_route_gives_a_program_that_waits(start):
    client, route = start(), f"{S}/remedies?cell=S&max_power_cut_db=30"
    accepted = client.get(route, headers={"prefer": "wait=0, Respond-Async"})
    assert accepted.status_code == 202
    assert accepted.headers["preference-applied"] == "respond-async"
    job = when(client, accepted.headers["location"], status="done")
    assert (job["kind"], job["revision"], job["progress"]) == ("remedies", 1, 1)
    answer = client.get(job["result"]).json()
    assert answer["remedy"]["options"][0]["power_cut_db"] == 23.4  # it is 23.32 dB over the aligned level
    assert client.get(route).json() == answer

    refused = submit(client, "absent")
    assert "no such cell" in when(client, refused, status="failed")["error"]
    assert client.get(f"{refused}/result").status_code == 404


def test_identical_lists_and_all_formats_of_a_document_are_worked_out_once(start):
    client = start()
    with mock.patch.object(slot.Slot, "run", autospec=True, side_effect=slot.Slot.run) as run:
        for eirp_dbm in (62, 62, 63):
            client.post(f"{S}/remedies/list", content=csv_of({"eirp_dbm": eirp_dbm})).raise_for_status()
        assert run.call_count == 2
        assert client.get(f"{S}/reports/notification.geojson").status_code == 422  # it has no areas
        assert client.get(f"{S}/reports/article3.xlsx").content.startswith(b"PK")
        assert client.get(f"{S}/reports/article3.pdf").content.startswith(b"%PDF")
        assert run.call_count == 4


def test_shared_work_goes_on_until_its_last_job_is_cancelled(start, gates):
    client = start(limits=Limits(jobs_at_once=1))
    first, second, behind = submit(client, "a"), submit(client, "a"), submit(client, "b")
    eventually(lambda: client.get(first).json()["progress"] > 0)
    assert client.get(f"{first}/result").status_code == 503
    assert client.delete(first).json()["status"] == "cancelled"
    assert client.get(f"{first}/result").status_code == 409
    assert client.get(second).json()["status"] == "running"
    assert client.get(behind).json()["status"] == "queued"
    client.delete(second)
    (gates / "b").touch()
    when(client, behind, status="done")
    assert len(processes_in(gates)) == 2
    assert client.delete(behind).json()["status"] == "done"

    (gates / "a").touch()
    when(client, submit(client, "a"), status="done")


def test_a_program_that_waits_is_told_when_its_job_is_cancelled(start, gates):
    client = start()
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(client.get, f"{S}/remedies?cell=a")
        (job,) = eventually(lambda: client.get(f"{S}/jobs").json()["items"])
        client.delete(f"{S}/jobs/{job['id']}")
        assert waiting.result().status_code == 409


def test_a_user_has_only_its_own_jobs_and_shares_no_work_with_another_role(start, gates):
    client = start()
    operator, colleague = token_for(client, "operator", "Op"), token_for(client, "administrator")
    (gates / "a").touch()
    ours = submit(client, "a")
    when(client, ours, status="done")
    theirs = submit(client, "a", operator)
    when(client, theirs, operator, status="done")
    assert len(processes_in(gates)) == 2
    assert len(client.get(f"{S}/jobs", headers=operator).json()["items"]) == 1
    absent = client.get(f"{S}/jobs/none").json()
    for headers in (operator, colleague):
        for method, route in (("GET", ours), ("DELETE", ours), ("GET", f"{ours}/result")):
            assert client.request(method, route, headers=headers).json() == absent
    client.service.store.unpublish("s")
    assert client.get(f"{theirs}/result", headers=operator).status_code == 404


def test_one_users_many_jobs_are_limited_and_let_anothers_pass(start, gates):
    client = start(limits=Limits(unfinished_jobs=3))
    *_, third = (submit(client, name) for name in "abc")
    assert client.get(f"{S}/remedies?cell=d", headers=ASYNC).status_code == 429
    eventually(lambda: (gates / "started").exists() and len(processes_in(gates)) == 2)
    colleague = token_for(client, "administrator")
    theirs = submit(client, "d", colleague)
    (gates / "a").touch()
    when(client, theirs, colleague, status="running")
    assert client.get(third).json()["status"] == "queued"


@pytest.mark.parametrize("limit", [{"finished_jobs": 1}, {"job_results_bytes": 100}])
def test_old_results_leave_the_disk(start, gates, limit):
    client = start(limits=Limits(**limit))
    for name in "abc":
        (gates / name).touch()
        when(client, submit(client, name), status="done")
    assert len(client.get(f"{S}/jobs").json()["items"]) == 1
    eventually(lambda: len(list(client.service.store.blobs.scratch.rglob("answer.json"))) == 1)


def test_a_job_that_runs_too_long_fails(start, gates):
    client = start(limits=Limits(job_s=0.06))
    answer = client.get(f"{S}/remedies?cell=a")
    (gates / "a").touch()
    assert answer.status_code == 413
    assert "longer than the limit" in answer.json()["detail"]


@pytest.mark.slow
def test_a_crash_fails_one_job_and_a_deaf_task_is_killed(start, gates):
    client = start(job_processes=True, limits=Limits(jobs_at_once=1))
    crashing, deaf = submit(client, "crash"), submit(client, "deaf")
    assert "fault of geoplan's" in when(client, crashing, status="failed")["error"]
    assert client.get(f"{crashing}/result").status_code == 500
    when(client, deaf, status="running", compiling=True)
    with mock.patch.object(slot.Slot, "longest_stop_s", 0.1):
        assert not client.delete(deaf).json()["compiling"]
        eventually(lambda: not psutil.pid_exists(processes_in(gates)[0]))


@pytest.mark.slow
def test_an_edit_is_run_beside_a_job_and_its_document_waits_for_its_maps(start, gates):
    client, stored, adopt = start(running=True), threading.Event(), runner.adopt
    slow = submit(client, "a")
    when(client, slow, status="running")
    with mock.patch.object(runner, "adopt", lambda *paths: stored.wait(120) and adopt(*paths)):
        edit(client, "sites/1?filename=sites.csv", content=csv_of({"eirp_dbm": 40})).raise_for_status()
        when(client, S, results_revision=2)
        document = client.get(f"{S}/reports/article3.xlsx", headers=ASYNC).headers["location"]
        (gates / "b").touch()
        when(client, submit(client, "b"), status="done")  # so the document holds no worker
        when(client, document, status="queued", revision=2)
        stored.set()
        when(client, document, status="done")
    (gates / "a").touch()
    result = client.get(when(client, slow, status="done")["result"])
    assert result.json()["revision"] == 1
    assert result.headers["geoplan-out-of-date"] == "true"


def test_a_document_finishes_though_a_further_edit_replaces_the_run_of_its_maps(start):
    client, stored, adopt = start(running=True), threading.Event(), runner.adopt

    def document_after_an_edit(eirp_dbm, revision):
        edit(client, "sites/1?filename=s.csv", content=csv_of({"eirp_dbm": eirp_dbm})).raise_for_status()
        when(client, S, results_revision=revision)
        return client.get(f"{S}/reports/article3.xlsx", headers=ASYNC).headers["location"]

    def ended(job):
        return eventually(lambda: (it := client.get(job).json())["status"] not in UNFINISHED and it)

    with mock.patch.object(runner, "adopt", lambda *paths: stored.wait(120) and adopt(*paths)):
        document = document_after_an_edit(40, 2)
        edit(client, "sites/1?filename=s.csv", content=csv_of({"eirp_dbm": 41})).raise_for_status()
        stored.set()
        assert ended(document)["error"] is None
        assert client.get(f"{document}/result").headers["geoplan-revision"] == "2"

        when(client, S, status="ready")
        stored.clear()
        document = document_after_an_edit(42, 4)
        client.service.store.cancel("s")  # which a waiting document must not undo
        assert "The run was cancelled" in ended(document)["error"]
        stored.set()


def test_the_progress_of_a_job_fills_once_for_each_stage(start, gates):
    client = start()
    assert when(client, submit(client, "a"), progress=0.5)["stage"] == 1
    assert when(client, submit(client, "second"), progress=0.5)["stage"] == 2
