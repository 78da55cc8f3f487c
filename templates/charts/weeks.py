"""Charts by week: the hours that are booked, and the bands of a forecast."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from protoncap.model.diary.findings import Band
from protoncap.templates import palette
from protoncap.templates.charts.plot import Plot, Range, label_room, round_ticks, ticks_within
from protoncap.templates.charts.year_shapes import BookedWeeks
from protoncap.templates.wording import MONTHS, day, number


def booked_chart(room: BookedWeeks, size: Range, most_hours: float) -> str:
    """Booked hours, the waiting list's and the free ones, stacked, with the free ones on top."""
    count, top = len(room.weeks), max(most_hours, 1)
    ticks = {at: f"{label} h" for at, label in ticks_within(0, top, 3).items()}
    plot = Plot(size, (label_room(ticks), 13, 1, 9), (-0.5, count - 0.5), (0, top))
    plot.y_axis(ticks)
    floor = np.zeros(count)
    for hours, shade in ((room.booked, 4), (room.placed, 2), (room.free, 0)):
        bars = [(x - 0.42, floor[x], x + 0.42, floor[x] + h) for x, h in enumerate(hours) if h > 0]
        plot.boxes(bars, palette.LOAD_SHADES[shade])
        floor = floor + hours
    for x, free in enumerate(room.free):
        label = number(free) if floor[x] else "×"
        plot.text(x, floor[x], label, (0, 4.5), fontsize=6 if len(label) < 3 else 5.2)
    step = int(np.ceil(34 * count / plot.area.width))
    plot.x_axis({x: day(room.weeks[x], False) for x in range(0, count - step // 2, step)})
    return plot.data_uri()


def band_chart(weeks: Sequence[date], band: Band, size: Range, most: float, share: bool) -> str:
    """The mean within its band, level through each week. A week with no figure is a gap."""
    if share:
        ticks, top = {0: "0%", 0.5: "50%", 1: "100%"}, max(most, 1)
    else:
        ticks = round_ticks(0, max(most, 1), 3, whole=True)
        top = max(ticks)
    plot = Plot(size, (label_room(ticks), 13, 4, 4), (0, len(weeks)), (0, top))
    plot.y_axis(ticks)
    known = np.flatnonzero(np.isfinite(band.mean))
    spans = [(x, band.low[x], x + 1, band.high[x]) for x in known.tolist()]
    plot.boxes(spans, palette.LOAD_SHADES[1], layer=2)
    edges = np.repeat(np.arange(len(weeks) + 1), 2)[1:-1]
    plot.line(edges, np.repeat(band.mean, 2), color=palette.INK, linewidth=0.9)
    firsts = [x for x in range(1, len(weeks) - 2) if weeks[x].month != weeks[x - 1].month]
    step = int(np.ceil(24 * 12 / plot.area.width))
    plot.x_axis({x - (weeks[x].day - 1) / 7: MONTHS[weeks[x].month - 1] for x in firsts[::step]})
    return plot.data_uri()
