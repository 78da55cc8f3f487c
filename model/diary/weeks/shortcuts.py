"""What would bring a late start forward."""

from collections import defaultdict

import numpy as np

from protoncap.model.diary.books.ledger import Books, lay_out
from protoncap.model.diary.records import (
    BARRED,
    MAY_START,
    OVERTIME_NOTICE_DAYS,
    SLACK,
)
from protoncap.model.diary.today import Diary
from protoncap.model.diary.weeks.findings import SOON_DAYS, Excess, Shortcut
from protoncap.model.hours import ROOM
from protoncap.model.rules import LIMITS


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
