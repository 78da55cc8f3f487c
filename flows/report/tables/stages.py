"""A frontier of hundreds of segments, told in a dozen stages."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import polars as pl

from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.report.tables.frames import table
from protoncap.model.findings import Frontier
from protoncap.model.lp.nise import fewest
from protoncap.model.scenario import Scenario

MOST_STAGES = 12

_NOTICED = 0.01
"""A category is named if it moves by at least this share of the stage's largest move."""


class StageRow(NamedTuple):
    """Neighbouring segments of a frontier, taken as one."""

    scenario: str
    from_deviation: float
    to_deviation: float
    from_fractions: float
    to_fractions: float
    deviation_per_extra_fraction: float
    fractions_per_deviation: float
    from_point: int
    to_point: int
    segments: int
    growing: tuple[str, ...]
    shrinking: tuple[str, ...]


def tables(run: SolvedRun) -> dict[str, pl.DataFrame]:
    studies = run.results.studies
    rows = (row for s in studies if s.frontier for row in stage_rows(s.scenario, s.frontier))
    return {"stages": table(StageRow, rows)}


def stage_rows(scenario: Scenario, frontier: Frontier) -> list[StageRow]:
    rows = []
    xs, ys = np.array([(point.deviation, point.fractions) for point in frontier.points]).T
    for first, last in pairwise(fewest(xs, ys, MOST_STAGES + 1)):
        start, end = frontier.points[first], frontier.points[last]
        paid, gained = end.deviation - start.deviation, end.fractions - start.fractions
        moves = np.subtract(end.patients, start.patients)
        least = _NOTICED * np.abs(moves).max()
        # Rounded, so that categories that move alike keep their order in categories.csv.
        largest_first = np.argsort(-np.abs(moves).round(6), kind="stable")
        moved = [(scenario.categories[index].name, moves[index]) for index in largest_first]
        rows.append(
            StageRow(
                scenario=scenario.name,
                from_deviation=start.deviation,
                to_deviation=end.deviation,
                from_fractions=start.fractions,
                to_fractions=end.fractions,
                deviation_per_extra_fraction=paid / gained,
                fractions_per_deviation=gained / paid,
                from_point=first + 1,
                to_point=last + 1,
                segments=last - first,
                growing=tuple(name for name, move in moved if move > least),
                shrinking=tuple(name for name, move in moved if move < -least),
            )
        )
    return rows
