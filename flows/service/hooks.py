"""What follows when a run of the deployment ends badly: a note of the night, and an alert."""

from datetime import UTC, datetime
from typing import Any

from prefect import Flow
from prefect.client.schemas.objects import FlowRun, State
from prefect.logging.loggers import flow_run_logger
from prefect.settings import get_current_settings

from protoncap.flows.mail.messages import mail_alert
from protoncap.flows.service.backlog import is_night, is_second_try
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
