"""An invented centre, small enough to count by hand, as the rows of a tidy export.

In each of 20 weeks, a Lung course of 10 days starts on Monday in Room 1, and a Prostate course of
15 days in Room 2. So does an Eye course of 3 days in Room 1.
"""

from datetime import date, datetime, timedelta
from functools import cache

FIRST = datetime(2026, 9, 7)
TODAY = date(2027, 1, 25)
COURSES = (("Lung", "Room 1", 10, 30), ("Eye", "Room 1", 3, 60), ("Prostate", "Room 2", 15, 20))
SECRETS = ("zqx", "alder", "birch")


def minutes(count):
    return timedelta(minutes=count)


@cache
def _sessions():
    free, found = {}, []
    for week in range(20):
        for kind, (category, room, days, length) in enumerate(COURSES):
            for n in range(days):
                day = FIRST + timedelta(7 * (week + n // 5) + n % 5)
                start = free.get((room, day), day + timedelta(hours=8))
                free[room, day] = start + minutes(length)
                found.append((3 * week + kind, category, room, start, free[room, day], n + 1, days))
    return sorted(found, key=lambda session: session[3])


def sessions():
    """`n` and `of` count a course's fractions, and are no part of `tidy`."""
    return [
        {
            "patient": f"ZQX{7001 + patient}",
            "category": category,
            "gantry": room,
            "start": start,
            "end": end,
            "status": "done" if start.date() < TODAY else "booked",
            "n": n,
            "of": days,
        }
        for patient, category, room, start, end, n, days in _sessions()
    ]


def tidy(session, **changes):
    return {name: cell for name, cell in session.items() if name not in ("n", "of")} | changes


def later(session, count):
    return session | {name: session[name] + minutes(count) for name in ("start", "end")}


def length(session):
    return (session["end"] - session["start"]).seconds // 60
