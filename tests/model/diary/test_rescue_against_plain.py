"""Rescues compared with a day-by-day checker, every possible plan, and the expected figures."""

import csv
from collections import Counter
from datetime import timedelta
from math import prod

import pytest

from protoncap.flows.drop import read_drop
from protoncap.model.diary.outlook import make_outlook
from protoncap.model.diary.rescue import best
from tests.model.diary.outages import broken_centre, large_outage
from tests.model.diary.plain_rescue import POSTPONED, PlainBreakdown
from tests.support import CASES, CLINIC_DATE, case, seeds

SEEDS = seeds(15, 120)


def checked(scenario, roster):
    """The rescue and its plain figures, once the checker has passed it and the diary after it."""
    plain, outlook = PlainBreakdown(scenario, roster), make_outlook(scenario, roster)
    rescue = outlook and outlook.rescue
    fates = plain.fates(rescue.moves if rescue else ())
    score = plain.score(fates)
    assert score is not None, "the plan passes a limit"
    if not rescue:
        assert not plain.loose
        return None, score

    postponed = Counter(c for (c, _), fate in zip(plain.loose, fates, strict=True) if not fate)
    added = {course: plain.made_up(course, postponed[course])[1] for course in plain.courses}
    assert {move.made_up for move in rescue.moves if move.target is POSTPONED} == {
        day for course, days in added.items() for day in days[course.owed :]
    }
    if all(all(days) for days in added.values()):
        assert Counter(each.day for each in outlook.owed) == Counter(
            day for course, days in added.items() for day in days[: course.owed]
        )
        listed = {(None, patient.line) for patient in outlook.waiting}
        booked = [each for each in outlook.courses if (each.file, each.line) not in listed]
        assert Counter((each.last_day, each.days_prolonged) for each in booked) == Counter(
            (last, plain.prolonged(course, postponed[course]))
            for course in plain.courses
            if (last := plain.last_day(course, postponed[course])) >= roster.run_date
        )
        assert Counter(each.days_prolonged for each in rescue.courses if each.postponed) == Counter(
            plain.prolonged(course, count) for course, count in postponed.items()
        )
        assert rescue.score[0] == score[0]
        assert sum(each.passes_limit for each in rescue.courses) == sum(
            plain.beyond(course, postponed[course]) > 0 for course in plain.courses
        )
    assert rescue.score[1:] == pytest.approx(score[1:])

    minutes = plain.room_minutes(fates)
    for week, first in enumerate(outlook.weeks):
        for g, room in enumerate(outlook.gantries):
            used = sum(minutes.get((room, first + timedelta(day)), 0) for day in range(7))
            assert 60 * outlook.booked_hours[week, g] == pytest.approx(used)
    return rescue, score


@pytest.mark.parametrize("seed", SEEDS)
def test_the_checker_passes_the_rescue_of_a_random_centre(seed):
    rescue, _ = checked(*broken_centre(seed))
    assert rescue is None or rescue.gap is None


@pytest.mark.parametrize("seed", SEEDS)
def test_no_plan_is_better(seed):
    for patients in range(8, 0, -1):
        plain = PlainBreakdown(*(small := broken_centre(seed, patients, dates=3)))
        if prod(map(len, plain.choices())) <= 2000:
            break
    assert checked(*small)[1] == pytest.approx(plain.best(), rel=0.005)


@pytest.mark.parametrize("seed", range(9))
def test_one_date_at_a_time_gives_a_valid_plan_and_true_bounds(seed, monkeypatch):
    scenario, roster = broken_centre(seed)
    _, optimum = checked(scenario, roster)
    monkeypatch.setattr(best, "MOST_AT_ONCE", 0)
    monkeypatch.setattr(best, "_best_plan", best._best_plan.__wrapped__)
    rescue, score = checked(scenario, roster)
    assert optimum[:3] <= score[:3]
    assert rescue is None or rescue.bound <= (*optimum[:3], optimum[3] + 1e-3)


@pytest.mark.slow
def test_a_week_without_one_of_ten_rooms_has_a_valid_plan():
    rescue, _ = checked(*large_outage())
    assert rescue.score.days_beyond == 0
    assert rescue.score.trouble <= 1.1 * rescue.bound.trouble


@pytest.mark.parametrize("name", ["short", "long", "half"])
def test_the_clinics_rescues_reach_the_figures_of_a_separate_implementation(name):
    table = (CASES / "expected" / "clinic-breakdown" / "rescue.csv").read_text().splitlines()
    wanted = next(row for row in csv.DictReader(table) if row.pop("scenario") == name)
    drop = read_drop(case("clinic-breakdown"), CLINIC_DATE, only=[name], patients=True)
    rescue, score = checked(drop.scenarios[0], drop.rosters[0])
    assert score[:3] == tuple(int(wanted[figure]) for figure in rescue.score._fields[:3])
    assert score[3] == pytest.approx(float(wanted["trouble"]), rel=0.005)
    assert rescue.gap is None
