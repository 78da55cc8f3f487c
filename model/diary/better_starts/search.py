"""The best plan within some limits: least harm, then fewest changes, then least overtime.

x_s is whether start s is taken, and m_sc is the minutes that it takes of cell c:

    Σ_{s of p} x_s = 1, for each patient p          Σ_s m_sc x_s ≤ limit_c, for each cell c

A short list is one integer program. On a long one, even the first node of that program would take
minutes. There the linear relaxation prices the minutes, each patient in turn takes the start that
is cheapest at those prices, and the integer program then improves a few patients at a time. All
the work is counted and not timed, so the same files give the same plan.
"""

from hashlib import sha256

import numpy as np

from protoncap.model.arrays import Floats, Ints
from protoncap.model.diary.better_starts.choices import Choices, Starts
from protoncap.model.diary.records import SLACK
from protoncap.model.lp.highs import Aim, Lexicographic, Work

MOST_AT_ONCE = 25_000
"""The most coefficients in the limits of a list that is solved as one integer program."""
MOST_PRICED, MOST_SAMPLED = 15_000, 60_000
"""The linear relaxation takes a sample of about 15,000 starts. From more than 60,000, such a sample
gives poor prices slowly, so minutes are then free and the bound is each patient's best alone."""
MOST_PATIENTS = 2000
"""On a longer list, those who start last keep their starts."""

_EFFORT, _MOST_NODES = 4_000_000, 2000
"""A whole list gets this effort over its coefficients in nodes, so that a large one gets fewer."""
_PRICE_SCALES = (1.0, 1.0, 0.5, 0.0)
"""One pass for each. The last ignores the prices, and so uses up the minutes that are left."""
PARTS = 40
"""How many small integer programs improve the plan of a long list."""
_PART_PATIENTS, _PART_STARTS, _PART_WORK = 15, 500, Work(nodes=20, heuristics=False)
_TINY = 1e-6
"""A harm that counts as none. A change is priced at this too, so that it only ever breaks a tie."""
_SCALE = 1000
"""Harm is multiplied by this in a program, which keeps it clear of the solver's tolerances."""

solved: dict[bytes, tuple[Starts, float]] = {}
"""By a digest of the problem, since scenarios that differ only in their year pose the same one."""


def best_plan(choices: Choices, limits: Floats, plan: Starts) -> tuple[Starts, float]:
    """A plan with less harm than this one, or else this one itself; and a bound on the harm."""
    if (harm := choices.harm(plan).sum()) < _TINY:
        return plan, 0.0
    key = sha256(choices.digest + b"".join(each.tobytes() for each in (limits, *plan))).digest()
    if key not in solved:
        found, bound = _search(choices, limits, plan)
        best = found if choices.harm(found).sum() < harm - _TINY else plan
        least = float(choices.harm(best).sum())
        solved[key] = best, least if bound > least - _TINY else max(bound, 0.0)
    return solved[key]


def _search(choices: Choices, limits: Floats, plan: Starts) -> tuple[Starts, float]:
    patients = np.sort(np.argsort(choices.in_turn.day, kind="stable")[:MOST_PATIENTS])
    fitting = [choices.that_fit(patient, limits) for patient in patients]
    starts, prices = Starts.joined(fitting), np.zeros(len(limits))
    if len(starts.day) <= MOST_SAMPLED and len(patients) == len(plan.day):
        program = _Program(choices, _thinned(starts, plan, MOST_PRICED), limits, plan)
        if len(starts.day) <= MOST_PRICED and program.size <= MOST_AT_ONCE:
            return program.solved_in_turn()
        prices = program.prices()
    # Whatever the prices, nobody pays less than for their cheapest start: that is Lagrange's bound.
    paid = sum((choices.harm(own) + choices.price(own, prices)).min() for own in fitting)
    tries = (_PRICE_SCALES[-1:], _PRICE_SCALES)[: 1 + prices.any()]
    passed = (_after_passes(choices, limits, plan, patients, prices, scales) for scales in tries)
    found = min(passed, key=lambda each: _cost(choices, each).sum())
    return _part_by_part(choices, limits, found), float(paid - prices @ limits)


class _Program(Lexicographic):
    """The choice of one start for each of some patients, beginning with those of a plan."""

    def __init__(self, choices: Choices, starts: Starts, left: Floats, plan: Starts) -> None:
        super().__init__()
        self._choices, self._starts, self._left = choices, starts, left
        self._minutes = choices.minutes(starts).tocsc()
        self.taken = self.whole(np.ones_like(starts.day))
        self.values = starts.are_in(plan).astype(float)
        patients, row = np.unique(starts.patient, return_inverse=True)
        one_each = self.program.add_rows(np.ones(len(patients)), equal=True)
        self.program.put(one_each[row], self.taken, 1)
        # A cell needs no row if it has as much as all the patients together could ask of it.
        cell = np.repeat(np.arange(len(left)), np.diff(self._minutes.indptr))
        patient = row[self._minutes.indices]
        (runs,) = np.nonzero(np.diff(cell * len(patients) + patient, prepend=-1))
        most = np.maximum.reduceat(self._minutes.data, runs)
        self._most = np.bincount(cell[runs], most, len(left))
        (cells,) = np.nonzero(self._most > np.maximum(left, 0) + SLACK)
        # Nor does it if the row before implies it: no start takes more, and it has no less.
        rises = (self._minutes[:, cells[1:]] > self._minutes[:, cells[:-1]]).sum(axis=0) > 0
        self._cells = np.append(cells[:1], cells[1:][rises | (np.diff(left[cells]) < 0)])
        self.size = self._minutes[:, self._cells].nnz
        self._rows = self._add_loads(self._cells, left)

    @property
    def chosen(self) -> Starts:
        return self._starts.some(self.values[self.taken] > 0.5)

    def solved_in_turn(self) -> tuple[Starts, float]:
        """The best by each of the three aims in turn, and the bound on its harm."""
        work = Work(nodes=min(_EFFORT // max(self.size, 1), _MOST_NODES))
        harm = self._choices.harm(self._starts)
        before = harm @ self.values
        bound = self.minimize(Aim(self.taken, _SCALE * harm), work) / _SCALE
        if harm @ self.values < before - _TINY:  # Or the plan will be left out.
            work = work._replace(heuristics=False)
            self.minimize(Aim(self.taken, self._choices.is_change(self._starts)), work)
            self.minimize(self._overtime(), work)
        return self.chosen, bound

    def prices(self) -> Floats:
        """By cell, the harm that one more minute would save in the linear relaxation."""
        program, prices = self.program, np.zeros(len(self._left))
        program.cost = self._choices.harm(self._starts)
        program.upper[:], program.whole[:] = np.inf, 0
        if (duals := program.relax().prices) is not None:
            prices[self._cells] = np.maximum(duals[self._rows], 0)
        return prices

    def _overtime(self) -> Aim:
        """Add columns for the minutes beyond a room's hours, or its anesthesia hours, on a day."""
        cells, free = self._choices.hours.ravel(), np.maximum(self._choices.free, 0)
        cells = cells[(np.minimum(self._most, self._left) > free + SLACK)[cells]]
        over = self.program.add_columns(len(cells))
        self.program.put(self._add_loads(cells, free), over, -1)
        beyond = (self._choices.used(self.chosen) - free)[cells]
        self.values = np.append(self.values, np.maximum(beyond, 0))
        return Aim(over, np.ones(len(over)))

    def _add_loads(self, cells: Ints, minutes: Floats) -> Ints:
        rows, loads = self.program.add_rows(minutes[cells] + SLACK), self._minutes[:, cells].tocoo()
        self.program.put(rows[loads.col], loads.row, loads.data)
        return rows


def _cost(choices: Choices, starts: Starts) -> Floats:
    return choices.harm(starts) + _TINY * choices.is_change(starts)


def _thinned(starts: Starts, plan: Starts, most: int) -> Starts:
    """A random sample of about so many starts, together with the plan's own."""
    draws = np.random.default_rng(0).random(len(starts.day))
    return starts.some((draws * len(draws) < most) | starts.are_in(plan))


def _after_passes(
    choices: Choices,
    limits: Floats,
    plan: Starts,
    patients: Ints,
    prices: Floats,
    scales: tuple[float, ...],
) -> Starts:
    """In each pass, one patient after another takes the cheapest start that fits, urgent first."""
    left = limits - choices.used(plan)
    for scale in scales:
        order = np.lexsort((plan.day[patients], -choices.weight[patients]))
        for patient in patients[order]:
            left += choices.used(plan.some(slice(patient, patient + 1)))
            own = choices.that_fit(patient, left)
            cheapest = (_cost(choices, own) + scale * choices.price(own, prices)).argmin()
            taken = own.some(slice(cheapest, cheapest + 1))
            plan, left = plan.replaced(taken), left - choices.used(taken)
    return plan


def _part_by_part(choices: Choices, limits: Floats, plan: Starts) -> Starts:
    """Each part is a patient who is harmed or changed, and neighbours in their room and another."""
    random, left = np.random.default_rng(0), limits - choices.used(plan)
    for _ in range(PARTS):
        if not (cost := _cost(choices, plan)).any():
            break
        one = random.choice(len(cost), p=cost / cost.sum())
        rooms = plan.gantry[one], random.choice(plan.gantry)
        days_away = np.abs(plan.day - plan.day[one]) + 100 * ~np.isin(plan.gantry, rooms)
        distance = np.where(plan.patient == one, -1, days_away + 30 * random.random(len(cost)))
        part = np.sort(np.argsort(distance)[:_PART_PATIENTS])
        left += choices.used(plan.some(part))
        fitting = Starts.joined(choices.that_fit(patient, left) for patient in part)
        starts = _thinned(fitting, plan, _PART_STARTS)
        program = _Program(choices, starts, left, plan)
        program.minimize(Aim(program.taken, _SCALE * _cost(choices, starts)), _PART_WORK)
        plan, left = plan.replaced(program.chosen), left - choices.used(program.chosen)
    return plan
