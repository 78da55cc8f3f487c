"""The pages hold up with many rooms, categories and overbooked days, and with awkward names."""

from dataclasses import replace

import pytest

from protoncap.model.diary.forecast import make_forecast
from protoncap.model.diary.outlook import make_outlook
from protoncap.model.findings import Status, Study
from protoncap.model.horizon import build_horizon
from tests.flows.report.ahead.years import HOSTILE, crowded, sections, small, solved, whole_page
from tests.flows.report.reports import layout_faults
from tests.flows.solved import results_of
from tests.model.diary.rosters import roster

pytestmark = pytest.mark.slow

CHAPTERS = ("outlook", "forecast", "growth", "comparisons")


@pytest.mark.parametrize(("rooms", "categories", "days"), [(1, 2, 0), (5, 8, 14)])
def test_names_stay_text_within_their_cells(rooms, categories, days):
    scenarios, courses = crowded(rooms, categories, days)
    run = solved(*scenarios, courses=courses, replications=3, advice=rooms == 1)
    page, text = whole_page(run), sections(run)
    assert "<b>=1+1" not in page
    assert all(HOSTILE in text[name] for name in CHAPTERS)
    assert [fault for fault in layout_faults(page) if "sticks out" in fault] == []


def test_every_overbooked_day_is_counted_and_every_category_listed():
    """The diary needs no frontier, which would take long to find here."""
    (scenario, _), courses = crowded(18, 200, 200)
    patients, run = roster(*courses), solved(small())
    study = Study(scenario, build_horizon(scenario), Status.FAILED, "Not solved")
    findings = make_outlook(scenario, patients), make_forecast(scenario, patients, 2)
    drop = replace(run.drop, scenarios=(scenario,))
    run = replace(run, results=results_of([study], *findings), drop=drop)
    text = sections(run)
    assert "200 overbooked days" in text["outlook"]
    assert text["outlook"].count("room minutes") == 6
    assert "Also overbooked: 194 days from" in text["outlook"]
    for name in ("outlook", "forecast"):
        assert all(f"{HOSTILE} {k} " in text[name] for k in range(0, 200, 3))
