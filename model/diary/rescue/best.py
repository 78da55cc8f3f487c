"""The best plan for a breakdown, by its four aims in turn.

p_u is the share of treatment day u that is postponed, and z_ci whether course c takes its step i:

    Σ_{u in j} p_u = q_j        Σ_{u of c} p_u ≤ Σ_i z_ci        z_ci ≥ z_c,i+1

Once q and the steps that cost are whole, the rest is a flow, which has a whole solution. So p need
not be whole until the end, when it is chosen to spread the postponements thin.
"""

import math
import pickle
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from protoncap.model.arrays import Floats, Ints, Mask
from protoncap.model.diary.rescue import MOVE_MINUTES, Score
from protoncap.model.diary.rescue.program import POSTPONED, STAYS, Moves, TreatmentDays
from protoncap.model.lp.highs import Aim, Work

MOST_AT_ONCE, MOST_IN_A_DATE = 4000, 250
"""Counts of moves. With more of either, HiGHS does far better on one date at a time."""
_WHOLE, _ONE_DATE = Work(nodes=200, gap=0.005), Work(nodes=1, gap=0.02)


class Breakdown(NamedTuple):
    days: TreatmentDays
    account: Ints
    free: Floats
    """[date, account]: what the rescue's limits leave with everyone as booked. Often below 0."""
    free_hours: Floats
    """[date, account]: what the rooms' own hours leave. Infinite for every other account."""
    owner: Ints
    """Each course has a step for each of its days: the first that is postponed, the second, ..."""
    prolonged: Ints
    """By step: the calendar days by which the course is prolonged once it is taken."""
    beyond: Ints
    """By step: those that it alone adds beyond the course's limit."""
    comes_back: Mask
    """By treatment day: whether its course would be made up on a date of the breakdown."""


def best_plan(breakdown: Breakdown) -> tuple[Ints, Score]:
    """Each day's fate, and the bounds. Scenarios that pose the same problem share one search."""
    return _best_plan(pickle.dumps(breakdown))


def steps_taken(owner: Ints, postponed: Ints) -> Mask:
    """By step, given the course of each day that is postponed."""
    place = np.arange(len(owner)) - np.searchsorted(owner, owner)
    return place < np.bincount(postponed, minlength=owner.max(initial=0) + 1)[owner]


@lru_cache(maxsize=4)
def _best_plan(pickled: bytes) -> tuple[Ints, Score]:
    breakdown: Breakdown = pickle.loads(pickled)
    days = breakdown.days
    search = _Search(breakdown, np.full(len(days.date), POSTPONED))  # That is always a plan.
    moves = search.moves
    size = len(moves.leave) + len(moves.arrive)
    if size <= min(MOST_AT_ONCE, MOST_IN_A_DATE * len(np.unique(days.date))):
        fate, bounds = search.run(_WHOLE)
        if (search.figures() > np.multiply(bounds, 1 + _ONE_DATE.gap) + 1e-3).any():
            fate, _ = _date_by_date(breakdown, fate)
    else:
        fate, figures = _date_by_date(breakdown)
        bounds = [moves.relaxed(*pair) for pair in zip(search.aims, figures, strict=True)]
    *counts, trouble = np.maximum(bounds, 0).tolist()
    first, second, third = (math.ceil(count - 1e-3) for count in counts)
    return moves.with_the_same_patients(fate), Score(first, second, third, trouble)


class _Search:
    def __init__(self, breakdown: Breakdown, start: Ints) -> None:
        days, account, free, free_hours, owner, _, beyond, _ = self._breakdown = breakdown
        self.moves = moves = Moves(days, account, free)
        program = moves.program

        share, step = program.add_columns(len(days.date)), program.add_columns(len(owner))
        program.upper[share] = program.upper[step] = 1
        program.whole[step[beyond > 0]] = 1
        groups = program.add_rows(np.zeros(len(moves.sizes)), equal=True)
        program.put(groups[moves.group], share, 1)
        program.put(groups, moves.postpone, -1)
        courses = program.add_rows(np.zeros(owner.max() + 1))
        program.put(courses[days.course], share, 1)
        program.put(courses[owner], step, -1)
        (later,) = np.nonzero((np.diff(owner, prepend=-1) == 0) & (np.roll(beyond, 1) > 0))
        in_turn = program.add_rows(np.zeros(len(later)))
        program.put(in_turn, [step[later], step[later - 1]], [[1], [-1]])
        self._share, self._step = share, step

        is_room = np.isfinite(free_hours)
        over = program.add_columns(int(is_room.sum()))
        program.put(moves.add_loads(free_hours)[is_room], over, -1)
        trouble = np.repeat([1.0, MOVE_MINUTES], [len(over), len(moves.leave)])
        self.aims = (
            Aim(step, beyond),
            Aim(moves.postpone, days.is_urgent[moves.groups]),
            Aim(moves.postpone, np.ones(len(moves.postpone))),
            Aim(np.append(over, moves.leave), trouble),
        )

        change = moves.start_from(start)
        moves.values[share] = start == POSTPONED
        moves.values[step] = steps_taken(owner, days.course[start == POSTPONED])
        moves.values[over] = np.maximum(change - free_hours, 0)[is_room]

    def run(self, work: Work) -> tuple[Ints, list[float]]:
        """Each day's fate, and a bound on each aim."""
        exact = work._replace(gap=0)
        bounds = [self.moves.minimize(aim, exact) for aim in self.aims[:-1]]
        bounds.append(self.moves.minimize(self.aims[-1], work))
        return self.moves.fates(self._whom_to_postpone()), bounds

    def figures(self) -> Floats:
        return np.array([self.moves.values[at] @ costs for at, costs in self.aims]).round(3)

    def _whom_to_postpone(self) -> Mask:
        """Among like patients, postpone those whom it prolongs least. This ends the search."""
        program, prolonged = self.moves.program, self._breakdown.prolonged
        (settled,) = np.nonzero(program.whole)
        program.lower[settled] = program.upper[settled] = self.moves.values[settled]
        program.whole[self._share] = 1
        program.cost[:] = 0
        program.cost[self._step] = prolonged
        program.cost[self._share] = self._breakdown.comes_back * prolonged.max()
        chosen = program.branch(_WHOLE.nodes).values
        assert chosen is not None, "a flow has a whole solution"
        return chosen[self._share] > 0.5


def _date_by_date(breakdown: Breakdown, plan: Ints | None = None) -> tuple[Ints, Floats]:
    """Each date's best, given what the others have postponed so far; and the four figures."""
    days, account, free, free_hours, owner, prolonged, beyond, comes_back = breakdown
    fate = np.full(len(days.date), STAYS) if plan is None else plan.copy()
    figures = np.zeros(len(Score._fields))
    for date in np.unique(days.date):
        due = days.date == date
        alone = days._replace(date=days.date - date).some(due)
        taken = np.bincount(days.course[(fate == POSTPONED) & ~due], minlength=owner.max() + 1)
        step = np.searchsorted(owner, alone.course) + taken[alone.course]
        steps = owner[step], prolonged[step], beyond[step], comes_back[due]
        start = np.full(len(step), POSTPONED) if plan is None else plan[due]
        search = _Search(Breakdown(alone, account, free[[date]], free_hours[[date]], *steps), start)
        fate[due] = search.run(_ONE_DATE)[0]
        figures += search.figures()
    return fate, figures
