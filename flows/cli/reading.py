"""Reads the drop for a command that prints an answer."""

from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from datetime import date
from pathlib import Path

from protoncap.flows.cli.common import Exit, refusing_bad_input, say
from protoncap.flows.drop import Address, Drop, read_drop
from protoncap.flows.parallel.forks import can_fork, forked
from protoncap.flows.runs.failure import RunFailed, discreetly
from protoncap.model.scenario import Scenario


def read(
    drop: Path | Address,
    run_date: date,
    only: Sequence[str] = (),
    *,
    patients: bool = False,
    codes: bool = False,
) -> Drop:
    """The drop, with its warnings said. If it cannot be read, the command ends here."""
    try:
        with refusing_bad_input(), discreetly():
            found = read_drop(drop, run_date, only=only, patients=patients, codes=codes)
    except RunFailed as error:
        say(error)
        raise SystemExit(Exit.FAILED) from None
    for warning in found.warnings:
        say(f"Warning: {warning}")
    return found


def read_scenarios(
    drop: Path | Address, run_date: date, only: Sequence[str]
) -> tuple[Scenario, ...]:
    """The scenarios that `read` gives, for a command that goes on to fork a worker for each core.

    Reading a workbook or an address starts threads, which bar any later fork. So a child reads.
    """

    def in_a_child() -> Iterator[tuple[Scenario, ...] | SystemExit]:
        try:
            yield read(drop, run_date, only).scenarios
        except SystemExit as refusal:
            yield refusal

    with forked(in_a_child) if can_fork() else nullcontext(in_a_child()) as results:
        (found,) = results
    if isinstance(found, SystemExit):
        raise found
    return found
