"""Services for tests: behind a test client, and on loopback for a browser."""

import contextlib
import functools
import io
import pickle
import re
import socket
import threading
import zipfile
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import jsonschema_rs
import pandas as pd
import uvicorn
from fastapi.testclient import TestClient

import geoplan
from benchmarks.server import STUDIES
from geoplan_api import supervisor
from geoplan_api.app import create_app
from geoplan_api.jobs.worker import JobWorker
from geoplan_api.service import Service
from geoplan_api.settings import Limits, Settings
from geoplan_api.worker_process import WorkerProcess
from tests.making import CELL

SMALL = "[grid]\nradius_km = 2\n"
COARSE = Limits(headroom_pixels=100)


@functools.cache
def openapi_document():
    return create_app(SimpleNamespace(settings=Settings(Path()))).openapi()


def successes():
    """Each operation, with the status and the media types of each successful response."""
    for route, methods in openapi_document()["paths"].items():
        for method, operation in methods.items():
            for status, response in operation["responses"].items():
                if status[0] == "2":
                    yield method, route, int(status), response.get("content", {})


def check_against_openapi(response):
    """A successful response has a media type that its route declares, and JSON has that type's schema."""
    asked = response.request.method.lower(), response.request.url.path
    for method, route, status, content in successes() if response.is_success else ():
        pattern = re.sub(r"\{\w+}", "[^/]+", route.replace(".", r"\."))
        if (method, status) == (asked[0], response.status_code) and re.fullmatch(pattern, asked[1]):
            media_type = response.headers["content-type"].partition(";")[0]
            assert media_type in content, f"{asked} sent {media_type}"
            if (schema := content[media_type]["schema"]).get("format") != "binary":
                response.read()
                whole = schema | {"components": openapi_document()["components"]}
                fault = next(jsonschema_rs.iter_errors(whole, response.json()), None)
                assert fault is None, f"{asked}, at {fault.instance_path}: {fault.message[:500]}"
            return


class WorkerThread:
    """Stands in for the process of jobs, whose start would cost each test seconds. All is still pickled."""

    is_compiling = False

    def __init__(self, hear):
        self._hear = hear
        pipe = SimpleNamespace(write=lambda data: hear(pickle.loads(data)), flush=lambda: None)
        self._worker = JobWorker(pipe)

    def ask(self, name, **arguments):
        if name == "stop":
            return self._worker._stop.set()
        self._worker._stop.clear()
        threading.Thread(target=self._do, args=(name, pickle.dumps(arguments)), daemon=True).start()

    def _do(self, name, arguments):
        try:
            self._worker.do(name, pickle.loads(arguments))
        except Exception:
            self._hear(("died",))
            raise

    def is_within(self, _memory_gb):
        return True

    def kill(self):
        pass


@contextlib.contextmanager
def serving(data, *, running=False, job_processes=False, **settings):
    """A client, with its `service`, that checks each response. Runs stay queued unless it is `running`."""

    def new_worker(hear, module):
        in_a_thread = module == JobWorker.__module__ and not job_processes
        return WorkerThread(hear) if in_a_thread else WorkerProcess(hear, module)

    with (
        mock.patch.object(supervisor, "WorkerProcess", new_worker),
        contextlib.closing(Service(Settings(data, **settings))) as service,
    ):
        client = TestClient(create_app(service), "http://127.0.0.1", raise_server_exceptions=False)
        client.service = service
        client.event_hooks["response"].append(check_against_openapi)
        with client if running else contextlib.nullcontext():
            yield client


@contextlib.contextmanager
def listening(data, **settings):
    """A running service, with its `address`. It is a thread of this process, so it starts at once."""
    with (
        contextlib.closing(Service(Settings(data, **settings))) as service,
        socket.create_server(("127.0.0.1", 0)) as listener,
    ):
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        service.address = f"http://127.0.0.1:{listener.getsockname()[1]}"
        server = uvicorn.Server(uvicorn.Config(create_app(service), log_config=None))
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        try:
            yield service
        finally:
            server.should_exit = True
            thread.join()


def zipped(folder, **more):
    """The files of a folder, and some more, as a zip."""
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in (
            {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()} | more
        ).items():
            archive.writestr(name, data)
    return content.getvalue()


def csv_of(*changes, usual=CELL):
    """A site list with a row for each set of changes. None leaves a value blank."""
    return pd.DataFrame([usual | each for each in changes]).to_csv(index=False).encode()


def upload(client, folder, study="s", **more):
    return client.post(
        STUDIES,
        params={"id": study},
        content=zipped(folder, **more),
        headers={"content-type": "application/zip"},
    )


def edit(client, route, method="PUT", study="s", **request):
    """An edit of the latest revision."""
    revision = client.get(f"{STUDIES}/{study}").headers["etag"]
    return client.request(method, f"{STUDIES}/{study}/{route}", headers={"if-match": revision}, **request)


def token_for(client, role, operator=""):
    """The headers of a new token."""
    return {"authorization": f"Bearer {client.service.tokens.make(role + operator, role, operator)}"}


def take_in_with_results(client, study_file):
    """Store a study as `s`, with the results of a run in this process."""
    geoplan.write_results(geoplan.run(geoplan.load_study(study_file)), study_file.parent / "results")
    client.service.take_in("s", study_file, study_file.parent / "results")


def rows(answer, *names):
    """Some properties of each feature of a page."""
    assert answer.status_code == 200, answer.text
    return [tuple(each["properties"][name] for name in names) for each in answer.json()["features"]]
