"""What changed since the last full run: which inputs, and what happened to the answer."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

from protoncap.flows.drop import BadInput, Drop, read_drop
from protoncap.flows.report.pages.first.differences import differences
from protoncap.flows.report.tables.changes import DAMAGE, ChangeRow, change_rows, read_answers
from protoncap.flows.report.tables.summary import SummaryRow
from protoncap.model.scenario import Scenario
from protoncap.templates.wording import amount, count, listing, signed

_MOST_DETAILS = 4


@dataclass(frozen=True)
class Changes:
    text: str
    since: date | None = None
    detail: str = ""
    """How the first scenario's inputs differ, figure by figure."""
    rows: list[ChangeRow] = field(default_factory=list)


def changes_since(previous: Path | None, drop: Drop, summaries: Sequence[SummaryRow]) -> Changes:
    """Each file of the earlier run is optional: what is damaged is said, and the rest is used."""
    if previous is None:
        return Changes("There is no earlier full run to compare with.")
    record, answers = _read_record(previous), read_answers(previous)
    damaged = f"The folder of the last full run, {previous.name}, is damaged"
    if record is None and answers is None:
        return Changes(f"{damaged}, so nothing could be compared.")
    sentences, detail, rows = [], "", []
    if record is None:
        sentences.append(f"{damaged}, so its inputs could not be compared.")
    else:
        sentences.append(_inputs_sentence(record[1], drop.files))
        detail = _detail(previous, record[0], drop.scenarios[0])
    if answers is None:
        sentences.append(f"{damaged}, so its answer could not be compared.")
    else:
        rows = change_rows(previous.name, answers, summaries)
        sentences += _answer_sentences(rows, summaries)
    return Changes(" ".join(sentences), record[0] if record else None, detail, rows)


def _read_record(previous: Path) -> tuple[date, dict[str, str]] | None:
    try:
        record = json.loads((previous / "run.json").read_bytes())
        return date.fromisoformat(record["run_date"]), dict(record["inputs"].items())
    except DAMAGE:
        return None


def _detail(previous: Path, run_date: date, scenario: Scenario) -> str:
    try:
        earlier = read_drop(previous / "inputs", run_date, only=[scenario.name])
    except (BadInput, OSError):
        return ""
    found = list(differences(earlier.scenarios[0], scenario))
    if len(found) > _MOST_DETAILS:
        found[_MOST_DETAILS:] = [f"and {count(len(found) - _MOST_DETAILS, 'more change')}"]
    return f"In this scenario: {'; '.join(found)}." if found else ""


def _inputs_sentence(before: Mapping[str, str], files: Mapping[str, bytes]) -> str:
    now = {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
    kinds = {
        "Changed": [name for name in now if name in before and before[name] != now[name]],
        "New": [name for name in now if name not in before],
        "No longer used": [name for name in before if name not in now],
    }
    parts = [f"{kind}: {listing(names, room=120)}." for kind, names in kinds.items() if names]
    return " ".join(parts) or "No input file changed."


def _answer_sentences(rows: list[ChangeRow], summaries: Sequence[SummaryRow]) -> list[str]:
    lead, *others = (summary.scenario for summary in summaries)
    known = {row.scenario for row in rows}
    moved = {row.scenario for row in rows if _moved(row)}
    sentences = [_lead_sentence({row.figure: row for row in rows if row.scenario == lead})]
    if names := [name for name in others if name in moved]:
        sentences.append(f"The answer changed for {listing([f'“{name}”' for name in names])}.")
    if names := [name for name in others if name not in known]:
        sentences.append(f"Not in that run: {listing([f'“{name}”' for name in names])}.")
    return sentences


def _moved(row: ChangeRow) -> bool:
    if row.change is None:
        return row.before != row.after
    return abs(row.change) >= max(0.05, 1e-6 * abs(row.after or 0))


def _lead_sentence(rows: Mapping[str, ChangeRow]) -> str:
    if not rows:
        return "This scenario was not in that run."
    patients, fractions = rows["patients_per_year"], rows["fractions"]
    if patients.before is None:
        now = "has none now" if patients.after is None else "has one now"
        return f"This scenario had no answer then, and {now}."
    if patients.after is None:
        return f"This scenario had room for {count(patients.before, 'patient')} a year then."

    def movement(row: ChangeRow) -> str:
        if not _moved(row):
            return f"stayed at {amount(row.after)}"
        verb = "rose" if (row.change or 0) > 0 else "fell"
        return (
            f"{verb} from {amount(row.before)} to {amount(row.after)} "
            f"({signed(amount(row.change))})"
        )

    if _moved(patients) or _moved(fractions):
        return f"Patients a year {movement(patients)}, and fractions {movement(fractions)}."
    if _moved(rows["revenue_per_year"]):
        return "Patients and fractions are the same as then, but the revenue is not."
    return "This scenario’s answer is the same as then."
