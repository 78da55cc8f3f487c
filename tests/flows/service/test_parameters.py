import pytest
from pydantic import TypeAdapter, ValidationError

from protoncap.flows.drop import BadInput, read_drop
from protoncap.flows.service.parameters import Names, WhatIf, parse_date, use_own_names
from tests.support import RUN_DATE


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


@pytest.mark.slow
def test_the_hints_of_the_form_name_the_centres_own_rooms(tiny_drop):
    from prefect.utilities.callables import parameter_schema

    from protoncap.flows.service.nightly import capacity_report

    (tiny_drop / "gantries.csv").write_text("gantry,weekdays,hours\nOak,Mon,9\nElm,Tue-Fri,9\n")
    schema = parameter_schema(capacity_report.fn).model_dump()
    use_own_names(schema, read_drop(tiny_drop, RUN_DATE))
    fields = schema["definitions"]["WhatIf"]["properties"]
    assert "Oak=2; Elm=-1" in fields["extra_hours"]["description"]
    assert "replaces the scenario's value" in fields["extra_hours"]["description"]
    assert "Oak=60; Elm=30" in fields["overtime_minutes"]["description"]
    assert "fill in a closure" in fields["start"]["description"]
    assert "Usual day, Longer day" in schema["properties"]["scenarios"]["description"]
    assert "G1" not in str(schema)
