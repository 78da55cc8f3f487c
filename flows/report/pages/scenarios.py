"""What the pages of the old style still use. It goes with the last of them."""

import numpy as np

from protoncap.model.findings import Frontier, Study
from protoncap.templates.charts.shapes import Curve

_FLAT = 0.005


def is_flat(frontier: Frontier) -> bool:
    first, last = frontier.points[0].fractions, frontier.points[-1].fractions
    return last - first <= _FLAT * last


def curve_of(study: Study) -> Curve | None:
    frontier, point = study.frontier, study.operating_point
    if frontier is None or point is None:
        return None
    deviations = np.array([each.deviation for each in frontier.points])
    fractions = np.array([each.fractions for each in frontier.points])
    return Curve(deviations, fractions, (point.deviation, point.fractions))
