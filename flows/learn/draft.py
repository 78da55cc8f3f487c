"""A new drop from an export, not yet written."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from protoncap.flows.drop import BadInput, Problem
from protoncap.flows.drop.patients.export import Export, read_export
from protoncap.flows.drop.tables.aliases import read_aliases_file
from protoncap.flows.learn.account import account
from protoncap.flows.learn.copying import choose_copy
from protoncap.flows.learn.names import in_order, refuse_too_many
from protoncap.flows.learn.tables import drop_files
from protoncap.flows.learn.unplaced import unplaced
from protoncap.flows.sheets.names import quote
from protoncap.flows.sheets.problems import Log
from protoncap.model.learning.categories import GUESSED_DAYS
from protoncap.model.learning.estimates import (
    EVERYONE,
    OTHERS,
    Estimates,
    NothingToLearn,
    estimate,
)
from protoncap.templates.wording import count

_SHORT_DAYS = 12 * 7


@dataclass(frozen=True)
class Draft:
    files: Mapping[str, bytes]
    account: str
    warnings: tuple[Problem, ...]


def draft_drop(path: Path, run_date: date, aliases: Path | None = None) -> Draft:
    """Raises BadInput."""
    export = read_export(path, run_date, aliases)
    appointments, renamed = in_order(export.appointments)
    refuse_too_many(appointments, path.name)
    try:
        found = estimate(appointments, run_date)
    except NothingToLearn:
        message = (
            f"no treatment was given before {run_date}, so there is nothing to learn from. "
            "Export the past year as well, or name a later day with --date."
        )
        raise BadInput([Problem(message, path.name)], export.warnings) from None
    typed = read_aliases_file(aliases, Log()).pairs if aliases else []
    pairs = [*((name, renamed.get(means, means)) for name, means in typed), *renamed.items()]
    copy = choose_copy(found, run_date)
    doubts, to_paste = unplaced(export, found)
    notes = [
        *_remarks(export, found),
        *(f"The room {quote(old)} is called {quote(new)}." for old, new in renamed.items()),
        copy.reason,
        *doubts,
    ]
    files = drop_files(found, copy.rows, "status" in export.has, pairs)
    return Draft(files, account(found, notes, to_paste), export.warnings)


def _remarks(export: Export, found: Estimates) -> Iterator[str]:
    a, names = found.appointments, [each.category.name for each in found.categories]
    if len(found.period.dates) < _SHORT_DAYS:
        yield "The export is short for courses that take weeks. A year of it would be much better."
    if export.test_patients:
        yield f"Left out: {count(export.test_patients, 'test patient')}, whose code starts with $."
    if export.repeats:
        yield f"Left out as a repeat of an earlier one: {count(export.repeats, 'row')}." + (
            " With no times of day, a second session on one date looks like that, so twice-daily "
            "courses come out at half their minutes: export the times as well."
        ) * (not export.appointments.clock_minutes.any())
    if (a.patient < 0).all():
        yield (
            "No row has a patient, so courses cannot be told apart. Each is taken to be "
            f"{GUESSED_DAYS} daily fractions with no set-up. Fractions and hours are right, "
            "but numbers of patients are a guess: export the patient's code as well."
        )
    if (export.appointments.category < 0).all():
        yield (
            f"No row has a category, so there is one, {quote(EVERYONE)}. An export that is put "
            "into the drop later needs a category column for its rows to count as fractions."
        )
    elif OTHERS in names and OTHERS not in export.appointments.categories:
        yield f"Patients who have no category are under {quote(OTHERS)}."
    if others := int((a.category < 0).sum()):
        yield f"Left out as no treatment: {count(others, 'row')} with no category or no patient."
