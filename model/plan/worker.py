"""Run the search against the clock.

Neither a compiler nor a solver can be stopped at will, so the search runs in a process of its own.
That reports each improvement and is killed when the time is up. It never sees the clock, which is
why more time cannot give a worse plan.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import IO

from protoncap.model.findings import NoAnswer, Study
from protoncap.model.plan.outcome import PlanOutcome
from protoncap.model.scenario import Scenario

# -P keeps the current folder, which may be the drop, off the import path.
_COMMAND = (sys.executable, "-P", "-c", f"import {__name__} as worker; worker.serve()")


def find_plan(scenario: Scenario, budget: float | None, seconds: float) -> PlanOutcome:
    """The best plan found within the time and the deviation budget.

    A budget of None is the scenario's `max_deviation`, or else the least deviation plus half the
    number of categories. Raises NoAnswer if the frontier has no point within the budget, or if
    the time runs out before either that point or a plan is known.
    """
    outcome, time_is_up = None, threading.Event()
    pipe, environment = subprocess.PIPE, os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    with subprocess.Popen(_COMMAND, stdin=pipe, stdout=pipe, env=environment) as child:
        assert child.stdin and child.stdout

        def stop() -> None:
            time_is_up.set()
            child.kill()

        alarm = threading.Timer(min(seconds, threading.TIMEOUT_MAX), stop)
        alarm.start()
        try:
            with suppress(OSError), child.stdin:
                pickle.dump((scenario, budget), child.stdin)
            for message in _messages(child.stdout):
                if isinstance(message, NoAnswer):
                    raise message
                outcome = message or outcome
            status = child.wait()
        finally:
            alarm.cancel()
            child.kill()

    failed = status != 0 and not time_is_up.is_set()
    failure = f"The search failed with exit status {status}."
    if outcome is None:
        late = "The time ran out before the frontier was solved. Allow more seconds."
        raise NoAnswer(failure if failed else late)
    return replace(outcome, notes=(failure, *outcome.notes)) if failed else outcome


def completed(outcome: PlanOutcome | None, study: Study) -> PlanOutcome | None:
    """Make up for a search whose time ran out early, or that gave nothing, from a known frontier.

    So a first-fit plan is never missed. None if the frontier has no point within the budget.
    """
    if study.frontier is None or (outcome and outcome.point):
        return outcome
    from protoncap.model.plan.search import first_fit_outcome

    return first_fit_outcome(study, outcome)


def _messages(stream: IO[bytes]) -> Iterator[PlanOutcome | NoAnswer | None]:
    """Until the end, which may come in the middle of one."""
    with suppress(EOFError, pickle.UnpicklingError):
        while True:
            yield pickle.load(stream)


def serve() -> None:
    """The child's side. It sends None for a step with no news, and so notices a parent's death."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    channel = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())

    def send(message: PlanOutcome | NoAnswer | None) -> None:
        try:
            pickle.dump(message, channel)
            channel.flush()
        except OSError:
            os._exit(1)

    from protoncap.model.plan.search import search

    last = None
    try:
        for outcome in search(*pickle.load(sys.stdin.buffer)):
            send(None if outcome is last else outcome)
            last = outcome
    except NoAnswer as error:
        send(error)
