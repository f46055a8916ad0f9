"""The application."""

from collections.abc import AsyncIterator, Awaitable, Callable, Mapping
from contextlib import asynccontextmanager

from fastapi import FastAPI, Request, Response
from fastapi.responses import RedirectResponse
from fastapi_offline import FastAPIOffline

from geoplan.engine.results import Results
from geoplan.study.study import Study
from geoplan.version import VERSION
from geoplan_api.problems import MEDIA_TYPE, Problem, answer_errors_with_problems, problem
from geoplan_api.routes import features, home, maps, studies
from geoplan_api.served import Catalogue

PREFIX = "/api/v1"

_LOOPBACK_NAMES = ("localhost", "127.0.0.1")
_PROBLEM = {
    "description": "A problem document.",
    "content": {MEDIA_TYPE: {"schema": Problem.model_json_schema()}},
}


def create_app(served: Mapping[str, Study | Results]) -> FastAPI:
    """The service for these studies, by id. Those that are not yet results are run when it starts."""
    catalogue = Catalogue(served)

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        catalogue.start()
        yield
        catalogue.stop()

    addresses = {"docs_url": f"{PREFIX}/docs", "openapi_url": f"{PREFIX}/openapi.json", "redoc_url": None}
    app = FastAPIOffline(title="geoplan", version=VERSION, lifespan=lifespan, **addresses)
    app.state.catalogue = catalogue
    for routes in (studies, features, maps):
        app.include_router(routes.router, prefix=PREFIX, responses={"4XX": _PROBLEM, "5XX": _PROBLEM})
    app.include_router(home.router)
    app.add_api_route("/docs", lambda: RedirectResponse(f"{PREFIX}/docs"), include_in_schema=False)
    app.middleware("http")(_for_this_machine_only)
    answer_errors_with_problems(app)
    return app


async def _for_this_machine_only(
    request: Request, answer: Callable[[Request], Awaitable[Response]]
) -> Response:
    """Refuse other host names, by which a web page could have a browser read the service for it."""
    if request.headers.get("host", "").lower().partition(":")[0] not in _LOOPBACK_NAMES:
        return problem(400, "This service answers only as localhost or 127.0.0.1.")
    response = await answer(request)
    response.headers["X-Content-Type-Options"] = "nosniff"
    return response
