"""The web map's own files. They hold nothing of any study, so they need no token."""

import json
import mimetypes
from pathlib import Path
from string import Template

from fastapi import FastAPI
from fastapi.responses import HTMLResponse
from fastapi.staticfiles import StaticFiles

from geoplan_api.settings import Settings

WEB = Path(__file__).parents[1] / "web"

_CDN = "https://cdn.jsdelivr.net/npm/maplibre-gl@{version}/dist"


def page_of(settings: Settings, web: Path = WEB) -> HTMLResponse:
    """The page. MapLibre is the package's own copy; or if it was built without npm, the same from a CDN."""
    pinned = json.loads((web / "maplibre.json").read_bytes())
    bundled = (web / "vendor" / "maplibre-gl.js").exists()
    home = "web/vendor" if bundled else _CDN.format(**pinned)
    cdn = "" if bundled else f" {home}/"
    basemap = " " + "/".join(settings.basemap.split("/")[:3])
    policy = (
        f"default-src 'none'; script-src 'self'{cdn}; style-src 'self'{cdn}; connect-src 'self'{basemap}; "
        "img-src 'self' data: blob:; worker-src blob:; base-uri 'none'; form-action 'none'"
    )
    text = Template((web / "index.html").read_text(encoding="utf-8")).substitute(pinned, maplibre=home)
    return HTMLResponse(text, headers={"Content-Security-Policy": policy})


def add_to(app: FastAPI, settings: Settings) -> None:
    """Serve the page at the root."""
    mimetypes.add_type("text/javascript", ".js")  # Windows may say otherwise, and a module must be one
    app.add_api_route("/", lambda: page_of(settings), include_in_schema=False)
    app.mount("/web", StaticFiles(directory=WEB))
