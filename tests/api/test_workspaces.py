"""The service holds workspaces. The expected findings and maps are those of a run of a new study."""

import threading
from concurrent.futures import ThreadPoolExecutor
from unittest import mock

import psutil
import pytest

from benchmarks.server import STUDIES, ended, until
from geoplan_api import runner
from geoplan_api.store import studies
from tests.api.serving import SMALL, edit, serving, upload

pytestmark = pytest.mark.slow

STUDY = f"{STUDIES}/s"


@pytest.fixture
def study(shop):
    shop.sites({"site": "a", "operator": "A"}, {"site": "b", "operator": "B", "lat": 50.1})
    shop.file(SMALL + shop.border(14), top='name = "Edited"')
    return shop


@pytest.fixture
def client(study, tmp_path_factory):
    with serving(tmp_path_factory.mktemp("data"), running=True) as client:
        assert upload(client, study.folder).status_code == 201
        assert until(client, ended)["status"] == "ready"
        yield client


def set_power(client, study, eirp_dbm):
    power = {"eirp_dbm": eirp_dbm}
    study.sites({"site": "a", "operator": "A"} | power, {"site": "b", "operator": "B", "lat": 50.1} | power)
    assert edit(client, "sites/1", content=(study.folder / "sites.csv").read_bytes()).status_code == 200


def features(client, route, study="s", **request):
    answer = client.get(f"{STUDIES}/{study}/{route}", **request)
    assert answer.status_code == 200, answer.text
    return answer.json()["features"]


def test_findings_are_served_before_the_guide_layers_and_equal_a_new_run(client, study):
    released, adopt = threading.Event(), runner.adopt
    operator = {"authorization": f"Bearer {client.service.tokens.make('o', 'operator', 'A')}"}
    asked = [
        (route, headers) for route in ("findings", "sites", "border_lines") for headers in ({}, operator)
    ]
    worker = client.service.runner.worker
    with mock.patch.object(runner, "adopt", lambda *paths: released.wait(60) and adopt(*paths)):
        set_power(client, study, 70)
        early = until(client, lambda each: each["results_revision"] == 2)
        assert (early["status"], early["out_of_date"]) == ("running", False)
        found = [features(client, route, headers=headers) for route, headers in asked]
        assert client.get(f"{STUDY}/comparison").json()["new"]["has_results"]
        with ThreadPoolExecutor() as pool:
            areas = pool.submit(features, client, "exceedances", headers=operator)
            field = pool.submit(client.get, f"{STUDY}/maps/field.tif")
            with pytest.raises(TimeoutError):
                field.result(0.3)
            released.set()
    complete = until(client, ended)
    assert complete["run"] != early["run"]
    assert complete["summary"]["verdicts"] == early["summary"]["verdicts"]
    assert client.service.runner.worker is worker

    upload(client, study.folder, "new")
    until(client, ended, "new")
    assert found == [features(client, route, "new", headers=headers) for route, headers in asked]
    assert areas.result() == features(client, "exceedances", "new", headers=operator)
    assert "area" in {each["properties"]["kind"] for each in areas.result()}
    assert field.result().content == client.get(f"{STUDIES}/new/maps/field.tif").content


def test_revisions_whose_results_were_never_made_or_are_gone_are_compared(client, study):
    with mock.patch.object(studies, "_RESULTS_KEPT", 1):
        for eirp_dbm in (40, 70, 61):
            set_power(client, study, eirp_dbm)
        until(client, ended)
    client.service._early._slots.clear()  # as after a restart
    assert not {2, 3} & {job.revision for job in client.service.intact_runs("s")}
    flips = features(client, "comparison/verdicts", params={"old": 2, "new": 3, "rule": "border"})
    changes = {(each["properties"]["old_verdict"], each["properties"]["new_verdict"]) for each in flips}
    assert ("pass", "exceeded") in changes
    assert client.get(STUDY).json()["results_revision"] == 4


def test_a_worker_that_dies_fails_its_run_alone_and_one_that_hangs_is_killed_on_cancelling(client, study):
    worker = psutil.Process(client.service.runner.worker.pid)
    worker.suspend()
    set_power(client, study, 70)
    until(client, lambda _: client.get(f"{STUDY}/runs").json()["items"][0]["status"] == "running")
    worker.kill()
    failed = until(client, ended)
    assert (failed["status"], failed["results_revision"]) == ("failed", 1)
    client.post(f"{STUDY}/runs")
    assert until(client, ended)["results_revision"] == 2

    worker = psutil.Process(client.service.runner.worker.pid)
    worker.suspend()
    with mock.patch.object(runner.Runner, "longest_stop_s", 0.1):
        set_power(client, study, 65)
        until(client, lambda _: client.get(f"{STUDY}/runs").json()["items"][0]["status"] == "running")
        assert client.delete(f"{STUDY}/runs").json()["results_revision"] == 2
        until(client, lambda _: not worker.is_running())


def test_a_worker_over_its_bound_on_memory_is_not_kept(study, tmp_path_factory):
    with serving(tmp_path_factory.mktemp("data"), running=True, workspace_memory_gb=0.01) as client:
        upload(client, study.folder)
        assert until(client, ended)["status"] == "ready"
        until(client, lambda _: client.service.runner.worker is None)
