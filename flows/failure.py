"""Failures that a person can mend, told without a traceback."""


class RunFailed(Exception):
    """A run could not finish. The message says what happened and what to do."""
