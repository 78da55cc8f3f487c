"""Whether the inputs can be trusted today: is the export whole, and how old is each table?"""

from collections.abc import Iterator
from datetime import date, datetime
from typing import NamedTuple

from protoncap.flows.drop.patients.truncation import TRUNCATED
from protoncap.flows.report.solved_run import SolvedRun
from protoncap.templates.wording import capital, count, day, listing, number, sentence

_STALE_PATIENTS = 4
"""Days. An export from before a long weekend is still fresh."""


class Doubt(NamedTuple):
    label: str
    text: str
    flag: str


def doubts(run: SolvedRun) -> Iterator[Doubt]:
    """Doubts about the data, the flagged warnings among them. They go before all else."""
    drop = run.drop
    if truncated := [each.message for each in drop.warnings if each.flag == TRUNCATED]:
        yield Doubt("Export incomplete", " ".join(map(capital, truncated)), TRUNCATED)
    saved = sorted((drop.patients_modified or {}).items(), key=lambda item: item[1])
    if old := [(name, when) for name, when in saved if _age(when, drop.run_date) > _STALE_PATIENTS]:
        tables = listing(
            [f"{name} was saved {_saved(when, drop.run_date)}" for name, when in old], room=200
        )
        text = f"{tables}. Export {'them' if old[1:] else 'it'} again."
        age = _age(old[0][1], drop.run_date)
        yield Doubt("Old data", text, f"patient data {number(age)} days old")
    for warning in drop.warnings:
        if warning.flag not in ("", TRUNCATED):
            yield Doubt("Old data", str(warning), warning.flag)


def data_age(run: SolvedRun) -> str:
    """Empty where it is not known, as in a rerun."""
    drop, names = run.drop, dict[str, list[str]]()
    for name, when in (drop.patients_modified or {}).items():
        names.setdefault(_saved(when, drop.run_date), []).append(name)
    if drop.modified and (newest := _saved(drop.modified, drop.run_date)) not in names:
        names = {newest: ["the newest input file"]} | names
    parts = (f"{listing(some)} {when}" for when, some in names.items())
    return sentence(f"Saved: {'; '.join(parts)}") if names else ""


def _age(when: datetime, run_date: date) -> int:
    """A run date in the future ages nothing."""
    return (min(run_date, date.today()) - when.astimezone().date()).days


def _saved(when: datetime, run_date: date) -> str:
    saved, age = when.astimezone().date(), _age(when, run_date)
    if saved == run_date:
        return "today"
    return f"on {day(saved)}" + f", {count(age, 'day')} ago" * (age > 0)
