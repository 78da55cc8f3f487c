"""delivery.json: who got a run's report. A later report is compared with one that arrived."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

from pydantic import AwareDatetime, BaseModel

from protoncap.flows.runs.output import read_json, write_json
from protoncap.flows.runs.run_json import full_runs, last_full_run

DELIVERY = "delivery.json"


class Delivery(BaseModel):
    """Each recipient is under one of these."""

    reached: dict[str, AwareDatetime] = {}
    waiting: dict[str, str] = {}
    """In the outbox, with the reason. That is empty until the first try has ended."""
    given_up: dict[str, str] = {}

    @property
    def failed(self) -> bool:
        return bool(self.given_up) or any(self.waiting.values())


def read_delivery(folder: Path) -> Delivery | None:
    return read_json(folder / DELIVERY, Delivery)


def write_delivery(folder: Path, delivery: Delivery) -> None:
    write_json(folder / DELIVERY, delivery)


@dataclass(frozen=True)
class Previous:
    """The run that a new report is compared with."""

    folder: Path | None
    delivered: date | None = None
    """The earlier run's date, if its report is known to have arrived."""
    undelivered: int = 0
    """The later reports that were to be mailed, and never will be. One that waits in the outbox
    is not counted, since it goes out before the new report."""


def previous_run(out: Path, *, email: bool) -> Previous:
    """For a mail, the last report that its readers got. Otherwise the last full run.

    If none is known to have arrived, it is the last that is not known to have failed: the first
    release kept no note of either.
    """
    if not email:
        return Previous(last_full_run(out))
    undelivered, not_failed = 0, None
    for folder, record in full_runs(out):
        if (delivery := read_delivery(folder)) and delivery.reached:
            return Previous(folder, record.run_date, undelivered)
        if record.request.email:
            undelivered += not (delivery and delivery.waiting)
        elif not not_failed:
            not_failed = Previous(folder, None, undelivered)
    return not_failed or Previous(last_full_run(out), None, undelivered)
