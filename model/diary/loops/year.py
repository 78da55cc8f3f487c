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
from protoncap.model.horizon import YEAR_DATES

Call = tuple[Year, Ledger, Kinds, Referrals, Known, Queue, Patients, Courses, Outcome]


@called
def simulate(call: list[Call]) -> None:
    """Run as many replications as the outcome has room for."""
    year, ledger, kinds, referrals, known, queue, patients, courses, outcome = call[0]
    for run in range(len(outcome.counts)):
        luck = branch(uint64(year.seed), year.first_replication + run)
        counts = outcome.counts[run]
        _reset(year, ledger, queue, courses)
        _take_on(ledger, kinds, known, patients, courses, luck)
        count, waiting = len(known.kind), 0
        for day in range(year.opens, year.today + YEAR_DATES):
            offset = day - year.today
            counted = int(offset >= 0)
            if day >= year.referred_from:
                before = count
                count = _refer(referrals, patients, courses, count, run, luck, day, offset)
                for patient in range(before, count):
                    counts[records.REFERRED, kinds.category[patients.kind[patient]]] += counted
                    join(queue, waiting, patients, patient)
                    waiting += 1

            down = uniform(branch(branch(luck, DOWN_DAYS), offset)) < year.downtime
            left = 0
            for position in range(waiting):
                patient = queue.order[position]
                kind = patients.kind[patient]
                category = kinds.category[kind]
                if not down and offer(ledger, kinds, queue, patients, patient, day):
                    _expect(courses, patient, day)
                    counts[records.DAYS_WAITED, category] += counted * (
                        day - patients.ready[patient]
                    )
                    outcome.waits[category, day - patients.ready[patient]] += counted
                    continue
                if not down and queue.refused_by[kind] != NONE:
                    outcome.stops[category, queue.refused_by[kind]] += counted
                if day >= patients.latest[patient]:
                    counts[records.TURNED_AWAY, category] += counted
                else:
                    queue.order[left] = patient
                    left += 1
            waiting = left

            # Today's courses have their own visits. After those they are due like any other.
            visit, course = known.first_visit[day], NONE
            while visit < known.first_visit[day + 1] or courses.first_due[day] != NONE:
                if visit < known.first_visit[day + 1]:
                    course, fractions = known.visit_course[visit], known.visit_fractions[visit]
                    category = known.category[course]
                    visit += 1
                else:
                    course = courses.first_due[day]
                    courses.first_due[day] = courses.next_due[course]
                    if day > patients.last[course]:
                        continue
                    category = kinds.category[patients.kind[course]]
                    fractions = referrals.fractions_per_day[category]
                    _expect(courses, course, _after(ledger, kinds, patients, course, day))
                if _is_missed(year, courses, course) or down:
                    _make_up(ledger, kinds, patients, course)
                    continue
                counts[records.FRACTIONS, category] += counted * fractions
                if not courses.begun[course]:
                    courses.begun[course] = True
                    counts[records.STARTED, category] += counted
                    counts[records.STARTED_KNOWN, category] += course < len(known.kind)

            if counted:
                outcome.waiting[run, offset // 7] += waiting
                _note_rooms(year, ledger, outcome, run, day, down)
        for position in range(waiting):
            counts[records.STILL_WAITING, kinds.category[patients.kind[queue.order[position]]]] += 1


@inlined
def _reset(year: Year, ledger: Ledger, queue: Queue, courses: Courses) -> None:
    for day in range(year.opens, len(ledger.free)):
        courses.first_due[day] = NONE
        for account in range(ledger.free.shape[1]):
            ledger.free[day, account] = year.free[day, account]
    for kind in range(len(queue.refused_on)):
        queue.refused_on[kind] = NONE


@inlined
def _take_on(
    ledger: Ledger, kinds: Kinds, known: Known, patients: Patients, courses: Courses, luck: uint64
) -> None:
    """Today's courses. Each is first expected where it would make up a lost day."""
    for course in range(len(known.kind)):
        patients.kind[course], patients.gantry[course] = known.kind[course], known.gantry[course]
        patients.last[course], courses.begun[course] = known.last[course], known.begun[course]
        courses.key[course] = branch(branch(luck, MISSED_DAYS), known.key[course])
        courses.days_due[course] = 0
        if known.kind[course] != NONE:
            _expect(courses, course, _after(ledger, kinds, patients, course, known.last[course]))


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
                courses.key[count], courses.days_due[count] = branch(own, MISSED_DAYS), 0
                courses.begun[count] = False
                count += 1
    return count


@inlined
def _expect(courses: Courses, course: int, day: int) -> None:
    courses.next_due[course], courses.first_due[day] = courses.first_due[day], course


@inlined
def _after(ledger: Ledger, kinds: Kinds, patients: Patients, course: int, day: int) -> int:
    spacing = kinds.spacing[patients.kind[course]]
    following: int = ledger.following[spacing, patients.gantry[course], day]
    return following


@inlined
def _is_missed(year: Year, courses: Courses, course: int) -> bool:
    courses.days_due[course] += 1
    chance = uniform(branch(courses.key[course], courses.days_due[course]))
    return chance < year.missed and courses.begun[course]


@inlined
def _make_up(ledger: Ledger, kinds: Kinds, patients: Patients, course: int) -> None:
    """One more day after the course's last, whether it fits or not."""
    kind, gantry = patients.kind[course], patients.gantry[course]
    if kind != NONE:
        day = patients.last[course] = _after(ledger, kinds, patients, course, patients.last[course])
        for limit in range(ledger.account.shape[1]):
            ledger.free[day, ledger.account[gantry, limit]] -= kinds.later_day[kind, gantry, limit]


@inlined
def _note_rooms(
    year: Year, ledger: Ledger, outcome: Outcome, run: int, day: int, down: bool
) -> None:
    for gantry in range(len(ledger.account)):
        free = ledger.free[day, ledger.account[gantry, 0]]
        week = (day - year.today) // 7
        outcome.booked_minutes[run, week, gantry] += year.open_minutes[day, gantry] - free
        if free < -SLACK and not down:
            outcome.overtime_minutes[run, gantry] -= free
            outcome.overtime_days[run] += 1
