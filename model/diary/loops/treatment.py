"""Courses as they go on: fractions delivered, days lost, and the days that make up for them."""

from numpy import uint64

from protoncap.model.arrays import Ints
from protoncap.model.compiling import inlined
from protoncap.model.diary.loops import records
from protoncap.model.diary.loops.luck import MISSED_DAYS, branch, uniform
from protoncap.model.diary.loops.records import Courses, Kinds, Known, Ledger, Patients, Year
from protoncap.model.horizon import YEAR_DATES


@inlined
def take_on(known: Known, patients: Patients, courses: Courses, luck: uint64) -> None:
    """Today's courses, as they stand on the run date."""
    for course in range(len(known.kind)):
        patients.kind[course], patients.gantry[course] = known.kind[course], known.gantry[course]
        patients.last[course], courses.begun[course] = known.last[course], known.begun[course]
        courses.key[course] = branch(branch(luck, MISSED_DAYS), known.key[course])
        courses.days_gone[course] = 0
        expect(courses, course, known.visit_day[known.first_visit[course]])


@inlined
def expect(courses: Courses, course: int, day: int) -> None:
    courses.next_due[course], courses.first_due[day] = courses.first_due[day], course


@inlined
def treat(
    year: Year,
    ledger: Ledger,
    kinds: Kinds,
    known: Known,
    patients: Patients,
    courses: Courses,
    counts: Ints,
    course: int,
    now: int,
) -> None:
    """A course that is due now, up to the next day that it will lose, when it is expected again.

    Only a lost day changes the diary, and luck goes by key, so the others need not wait their turn.
    """
    kind, gantry, is_known = (
        patients.kind[course],
        patients.gantry[course],
        course < len(known.kind),
    )
    category, following = kinds.category[kind], ledger.following[kinds.spacing[kind], gantry]
    first = known.first_visit[course] if is_known else 0
    visits = known.first_visit[course + 1] - first if is_known else 0
    key, gone, begun = courses.key[course], courses.days_gone[course], courses.begun[course]
    day, last, per_day, fractions = now, patients.last[course], kinds.fractions_per_day[kind], 0
    while day <= last and day < year.today + YEAR_DATES:
        if courses.down[day] or (begun and uniform(branch(key, gone)) < year.missed):
            if day > now:
                expect(courses, course, day)
                break
            if not is_known or known.has_patient[course]:
                last = following[last]
                _make_up(ledger, kinds, kind, gantry, last)
        else:
            if day >= year.today:
                fractions += known.visit_fractions[first + gone] if gone < visits else per_day
                if not begun:
                    counts[records.STARTED, category] += 1
                    counts[records.STARTED_KNOWN, category] += is_known
            begun = True
        gone += 1
        day = known.visit_day[first + gone] if gone < visits else following[day]
    counts[records.FRACTIONS, category] += fractions
    patients.last[course], courses.days_gone[course], courses.begun[course] = last, gone, begun


@inlined
def _make_up(ledger: Ledger, kinds: Kinds, kind: int, gantry: int, day: int) -> None:
    """With no set-up, and whether it fits or not."""
    for limit in range(ledger.account.shape[1]):
        ledger.free[day, ledger.account[gantry, limit]] -= kinds.later_day[kind, gantry, limit]
