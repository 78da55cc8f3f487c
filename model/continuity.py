"""Equation (1): the days that a course takes."""

import numpy as np

from protoncap.model.arrays import Ints, Mask


def course_days(is_open: Mask, start: Ints, length: Ints) -> tuple[Ints, Ints, Ints]:
    """The unbroken stretches of days that courses take in one gantry: (course, first, stop).

    A course takes `length` open days from `start` on. A closure pauses it, and after the last
    day it goes on from the first, as often as it must.
    """
    open_days = np.flatnonzero(is_open)
    count = len(open_days)
    # Number the open days on and on through the laps. A stretch begins at each cut.
    begin = np.searchsorted(open_days, start)
    end = begin + length
    resumes = np.flatnonzero(np.concatenate(([True], open_days[1:] > open_days[:-1] + 1)))
    cuts = (count * np.arange(end.max() // count + 2)[:, None] + resumes).ravel()

    first_cut = np.searchsorted(cuts, begin, side="right") - 1
    pieces = np.searchsorted(cuts, end) - first_cut
    course = np.repeat(np.arange(len(start)), pieces)
    cut = np.arange(len(course)) + (first_cut - pieces.cumsum() + pieces)[course]
    first = np.maximum(cuts[cut], begin[course])
    last = np.minimum(cuts[cut + 1], end[course]) - 1
    return course, open_days[first % count], open_days[last % count] + 1
