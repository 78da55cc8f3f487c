"""The forecast's year, date by date: referrals, starts, patients turned away, and lost days."""

from numpy import uint64

from protoncap.model.compiling import called, inlined
from protoncap.model.diary.loops import records
from protoncap.model.diary.loops.booking_rule import join, offer
from protoncap.model.diary.loops.luck import (
    ARRIVALS,
    DOWN_DAYS,
    MISSED_DAYS,
    VARIETY,
    branch,
    poisson,
    uniform,
)
from protoncap.model.diary.loops.records import (
    NONE,
    SLACK,
    Courses,
    Kinds,
    Known,
    Ledger,
    Outcome,
    Patients,
    Queue,
    Referrals,
    Year,
)
from protoncap.model.diary.loops.treatment import expect, take_on, treat
from protoncap.model.horizon import YEAR_DATES

Call = tuple[Year, Ledger, Kinds, Referrals, Known, Queue, Patients, Courses, Outcome]


@called
def simulate(call: list[Call]) -> None:
    """Run as many replications as the outcome has room for."""
    year, ledger, kinds, referrals, known, queue, patients, courses, outcome = call[0]
    for run in range(len(outcome.counts)):
        luck, counts = branch(uint64(year.seed), year.first_replication + run), outcome.counts[run]
        _reset(year, ledger, queue, courses, luck)
        take_on(known, patients, courses, luck)
        count, waiting = len(known.kind), 0
        for day in range(year.opens, year.today + YEAR_DATES):
            offset, before = day - year.today, count
            counted = offset >= 0
            if day >= year.referred_from:
                count = _refer(referrals, patients, courses, count, run, luck, day, offset)
            for patient in range(before, count):
                counts[records.REFERRED, kinds.category[patients.kind[patient]]] += counted
                join(queue, waiting, patients, patient)
                waiting += 1

            left, is_up = 0, not courses.down[day]
            for position in range(waiting):
                patient = queue.order[position]
                kind, waited = patients.kind[patient], day - patients.ready[patient]
                category = kinds.category[kind]
                if is_up and offer(ledger, kinds, queue, patients, patient, day):
                    expect(courses, patient, day)
                    counts[records.DAYS_WAITED, category] += counted * waited
                    outcome.waits[category, waited] += counted
                    continue
                if is_up and queue.refused_by[kind] != NONE:
                    outcome.stops[category, queue.refused_by[kind]] += counted
                if day >= patients.latest[patient]:
                    counts[records.TURNED_AWAY, category] += counted
                else:
                    queue.order[left] = patient
                    left += 1
            waiting = left

            while courses.first_due[day] != NONE:
                course = courses.first_due[day]
                courses.first_due[day] = courses.next_due[course]
                treat(year, ledger, kinds, known, patients, courses, counts, course, day)

            if counted:
                outcome.waiting[run, offset // 7] += waiting
                _note_rooms(year, ledger, outcome, run, day, is_up)
        for position in range(waiting):
            counts[records.STILL_WAITING, kinds.category[patients.kind[queue.order[position]]]] += 1


@inlined
def _reset(year: Year, ledger: Ledger, queue: Queue, courses: Courses, luck: uint64) -> None:
    down_days = branch(luck, DOWN_DAYS)
    for day in range(year.opens, len(ledger.free)):
        courses.first_due[day] = NONE
        courses.down[day] = uniform(branch(down_days, day - year.today)) < year.downtime
        for account in range(ledger.free.shape[1]):
            ledger.free[day, account] = year.free[day, account]
    for kind in range(len(queue.refused_on)):
        queue.refused_on[kind] = NONE


@inlined
def _refer(
    referrals: Referrals,
    patients: Patients,
    courses: Courses,
    count: int,
    run: int,
    luck: uint64,
    day: int,
    offset: int,
) -> int:
    """Add the date's random patients to the `count` so far, and give the new count."""
    date = branch(branch(luck, ARRIVALS), offset)
    for category in range(len(referrals.key)):
        rate, none = referrals.rate[run, category], referrals.chance_of_none[run, category]
        for part in range(referrals.parts[category]):
            group = branch(date, referrals.key[category] + uint64(part))
            for place in range(
                min(poisson(uniform(group), rate, none), len(patients.kind) - count)
            ):
                own = branch(group, place)
                variant, chance = referrals.first_variant[category], uniform(branch(own, VARIETY))
                while chance >= referrals.variant_share[variant]:
                    variant += 1
                patients.kind[count], patients.ready[count] = referrals.variant_kind[variant], day
                patients.latest[count] = day + referrals.max_wait[category]
                courses.key[count], courses.days_gone[count] = branch(own, MISSED_DAYS), 0
                courses.begun[count] = False
                count += 1
    return count


@inlined
def _note_rooms(
    year: Year, ledger: Ledger, outcome: Outcome, run: int, day: int, is_up: bool
) -> None:
    for gantry in range(len(ledger.account)):
        free = ledger.free[day, ledger.account[gantry, 0]]
        week = (day - year.today) // 7
        outcome.booked_minutes[run, week, gantry] += year.open_minutes[day, gantry] - free
        if free < -SLACK and is_up:
            outcome.overtime_minutes[run, gantry] -= free
            outcome.overtime_days[run] += 1
