"""The page at /reports/: every run, newest first, with its headline, its delivery and its files."""

import csv
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from protoncap.flows.runs.delivery import read_delivery
from protoncap.flows.runs.output import run_names
from protoncap.flows.runs.run_json import Record, latest_run, read_record
from protoncap.flows.service.nights import fault
from protoncap.flows.service.site import Site
from protoncap.templates import palette

_RUNS_A_PAGE = 60
_TEMPLATES = Environment(
    loader=FileSystemLoader(Path(palette.__file__).parent),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


@dataclass(frozen=True)
class _Row:
    name: str
    when: str
    kind: str
    headline: str
    flags: list[str]
    mail: list[tuple[str, bool]]
    """Each line, and whether it tells of trouble."""
    files: list[str]


def runs_page(site: Site, before: str) -> str:
    """With `before`, the runs whose names come before that one."""
    now, zone = datetime.now(UTC), ZoneInfo(site.timezone)
    names = [name for name in run_names(site.out) if not before or name < before]
    rows = []
    for name in names[:_RUNS_A_PAGE]:
        with suppress(OSError):  # It is being pruned.
            rows.append(_row(site.out / name, zone))
    return _TEMPLATES.get_template("service/runs.html").render(
        site=site,
        fault=fault(site, now),
        latest=latest_run(site.out),
        rows=rows,
        is_first_page=not before,
        older=names[_RUNS_A_PAGE - 1] if len(names) > _RUNS_A_PAGE else "",
        palette=palette,
    )


def _row(folder: Path, zone: ZoneInfo) -> _Row:
    files = sorted(p.name for p in folder.iterdir() if p.is_file() and p.name[0] != ".")
    if not (record := read_record(folder)):
        return _Row(folder.name, "", "", "This run's record is damaged.", [], [], files)
    created = record.created.astimezone(zone)
    return _Row(
        name=folder.name,
        when=_moment(created),
        kind=_kind(record, for_other_day=record.run_date != created.date()),
        headline=record.headline or _ceiling(folder),
        flags=record.flags,
        mail=_mail(folder, record, zone),
        files=files,
    )


def _moment(moment: datetime) -> str:
    return f"{moment:%a} {moment.day} {moment:%b %Y, %H:%M}"


def _kind(record: Record, *, for_other_day: bool) -> str:
    asked = record.request
    parts = {
        "What if": ", ".join(f"{name} = {text}" for name, text in asked.what_if.items()),
        "Rerun of": asked.rerun_of,
        "Only": ", ".join(asked.scenarios),
        "For": for_other_day and record.run_date,
    }
    return ". ".join(f"{label} {text}" for label, text in parts.items() if text) or "Full report"


def _ceiling(folder: Path) -> str:
    """The first release kept no headline."""
    with (
        suppress(OSError, ValueError, KeyError, TypeError, StopIteration, csv.Error),
        (folder / "summary.csv").open(encoding="utf-8-sig", newline="") as file,
    ):
        patients = float(next(csv.DictReader(file))["patients_per_year"])
        return f"The rooms can treat up to {patients:,.0f} patients a year at the target mix"
    return "See the report"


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
