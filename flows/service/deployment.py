"""Serving `capacity-report/nightly`. Import it once Prefect's environment is set up."""

import asyncio
import signal
from collections.abc import Callable
from datetime import UTC, datetime
from uuid import UUID

from prefect import get_client
from prefect.client.schemas.actions import DeploymentUpdate
from prefect.deployments.runner import RunnerDeployment
from prefect.exceptions import ObjectNotFound
from prefect.runner import Runner
from prefect.schedules import Cron, Schedule
from prefect.settings import get_current_settings
from prefect.types.entrypoint import EntrypointType

from protoncap.flows.drop import BadInput, Drop
from protoncap.flows.job import Say
from protoncap.flows.runs.failure import RunFailed
from protoncap.flows.service.backlog import alert, close_dead_runs, make_up
from protoncap.flows.service.nightly import capacity_report
from protoncap.flows.service.nights import cut_off_night, missed_night, note_serving
from protoncap.flows.service.parameters import use_own_names
from protoncap.flows.service.site import Site

_POLL_SECONDS = 2
_CRON_FIELDS = 5


def nightly_schedule(site: Site) -> Schedule:
    example = "'0 2 * * *' is 02:00 every day."
    if (fields := len(site.cron.split())) > _CRON_FIELDS:  # Prefect takes a sixth for seconds.
        raise BadInput.of(
            f"--cron: {site.cron!r} has {fields} fields. "
            f"Give five: minute, hour, day, month and weekday. {example}"
        )
    try:
        fires = site.night_from(datetime.now(UTC))
    except ValueError:
        fires = None
    if not fires:
        raise BadInput.of(
            f"--cron: {site.cron!r} is not a cron expression, or never comes round. {example}"
        )
    return Cron(
        site.cron, timezone=site.timezone, active=True, parameters={"email": True}, slug="nightly"
    )


class Deployment:
    def __init__(self, site: Site, schedule: Schedule, drop: Drop | None, say: Say) -> None:
        """The form's hints take their names from `drop`."""
        self._site, self._schedule, self._drop, self._say = site, schedule, drop, say
        # Prefect's own limit on a deployment would never be released after a hard crash.
        # The schedule stays on through a stop, so that a missed night is made up for.
        self._runner = Runner(
            "protoncap", limit=1, query_seconds=_POLL_SECONDS, pause_on_shutdown=False
        )
        self._client = get_client(sync_client=True)
        self._id = self._deploy()
        for run in close_dead_runs(self._id):
            assert run.state
            alert(None, run, run.state)
        self._make_up(fresh_start=True)

    @property
    def url(self) -> str:
        return f"{get_current_settings().ui_url}/deployments/deployment/{self._id}"

    def tend(self) -> None:
        """Restore what was deleted in the UI, and try a night that was cut off once more."""
        try:
            deleted = not self._client.read_deployment(self._id).schedules
        except ObjectNotFound:
            deleted = True
        if deleted:
            self._id = self._deploy()
            self._say(
                "Warning: the nightly deployment or its schedule was deleted, and is now restored. "
                f"To stop the nights, pause it: {self.url}"
            )
        self._make_up(fresh_start=False, look_back=deleted)

    def _deploy(self) -> UUID:
        """What `Runner.add_flow` does, but with our own hints in the form."""
        deployment = RunnerDeployment.from_flow(
            capacity_report,
            name="nightly",
            schedule=self._schedule,
            enforce_parameter_schema=False,  # See parameters.py.
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
        deployment.work_pool_name = deployment.work_queue_name = None  # Undo an edit in the UI.
        deployment_id = self._runner.add_deployment(deployment)
        assert isinstance(deployment_id, UUID)
        # Otherwise a run would outlive this process, and its job variables could change it.
        self._runner._deployment_registry.register_flow(deployment_id, capacity_report)
        if self._drop:
            schema = self._client.read_deployment(deployment_id).parameter_openapi_schema or {}
            use_own_names(schema, self._drop)
            hints = DeploymentUpdate(parameter_openapi_schema=schema)
            self._client.update_deployment(deployment_id, hints)
        note_serving(self._site, deployment_id)
        return deployment_id

    def _make_up(self, *, fresh_start: bool, look_back: bool = True) -> None:
        now = datetime.now(UTC)
        due = cut_off_night(self._site, none_under_way=fresh_start)
        if look_back and not due:
            due = missed_night(self._site, now)
        if due and make_up(self._id, due, now):
            self._say(f"Making up the night of {self._site.date_at(due)}.")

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
