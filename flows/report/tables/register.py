"""Every table module, in the order of the workbook's sheets."""

import polars as pl

from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.report.tables import (
    answer,
    ceiling_levers,
    changes,
    comparisons,
    frontiers,
    load,
    plan,
    quarter,
    score,
    stages,
    summary,
)
from protoncap.flows.report.tables.ahead import (
    advice,
    forecast,
    growth,
    in_time,
    outlook,
    outlook_changes,
)

_SOURCES = (
    summary.tables,
    answer.tables,
    outlook.tables,
    forecast.tables,
    in_time.tables,
    advice.tables,
    growth.tables,
    ceiling_levers.tables,
    frontiers.tables,
    stages.tables,
    comparisons.tables,
    load.tables,
    changes.tables,
    outlook_changes.tables,
    plan.tables,
    quarter.tables,
    score.tables,
)


def all_tables(run: SolvedRun) -> dict[str, pl.DataFrame]:
    return {name: frame for source in _SOURCES for name, frame in source(run).items()}
