"""The chart of the hours that are booked, by week."""

import numpy as np

from protoncap.templates import palette
from protoncap.templates.charts.plot import Plot, Range, label_room, ticks_within
from protoncap.templates.charts.year_shapes import BookedWeeks
from protoncap.templates.wording import day, number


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
    apart = 1 if plot.area.width >= 9 * count else 2
    for x, free in list(enumerate(room.free))[::apart]:
        label = number(free) if floor[x] else "×"
        plot.text(x, floor[x], label, (0, 4.5), fontsize=6 if len(label) < 3 else 5.2)
    step = int(np.ceil(34 * count / plot.area.width))
    plot.x_axis({x: day(room.weeks[x], False) for x in range(0, count - step // 2, step)})
    return plot.data_uri()
