"""On random centres the pages read cleanly, and agree with their tables."""

import random
import re
from dataclasses import replace

import polars as pl
import pytest

from protoncap.flows.report.tables.register import all_tables
from tests.flows.report.ahead.years import rows, sections, solved
from tests.model.diary.rosters import busy_centre, random_roster

pytestmark = pytest.mark.slow


def random_year(seed):
    rng, centre = random.Random(f"year {seed}"), busy_centre(seed)

    def priced(gantry):
        kinds = ("cost_per_hour", "anesthesia_cost_per_hour", "prime_cost_per_hour")
        prices = {kind: rng.choice([None, 0, 200, 200, 900]) for kind in kinds}
        return replace(gantry, week=tuple(replace(day, **prices) for day in gantry.week))

    revenues = rng.choice([[None], [None, 9000], [2000, 30_000], [2000, 30_000]])
    centre = replace(
        centre,
        categories=tuple(
            replace(each, revenue_per_course=rng.choice(revenues), min_per_year=None)
            for each in centre.categories
        ),
        gantries=tuple(map(priced, centre.gantries)),
        groups=("All",),
        max_deviation=rng.choice([None, 5]),
        target_per_year=rng.choice([None, 100, 400]),
    )
    longer = {room: hours + 1 for room, hours in centre.extra_hours.items()}
    other = replace(centre, name="Other", extra_hours=longer)
    patients = random_roster(centre, seed)
    return solved(
        centre, other, patients=patients, replications=rng.choice([0, 2, 12, 12]), advice=True
    )


@pytest.mark.parametrize("seed", range(6))
def test_a_random_year(seed):
    run = random_year(seed)
    text, tables = sections(run), all_tables(run)
    for name in {"answer", "outlook", "forecast", "advice", "growth", "comparisons"} & text.keys():
        assert not re.search(r"\b(nan|inf)\b|[−+]0(?![.\d])| [.,;]|\.\.", text[name])
    for frame in tables.values():
        assert all(column.drop_nulls().is_finite().all() for column in frame.select(pl.col(float)))
    name = run.lead.scenario.name
    (summary,) = rows(tables["outlook-summary"], scenario=name)
    waiting = rows(tables["waiting-list"], scenario=name)
    dates = {row["date"] for row in rows(tables["overbooked-days"], scenario=name)}
    assert f" {len(waiting)} on the list " in text["outlook"]
    assert f" {len(dates)} overbooked day" in text["outlook"]
    assert summary["late"] == sum(bool(row["days_late"]) for row in waiting)
