"""The compiled files are safe to cache, and one instance serves many policies."""

import ast
import random
from dataclasses import replace
from inspect import getmodule, isfunction
from pathlib import Path
from typing import get_origin

import numpy as np
import pytest

from protoncap.model import compiling
from protoncap.model.diary import kernel, streams
from protoncap.model.diary.forecast import forecast_of, make_forecast
from protoncap.model.diary.instance import prepare
from protoncap.model.diary.policy import keeps_open_dates
from tests.centres import plain
from tests.model.diary.rosters import busy_centre, random_roster, roster


@pytest.mark.parametrize("module", [kernel, streams])
def test_nothing_from_another_file_can_be_baked_into_the_cache(module):
    """Numba would not see it change. Records and the decorators are no part of the machine code."""
    imported = [
        getattr(module, name.asname or name.name)
        for node in ast.walk(ast.parse(Path(module.__file__).read_text()))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("protoncap")
        for name in node.names
    ]
    assert imported
    for each in imported:
        is_type = isinstance(each, type) or get_origin(each)
        assert is_type or (isfunction(each) and getmodule(each) is compiling), each


@pytest.mark.parametrize("seed", range(12))
def test_a_policy_on_a_prepared_instance_is_the_scenario_prepared_afresh(seed):
    scenario, rng = busy_centre(seed), random.Random(seed)
    today = random_roster(scenario, seed)

    def more(name, amounts):
        own = getattr(scenario, name)
        return {g.name: own.get(g.name, 0) + rng.choice(amounts) for g in scenario.gantries}

    hours = ("extra_hours", "extra_anesthesia_hours", "extra_prime_hours", "other_days_prime_hours")
    changes = {name: more(name, (0, 0.5, 2)) for name in (*hours, "held_hours")}
    variant = replace(scenario, overtime_minutes=more("overtime_minutes", (0, 30)), **changes)
    if not keeps_open_dates(instance := prepare(scenario, today), variant):
        variant = replace(variant, extra_hours=scenario.extra_hours)
    shared, afresh = forecast_of(instance, variant, 4, 0), make_forecast(variant, today, 4)
    assert shared.sums == pytest.approx(afresh.sums)
    assert np.nan_to_num(shared.room_use) == pytest.approx(np.nan_to_num(afresh.room_use))


def test_hours_that_open_or_shut_a_room_need_an_instance_of_their_own():
    scenario = plain()
    instance, room = prepare(scenario, roster()), scenario.gantries[0].name
    assert keeps_open_dates(instance, replace(scenario, extra_hours={room: 1}))
    assert not keeps_open_dates(instance, replace(scenario, extra_hours={room: -24}))
