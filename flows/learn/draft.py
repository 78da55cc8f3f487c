"""A new drop from an export, not yet written, with the appointments that it keeps."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import NamedTuple

import numpy as np

from protoncap.flows.drop import BadInput, Problem
from protoncap.flows.drop.export.plan import Cause, quoted
from protoncap.flows.drop.export.times import UTC, zone_of
from protoncap.flows.drop.tables.aliases import read_aliases_file
from protoncap.flows.learn.account import Remarks, account, tally
from protoncap.flows.learn.comparison import compare_with_export
from protoncap.flows.learn.export import (
    Export,
    doubted_rooms,
    in_order,
    read_export,
    refuse_too_many,
)
from protoncap.flows.learn.tables import drop_files
from protoncap.flows.sheets.aliases import Aliases
from protoncap.flows.sheets.names import quote
from protoncap.flows.sheets.problems import Log
from protoncap.model.arrays import Mask
from protoncap.model.learning.categories import GUESSED_DAYS
from protoncap.model.learning.estimates import (
    EVERYONE,
    OTHERS,
    Estimates,
    NothingToLearn,
    estimate,
)
from protoncap.model.learning.review import QUARTER_DAYS

_SHORT_DAYS = 12 * 7
_STALE_DAYS = 14
_WELL_BOOKED = 0.7
"""With less of the courses under way booked, the rooms would look emptier than they are."""


@dataclass(frozen=True)
class Draft:
    files: Mapping[str, bytes]
    account: str
    warnings: tuple[Problem, ...]
    amiss: tuple[str, ...]
    """What the account says first, if anything, each in one sentence."""


def draft_drop(
    paths: Sequence[Path], run_date: date, aliases: Path | None = None, zone: str | None = None
) -> Draft:
    """`zone` is the centre's, for times in UTC. Raises BadInput."""
    typed = _typed(aliases, zone)
    export = read_export(paths, run_date, Aliases(typed))
    appointments, renamed = in_order(export.appointments)
    refuse_too_many(appointments, export.name)
    try:
        found = estimate(appointments, run_date)
    except NothingToLearn:
        raise BadInput([_nothing(export, run_date)], export.warnings) from None
    reading = export.reading
    pairs = [(name, renamed.get(means, means)) for name, means in typed]
    pairs += [line for line in (*reading.plan, *renamed.items()) if line not in pairs]
    copy = choose_copy(found, run_date)
    files = drop_files(found, copy.rows, reading.has_statuses, pairs)
    amiss, comparison = compare_with_export(files, found, run_date)
    doubts, to_paste = doubted_rooms(found.rooms)
    notes = [
        *_shortcomings(export, found),
        *(f"The room {quote(old)} is called {quote(new)}." for old, new in renamed.items()),
        copy.reason,
        *doubts,
    ]
    remarks = Remarks(
        [*_without_patients(export), *amiss],
        tally(export, found),
        list(_how_read(export)),
        notes,
        [*reading.to_place, *to_paste],
        comparison,
    )
    gists = tuple(f"{text.partition('. ')[0].removesuffix('.')}." for text in remarks.amiss)
    return Draft(files, account(found, remarks), export.warnings, gists)


def _typed(aliases: Path | None, zone: str | None) -> list[tuple[str, str]]:
    log = Log()
    pairs = read_aliases_file(aliases, log).pairs if aliases else []
    if faults := log.faults.in_order():
        raise BadInput(faults)
    if zone is None:
        return pairs
    if not zone_of(zone):
        raise BadInput.of(f"--timezone: {quote(zone)} is no time zone, such as Europe/Paris.")
    return [(UTC, zone), *(pair for pair in pairs if pair[0].upper() != UTC)]


def _nothing(export: Export, run_date: date) -> Problem:
    causes = [f"{count:,} {cause}" for cause, count in export.reading.left_out.items()]
    return Problem(
        f"no treatment was given before {run_date}, so there is nothing to learn from. "
        "Export the past year as well, or name a later day with --date."
        + (f" Rows left out: {'; '.join(causes)}." if causes else ""),
        export.name,
    )


def _without_patients(export: Export) -> Iterator[str]:
    if (export.appointments.patient < 0).all():
        blanked = export.reading.blanked
        yield (
            f"Most rows have no patient ({blanked:,}), so all are learnt from as if none had."
            if blanked
            else "No row has a patient, so no patient's course can be seen."
        ) + (
            " Each course is taken to be "
            f"{GUESSED_DAYS} daily fractions with no set-up. Any block counts as a fraction, and "
            "numbers of patients are a guess: export the patient's code as well."
        )


def _how_read(export: Export) -> Iterator[str]:
    reading = export.reading
    if reading.plan:
        yield (
            "How the export was read is saved in aliases.csv, where you can correct it: "
            f"{quoted(reading.plan, most=40)}."
        )
    yield from reading.notes
    if Cause.REPEATED in reading.left_out and not export.appointments.clock_minutes.any():
        yield (
            "With no times of day, a second session on one date looks like a repeat, so "
            "twice-daily courses come out at half their minutes: export the times as well."
        )


def _shortcomings(export: Export, found: Estimates) -> Iterator[str]:
    names = [each.category.name for each in found.categories]
    if len(found.period.dates) < _SHORT_DAYS:
        yield "The export is short for courses that take weeks. A year of it would be much better."
    if (export.appointments.category < 0).all():
        yield (
            f"No row has a category, so there is one, {quote(EVERYONE)}. An export that is put "
            "into the drop later needs a category column for its rows to count as fractions."
        )
    elif OTHERS in names and OTHERS not in export.appointments.categories:
        yield f"Patients who have no category are under {quote(OTHERS)}."


class Copy(NamedTuple):
    rows: Mask
    reason: str
    """What was kept, or why not, for the reader."""


def choose_copy(found: Estimates, run_date: date) -> Copy:
    a, last, today = found.appointments, found.period.last, run_date.toordinal()
    if today - last > QUARTER_DAYS:
        return Copy(
            np.zeros(len(a.day), dtype=bool),
            "The export ends over 13 weeks before the run date, so the drop has no appointments.",
        )
    names = [each.category.name for each in found.categories]
    is_learnt = np.append([name in names for name in a.categories], True)[a.category]
    # A quarter, and enough before it to tell which of its courses are new.
    recent = is_learnt & (a.day >= min(today, last) - 2 * QUARTER_DAYS)
    kept = "appointments.csv has the recent sessions, with running numbers for patients."
    if today - last > _STALE_DAYS:
        lacking = f"the export is {today - last} days old"
    elif not found.booked_share:
        lacking = "the export has no bookings"
    elif found.booked_share < _WELL_BOOKED:
        lacking = f"only {found.booked_share:.0%} of what the courses under way need is booked"
    else:
        return Copy(recent, f"{kept} Its bookings give the outlook.")
    past = recent & (a.day <= min(last, today - 1))
    return Copy(past, f"{kept} There will be no outlook, since {lacking}.")
