"""The deployment's runs as Prefect has them: waiting, under way, or ended with no report."""

import asyncio
from collections.abc import AsyncIterator, Mapping
from contextlib import asynccontextmanager
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any
from uuid import UUID

import httpx
from starlette.types import ASGIApp

if TYPE_CHECKING:
    from prefect.client.orchestration import PrefectClient
    from prefect.client.schemas.objects import FlowRun

_READ_SECONDS = 15
_MOST_UNFINISHED = 200
_UNFINISHED = ("SCHEDULED", "PENDING", "RUNNING", "PAUSED", "CANCELLING")
_ENDED_BADLY = ("FAILED", "CRASHED", "CANCELLED")


class Unavailable(Exception):
    """Prefect did not answer, for all the tries of its client."""


class Queue:
    """The runs of the server in this process, by Prefect's client, which tries again on a 503."""

    def __init__(self, prefect: ASGIApp, login: str | None, deployment: UUID) -> None:
        self._prefect, self._login, self._deployment = prefect, login, deployment

    async def start(self, parameters: Mapping[str, Any], key: str) -> UUID:
        """A key makes one run, however often it is sent: a 503 may follow a run's making."""
        async with self._client() as client:
            run = await client.create_flow_run_from_deployment(
                self._deployment, parameters=dict(parameters), idempotency_key=key
            )
        return run.id

    async def find(self, run_id: UUID) -> "FlowRun | None":
        return next(iter(await self._read({"id": {"any_": [run_id]}}, 1)), None)

    async def unfinished(self) -> list["FlowRun"]:
        """In their turn, without the nights to come."""
        wanted = {"state": {"type": {"any_": _UNFINISHED}}}
        runs, now = await self._read(wanted, _MOST_UNFINISHED, "ASC"), datetime.now(UTC)
        return [run for run in runs if not (run.auto_scheduled and asked_at(run) > now)]

    async def failed(self, before: datetime | None, most: int) -> list["FlowRun"]:
        """The newest first. A night that was skipped, or that only mail let down, has a report."""
        state = {"type": {"any_": _ENDED_BADLY}, "name": {"not_any_": ["Skipped", "MailFailed"]}}
        return await self._read({"state": state, "expected_start_time": {"before_": before}}, most)

    async def _read(self, wanted: dict[str, Any], most: int, way: str = "DESC") -> list["FlowRun"]:
        from prefect.client.schemas.filters import FlowRunFilter
        from prefect.client.schemas.sorting import FlowRunSort

        own = FlowRunFilter.model_validate(wanted | {"deployment_id": {"any_": [self._deployment]}})
        sort = FlowRunSort(f"EXPECTED_START_TIME_{way}")

        async def read() -> list["FlowRun"]:
            async with self._client() as client:
                return await client.read_flow_runs(flow_run_filter=own, sort=sort, limit=most)

        try:  # The shield keeps a query from being cut off inside the server.
            return await asyncio.wait_for(asyncio.shield(read()), _READ_SECONDS)
        except TimeoutError:
            raise Unavailable("Prefect is busy.") from None

    @asynccontextmanager
    async def _client(self) -> AsyncIterator["PrefectClient"]:
        from prefect.client.orchestration import PrefectClient

        inside = {"transport": httpx.ASGITransport(self._prefect, raise_app_exceptions=False)}
        try:
            async with PrefectClient(
                "http://localhost/api", auth_string=self._login, httpx_settings=inside
            ) as client:
                yield client
        except httpx.HTTPStatusError as error:
            raise Unavailable(f"Prefect answered {error.response.status_code}.") from None


def asked_at(run: "FlowRun") -> datetime:
    """When it was to start."""
    return run.expected_start_time or run.created or datetime.now(UTC)
