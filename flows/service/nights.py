"""How the last night went, and whether one is owed. Monitoring and making up both ask this.

The notes are kept beside the runs, so they outlive a deleted deployment or database.
"""

from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from enum import StrEnum
from pathlib import Path
from uuid import UUID

from pydantic import AwareDatetime, BaseModel

from protoncap.flows.runs.delivery import read_delivery
from protoncap.flows.runs.output import read_json, write_json
from protoncap.flows.runs.run_json import full_runs
from protoncap.flows.service.site import Site

_NOTES = ".service"
_GRACE = timedelta(minutes=15)
_SECOND = timedelta(seconds=1)


class Outcome(StrEnum):
    BEGUN = "begun"
    """The night is under way, or it has ended well and its folder shows that."""
    CUT_OFF = "cut off"
    FAILED = "failed"


class Night(BaseModel):
    run_id: UUID
    began: AwareDatetime
    second_try: bool
    outcome: Outcome = Outcome.BEGUN
    cause: str = ""
    follows_failure: bool = False
    """While it is under way, monitoring goes by the night before."""


class Serving(BaseModel):
    schedule: str
    since: AwareDatetime
    """No night is owed from before this schedule was first served."""
    deployment: UUID


@dataclass(frozen=True)
class Fault:
    summary: str
    """Fixed words, which anyone may see."""
    cause: str = ""


def note_serving(site: Site, deployment: UUID) -> None:
    schedule, old = f"{site.cron} in {site.timezone}", read_serving(site)
    since = old.since if old and old.schedule == schedule else datetime.now(UTC)
    _write(site, "serving", Serving(schedule=schedule, since=since, deployment=deployment))


def read_serving(site: Site) -> Serving | None:
    return read_json(_path(site, "serving"), Serving)


def note_night(site: Site, night: Night) -> None:
    old = _read_night(site)
    if old and old.run_id == night.run_id:
        night.began = old.began
    elif old:
        night.follows_failure = _last_report(site, since=old.began) is None
    _write(site, "night", night)


def cut_off_night(site: Site, *, none_under_way: bool) -> datetime | None:
    """When the last night began, if it was cut off on its first try and left no report."""
    night = _read_night(site)
    if not night or night.second_try or night.outcome is Outcome.FAILED:
        return None
    is_over = none_under_way or night.outcome is Outcome.CUT_OFF
    return night.began if is_over and _unfinished_night(site) else None


def missed_night(site: Site, now: datetime) -> datetime | None:
    """When a night was due that has not begun. Prefect may have lost it."""
    due = _due(site)
    return due if due and due < now else None


def fault(site: Site, now: datetime) -> Fault | None:
    """What monitoring is to hear of. A later report that stands for a night clears it."""
    if (due := _due(site)) is None:
        return Fault("The service cannot read or write its output folder.")
    if night := _unfinished_night(site):
        if night.outcome is not Outcome.BEGUN:
            return Fault("The last night failed.", night.cause)
        if night.follows_failure:
            return Fault("The last night failed.", "Another run is under way.")
        if now > night.began + timedelta(seconds=site.run_seconds) + _GRACE:
            return Fault("The last night is overdue.", "It began, and has not ended.")
    elif now > due + _GRACE:
        return Fault("The last night is overdue.", "It has not begun. Is the schedule paused?")
    report = _last_report(site)
    if site.mails and report and (delivery := read_delivery(report[0])) and delivery.failed:
        reasons = dict.fromkeys((delivery.waiting | delivery.given_up).values())
        return Fault("The last report was not delivered.", f"Why: {'; '.join(reasons)}.")
    return None


def _unfinished_night(site: Site) -> Night | None:
    night = _read_night(site)
    return night if night and not _last_report(site, since=night.began) else None


def _due(site: Site) -> datetime | None:
    """The first time on the schedule for which no run has begun."""
    if not (serving := read_serving(site)):
        return None
    moments = [serving.since]
    if night := _read_night(site):
        moments.append(night.began)
    if report := _last_report(site):
        moments.append(report[1])
    return site.night_from(max(moments) + _SECOND)


def _last_report(site: Site, since: datetime | None = None) -> tuple[Path, datetime] | None:
    """The newest run that stands for a night: a full one, put in the mail if there is mail."""
    soon = datetime.now(UTC) + _GRACE  # One from a wrong clock must not stand for ever.
    for folder, record in full_runs(site.out):
        if since and record.created < since.replace(microsecond=0):
            break
        if record.created < soon and (not site.mails or read_delivery(folder)):
            return folder, record.created
    return None


def _read_night(site: Site) -> Night | None:
    return read_json(_path(site, "night"), Night)


def _write(site: Site, name: str, note: BaseModel) -> None:
    """A full disk must not keep a run from its alert. The night then shows as overdue."""
    with suppress(OSError):
        _path(site, name).parent.mkdir(parents=True, exist_ok=True)
        write_json(_path(site, name), note)


def _path(site: Site, name: str) -> Path:
    return site.out / _NOTES / f"{name}.json"
