"""The past quarter: what it counts, what it warns of, and how seldom it does so by chance."""

import pickle
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from protoncap.model.learning.estimates import estimate
from protoncap.model.learning.review import review_quarter
from protoncap.model.roster import Attendance, Roster, Variant
from protoncap.model.scenario import Category
from tests.model.learning.invented import live, on, only, random_centre, scenario_of

LUNG = Category("Lung", 20, 30, 1, 20, expected_per_year=300, minutes_by_gantry=(("Room 2", 24),))
BRAIN = Category("Brain", 10, 20, 1, 15, expected_per_year=400)
TRUTH = scenario_of(LUNG, BRAIN, hours=(14, 14), downtime=0.02, missed=0.03)


@cache
def life():
    return live(TRUTH, days=200, closed=(120,))


def warnings(scenario, roster=None):
    review = review_quarter(scenario, roster or life().roster(0, 182, 60))
    return {(c.assumption, c.category): c.to_put_in for c in review.comparisons if c.differs}


def with_lung(**changes):
    return replace(TRUTH, categories=(replace(LUNG, **changes), BRAIN))


def test_the_quarter_is_counted_as_it_was():
    roster = life().roster(0, 182, 60)
    review = pickle.loads(pickle.dumps(review_quarter(TRUTH, roster)))
    assert (review.first, review.last, review.open_days) == (on(91), on(179), 64)
    assert sum(review.fractions) == life().fractions(91, 182)
    assert sum(review.started) == life().started(91, 182)
    assert review.started_per_year == pytest.approx(4 * sum(review.started))
    a = roster.appointments
    given = (a.status == Attendance.DONE) & (a.day >= on(91).toordinal()) & (a.gantry == 1)
    assert review.rooms[1].used_minutes == a.minutes[given].sum()
    assert review.rooms[1].open_minutes == 64 * 14 * 60
    assert warnings(TRUTH) == {}


def test_its_point_is_scaled_to_the_horizon():
    review = review_quarter(replace(TRUTH, days=130), life().roster(0, 182))
    assert review.point.fractions == pytest.approx(sum(review.fractions) * 130 / 64)
    lung, brain = 2 * np.array(review.started)
    assert review.point.deviation == pytest.approx(2 * abs(lung - (lung + brain) * 3 / 7))


@pytest.mark.parametrize(
    ("scenario", "column", "true"),
    [
        (with_lung(fraction_minutes=25), ("fraction_minutes", "Lung"), 30),
        (with_lung(minutes_by_gantry=(("Room 2", 30),)), ("minutes_by_gantry", "Lung"), 24),
        (with_lung(setup_minutes=0), ("setup_minutes", "Lung"), 20),
        (with_lung(treatment_days=25), ("treatment_days", "Lung"), 20),
        (with_lung(fractions_per_day=2), ("fractions_per_day", "Lung"), 1),
        (replace(TRUTH, missed=0), ("missed", None), 0.03),
        (replace(TRUTH, missed=0.08), ("missed", None), 0.03),
    ],
)
def test_a_wrong_figure_is_the_one_warning(scenario, column, true):
    assert warnings(scenario) == {column: pytest.approx(true, rel=0.2)}


def test_a_deliberate_demand_is_no_mistake():
    for demand in (0, 0.5, 1.5, 3):
        assert warnings(replace(TRUTH, demand=demand)) == {}


def test_nor_is_one_that_was_put_in_as_a_correction():
    doubled = tuple(replace(c, expected_per_year=2 * c.expected_per_year) for c in TRUTH.categories)
    wrong = replace(TRUTH, categories=doubled)
    correction = warnings(wrong)["demand", None]
    assert correction == pytest.approx(0.5, rel=0.2)
    assert warnings(replace(wrong, demand=correction)) == {}


def test_referrals_that_no_demand_explains_are_still_wrong():
    found = warnings(replace(with_lung(expected_per_year=50), demand=2))
    assert found["expected_per_year", "Lung"] == pytest.approx(300, rel=0.25)


def test_a_quiet_season_is_no_mistake_where_the_drop_has_it():
    seasonal = replace(TRUTH, seasons=(1.2,) * 3 + (0.4,) * 3 + (1.2,) * 6)
    roster = live(seasonal, days=182).roster(0, 182)
    assert ("demand", None) in warnings(TRUTH, roster)
    assert warnings(seasonal, roster) == {}


def test_a_rooms_own_downtime_is_none_of_the_centres():
    failing = replace(TRUTH, room_downtime={"Room 1": 0.4})
    roster = live(failing, days=182).roster(0, 182)
    assert ("downtime", None) in warnings(TRUTH, roster)
    assert warnings(failing, roster) == {}


def test_waits_are_of_the_courses_that_began_in_the_quarter():
    export = life().export(0, 182)
    waited = 10 + 30 * (export.patient % 5 == 0)
    export = replace(export, referred=on(0).toordinal() + life().began[export.patient] - waited)
    *_, everyone = review_quarter(TRUTH, Roster(on(182), (), export)).waits
    (begun,) = np.nonzero((life().began >= 91) & (life().began < 182))
    assert (everyone.courses, everyone.late) == (len(begun), (begun % 5 == 0).sum())
    assert (everyone.median_days, everyone.high_days) == (10, 40)


def test_much_downtime_is_warned_of():
    roster = live(replace(TRUTH, downtime=0.2), days=182).roster(0, 182)
    assert warnings(TRUTH, roster)["downtime", None] == pytest.approx(0.2, abs=0.1)


def test_a_sure_difference_under_a_tenth_is_no_warning():
    review = review_quarter(with_lung(fraction_minutes=28), life().roster(0, 182))
    (sure,) = [c for c in review.comparisons if c.beyond_chance]
    assert (sure.assumption, sure.differs) == ("fraction_minutes", False)


def test_without_a_forecast_referrals_and_lost_days_are_only_shown():
    bare = tuple(replace(c, expected_per_year=0) for c in TRUTH.categories)
    assert warnings(replace(TRUTH, categories=bare, missed=0)) == {}


def test_variety_is_what_the_drop_assumes_where_it_has_some():
    roster = replace(life().roster(0, 182), variety=(Variant("Brain", 1, 14, 26),))
    assert warnings(TRUTH, roster) == {
        ("treatment_days", "Brain"): pytest.approx(10),
        ("fraction_minutes", "Brain"): pytest.approx(20, rel=0.03),
    }


def test_there_is_no_review_without_a_recent_past():
    export = life().export(0, 182, 60)
    booked = only(export, export.status == Attendance.BOOKED)
    for roster in (Roster(on(182)), Roster(on(182), (), booked), Roster(on(300), (), export)):
        assert review_quarter(TRUTH, roster) is None


@pytest.mark.parametrize("column", ["patient", "category"])
def test_an_export_that_lacks_a_column_still_shows_room_use(column):
    export = life().export(0, 182)
    export = replace(export, **{column: np.full_like(export.day, -1)})
    review = review_quarter(TRUTH, Roster(on(182), (), export))
    assert (review.started, review.point) == (None, None)
    assert sum(review.fractions) + review.other_sessions == life().fractions(91, 182)
    assert not any(c.differs for c in review.comparisons)


@pytest.mark.parametrize("seed", range(20))
def test_any_few_rows_give_finite_figures(seed):
    rng = np.random.default_rng(seed)
    export = life().export(150, 182, 10)
    rows = rng.choice(len(export.day), 2 ** (seed % 7), replace=False)
    export = only(export, np.append(rows, np.flatnonzero(export.status == Attendance.DONE)[-1]))
    review = review_quarter(TRUTH, Roster(on(182), (), export))
    assert np.isfinite([(c.assumed, c.observed) for c in review.comparisons]).all()
    for c in (each.category for each in estimate(export, on(182)).categories):
        assert np.isfinite([c.fraction_minutes, c.setup_minutes, c.expected_per_year]).all()
        assert c.treatment_days >= 1


@pytest.mark.parametrize("centres", [5, pytest.param(30, marks=pytest.mark.sweep)])
def test_false_alarms_are_rare(centres):
    alarms = []
    for seed in range(centres):
        scenario, variety = random_centre(seed)
        lived = live(scenario, variety, seed=seed, pace=0.15)
        alarms += [bool(warnings(scenario, lived.roster(0, stop))) for stop in (91, 182, 273, 364)]
    assert np.mean(alarms) <= 0.05
