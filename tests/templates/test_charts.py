"""Matplotlib is imported inside the tests, once its cache has been pointed away from home."""

import base64
from datetime import date, timedelta
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest

from protoncap.templates import palette
from protoncap.templates.charts.shapes import Curve, DailyHours, Mark

SVG = "{http://www.w3.org/2000/svg}"


@pytest.fixture(autouse=True)
def _style():
    from protoncap.templates.charts.plot import chart_style

    with chart_style():
        yield


def parsed(uri):
    return ElementTree.fromstring(base64.b64decode(uri.partition(",")[2]))


def labels(chart):
    return {text.text: text for text in chart.iter(f"{SVG}text")}


def shapes(chart, colour):
    """The corners of each shape filled with that colour."""
    paths = [p.get("d") for p in chart.iter(f"{SVG}path") if f"fill: {colour}" in p.get("style")]
    return [
        np.array([float(word) for word in outline.split() if not word.isalpha()]).reshape(-1, 2)
        for path in paths
        for outline in path.split("M")[1:]
    ]


def test_the_operating_point_lies_where_the_axes_say():
    from protoncap.templates.charts.frontiers import frontier_chart

    curve = Curve(np.array([0.0, 20, 100]), np.array([1000.0, 2000, 3000]), (20, 2000))
    chart = parsed(frontier_chart(curve, (240, 160), "Fractions"))
    text, (dot,) = labels(chart), shapes(chart, palette.ACCENT)
    x, y = (dot.min(axis=0) + dot.max(axis=0)) / 2
    assert x == pytest.approx(float(text["20"].get("x")), abs=0.1)
    assert y == pytest.approx(float(text["2,000"].get("y")) - 2.5, abs=0.1)
    assert {"Fractions", "Deviation from the target mix (patients)"} <= text.keys()


def test_tick_labels_keep_their_decimals():
    from protoncap.templates.charts.frontiers import frontier_chart

    curve = Curve(np.array([0, 0.01]), np.array([5.0, 6]), (0, 5))
    assert "0.002" in labels(parsed(frontier_chart(curve, (240, 160), "Fractions")))


def test_the_zoom_stops_at_its_deviation():
    from protoncap.templates.charts.frontiers import comparison_chart

    curves = [None, Curve(np.array([0.0, 500]), np.array([0.0, 5000]), (0, 0))]
    chart = parsed(comparison_chart(curves, (240, 160), "", False, 100, True))
    assert max(int(text.replace(",", "")) for text in labels(chart) if text[0].isdigit()) == 1000


def test_the_calendar_shades_each_day_by_its_load():
    from protoncap.templates.charts.days import calendar_chart

    dates = tuple(date(2027, 1, 4) + timedelta(day) for day in (0, 1, 2, 7, 8, 9))
    pairs = zip(dates, [(8, 8), (8, 1), (8, 5), None, (4, 4), (8, 7)], strict=True)
    hours = DailyHours("A", "", dates, {when: pair for when, pair in pairs if pair})
    chart = parsed(calendar_chart(hours, 240, 0.995))
    assert [len(shapes(chart, shade)) for shade in palette.LOAD_SHADES] == [1, 1, 1, 0, 2]
    assert list(labels(chart)) == ["Mon", "Tue", "Wed", "Jan"]


def test_neighbouring_bands_and_shades_differ_in_grey():
    def grey(colour):
        return np.dot(list(bytes.fromhex(colour[1:])), [0.299, 0.587, 0.114]) / 255

    assert np.abs(np.diff([grey(colour) for colour in palette.BANDS])).min() > 0.25
    assert np.diff([grey(colour) for colour in palette.LOAD_SHADES]).max() < -0.1


def test_twenty_lines_differ_without_their_colour():
    assert len({palette.line_style(index)[1:] for index in range(21)}) == 21


def test_the_labels_of_page_one_keep_clear_of_each_other():
    from protoncap.templates.charts.answer import answer_chart

    curve = Curve(np.array([0.0, 20, 100]), np.array([40.0, 60, 70]), (0, 40))
    marks = [Mark(10, 45 + n / 10, f"Figure {n}: 600", False, n == 0) for n in range(4)]
    text = labels(parsed(answer_chart(curve, marks, (240, 160))))
    places = [text[mark.label] for mark in marks]
    for one, other in combinations(places, 2):
        same_side = ("anchor: end" in one.get("style")) == ("anchor: end" in other.get("style"))
        assert not same_side or abs(float(one.get("y")) - float(other.get("y"))) >= 7
