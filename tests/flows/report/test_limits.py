"""The main limit of a ceiling, and which three levers the report shows."""

from protoncap.flows.report.pages.limits import best_choices, limit_label, limit_sentence
from protoncap.flows.report.tables.limits import BOTTLENECKS, ROOMS, LeverRow


def lever(kind, gantry, gain, cost=None):
    return LeverRow("s", kind, gantry, gain, 0, None, 0, cost, None, 0, 0, None, None, ())


def chosen(*levers):
    return [choice.hour for choice in best_choices(levers)]


def test_rooms_that_tie_are_one_choice():
    singles = [lever("hours", room, 100) for room in "ABC"]
    assert chosen(*singles, lever("hours", None, 300)) == [
        "room hour in every room",
        "room hour in A, B or C",
    ]


def test_of_equal_gains_the_cheaper_comes_first():
    levers = lever("hours", "A", 100, cost=900), lever("hours", "B", 100, cost=700)
    assert chosen(*levers) == ["room hour in B", "room hour in A"]


def test_all_rooms_are_no_choice_if_one_gains_as_much():
    levers = (
        lever("prime_hours", "A", 80),
        lever("prime_hours", "B", 0),
        lever("prime_hours", None, 80),
    )
    assert chosen(*levers) == ["prime hour in A"]


def test_another_kind_of_hour_gets_a_place_unless_its_gain_is_minor():
    rooms = [lever("hours", "A", 100), lever("hours", "B", 90), lever("hours", None, 190)]
    assert chosen(*rooms, lever("beam_hours", None, 40))[1:] == ["room hour in A", "beam hour"]
    assert chosen(*rooms, lever("beam_hours", None, 4))[2] == "room hour in B"


def test_hours_that_gain_nothing_fill_the_table_but_never_make_one():
    futile = lever("hours", "A", 0), lever("hours", "B", 0), lever("hours", None, 0)
    assert chosen(*futile) == []
    assert chosen(*futile, lever("beam_hours", None, 5)) == ["beam hour", "room hour in every room"]


def test_a_rule_is_named_before_hours_that_are_never_full(thesis):
    name = "PMR1 BID 10h"
    rows = thesis.facts.of(BOTTLENECKS, name)
    assert (rows[0].limits, rows[0].main) == (("hours",), False)
    assert {row.limits for row in rows if row.main} == {("bid",)}
    assert limit_label(thesis.facts, name) == "Twice-daily gap"


def test_the_main_limit_comes_with_its_full_days_and_the_idlest_room(centre):
    rooms = {(row.gantry, row.kind): row for row in centre.facts.lead(ROOMS)}
    full = rooms["Gantry 1", "anesthesia_hours"]
    idlest = max((r for r in rooms.values() if r.kind == "hours"), key=lambda r: r.share_idle)
    assert limit_sentence(centre.facts, "Current plan").startswith(
        "The main limit is anesthesia hours in Gantry 1, "
        f"which are full on {full.full_days / full.days:.0%} of days. "
        f"Meanwhile {idlest.gantry} is idle {idlest.share_idle:.0%} of the time."
    )
