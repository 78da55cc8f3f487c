"""The picture of a year: the patients who start in each month."""

from collections.abc import Sequence

from protoncap.templates import palette
from protoncap.templates.charts.plot import Plot, Range, label_room, ticks_within
from protoncap.templates.charts.year_shapes import MonthBar
from protoncap.templates.wording import MONTHS, number


def months_chart(bars: Sequence[MonthBar], size: Range) -> str:
    """Each bar has its figure, its late starts in colour, and a line for its range."""
    tops = [max(bar.starts, *bar.range) if bar.range else bar.starts for bar in bars]
    top = max(*tops, 1)
    ticks = ticks_within(0, top, 4)
    plot = Plot(size, (label_room(ticks), 21, 1, 14), (-0.5, len(bars) - 0.5), (0, top))
    plot.y_axis(ticks)
    for x, bar in enumerate(bars):
        colour = palette.LOAD_SHADES[0] if bar.part else palette.BAR
        plot.boxes([(x - 0.36, 0, x + 0.36, bar.starts - bar.late)], colour)
        if bar.late:
            plot.boxes([(x - 0.36, bar.starts - bar.late, x + 0.36, bar.starts)], palette.ACCENT)
        label_at, is_tall = tops[x], bar.starts * plot.area.height / top > 24
        if bar.range:
            plot.rules([(x, bar.range[0], x, bar.range[1])], palette.INK, 0.9)
            label_at = 0 if is_tall else tops[x]
        plot.text(x, label_at, number(bar.starts), (0, 6), color=palette.INK, fontsize=7.5)
        year = str(bar.month.year) * (x == 0 or bar.month.month == 1)
        plot.text(x, 0, bar.part or year, (0, -16), fontsize=6)
    plot.x_axis({x: MONTHS[bar.month.month - 1] for x, bar in enumerate(bars)})
    return plot.data_uri()
