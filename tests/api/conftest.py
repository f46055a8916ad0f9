"""Chromium, and a service on loopback for it to visit."""

import contextlib

import pytest
from playwright.sync_api import expect, sync_playwright

from benchmarks.browser import chromium, launch
from geoplan_api.routes.page import WEB
from tests.making import lacking

# Without a graphics card each pixel is drawn in software, so there are a quarter as many as the layout has.
DEVICE = {"viewport": {"width": 1280, "height": 760}, "device_scale_factor": 0.5, "reduced_motion": "reduce"}

# The tests ask the map what it has placed, and never read its pixels. One test paints them all the same.
NO_PAINT = "WebGL2RenderingContext.prototype.drawElements = () => {}"

expect.set_options(timeout=120_000)


@pytest.fixture(scope="module")
def browser():
    if not chromium() or not (WEB / "vendor").exists():
        lacking("Chromium on the PATH, and a package that was built with npm")
    with sync_playwright() as playwright, contextlib.closing(launch(playwright)) as launched:
        yield launched


@pytest.fixture
def open_page(browser):
    """Opens a view of a service. The page may ask nothing of any other host, and no script may fail."""
    faults, contexts = [], []

    def opened(address, view="", *, paint=False, **device):
        contexts.append(browser.new_context(**DEVICE | device))
        page = contexts[-1].new_page()
        if not paint:
            page.add_init_script(NO_PAINT)
        page.set_default_timeout(120_000)
        page.on("pageerror", faults.append)
        page.on("dialog", lambda each: each.accept() if each.type == "confirm" else faults.append(each))
        page.on(
            "request",
            lambda each: each.url.startswith((address, "blob:", "data:")) or faults.append(each.url),
        )
        page.goto(f"{address}/#{view}")
        return page

    yield opened
    for context in contexts:
        context.close()
    assert faults == []
