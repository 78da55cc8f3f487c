"""What changed since the last report that was delivered: the inputs, the answer and the outlook."""

import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from protoncap.flows.drop import BadInput, read_drop
from protoncap.flows.report.pages.first.differences import differences
from protoncap.flows.report.pages.first.phrases import patients
from protoncap.flows.report.pages.outlook import outlook_changes
from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.report.tables.changes import (
    DAMAGE,
    STARTED,
    TREATED,
    ChangeRow,
    change_rows,
    read_forecasts,
    why_incomparable,
)
from protoncap.templates.wording import count, day, listing, number, plain, shorten, signed

_MOST_DETAILS = 4
_NOTABLE = 0.01
"""A smaller share of the patients raises no flag, or a moving horizon would raise one nightly."""


@dataclass(frozen=True)
class Changes:
    heading: str
    text: str
    flag: str = ""
    """The change that matters most, in a few words. Empty if none needs attention."""


def changes_since(run: SolvedRun) -> Changes:
    """Each file of the earlier run is optional: what is damaged is said, and the rest is used."""
    previous, options = run.previous_folder, run.options
    if options.rerun_of:
        text = f"It repeats the run {options.rerun_of}, on its files and its date."
        return Changes("This is a rerun", f"{text} It is compared with nothing.")
    if options.other_date:
        text = f"It was asked for as of {day(run.drop.run_date)}, and is compared with nothing."
        return Changes("This is not today’s report", text)
    if previous is None:
        return Changes("", "There is no earlier full run to compare with.")
    record, rows = _read_record(previous), change_rows(run)
    when = record[0] if record else options.previous_delivered
    heading = f"Since the report of {day(when)}" if when else "Since the last report"
    damaged = f"The folder of that run, {previous.name}, is damaged"
    if record is None and rows is None:
        return Changes(heading, f"{damaged}, so nothing could be compared.")
    sentences, flag, detail = [], "", ""
    if rows is None:
        sentences.append(f"{damaged}, so its answer could not be compared.")
    else:
        text, flag = _lead(run, previous, rows)
        sentences += [text, *_others(run, rows)]
    is_worse = False
    if why := why_incomparable(run):
        sentences.append(f"The forecast and the weeks ahead are not compared, since {why}.")
    else:
        moved, is_worse = outlook_changes(run)
        sentences += map(plain, moved)
    if record is None:
        sentences.append(f"{damaged}, so its inputs could not be compared.")
    else:
        sentences.append(_inputs(record[1], run.drop.files))
        edits, later_start = _edits(run, previous, record[0])
        detail = " ".join(filter(None, [edits, later_start]))
        flag = flag or "inputs changed" * bool(edits)
    if options.undelivered:
        sentences.append(f"{count(options.undelivered, 'later report')} could not be delivered.")
    flag = flag or "outlook worse" * is_worse
    return Changes(heading, " ".join([*sentences, detail]).strip(), flag)


def _read_record(previous: Path) -> tuple[date, dict[str, str]] | None:
    try:
        record = json.loads((previous / "run.json").read_bytes())
        return date.fromisoformat(record["run_date"]), dict(record["inputs"].items())
    except DAMAGE:
        return None


def _edits(run: SolvedRun, previous: Path, then: date) -> tuple[str, str]:
    """How the first scenario's inputs were edited, and how its dates moved on by themselves."""
    scenario = run.results.studies[0].scenario
    try:
        was, unedited = (
            read_drop(previous / "inputs", run_date, only=[scenario.name]).scenarios[0]
            for run_date in (then, run.drop.run_date)
        )
    except (BadInput, OSError):
        return "", ""
    found = list(differences(unedited, scenario))
    if len(found) > _MOST_DETAILS:
        found[_MOST_DETAILS:] = [f"and {count(len(found) - _MOST_DETAILS, 'more change')}"]
    edits = plain(f"In “{shorten(scenario.name, 40)}”: {'; '.join(found)}.") if found else ""
    return edits, "The ceiling’s dates move with the run date." * (was.start != unedited.start)


def _inputs(before: Mapping[str, str], files: Mapping[str, bytes]) -> str:
    now = {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
    kinds = {
        "Changed": [name for name in now if name in before and before[name] != now[name]],
        "New": [name for name in now if name not in before],
        "No longer used": [name for name in before if name not in now],
    }
    parts = [f"{kind}: {listing(names, room=120)}." for kind, names in kinds.items() if names]
    return " ".join(parts) or "No input file changed."


def _lead(run: SolvedRun, previous: Path, rows: Sequence[ChangeRow]) -> tuple[str, str]:
    """A sentence on the first scenario, and its flag. A what-if has no earlier self."""
    name = run.results.studies[0].scenario.name
    own = {row.figure: row for row in rows if row.scenario == name}
    quoted = f"“{shorten(name, 40)}”"
    of = f" of {quoted}" if run.place else ""
    if not own:
        return f"{quoted} was not in that run.", ""
    most = own["patients_per_year"]
    if most.before is None:
        now = "has none now" if most.after is None else "has one now"
        return f"{quoted} had no answer then, and {now}.", "answer back" * (most.after is not None)
    if most.after is None:
        return f"{quoted} had room for {patients(most.before)} a year then.", "answer lost"
    moves = [("ceiling", most)] * (round(most.before) != round(most.after))
    if (treated := own.get(TREATED)) and (forecast := run.results.forecasts[0]):
        then = read_forecasts(previous)[name]
        treated = treated._replace(
            before=then.headline, change=forecast.total.treated.mean - then.headline
        )
        moves[:0] = [("forecast", treated)] * then.differs_from(forecast.total)
    if moves:
        what, row = moves[0]
        was, now = number(row.before), number(row.after)
        flag = f"{what} {'up' if (row.change or 0) > 0 else 'down'} from {was} to {now}"
        text = " ".join(f"The {what}{of} {_movement(row)}." for what, row in moves)
        return text, flag * (abs(row.change or 0) >= _NOTABLE * (row.before or 0))
    if any(_moved(own[figure]) for figure in ("fractions_per_year", "revenue_per_year")):
        return f"The ceiling{of} has as many patients, but other fractions or revenue.", ""
    about = "about " * bool(treated and round(treated.before or 0) != round(treated.after or 0))
    return f"The {'ceiling' if why_incomparable(run) else 'answer'}{of} is {about}the same.", ""


def _movement(row: ChangeRow) -> str:
    """The change is that of the two figures as printed."""
    before, after = round(row.before or 0), round(row.after or 0)
    verb = "rose" if after > before else "fell"
    change = signed(number(after - before))
    return f"{verb} from {number(before)} to {patients(after)} a year ({change})"


def _others(run: SolvedRun, rows: Sequence[ChangeRow]) -> Iterator[str]:
    if run.place:
        return
    others = [study.scenario.name for study in run.results.studies[1:]]
    known = {row.scenario for row in rows}
    moved = {row.scenario for row in rows if row.figure not in (STARTED, TREATED) and _moved(row)}
    if names := [f"“{name}”" for name in others if name in moved]:
        yield f"The ceiling changed for {listing(names, room=50)}."
    if names := [f"“{name}”" for name in others if name not in known]:
        yield f"Not in that run: {listing(names, room=50)}."


def _moved(row: ChangeRow) -> bool:
    if row.change is None:
        return row.before != row.after
    return abs(row.change) >= max(0.05, 1e-6 * abs(row.after or 0))
