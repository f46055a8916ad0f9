"""Services for tests: behind a test client, and on loopback for a browser."""

import contextlib
import io
import socket
import threading
import zipfile

import uvicorn
from fastapi.testclient import TestClient

from benchmarks.server import STUDIES
from geoplan_api.app import create_app
from geoplan_api.service import Service
from geoplan_api.settings import Limits, Settings

SMALL = "[grid]\nradius_km = 2\n"
COARSE = Limits(headroom_pixels=100)


@contextlib.contextmanager
def serving(data, *, running=False, **settings):
    """A client, with its `service`. Queued jobs stay queued unless it is `running`."""
    with contextlib.closing(Service(Settings(data, **settings))) as service:
        client = TestClient(create_app(service), "http://127.0.0.1", raise_server_exceptions=False)
        client.service = service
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


def tab(page, name):
    page.get_by_role("tab", name=name).click()
    return page.get_by_role("tabpanel", name=name)


def zipped(folder, **more):
    """The files of a folder, and some more, as a zip."""
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in (
            {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()} | more
        ).items():
            archive.writestr(name, data)
    return content.getvalue()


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
