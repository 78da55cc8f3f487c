"""A time may be given in hours or in minutes, whichever its column holds."""

import pytest

from tests.flows.drop.drops import fault, read, write


def scenario_with(folder, column, cell):
    return write(folder, scenarios=f"scenario,{column}\nS,{cell}\n")


@pytest.mark.parametrize(
    ("column", "cell", "figure"),
    [
        ("extra_hours", "30 min", 0.5),
        ("extra_hours", "G1=-90m; G2=1 h", -1.5),
        ("overtime_minutes", "G1=1.5 h", 90),
        ("overtime_minutes", "1 Hour", 60),
        ("overtime_minutes", "1h30", 90),
    ],
)
def test_the_other_unit_is_converted(tmp_path, column, cell, figure):
    (scenario,) = read(scenario_with(tmp_path, column, cell)).scenarios
    assert getattr(scenario, column)["G1"] == figure


def test_a_converted_time_keeps_to_its_limits(tmp_path):
    assert "-1500" in fault(scenario_with(tmp_path, "extra_hours", "-1500 min"))
