"""Which appointments the new drop keeps, so that its first report has an outlook and a past."""

from datetime import date
from typing import NamedTuple

import numpy as np

from protoncap.model.arrays import Mask
from protoncap.model.learning.estimates import Estimates
from protoncap.model.learning.review import QUARTER_DAYS

_STALE_DAYS = 14
_WELL_BOOKED = 0.7
"""With less of the courses under way booked, the rooms would look emptier than they are."""


class Copy(NamedTuple):
    rows: Mask
    reason: str
    """What was kept, or why not, for the reader."""


def choose_copy(found: Estimates, run_date: date) -> Copy:
    a, last, today = found.appointments, found.period.last, run_date.toordinal()
    if today - last > QUARTER_DAYS:
        return Copy(
            np.zeros(len(a.day), dtype=bool),
            "The export ends over 13 weeks before the run date, so the drop has no appointments.",
        )
    names = [each.category.name for each in found.categories]
    is_learnt = np.append([name in names for name in a.categories], True)[a.category]
    # A quarter, and enough before it to tell which of its courses are new.
    recent = is_learnt & (a.day >= min(today, last) - 2 * QUARTER_DAYS)
    kept = "appointments.csv has the recent sessions, with running numbers for patients."
    if today - last > _STALE_DAYS:
        lacking = f"the export is {today - last} days old"
    elif not found.booked_share:
        lacking = "the export has no bookings"
    elif found.booked_share < _WELL_BOOKED:
        lacking = f"only {found.booked_share:.0%} of what the courses under way need is booked"
    else:
        return Copy(recent, f"{kept} Its bookings give the outlook.")
    past = recent & (a.day <= min(last, today - 1))
    return Copy(past, f"{kept} There will be no outlook, since {lacking}.")
