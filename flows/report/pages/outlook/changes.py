"""The outlook's part of "Since the last run"."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from protoncap.flows.report.pages.outlook.phrases import days_between, some_days, start_day
from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.report.tables.ahead.outlook_changes import MoveRow, move_rows, read_outlooks
from protoncap.templates.wording import capital, count, listing, number, shorten


class OutlookChanges(NamedTuple):
    sentences: list[str]
    """At most three, the worst first. None if nothing moved."""
    worse: bool = False


def outlook_changes(run: SolvedRun) -> OutlookChanges:
    """What moved in the first scenario's outlook, since a what-if of it has no past."""
    previous, results = run.previous_folder, run.results
    name, now = results.studies[0].scenario.name, results.outlooks[0]
    if previous is None:
        return OutlookChanges([])
    earlier = read_outlooks(previous)
    if earlier is None:
        return OutlookChanges(["That run’s outlook is damaged, so it could not be compared."])
    if name not in earlier:
        return OutlookChanges(["That run had no outlook to compare with."] if now else [])
    if now is None:
        return OutlookChanges(["That run had patients waiting or booked, and this has none."], True)
    rows = list(move_rows(name, previous.name, earlier[name], now))
    days = [row for row in rows if row.figure == "minutes_over"]
    starts = [row for row in rows if row.figure == "next_start"]
    counts = {row.figure: row for row in rows if row not in days + starts}
    told = [
        (_overbooked(days, now.run_date), days),
        (_next_starts(starts, now.run_date), starts),
        (_waiting_list(counts), list(counts.values())),
    ]
    told.sort(key=lambda pair: not any(row.worse for row in pair[1]))
    return OutlookChanges([text for text, _ in told if text], any(row.worse for row in rows))


def _overbooked(rows: Sequence[MoveRow], today: date) -> str:
    kinds = {
        "newly overbooked": [row for row in rows if not row.before],
        "further overbooked": [row for row in rows if row.before and row.worse],
        "no longer overbooked": [row for row in rows if not row.after],
    }
    clauses = [f"{kind}: {_places(some, today)}" for kind, some in kinds.items() if some]
    return f"{capital('; '.join(clauses[:2]))}." if clauses else ""


def _places(rows: Sequence[MoveRow], today: date) -> str:
    rooms = listing(list(dict.fromkeys(row.gantry or "the centre" for row in rows)), room=30)
    return f"{rooms} on {some_days((row.date for row in rows if row.date), today)}"


def _next_starts(rows: Sequence[MoveRow], today: date) -> str:
    """Starts that came forward are told only if none slipped."""
    moved = [row for row in rows if row.worse] or rows
    if not moved:
        return ""
    most = max(moved, key=lambda row: abs(days_between(row.start_before, row.start_after)))
    others = f", and {count(len(moved) - 1, 'other')} moved the same way" if moved[1:] else ""
    return (
        f"The next start for {shorten(most.category or '', 40)} "
        f"{'slipped' if most.worse else 'came forward'} "
        f"from {start_day(most.start_before, today)} "
        f"to {start_day(most.start_after, today)}{others}."
    )


def _waiting_list(rows: dict[str, MoveRow]) -> str:
    subjects = {
        "waiting": ("the waiting list", "grew", "shrank"),
        "late": ("late starts", "rose", "fell"),
        "never_fit": ("patients who fit nowhere", "rose", "fell"),
    }
    clauses = [
        f"{subject} {up if row.worse else down} from {number(row.before)} to {number(row.after)}"
        for figure, (subject, up, down) in subjects.items()
        if (row := rows.get(figure))
    ]
    return f"{capital('; '.join(clauses))}." if clauses else ""
