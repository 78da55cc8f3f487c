"""`protoncap check`: read a drop without solving it."""

from datetime import date
from pathlib import Path

import click

from protoncap.flows.cli.common import Exit, date_option, drop_argument, say
from protoncap.flows.drop import Address, BadInput, read_drop
from protoncap.flows.runs.failure import RunFailed, discreetly


@click.command("check")
@drop_argument
@date_option
def command(drop: Path | Address, run_date: date) -> None:
    """Read the folder DROP, and list every fault, every warning and all that is passed over.

    The exit status is 2 if there is a fault, and 0 if there are only warnings.
    """
    try:
        with discreetly():
            found = read_drop(drop, run_date, patients=True)
    except RunFailed as error:
        say(error)
        raise SystemExit(Exit.FAILED) from None
    except BadInput as error:
        say(error)
        for warning in error.warnings:
            say(f"Warning: {warning}")
        raise SystemExit(Exit.BAD_INPUT) from None
    for warning in found.warnings:
        say(f"Warning: {warning}")
    if any(scenario.target_per_year for scenario in found.scenarios):
        say(
            "Note: the hours for target_per_year reach it only as a ceiling, with every slot "
            "filled. `protoncap growth` says how many referrals they can really take."
        )
    first = found.scenarios[0]
    click.echo(
        f"The drop can be run: {_count(len(found.scenarios), 'scenario', 'scenarios')}, "
        f"{_count(len(found.warnings), 'warning', 'warnings')}.\n"
        f"Files read for {run_date}: {', '.join(found.names_read)}\n"
        f"First scenario: {first.name}, with "
        f"{_count(len(first.categories), 'category', 'categories')}, "
        f"{_count(len(first.gantries), 'gantry', 'gantries')} and "
        f"{_count(first.days, 'open day', 'open days')} from {first.start}\n"
        f"Its rules in force: {', '.join(sorted(first.rules)) or 'none'}"
    )
    roster = found.rosters[0]
    if roster.courses or roster.appointments:
        sessions = len(roster.appointments.day) if roster.appointments else 0
        waiting = sum(course.start is None for course in roster.courses)
        click.echo(
            f"Today's patients: {_count(len(roster.courses) - waiting, 'course', 'courses')} with "
            f"a start, {waiting} waiting, and {_count(sessions, 'appointment', 'appointments')}"
        )
    if unused := [problem for problem in found.unused if problem not in found.warnings]:
        click.echo("Passed over (to silence one, give it the meaning ignore in aliases.csv):")
        click.echo("\n".join(f"  {problem}" for problem in unused))


def _count(number: int, one: str, several: str) -> str:
    return f"{number:,} {one if number == 1 else several}"
