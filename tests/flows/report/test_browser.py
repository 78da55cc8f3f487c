"""report.html in real Chromium, at the width of a phone."""

import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

QUIET = ["--disable-background-networking", "--disable-component-update"]


@pytest.mark.slow
def test_the_page_stands_alone_and_fits_a_phone(centre, planned, advised):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium") or shutil.which("chromium-browser"),
            args=QUIET,
            chromium_sandbox=os.getuid() != 0,
        )
        page = browser.new_page(viewport={"width": 360, "height": 740})
        page.set_default_timeout(200_000)
        requested = []
        page.on("request", lambda request: requested.append(request.url))
        for report in (centre, planned, advised):
            page.set_content(report.html)
            assert page.evaluate("document.documentElement.scrollWidth") == 360
            assert page.evaluate("[...document.images].every(i => i.naturalWidth > 0 && i.alt)")
            assert page.evaluate("[...document.links].every(a => document.querySelector(a.hash))")
        assert [url for url in requested if not url.startswith("data:")] == []
