"""The start of a command that traces curves, which takes longer than most of them."""

from collections.abc import Sequence
from datetime import date
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from protoncap.flows.address import Address
from protoncap.flows.cli.startup import defer_unused_numpy, quick_imports
from protoncap.flows.parallel.forks import side_by_side

if TYPE_CHECKING:
    from protoncap.model.scenario import Scenario


def scenarios_and_solver(
    drop: Path | Address, run_date: date, only: Sequence[str]
) -> "tuple[Scenario, ...]":
    """One core reads the drop while another imports the solver. Bad input ends the command."""

    def scenarios() -> "tuple[Scenario, ...] | SystemExit":
        from protoncap.flows.cli.reading import read

        try:
            return read(drop, run_date, only).scenarios
        except SystemExit as refusal:
            return refusal

    with quick_imports():
        found = side_by_side(scenarios, _import_solver)
    if isinstance(found, SystemExit):
        raise found
    return found


def _import_solver() -> None:
    defer_unused_numpy()
    import_module("protoncap.model.frontier")
    import_module("protoncap.flows.parallel.spreading")
