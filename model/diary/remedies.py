"""What would clear an overbooked day, and what would bring a late start forward."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from protoncap.model.arrays import Floats, Ints
from protoncap.model.diary.findings import SOON_DAYS, Excess, OverbookedDay, Shortcut
from protoncap.model.diary.ledger import Books, lay_out
from protoncap.model.diary.records import (
    BARRED,
    MAY_GO_ON,
    MAY_START,
    NONE,
    OVERTIME_NOTICE_DAYS,
    SLACK,
)
from protoncap.model.diary.today import Diary
from protoncap.model.hours import ROOM
from protoncap.model.rules import LIMITS


def overbooked_days(diary: Diary) -> Iterator[OverbookedDay]:
    books, visits = diary.books, diary.instance.visits
    names = [gantry.name for gantry in books.scenario.gantries]
    by_day = np.argsort(visits.day, kind="stable")
    bounds = np.searchsorted(visits.day[by_day], np.arange(len(books.ledger.free) + 1))
    for day in np.flatnonzero((books.ledger.free < -SLACK).any(axis=1)).tolist():
        free, due = books.ledger.free[day], by_day[bounds[day] : bounds[day + 1]]
        over = np.flatnonzero(free < -SLACK).tolist()
        left = free  # The rooms of one date share what the others have free.
        for gantry, name in (*enumerate(names), (NONE, None)):
            if not (broken := [each for each in over if books.accounts[each].gantry == name]):
                continue
            excesses = tuple(_excess(books, day, each, -free[each]) for each in broken)
            here = due if name is None else due[visits.gantry[due] == gantry]
            can_move = name is not None and len(here)
            moves = _moves(diary, here, broken, left) if can_move else _Moves(0, 0, (), left)
            left = moves.free
            yield OverbookedDay(
                books.date(day),
                name,
                excesses,
                int(visits.sessions[here].sum()),
                moves.movable,
                moves.to_move,
                tuple(names[room] for room in moves.rooms),
                _still_over(left, broken),
                name is not None and not books.days.open_minutes[day, gantry],
            )


class _Moves(NamedTuple):
    movable: int
    to_move: int
    rooms: tuple[int, ...]
    free: Floats


def _moves(diary: Diary, here: Ints, broken: list[int], free: Floats) -> _Moves:
    """The better of two greedy packings: the longest sessions first, and the shortest first."""
    books, visits = diary.books, diary.instance.visits
    ledger, kinds = books.ledger, books.kinds
    day, source = visits.day[here[0]], visits.gantry[here[0]]
    relief = visits.draws[here][:, [each in broken for each in ledger.account[source]]].sum(axis=1)
    is_useful = (relief > 0) & (diary.instance.booked.category[visits.course[here]] != NONE)
    here = here[is_useful][np.argsort(relief[is_useful], kind="stable")]

    # [visit, gantry, limit]. A pooled limit gets back what the session drew from it before.
    kind, category = (column[visits.course[here]] for column in diary.instance.booked[:2])
    is_first, own = visits.is_first[here, None], visits.draws[here, None]
    needs = np.where(is_first[..., None], kinds.first_day[kind], kinds.later_day[kind])
    needs = np.where(visits.is_appointment[here, None, None], own, needs)
    more = needs - own * (ledger.account == ledger.account[source])
    allowed = ledger.permit[category, :, day] >= np.where(is_first, MAY_START, MAY_GO_ON)
    allowed &= kinds.rooms[category] & (np.arange(len(ledger.account)) != source)
    allowed &= (more <= np.maximum(free[ledger.account], 0) + SLACK).all(axis=2)

    packings = []
    candidates = np.flatnonzero(allowed.any(axis=1))
    for order in (candidates[::-1], candidates):
        left, moved, rooms = free.copy(), 0, set()
        needed = _Moves(0, 0, (), free)
        for visit in order:
            spare = left[ledger.account]
            fits = allowed[visit] & (more[visit] <= np.maximum(spare, 0) + SLACK).all(axis=1)
            if not fits.any():
                continue
            room = int(np.where(fits, spare[:, 0], -np.inf).argmax())
            left[ledger.account[source]] += own[visit, 0]
            left[ledger.account[room]] -= needs[visit, room]
            moved += int(visits.sessions[here[visit]])
            rooms.add(room)
            if _still_over(needed.free, broken):
                needed = _Moves(0, moved, tuple(sorted(rooms)), left.copy())
        packings.append(needed._replace(movable=moved))
    best = min(packings, key=lambda moves: (_still_over(moves.free, broken), moves.to_move))
    return best._replace(movable=max(moves.movable for moves in packings))


def _still_over(free: Floats, accounts: list[int]) -> float:
    most = -float(free[accounts].min())
    return round(most, 6) if most > SLACK else 0.0


def shortcuts(diary: Diary, category: int) -> list[Shortcut]:
    """Each room's best, by rising minutes, with the waiting list left where it was placed."""
    books, ledger, kinds = diary.books, diary.books.ledger, diary.books.kinds
    own, policy = books.scenario.categories[category], diary.policy
    ready, latest = diary.today + own.planning_days, diary.today + own.max_wait_days
    soon = ledger.permit[category, :, ready : ready + SOON_DAYS + 1].T
    offsets, gantries = np.nonzero((soon == MAY_START) & kinds.rooms[category])
    spacing, length = (
        np.full(len(offsets), int(c[category])) for c in (kinds.spacing, kinds.length)
    )
    following = ledger.following.transpose(0, 2, 1).astype(np.int64)
    laid = lay_out(following, spacing, ready + offsets, gantries, length)[1]

    found = []
    for gantry, days in zip(gantries, laid.reshape(-1, kinds.length[category]), strict=True):
        if (ledger.permit[category, gantry, days] == BARRED).any():
            continue
        needs = np.tile(kinds.later_day[category, gantry], (len(days), 1))
        needs[0] = kinds.first_day[category, gantry]
        needs[:, 0] += 0 if own.urgent else policy.held[gantry]
        where, may_run_over = (
            np.ix_(days, ledger.account[gantry]),
            days[0] >= latest - OVERTIME_NOTICE_DAYS,
        )
        lacks = (needs - ledger.free[where] - may_run_over * policy.overtime[where]) * (needs > 0)
        in_the_way = tuple(
            _excess(books, days[step], ledger.account[gantry, limit], lacks[step, limit])
            for step, limit in np.argwhere(lacks > SLACK)
        )
        name = books.scenario.gantries[gantry].name
        found.append(Shortcut(books.date(days[0]), name, _minutes_to_add(in_the_way), in_the_way))
    best: dict[str, Shortcut] = {}
    for each in sorted(found, key=lambda each: each.minutes):
        best.setdefault(each.gantry, each)
    return list(best.values())


def _minutes_to_add(excesses: tuple[Excess, ...]) -> float:
    """A limit with no kind of hour of its own moves with the room's."""
    most: defaultdict[object, float] = defaultdict(float)
    for excess in excesses:
        bought = excess.day, LIMITS[excess.limit].hours or ROOM
        most[bought] = max(most[bought], excess.minutes)
    return round(sum(most.values()), 6)


def _excess(books: Books, day: int, account: int, minutes: float) -> Excess:
    limit, gantry = books.accounts[account]
    return Excess(books.date(day), gantry, limit, round(float(minutes), 6))
