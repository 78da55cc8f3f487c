"""`protoncap init`, `learn` and `check`: write a drop, or read one without solving it."""

import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path

import click
from click.core import ParameterSource

from protoncap.flows.cli.common import (
    Exit,
    Question,
    asking,
    date_option,
    refusing_bad_input,
    say,
    warn,
)
from protoncap.flows.drop import BadInput
from protoncap.flows.drop.writing import refuse_if_taken, write_new_drop
from protoncap.flows.examples.tables import EXAMPLES, example_tables
from protoncap.model.scenario import LEARNT_NOTES, Scenario
from protoncap.model.words import counted


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@click.option(
    "--example",
    type=click.Choice(EXAMPLES),
    default="centre",
    show_default=True,
    help="An invented three-room centre with a calendar; an invented clinic with patients under "
    "way and waiting, dated to the week of --date; or the data of Gedik (2011).",
)
@date_option
@click.pass_context
def init(context: click.Context, folder: Path, example: str, run_date: date) -> None:
    """Write a drop to start from into DIR. Nothing is ever overwritten."""
    with _writing_to(folder):
        tables = example_tables(example, run_date)
        write_new_drop(folder, tables)
    say(f"Wrote the {example} example to {folder}: {', '.join(sorted(tables))}")
    is_dated = context.get_parameter_source("run_date") is ParameterSource.COMMANDLINE
    if is_dated and example != "clinic":
        say("Its dates are its own: --date moves only the clinic example.")
    option = f" --date {run_date}" if is_dated else ""
    say(f"For its report: protoncap run {shlex.quote(str(folder))}{option}")


@click.command()
@click.argument(
    "exports", metavar="EXPORT...", nargs=-1, required=True, type=click.Path(path_type=Path)
)
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@click.option(
    "--aliases",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="A table of name,means for the export's own headers, rooms, categories and the like.",
)
@click.option(
    "--timezone", metavar="TZ", help="The centre's, such as Europe/Paris, for times in UTC."
)
@date_option
def learn(
    exports: tuple[Path, ...],
    folder: Path,
    aliases: Path | None,
    timezone: str | None,
    run_date: date,
) -> None:
    """Write a drop into DIR, estimated from the appointments in EXPORT.

    EXPORT is a CSV file, a workbook, several of them or their folder, best with a year of
    appointments. No patient's name or code is written, and nothing is ever overwritten.
    """
    from protoncap.flows.learn.draft import draft_drop  # `--help` need not wait for Polars.

    with _writing_to(folder):
        refuse_if_taken(folder)
        draft = draft_drop(exports, run_date, aliases, timezone)
        write_new_drop(folder, draft.files)
    warn(*draft.warnings)
    click.echo(f"{draft.account}\n".encode())
    dated = f" --date {run_date}" * (run_date != date.today())
    say(f"\nWrote {', '.join(draft.files)} to {folder}.")
    warn(*draft.amiss)  # The account's top may have scrolled away, or gone to a file.
    say(f"For its report: protoncap run {shlex.quote(str(folder))}{dated}")


@contextmanager
def _writing_to(folder: Path) -> Iterator[None]:
    try:
        with refusing_bad_input():
            yield
    except OSError as error:
        raise click.ClickException(f"cannot write to {folder}: {error.strerror}.") from None


@click.command()
@asking(prints_table=False)
def check(question: Question) -> None:
    """List the faults and warnings of the folder DROP.

    It also lists all that is passed over. The exit status is 2 if there is a fault, and 0 if there
    are only warnings.
    """
    with refusing_bad_input():
        try:
            found = question.read_quietly(patients=True)
        except BadInput as error:
            say(error)
            warn(*error.warnings)
            raise SystemExit(Exit.BAD_INPUT) from None
    warn(*found.warnings)
    if any(scenario.target_per_year for scenario in found.scenarios):
        say(
            "Note: the hours for target_per_year reach it only as a ceiling, with every slot "
            "filled. `protoncap growth` says how many referrals they can really take."
        )
    if (entries := found.scenarios[0].calendar) and all(e.note in LEARNT_NOTES for e in entries):
        say("Note: the calendar has only the closures that the export showed. Add the holidays.")
    click.echo(
        f"The drop can be run: {counted(len(found.scenarios), 'scenario')}, "
        f"{counted(len(found.warnings), 'warning')}.\n"
        f"Files read for {found.run_date}: {', '.join(found.names_read)}\n"
        f"First scenario: {_described(found.scenarios[0])}"
    )
    if question.what_if:
        cells = ", ".join(f"{column}={text}" for column, text in question.what_if.items())
        click.echo(f"With {cells}: {_described(found.scenarios[1])}")
    roster = found.rosters[0]
    if roster.courses or roster.appointments:
        sessions = len(roster.appointments.day) if roster.appointments else 0
        waiting = sum(course.start is None for course in roster.courses)
        click.echo(
            f"Today's patients: {counted(len(roster.courses) - waiting, 'course')} with "
            f"a start, {waiting} waiting, and {counted(sessions, 'appointment')}"
        )
    if unused := [problem for problem in found.unused if problem not in found.warnings]:
        click.echo("Passed over (to silence one, give it the meaning ignore in aliases.csv):")
        click.echo("\n".join(f"  {problem}" for problem in unused))


def _described(scenario: Scenario) -> str:
    return (
        f"{scenario.name}, with {counted(len(scenario.categories), 'category', 'categories')}, "
        f"{counted(len(scenario.gantries), 'gantry', 'gantries')} and "
        f"{counted(scenario.days, 'open day')} from {scenario.start}\n"
        f"Its rules in force: {', '.join(sorted(scenario.rules)) or 'none'}"
    )
