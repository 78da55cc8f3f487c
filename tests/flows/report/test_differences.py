"""The words for how two scenarios differ, and for a what-if's cells."""

from dataclasses import replace

import pytest

from protoncap.flows.report.differences import differences, what_if_in_words
from protoncap.model.scenario import Booking, Category
from tests.centres import entry, gantry, plain
from tests.model.diary.outages import outage

QUICK, SLOW = Category("Quick", 10, 15), Category("Slow", 20, 30)
BASE = plain(categories=(QUICK, SLOW), shares=(0.4, 0.6), gantries=(gantry("A", 8), gantry("B", 8)))


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ({"name": "Other", "groups": ("G",)}, []),
        ({"extra_hours": {"A": 1, "B": 1}}, ["one more room hour a day in every room"]),
        (
            {"extra_hours": {"A": -2}, "extra_prime_hours": {"B": 0.5}},
            ["2 fewer room hours a day in A", "0.5 more hours for new starts a day in B"],
        ),
        ({"overtime_minutes": {"B": 45}}, ["45 minutes of overtime a day allowed in B"]),
        ({"demand": 1.2}, ["20% more referrals"]),
        ({"booking": Booking.AHEAD}, ["start dates given on referral"]),
        ({"max_deviation": 30}, ["freedom in the mix changed from blank to 30"]),
        ({"whole_year": True, "days": 260}, [f"days from {BASE.days} to year"]),
        (
            {"gantries": (gantry("A", 10), gantry("C", 8))},
            ["A: hours changed from 8 to 10 on Mon–Fri", "room B removed", "room C added"],
        ),
        (
            {"categories": (replace(QUICK, minutes_by_gantry=(("B", 22), ("A", 16.5))), SLOW)},
            ["Quick: minutes by room changed from none to A=16.5, B=22"],
        ),
        (
            {"categories": tuple(replace(each, urgent=True) for each in (QUICK, SLOW))},
            ["Quick and Slow: urgent changed from no to yes"],
        ),
        (
            {"shares": (0.75, 0.25)},
            ["Quick: target share from 40.0% to 75.0%, with 1 other share changed"],
        ),
        ({"calendar": (entry(1, hours=0),)}, ["calendar entry added: 5 Jan 2027"]),
        (
            {"calendar": tuple(entry(day, hours=0) for day in range(4))},
            ["4 calendar entries added (4–7 Jan 2027)"],
        ),
        ({"calendar": (outage(1, 2),)}, ["a breakdown in A (5–6 Jan 2027)"]),
    ],
)
def test_each_kind_of_difference_has_words(cells, words):
    assert [each.words for each in differences(BASE, replace(BASE, **cells))] == words


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ({"extra_anesthesia_hours": "Gantry 1=1"}, "One more anesthesia hour a day in Gantry 1"),
        (
            {"Extra hours": "-1:30", "overtime_minutes": "A=30; B=30", "demand": "90%"},
            "1.5 fewer room hours a day in every room; "
            "30 minutes of overtime a day allowed in A and B; 10% fewer referrals",
        ),
        (
            {"closure_gantry": "A", "closure_date": "2027-01-04", "closure_until": "2027-01-08"},
            "A shut (4–8 Jan 2027)",
        ),
        (
            {"closure_date": "2020-01-06", "closure_hours": "4"},
            "Every room cut to 4 hours a day (6 Jan 2020)",
        ),
        ({"booking": "ahead", "days": "year"}, "Start dates given on referral; days set to year"),
        ({"budget": "", "extra_hours": "0"}, "Budget left blank; no extra hours"),
        ({"demand": "lots", "colour": "red"}, "Demand = lots; colour = red"),
        ({"closure_date": "soon"}, "Closure_date = soon"),
    ],
)
def test_a_what_if_s_cells_have_words_without_a_drop(cells, words):
    assert what_if_in_words(cells) == words
