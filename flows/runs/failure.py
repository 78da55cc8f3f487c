"""Failures that a person can mend, told without a traceback."""

import faulthandler
import signal
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from protoncap.flows.drop import BadInput

_AGAIN_SECONDS = 20
_LAST_SECONDS = 90
_STDERR = 2


class RunFailed(Exception):
    """A run could not finish. The message says what happened and what to do."""


@contextmanager
def discreetly() -> Iterator[None]:
    """While a drop is read, let out only the kind and the place of an error that nobody foresaw.

    A library's own words may quote a patient's name, or a password.
    """
    try:
        yield
    except (BadInput, RunFailed):
        raise
    except BaseException as error:
        kind = type(error).__name__
        if not isinstance(error, Exception) and kind != "PanicException":  # Polars' own
            raise
        frames = traceback.extract_tb(error.__traceback__)[1:]
        trail = " > ".join(f"{Path(frame.filename).name}:{frame.lineno}" for frame in frames[-8:])
        raise RunFailed(
            f"The run failed unexpectedly while it read the drop ({kind} at {trail}). "
            "The error's own words are left out, since they may quote a patient's data."
        ) from None


@contextmanager
def run_time_limit(seconds: float) -> Iterator[None]:
    """Raise RunFailed in the main thread once the time is up, and again if tidying up hangs.

    Where Python is stuck too deep to raise anything, the process shows where, and exits.
    """

    def time_is_up(*_: object) -> None:
        raise RunFailed(
            f"The run was stopped at its time limit of {seconds:g} s. If nothing was stuck, "
            "raise PROTONCAP_RUN_SECONDS, or give it fewer scenarios."
        )

    before = signal.signal(signal.SIGALRM, time_is_up)
    signal.setitimer(signal.ITIMER_REAL, seconds, _AGAIN_SECONDS)
    faulthandler.dump_traceback_later(seconds + _LAST_SECONDS, file=_STDERR, exit=True)
    try:
        yield
    finally:
        faulthandler.cancel_dump_traceback_later()
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)
