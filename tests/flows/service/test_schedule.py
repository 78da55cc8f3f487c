"""Prefect's own scheduler, on the nights when the clocks change."""

import asyncio
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from protoncap.flows.cli.serve import command
from tests.flows.service.running import a_site

pytestmark = pytest.mark.slow
[DEFAULT_CRON] = [option.default for option in command.params if option.name == "cron"]


@pytest.mark.parametrize(
    ("zone", "change"),
    [
        ("Europe/Berlin", date(2027, 3, 28)),  # 02:00 does not exist
        ("Europe/Berlin", date(2027, 10, 31)),  # 02:00 comes twice
        *(
            pytest.param(zone, date(2027, month, day), marks=pytest.mark.sweep)
            for zone, changes in {
                "America/New_York": [(3, 14), (11, 7)],
                "Europe/London": [(3, 28), (10, 31)],
                "Australia/Sydney": [(4, 4), (10, 3)],
            }.items()
            for month, day in changes
        ),
    ],
)
def test_a_change_of_the_clocks_neither_skips_a_night_nor_doubles_one(zone, change):
    from prefect.server.schemas.schedules import CronSchedule

    from protoncap.flows.service.deployment import nightly_schedule

    ours = nightly_schedule(a_site("out", cron=DEFAULT_CRON, timezone=zone))
    schedule = CronSchedule(cron=ours.cron, timezone=ours.timezone)
    noon = datetime(change.year, change.month, change.day, 12, tzinfo=ZoneInfo(zone))
    first = (noon - timedelta(days=2)).astimezone(UTC)
    # The scheduler tops its runs up all the time, and keeps one for each distinct instant.
    instants = {
        moment.timestamp()
        for step in range(3 * 24 * 4)
        for moment in asyncio.run(schedule.get_dates(3, first + step * timedelta(minutes=15)))
    }
    local = [datetime.fromtimestamp(instant, ZoneInfo(zone)) for instant in sorted(instants)]
    assert [(moment.date() - change).days for moment in local] == list(range(-1, 5))
    assert all(moment.hour == 2 for moment in local if moment.date() != change)
