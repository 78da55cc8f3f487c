"""`protoncap learn`: estimate a drop from an export of appointments."""

import shlex
from datetime import date
from pathlib import Path

import click

from protoncap.flows.cli.common import date_option, refusing_bad_input, say
from protoncap.flows.drop.writing import refuse_if_taken, write_new_drop


@click.command("learn")
@click.argument("export", type=click.Path(path_type=Path))
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@click.option(
    "--aliases",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="A table of name,means for the export's own headers, rooms, categories and statuses.",
)
@date_option
def command(export: Path, folder: Path, aliases: Path | None, run_date: date) -> None:
    """Write a drop into DIR, estimated from the appointments in EXPORT.

    EXPORT is a CSV file or a workbook with a row for each session, best a year of them. No
    patient's name or code is written, and nothing is ever overwritten.
    """
    from protoncap.flows.learn.draft import draft_drop  # `--help` need not wait for Polars.

    try:
        with refusing_bad_input():
            refuse_if_taken(folder)
            draft = draft_drop(export, run_date, aliases)
            write_new_drop(folder, draft.files)
    except OSError as error:
        raise click.ClickException(f"cannot write to {folder}: {error.strerror}.") from None
    for warning in draft.warnings:
        say(f"Warning: {warning}")
    click.echo(f"{draft.account}\n".encode())
    dated = f" --date {run_date}" * (run_date != date.today())
    say(f"\nWrote {', '.join(draft.files)} to {folder}.")
    say(f"For its report: protoncap run {shlex.quote(str(folder))}{dated}")
