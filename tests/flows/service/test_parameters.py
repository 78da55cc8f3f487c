import pytest
from pydantic import TypeAdapter, ValidationError

from protoncap.flows.drop import BadInput
from protoncap.flows.service.parameters import Names, WhatIf, parse_date


@pytest.mark.parametrize(
    ("given", "cells"),
    [
        (None, {}),
        ({"extra_hours": 0, "days": " 20\n", "mix": ""}, {"extra_hours": "0", "days": "20"}),
        ({"beam_hours": 7.5, "rules": None}, {"beam_hours": "7.5"}),
    ],
)
def test_a_what_if_takes_numbers_and_text_and_leaves_blanks_out(given, cells):
    assert WhatIf.model_validate(given).cells() == cells


@pytest.mark.parametrize("given", [{"scenario": "New name"}, {"days": [20]}, {"days": True}, "2"])
def test_any_other_what_if_is_refused(given):
    with pytest.raises(ValidationError):
        WhatIf.model_validate(given)


@pytest.mark.parametrize(
    ("given", "names"), [(None, []), ("A", ["A"]), (["A ", "", None, 2027], ["A", "2027"])]
)
def test_scenarios_are_a_list_of_names(given, names):
    assert TypeAdapter(Names).validate_python(given) == names


def test_a_date_that_could_be_read_two_ways_is_refused():
    with pytest.raises(BadInput, match="Write it as 2027-01-04"):
        parse_date("04/01/2027")
