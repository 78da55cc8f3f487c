"""The one day loop, for the outlook and the forecast alike. docs/forecast.md gives its rules.

It decides and it counts: its data, its policy and its luck are handed to it. Numba's cache looks at
this file alone, so nothing here reads a constant or a function of another.
"""

from protoncap.model.compiling import cached, inlined
from protoncap.model.diary.records import (
    Courses,
    Desk,
    Kinds,
    Known,
    Luck,
    Outcome,
    Patients,
    Policy,
    Terms,
)


@cached
def walk(
    terms: Terms,
    policy: Policy,
    kinds: Kinds,
    known: Known,
    patients: Patients,
    luck: Luck,
    desk: Desk,
    courses: Courses,
    outcome: Outcome,
) -> None:
    """In each replication, day by day: patients become known, are given starts, and are treated."""
    for run in range(len(luck.down)):
        first, stop = luck.first_patient[run], luck.first_patient[run + 1]
        shift = len(known.kind) - first  # From a patient's number to their course's.
        _begin(terms, policy, known, patients, luck, desk, courses, run)
        joined, waiting = first, 0
        for day in range(terms.first, terms.stop):
            while joined < stop and patients.known[joined] <= day:
                _join(desk, waiting, patients, joined)
                joined, waiting = joined + 1, waiting + 1

            left = 0
            for position in range(waiting):
                patient = desk.queue[position]
                if _offer(terms, policy, kinds, patients, luck, desk, outcome, run, patient, day):
                    course = patient + shift
                    courses.gantry[course] = outcome.gantry[patient]
                    courses.last[course] = desk.days[kinds.length[patients.kind[patient]] - 1]
                    _expect(desk, courses, course, outcome.start[patient])
                elif not policy.books_ahead and day < patients.last_chance[patient]:
                    desk.queue[left] = patient
                    left += 1
            waiting = left

            while desk.first_due[day] != terms.none:
                course = desk.first_due[day]
                desk.first_due[day] = courses.next_due[course]
                _treat(terms, policy, kinds, known, luck, desk, courses, outcome, run, course, day)

        for course in range(len(known.kind)):
            outcome.known_begins[run, course] = courses.begins[course]
        for patient in range(first, stop):
            outcome.last[patient] = courses.last[patient + shift]
            outcome.begins[patient] = courses.begins[patient + shift]
        for day in range(terms.counted_from, terms.stop):
            for place, account in enumerate(outcome.watched):
                outcome.free[run, day - terms.counted_from, place] = desk.free[day, account]


@inlined
def _begin(
    terms: Terms,
    policy: Policy,
    known: Known,
    patients: Patients,
    luck: Luck,
    desk: Desk,
    courses: Courses,
    run: int,
) -> None:
    for day in range(terms.first, len(desk.free)):
        desk.first_due[day] = terms.none
        for account in range(desk.free.shape[1]):
            desk.free[day, account] = policy.ledger.free[day, account]
    for day in range(terms.first, len(desk.refused)):
        for kind in range(desk.refused.shape[1]):
            desk.refused[day, kind, 0] = desk.refused[day, kind, 1] = False

    first, count = luck.first_patient[run], len(known.kind)
    for course in range(count + luck.first_patient[run + 1] - first):
        courses.days_gone[course], courses.last[course] = 0, terms.none
        courses.begins[course] = terms.none
        courses.next_miss[course] = luck.first_miss[run * count + first + course]
        if course >= count:
            courses.kind[course] = patients.kind[first + course - count]
        elif known.gantry[course] != terms.none:
            courses.kind[course], courses.gantry[course] = known.kind[course], known.gantry[course]
            courses.last[course] = known.last[course]
            courses.begins[course] -= known.begun[course]
            _expect(desk, courses, course, known.next_day[course])


@inlined
def _join(desk: Desk, waiting: int, patients: Patients, patient: int) -> None:
    place = waiting
    while place and patients.turn[desk.queue[place - 1]] > patients.turn[patient]:
        desk.queue[place] = desk.queue[place - 1]
        place -= 1
    desk.queue[place] = patient


@inlined
def _offer(
    terms: Terms,
    policy: Policy,
    kinds: Kinds,
    patients: Patients,
    luck: Luck,
    desk: Desk,
    outcome: Outcome,
    run: int,
    patient: int,
    today: int,
) -> bool:
    """Book the patient for today or, when booking ahead, for the first day that fits."""
    kind = patients.kind[patient]
    last = (
        min(patients.last_chance[patient], len(desk.refused) - 1) if policy.books_ahead else today
    )
    overtime_from = patients.latest[patient] - terms.overtime_notice_days
    for day in range(max(today, patients.ready[patient]), last + 1):
        for over in range(2 if policy.has_overtime and day >= overtime_from else 1):
            if desk.refused[day, kind, over]:
                continue
            gantry = _room(terms, policy, kinds, luck, desk, outcome, run, kind, day, over > 0)
            if gantry != terms.none:
                outcome.gantry[patient], outcome.start[patient] = gantry, day
                _book(policy, kinds, desk, kind, gantry)
                return True
            desk.refused[day, kind, over] = True
        if terms.explains and today >= terms.counted_from:
            account = desk.refused_by[day, kind]
            if account != terms.none:
                outcome.stops[kinds.category[kind], account] += 1
    return False


@inlined
def _room(
    terms: Terms,
    policy: Policy,
    kinds: Kinds,
    luck: Luck,
    desk: Desk,
    outcome: Outcome,
    run: int,
    kind: int,
    day: int,
    over: bool,
) -> int:
    """The best room in which the course fits from that day, whose days are then on the desk."""
    for gantry in range(len(desk.tried)):
        desk.tried[gantry] = (
            policy.ledger.permit[kinds.category[kind], gantry, day] != terms.may_start
            or not kinds.rooms[kind, gantry]
            or (not policy.books_ahead and luck.down[run, day, gantry])
        )
    least, in_the_way = (0, 0.0), terms.none
    for _ in range(len(desk.tried)):
        gantry = _preferred(terms, policy, desk, day)
        if gantry == terms.none:
            break
        desk.tried[gantry] = True
        outcome.days_tried[0] += kinds.length[kind]
        if not _lay_out(terms, policy, kinds, desk, kind, gantry, day):
            continue
        lack, account = _worst_lack(terms, policy, kinds, desk, kind, gantry, over)
        if account == terms.none:
            return gantry
        if in_the_way == terms.none or lack < least:
            least, in_the_way = lack, account
    desk.refused_by[day, kind] = in_the_way
    return terms.none


@inlined
def _preferred(terms: Terms, policy: Policy, desk: Desk, day: int) -> int:
    """Of the rooms not yet tried: the one that the fewest may use, then the emptiest that day."""
    best, fewest, most = terms.none, 0, 0.0
    for gantry in range(len(desk.tried)):
        if not desk.tried[gantry]:
            users, free = (
                policy.ledger.users[gantry],
                desk.free[day, policy.ledger.account[gantry, 0]],
            )
            if (
                best == terms.none
                or users < fewest
                or (users == fewest and free > most + terms.slack)
            ):
                best, fewest, most = gantry, users, free
    return best


@inlined
def _lay_out(
    terms: Terms, policy: Policy, kinds: Kinds, desk: Desk, kind: int, gantry: int, day: int
) -> bool:
    """Put the course's treatment days on the desk, and say whether it may go on to the last."""
    following = policy.ledger.following[kinds.spacing[kind], gantry]
    permit = policy.ledger.permit[kinds.category[kind], gantry]
    for step in range(kinds.length[kind]):
        if permit[day] == terms.barred:
            return False
        desk.days[step], day = day, following[day]
    return True


@inlined
def _worst_lack(
    terms: Terms, policy: Policy, kinds: Kinds, desk: Desk, kind: int, gantry: int, over: bool
) -> tuple[tuple[int, float], int]:
    """Of the account that is short on the most days: (those days, minutes short on the first).

    The account comes second, and is NONE if the course fits. With nothing to explain, any will do.
    """
    worst, in_the_way, days = (0, 0.0), terms.none, desk.days
    held = 0.0 if policy.urgent[kinds.category[kind]] else policy.held[gantry]
    for limit in range(policy.ledger.account.shape[1]):
        account, kept = policy.ledger.account[gantry, limit], held if limit == 0 else 0.0
        first, later = kinds.first_day[kind, gantry, limit], kinds.later_day[kind, gantry, limit]
        lacking = first + kept - desk.free[days[0], account]
        if over:
            lacking -= policy.overtime[days[0], account]
        short = 1 if first > 0 and lacking > terms.slack else 0
        least = later + kept - terms.slack
        for step in range(1, kinds.length[kind] if later > 0 else 0):
            free = desk.free[days[step], account]
            short += (free + policy.overtime[days[step], account] if over else free) < least
        if short and (short, lacking) > worst:
            worst, in_the_way = (short, lacking), account
            if not terms.explains:
                break
    return worst, in_the_way


@inlined
def _book(policy: Policy, kinds: Kinds, desk: Desk, kind: int, gantry: int) -> None:
    for limit in range(policy.ledger.account.shape[1]):
        account, later = policy.ledger.account[gantry, limit], kinds.later_day[kind, gantry, limit]
        desk.free[desk.days[0], account] -= kinds.first_day[kind, gantry, limit]
        for step in range(1, kinds.length[kind] if later > 0 else 0):
            desk.free[desk.days[step], account] -= later


@inlined
def _expect(desk: Desk, courses: Courses, course: int, day: int) -> None:
    courses.next_due[course], desk.first_due[day] = desk.first_due[day], course


@inlined
def _treat(
    terms: Terms,
    policy: Policy,
    kinds: Kinds,
    known: Known,
    luck: Luck,
    desk: Desk,
    courses: Courses,
    outcome: Outcome,
    run: int,
    course: int,
    today: int,
) -> None:
    """A course that is due today, up to the next day that it will lose, when it is expected again.

    Only a lost day changes the diary, so the others need not wait their turn.
    """
    kind, gantry, is_known = courses.kind[course], courses.gantry[course], course < len(known.kind)
    following, down = policy.ledger.following[kinds.spacing[kind], gantry], luck.down[run]
    first = known.first_visit[course] if is_known else 0
    visits = known.first_visit[course + 1] - first if is_known else 0
    gone, begins, miss = (
        courses.days_gone[course],
        courses.begins[course],
        courses.next_miss[course],
    )
    day, last, delivered = today, courses.last[course], 0
    by_day, per_day = outcome.fractions_by_day[run], kinds.fractions_per_day[kind]
    while day <= last and day < terms.stop:
        room = known.visit_gantry[first + gone] if gone < visits else gantry
        is_missed = luck.misses[miss] == gone
        if down[day, room] or (is_missed and begins != terms.none):
            if day > today:
                _expect(desk, courses, course, day)
                break
            if not is_known or known.has_patient[course]:
                last = following[last]
                _make_up(policy, kinds, desk, kind, gantry, last)
        else:
            if day >= terms.counted_from:
                fractions = known.visit_fractions[first + gone] if gone < visits else per_day
                by_day[day - terms.counted_from] += fractions
                delivered += fractions
            if begins == terms.none:
                begins = day
        gone, miss = gone + 1, miss + is_missed
        day = known.visit_day[first + gone] if gone < visits else following[day]
    outcome.fractions[run, kinds.category[kind]] += delivered
    courses.last[course], courses.days_gone[course] = last, gone
    courses.begins[course], courses.next_miss[course] = begins, miss


@inlined
def _make_up(policy: Policy, kinds: Kinds, desk: Desk, kind: int, gantry: int, day: int) -> None:
    """With no set-up, and whether it fits or not."""
    for limit in range(policy.ledger.account.shape[1]):
        desk.free[day, policy.ledger.account[gantry, limit]] -= kinds.later_day[kind, gantry, limit]
