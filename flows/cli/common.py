"""What the subcommands share: their options, reading the drop, printing, and exit statuses."""

import csv
import io
import math
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from enum import IntEnum
from functools import wraps
from pathlib import Path
from typing import Any, NoReturn

import click

from protoncap.flows.drop import Address, BadInput, Drop, locate, read_drop
from protoncap.flows.drop.what_if import column_named
from protoncap.flows.report.facts import Table
from protoncap.flows.runs.failure import RunFailed, discreetly
from protoncap.flows.sheets.spreadsheet_text import as_text
from protoncap.flows.workers import can_fork, forked
from protoncap.model.roster import Roster
from protoncap.model.scenario import Scenario


class Exit(IntEnum):
    DONE = 0
    FAILED = 1
    BAD_INPUT = 2
    NO_ANSWER = 3


@dataclass(frozen=True)
class Question:
    """Which drop a command is asked about, with what changes, and how to print the answer."""

    drop: Path | Address
    run_date: date
    scenarios: tuple[str, ...] = ()
    what_if: Mapping[str, str] | None = None
    format: str | None = None
    """`csv` or `table`. None if neither was asked for."""

    def read_quietly(self, *, patients: bool = False, codes: bool = False) -> Drop:
        """With a what-if, each scenario is followed by its changed copy. Raises BadInput."""
        with discreetly():
            return read_drop(
                self.drop,
                self.run_date,
                only=self.scenarios,
                what_if=self.what_if,
                patients=patients,
                codes=codes,
            )

    def read(self, *, patients: bool = False, codes: bool = False) -> Drop:
        """The drop, with its warnings said. If it cannot be read, the command ends here."""
        with refusing_bad_input():
            found = self.read_quietly(patients=patients, codes=codes)
        warn(*found.warnings)
        return found

    def read_one(self, *, patients: bool = False) -> tuple[Scenario, Roster]:
        """The scenario that is named, or else the first. A what-if takes its place."""
        if self.scenarios[1:]:
            warn("this command answers for one --scenario at a time, and takes the last.")
        found = replace(self, scenarios=self.scenarios[-1:]).read(patients=patients)
        place = 1 if self.what_if else 0
        return found.scenarios[place], found.rosters[place]

    def read_scenarios(self) -> tuple[Scenario, ...]:
        """The scenarios that `read` gives, for a command that then forks a worker for each core.

        Reading a workbook or an address starts threads, which bar any later fork. So a child reads.
        """

        def in_a_child() -> Iterator[tuple[Scenario, ...] | SystemExit]:
            try:
                yield self.read().scenarios
            except SystemExit as refusal:
                yield refusal

        with forked(in_a_child) if can_fork() else nullcontext(in_a_child()) as results:
            (found,) = results
        if isinstance(found, SystemExit):
            raise found
        return found

    def print(self, table: Table[Any], rows: Iterable[Any], columns: Sequence[str] = ()) -> None:
        """The answer goes to standard output, as UTF-8.

        A row is the table's own, or a dict that may have more cells. `columns` are those of the
        CSV, if they are not the table's.
        """
        header = table.header
        named = [r if isinstance(r, dict) else dict(zip(header, r, strict=True)) for r in rows]
        if self.format == "table":
            from protoncap.flows.cli.display import displayed  # It loads Rich.

            text = displayed(table, named, self.run_date)
        else:
            text = _as_csv(columns or header, named)
        click.echo(text.encode(), nl=False)
        if self.format is None and sys.stdout.isatty():
            say("That is CSV. For a short table, add --format table or set PROTONCAP_FORMAT=table.")


def _as_csv(columns: Sequence[str], rows: Iterable[Mapping[str, object]]) -> str:
    """Text stays text, and floats get 9 decimals."""

    def cell(value: object) -> object:
        if isinstance(value, bool):
            return str(value).lower()
        if isinstance(value, float):
            return f"{value:.9f}"
        return as_text(value) if isinstance(value, str) else value

    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows([cell(row[name]) for name in columns] for row in rows)
    return text.getvalue()


def asking(
    scenario_help: str = "Only this scenario; repeatable.", *, prints_table: bool = True
) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Give a command DROP and the usual options, which it gets as its first argument's fields."""

    def decorate(function: Callable[..., None]) -> Callable[..., None]:
        @drop_argument
        @date_option
        @click.option("--scenario", "scenarios", multiple=True, metavar="NAME", help=scenario_help)
        @_what_if_option
        @wraps(_format_option(function) if prints_table else function)
        def command(
            drop: Path | Address, run_date: date, what_if: Sequence[str], **rest: Any
        ) -> None:
            cells, format_ = _cells(what_if, run_date) or None, rest.pop("format", None)
            function(Question(drop, run_date, rest.pop("scenarios"), cells, format_), **rest)

        return command

    return decorate


def _cells(pairs: Sequence[str], run_date: date) -> dict[str, str]:
    """A what-if's cells by column. `today+N` becomes its date here, so that a run stores that."""
    cells: dict[str, str] = {}
    for pair in pairs:
        column, _, text = (part.strip() for part in pair.partition("="))
        if not (column and text):
            raise _bad_what_if(f"{pair!r} is not a column and its value, as extra_hours=2.")
        column = known.name if (known := column_named(column)) else column
        if column in cells:
            raise _bad_what_if(f"{column} is given twice. Keep one value for it.")
        if column in ("closure_date", "closure_until", "start") and "today" in text.lower():
            later = re.fullmatch(r"today(?: *\+ *([0-9]{1,4}))?", text.lower())
            if not later or (days := timedelta(int(later[1] or 0))) > date.max - run_date:
                raise _bad_what_if(f"{text!r} is not a date. Write today+14 for 14 days from now.")
            text = str(run_date + days)
        cells[column] = text
    return cells


def _bad_what_if(message: str) -> click.BadParameter:
    return click.BadParameter(message, param_hint="'--what-if'")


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
_what_if_option = click.option(
    "--what-if",
    multiple=True,
    metavar="COLUMN=VALUE",
    help="Try the first scenario, or each --scenario, with this cell of scenarios.csv replaced; "
    "repeatable. For a closure, give closure_date and any of closure_gantry, closure_until, "
    "closure_hours and closure_unplanned. A date may be today or today+N.",
)
_format_option = click.option(
    "--format",
    type=click.Choice(["csv", "table"], case_sensitive=False),
    envvar="PROTONCAP_FORMAT",
    show_envvar=True,
    help="csv, the default, has every column in full. table is short and rounded, for people.",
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


def money(value: float) -> str:
    """In full, for a remark."""
    from protoncap.flows.cli.display import currency  # It loads Rich.

    sign = currency()
    return f"{'-' * (round(value) < 0)}{sign}{' ' * sign[-1].isalpha()}{abs(value):,.0f}"


def say(message: object) -> None:
    """Progress, warnings and errors go to standard error."""
    click.echo(str(message), err=True)


def stop(message: object, status: Exit = Exit.BAD_INPUT) -> NoReturn:
    """End the command, and say why."""
    say(message)
    raise SystemExit(status)


def warn(*warnings: object) -> None:
    for warning in warnings:
        say(f"Warning: {warning}")


@contextmanager
def progress_bar(length: int, label: str = "Solving") -> Iterator[Callable[..., None]]:
    """Shown on a terminal only. Gives a function that moves it on, by one step or by several."""
    hidden = not sys.stderr.isatty()
    with click.progressbar(length=length, label=label, file=sys.stderr, hidden=hidden) as bar:
        yield lambda steps=1: bar.update(steps)


@contextmanager
def refusing_bad_input() -> Iterator[None]:
    try:
        yield
    except (BadInput, RunFailed) as error:
        stop(error, Exit.BAD_INPUT if isinstance(error, BadInput) else Exit.FAILED)
