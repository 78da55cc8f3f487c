"""The pages hold up with many rooms, categories and overbooked days, and with awkward names."""

import pytest

from tests.flows.report.ahead.years import HOSTILE, crowded, sections, whole_page
from tests.flows.report.reports import layout_faults

pytestmark = pytest.mark.slow

CHAPTERS = ("outlook", "forecast", "growth", "comparisons")


@pytest.mark.parametrize(("rooms", "categories", "days"), [(1, 2, 0), (5, 8, 14)])
def test_names_stay_text_within_their_cells(rooms, categories, days):
    material = crowded(rooms, categories, days)
    page, text = whole_page(material), sections(material)
    assert "<b>=1+1" not in page
    assert all(HOSTILE in text[name] for name in CHAPTERS)
    assert [fault for fault in layout_faults(page) if "sticks out" in fault] == []


def test_every_overbooked_day_and_category_is_listed():
    material = crowded(18, 200, 200, replications=2)
    text = sections(material)
    assert "200 overbooked days" in text["outlook"]
    assert text["outlook"].count("room minutes") == 200
    for name in ("outlook", "forecast"):
        assert all(f"{HOSTILE} {k} " in text[name] for k in range(0, 200, 3))
