"""`protoncap init`: write an example drop to start from."""

import shlex
from importlib.resources import files
from pathlib import Path

import click

from protoncap.flows.cli.common import refusing_bad_input, say
from protoncap.flows.drop import BadInput


@click.command("init")
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@click.option(
    "--example",
    type=click.Choice(["centre", "thesis"]),
    default="centre",
    show_default=True,
    help="An invented three-room centre with a calendar, or the data of Gedik (2011).",
)
def command(folder: Path, example: str) -> None:
    """Write a drop to start from into DIR. Nothing is ever overwritten."""
    source = files("protoncap.flows.examples") / example
    tables = {
        file.name: file.read_bytes() for file in source.iterdir() if file.name.endswith(".csv")
    }
    try:
        with refusing_bad_input():
            _refuse_if_taken(folder)
        _write(folder, tables)
    except OSError as error:
        raise click.ClickException(f"cannot write to {folder}: {error.strerror}.") from None
    say(f"Wrote the {example} example to {folder}: {', '.join(sorted(tables))}")
    say(f"For its report: protoncap run {shlex.quote(str(folder))}")


def _refuse_if_taken(folder: Path) -> None:
    """Any table counts, since another drop's calendar or dated files would mix with the example."""
    if any(
        not path.is_dir() and (path.exists() or path.is_symlink())
        for path in (folder, *folder.parents)
    ):
        raise BadInput.of(f"{folder}: a file is in the way. Name a new or empty folder.")
    if folder.is_dir():
        taken = sorted(p.name for p in folder.iterdir() if p.suffix.lower() in (".csv", ".xlsx"))
        if taken:
            raise BadInput.of(
                f"{folder}: the folder already has {taken[0]}, and nothing is overwritten. "
                "Name a new or empty folder."
            )


def _write(folder: Path, tables: dict[str, bytes]) -> None:
    """All of the files or none."""
    folder.mkdir(parents=True, exist_ok=True)
    written = []
    try:
        for name, data in tables.items():
            with (folder / name).open("xb") as file:
                written.append(folder / name)
                file.write(data)
    except OSError:
        for path in written:
            path.unlink()
        raise
