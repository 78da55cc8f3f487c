"""The three tables that hold whole frontiers, aggregated with Polars."""

import polars as pl

from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.report.tables.summary import NOBODY, revenue
from protoncap.model.findings import Study

_POINTS = pl.Schema(
    {
        "scenario": pl.String(),
        "point": pl.Int64(),
        "deviation": pl.Float64(),
        "fractions": pl.Float64(),
        "revenue": pl.Float64(),
        "years": pl.Float64(),
        "category": pl.List(pl.String()),
        "patients": pl.List(pl.Float64()),
        "target_share": pl.List(pl.Float64()),
    }
)


def tables(run: SolvedRun) -> dict[str, pl.DataFrame]:
    points = pl.concat([_points(study) for study in run.results.studies])
    return {
        "breakpoints": _breakpoints(points),
        "marginal-costs": _marginal_costs(points),
        "patients": _patients(points),
    }


def _points(study: Study) -> pl.DataFrame:
    scenario = study.scenario
    names = [category.name for category in scenario.categories]
    rows = [
        (
            scenario.name,
            number,
            point.deviation,
            point.fractions,
            revenue(scenario, point.patients),
            study.horizon.years,
            names,
            list(point.patients),
            list(scenario.shares),
        )
        for number, point in enumerate(study.frontier.points if study.frontier else (), start=1)
    ]
    return pl.DataFrame(rows, schema=_POINTS, orient="row")


def _breakpoints(points: pl.DataFrame) -> pl.DataFrame:
    figures = pl.col("deviation", "fractions", "patients")
    return points.with_columns(pl.col("patients").list.sum()).select(
        "scenario",
        "point",
        figures,
        "revenue",
        (figures / pl.col("years")).name.suffix("_per_year"),
    )


def _marginal_costs(points: pl.DataFrame) -> pl.DataFrame:
    paid = pl.col("to_deviation") - pl.col("from_deviation")
    gained = pl.col("to_fractions") - pl.col("from_fractions")
    return (
        points.select(
            "scenario",
            from_deviation=pl.col("deviation").shift().over("scenario"),
            to_deviation="deviation",
            from_fractions=pl.col("fractions").shift().over("scenario"),
            to_fractions="fractions",
        )
        .drop_nulls()
        .with_columns(
            deviation_per_extra_fraction=paid / gained, fractions_per_deviation=gained / paid
        )
    )


def _patients(points: pl.DataFrame) -> pl.DataFrame:
    total = pl.col("total")
    return (
        points.with_columns(total=pl.col("patients").list.sum())
        .explode("category", "patients", "target_share")
        .select(
            "scenario",
            "point",
            "category",
            "patients",
            pl.when(total > NOBODY).then(pl.col("patients") / total).otherwise(0.0).alias("share"),
            "target_share",
        )
    )
