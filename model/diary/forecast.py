"""The year ahead: a scenario, and any change to it, on the same draws. See docs/forecast.md."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from threading import Lock
from typing import TypeVar

import numpy as np

from protoncap.model.diary.draws import Draws, Sampler
from protoncap.model.diary.evaluate import Years, play_out
from protoncap.model.diary.instance import Instance, prepare
from protoncap.model.diary.policy import policy_of, serves
from protoncap.model.diary.today import open_diary
from protoncap.model.diary.year.estimates import difference
from protoncap.model.diary.year.figures import Forecast, LeverForecast, Totals
from protoncap.model.diary.year.referrals import referrals_a_year
from protoncap.model.diary.year.tally import Sums, Tally
from protoncap.model.horizon import YEAR_DATES
from protoncap.model.question import Question
from protoncap.model.roster import Roster
from protoncap.model.rules import hours_in_force
from protoncap.model.scenario import Scenario

_BATCH, _BATCH_PATIENTS = 40, 200_000
"""The most replications and patients in one call of the kernel. No sum depends on the cores."""
_EXPLAINED = 80
"""The replications in which each refusal is traced to a limit. That is slow, and they suffice."""
_KEPT_INSTANCES = 16
_KEPT_BYTES = 100_000_000
"""Of draws that are kept to be used again. That is about a million patients."""

_Task = TypeVar("_Task")
_Done = TypeVar("_Done")


@dataclass(eq=False)
class _Prepared:
    instance: Instance
    samplers: dict[float, Sampler] = field(default_factory=dict)
    """By demand."""
    draws: dict[tuple[float, range], Draws] = field(default_factory=dict)
    """By demand and batch."""
    size: int = 0
    """Of those draws, in bytes."""


class Simulator:
    """One centre's patients and one seed. Threads may share a simulator.

    Each method takes any scenario. Where that differs from a prepared one only in what
    `policy.serves` allows, the diary and the draws are used again, and a breakdown's rescue stays
    as it is. Any other change has its diary prepared afresh. Either way it meets the same
    referrals, breakdowns and missed days, so two results can be paired by replication.
    """

    def __init__(
        self,
        scenario: Scenario,
        roster: Roster,
        seed: int = 0,
        cores: int = 1,
        *,
        keeps_draws: bool = True,
    ) -> None:
        """Keeping the draws saves time only if more than one scenario is simulated."""
        self.scenario, self.roster, self.seed, self.cores = scenario, roster, seed, cores
        self.instance = prepare(scenario, roster)
        self._own, self._others = _Prepared(self.instance), deque[_Prepared](maxlen=_KEPT_INSTANCES)
        self._most_kept = _KEPT_BYTES * keeps_draws
        self._results: list[tuple[Scenario, Totals]] = []
        self._lock = Lock()
        # Once it has freed a block this large, glibc keeps a batch's memory for the next one, and
        # does not hand it back to the system. See M_MMAP_THRESHOLD in mallopt(3).
        np.empty(16 << 20, dtype=np.uint8)

    def years(self, scenario: Scenario, replications: range) -> Iterator[Years]:
        """The raw counts of those replications, a batch at a time, on the calling thread."""
        _, simulate = self._ready(scenario)
        return (simulate(batch, False) for batch in batches(scenario, replications))

    def totals(self, scenario: Scenario, replications: int) -> Totals:
        """The year's figures without their ranges, months and stops, which is quicker."""
        if found := self._remembered(scenario, replications):
            return found
        instance, simulate = self._ready(scenario)
        sums, work = Sums(instance, scenario, replications), batches(scenario, range(replications))
        for each in in_order(lambda batch: sums.of(simulate(batch, False)), work, self.cores):
            sums.add(each)
        self._results.append((scenario, totals := sums.totals(self.seed)))
        return totals

    def forecast(
        self,
        scenario: Scenario,
        replications: int,
        on_progress: Callable[[int], object] | None = None,
    ) -> Forecast:
        """`on_progress` is told how many more replications are done."""
        if isinstance(found := self._remembered(scenario, replications), Forecast):
            return found
        instance, simulate = self._ready(scenario)
        tally = Tally(instance, scenario, replications)
        for each in in_order(
            lambda batch: tally.of(simulate(batch, batch.start < _EXPLAINED)),
            batches(scenario, range(replications)),
            self.cores,
        ):
            tally.add(each)
            if on_progress:
                on_progress(len(each.summed.counts))
        self._results.append((scenario, forecast := tally.forecast(self.seed)))
        return forecast

    def levers(self, replications: int) -> tuple[LeverForecast, ...]:
        """What one more hour a day brings, for each kind of hour in force and each gantry."""
        scenario, base, levers = self.scenario, self.totals(self.scenario, replications), []
        for hours in hours_in_force(scenario):
            for gantry in scenario.gantries:
                variant = hours.one_more(scenario, gantry.name)
                bought = hours.bought(scenario, variant, self.roster.run_date, YEAR_DATES)
                gain = difference(self.totals(variant, replications), base)
                added = float(bought.hours.sum())
                levers.append(LeverForecast(hours.kind, gantry.name, added, bought.price, gain))
        return tuple(levers)

    def _remembered(self, scenario: Scenario, replications: int) -> Totals | None:
        same = (found for own, found in reversed(self._results) if own == scenario)
        return next((found for found in same if found.replications == replications), None)

    def _ready(self, scenario: Scenario) -> tuple[Instance, Callable[[range, bool], Years]]:
        """The scenario's instance, and a function that simulates a batch and may explain it."""
        with self._lock:
            known = (each for each in (self._own, *self._others) if serves(each.instance, scenario))
            if (prepared := next(known, None)) is None:
                self._others.appendleft(prepared := _Prepared(prepare(scenario, self.roster)))
        instance = prepared.instance
        diary = open_diary(instance, policy_of(instance, scenario))

        def simulate(batch: range, explains: bool) -> Years:
            return play_out(diary, self._draws(prepared, scenario.demand, batch), explains=explains)

        return instance, simulate

    def _draws(self, prepared: _Prepared, demand: float, batch: range) -> Draws:
        if (draws := prepared.draws.get((demand, batch))) is not None:
            return draws
        if demand not in prepared.samplers:
            prepared.samplers[demand] = Sampler(prepared.instance, self.seed, demand)
        draws = prepared.samplers[demand].draw(batch)
        size = sum(array.nbytes for array in (*draws.patients, *draws.lost, draws.category))
        with self._lock:
            if size + sum(each.size for each in (self._own, *self._others)) < self._most_kept:
                prepared.draws[demand, batch], prepared.size = draws, prepared.size + size
        return draws


def answer(question: Question) -> Iterator[Forecast | LeverForecast]:
    simulator = Simulator(question.scenario, question.roster, keeps_draws=question.is_lead)
    return year_ahead(simulator, question)


def year_ahead(simulator: Simulator, question: Question) -> Iterator[Forecast | LeverForecast]:
    """The scenario's forecast, and for the lead scenario its levers."""
    yield simulator.forecast(question.scenario, question.effort.replications)
    if question.is_lead:
        yield from simulator.levers(question.effort.replications)


def batches(scenario: Scenario, replications: range) -> Iterator[range]:
    size = int(np.clip(_BATCH_PATIENTS // max(referrals_a_year(scenario), 1), 1, _BATCH))
    return (replications[n : n + size] for n in range(0, len(replications), size))


def in_order(work: Callable[[_Task], _Done], tasks: Iterable[_Task], cores: int) -> Iterator[_Done]:
    """On threads. Only a few tasks run ahead, so that memory stays flat and Ctrl-C is prompt."""
    if cores == 1:
        yield from map(work, tasks)
        return
    with ThreadPoolExecutor(cores) as pool:
        running: deque[Future[_Done]] = deque()
        for task in tasks:
            running.append(pool.submit(work, task))
            if len(running) > 2 * cores:
                yield running.popleft().result()
        yield from (future.result() for future in running)


def make_forecast(
    scenario: Scenario,
    roster: Roster,
    replications: int = 400,
    seed: int = 0,
    *,
    cores: int = 1,
    on_progress: Callable[[int], object] | None = None,
) -> Forecast:
    """For a scenario that `has_forecast`. `on_progress` is told how many more years are done."""
    simulator = Simulator(scenario, roster, seed, cores, keeps_draws=False)
    return simulator.forecast(scenario, replications, on_progress)
