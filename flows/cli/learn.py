"""`protoncap learn`: estimate a drop from an export of appointments."""

import shlex
from datetime import date
from pathlib import Path

import click

from protoncap.flows.cli.common import date_option, refusing_bad_input, say
from protoncap.flows.drop.writing import refuse_if_taken, write_new_drop


@click.command("learn")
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
def command(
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

    try:
        with refusing_bad_input():
            refuse_if_taken(folder)
            draft = draft_drop(exports, run_date, aliases, timezone)
            write_new_drop(folder, draft.files)
    except OSError as error:
        raise click.ClickException(f"cannot write to {folder}: {error.strerror}.") from None
    for warning in draft.warnings:
        say(f"Warning: {warning}")
    click.echo(f"{draft.account}\n".encode())
    dated = f" --date {run_date}" * (run_date != date.today())
    say(f"\nWrote {', '.join(draft.files)} to {folder}.")
    for gist in draft.amiss:  # The account's top may have scrolled away, or gone to a file.
        say(f"Warning: {gist}")
    say(f"For its report: protoncap run {shlex.quote(str(folder))}{dated}")
