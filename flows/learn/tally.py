"""The account that adds up: from the export's rows to its sessions and courses."""

import numpy as np

from protoncap.flows.learn.export import Export
from protoncap.model.learning.estimates import Estimates
from protoncap.model.learning.period import held
from protoncap.model.roster import Attendance


def tally(export: Export, found: Estimates) -> list[tuple[int, str]]:
    """The first figure, less those below it that are negative, is the sessions."""
    a, reading = found.appointments, export.reading
    is_treatment = a.category >= 0
    left_out = {
        **reading.left_out,
        "cancelled": len(export.appointments.day) - len(a.day),
        "blocks: no treatment, since they have no category or no patient": (~is_treatment).sum(),
        "missed by the patient": (is_treatment & (a.status == Attendance.MISSED)).sum(),
        "lost to a breakdown": (is_treatment & (a.status == Attendance.DOWN)).sum(),
    }
    days = a.day[is_treatment & held(a)]
    given, later = int(found.period.holds(days).sum()), int(np.sum(days > found.period.last))
    parts = f"{given:,} in the weeks learnt from, and {later:,} after them"
    if stray := len(days) - given - later:
        parts = f"{stray:,} on stray dates, {parts}"
    courses = sum(each.courses for each in found.categories)
    starts = sum(each.starts for each in found.categories)
    return [
        (reading.rows, "rows read"),
        *((-int(count), cause) for cause, count in left_out.items() if count),
        (len(days), f"sessions: {parts}"),
        (
            courses,
            f"courses, of which {starts:,} surely began in those weeks"
            if courses
            else "courses, since no row has a patient",
        ),
    ]
