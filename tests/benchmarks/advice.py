"""Advice, in simulated years of the same drop, and what one more candidate policy costs.

All of it runs warm, in this process, on one core.
"""

import tempfile
import time
from dataclasses import replace
from pathlib import Path

from protoncap.flows.drop import read_drop
from protoncap.model.advice.advise import advise
from protoncap.model.diary.forecast import Simulator, make_forecast
from tests.benchmarks.forecasts import RUN_DATE, write_large
from tests.support import case

MUST, PUSH_FOR = 60_000, 20_000


def seconds(work, repeats=1):
    """Of the processor: the least of some tries."""
    times = []
    for _ in range(repeats):
        began = time.process_time()
        work()
        times.append(time.process_time() - began)
    return min(times)


def first_of(drop):
    found = read_drop(drop, RUN_DATE, patients=True)
    return found.scenarios[0], found.rosters[0]


def candidate_seconds(scenario, roster):
    """Its policy, today's list placed under it, and the counts of one year with no referrals."""
    scenario = replace(scenario, demand=0)
    simulator, room = Simulator(scenario, roster), scenario.gantries[0].name
    changed = replace(scenario, extra_hours={room: 1}, overtime_minutes={room: 30})

    def work():
        (counts,) = simulator.years(changed, range(1))
        return counts.shortfall, counts.overtime_cost

    return seconds(work, repeats=100)


def show(name, scenario, roster):
    make_forecast(scenario, roster, 1)
    year = seconds(lambda: make_forecast(scenario, roster, 800), repeats=2) / 800
    found = []
    taken = seconds(lambda: found.append(advise(Simulator(scenario, roster))))
    searched = f"{found[0].years_searched:,}{', its bound' * found[0].is_cut_short}"
    print(
        f"| {name} | {taken:.1f} | {1000 * year:.2f} | {taken / year:,.0f} | {searched} "
        f"| {1000 * candidate_seconds(scenario, roster):.2f} |",
        flush=True,
    )


def main():
    print(f"On clinic, must: {MUST:,} years, and 1 ms for a candidate; push for: {PUSH_FOR:,}.\n")
    print("| Drop | s | ms a year | In years | Years searched | ms a candidate |")
    print("| --- | --: | --: | --: | --: | --: |")
    clinic, roster = first_of(case("clinic"))
    show("clinic, budget 120,000", replace(clinic, budget=120_000), roster)
    show("clinic, no budget", clinic, roster)
    show("clinic, saving 590,000", replace(clinic, budget=-590_000), roster)
    show("clinic with urgent patients, no budget", *first_of(case("clinic-booking")))
    for rooms in (5, 10):
        with tempfile.TemporaryDirectory() as large:
            write_large(Path(large), rooms)
            scenario, roster = first_of(Path(large))
            # Shorter days leave it short of room, so that there is something to advise.
            short = replace(scenario, extra_hours={room.name: -1 for room in scenario.gantries})
            show(f"{rooms} rooms, {500 * rooms:,} referrals", short, roster)
