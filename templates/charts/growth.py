"""The chart of what money buys."""

import numpy as np

from protoncap.templates import palette
from protoncap.templates.charts.plot import Plot, Range, label_room, ticks_within
from protoncap.templates.charts.shapes import CostCurve

_UNITS = ((1e9, ", in billions"), (1e6, ", in millions"), (1e3, ", in thousands"), (1.0, ""))
_FAR = 1.5
"""A target this many times off the curve would flatten it, and is left out."""
_LABEL_POINTS = 6
"""A step's number is left out if it would stand nearer than this to the last one."""


def growth_chart(
    curve: CostCurve,
    size: Range,
    title: str,
    mark: int | None = None,
    target: float | None = None,
) -> str:
    """The curve with its steps numbered. `mark` is the step beyond which hours do not pay."""
    unit, name = next((each for each in _UNITS if curve.costs[-1] >= 2 * each[0]), _UNITS[-1])
    end = curve.costs[-1] / unit or 1
    if target and not curve.values.min() / _FAR <= target <= _FAR * curve.values.max():
        target = None
    heights = np.r_[curve.values, [target] if target else []]
    pad = 0.1 * (np.ptp(heights) or 1)
    low, high = heights.min() - pad, heights.max() + pad
    ticks = ticks_within(max(0, low), high, round(size[1] / 24))
    plot = Plot(size, (label_room(ticks), 24, 8, 18), (-0.03 * end, 1.03 * end), (low, high))
    if mark and mark < len(curve.steps) - 1:
        start = curve.costs[curve.steps[mark]] / unit
        plot.boxes([(start, low, plot.x[1], high)], palette.NOTICE, layer=1)
    plot.y_axis(ticks, title)
    plot.x_axis(ticks_within(0, end, 5), f"Cost a year{name}")
    if target:
        plot.line(plot.x, [target, target], color=palette.MUTED, linewidth=0.7, dashes=(1, 2))
        plot.text(plot.x[0], target, "Target", (2, 5), ha="left")
    costs, steps = curve.costs / unit, list(curve.steps)
    plot.line(costs, curve.values, color=palette.INK, linewidth=1.4)
    plot.markers(costs[steps], curve.values[steps], "o", 3.6, palette.INK)
    spots, last = plot.in_points(costs[steps], curve.values[steps]), -np.inf
    for step, (place, spot) in enumerate(zip(steps, spots, strict=True)):
        if step and np.abs(spot - last).max() >= _LABEL_POINTS:
            plot.text(costs[place], curve.values[place], str(step), (-5, 4), color=palette.INK)
            last = spot
    return plot.data_uri()
