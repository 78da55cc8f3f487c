"""Some of an export's rows, and what each of their columns holds."""

import re
from collections.abc import Mapping
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
import polars as pl

from protoncap.flows.drop.patients.appointments.columns.titles import Hint
from protoncap.flows.drop.patients.appointments.heading import DATE, TIME
from protoncap.flows.drop.patients.appointments.table import Table
from protoncap.flows.drop.patients.appointments.times import read_lengths, rough_moments
from protoncap.flows.sheets.cells.blanks import BLANK_WORDS
from protoncap.flows.sheets.names import keyword
from protoncap.model.arrays import Floats, Ints

ENOUGH_ROWS = 30
"""Fewer show no habits, so only their titles and forms count."""
BLANKS = [form for word in BLANK_WORDS for form in (word, word.upper(), word.title())] + ["#N/A"]
"""A look-up that found nothing must not become one patient."""

_TICKS_A_MINUTE = 6_000
"""MOSAIQ's `Duration_time` counts hundredths of a second."""
_FEW = 400
"""More distinct cells than any column of rooms, categories or statuses has."""


class Moments(NamedTuple):
    """By row, with NaN for none."""

    day: Floats
    clock: Floats
    """In seconds."""

    @property
    def has_days(self) -> bool:
        return bool(np.isfinite(self.day).sum() > np.isfinite(self.clock).sum() / 2)

    @property
    def has_clocks(self) -> bool:
        return bool((self.clock > 0).sum() > np.isfinite(self.day).sum() / 2)


class Sample:
    def __init__(self, table: Table) -> None:
        self.titles, self._sheet = table.titles, table.sheet
        cell = pl.all()
        self.frame = table.sample().select(
            pl.when(~cell.is_in(BLANKS) & ~cell.str.contains("^-+$")).then(cell).name.keep()
        )
        self.rows = self.frame.height
        self.counts, self.ids = cache(self._counts), cache(self._ids)
        self.moments, self.minutes = cache(self._moments), cache(self._minutes)

    @cached_property
    def blank(self) -> Floats:
        return np.full(self.rows, np.nan)

    def cells(self, position: int) -> pl.Series:
        return self.frame[str(position)]

    def filled(self, position: int) -> int:
        return self.cells(position).count()

    def share(self, position: int, pattern: str) -> float:
        """Of the first filled cells, those that have this in them."""
        cells = self.cells(position).drop_nulls()
        cells = cells.gather_every(len(cells) // 500 + 1)
        return float(cells.str.contains(pattern).sum() / max(len(cells), 1))

    def is_numeric(self, position: int) -> bool:
        return self.share(position, r"^[0-9]+([.,][0-9]+)?$") > 0.9

    def is_dated(self, position: int) -> bool:
        """Whether it holds dates or times. A bare number is one only if its title says so."""
        if self.share(position, f"{TIME.pattern}|^{DATE.pattern}|^[0-9]{{8}}T") > 0.5:
            return self.share(position, r"^.{46}") < 0.5
        title = self.titles[position]
        is_titled = any(hint.fits(title) for hint in (Hint.WHEN, Hint.START, Hint.END))
        forms = r"^([0-9]{3,5}|[0-9]{8}|0[.,][0-9]+|[0-9]{1,2}h[0-9]{2})$|[a-z].* [0-9]{4}$"
        return is_titled and self.share(position, forms) > 0.9

    def per_minute(self, position: int) -> float:
        """How many of a length's units make a minute: by its title, or else by its size."""
        title = self.titles[position]
        if keyword(title) == "durationtime":
            return _TICKS_A_MINUTE
        if keyword(title) == "minutes" or not self.is_numeric(position):
            return 1
        figures = self.cells(position).str.replace(",", ".").cast(pl.Float64, strict=False)
        usual, most = (figures.quantile(share) or 0 for share in (0.5, 0.97))
        if Hint.HOURS.fits(title) and usual < 3:
            return 1 / 60
        is_grammar = re.search(r"\w(\(s\)|['\u2019]s\b)", title) and usual < 120  # As in "Slot(s)".
        if Hint.SECONDS.fits(title) and not is_grammar:
            return 60
        if self.rows >= ENOUGH_ROWS and 0 < usual < 1 and figures.n_unique() > 2:
            return 1 / 1440 if usual < 0.1 else 1 / 60
        if self.rows < ENOUGH_ROWS or usual < 300 or most <= 1440:
            return 1
        return 60 if usual < 3 * _TICKS_A_MINUTE else _TICKS_A_MINUTE

    def _counts(self, position: int) -> Mapping[str, int]:
        """Empty if there are many distinct cells."""
        counts = self.cells(position).drop_nulls().value_counts()
        return dict(sorted(counts.rows())) if counts.height <= _FEW else {}

    def _ids(self, position: int) -> Ints:
        """Equal for equal cells, and 0 for a blank."""
        return self.cells(position).rank("dense").fill_null(0).cast(pl.Int64).to_numpy()

    def _moments(self, position: int) -> Moments:
        found = rough_moments(self.cells(position), self._sheet.epoch).cast(pl.Float64)
        return Moments(*(column.fill_null(np.nan).to_numpy() for column in found))

    def _minutes(self, position: int) -> Floats:
        cells = self.cells(position)
        lengths = read_lengths(cells, self._sheet, self.per_minute(position))
        return cells.to_frame().with_columns(n=lengths)["n"].fill_null(np.nan).to_numpy()
