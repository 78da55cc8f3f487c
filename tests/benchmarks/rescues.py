"""A week's outage at 10 full rooms and 400 patients, beside the clinic's forecast of 2,000 years.

The forecast is a whole warm process. The rescue is the opening of the diary, with HiGHS's import.
"""

import time

from protoncap.model.diary.instance import prepare
from tests.benchmarks.forecasts import REPLICATIONS, forecast
from tests.benchmarks.measure import measure_in_turn
from tests.model.diary.outages import large_outage
from tests.model.diary.plain_rescue import PlainBreakdown
from tests.support import case

MOST_FORECASTS = 10


def main():
    (clinic,) = measure_in_turn([forecast(case("clinic"), REPLICATIONS)], repeats=3)
    print(f"A forecast takes {clinic.seconds:.2f} s. A rescue may take {MOST_FORECASTS}.\n")
    print(
        "| rescue_minutes | s | Forecasts | Beyond, urgent, postponed, trouble | Bounds | Valid |"
    )
    print("| --: | --: | --: | --- | --- | --- |")
    for minutes in (120, 60):
        scenario, roster = large_outage(rescue_minutes=minutes)
        began = time.perf_counter()
        rescue = prepare(scenario, roster).rescue
        seconds, plain = time.perf_counter() - began, PlainBreakdown(scenario, roster)
        found, least = (", ".join(f"{n:.0f}" for n in ns) for ns in (rescue.score, rescue.bound))
        is_valid = plain.score(plain.fates(rescue.moves)) == rescue.score
        print(
            f"| {minutes} | {seconds:.2f} | {seconds / clinic.seconds:.1f} | {found} | {least} "
            f"| {'yes' if is_valid else 'NO'} |",
            flush=True,
        )
