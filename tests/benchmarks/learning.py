"""Invented centres: how often a learnt forecast holds, and how often the past quarter warns."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from protoncap.model.learning.review import review_quarter
from tests.flows.learn.backtest import YEAR, exact, flat, learnt_drop, lived, outcome

CENTRES, REPLICATIONS = 200, 200
FIRST_SEED = 1000
"""The estimates were tuned on lower seeds."""
WRONG = (
    ("fraction_minutes", 1.2),
    ("treatment_days", 1.3),
    ("expected_per_year", 0.5),
    ("expected_per_year", 2),
)
DROPS = {
    104: {"As learnt": replace},
    52: {"As learnt": replace, "At a flat rate": flat, "And without `expected_error`": exact},
    13: {"As learnt": replace},
}


def forecasts(life, seed):
    for weeks, changes in DROPS.items():
        scenario, roster = learnt_drop(life, weeks, 2 * YEAR, seed)
        for name, change in changes.items():
            yield weeks, name, outcome(life, change(scenario), roster, REPLICATIONS, seed)


def reviews(life):
    """Whether a quarter gives a warning, with the true drop and with its largest category wrong."""
    truth = life.scenario
    for stop in range(91, YEAR + 1, 91):
        review = review_quarter(truth, life.roster(0, stop))
        yield "Right", any(c.differs for c in review.comparisons)
    largest = max(truth.categories, key=lambda category: category.expected_per_year)
    roster = life.roster(0, YEAR)
    for field, factor in WRONG:
        value = getattr(largest, field) * factor
        value = round(value) if field == "treatment_days" else value
        if field == "treatment_days" and any(v.category == largest.name for v in life.variety):
            continue
        wrong = [replace(c, **{field: value}) if c is largest else c for c in truth.categories]
        found = review_quarter(replace(truth, categories=tuple(wrong)), roster).comparisons
        is_caught = any(
            c.differs and (c.assumption, c.category) == (field, largest.name) for c in found
        )
        yield f"`{field}` × {factor}", is_caught


def main():
    outcomes, warned = defaultdict(list), defaultdict(list)
    for seed in range(FIRST_SEED, FIRST_SEED + CENTRES):
        life = lived(seed, 3)
        for weeks, name, found in forecasts(life, seed):
            outcomes[weeks, name].append(found)
        for name, is_warned in reviews(life):
            warned[name].append(is_warned)
    print("| Weeks learnt from | Drop | In the range | Below | Above | Forecast over real |")
    print("| --: | --- | --: | --: | --: | --: |")
    for (weeks, name), found in outcomes.items():
        sides, ratios = np.transpose(found)
        shares = " | ".join(f"{np.mean(sides == side):.0%}" for side in (0, -1, 1))
        print(f"| {weeks} | {name} | {shares} | {ratios.mean():.3f} |")
    print("\n| The drop | Quarters | With a warning |\n| --- | --: | --: |")
    for name, found in warned.items():
        print(f"| {name} | {len(found):,} | {np.mean(found):.1%} |")
