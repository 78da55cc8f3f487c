"""Charts against dates: the calendar of load, a room's days and weeks, and starts over time."""

import math
from collections.abc import Sequence
from datetime import date, timedelta

import numpy as np

from protoncap.templates import palette
from protoncap.templates.charts.plot import Box, Plot, Range, label_room, round_ticks, ticks_within
from protoncap.templates.charts.shapes import BookedWeeks, DailyHours, MonthBar
from protoncap.templates.wording import MONTHS, WEEKDAYS, day, number


def weeks_spanned(dates: Sequence[date]) -> int:
    return ((dates[-1] - dates[0]).days + dates[0].weekday()) // 7 + 1


def calendar_chart(hours: DailyHours, width: float, full: float) -> str:
    """A column for each week and a row for each weekday. A cross is a day with no such hours."""
    dates = hours.dates
    monday, weeks = dates[0] - timedelta(dates[0].weekday()), max(13, weeks_spanned(dates))
    weekdays = sorted({each.weekday() for each in dates})
    row_height = min(14.0, max(8.0, (width - 22) / weeks))
    size = (width, 14 + row_height * len(weekdays))
    plot = Plot(size, (21, 13, 1, 1), (0, weeks), (0, len(weekdays)))
    rows = {weekday: len(weekdays) - 1 - place for place, weekday in enumerate(weekdays)}
    plot.y_axis({row + 0.5: WEEKDAYS[weekday] for weekday, row in rows.items()}, grid=False)

    def cell(when: date, inset: float) -> Box:
        week, row = (when - monday).days // 7, rows[when.weekday()]
        return week + inset, row + inset, week + 1 - inset, row + 1 - inset

    shades = {
        when: int(np.searchsorted([*palette.LOAD_STEPS, full], used / available, side="right"))
        for when, (available, used) in hours.hours.items()
    }
    for shade, colour in enumerate(palette.LOAD_SHADES):
        plot.boxes([cell(when, 0.05) for when in shades if shades[when] == shade], colour)
    every_date = (dates[0] + timedelta(n) for n in range((dates[-1] - dates[0]).days + 1))
    shut = [cell(when, 0.3) for when in every_date if when.weekday() in rows and when not in shades]
    plot.rules([*shut, *((x0, y1, x1, y0) for x0, y0, x1, y1 in shut)], palette.ACCENT, 0.6)
    for when, label in _months(
        dates[0], dates[-1], plot.area.width * weeks_spanned(dates) / weeks
    ).items():
        plot.text((when - monday).days // 7, 0, label, (0.5, -7), ha="left")
    return plot.data_uri()


def room_chart(hours: DailyHours, size: Range, most_hours: float) -> str:
    """A bar for each date: the hours open, and in front of them the hours booked."""
    first, last = hours.dates[0], hours.dates[-1]
    top = math.ceil(most_hours)
    plot = Plot(size, (24, 13, 1, 4), (0, (last - first).days + 1), (0, top))
    plot.y_axis({0: "0 h", top: f"{top} h"})
    gap = 0.1 if plot.area.width > 2 * plot.x[1] else 0
    for figure, colour in enumerate((palette.LOAD_SHADES[1], palette.INK)):
        heights = {(when - first).days: pair[figure] for when, pair in hours.hours.items()}
        plot.boxes([(x + gap, 0, x + 1 - gap, h) for x, h in heights.items() if h > 0], colour)
    for when, label in _months(first, last, plot.area.width).items():
        plot.text((when - first).days, 0, label, (0, -7), ha="left")
    return plot.data_uri()


def weekly_chart(weeks: Sequence[date], starts: Sequence[Sequence[int]], size: Range) -> str:
    """Starts indexed [band, week], stacked with the first band on top, as in the key."""
    counts = np.array(starts)
    ticks = round_ticks(0, max(1, counts.sum(axis=0).max()), 4, whole=True)
    columns = [(week - weeks[0]).days // 7 for week in weeks]
    plot = Plot(size, (label_room(ticks), 24, 14, 18), (-0.6, columns[-1] + 0.6), (0, max(ticks)))
    plot.y_axis(ticks, "Patients who start")
    tops = np.cumsum(counts[::-1], axis=0)[::-1]
    for band, (top, count) in enumerate(zip(tops, counts, strict=True)):
        bars = [
            (x - 0.4, t - n, x + 0.4, t) for x, t, n in zip(columns, top, count, strict=True) if n
        ]
        plot.boxes(bars, palette.BANDS[band], edge=0.3 if len(weeks) < 80 else 0)
    years = columns[-1] > 52
    step = math.ceil((columns[-1] + 1) * (62 if years else 38) / plot.area.width)
    labelled = range(0, columns[-1] + 1 - years * (step // 2), step)
    plot.x_axis({x: day(weeks[0] + timedelta(weeks=x), years) for x in labelled}, "Week beginning")
    return plot.data_uri()


def _months(first: date, last: date, width: float) -> dict[date, str]:
    """Month names where they begin, thinned to what fits in that many points."""
    days = (last - first).days + 1
    months = range(12 * first.year + first.month - 1, 12 * last.year + last.month)
    labels: dict[date, str] = {}
    free_from = 0.0
    for year, month in (divmod(each, 12) for each in months):
        when = max(first, date(year, month + 1, 1))
        new_year = days > 366 and all(each.year != year for each in labels)
        label = f"{MONTHS[month]} {year}" if new_year else MONTHS[month]
        left, length = width * (when - first).days / days, 4.6 * len(label)
        if left >= free_from and (left + length <= width or not labels):
            labels[when] = label
            free_from = left + length + 12
    return labels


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
