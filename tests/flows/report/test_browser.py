"""report.html in real Chromium, at the width of a phone."""

import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

from tests.centres import gantry
from tests.flows.report.ahead.years import small, solved, whole_page
from tests.model.diary.outages import outage
from tests.model.diary.rosters import booked

QUIET = ["--disable-background-networking", "--disable-component-update"]
pytestmark = pytest.mark.slow


@pytest.fixture
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=shutil.which("chromium") or shutil.which("chromium-browser"),
            args=QUIET,
            chromium_sandbox=os.getuid() != 0,
        )


def test_the_page_stands_alone_and_fits_a_phone(centre, planned, advised, browser):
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


def test_a_breakdown_s_first_day_and_overbooked_dates_are_on_a_phone_s_first_screen(browser):
    rooms = (gantry("A", 2), gantry("B", 1))
    scenario = small(gantries=rooms, calendar=(outage(1, 2),), rescue_minutes=60)
    courses = [booked("Hourly", 0)] * 2 + [booked("Hourly", 0, "B")] + [booked("Hourly", 21)] * 3
    page = browser.new_page(viewport={"width": 390, "height": 664})
    page.set_default_timeout(200_000)
    page.set_content(whole_page(solved(scenario, courses=courses)))
    dates = page.locator("#answer .notices p", has_text="Overbooked").bounding_box()
    account = page.locator(".opening + .finding").bounding_box()
    assert account["y"] < dates["y"] < 664 - dates["height"]
    assert page.evaluate("document.documentElement.scrollWidth") == 390


def test_nothing_in_the_weeks_ahead_is_wider_than_a_phone(clinic, browser):
    rooms = (gantry("The first treatment room", 2), gantry("B", 1))
    scenario = small(gantries=rooms, calendar=(outage(1, 2, rooms[0].name),), rescue_minutes=60)
    courses = [booked("Hourly", day, rooms[0].name) for day in (0, 0, 21, 21, 21, 21)]
    courses.append(booked("Hourly", 0, "B"))
    page = browser.new_page(viewport={"width": 375, "height": 667})
    page.set_default_timeout(200_000)
    for html in (clinic.html, whole_page(solved(scenario, courses=courses))):
        page.set_content(html)
        too_wide = page.locator("#outlook, #outlook *").evaluate_all(
            "all => all.filter(e => e.clientWidth && e.scrollWidth > e.clientWidth + 1)"
            ".map(e => e.textContent)"
        )
        remedy = page.locator("#outlook .overbooked td:last-child").first.bounding_box()
        assert (too_wide, remedy["x"] + remedy["width"] <= 375) == ([], True)
