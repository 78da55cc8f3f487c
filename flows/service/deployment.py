"""Serving `capacity-report/nightly`. Import it once Prefect's environment is set up."""

import asyncio
import signal
from collections.abc import Callable
from uuid import UUID

from prefect.runner import Runner
from prefect.schedules import Cron, Schedule
from prefect.server.schemas.schedules import CronSchedule
from prefect.settings import get_current_settings
from prefect.types.entrypoint import EntrypointType

from protoncap.flows.drop import BadInput
from protoncap.flows.failure import RunFailed
from protoncap.flows.service.backlog import close_dead_runs
from protoncap.flows.service.nightly import alert, capacity_report

_POLL_SECONDS = 2


def nightly_schedule(cron: str, timezone: str) -> Schedule:
    try:
        fires = asyncio.run(CronSchedule(cron=cron, timezone=timezone).get_dates(1))
    except ValueError:
        fires = []
    if not fires:
        raise BadInput.of(
            f"--cron: {cron!r} is not a cron expression, or never comes round. "
            "'0 2 * * *' is 02:00 every day."
        )
    return Cron(cron, timezone=timezone, active=True, parameters={"email": True}, slug="nightly")


class Deployment:
    def __init__(self, schedule: Schedule) -> None:
        # Prefect's own limit on a deployment would never be released after a hard crash.
        # The schedule stays on through a stop, so that a missed night is made up for.
        self._runner = Runner(
            "protoncap", limit=1, query_seconds=_POLL_SECONDS, pause_on_shutdown=False
        )
        deployment_id = self._runner.add_flow(
            capacity_report,
            name="nightly",
            schedule=schedule,
            enforce_parameter_schema=False,  # See parameters.py.
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
        assert isinstance(deployment_id, UUID)
        self.url = f"{get_current_settings().ui_url}/deployments/deployment/{deployment_id}"
        for run in close_dead_runs(deployment_id):
            assert run.state
            alert(None, run, run.state)

    def serve(self, check: Callable[[], None]) -> None:
        """Start runs until a signal says to stop, or `check`, called every second, raises."""
        asyncio.run(self._serve(check))

    async def _serve(self, check: Callable[[], None]) -> None:
        # The runner stops in good order on SIGTERM alone.
        for other in (signal.SIGINT, signal.SIGHUP):
            if signal.getsignal(other) is not signal.SIG_IGN:
                signal.signal(other, self._runner.handle_sigterm)
        running = asyncio.create_task(self._runner.start())
        while not running.done():
            await asyncio.wait([running], timeout=1)
            await asyncio.to_thread(check)
        if error := running.exception():
            raise RunFailed(f"Prefect can no longer start runs ({error!r}).") from error
