"""Run the search under a safety stop.

The search is bounded by its work and never sees the clock, so it gives the same plan every time.
But a solver may hang, and cannot be stopped at will. So the search runs in a process of its own,
which reports each improvement and is killed if the seconds run out.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from enum import Enum, auto
from typing import IO

from protoncap.model.findings import NoAnswer, Study
from protoncap.model.plan.outcome import CUT_SHORT, PlanOutcome
from protoncap.model.question import Question
from protoncap.model.scenario import Scenario

# -P keeps the current folder, which may be the drop, off the import path.
_COMMAND = (sys.executable, "-P", "-c", f"import {__name__} as worker; worker.serve()")
_COMPILING_SECONDS = 600.0
"""The time that compiling may take, on top of the search's."""


class _Compiling(Enum):
    BEGINS = auto()
    ENDS = auto()


_Message = PlanOutcome | NoAnswer | _Compiling | None


class _Alarm:
    """Calls `ring` once the seconds are up, not counting those of compiling."""

    def __init__(self, seconds: float, ring: Callable[[], None]) -> None:
        self._ring, self._left, self.has_rung = ring, seconds, False
        self._set(seconds)

    def note(self, compiling: _Compiling) -> None:
        self.cancel()
        if compiling is _Compiling.BEGINS:
            self._left -= time.monotonic() - self._since
        self._set(_COMPILING_SECONDS if compiling is _Compiling.BEGINS else self._left)

    def cancel(self) -> None:
        self._timer.cancel()

    def _set(self, seconds: float) -> None:
        self._since = time.monotonic()
        self._timer = threading.Timer(min(seconds, threading.TIMEOUT_MAX), self._go_off)
        self._timer.start()

    def _go_off(self) -> None:
        self.has_rung = True
        self._ring()


def answer(question: Question) -> Iterator[PlanOutcome]:
    yield find_plan(question.scenario, None, question.effort.plan_seconds)


def find_plan(
    scenario: Scenario, budget: float | None, seconds: float, effort: float = 1.0
) -> PlanOutcome:
    """The best plan found with that effort, within the deviation budget.

    A budget of None is the scenario's `max_deviation`, or else the least deviation plus half the
    number of categories. Raises NoAnswer if the frontier has no point within the budget, or if
    the time runs out before either that point or a plan is known.
    """
    outcome = None
    pipe, environment = subprocess.PIPE, os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    with subprocess.Popen(_COMMAND, stdin=pipe, stdout=pipe, env=environment) as child:
        assert child.stdin and child.stdout
        alarm = _Alarm(seconds, child.kill)
        try:
            with suppress(OSError), child.stdin:
                pickle.dump((scenario, budget, effort), child.stdin)
            for message in _messages(child.stdout):
                if isinstance(message, NoAnswer):
                    raise message
                if isinstance(message, _Compiling):
                    alarm.note(message)
                else:
                    outcome = message or outcome
            status = child.wait()
        finally:
            alarm.cancel()
            child.kill()

    failed = status != 0 and not alarm.has_rung
    failure = f"The search failed with exit status {status}."
    if outcome is None:
        late = "The time ran out before the frontier was solved. Allow more seconds."
        raise NoAnswer(failure if failed else late)
    if failed:
        return replace(outcome, notes=(failure, *outcome.notes))
    return replace(outcome, notes=(*outcome.notes, CUT_SHORT)) if status else outcome


def completed(outcome: PlanOutcome | None, study: Study) -> PlanOutcome | None:
    """Make up for a search whose time ran out early, or that gave nothing, from a known frontier.

    So a first-fit plan is never missed. None if the frontier has no point within the budget.
    """
    if study.frontier is None or (outcome and outcome.point):
        return outcome
    from protoncap.model.plan.search import first_fit_outcome

    return first_fit_outcome(study, outcome)


def _messages(stream: IO[bytes]) -> Iterator[_Message]:
    """Until the end, which may come in the middle of one."""
    with suppress(EOFError, pickle.UnpicklingError):
        while True:
            yield pickle.load(stream)


def serve() -> None:
    """The child's side. It sends None for a step with no news, and so notices a parent's death."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    channel = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())

    def send(message: _Message) -> None:
        try:
            pickle.dump(message, channel)
            channel.flush()
        except OSError:
            os._exit(1)

    @contextmanager
    def uncounted() -> Iterator[None]:
        send(_Compiling.BEGINS)
        yield
        send(_Compiling.ENDS)

    from protoncap.model.plan.search import search

    last = None
    try:
        scenario, budget, effort = pickle.load(sys.stdin.buffer)
        for outcome in search(scenario, budget, effort, uncounted):
            send(None if outcome is last else outcome)
            last = outcome
    except NoAnswer as error:
        send(error)
