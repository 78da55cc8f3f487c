"""A new drop from an export, not yet written."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from protoncap.flows.drop import BadInput, Problem
from protoncap.flows.drop.export.apply import Cause
from protoncap.flows.drop.export.plan import quoted
from protoncap.flows.drop.export.times import UTC, zone_of
from protoncap.flows.drop.tables.aliases import read_aliases_file
from protoncap.flows.learn.account import Findings, account
from protoncap.flows.learn.copying import choose_copy
from protoncap.flows.learn.export import Export, read_export
from protoncap.flows.learn.holding import hold
from protoncap.flows.learn.names import doubted_rooms, in_order, refuse_too_many
from protoncap.flows.learn.tables import drop_files
from protoncap.flows.learn.tally import tally
from protoncap.flows.sheets.aliases import Aliases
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

_SHORT_DAYS = 12 * 7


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
    amiss, comparison = hold(files, found, run_date)
    doubts, to_paste = doubted_rooms(found.rooms)
    notes = [
        *_remarks(export, found),
        *(f"The room {quote(old)} is called {quote(new)}." for old, new in renamed.items()),
        copy.reason,
        *doubts,
    ]
    findings = Findings(
        [*_without_patients(export), *amiss],
        tally(export, found),
        list(_how_read(export)),
        notes,
        [*reading.to_place, *to_paste],
        comparison,
    )
    gists = tuple(f"{text.partition('. ')[0].removesuffix('.')}." for text in findings.amiss)
    return Draft(files, account(found, findings), export.warnings, gists)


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


def _remarks(export: Export, found: Estimates) -> Iterator[str]:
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
