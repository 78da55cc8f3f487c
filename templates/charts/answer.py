"""The picture on page one: the frontier as a ceiling, with every figure as a labelled point."""

from collections.abc import Sequence

import numpy as np

from protoncap.templates import palette
from protoncap.templates.charts.plot import Plot, Range, label_room, ticks_within
from protoncap.templates.charts.shapes import Curve, Floats, Mark

_LETTER, _LINE = 4.7, 9.0
"""The width of a label's letter and the height of its line, in points."""


def answer_chart(curve: Curve, marks: Sequence[Mark], size: Range) -> str:
    """The stretch of a frontier where the marks are. Its far end would be one more rival answer."""
    furthest = max(curve.deviations[0], *(mark.x for mark in marks))
    end = 1.7 * furthest if furthest > 0.5 else max(curve.deviations[-1] / 3, 1.0)
    xs = np.append(curve.deviations[curve.deviations < end], end)
    ys = np.interp(xs, curve.deviations, curve.fractions)
    heights = [*ys, *(mark.y for mark in marks)]
    spread = max(max(heights) - min(heights), 0.15 * max(heights), 1e-3)
    y = (max(0.0, min(heights) - 0.4 * spread), max(heights) + 0.22 * spread)
    ticks = ticks_within(*y, round(size[1] / 24))
    plot = Plot(size, (label_room(ticks), 24, 6, 16), (-0.04 * end, end), y)
    under = np.column_stack([np.r_[xs, end, xs[0]], np.r_[ys, y[0], y[0]]])
    plot.polygons([under], palette.WASH, layer=1)
    plot.y_axis(ticks, "Fractions a day")
    plot.x_axis(ticks_within(0, end), "Patients a year outside the target mix")
    plot.line(xs, ys, color=palette.INK, linewidth=1.6)
    along = np.linspace(xs[0], end, 120)
    taken = plot.in_points(along, np.interp(along, xs, ys))
    spots = plot.in_points([mark.x for mark in marks], [mark.y for mark in marks])
    for mark, spot in zip(marks, spots, strict=True):
        colour = palette.ACCENT if mark.is_answer else palette.INK
        shape = "o" if mark.on_curve or mark.is_answer else "D"
        plot.markers([mark.x], [mark.y], shape, 7 if mark.is_answer else 4.6, colour)
        width = _LETTER * len(mark.label)
        others = spots[(spots != spot).any(axis=1)]
        left, up = _free_place(plot, spot, width, taken, others, mark.on_curve)
        if abs(up) > _LINE:
            plot.leader(mark.x, mark.y, (np.sign(left) * 4.5, up), colour)
        weight = "bold" if mark.is_answer else "normal"
        nudge, side = ((left, up), "left") if left > -width / 2 else ((left + width, up), "right")
        plot.text(mark.x, mark.y, mark.label, nudge, ha=side, color=colour, fontweight=weight)
        edge = np.array([0, _LINE / 3])
        label = np.linspace((left, up), (left + width, up), 30) + spot
        taken = np.r_[taken, label - edge, label + edge]
    return plot.data_uri()


def _free_place(
    plot: Plot, spot: Floats, width: float, taken: Floats, others: Floats, above: bool
) -> Range:
    """Where a label starts, from its point: the nearest place that is inside and covers nothing.

    It keeps further from the other points, so that it is not taken for theirs.
    """
    first = 1 if above else -1
    places = [
        (left, first * lines * _LINE)
        for lines in (0, 0.8, -0.8, 1.6, -1.6, 2.4, -2.4, 3.2, -3.2)
        for left in (6.0, -6.0 - width)
    ]

    def faults(place: Range) -> float:
        centre = spot + place + (width / 2, 0)
        covered = (np.abs(taken - centre) < (width / 2 + 1, _LINE / 2 + 1)).all(axis=1).sum()
        covered += 30 * (np.abs(others - centre) < (width / 2 + 5, _LINE)).all(axis=1).sum()
        area = plot.area
        inside = area.x0 <= centre[0] - width / 2 and centre[0] + width / 2 <= area.x1 + 6
        return float(covered + 1000 * (not (inside and area.y0 + 4 <= centre[1] <= area.y1)))

    return min(places, key=faults)
