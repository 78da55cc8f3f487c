"""`protoncap init`: write an example drop to start from."""

import shlex
from datetime import date
from pathlib import Path

import click
from click.core import ParameterSource

from protoncap.flows.cli.common import date_option, refusing_bad_input, say
from protoncap.flows.drop.writing import write_new_drop
from protoncap.flows.examples.tables import EXAMPLES, example_tables


@click.command("init")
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
def command(context: click.Context, folder: Path, example: str, run_date: date) -> None:
    """Write a drop to start from into DIR. Nothing is ever overwritten."""
    try:
        with refusing_bad_input():
            tables = example_tables(example, run_date)
            write_new_drop(folder, tables)
    except OSError as error:
        raise click.ClickException(f"cannot write to {folder}: {error.strerror}.") from None
    say(f"Wrote the {example} example to {folder}: {', '.join(sorted(tables))}")
    is_dated = context.get_parameter_source("run_date") is ParameterSource.COMMANDLINE
    if is_dated and example != "clinic":
        say("Its dates are its own: --date moves only the clinic example.")
    option = f" --date {run_date}" if is_dated else ""
    say(f"For its report: protoncap run {shlex.quote(str(folder))}{option}")
