"""A frontier of hundreds of segments, told in a dozen stages."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import polars as pl

from protoncap.flows.report.material import Material
from protoncap.flows.report.tables.frames import table
from protoncap.model.findings import Frontier, Point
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


def tables(material: Material) -> dict[str, pl.DataFrame]:
    studies = material.results.studies
    rows = (row for s in studies if s.frontier for row in stage_rows(s.scenario, s.frontier))
    return {"stages": table(StageRow, rows)}


def stage_rows(scenario: Scenario, frontier: Frontier) -> list[StageRow]:
    rows = []
    for first, last in pairwise(_corners(frontier.points)):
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


def _corners(points: tuple[Point, ...]) -> list[int]:
    """The points that end the stages. The one whose loss cuts off the least area goes first."""
    deviations = np.array([point.deviation for point in points])
    fractions = np.array([point.fractions for point in points])
    kept = list(range(len(points)))
    while len(kept) > MOST_STAGES + 1:
        across, up = np.diff(deviations[kept]), np.diff(fractions[kept])
        del kept[1 + int(np.argmin(up[:-1] * across[1:] - across[:-1] * up[1:]))]
    return kept
