from datetime import date

import pytest

from protoncap.model.horizon import NeverOpen, build_horizon
from tests.centres import entry, gantry, plain

TWO = (gantry("A", anesthesia_hours=4, prime_hours=3), gantry("B"))


def test_a_holiday_moves_the_end_and_shortens_the_year():
    horizon = build_horizon(plain(calendar=(entry(2, hours=0),)))
    assert date(2027, 1, 6) not in horizon.dates
    assert horizon.dates[-1] == date(2027, 2, 1)
    assert horizon.years == pytest.approx(20 / 259)


def test_a_gantrys_own_entry_beats_a_later_one_for_all_cell_by_cell():
    calendar = (entry(0, ("A",), hours=8), entry(0, hours=5, anesthesia_hours=1))
    horizon = build_horizon(plain(gantries=TWO, calendar=calendar))
    assert horizon.open_minutes[0].tolist() == [480, 300]
    assert horizon.anesthesia_minutes[0].tolist() == [60, 60]


def test_extra_hours_open_no_closed_day_and_extra_prime_hours_make_no_prime_day():
    both = {"A": 20, "B": 20}
    horizon = build_horizon(plain(gantries=TWO, extra_hours=both, extra_prime_hours=both))
    assert max(day.weekday() for day in horizon.dates) == 4
    assert horizon.open_minutes[0].tolist() == [24 * 60, 24 * 60]
    assert horizon.prime_minutes[0].tolist() == [23 * 60, 0]


def test_fewer_hours_take_anesthesia_and_prime_hours_with_them():
    horizon = build_horizon(plain(gantries=TWO, extra_hours={"A": -8}))
    assert horizon.anesthesia_minutes[0, 0] == horizon.prime_minutes[0, 0] == 120


def test_a_horizon_may_run_for_years():
    assert build_horizon(plain(days=1000)).dates[-1] == date(2030, 11, 1)


def test_too_few_open_dates_are_refused():
    with pytest.raises(NeverOpen, match="no gantry is open"):
        build_horizon(plain(extra_hours={"A": -10}))
    with pytest.raises(NeverOpen, match="needs 20 open days, and the centre has only 3"):
        build_horizon(plain(gantries=(gantry("A", 0),), calendar=(entry(0, until=2, hours=8),)))
