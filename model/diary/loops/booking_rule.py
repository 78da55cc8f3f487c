"""The booking rule, for the outlook and the forecast alike.

On each date, take the patients who are ready, by latest acceptable start, then ready date, then
line. Start each one whose course fits. Among rooms, prefer the one that the fewest categories may
use, then the one with the most free minutes that date, then the first.
"""

from protoncap.model.compiling import called, inlined
from protoncap.model.diary.loops.records import (
    BARRED,
    MAY_START,
    NONE,
    SLACK,
    Kinds,
    Ledger,
    Patients,
    Places,
    Queue,
)


@inlined
def join(queue: Queue, waiting: int, patients: Patients, patient: int) -> None:
    """Patients join by number, so each goes behind those with the same latest start."""
    place = waiting
    while place and patients.latest[queue.order[place - 1]] > patients.latest[patient]:
        queue.order[place] = queue.order[place - 1]
        place -= 1
    queue.order[place] = patient


@inlined
def offer(
    ledger: Ledger, kinds: Kinds, queue: Queue, patients: Patients, patient: int, day: int
) -> bool:
    """Start the patient's course on this day, if it fits in any room."""
    kind = patients.kind[patient]
    if queue.refused_on[kind] == day:  # Minutes are only ever taken, so it still does not fit.
        return False
    for gantry in range(len(queue.tried)):
        may_start = ledger.permit[kinds.category[kind], gantry, day] == MAY_START
        queue.tried[gantry] = not (may_start and kinds.rooms[kind, gantry])

    least, in_the_way = (0, 0.0), NONE
    for _ in range(len(queue.tried)):
        gantry = _preferred(ledger, queue, day)
        if gantry == NONE:
            break
        queue.tried[gantry] = True
        if not _lay_out(ledger, kinds, queue.days, kind, gantry, day):
            continue
        lack, account = _worst_lack(ledger, kinds, queue.days, kind, gantry)
        if account == NONE:
            patients.gantry[patient], patients.start[patient] = gantry, day
            patients.last[patient] = queue.days[kinds.length[kind] - 1]
            _book(ledger, kinds, queue.days, kind, gantry)
            return True
        if in_the_way == NONE or lack < least:
            least, in_the_way = lack, account
    queue.refused_on[kind], queue.refused_by[kind] = day, in_the_way
    return False


@inlined
def _preferred(ledger: Ledger, queue: Queue, day: int) -> int:
    """Of the rooms not yet tried."""
    best, fewest, most_free = NONE, 0, 0.0
    for gantry in range(len(queue.tried)):
        if not queue.tried[gantry]:
            users, free = ledger.users[gantry], ledger.free[day, ledger.account[gantry, 0]]
            if best == NONE or users < fewest or (users == fewest and free > most_free + SLACK):
                best, fewest, most_free = gantry, users, free
    return best


@inlined
def _lay_out(ledger: Ledger, kinds: Kinds, days: Places, kind: int, gantry: int, day: int) -> bool:
    """Put the course's treatment days in `days`, and say whether it may go on to the last."""
    following = ledger.following[kinds.spacing[kind], gantry]
    permit = ledger.permit[kinds.category[kind], gantry]
    for step in range(kinds.length[kind]):
        if permit[day] == BARRED:
            return False
        days[step], day = day, following[day]
    return True


@inlined
def _worst_lack(
    ledger: Ledger, kinds: Kinds, days: Places, kind: int, gantry: int
) -> tuple[tuple[int, float], int]:
    """Of the account that is short on the most days: (those days, minutes short on the first).

    The account comes second, and is NONE if the course fits.
    """
    worst, in_the_way = (0, 0.0), NONE
    for limit in range(ledger.account.shape[1]):
        account, first = ledger.account[gantry, limit], kinds.first_day[kind, gantry, limit]
        need, free = kinds.later_day[kind, gantry, limit], ledger.free[days[0], account]
        short = 1 if first > 0 and free < first - SLACK else 0
        for step in range(1, kinds.length[kind] if need > 0 else 0):
            short += ledger.free[days[step], account] < need - SLACK
        if short and (short, first - free) > worst:
            worst, in_the_way = (short, first - free), account
    return worst, in_the_way


@inlined
def _book(ledger: Ledger, kinds: Kinds, days: Places, kind: int, gantry: int) -> None:
    for limit in range(ledger.account.shape[1]):
        account, need = ledger.account[gantry, limit], kinds.later_day[kind, gantry, limit]
        ledger.free[days[0], account] -= kinds.first_day[kind, gantry, limit]
        for step in range(1, kinds.length[kind] if need > 0 else 0):
            ledger.free[days[step], account] -= need


@called
def place(call: list[tuple[Ledger, Kinds, Queue, Patients, int, int]]) -> None:
    """Book a list of patients, none of whom gives up, on the days from `first` until `stop`."""
    ledger, kinds, queue, patients, first, stop = call[0]
    joined = waiting = 0
    for day in range(first, stop):
        while joined < len(patients.kind) and patients.ready[joined] <= day:
            join(queue, waiting, patients, joined)
            joined, waiting = joined + 1, waiting + 1
        left = 0
        for position in range(waiting):
            patient = queue.order[position]
            if not offer(ledger, kinds, queue, patients, patient, day):
                queue.order[left] = patient
                left += 1
        waiting = left
