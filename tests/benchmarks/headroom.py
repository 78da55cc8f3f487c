"""Headroom: how far it is from a long search, and its time in simulated years of that scenario.

Warm, in one process, on one core. The long search has another seed and 1,600 years at each demand.
"""

import time

from protoncap.flows.drop import read_drop
from protoncap.model.diary.forecast import make_forecast
from protoncap.model.diary.year.headroom import find_headroom
from tests.support import CLINIC_DATE, case

SEEDS, YEARS = range(5), 400
MOST_MISS, MOST_YEARS = 0.03, 4000


def timed(work, *arguments, **named):
    began = time.process_time()
    return work(*arguments, **named), time.process_time() - began


def show(name, place):
    drop = read_drop(case(name), CLINIC_DATE, patients=True)
    scenario, roster = drop.scenarios[place], drop.rosters[place]
    close = find_headroom(scenario, roster, 1600, seed=len(SEEDS))
    misses, costs, years = [], [], []
    for seed in SEEDS:
        _, forecast_seconds = timed(make_forecast, scenario, roster, YEARS, seed)
        found, seconds = timed(find_headroom, scenario, roster, seed=seed)
        misses.append(abs(found.demand - close.demand))
        costs.append(YEARS * seconds / forecast_seconds)
        years.append(found.year.replications)
    print(
        f"| {name}, {scenario.name} | {close.demand:.2f} | {max(misses):.2f} "
        f"| {min(years)} to {max(years)} | {max(costs):,.0f} |",
        flush=True,
    )


def main():
    print(f"Over {len(SEEDS)} seeds. At most: a miss of {MOST_MISS}, and {MOST_YEARS:,} years.\n")
    print("| Drop | Demand | Worst miss | Years at each demand | Longest, in years |")
    print("| --- | --: | --: | --: | --: |")
    show("clinic", 0)
    show("clinic-rough", -1)
