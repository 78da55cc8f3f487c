"""Compares tonight's tables of patients with those of the last report that was delivered."""

from dataclasses import replace
from datetime import date
from pathlib import Path

from protoncap.flows.drop import Drop, Problem
from protoncap.flows.drop.files.private import PRIVATE_STEMS
from protoncap.flows.drop.patients.truncation import ADVICE, TRUNCATED, gone_since
from protoncap.flows.runs.delivery import previous_run
from protoncap.flows.runs.run_json import Record, full_runs, read_record, read_stored_patients
from protoncap.model.words import listed

_REMEMBERED_DAYS = 7
"""For this long, truncated tables are compared with the last complete ones. After that, the loss
is taken to be intended."""


def compare_with_last(drop: Drop, out: Path, *, email: bool) -> Drop:
    """The drop, with a flagged warning if much has gone. An unreadable earlier run is ignored."""
    if not (last := _last_complete(out, drop.run_date, email)):
        return drop
    folder, record = last
    then, had_patients = record.run_date, any(n.startswith(PRIVATE_STEMS) for n in record.inputs)
    if not (had_patients and (earlier := read_stored_patients(folder, then))):
        return drop
    gone = list(gone_since(earlier.scenarios[0], earlier.rosters[0], drop.rosters[0]))
    if not gone:
        return drop
    own = next(
        (f"Also, {each.message}" for each in drop.warnings if each.flag == TRUNCATED), ADVICE
    )
    truncated = Problem(f"Since the run of {then}, {listed(gone)}. {own}", flag=TRUNCATED)
    return replace(drop, warnings=(truncated, *(w for w in drop.warnings if w.flag != TRUNCATED)))


def _last_complete(out: Path, today: date, email: bool) -> tuple[Path, Record] | None:
    previous = previous_run(out, email=email).folder
    if not (previous and (record := read_record(previous))) or record.run_date > today:
        return None
    if TRUNCATED in record.flags:
        for folder, other in full_runs(out):
            age = (today - other.run_date).days
            if 0 <= age <= _REMEMBERED_DAYS and TRUNCATED not in other.flags:
                return folder, other
    return previous, record
