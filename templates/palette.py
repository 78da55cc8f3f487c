"""Colours and line styles. None relies on hue alone, so that all survive a grey printer."""

from typing import NamedTuple

INK = "#14304f"
MUTED = "#55616e"
GRID = "#e1e6eb"
WASH = "#edf3f8"
BAR = "#9dc1e0"
STRIPE = "#f4f6f9"
NOTICE = "#fcebd7"
ACCENT = "#b84e08"

BANDS = (
    *("#14304f", "#88ccee", "#117733", "#e6d58a", "#882255", "#f2b5c0"),
    *("#1c6fb0", "#b8e0d2", "#a8500f", "#cfc6ea", "#555555", "#dddddd"),
)
"""Dark and light in turn, so that neighbours in a stack always differ."""

LOAD_STEPS = (0.5, 0.75, 0.9)
LOAD_SHADES = ("#e3edf6", "#b3cfe6", "#74a7d1", "#3577b1", INK)
"""Below each of the steps, then below full, then full."""


class LineStyle(NamedTuple):
    colour: str
    dashes: tuple[float, ...]
    marker: str
    width: float


_COLOURS = ("#1c6fb0", ACCENT, "#117733", "#882255", "#b38600", "#2a9d9a", "#111111")
_DASHES = ((), (4.0, 1.6), (1.0, 1.3), (5.0, 1.3, 1.0, 1.3))
_MARKERS = "os^Dv"


def line_style(index: int) -> LineStyle:
    """The baseline is broad and pale, so that a frontier on top of it leaves both visible."""
    if index == 0:
        return LineStyle("#aeb9c4", (), "", 3.6)
    turn = index - 1
    return LineStyle(
        _COLOURS[turn % len(_COLOURS)],
        _DASHES[turn % len(_DASHES)],
        _MARKERS[turn % len(_MARKERS)],
        1.15,
    )


def text_on_band(index: int) -> str:
    return INK if index % 2 else "#ffffff"
