"""The days on which the diary passes a limit, and the moves that would clear them."""

from collections.abc import Iterator

import numpy as np

from protoncap.model.arrays import Ints, Mask
from protoncap.model.diary.books.sessions import Visits
from protoncap.model.diary.records import MAY_START, NONE, SLACK
from protoncap.model.diary.today import Diary
from protoncap.model.diary.weeks.findings import Excess, OverbookedDay
from protoncap.model.roster import Roster

DATES_WITH_CHAINS = 7
"""On later overbooked dates, nobody in a sound room is moved to make way. That bounds the work."""


def overbooked_days(diary: Diary, roster: Roster) -> Iterator[OverbookedDay]:
    books, visits, rescue = diary.books, diary.instance.visits, diary.instance.rescue
    names = [gantry.name for gantry in books.scenario.gantries]
    room_of = np.array([names.index(room) if room else NONE for _, room in books.accounts])
    rescued = {each.day for each in rescue.rooms} if rescue else set()
    by_day = np.argsort(visits.day, kind="stable")
    bounds = np.searchsorted(visits.day[by_day], np.arange(len(books.ledger.free) + 1))
    advised = 0
    for day in np.flatnonzero((books.ledger.free < -SLACK).any(axis=1)).tolist():
        free, due = books.ledger.free[day], visits.some(by_day[bounds[day] : bounds[day + 1]])
        found, is_over = {}, free < -SLACK
        is_unmeant = free + diary.policy.overtime[day] < -SLACK
        for room in sorted(set(room_of[is_over].tolist()), key=lambda room: (room == NONE, room)):
            excesses = tuple(
                Excess(books.date(day), gantry, limit, round(-float(free[account]), 6))
                for account, (limit, gantry) in enumerate(books.accounts)
                if is_over[account] and room_of[account] == room
            )
            found[room] = OverbookedDay(
                books.date(day),
                excesses[0].gantry,
                excesses,
                sessions=int(due.sessions[(due.gantry == room) | (room == NONE)].sum()),
                movable=0,
                to_move=0,
                move_to=(),
                minutes_left=max(excess.minutes for excess in excesses),
                is_shut=room != NONE and not books.days.open_minutes[day, room],
                is_meant=books.date(day) in rescued or not is_unmeant[room_of == room].any(),
            )
        if to_clear := {g: each for g, each in found.items() if g != NONE and not each.is_meant}:
            broken = (room_of == np.array([*to_clear])[:, None]) & is_over
            may_move = diary.instance.booked.category[due.course] != NONE
            may_move &= np.isin(due.gantry, [*to_clear]) | (advised < DATES_WITH_CHAINS)
            if may_move.any() and names[1:]:
                found |= _with_moves(diary, roster, due.some(may_move), to_clear, broken)
                advised += 1
        yield from found.values()


def _with_moves(
    diary: Diary, roster: Roster, due: Visits, rooms: dict[int, OverbookedDay], broken: Mask
) -> dict[int, OverbookedDay]:
    """A date's overbooked rooms, with moves into what others have free once the list is placed."""
    from protoncap.model.diary.rescue.clearing import Overbooking, clear  # HiGHS.
    from protoncap.model.diary.rescue.days import listed_moves, treatment_days

    books, booked, day = diary.books, diary.instance.booked, due.day[0]
    days, whose = treatment_days(books, booked, due, due.day[:1])
    may_start = books.ledger.permit[booked.category[due.course[due.is_first]], :, day] == MAY_START
    days.may_use[whose[due.is_first]] &= may_start
    sessions: Ints = np.bincount(whose, due.sessions).astype(np.int64)
    is_shut = np.array([each.is_shut for each in rooms.values()])
    account, free = books.ledger.account.astype(np.int64), books.ledger.free[day]
    clearing = clear(Overbooking(days, sessions, account, free, broken, is_shut))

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
