"""The chart of what each further room adds, when all share one beam."""

from collections.abc import Sequence

from protoncap.templates import palette
from protoncap.templates.charts.plot import Plot, Range, label_room, round_ticks
from protoncap.templates.wording import number

_MOST_LABELS = 10


def beam_chart(fractions_per_hour: Sequence[float], rooms: int, size: Range) -> str:
    """A bar for each number of busy rooms from 1. The scenario's own number is the dark one."""
    most, alone = len(fractions_per_hour), fractions_per_hour[0]
    ticks = round_ticks(0, most * alone, 4)
    plot = Plot(size, (label_room(ticks), 24, 4, 18), (0.4, most + 0.6), (0, max(ticks)))
    plot.y_axis(ticks, "Fractions an hour")
    step = 1 + most // _MOST_LABELS
    plot.x_axis({n: str(n) for n in range(1, most + 1, step)}, "Busy rooms")
    for n, rate in enumerate(fractions_per_hour, start=1):
        is_own = n == rooms
        plot.boxes([(n - 0.36, 0, n + 0.36, rate)], palette.INK if is_own else palette.BAR)
        if step == 1 and rate > max(ticks) / 7:
            plot.text(n, rate, number(rate, 1), (0, -5.5), color="white" if is_own else palette.INK)
    plot.line([1, most], [alone, most * alone], color=palette.MUTED, linewidth=0.7, dashes=(2, 2))
    plot.text(most - 0.4, (most - 0.4) * alone, "With no waiting", (-6, 3), ha="right")
    return plot.data_uri()
