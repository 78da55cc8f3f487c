"""A run as a row of the page: from its folder, or from Prefect if it has none."""

from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any
from zoneinfo import ZoneInfo

from protoncap.flows.report.tables.ceiling import SUMMARY
from protoncap.flows.report.tables.outlook import OVERBOOKED_DAYS
from protoncap.flows.runs.delivery import read_delivery
from protoncap.flows.runs.output import NAME_FORMAT
from protoncap.flows.runs.run_json import Record, read_record, stored_facts
from protoncap.flows.service.pages.queue import asked_at
from protoncap.flows.service.parameters import describe, unknown_among
from protoncap.templates.wording import listing

if TYPE_CHECKING:
    from prefect.client.schemas.objects import FlowRun

_DATES_ROOM = 130
_STATES = {
    "SCHEDULED": "Queued",
    "PENDING": "Starting",
    "RUNNING": "Running",
    "PAUSED": "Paused",
    "CANCELLING": "Stopping",
    "CANCELLED": "Cancelled",
    "COMPLETED": "Done",
    "CRASHED": "Cut off",
    "FAILED": "Failed",
}


@dataclass(frozen=True)
class Report:
    name: str
    files: list[str]
    when: str = ""
    kind: str = ""
    headline: str = "This run's record is damaged."
    flags: list[str] = field(default_factory=list)
    is_what_if: bool = False
    mail: list[tuple[str, bool]] = field(default_factory=list)
    """Each line, and whether it tells of trouble."""


@dataclass(frozen=True)
class Attempt:
    id: str
    name: str
    """A name that sorts among those of the runs' folders."""
    when: str
    kind: str
    state: str
    is_over: bool
    cause: str
    was_to_mail: bool


def attempt_row(run: "FlowRun", zone: ZoneInfo) -> Attempt:
    assert run.state
    began, is_over = run.start_time or asked_at(run), run.state.is_final()
    return Attempt(
        id=str(run.id),
        name=f"{began.astimezone(UTC):{NAME_FORMAT}}-{run.id}",
        when=_moment(began.astimezone(zone)),
        kind="Nightly report" if run.auto_scheduled else describe(run.parameters),
        state=_STATES[run.state.type.value],
        is_over=is_over,
        cause=_cause(run.parameters, run.state.message or "") if is_over else "",
        was_to_mail=run.parameters.get("email") is True,
    )


def _cause(parameters: dict[str, Any], message: str) -> str:
    """Prefect puts the names of its own classes before a parameter's fault."""
    cause = " ".join(unknown_among(parameters)) or message.rpartition("invalid parameters:")[2]
    return cause.strip() or "No cause was recorded."


def report_row(folder: Path, zone: ZoneInfo) -> Report:
    files = sorted(p.name for p in folder.iterdir() if p.is_file() and p.name[0] != ".")
    if not (record := read_record(folder)):
        return Report(folder.name, files)
    created = record.created.astimezone(zone)
    other_date = record.run_date != created.date() and record.run_date
    return Report(
        name=folder.name,
        files=files,
        when=_moment(created),
        kind=describe(record.request.model_dump() | {"date": other_date}),
        headline=record.headline or _ceiling(folder),
        flags=record.flags,
        is_what_if=bool(record.request.what_if),
        mail=_mail(folder, record, zone),
    )


def overbooked_dates(folder: Path, today: date) -> str:
    """The overbooked dates of the run's first scenario that are still to come."""
    days = stored_facts(folder).lead(OVERBOOKED_DAYS)
    dates = sorted({day.date for day in days if day.date >= today})
    words = [f"{day:%a} {day.day} {day:%b}" for day in dates]
    return listing(words, room=_DATES_ROOM)


def _moment(moment: datetime) -> str:
    return f"{moment:%a} {moment.day} {moment:%b %Y, %H:%M}"


def _ceiling(folder: Path) -> str:
    """The first release kept no headline."""
    summary = stored_facts(folder).first(SUMMARY)
    if not (summary and (patients := summary.patients_per_year) is not None):
        return "See the report"
    return f"The rooms can treat up to {patients:,.0f} patients a year at the target mix"


def _mail(folder: Path, record: Record, zone: ZoneInfo) -> list[tuple[str, bool]]:
    if not (delivery := read_delivery(folder)):
        if "email" not in record.request.model_fields_set:
            return [("Not recorded", False)]
        return [("Not delivered" if record.request.email else "Not mailed", record.request.email)]
    lines = []
    if delivery.reached:
        last = _moment(max(delivery.reached.values()).astimezone(zone))
        lines.append((f"Delivered to {', '.join(delivery.reached)} on {last}", False))
    for label, missed in (
        ("Waiting for", delivery.waiting),
        ("Not delivered to", delivery.given_up),
    ):
        for reason in dict.fromkeys(missed.values()):
            names = ", ".join(name for name in missed if missed[name] == reason)
            lines.append((f"{label} {names}: {reason or 'it is being sent'}", bool(reason)))
    return lines
