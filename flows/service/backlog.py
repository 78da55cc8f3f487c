"""Runs that end badly or never start: each gets a note of the night, and an alert.

An outage leaves some of them in Prefect's database, as overdue nights and as runs that died.
"""

from collections.abc import Iterator
from datetime import UTC, datetime
from itertools import count
from typing import Any
from uuid import UUID

from prefect import Flow, get_client
from prefect.client.schemas.filters import FlowRunFilter
from prefect.client.schemas.objects import FlowRun, State, StateType
from prefect.logging.loggers import flow_run_logger
from prefect.settings import get_current_settings
from prefect.states import Cancelled, Crashed

from protoncap.flows.job import Say
from protoncap.flows.mail.messages import mail_alert
from protoncap.flows.service.nights import Night, Outcome, note_night
from protoncap.flows.service.parameters import unknown_among
from protoncap.flows.service.site import Site
from protoncap.flows.settings import read_settings

MAIL_FAILED = "MailFailed"
"""The name of a failed state. The outbox has seen to everything."""
_SERVICE_STOPPED = "Runner is shutting down."
"""Prefect's words, which tell a stop of the service from a cancellation in the UI."""


def alert(flow: Flow[..., Any] | None, flow_run: FlowRun, state: State[Any]) -> None:
    """If someone awaits this run's mail, tell them why it will not come."""
    awaited = is_night(flow_run) or flow_run.parameters.get("email") is True
    if not awaited or state.name == MAIL_FAILED:
        return
    site, (outcome, cause) = Site.load(), _ending(state)
    if is_night(flow_run):
        second_try = is_second_try(flow_run)
        began = flow_run.start_time or datetime.now(UTC)
        night = Night(
            run_id=flow_run.id, began=began, second_try=second_try, outcome=outcome, cause=cause
        )
        note_night(site, night)
        if outcome is Outcome.CUT_OFF:
            cause += (
                "\nThis was the second try, and there will be no third."
                if second_try
                else "\nIf the report is still missing, the service tries once more when it can."
            )
    if ui := get_current_settings().ui_url:
        cause += f"\n\nThe run's log: {ui.rstrip('/')}/runs/flow-run/{flow_run.id}"
    if site.mails:
        say = flow_run_logger(flow_run).warning
        mail_alert(read_settings(), site.out, f"{cause}\nThe drop: {site.drop}", say)


def _ending(state: State[Any]) -> tuple[Outcome, str]:
    cause = state.message or "No cause was recorded."
    if state.is_failed():
        return Outcome.FAILED, cause
    if state.is_crashed():
        advice = "Check that the machine has enough memory, and whether it was restarted."
        return Outcome.CUT_OFF, f"The run was cut off: {cause}\n{advice}"
    if cause == _SERVICE_STOPPED:
        return Outcome.CUT_OFF, "The run was cancelled, because the service was stopped."
    return Outcome.FAILED, f"The run was cancelled: {cause}"


def name_unknown_parameters(flow: Flow[..., Any], flow_run: FlowRun, state: State[Any]) -> None:
    for fault in unknown_among(flow_run.parameters):
        flow_run_logger(flow_run).error(fault)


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
