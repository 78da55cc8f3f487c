"""What is counted in each replication, and how a forecast's sums are indexed."""

from enum import IntEnum


class Count(IntEnum):
    """By category. docs/forecast.md defines those that are columns."""

    REFERRED = 0
    STARTED = 1
    STARTED_KNOWN = 2
    TURNED_AWAY = 3
    STILL_WAITING = 4
    GIVEN_A_START = 5
    """Random patients whose given start falls within the year. The next is theirs."""
    DAYS_WAITED = 6
    FRACTIONS = 7
    LATE = 8
    IN_TIME = 9
    SHORTFALL = 10
    LISTED_LATE = 11
    WAITING_AT_START = 12
    WAITING_AT_END = 13
    TREATED = 14


class Overtime(IntEnum):
    """For the whole centre."""

    HOURS = 0
    ANESTHESIA_HOURS = 1
    ROOM_DAYS = 2
    DATES = 3
    COST = 4
