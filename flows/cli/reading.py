"""Reads the drop for a command that prints an answer."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

from protoncap.flows.cli.common import Exit, refusing_bad_input, say
from protoncap.flows.drop import Address, Drop, read_drop
from protoncap.flows.runs.failure import RunFailed, discreetly


def read(
    drop: Path | Address, run_date: date, only: Sequence[str] = (), *, patients: bool = False
) -> Drop:
    """The drop, with its warnings said. If it cannot be read, the command ends here."""
    try:
        with refusing_bad_input(), discreetly():
            found = read_drop(drop, run_date, only=only, patients=patients)
    except RunFailed as error:
        say(error)
        raise SystemExit(Exit.FAILED) from None
    for warning in found.warnings:
        say(f"Warning: {warning}")
    return found
