"""An export that was cut short is told from a whole one, by itself and beside last night's."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from protoncap.flows.drop.patients.truncation import (
    begun_earlier,
    gone_since,
    signs_of_truncation,
    stopped_on,
)
from protoncap.model.diary.outlook import make_outlook
from protoncap.model.roster import Attendance, Course, Roster
from protoncap.model.scenario import CalendarEntry, Category
from tests.flows.runs import nights
from tests.model.learning.invented import live, on, only, random_centre, roughened, scenario_of

CENTRE = scenario_of(
    Category("Long", 30, 25, expected_per_year=330),
    Category("Weekly", 4, 30, days_apart=7, expected_per_year=40),
    hours=(10, 10),
)
NIGHT = 140
TODAY = on(NIGHT).toordinal()


@cache
def life():
    return live(CENTRE, days=160)


def tonight(keep=None, **changes):
    roster = replace(life().roster(NIGHT - 91, NIGHT, 364), **changes)
    a = roster.appointments
    return replace(roster, appointments=only(a, keep(a))) if keep else roster


def own(roster, scenario=CENTRE):
    return "; ".join(signs_of_truncation(scenario, roster))


def since(roster, then=None):
    return "; ".join(gone_since(CENTRE, then or life().roster(NIGHT - 92, NIGHT - 1, 364), roster))


@pytest.mark.parametrize("seed", range(4))
def test_whole_exports_of_a_rough_centre_are_never_flagged(seed):
    centre, variety = random_centre(seed)
    lived = live(centre := roughened(centre, seed), variety, days=130, seed=seed)
    for night in range(100, 130, 2):
        then, now = (lived.roster(day - 91, day, 364) for day in (night - 1, night))
        assert [*signs_of_truncation(centre, now), *gone_since(centre, then, now)] == []
        assert stopped_on(centre, now) is None
        assert begun_earlier(centre, now.appointments, now.run_date) is None


@pytest.mark.parametrize(
    ("keep", "by_itself", "beside_last_night"),
    [
        (lambda a: a.day < TODAY + 3, "stop in mid-course on 2026-05-27", "bookings have gone"),
        (lambda a: a.day < TODAY + 10, "stop in mid-course", "bookings have gone"),
        (lambda a: a.gantry == 0, 'no session in "Room 2"', 'all of those in "Room 2"'),
        (lambda a: (a.gantry == 0) | (a.day < TODAY - 30), '"Room 2" stop', "past sessions"),
        (lambda a: a.patient < a.patient.max() - 35, "under half", "past sessions have gone"),
        (lambda a: a.day > TODAY - 14, "", "past sessions have gone"),
        (lambda a: abs(a.day - TODAY + 30) > 5, "", "past sessions have gone"),
        (lambda a: a.day < 0, "", "bookings have gone"),
    ],
)
def test_what_has_gone_is_named(keep, by_itself, beside_last_night):
    assert by_itself in own(tonight(keep)) and bool(own(tonight(keep))) == bool(by_itself)
    assert beside_last_night in since(tonight(keep))


def test_the_count_of_lost_bookings_is_exact():
    whole, cut = tonight(), tonight(lambda a: a.day < TODAY + 3)
    booked, left = (int((each.appointments.day >= TODAY).sum()) for each in (whole, cut))
    assert since(cut, whole) == f"{booked - left} of {booked} bookings have gone"


def test_the_past_alone_is_flagged_only_where_it_would_leave_a_list_the_empty_rooms():
    def past(*courses):
        return own(tonight(lambda a: a.day < TODAY, courses=courses))

    waiting, begun = Course(2, "Long"), Course(3, "Long", on(NIGHT - 3), ("Room 1",))
    assert past(waiting) == "it stops on 2026-05-22, and has no bookings"
    assert past() == past(waiting, begun) == ""


def test_what_staff_really_do_is_no_sign_in_room():
    whole = tonight()
    a = whole.appointments
    longest = np.argsort(np.bincount(a.patient[a.day >= TODAY]))[-2:]
    assert since(tonight(lambda a: ~np.isin(a.patient, longest) | (a.day < TODAY)), whole) == ""
    assert since(tonight(lambda a: a.day > TODAY - 60)) == ""  # The window moved by a month.
    cancelled = replace(a, status=np.where(a.day >= TODAY, Attendance.CANCELLED, a.status))
    assert since(replace(whole, appointments=cancelled), whole) == ""

    moved = replace(whole, appointments=replace(a, gantry=np.where(a.day >= TODAY, 0, a.gantry)))
    shut = replace(CENTRE, calendar=(CalendarEntry(on(NIGHT), on(NIGHT + 60), ("Room 2",), 0),))
    assert since(moved, whole) == own(moved, shut) == ""
    assert '"Room 2"' in own(moved)


def test_a_list_of_courses_that_was_cut_short():
    begun = tuple(Course(n, "Long", on(NIGHT - n), ("Room 1",)) for n in range(20))
    then = Roster(on(NIGHT - 1), begun)
    assert since(Roster(on(NIGHT), begun[:17]), then) == ""
    assert since(Roster(on(NIGHT), begun[:8]), then).startswith("12 of 20 courses with a start")
    assert since(tonight(), then) == ""  # The export has taken its place.


BEGUN = tuple(Course(n, "Long", on(NIGHT - n), ("Room 1",)) for n in range(2, 22))
WAITING = tuple(Course(n, "Long", ready=on(NIGHT + n % 9)) for n in range(22, 51))


@pytest.mark.parametrize(
    ("waited", "waiting", "started", "lost"),
    [
        (29, 0, 0, 29),
        (29, 15, 2, 12),
        (3, 0, 0, 3),
        (29, 25, 0, None),  # Four withdrew.
        (29, 0, 29, None),  # A scheduler booked the whole list.
        (29, 17, 10, None),
        (2, 0, 0, None),
    ],
)
@pytest.mark.parametrize("start", [-4, 0, 20])
def test_waiting_patients_who_vanish_without_a_start(waited, waiting, started, lost, start):
    booked = tuple(Course(60 + n, "Long", on(NIGHT + start), ("Room 2",)) for n in range(started))
    then = Roster(on(NIGHT - 1), BEGUN + WAITING[:waited])
    now = Roster(on(NIGHT), BEGUN + booked + WAITING[:waiting])
    sign = f"{lost} of {waited} waiting patients have gone without a start" if lost else ""
    assert since(now, then) == sign


def test_a_start_that_was_moved_does_not_hide_a_truncated_waiting_list():
    def booked(day):
        return tuple(Course(60 + n, "Long", on(NIGHT + day), ("Room 2",)) for n in range(8))

    then = Roster(on(NIGHT - 1), booked(5) + WAITING[:8])
    assert since(Roster(on(NIGHT), booked(6)), then).startswith("8 of 8 waiting patients")


@pytest.mark.parametrize("has_codes", [True, False])
def test_waiting_patients_who_were_booked_in_the_export_have_not_vanished(has_codes):
    a = tonight().appointments
    newest = np.unique(a.patient[a.day >= TODAY])[-8:]
    before = only(a, ~np.isin(a.patient, newest))
    if not has_codes:
        a, before = (replace(each, patient=each.patient * 0 - 1) for each in (a, before))
    then = Roster(on(NIGHT - 1), WAITING[:8], before)
    assert since(Roster(on(NIGHT), (), a), then) == ""
    assert since(Roster(on(NIGHT), (), before), then).startswith("8 of 8 waiting patients")


@pytest.mark.parametrize(("days", "is_stale"), [(7, False), (8, True)])
def test_an_export_that_is_copied_afresh_but_has_stopped(days, is_stale):
    assert bool(stopped_on(CENTRE, tonight(run_date=on(NIGHT + days)))) == is_stale


def test_bookings_alone_are_of_patients_under_way_unless_their_course_is_whole():
    a = life().export(NIGHT, NIGHT + 1, 364)  # It has those who start on its first day.
    begun = begun_earlier(CENTRE, a, on(NIGHT))
    assert (begun == (life().began[a.patient] < NIGHT)).all() and not begun.all()


def test_a_list_of_bookings_alone_gives_the_outlook_of_the_whole_export(tmp_path):
    whole, alone = (nights.drop_on(tmp_path, nights.NIGHT, past=past) for past in (91, 0))
    (warning,) = alone.warnings
    assert "bookings alone" in warning.message and not warning.flag
    ours, theirs = (make_outlook(each.scenarios[0], each.rosters[0]) for each in (alone, whole))
    assert (ours.under_way, ours.booked) == (theirs.under_way, 0) and ours.under_way > 15
    assert (ours.next_starts, ours.prolonged) == (theirs.next_starts, theirs.prolonged)
