"""What would clear an ordinary overbooked date: the rescue's program, as advice.

Nobody is postponed and no other room runs over. Instead a room may be left with some of its excess,
left_g ≥ the excess on each of its limits, which then counts as the trouble's minutes.
"""

import pickle
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from protoncap.model.arrays import Floats, Ints, Mask
from protoncap.model.diary.books.sessions import Visits
from protoncap.model.diary.records import MAY_START, SLACK
from protoncap.model.diary.rescue import MOVE_MINUTES
from protoncap.model.diary.rescue.program import (
    STAYS,
    Moves,
    TreatmentDays,
    listed_moves,
    treatment_days,
)
from protoncap.model.diary.today import Diary
from protoncap.model.diary.weeks import OverbookedDay
from protoncap.model.lp.highs import Aim, Work
from protoncap.model.roster import Roster

_WORK, _QUICK = Work(nodes=10, gap=0.02), Work(nodes=1, gap=0.1)
_A_MINUTE = 1.001
"""Where the trouble is equal, the plan that leaves fewer minutes wins."""


class _Overbooking(NamedTuple):
    days: TreatmentDays
    """The treatment days of one date."""
    sessions: Ints
    """In each of them."""
    account: Ints
    free: Floats
    """By account."""
    broken: Mask
    """[room to clear, account]"""
    is_shut: Mask
    """By room to clear."""


class _Clearing(NamedTuple):
    fate: Ints
    minutes_left: Floats
    """By room to clear, like the next."""
    movable: list[int]
    """The most sessions on a broken limit that the other rooms could take as they stand."""


def _cleared(overbooking: _Overbooking) -> _Clearing:
    """Dates and scenarios that pose the same problem share one search."""
    days = overbooking.days
    return _clear(pickle.dumps(overbooking._replace(days=days._replace(course=0 * days.course))))


@lru_cache(maxsize=64)
def _clear(pickled: bytes) -> _Clearing:
    """Empty the shut rooms as far as can be, clear those that can be, and then spare trouble."""
    problem: _Overbooking = pickle.loads(pickled)
    days, _, account, free, broken, is_shut = problem
    moves = _as_booked(days, account, free)
    program, (room, where) = moves.program, np.nonzero(broken)
    left = program.add_columns(len(broken))
    program.put(moves.add_loads(free[None])[0, where], left[room], -1)
    moves.values = np.append(moves.values, (broken * -free).max(axis=1))

    moves.minimize(Aim(left, is_shut), _WORK)
    moves.minimize(Aim(left, np.ones(len(left))), _WORK, hold=False)
    program.upper[left[moves.values[left] < SLACK]] = SLACK
    costs = np.repeat([_A_MINUTE, MOVE_MINUTES], [len(left), len(moves.leave)])
    moves.minimize(Aim(np.append(left, moves.leave), costs), _WORK)

    fate = moves.fates(np.zeros(len(days.date), dtype=bool))
    over = (broken * (moves.start_from(fate) - free)).max(axis=1).clip(0).round(6)
    return _Clearing(fate, over, [_movable(problem, accounts) for accounts in broken])


def _movable(problem: _Overbooking, broken: Mask) -> int:
    (useful,) = np.nonzero(problem.days.here[:, broken].any(axis=1))
    days = problem.days.some(useful)
    days.may_use[:, broken[problem.account].any(axis=1)] = False
    if not days.may_use.any():
        return 0
    moves = _as_booked(days, problem.account, problem.free)
    sessions = problem.sessions[useful][moves.groups]
    moves.minimize(Aim(moves.leave, -sessions), _QUICK)
    return int(moves.values[moves.leave] @ sessions)


def _as_booked(days: TreatmentDays, account: Ints, free: Floats) -> Moves:
    """No limit may be passed, or passed further."""
    moves = Moves(days, account, free.clip(0)[None])
    moves.program.upper[moves.postpone] = 0
    moves.start_from(np.full(len(days.date), STAYS))
    return moves


def with_moves(
    diary: Diary, roster: Roster, due: Visits, rooms: dict[int, OverbookedDay], broken: Mask
) -> dict[int, OverbookedDay]:
    """A date's overbooked rooms, with moves into what others have free once the list is placed."""

    books, booked, day = diary.books, diary.instance.booked, due.day[0]
    days, whose = treatment_days(books, booked, due, due.day[:1])
    may_start = books.ledger.permit[booked.category[due.course[due.is_first]], :, day] == MAY_START
    days.may_use[whose[due.is_first]] &= may_start
    sessions: Ints = np.bincount(whose, due.sessions).astype(np.int64)
    is_shut = np.array([each.is_shut for each in rooms.values()])
    account, free = books.ledger.account.astype(np.int64), books.ledger.free[day]
    clearing = _cleared(_Overbooking(days, sessions, account, free, broken, is_shut))

    fate = clearing.fate[whose]
    goes = (fate >= 0) & (fate != due.gantry)
    makes_way = goes & ~np.isin(due.gantry, [*rooms])
    first = next((room for room in rooms if goes[due.gantry == room].any()), None)
    advised = {}
    for place, (room, each) in enumerate(rooms.items()):
        own, others = goes & (due.gantry == room), makes_way & (room == first)
        advised[room] = each._replace(
            movable=max(clearing.movable[place], int(due.sessions[own].sum())),
            to_move=int(due.sessions[own].sum()),
            move_to=tuple(books.scenario.gantries[g].name for g in np.unique(fate[own])),
            minutes_left=float(clearing.minutes_left[place]),
            making_way=int(due.sessions[others].sum()),
            moves=tuple(
                listed_moves(books, roster, booked, due.some(own | others), fate[own | others])
            ),
        )
    return advised
