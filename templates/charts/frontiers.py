"""Charts against deviation: one frontier, several together, and the mix along one."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from protoncap.templates import palette
from protoncap.templates.charts.plot import Plot, Range, label_room, ticks_within
from protoncap.templates.charts.shapes import Curve, Floats, MixAlong
from protoncap.templates.wording import number

_DEVIATION = "Deviation from the target mix (patients)"
_FEW_POINTS = 13
"""More breakpoints than this would only thicken the line if each were marked."""


def frontier_chart(curve: Curve, size: Range, y_title: str) -> str:
    xs, ys = curve.deviations, curve.fractions
    plot = _frame(size, (xs[0], xs[-1]), (ys[0], ys[-1]), _DEVIATION, y_title)
    plot.line(xs, ys, color=palette.INK, linewidth=1.6)
    if len(xs) <= _FEW_POINTS:
        plot.markers(xs, ys, "o", 3.2, palette.INK)
    x, y = curve.operating_point
    plot.markers([x], [y], "o", 7, palette.ACCENT)
    label = f"● The ceiling: {number(y)}"
    plot.text(plot.x[1], plot.y[1], label, (0, 12.5), ha="right", color=palette.ACCENT)
    return plot.data_uri()


def comparison_chart(
    curves: Sequence[Curve | None],
    size: Range,
    y_title: str,
    per_year: bool,
    zoom: float,
    cut: bool,
) -> str:
    """Frontiers in the styles of their positions: cut off at `zoom`, or with that part shaded.

    Each runs on level past its last point, since more deviation never has to be used.
    """
    drawn = {index: curve for index, curve in enumerate(curves) if curve}
    start = min(curve.deviations[0] for curve in drawn.values())
    end = zoom if cut else max(curve.deviations[-1] for curve in drawn.values())
    end = end if end > start else start + 1
    lines = {i: _up_to(curve, end) for i, curve in drawn.items() if curve.deviations[0] <= end}
    heights = np.concatenate([ys for _, ys in lines.values()])
    x_title = "Deviation from the target mix (patients a year)" if per_year else _DEVIATION
    plot = _frame(size, (start, end), (heights.min(), heights.max()), x_title, y_title)
    if not cut and zoom > start:
        plot.boxes([(start, plot.y[0], zoom, plot.y[1])], palette.WASH, layer=1)
    for turn, (index, (xs, ys)) in enumerate(lines.items()):
        # Markers are staggered, so that frontiers that coincide can all be seen.
        marks = start + (end - start) * (np.arange(3) + (turn + 0.5) / len(lines)) / 3
        _styled_line(plot, index, xs, ys, marks[marks >= xs[0]])
    return plot.data_uri()


@cache
def line_key(index: int) -> str:
    plot = Plot((24, 7), (0, 0, 0, 0), (0, 1), (-1, 1))
    _styled_line(plot, index, np.array([0, 1]), np.zeros(2), np.array([0.5]))
    return plot.data_uri()


def mix_chart(mix: MixAlong, size: Range) -> str:
    """The target as a bar, then the bands along the frontier, numbered from the top."""
    xs, shares = mix.deviations, mix.shares
    ticks = ticks_within(xs[0], xs[-1], 5)
    width = xs[-1] - xs[0]
    bar = (xs[0] - 0.2 * width, xs[0] - 0.08 * width)
    plot = Plot(size, (27, 24, 8, 18), (bar[0], xs[-1]), (0, 1))
    plot.y_axis({0: "0%", 0.5: "50%", 1: "100%"}, "Share of patients", grid=False)
    _stack(plot, np.array(bar), np.repeat(mix.target_shares[:, None], 2, axis=1))
    _stack(plot, xs, shares)
    at = mix.operating_deviation
    plot.line([at, at], [0, 1], color="white", linewidth=0.9, dashes=(2, 2))
    plot.markers([at], [1], "o", 5, palette.ACCENT)
    plot.x_axis({sum(bar) / 2: "Target", **ticks}, _DEVIATION)
    return plot.data_uri()


def _frame(size: Range, x: Range, y: Range, x_title: str, y_title: str) -> Plot:
    if x[1] - x[0] < 1e-6:
        x = (max(0, x[0] - 1), x[1] + 10)
    if y[1] - y[0] <= 1e-6 * max(y[1], 1):
        y = (0, max(1.2 * y[1], 1))
    across, up = 0.025 * (x[1] - x[0]), 0.07 * (y[1] - y[0])
    y = (y[0] - up, y[1] + up)
    y_ticks = ticks_within(max(0, y[0]), y[1], round(size[1] / 20))
    plot = Plot(size, (label_room(y_ticks), 24, 8, 18), (x[0] - across, x[1] + across), y)
    plot.y_axis(y_ticks, y_title)
    plot.x_axis(ticks_within(*x), x_title)
    return plot


def _up_to(curve: Curve, end: float) -> tuple[Floats, Floats]:
    xs = np.append(curve.deviations[curve.deviations < end], end)
    return xs, np.interp(xs, curve.deviations, curve.fractions)


def _styled_line(plot: Plot, index: int, xs: Floats, ys: Floats, marks: Floats) -> None:
    colour, dashes, marker, width = palette.line_style(index)
    plot.line(xs, ys, color=colour, linewidth=width, linestyle=(0, dashes) if dashes else "-")
    if marker and marks.size:
        plot.markers(marks, np.interp(marks, xs, ys), marker, 3.8, colour)


def _stack(plot: Plot, xs: Floats, shares: Floats) -> None:
    bottoms = 1 - np.cumsum(shares, axis=0)
    spots = xs[0] + (xs[-1] - xs[0]) * np.array([0.5, 0.3, 0.7, 0.1, 0.9])
    for band, (bottom, share) in enumerate(zip(bottoms, shares, strict=True)):
        outline = np.column_stack([np.r_[xs, xs[::-1]], np.r_[bottom, (bottom + share)[::-1]]])
        plot.polygons([outline], palette.BANDS[band], edge=0.3)
        thickness = np.interp(spots, xs, share)
        roomy = np.flatnonzero(thickness * plot.area.height >= 6.5)
        if roomy.size:
            x = spots[roomy[0]]
            y = float(np.interp(x, xs, bottom + share / 2))
            plot.text(x, y, str(band + 1), (0, 0.3), color=palette.text_on_band(band), fontsize=6)
