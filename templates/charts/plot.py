"""A plot area of fixed size on a Matplotlib figure.

Matplotlib's Axes, with their ticks, take several times longer to build than these charts take to
draw, and a report can hold a thousand. So artists go straight on the figure.

No chart holds a user's text: names stand in the HTML beside it, where they wrap, keep their
script's shaping, and are never taken for mathematics.
"""

import base64
import io
import math
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from threading import Lock
from typing import Any

import matplotlib
import numpy as np
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.markers import MarkerStyle
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Affine2D, Bbox, BboxTransform, IdentityTransform
from numpy.typing import ArrayLike

from protoncap.templates.charts.shapes import Floats
from protoncap.templates.palette import GRID, MUTED
from protoncap.templates.wording import number

Range = tuple[float, float]
Box = tuple[float, float, float, float]
"""Left, bottom, right, top."""

_STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",
    "font.size": 7,
    "font.sans-serif": ["DejaVu Sans", "Verdana"],
    "text.color": MUTED,
}
_STYLE_LOCK = Lock()

_NEEDLESS = re.compile(
    r"""
      ^.*?(?=<svg) | <defs>.*?</defs> | </?g\b[^>]*>   # the prolog, a style sheet, bare groups
    | [ ]transform="rotate\(-?0[ ][^)]*\)"             # turns by no angle
    | (?<=\.\d\d)\d+(?=[ ])                            # less than a hundredth of a point
    """,
    re.DOTALL | re.VERBOSE,
)
"""What Matplotlib writes and a reader never sees. WeasyPrint takes time over each piece."""


@contextmanager
def chart_style() -> Iterator[None]:
    """Matplotlib's settings are global, so one thread draws at a time, from the defaults."""
    with _STYLE_LOCK, matplotlib.rc_context():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_STYLE)
        yield


class Plot:
    """Sizes and margins are in points; everything else is in the data's units."""

    def __init__(self, size: Range, margins: Box, x: Range, y: Range) -> None:
        self.x, self.y, self._size = x, y, size
        self._figure = Figure(figsize=(size[0] / 72, size[1] / 72), dpi=72, frameon=False)
        left, bottom, right, top = margins
        self.area = Bbox.from_extents(left, bottom, size[0] - right, size[1] - top)
        self._to_points = BboxTransform(Bbox.from_extents(x[0], y[0], x[1], y[1]), self.area)

    def in_points(self, xs: ArrayLike, ys: ArrayLike) -> Floats:
        """[spot, xy], from the chart's lower left corner."""
        return np.asarray(self._to_points.transform(np.column_stack([xs, ys])))

    def line(self, xs: ArrayLike, ys: ArrayLike, **style: Any) -> None:
        self._figure.add_artist(Line2D(xs, ys, transform=self._to_points, **style))

    def rules(self, ends: Sequence[Box], colour: str, width: float = 0.5) -> None:
        """Straight lines, as one artist."""
        xs = [x for x0, _, x1, _ in ends for x in (x0, x1, math.nan)]
        ys = [y for _, y0, _, y1 in ends for y in (y0, y1, math.nan)]
        self.line(xs, ys, color=colour, linewidth=width, solid_capstyle="butt")

    def polygons(self, corners: ArrayLike, colour: str, edge: float = 0, layer: int = 2) -> None:
        """Shapes indexed [polygon, corner, xy], as one artist, with a white edge of that width."""
        path = Path.make_compound_path_from_polys(np.asarray(corners, dtype=float))
        self._fill(path.transformed(self._to_points), colour, edge, layer)

    def boxes(self, boxes: Sequence[Box], colour: str, edge: float = 0, layer: int = 2) -> None:
        """Lines are on layer 2, so a lower layer lies behind them."""
        if boxes:
            corners = [[(x0, y0), (x1, y0), (x1, y1), (x0, y1)] for x0, y0, x1, y1 in boxes]
            self.polygons(corners, colour, edge, layer)

    def markers(self, xs: ArrayLike, ys: ArrayLike, shape: str, size: float, colour: str) -> None:
        marker = MarkerStyle(shape)
        outline = marker.get_path().transformed(marker.get_transform() + Affine2D().scale(size))
        spots = self.in_points(xs, ys)
        copies = [outline.transformed(Affine2D().translate(*spot)) for spot in spots]
        self._fill(Path.make_compound_path(*copies), colour, edge=0, layer=3)

    def text(self, x: float, y: float, text: str, nudge: Range = (0, 0), **style: Any) -> None:
        """Centred on the spot, unless `ha` says otherwise, and nudged by some points."""
        across, up = self._to_points.transform((x, y)) + nudge
        self._write(across, up - 2.5, text, **style)

    def leader(self, x: float, y: float, nudge: Range, colour: str) -> None:
        """A hairline from a spot to a label that was nudged away from it."""
        ends = self._to_points.inverted().transform(
            self.in_points([x], [y]) + np.array([(0, 0), nudge])
        )
        self.line(*ends.T, color=colour, linewidth=0.4)

    def x_axis(self, ticks: dict[float, str], title: str = "") -> None:
        bottom, length = self.y[0], 2.5 * (self.y[1] - self.y[0]) / self.area.height
        marks = [(x, bottom, x, bottom - length) for x in ticks]
        self.rules([(self.x[0], bottom, self.x[1], bottom), *marks], MUTED)
        for x, label in ticks.items():
            self.text(x, bottom, label, (0, -8))
        if title:
            self._write((self.area.x0 + self.area.x1) / 2, 3, title)

    def y_axis(self, ticks: dict[float, str], title: str = "", grid: bool = True) -> None:
        """The title stands level above the axis, where it reads without turning the page."""
        if grid:
            self.rules([(self.x[0], y, self.x[1], y) for y in ticks], GRID)
        for y, label in ticks.items():
            self.text(self.x[0], y, label, (-3.5, 0), ha="right")
        if title:
            self._write(0.5, self._size[1] - 8, title, ha="left")

    def data_uri(self) -> str:
        svg = io.StringIO()
        metadata = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        canvas: Any = FigureCanvasSVG(self._figure)
        canvas.print_svg(svg, metadata=metadata)
        lean = _NEEDLESS.sub("", svg.getvalue())
        return "data:image/svg+xml;base64," + base64.b64encode(lean.encode()).decode()

    def _fill(self, path: Path, colour: str, edge: float, layer: int) -> None:
        patch = PathPatch(path, facecolor=colour, edgecolor="white", linewidth=edge, zorder=layer)
        patch.set_transform(IdentityTransform())
        self._figure.add_artist(patch)

    def _write(self, across: float, up: float, text: str, **style: Any) -> None:
        width, height = self._size
        self._figure.text(across / width, up / height, text, **{"ha": "center", **style})


def round_ticks(low: float, high: float, most: int = 5, whole: bool = False) -> dict[float, str]:
    """Labelled round values, from one at or below `low` to one at or above `high`."""
    values = MaxNLocator(most, steps=[1, 2, 5, 10], integer=whole).tick_values(low, high)
    decimals = max(0, -math.floor(math.log10(values[1] - values[0]) + 1e-9))
    return {float(value): number(value, decimals) for value in values}


def ticks_within(low: float, high: float, most: int = 6) -> dict[float, str]:
    slack = 1e-9 * (high - low)
    ticks = round_ticks(low, high, most)
    return {value: label for value, label in ticks.items() if low - slack <= value <= high + slack}


def label_room(ticks: dict[float, str]) -> float:
    """The left margin that these labels need."""
    return 6 + 4.4 * max(map(len, ticks.values()))
