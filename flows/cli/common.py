"""Options, exit statuses and error handling that the subcommands share."""

import csv
import io
import math
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime
from enum import IntEnum
from pathlib import Path

import click

from protoncap.flows.drop import Address, BadInput, locate
from protoncap.flows.sheets.spreadsheet_text import as_text


class Exit(IntEnum):
    DONE = 0
    FAILED = 1
    BAD_INPUT = 2
    NO_ANSWER = 3


def _run_date(_: click.Context, __: click.Parameter, value: datetime | None) -> date:
    return value.date() if value else date.today()


def finite(_: click.Context, __: click.Parameter, value: float | None) -> float | None:
    """An option callback. Click's ranges let `nan` and `inf` through."""
    if value is not None and not math.isfinite(value):
        raise click.BadParameter("it must be a finite number.")
    return value


def _located(_: click.Context, __: click.Parameter, value: str) -> Path | Address:
    with refusing_bad_input():
        return locate(value)


drop_argument = click.argument("drop", type=click.Path(readable=False), callback=_located)
date_option = click.option(
    "--date",
    "run_date",
    type=click.DateTime(["%Y-%m-%d"]),
    callback=_run_date,
    metavar="YYYY-MM-DD",
    help="The run date, which picks dated files and the default start.  [default: today]",
)
scenarios_option = click.option(
    "--scenario", "scenarios", multiple=True, metavar="NAME", help="Only this scenario; repeatable."
)
replications_option = click.option(
    "--replications",
    type=click.IntRange(1, 1_000_000),
    default=400,
    show_default=True,
    metavar="N",
    help="Years to simulate for each row's figures. Four times as many halve the errors.",
)
seed_option = click.option(
    "--seed",
    type=int,
    default=0,
    show_default=True,
    metavar="N",
    help="The same seed gives the same figures.",
)
time_limit_option = click.option(
    "--time-limit",
    type=click.FloatRange(min=0, min_open=True),
    default=1800.0,
    show_default=True,
    callback=finite,
    metavar="S",
    help="Seconds for each scenario. A frontier cut short comes with its gap.",
)


def say(message: object) -> None:
    """Progress, warnings and errors go to standard error."""
    click.echo(str(message), err=True)


@contextmanager
def progress_bar(length: int, label: str = "Solving") -> Iterator[Callable[..., None]]:
    """Shown on a terminal only. Gives a function that moves it on, by one step or by several."""
    hidden = not sys.stderr.isatty()
    with click.progressbar(length=length, label=label, file=sys.stderr, hidden=hidden) as bar:
        yield lambda steps=1: bar.update(steps)


def print_csv(header: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    """Data goes to standard output, as UTF-8. Text stays text; floats get 9 decimals."""
    table = io.StringIO()
    writer = csv.writer(table, lineterminator="\n")
    writer.writerow(header)
    writer.writerows(map(_cell, row) for row in rows)
    click.echo(table.getvalue().encode(), nl=False)


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.9f}"
    return as_text(value) if isinstance(value, str) else value


@contextmanager
def refusing_bad_input() -> Iterator[None]:
    try:
        yield
    except BadInput as error:
        say(error)
        raise SystemExit(Exit.BAD_INPUT) from None
