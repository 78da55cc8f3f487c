"""The one day loop, for the outlook and the forecast alike. docs/forecast.md gives its rules.

It decides and it counts: its data, its policy and its random draws are handed to it. Numba's cache
looks at this file alone, so nothing here reads a constant or a function of another.
"""

from numpy import int64, uint64

from protoncap.model.arrays import Ints, Mask
from protoncap.model.compiling import cached, inlined
from protoncap.model.diary.records import (
    Courses,
    Kinds,
    Known,
    LostDays,
    Outcome,
    Patients,
    Places,
    Policy,
    Terms,
    Workspace,
)


@cached
def walk(
    terms: Terms,
    policy: Policy,
    kinds: Kinds,
    known: Known,
    patients: Patients,
    lost: LostDays,
    work: Workspace,
    courses: Courses,
    outcome: Outcome,
) -> None:
    """In each replication, day by day: patients become known, are given starts, and are treated."""
    for run in range(len(lost.down)):
        first, stop = lost.first_patient[run], lost.first_patient[run + 1]
        shift = len(known.kind) - first  # From a patient's number to their course's.
        _begin(terms, policy, known, patients, lost, work, courses, run)
        joined, waiting = first, 0
        for day in range(terms.first, terms.stop):
            while joined < stop and patients.known[joined] <= day:
                _join(work, waiting, patients, joined)
                joined, waiting = joined + 1, waiting + 1

            left = 0
            for position in range(waiting):
                patient = work.queue[position]
                if _offer(terms, policy, kinds, patients, lost, work, outcome, run, patient, day):
                    course = patient + shift
                    courses.gantry[course] = outcome.gantry[patient]
                    courses.last[course] = work.days[kinds.length[patients.kind[patient]] - 1]
                    _expect(work, courses, course, outcome.start[patient])
                elif not policy.books_ahead and day < patients.last_chance[patient]:
                    work.queue[left] = patient
                    left += 1
            waiting = left

            while work.first_due[day] != terms.none:
                course = work.first_due[day]
                work.first_due[day] = courses.next_due[course]
                _treat(terms, policy, kinds, known, lost, work, courses, outcome, run, course, day)

        for course in range(len(known.kind)):
            outcome.known_begins[run, course] = courses.begins[course]
        for patient in range(first, stop):
            outcome.last[patient] = courses.last[patient + shift]
            outcome.begins[patient] = courses.begins[patient + shift]
        for day in range(terms.counted_from, terms.stop):
            for place, account in enumerate(outcome.watched):
                outcome.free[run, day - terms.counted_from, place] = work.free[day, account]


@inlined
def _begin(
    terms: Terms,
    policy: Policy,
    known: Known,
    patients: Patients,
    lost: LostDays,
    work: Workspace,
    courses: Courses,
    run: int,
) -> None:
    for day in range(terms.first, len(work.free)):
        work.first_due[day] = terms.none
        for account in range(work.free.shape[1]):
            work.free[day, account] = policy.ledger.free[day, account]
    for day in range(terms.first, len(work.refused)):
        for kind in range(work.refused.shape[1]):
            work.refused[day, kind] = 0

    first, count = lost.first_patient[run], len(known.kind)
    for course in range(count + lost.first_patient[run + 1] - first):
        courses.days_gone[course], courses.last[course] = 0, terms.none
        courses.begins[course] = terms.none
        courses.next_miss[course] = lost.first_miss[run * count + first + course]
        if course >= count:
            courses.kind[course] = patients.kind[first + course - count]
        elif known.gantry[course] != terms.none:
            courses.kind[course], courses.gantry[course] = known.kind[course], known.gantry[course]
            courses.last[course] = known.last[course]
            courses.begins[course] -= known.begun[course]
            _expect(work, courses, course, known.next_day[course])


@inlined
def _join(work: Workspace, waiting: int, patients: Patients, patient: int) -> None:
    place = waiting
    while place and patients.turn[work.queue[place - 1]] > patients.turn[patient]:
        work.queue[place] = work.queue[place - 1]
        place -= 1
    work.queue[place] = patient


@inlined
def _offer(
    terms: Terms,
    policy: Policy,
    kinds: Kinds,
    patients: Patients,
    lost: LostDays,
    work: Workspace,
    outcome: Outcome,
    run: int,
    patient: int,
    today: int,
) -> bool:
    """Book the patient for today or, when booking ahead, for the first day that fits."""
    kind = patients.kind[patient]
    last = (
        min(patients.last_chance[patient], len(work.refused) - 1) if policy.books_ahead else today
    )
    overtime_from = patients.latest[patient] - terms.overtime_notice_days
    any_room_from = patients.latest[patient] - policy.any_room_days
    for day in range(max(today, patients.ready[patient]), last + 1):
        kept = day < any_room_from and not policy.urgent[kinds.category[kind]]
        for over in range(2 if policy.has_overtime and day >= overtime_from else 1):
            way = 1 << (over + 2 * kept)
            if work.refused[day, kind] & way:
                continue
            gantry = _room(
                terms, policy, kinds, lost, work, outcome, run, kind, day, over > 0, kept
            )
            if gantry != terms.none:
                outcome.gantry[patient], outcome.start[patient] = gantry, day
                _book(policy, kinds, work, kind, gantry)
                return True
            work.refused[day, kind] |= way
        if terms.explains and today >= terms.counted_from:
            account = work.refused_by[day, kind, int(kept)]
            if account != terms.none:
                outcome.stops[kinds.category[kind], account] += 1
    return False


@inlined
def _room(
    terms: Terms,
    policy: Policy,
    kinds: Kinds,
    lost: LostDays,
    work: Workspace,
    outcome: Outcome,
    run: int,
    kind: int,
    day: int,
    over: bool,
    kept: bool,
) -> int:
    """The best room in which the course fits from that day. Its days are left in `work.days`."""
    for gantry in range(len(work.tried)):
        work.tried[gantry] = (
            policy.ledger.permit[kinds.category[kind], gantry, day] != terms.may_start
            or not kinds.rooms[kind, gantry]
            or (not policy.books_ahead and lost.down[run, day, gantry])
        )
    if kept:
        _keep_to_the_least_shared(policy, kinds, work, kind, day)
    least, in_the_way = (0, 0.0), terms.none
    for _ in range(len(work.tried)):
        gantry = _preferred(terms, policy, work, day)
        if gantry == terms.none:
            break
        work.tried[gantry] = True
        outcome.rooms_tried[0] += 1
        if _fits(terms, policy, kinds, work, kind, gantry, day, over):
            return gantry
        if terms.explains:
            lack, account = _worst_lack(terms, policy, kinds, work, kind, gantry, day, over)
            if account != terms.none and (in_the_way == terms.none or lack < least):
                least, in_the_way = lack, account
    work.refused_by[day, kind, int(kept)] = in_the_way
    return terms.none


@inlined
def _keep_to_the_least_shared(
    policy: Policy, kinds: Kinds, work: Workspace, kind: int, day: int
) -> None:
    """Of the course's rooms that are open that day, leave those that the fewest may use."""
    users, fewest = policy.ledger.users, len(policy.urgent)
    for gantry in range(len(work.tried)):
        if kinds.rooms[kind, gantry] and policy.is_open[day, gantry]:
            fewest = min(fewest, users[gantry])
    for gantry in range(len(work.tried)):
        work.tried[gantry] |= users[gantry] > fewest


@inlined
def _preferred(terms: Terms, policy: Policy, work: Workspace, day: int) -> int:
    """The untried room that the fewest may use, and among equals the emptiest that day."""
    best, fewest, most = terms.none, 0, 0.0
    for gantry in range(len(work.tried)):
        if not work.tried[gantry]:
            users, free = (
                policy.ledger.users[gantry],
                work.free[day, policy.ledger.account[gantry, 0]],
            )
            if (
                best == terms.none
                or users < fewest
                or (users == fewest and free > most + terms.slack)
            ):
                best, fewest, most = gantry, users, free
    return best


@inlined
def _fits(
    terms: Terms,
    policy: Policy,
    kinds: Kinds,
    work: Workspace,
    kind: int,
    gantry: int,
    start: int,
    over: bool,
) -> bool:
    """If so, its treatment days are in `work.days`. Most misfits fail within a few days."""
    following = policy.ledger.following[kinds.spacing[kind], gantry]
    permit, accounts = (
        policy.ledger.permit[kinds.category[kind], gantry],
        policy.ledger.account[gantry],
    )
    first, later = kinds.first_day[kind, gantry], kinds.later_day[kind, gantry]
    for limit, account in enumerate(accounts):
        least = first[limit] + _held(policy, kinds, kind, gantry, limit) - terms.slack
        if first[limit] > 0 and _spare(policy, work, start, account, over) < least:
            return False
    least = later[0] + _held(policy, kinds, kind, gantry, 0) - terms.slack
    work.days[0], day, hours = start, following[start], accounts[0]
    for step in range(1, kinds.length[kind]):
        if permit[day] == terms.barred or _spare(policy, work, day, hours, over) < least:
            return False
        work.days[step], day = day, following[day]
    for limit in range(1, len(accounts)):
        account, least = accounts[limit], later[limit] - terms.slack
        for step in range(1, kinds.length[kind] if later[limit] > 0 else 0):
            if _spare(policy, work, work.days[step], account, over) < least:
                return False
    return True


@inlined
def _worst_lack(
    terms: Terms,
    policy: Policy,
    kinds: Kinds,
    work: Workspace,
    kind: int,
    gantry: int,
    start: int,
    over: bool,
) -> tuple[tuple[int, float], int]:
    """Of the account that is short on the most days: (those days, minutes short on the first).

    The account comes second, and is NONE if the course could not go on to its end at all.
    """
    worst, in_the_way, day = (0, 0.0), terms.none, start
    for step in range(kinds.length[kind]):
        if policy.ledger.permit[kinds.category[kind], gantry, day] == terms.barred:
            return worst, in_the_way
        work.days[step], day = day, policy.ledger.following[kinds.spacing[kind], gantry, day]
    for limit, account in enumerate(policy.ledger.account[gantry]):
        first, later = kinds.first_day[kind, gantry, limit], kinds.later_day[kind, gantry, limit]
        held = _held(policy, kinds, kind, gantry, limit)
        lacking = first + held - _spare(policy, work, start, account, over)
        short = 1 if first > 0 and lacking > terms.slack else 0
        for step in range(1, kinds.length[kind] if later > 0 else 0):
            short += (
                _spare(policy, work, work.days[step], account, over) < later + held - terms.slack
            )
        if short and (short, lacking) > worst:
            worst, in_the_way = (short, lacking), account
    return worst, in_the_way


@inlined
def _spare(policy: Policy, work: Workspace, day: int, account: int, over: bool) -> float:
    free: float = work.free[day, account]
    return free + policy.overtime[day, account] if over else free


@inlined
def _held(policy: Policy, kinds: Kinds, kind: int, gantry: int, limit: int) -> float:
    """The minutes that the course must leave free. The first limit is the room's hours."""
    return 0.0 if limit or policy.urgent[kinds.category[kind]] else policy.held[gantry]


@inlined
def _book(policy: Policy, kinds: Kinds, work: Workspace, kind: int, gantry: int) -> None:
    for limit in range(policy.ledger.account.shape[1]):
        account, later = policy.ledger.account[gantry, limit], kinds.later_day[kind, gantry, limit]
        work.free[work.days[0], account] -= kinds.first_day[kind, gantry, limit]
        for step in range(1, kinds.length[kind] if later > 0 else 0):
            work.free[work.days[step], account] -= later


@inlined
def _expect(work: Workspace, courses: Courses, course: int, day: int) -> None:
    courses.next_due[course], work.first_due[day] = work.first_due[day], course


@inlined
def _treat(
    terms: Terms,
    policy: Policy,
    kinds: Kinds,
    known: Known,
    lost: LostDays,
    work: Workspace,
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
    following, down = policy.ledger.following[kinds.spacing[kind], gantry], lost.down[run]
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
        is_missed = lost.misses[miss] == gone
        if down[day, room] or (is_missed and begins != terms.none):
            if day > today:
                _expect(work, courses, course, day)
                break
            if not is_known or known.has_patient[course]:
                last = following[last]
                _make_up(policy, kinds, work, kind, gantry, last)
        else:
            if day >= terms.counted_from:
                fractions = known.visit_fractions[first + gone] if gone < visits else per_day
                by_day[day] += fractions
                delivered += fractions
            if begins == terms.none:
                begins = day
        gone, miss = gone + 1, miss + is_missed
        day = known.visit_day[first + gone] if gone < visits else following[day]
        if gone >= visits and begins != terms.none and day >= terms.counted_from:
            stop, until = min(last + 1, terms.stop), lost.misses[miss] - gone
            day, days = _attend(following, down[:, gantry], by_day, per_day, day, stop, until)
            gone, delivered = gone + days, delivered + days * per_day
    outcome.fractions[run, kinds.category[kind]] += delivered
    courses.last[course], courses.days_gone[course] = last, gone
    courses.begins[course], courses.next_miss[course] = begins, miss


@inlined
def _attend(
    following: Places, down: Mask, by_day: Ints, fractions: int, first: int, stop: int, most: int
) -> tuple[int, int]:
    """Deliver the days on which nothing happens, which is most. Gives the next, and their count."""
    day, count = uint64(first), 0  # Numba need not test an unsigned index.
    while int64(day) < stop and count < most and not down[day]:
        by_day[day] += fractions
        day, count = uint64(following[day]), count + 1
    return int(int64(day)), count


@inlined
def _make_up(
    policy: Policy, kinds: Kinds, work: Workspace, kind: int, gantry: int, day: int
) -> None:
    """With no set-up, and whether it fits or not."""
    for limit in range(policy.ledger.account.shape[1]):
        work.free[day, policy.ledger.account[gantry, limit]] -= kinds.later_day[kind, gantry, limit]
