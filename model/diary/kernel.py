"""The one day loop, for the outlook and the forecast alike. docs/forecast.md gives its rules.

It decides and it counts: its data, its policy and its random draws are handed to it. Numba's cache
looks at this file alone, so nothing here reads a constant or a function of another.

Numba tests each signed index for a negative value, so the busiest indexes are made unsigned. Some
conditions are joined by `&` and `|`, since a branch that is hard to predict costs more than both.
"""

from typing import TYPE_CHECKING

from numpy import int64, uint32, uint64

from protoncap.model.arrays import Floats, Ints, Mask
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

if TYPE_CHECKING:
    unsigned = int
else:
    unsigned = uint32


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
        waiting = 0
        for day in range(terms.first, terms.stop):
            patient = work.first_joining[day]
            while patient != terms.none:
                _join(work, waiting, patients, patient)
                patient, waiting = work.next_joining[unsigned(patient - first)], waiting + 1

            if policy.books_ahead or _is_open(policy, day):
                waiting = _offer_in_turn(
                    terms,
                    policy,
                    kinds,
                    patients,
                    lost,
                    work,
                    courses,
                    outcome,
                    run,
                    shift,
                    waiting,
                    day,
                )

            while work.first_due[day] != terms.none:
                course = unsigned(work.first_due[day])
                work.first_due[day] = courses.next_due[course]
                _treat(terms, policy, kinds, known, lost, work, courses, outcome, run, course, day)

        for course in range(len(known.kind)):
            outcome.known_begins[run, course] = courses.begins[course]
        for patient in range(first, stop):
            outcome.last[patient] = courses.last[patient + shift]
            outcome.begins[patient] = courses.begins[patient + shift]
        for place in range(len(outcome.watched)):
            _copy(
                work.free[outcome.watched[place], terms.counted_from : terms.stop],
                outcome.free[run, place],
            )


@inlined
def _copy(source: Floats, target: Floats) -> None:
    for place in range(len(source)):
        target[place] = source[place]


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
    for account in range(len(work.free)):
        _copy(work.free_at_first[account, terms.first :], work.free[account, terms.first :])
    for day in range(len(work.first_due)):
        work.first_due[day] = work.first_joining[day] = terms.none
    refused = work.refused[terms.first :]
    for day in range(len(refused)):
        for kind in range(refused.shape[1]):
            refused[day, kind] = 0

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

    # Patients who book ahead join the queue when they become known, and others once ready too.
    for patient in range(lost.first_patient[run + 1] - 1, first - 1, -1):
        day = max(patients.known[patient], terms.first)
        day = day if policy.books_ahead else max(day, patients.ready[patient])
        if day < terms.stop:
            work.next_joining[patient - first] = work.first_joining[day]
            work.first_joining[day] = patient


@inlined
def _join(work: Workspace, waiting: int, patients: Patients, patient: int) -> None:
    place, turn = waiting, patients.turn[patient]
    while place and patients.turn[work.queue[unsigned(place - 1)]] > turn:
        work.queue[unsigned(place)] = work.queue[unsigned(place - 1)]
        place -= 1
    work.queue[unsigned(place)] = patient


@inlined
def _is_open(policy: Policy, day: int) -> bool:
    found = False
    for gantry in range(policy.is_open.shape[1]):
        found |= policy.is_open[day, gantry]
    return found


@inlined
def _offer_in_turn(
    terms: Terms,
    policy: Policy,
    kinds: Kinds,
    patients: Patients,
    lost: LostDays,
    work: Workspace,
    courses: Courses,
    outcome: Outcome,
    run: int,
    shift: int,
    waiting: int,
    today: int,
) -> int:
    """Offer the queue today or, when booking ahead, each day in turn. Gives how many still wait."""
    left = 0
    for position in range(waiting):
        patient = work.queue[position]
        kind, last = unsigned(patients.kind[patient]), patients.last_chance[patient]
        last = min(last, len(work.refused) - 1 if policy.books_ahead else today)
        day, gantry = max(today, patients.ready[patient]), terms.none
        while day <= last:
            gantry = _offer(
                terms,
                policy,
                kinds,
                lost,
                work,
                outcome,
                run,
                kind,
                unsigned(day),
                patients.latest[patient] - day,
            )
            if gantry != terms.none:
                break
            if terms.explains and today >= terms.counted_from:
                kept = _is_kept(policy, kinds, kind, patients.latest[patient] - day)
                account = work.refused_by[day, kind, int(kept)]
                if account != terms.none:
                    outcome.stops[kinds.category[kind], account] += 1
            day += 1
        if gantry != terms.none:
            course = unsigned(patient + shift)
            _book(policy, kinds, work, kind, unsigned(gantry))
            courses.gantry[course] = outcome.gantry[patient] = gantry
            courses.last[course] = work.days[unsigned(kinds.length[kind] - 1)]
            outcome.start[patient] = day
            _expect(work, courses, course, day)
        elif not policy.books_ahead and today < patients.last_chance[patient]:
            work.queue[left] = patient
            left += 1
    return left


@inlined
def _is_kept(policy: Policy, kinds: Kinds, kind: int, days_to_spare: int) -> bool:
    return days_to_spare > policy.any_room_days and not policy.urgent[kinds.category[kind]]


@inlined
def _offer(
    terms: Terms,
    policy: Policy,
    kinds: Kinds,
    lost: LostDays,
    work: Workspace,
    outcome: Outcome,
    run: int,
    kind: int,
    day: int,
    days_to_spare: int,
) -> int:
    """The room for a start on that day, without overtime and only then with it."""
    kept = _is_kept(policy, kinds, kind, days_to_spare)
    may_run_over = policy.has_overtime and days_to_spare <= terms.overtime_notice_days
    for over in range(1 + may_run_over):
        way = 1 << (over + 2 * kept)
        if work.refused[day, kind] & way:
            continue
        gantry = _room(terms, policy, kinds, lost, work, outcome, run, kind, day, over > 0, kept)
        if gantry != terms.none:
            return gantry
        work.refused[day, kind] |= way
    return terms.none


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
    fewest = _fewest_users(policy, kinds, kind, day) if kept else len(policy.urgent)
    category, count = kinds.category[kind], 0
    for gantry in range(len(work.untried)):
        work.untried[gantry] = is_offered = (
            (policy.ledger.permit[category, gantry, day] == terms.may_start)
            & kinds.rooms[kind, gantry]
            & (policy.books_ahead | (not lost.down[run, gantry, day]))
            & (policy.ledger.users[gantry] <= fewest)
        )
        count += is_offered
    least, in_the_way = (0, 0.0), terms.none
    for _ in range(count):
        gantry = unsigned(_preferred(terms, policy, work, day))
        work.untried[gantry] = False
        outcome.rooms_tried[0] += 1
        if _fits(terms, policy, kinds, work, kind, gantry, day, over):
            return int(gantry)
        if terms.explains:
            lack, account = _worst_lack(terms, policy, kinds, work, kind, gantry, day, over)
            if account != terms.none and (in_the_way == terms.none or lack < least):
                least, in_the_way = lack, account
    work.refused_by[day, kind, int(kept)] = in_the_way
    return terms.none


@inlined
def _fewest_users(policy: Policy, kinds: Kinds, kind: int, day: int) -> int:
    """How many categories may use the least shared of the course's rooms that are open that day."""
    fewest = len(policy.urgent)
    for gantry in range(len(policy.held)):
        if kinds.rooms[kind, gantry] and policy.is_open[day, gantry]:
            fewest = min(fewest, policy.ledger.users[gantry])
    return fewest


@inlined
def _preferred(terms: Terms, policy: Policy, work: Workspace, day: int) -> int:
    """The untried room that the fewest may use, and among equals the emptiest that day."""
    best, fewest, most = 0, len(policy.urgent) + 1, 0.0
    for gantry in range(len(work.untried)):
        users, free = policy.ledger.users[gantry], work.free[policy.ledger.account[gantry, 0], day]
        is_better = (users < fewest) | ((users == fewest) & (free > most + terms.slack))
        if work.untried[gantry] & is_better:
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
    accounts, length = policy.ledger.account[gantry], kinds.length[kind]
    first, later = kinds.first_day[kind, gantry], kinds.later_day[kind, gantry]
    held = _held(policy, kinds, kind, gantry, 0)
    for limit in range(len(accounts)):
        least = first[limit] + (0.0 if limit else held) - terms.slack
        if (first[limit] > 0) & (_spare(policy, work, start, accounts[limit], over) < least):
            return False
    following = policy.ledger.following[kinds.spacing[kind], gantry]
    permit, least = (
        policy.ledger.permit[kinds.category[kind], gantry],
        later[0] + held - terms.slack,
    )
    day, hours, later_days = unsigned(start), accounts[0], work.days[1:length]
    for step in range(len(later_days)):
        later_days[step] = day = following[day]
        if permit[day] == terms.barred or _spare(policy, work, day, hours, over) < least:
            return False
    work.days[0] = start
    is_short = False
    for limit in range(1, len(accounts)):
        if later[limit] > 0:
            account, least = accounts[limit], later[limit] - terms.slack
            for step in range(len(later_days)):
                is_short |= _spare(policy, work, later_days[step], account, over) < least
    return not is_short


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
    free: float = work.free[account, day]
    return free + policy.overtime[day, account] if over else free


@inlined
def _held(policy: Policy, kinds: Kinds, kind: int, gantry: int, limit: int) -> float:
    """The minutes that the course must leave free. The first limit is the room's hours."""
    return 0.0 if limit or policy.urgent[kinds.category[kind]] else policy.held[gantry]


@inlined
def _book(policy: Policy, kinds: Kinds, work: Workspace, kind: int, gantry: int) -> None:
    later_days = work.days[1 : kinds.length[kind]]
    for limit in range(policy.ledger.account.shape[1]):
        free = work.free[policy.ledger.account[gantry, limit]]
        free[work.days[0]] -= kinds.first_day[kind, gantry, limit]
        later = kinds.later_day[kind, gantry, limit]
        if later > 0:
            for step in range(len(later_days)):
                free[later_days[step]] -= later


@inlined
def _expect(work: Workspace, courses: Courses, course: int, day: int) -> None:
    courses.next_due[course] = work.first_due[unsigned(day)]
    work.first_due[unsigned(day)] = course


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
    kind, gantry = unsigned(courses.kind[course]), unsigned(courses.gantry[course])
    is_known = course < len(known.kind)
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
        if down[room, day] or (is_missed and begins != terms.none):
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
        if gone >= visits and begins != terms.none:
            is_counted, until = day >= terms.counted_from, lost.misses[miss] - gone
            stop = min(last + 1, terms.stop if is_counted else terms.counted_from)
            fractions = per_day * is_counted
            day, days = _attend(following, down[gantry], by_day, fractions, day, stop, until)
            gone, delivered = gone + days, delivered + days * fractions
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
        work.free[policy.ledger.account[gantry, limit], day] -= kinds.later_day[kind, gantry, limit]
