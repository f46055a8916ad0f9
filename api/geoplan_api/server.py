"""Serving on loopback."""

import contextlib
import os
import socket
from collections.abc import Mapping

import uvicorn

from geoplan.engine.results import Results
from geoplan.errors import InputError
from geoplan.study.study import Study
from geoplan_api.app import PREFIX, create_app

_LOOPBACK = "127.0.0.1"


def serve_on_loopback(studies: Mapping[str, Study | Results], port: int) -> None:
    """Serve until interrupted. Port 0 takes any free one."""
    try:
        listener = socket.create_server((_LOOPBACK, port))
    except OSError as error:
        cause = os.strerror(error.errno or 0)
        raise InputError(f"Port {port} cannot be used: {cause}. Choose another with --port.") from error
    with listener, contextlib.suppress(KeyboardInterrupt):
        address = f"http://{_LOOPBACK}:{listener.getsockname()[1]}"
        print(
            f"The maps are at {address}/ and the API at {address}{PREFIX}/docs. Stop with Ctrl-C.", flush=True
        )
        uvicorn.Server(uvicorn.Config(create_app(studies), log_level="warning")).run([listener])
