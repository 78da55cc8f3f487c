from datetime import date

import pytest

from protoncap.templates import wording


@pytest.mark.parametrize(
    ("value", "currency", "text"),
    [
        (34.86, "$", "$35"),
        (2.5, "€", "€2.50"),
        (999_999.7, "$", "$1.00M"),
        (-1_510_000, "$", "−$1.51M"),
        (11_498_130_000, "CHF", "CHF 11.50B"),
        (-1e-9, "$", "$0"),
        (None, "$", "–"),
    ],
)
def test_money(value, currency, text):
    assert wording.money(value, currency) == text


@pytest.mark.parametrize(
    ("value", "text"), [(1882.6, "+1,883"), (9.34, "+9.3"), (-4, "−4"), (-1e-9, "0"), (None, "–")]
)
def test_a_change_has_a_sign_only_if_it_shows(value, text):
    assert wording.signed(wording.amount(value)) == text


def test_rates_keep_three_digits():
    assert [wording.rate(x) for x in (0.005606, 1.884, 1783.9)] == ["0.00561", "1.88", "1,784"]


def test_spans_repeat_no_month_or_year():
    first = date(2027, 3, 15)
    lasts = first, date(2027, 3, 19), date(2027, 4, 2), date(2028, 3, 1)
    assert [wording.span(first, last) for last in lasts] == [
        "15 Mar 2027",
        "15–19 Mar 2027",
        "15 Mar to 2 Apr 2027",
        "15 Mar 2027 to 1 Mar 2028",
    ]


def test_lists_count_what_does_not_fit():
    names = ["Lung", "Liver", "Breast", "Brain", "Eye"]
    assert wording.listing(names[:3]) == "Lung, Liver and Breast"
    assert wording.listing(names, room=12) == "Lung, Liver and 3 others"
    assert wording.some_of(names[:3], names, room=12) == "Lung; Liver; 1 more"
    assert wording.some_of(names[1:], names, room=12) == "All but Lung"


def test_a_shortened_name_keeps_both_ends():
    assert wording.shorten("Treatment room on floor 12", 12) == "Treatme…r 12"


def test_prime_hours_are_named_by_their_use():
    text = "Prime hours, or one more prime minute; prime_hours"
    assert (
        wording.plain(text)
        == "Hours for new starts, or one more minute for new starts; prime_hours"
    )
