"""Reads a whole drop, step by step: `read_drop`."""

import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from pathlib import Path

from protoncap.flows.drop.assembly import Assembled, Assembly
from protoncap.flows.drop.beam_waits import BeamWaits
from protoncap.flows.drop.files.drop_files import DropFiles
from protoncap.flows.drop.files.private import PATIENT_STEMS
from protoncap.flows.drop.files.remote import open_store
from protoncap.flows.drop.files.store import Address, locate
from protoncap.flows.drop.files.unused_files import UnusedFiles
from protoncap.flows.drop.scenario_checks import check_scenarios, warn_once
from protoncap.flows.drop.scenario_tables import ScenarioTables
from protoncap.flows.drop.sources import Context, Source
from protoncap.flows.drop.tables import LAYOUTS
from protoncap.flows.drop.tables.aliases import ALIASES, aliases_of, read_aliases, warn_of_clashes
from protoncap.flows.drop.tables.mix import Mixes
from protoncap.flows.drop.tables.scenarios import BLANK_ROW, SCENARIOS, read_scenarios
from protoncap.flows.drop.tables.seasons import SEASONS
from protoncap.flows.drop.unused_columns import name_unused_columns
from protoncap.flows.drop.what_if import read_what_if, with_closure, with_what_ifs
from protoncap.flows.sheets.aliases import Aliases
from protoncap.flows.sheets.names import fold, quote, suggestion
from protoncap.flows.sheets.problems import BadInput, Log, Place, Problem, Unreadable
from protoncap.flows.sheets.typed_rows import Record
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
    """What was read, by name within the drop. They are a drop themselves, with the same results.

    They are the exact bytes, but for the tables of patients, which are sanitized, and a workbook
    with other sheets, which is cut down to those that were read.
    """
    rosters: tuple[Roster, ...] = field(default=(), compare=False)
    """Today's patients, for each scenario. Each is empty unless `patients` was asked for."""
    unused: tuple[Problem, ...] = field(default=(), compare=False)
    """The files, sheets, columns and rows that were passed over. Some are warnings as well."""
    modified: datetime | None = field(default=None, compare=False)
    """When the newest file in use was saved, in UTC."""
    patients_modified: Mapping[str, datetime] | None = field(default=None, compare=False)
    """When each file of courses or appointments was saved, in UTC, by its name."""
    names_read: tuple[str, ...] = field(default=(), compare=False)
    """The files in use, as the drop names them. A copy in `files` may have another name."""
    codes: Mapping[tuple[str, int], str] | None = field(default=None, compare=False, repr=False)
    """If asked for: the patients' codes, by file and line. They must never be stored or sent."""


def read_drop(
    folder: Path | Address | str,
    run_date: date,
    *,
    only: Sequence[str] = (),
    what_if: Mapping[str, str] | None = None,
    patients: bool = False,
    discreet: bool = False,
    codes: bool = False,
) -> Drop:
    """Read and check the whole drop. Raises BadInput, with every fault.

    `only` keeps the scenarios named. `what_if` holds new cells for `WHAT_IF_COLUMNS`: each
    scenario kept (by default the first) is then followed by a copy with those cells. `patients`
    reads courses, appointments and variety too. `discreet` is for messages that will be mailed or
    stored: they then quote no cell, header or stray file's name that could be a patient's.
    """
    place = locate(folder)
    with open_store(place) as store:
        for pause in _PAUSES:
            time.sleep(pause)
            files = DropFiles(store, str(place), run_date, discreet=discreet)
            log = Log(discreet=discreet)
            context = Context(files, Aliases(), log, codes={} if codes else None)
            scenarios, rosters = _read(context, only, what_if, patients)
            if not (changed := files.changed()):
                break
        else:
            message = "the file keeps changing while it is read. Try again once it has been saved."
            raise BadInput(Problem(message, name) for name in changed)
        if faults := log.faults.in_order():
            raise BadInput(faults, log.warnings.in_order())
        if not is_stored_run(place) and not is_example(place):
            warn_if_stale(files, log)
        return Drop(
            run_date,
            scenarios,
            log.warnings.in_order(),
            files.kept(whole_workbooks=is_stored_run(place)),
            rosters,
            log.unused.in_order(),
            files.last_saved(files.in_use),
            files.patients_saved(),
            tuple(files.in_use),
            context.codes,
        )


def _read(
    context: Context, only: Sequence[str], what_if: Mapping[str, str] | None, patients: bool
) -> tuple[tuple[Scenario, ...], tuple[Roster, ...]]:
    files, log = context.files, context.log
    alias_rows = Source(ALIASES, read_aliases, context).usual() or []
    context.aliases = aliases_of(alias_rows)
    tables = ScenarioTables(context)
    listed = Source(SCENARIOS, read_scenarios, context)
    records = listed.usual() or _one_for_each_mix(tables.mixes if listed.absent else None)
    chosen = _choose(records, only, log) if only else records
    if changes := what_if and read_what_if(what_if, files.run_date, log):
        chosen = with_what_ifs(chosen if only else chosen[:1], changes, log)
        records = [*records, *chosen[1::2]]

    built = Assembly(tables, files.run_date, log).assemble(records)
    if changes:
        built = [with_closure(one, changes, tables.rooms, log) for one in built]
    by_name = {one.scenario.name: one for one in built}
    asked = [
        one._replace(scenario=replace(one.scenario, groups=values["group"]))
        for _, values, _ in chosen
        if (one := by_name.get(values["scenario"]))
    ]
    check_scenarios(built, asked, files.run_date, log)
    scenarios = tuple(one.scenario for one in asked)
    rosters = (Roster(files.run_date),) * len(scenarios)
    if tables.known:
        warn_of_clashes(alias_rows, tables.known.gantries, "gantry", log)
        warn_of_clashes(alias_rows, tables.known.categories, "category", log)
        if patients:
            from protoncap.flows.drop.patients import read_rosters  # Most commands need none.

            centre = built[0].scenario if built else None
            rosters = read_rosters(context, scenarios, tables.known, centre)
    name_unused_columns(context, tables.rooms)
    if not log.faults.count.total():  # After a fault, a file in use may not have been reached.
        stems = [layout.stem for layout in LAYOUTS if layout is not SEASONS or tables.seasons]
        stems += PATIENT_STEMS * patients
        UnusedFiles(files, context.aliases, stems, log).name_all(() if patients else PATIENT_STEMS)
        return _with_beam_waits(built[0], asked, rosters, log)
    return scenarios, rosters


def _with_beam_waits(
    first: Assembled, asked: Sequence[Assembled], rosters: Sequence[Roster], log: Log
) -> tuple[tuple[Scenario, ...], tuple[Roster, ...]]:
    """This comes last, so that every other message quotes the minutes as they were typed."""
    scenarios, changed, cautions = zip(*map(BeamWaits(first).apply, asked, rosters), strict=True)
    warn_once(dict(zip((each.name for each in scenarios), cautions, strict=True)), log)
    return scenarios, changed


def _one_for_each_mix(mixes: Mixes | None) -> list[Record]:
    names = [mix.name for mix in mixes.mixes.values()] if mixes else []
    # With no mix to go by, a nameless scenario still has the other files checked.
    return [Record(Place(), BLANK_ROW | {"scenario": n, "mix": n or None}) for n in names or [""]]


def _choose(records: list[Record], only: Sequence[str], log: Log) -> list[Record]:
    """The scenarios named, in the file's order."""
    named = {fold(name): r for r in records if (name := r.values["scenario"])}
    for name in only:
        if named and fold(name) not in named:
            known = (record.values["scenario"] for record in named.values())
            log.fault(Place(), f"There is no scenario {quote(name)}. {suggestion(name, known)}")
    wanted = set(map(fold, only))
    return [record for key, record in named.items() if key in wanted]


STALE_DROP_DAYS = 90


def is_stored_run(drop: Path | Address) -> bool:
    """Whether it is the inputs/ of a run's folder, which nobody should touch."""
    real = drop.resolve() if isinstance(drop, Path) else None
    return bool(real and real.name == "inputs" and real.with_name("run.json").is_file())


def is_example(drop: Path | Address) -> bool:
    """Whether it is one of those that are installed with protoncap."""
    examples = Path(__file__).resolve().parents[1] / "examples"
    return isinstance(drop, Path) and drop.resolve().is_relative_to(examples)


def warn_if_stale(files: DropFiles, log: Log) -> None:
    """A fresh export counts even where it is not read. A run date in the future ages nothing."""
    names = list(files.in_use)
    for stem in PATIENT_STEMS:
        with suppress(Unreadable):
            names += filter(None, [files.usual(stem)])
    saved = files.last_saved(names)
    if saved and (min(files.run_date, date.today()) - saved.date()).days > STALE_DROP_DAYS:
        log.warn(
            Place(),
            f"No file in use has been changed since {saved.date()}, more than "
            f"{STALE_DROP_DAYS} days ago. Check that the drop is still kept up, and that staff "
            "edit this folder.",
            f"inputs over {STALE_DROP_DAYS} days old",
        )
