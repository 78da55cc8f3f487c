"""Which three levers reach page one."""

from protoncap.flows.report.pages.best_levers import best_choices
from protoncap.flows.report.tables.ceiling_levers import LeverRow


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
