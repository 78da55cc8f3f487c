"""Both plans of better starts, for the clinic and for long lists, beside the clinic's forecast.

The forecast is a whole warm process of 2,000 years. The plans are timed within this one.
"""

import time

from protoncap.flows.drop import read_drop
from protoncap.model.diary.better_starts.plans import make_better_starts
from protoncap.model.diary.outlook import make_outlook
from tests.benchmarks.forecasts import REPLICATIONS, forecast
from tests.benchmarks.measure import measure_in_turn
from tests.model.diary.long_lists import long_list
from tests.model.diary.plain_starts import PlainList
from tests.support import CLINIC_DATE, case


def main():
    (clinic,) = measure_in_turn([forecast(case("clinic"), REPLICATIONS)], repeats=3)
    drop = read_drop(case("clinic"), CLINIC_DATE, patients=True)
    lists = {
        "The clinic": (2, drop.scenarios[0], drop.rosters[0]),
        "150 waiting in 8 rooms": (30, *long_list(150, referred_over=14)),
        "300 waiting in 8 rooms": (30, *long_list(300)),
    }
    make_outlook(drop.scenarios[0], drop.rosters[0])  # Loads the compiled booking rule.
    print(f"A forecast takes {clinic.seconds:.2f} s. Every plan passes the plain checker.\n")
    print("| List | s | Target, s | Forecasts | Harm in turn | Rearranged | Overtime |")
    print("| --- | --: | --: | --: | --: | --- | --- |")
    for name, (target, scenario, roster) in lists.items():
        began = time.perf_counter()
        found = make_better_starts(scenario, roster)
        seconds, plain = time.perf_counter() - began, PlainList(scenario, roster)
        for plan in found:
            plain.checked(plan)
        harms = " | ".join(f"{plan.harm:.2f}, bound {plan.bound:.2f}" for plan in found[1:])
        print(
            f"| {name} | {seconds:.2f} | {target} | {seconds / clinic.seconds:.1f} "
            f"| {found.in_turn.harm:.2f} | {harms} |",
            flush=True,
        )
