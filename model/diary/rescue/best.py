"""The best plan for a breakdown, by its four aims in turn."""

import pickle
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from protoncap.model.arrays import Floats, Ints, Mask
from protoncap.model.diary.rescue.findings import MOVE_MINUTES, Score
from protoncap.model.diary.rescue.program import Moves, TreatmentDays

TROUBLE_GAP = 0.005


class Breakdown(NamedTuple):
    days: TreatmentDays
    account: Ints
    free: Floats
    """[date, account]: what the rescue's limits leave with everyone as booked. Often below 0."""
    free_hours: Floats
    """Likewise for the rooms' own hours, and infinite for every other account."""
    owner: Ints
    """Each course has a step for each of its days: the first that is postponed, the second, ..."""
    prolonged: Ints
    """By step: the calendar days that it and those before it add to the course."""
    beyond: Ints
    """By step: those that it alone adds beyond the course's limit."""
    comes_back: Mask
    """By treatment day: whether its course would be made up on a date of the breakdown."""


def best_plan(breakdown: Breakdown) -> tuple[Ints, Score]:
    """Each day's fate, and the bounds. Scenarios that pose the same problem share one search."""
    return _best_plan(pickle.dumps(breakdown))


@lru_cache(maxsize=4)
def _best_plan(pickled: bytes) -> tuple[Ints, Score]:
    """p_u is the share of day u that is postponed, and z_ci whether course c takes its step i:

        Σ_{u in j} p_u = q_j        Σ_{u of c} p_u ≤ Σ_i z_ci        z_ci ≥ z_c,i+1

    Once q and the steps that cost are whole, the rest is a flow, which has a whole solution. So p
    need not be whole until the end, when it is chosen to spread the postponements thin.
    """
    days, account, free, free_hours, owner, prolonged, beyond, comes_back = pickle.loads(pickled)
    moves = Moves(days, account, free)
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

    is_room = np.isfinite(free_hours)
    over = program.add_columns(int(is_room.sum()))
    program.put(moves.add_loads(free_hours)[is_room], over, -1)

    moves.values = np.zeros(len(program.cost))  # To postpone everyone is always a plan.
    moves.values[share] = moves.values[step] = 1
    moves.values[moves.postpone] = moves.sizes
    moves.values[over] = np.maximum(-free_hours[is_room], 0)

    counts = [
        moves.minimize(step, beyond),
        moves.minimize(moves.postpone[days.is_urgent[moves.groups]], 1),
        moves.minimize(moves.postpone, 1),
    ]
    costs = np.repeat([1.0, MOVE_MINUTES], [len(over), len(moves.leave)])
    trouble = moves.minimize(np.append(over, moves.leave), costs, TROUBLE_GAP)

    (settled,) = np.nonzero(program.whole)
    program.lower[settled] = program.upper[settled] = moves.values[settled]
    program.whole[share] = 1
    program.cost[:] = 0
    program.cost[step], program.cost[share] = prolonged, comes_back * prolonged.max()
    chosen = program.branch(1).values
    assert chosen is not None, "a flow has a whole solution"
    first, second, third = (int(np.ceil(max(bound, 0) - 1e-6)) for bound in counts)
    return moves.fates(chosen[share] > 0.5), Score(first, second, third, max(trouble, 0))
