"""The way in: `read_drop`."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from pathlib import Path

from protoncap.flows.drop.assembly import Assembly
from protoncap.flows.drop.cautions import check_horizons
from protoncap.flows.drop.columns import LAYOUTS, SCENARIOS
from protoncap.flows.drop.folder import Folder
from protoncap.flows.drop.scenarios import choose, one_for_each_mix, read_scenarios, with_what_ifs
from protoncap.flows.drop.sources import Source
from protoncap.flows.sheets.problems import BadInput, Log, Problem
from protoncap.model.roster import Roster
from protoncap.model.scenario import Scenario

_PAUSES = (0.0, 0.2, 1.0)
"""Seconds before each attempt to read a drop that someone is saving."""


@dataclass(frozen=True)
class Drop:
    run_date: date
    scenarios: tuple[Scenario, ...]
    warnings: tuple[Problem, ...]
    files: Mapping[str, bytes]
    """The exact bytes that were parsed, by name within the drop. They are a drop themselves."""
    rosters: tuple[Roster, ...] = ()
    """Today's patients, for each scenario. Each is empty unless `patients` was asked for."""
    unused: tuple[Problem, ...] = ()
    """The files, sheets and columns that were passed over. These are no warnings."""
    modified: datetime | None = None
    """When the newest file in use was saved, in UTC."""
    patients_modified: datetime | None = None
    """Likewise for courses and appointments alone."""


def read_drop(
    folder: Path,
    run_date: date,
    *,
    only: Sequence[str] = (),
    what_if: Mapping[str, str] | None = None,
    patients: bool = False,
) -> Drop:
    """Read and check the whole drop. Raises BadInput, with every fault.

    `only` keeps the scenarios named. `what_if` holds new cells for columns of scenarios.csv: each
    scenario kept (by default the first) is then followed by a copy with those cells. `patients`
    reads courses, appointments and variety too.
    """
    for pause in _PAUSES:
        time.sleep(pause)
        files, log = Folder(folder, run_date), Log()
        scenarios = _read(files, only, what_if, log)
        if not (changed := files.changed()):
            break
    else:
        message = "the file keeps changing while it is read. Try again once it has been saved."
        raise BadInput(Problem(message, name) for name in changed)
    if faults := log.faults.in_order():
        raise BadInput(faults, log.warnings.in_order())
    rosters = (Roster(run_date),) * len(scenarios)
    return Drop(run_date, scenarios, log.warnings.in_order(), files.files, rosters)


def _read(
    folder: Folder, only: Sequence[str], what_if: Mapping[str, str] | None, log: Log
) -> tuple[Scenario, ...]:
    assembly = Assembly(folder, log)
    listed = Source(SCENARIOS, read_scenarios, folder, log)
    records = listed.usual() or one_for_each_mix(assembly.mixes if listed.absent else None)
    chosen = choose(records, only, log) if only else records
    if what_if:
        chosen = with_what_ifs(chosen if only else chosen[:1], what_if, log)
        records = [*records, *chosen[1::2]]

    built = assembly.assemble(records)
    check_horizons(built, {record.values["scenario"] for record in chosen}, log)
    if not log.faults.count.total():  # After a fault, a file in use may not have been reached.
        for layout in LAYOUTS:
            folder.warn_of_strays(layout.stem, log)
    by_name = {one.scenario.name: one.scenario for one in built}
    return tuple(
        replace(by_name[values["scenario"]], groups=values["group"])
        for _, values, _ in chosen
        if values["scenario"] in by_name
    )
