"""What is fixed by whoever starts the service."""

import asyncio
import os
from datetime import UTC, date, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

from pydantic import BaseModel, Field

from protoncap.flows.drop import Address, locate

_VARIABLE = "_PROTONCAP_SITE"


class Site(BaseModel):
    """The service's set-up. Runs get it through the environment, where Prefect cannot edit it."""

    drop_as_typed: str = Field(repr=False)
    """An address may hold a password. Show `drop` instead."""
    out: Path
    cron: str
    timezone: str
    time_limit: float
    run_seconds: float
    mails: bool
    centre_name: str = ""
    page_url: str = ""
    """The address of the page of runs. A service that joins a server has none."""

    @property
    def drop(self) -> Path | Address:
        return locate(self.drop_as_typed)

    def date_at(self, moment: datetime) -> date:
        return moment.astimezone(ZoneInfo(self.timezone)).date()

    def today(self) -> date:
        return self.date_at(datetime.now(UTC))

    def night_from(self, moment: datetime) -> datetime | None:
        """When the schedule next comes round. Raises ValueError if `cron` is no expression."""
        from prefect.server.schemas.schedules import CronSchedule

        schedule = CronSchedule(cron=self.cron, timezone=self.timezone)
        found = asyncio.run(schedule.get_dates(1, moment))
        return datetime.fromtimestamp(found[0].timestamp(), UTC) if found else None

    def export(self) -> None:
        os.environ[_VARIABLE] = self.model_dump_json()

    @classmethod
    def load(cls) -> "Site":
        return cls.model_validate_json(os.environ[_VARIABLE])
