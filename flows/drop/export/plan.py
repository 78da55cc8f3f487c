"""How an export is to be read, as a plain value, and as the lines of aliases.csv that save it.

A line names a header, a place or an activity that patients share, or else a whole kind of row in
brackets. So no line holds a patient's name or code.
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from enum import StrEnum
from typing import NamedTuple

import polars as pl

from protoncap.flows.drop.known_names import Known
from protoncap.flows.drop.tables.aliases import alias_line
from protoncap.flows.sheets.aliases import Aliases
from protoncap.flows.sheets.names import fold, listing, quote
from protoncap.flows.sheets.problems import Log

Line = tuple[str, str]
"""A name, and what it means."""

KEEP = "keep"
"""The meaning that turns a guess off."""
LENGTH, STEP = "(length of a session)", "step between starts"
"""The first may mean a header, or the second."""
ONLY_ROOM = "(room of every row)"


class Cause(StrEnum):
    """Why a row is no session of its own. Each follows a number of rows."""

    STRUCK = "struck out"
    DELETED = "marked as deleted, or as old versions of a booking"
    IGNORED = "ignored by aliases.csv"
    ELSEWHERE = "for a doctor, a clinic, a scanner or another place that is no treatment room"
    DUMMY = "of test patients, as for machine checks"
    RARE = "in a place that is hardly used, which is not named since it may be a name"
    CANCELLED = "cancelled, with no start or room that can be read"
    UNREADABLE = "that cannot be used"
    REPEATED = "repeats of an earlier row"
    JOINED = "part of another row's session, as a field or its imaging"
    ASIDE = "no treatment, by their activity"
    OUTSIDE = "blocks outside their room's day"


@dataclass
class Reading:
    """How an export was read, filled in along the way. Nothing here is a patient's name or code."""

    rows: int = 0
    left_out: Counter[Cause] = field(default_factory=Counter)
    """With the sessions, they add up to `rows`."""
    blanked: int = 0
    has_statuses: bool = False
    plan: list[Line] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    to_place: list[str] = field(default_factory=list)
    """Lines for the rooms and statuses that matched nothing. `?` stands for no guess."""


class Request(NamedTuple):
    """All that a reading goes by, apart from the export itself, and where it reports."""

    name: str
    run_date: date
    known: Known | None
    """With no drop, rooms and categories are whatever the export names."""
    hours: Mapping[str, float]
    """Each room's longest day, by folded name."""
    aliases: Aliases
    log: Log
    reading: Reading

    def saved(self, name: str) -> str:
        """The verdict or `KEEP` that aliases.csv has for a name, or any meaning for `LENGTH`."""
        meanings = map(fold, self.aliases.meanings(name))
        return next((m for m in meanings if m in (*Verdict, KEEP) or name == LENGTH), "")


class Verdict(StrEnum):
    """What some rows are. Each is a meaning in aliases.csv."""

    DELETED = "deleted"
    NO_ROOM = "no room"
    NO_TREATMENT = "no treatment"
    TEST_PATIENT = "test patient"


class Kind(StrEnum):
    """Names for rows whose own cells must not be written down."""

    PLACES = "(staff and other places)"
    ACTIVITIES = "(other consults and scans)"
    NAMED = "(patients named like a test)"
    ENDLESS = "(patients who outlast any course)"
    UNLABELLED = "(patients with no category at the edge of the day)"
    BLOCKS = "(rows with no category outside the day)"


class Rule(NamedTuple):
    """A verdict on the rows that have one of these cells in this column. A blank cell is ""."""

    verdict: Verdict
    column: str
    cells: tuple[str, ...]
    """They may be patients' codes."""
    names: tuple[str, ...]
    """What stands for them in aliases.csv."""
    is_guess: bool
    """False if aliases.csv or a vendor's own header says so."""

    @property
    def holds(self) -> pl.Expr:
        return pl.col(self.column).cast(pl.String).fill_null("").is_in(self.cells)


class Columns(NamedTuple):
    positions: Mapping[str, int]
    """By declared column."""
    only_room: str | None
    """The room of every row, where no column gives it."""
    unused: tuple[int, ...]
    """The other positions that no alias silences."""
    lines: tuple[Line, ...]
    """What gives these columns, and their sheets, with no judging."""


class Plan(NamedTuple):
    columns: Columns
    rules: tuple[Rule, ...]
    rooms_in_lists: Mapping[str, str]
    """The room of each cell that lists several resources."""
    names: Known
    """The drop's rooms and categories, or with no drop those that the export may give one."""
    fixed: tuple[str, ...]
    """The categories that the drop or aliases.csv names, which are never part of another."""
    blanked: int
    """The rows with no patient, where they are so many that the others' codes go too."""
    by_step: tuple[tuple[str, bool], ...]
    """Whose lengths give way to the step between starts: a room's bookings (True), or its past."""

    def holds(self, *verdicts: Verdict) -> pl.Expr:
        return any_of(rule for rule in self.rules if rule.verdict in verdicts)

    @property
    def lines(self) -> tuple[Line, ...]:
        """A real patient may lack a category, so that guess is left for a person to confirm."""
        ruled = [(name, str(rule.verdict)) for rule in self.rules for name in rule.names]
        lines = [*self.columns.lines, *[(LENGTH, STEP)] * bool(self.by_step), *ruled]
        return tuple(dict.fromkeys(line for line in lines if line[0] != Kind.UNLABELLED))


def any_of(rules: Iterable[Rule]) -> pl.Expr:
    return pl.any_horizontal(False, *(rule.holds for rule in rules))


def quoted(lines: Iterable[Line], most: int = 20) -> str:
    return listing([quote(alias_line(*line)) for line in lines], most)
