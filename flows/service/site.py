"""What is fixed by whoever starts the service."""

import os
from datetime import date, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

from pydantic import BaseModel

_VARIABLE = "_PROTONCAP_SITE"


class Site(BaseModel):
    """It reaches each run through the environment, so nothing that Prefect stores can change it."""

    drop: Path
    out: Path
    timezone: str
    time_limit: float

    def today(self) -> date:
        return datetime.now(ZoneInfo(self.timezone)).date()

    def export(self) -> None:
        os.environ[_VARIABLE] = self.model_dump_json()

    @classmethod
    def load(cls) -> "Site":
        return cls.model_validate_json(os.environ[_VARIABLE])
