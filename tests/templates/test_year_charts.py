"""The charts of the outlook, the forecast and growth, read back from their SVG."""

from datetime import timedelta
from importlib import import_module

import numpy as np
import pytest

from protoncap.templates import palette
from protoncap.templates.charts.shapes import BookedWeeks, CostCurve, MonthBar
from tests.centres import MONDAY
from tests.templates.test_charts import labels, parsed, shapes

WEEKS = tuple(MONDAY + timedelta(weeks=week) for week in range(52))
CURVE = CostCurve(np.array([0, 1e6, 1.5e6, 3e6]), np.array([100.0, 200, 220, 240]), (0, 1, 3))


def drawn(module, name, *arguments, **choices):
    """Matplotlib is imported only now, once its cache has been pointed away from home."""
    from protoncap.templates.charts.plot import chart_style

    chart = getattr(import_module(f"protoncap.templates.charts.{module}"), name)
    with chart_style():
        return parsed(chart(*arguments, **choices))


def test_a_weeks_hours_are_stacked_with_the_free_ones_named():
    hours = np.array([[30.0, 0, 0], [10, 0, 0], [17, 0, 57]])
    chart = drawn("days", "booked_chart", BookedWeeks("A", WEEKS[:3], *hours), (160, 78), 57)
    (booked,), (placed,) = (shapes(chart, palette.LOAD_SHADES[shade]) for shade in (4, 2))
    assert np.ptp(booked[:, 1]) == pytest.approx(3 * np.ptp(placed[:, 1]), rel=0.01)
    assert booked[:, 1].min() == pytest.approx(placed[:, 1].max(), abs=0.1)
    assert {"17", "×", "57", "4 Jan"} <= labels(chart).keys()


def test_a_month_s_late_starts_top_its_bar_and_a_part_of_one_says_so():
    bars = [MonthBar(WEEKS[0], 12, part="7 days"), MonthBar(WEEKS[5], 60, 15, (50, 70))]
    chart = drawn("days", "months_chart", bars, (496, 100))
    (in_time,), (late,) = shapes(chart, palette.BAR), shapes(chart, palette.ACCENT)
    assert np.ptp(in_time[:, 1]) == pytest.approx(3 * np.ptp(late[:, 1]), rel=0.01)
    assert {"12", "60", "Jan", "Feb", "7 days"} <= labels(chart).keys()


def test_the_shade_begins_at_the_last_step_that_pays():
    chart = drawn("growth", "growth_chart", CURVE, (240, 150), "Patients a year", mark=1)
    (shade,), dots = shapes(chart, palette.NOTICE), shapes(chart, palette.INK)
    assert len(dots) == 3
    assert shade[:, 0].min() == pytest.approx(
        dots[1][:, 0].min() + np.ptp(dots[1][:, 0]) / 2, abs=0.1
    )
    assert "Cost a year, in millions" in labels(chart)


@pytest.mark.parametrize(("target", "shown"), [(230, True), (1e6, False)])
def test_a_target_far_off_the_curve_is_left_out(target, shown):
    chart = drawn("growth", "growth_chart", CURVE, (240, 150), "", target=target)
    assert ("Target" in labels(chart)) == shown
