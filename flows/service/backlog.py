"""What an outage leaves in Prefect's database: nights that are overdue, and runs that died."""

from collections.abc import Iterator
from datetime import datetime
from itertools import count
from uuid import UUID

from prefect import get_client
from prefect.client.schemas.filters import FlowRunFilter
from prefect.client.schemas.objects import FlowRun, StateType
from prefect.states import Cancelled, Crashed

from protoncap.flows.job import Say

_PAGE = 100
_SECOND_TRY = "second try"


def is_night(run: FlowRun) -> bool:
    return run.auto_scheduled or is_second_try(run)


def is_second_try(run: FlowRun) -> bool:
    return _SECOND_TRY in run.tags


def make_up(deployment: UUID, due: datetime, now: datetime) -> bool:
    """Start one more run for the night that was `due`, unless another is about to stand for it."""
    states = (StateType.SCHEDULED, StateType.PENDING, StateType.RUNNING)
    if any(_is_due(run, now) for run in _runs(deployment, *states)):
        return False
    with get_client(sync_client=True) as client:
        run = client.create_flow_run_from_deployment(
            deployment,
            parameters={"email": True},
            tags=[_SECOND_TRY],
            idempotency_key=f"{_SECOND_TRY} {due.isoformat()}",
        )
    return run.state_type is StateType.SCHEDULED


def _is_due(run: FlowRun, now: datetime) -> bool:
    return is_night(run) and bool(run.expected_start_time and run.expected_start_time <= now)


def skip_overdue_nights(tonight: FlowRun, now: datetime, say: Say) -> None:
    """Prefect starts every night that was missed. Let the first to start stand for them all."""
    if not tonight.deployment_id:  # It has just been deleted, and its waiting runs with it.
        return
    waiting = _runs(tonight.deployment_id, StateType.SCHEDULED)
    overdue = [run for run in waiting if _is_due(run, now)]
    with get_client(sync_client=True) as client:
        for run in overdue:
            run.state = Cancelled(name="Skipped", message="One run stood for all missed nights.")
            client.set_flow_run_state(run.id, run.state, force=True)
    if overdue:
        say(f"This run stands for {len(overdue) + 1} that were due.")


def close_dead_runs(deployment: UUID) -> list[FlowRun]:
    """Mark the runs that died with the last service as crashed. Call it before any can start."""
    dead = list(_runs(deployment, StateType.PENDING, StateType.RUNNING, StateType.CANCELLING))
    with get_client(sync_client=True) as client:
        for run in dead:
            run.state = Crashed(message="The service stopped while this run was under way.")
            client.set_flow_run_state(run.id, run.state, force=True)
    return dead


def _runs(deployment: UUID, *states: StateType) -> Iterator[FlowRun]:
    wanted = FlowRunFilter.model_validate(
        {"deployment_id": {"any_": [deployment]}, "state": {"type": {"any_": states}}}
    )
    with get_client(sync_client=True) as client:
        for offset in count(step=_PAGE):
            page = client.read_flow_runs(flow_run_filter=wanted, limit=_PAGE, offset=offset)
            yield from page
            if len(page) < _PAGE:
                return
