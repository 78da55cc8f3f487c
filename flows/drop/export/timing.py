"""When, for how long and where: the readings that the columns allow, and whether each makes sense.

An end follows its start, a patient comes back on many days, and a room treats one patient at a
time. A fraction's minutes are the time for which it keeps the room from the next patient, so in a
busy room they fill the step from one start to the next. The time that the beam is on does not.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from heapq import nlargest
from typing import NamedTuple

import numpy as np
import polars as pl

from protoncap.flows.drop.export.sample import ENOUGH_ROWS, NO_COLUMN, Sample
from protoncap.flows.drop.export.times import DAY
from protoncap.flows.drop.export.words import ROOM_WORDS, Hint, for_patient
from protoncap.model.arrays import Floats, Ints, Mask

Positions = Mapping[str, int]
"""By declared column."""

TIMES, LENGTHS = ("date", "start", "end", "minutes"), ("end", "minutes")

_USUAL_MINUTES = (2, 240)
"""The middle session of any centre takes between these."""
_SLACK = 1.5
"""Minutes by which two times may differ and still agree."""
MOST_TRIED, _MOST_ROOMS = 12, 100
_MOST_CLASHES = 0.02
"""The share of sessions that may overlap in an export of one room."""
_BUSY_SESSIONS, _LONGEST_STEP, _LEAST_STEPS = 6, 60, 50
"""A busy day of a room has so many patients, usually under so many minutes apart."""
_MEETING = 0.4
"""Lengths are plainly slots if over this share of sessions begin as the one before ends."""


class Steps(NamedTuple):
    """How one patient follows another in a room."""

    overlapping: float = 0
    """The share of sessions that begin during the one before."""
    abutting: float = 0
    """The share that begin as it ends."""
    length: float = np.nan
    step: float = np.nan
    """The two medians on busy days, in minutes. They are NaN if there are too few."""

    @property
    def is_apart(self) -> bool:
        """Where some sessions last until the next, the lengths are slots with gaps between them."""
        return self.length < self.step and self.overlapping + self.abutting < 0.15

    @property
    def is_short(self) -> bool:
        return self.is_apart and self.length < 0.8 * self.step

    @property
    def is_full(self) -> bool:
        return self.length <= 1.25 * self.step and not self.is_short

    @property
    def is_doubtful(self) -> bool:
        return self.is_apart or self.length > 1.25 * self.step

    def beats(self, other: "Steps") -> bool:
        """Slots that meet also beat lengths that are only a little short, or too long."""
        return self.is_full and (other.is_doubtful if self.abutting > _MEETING else other.is_short)


def steps(start: Floats, length: Floats, room: Ints, patient: Ints) -> Steps:
    """`start` is in seconds, and 0 is no room or patient. A patient's adjacent rows are one."""
    rows = np.flatnonzero(np.isfinite(start + length) & (start % DAY > 0) & (room > 0))
    if not len(rows := rows[np.argsort(1e11 * room[rows] + start[rows], kind="stable")]):
        return Steps()
    minute, patient = start[rows] / 60, patient[rows]
    opens = (np.diff(room[rows], prepend=0) != 0) | (np.diff(minute // 1440, prepend=0) != 0)
    firsts = np.flatnonzero(opens | (np.diff(patient, prepend=0) != 0) | (patient == 0))
    taken = (np.maximum.reduceat(minute + length[rows], firsts) - minute[firsts])[:-1]
    day, step, is_pair = opens.cumsum()[firsts], np.diff(minute[firsts]), ~opens[firsts][1:]
    idle = (step - taken)[is_pair]
    found = Steps(_share(idle < -_SLACK), _share(np.abs(idle) <= _SLACK))
    is_busy = is_pair & (np.bincount(day)[day[1:]] >= _BUSY_SESSIONS) & (step > 0)
    if is_busy.sum() < _LEAST_STEPS or (usual := float(np.median(step[is_busy]))) >= _LONGEST_STEP:
        return found
    return found._replace(length=float(np.median(taken[is_busy])), step=usual)


def steps_of(rows: pl.DataFrame) -> Steps:
    """Of rows as they are loaded."""
    ids = pl.col("gantry", "patient").cast(pl.Categorical).to_physical().cast(pl.Int64) + 1
    figures = rows.select(pl.col("start", "length").cast(pl.Float64), ids.fill_null(0))
    return steps(*(column.to_numpy() for column in figures))


class Timing:
    """One reading of the columns, which has at least a start or a date."""

    def __init__(self, sample: Sample, columns: Positions) -> None:
        self.sample, self.columns = sample, columns
        self.patient = sample.ids(columns.get("patient"))
        self.room = sample.ids(columns.get("gantry", NO_COLUMN))
        found = [sample.moments(columns[name]) for name in ("start", "date") if name in columns]
        (day, clock), (date, _) = found[0], found[-1]
        self.start = np.where(np.isnan(day), date, day) * DAY + np.nan_to_num(clock)
        """In seconds, or NaN."""
        self.is_timed = bool((self.start % DAY > 0).any())
        self.has_length = any(name in columns for name in LENGTHS)
        self.span = np.full(sample.rows, np.nan if self.has_length else 0)
        """Minutes from the start to the end."""
        if "end" in columns:
            day, clock = sample.moments(columns["end"])
            end = np.where(np.isnan(day), self.start // DAY, day) * DAY + clock
            self.span = (end - self.start) / 60
        own = sample.minutes(columns["minutes"]) if "minutes" in columns else self.span
        length = np.where(np.isnan(own), self.span, own)
        self.readable = (length >= 0) & (length <= 1440) & (self.start > 0) & sample.stands
        self.length = np.where(self.readable, length, np.nan)
        self.share_read = _share(self.readable[sample.stands])
        both = self.readable & np.isfinite(self.span) & ("minutes" in columns)
        self.agreement = _share(np.abs(self.length - self.span)[both] <= _SLACK)
        """The share of rows whose minutes lead from the start to the end."""

    def plus(self, **more: int) -> "Timing":
        return Timing(self.sample, {**self.columns, **more})

    def title(self, name: str) -> str:
        return self.sample.titles[self.columns[name]] if name in self.columns else ""

    @cached_property
    def steps(self) -> Steps:
        return steps(self.start, self.length, self.room, self.patient)

    @cached_property
    def faults(self) -> dict[str, str]:
        """Each column that makes no sense, and why."""
        found, columns, patient = {}, self.columns, self.patient
        length = "minutes" if "minutes" in columns else "end"
        if _share(self.span[np.isfinite(self.span)] < 0) > 0.5:
            found["end"] = "most sessions would end before they start"
        if self.readable.sum() < ENOUGH_ROWS or not self.has_length:
            return found
        if "gantry" in columns and self.steps.overlapping > 0.5:
            found["gantry"] = "a room would treat several patients at once"
        if 0 < self.agreement < 0.2:
            found["minutes"] = "it does not lead from the start to the end"
        if not _is_usual(self.length):
            found[length] = f"the usual session would take {np.nanmedian(self.length):,.0f} minutes"
        rows = np.flatnonzero(self.readable & (patient > 0))
        rows = rows[np.lexsort((self.length[rows], self.start[rows], patient[rows]))]
        if (again := np.diff(patient[rows]) == 0).sum() >= max(ENOUGH_ROWS, len(rows) / 2):
            if _share(np.diff(self.length[rows])[again] == 1) > 0.6:
                found[length] = "it counts a patient's sessions, and is no length"
            days = len(np.unique(patient[rows] * 10**6 + self.start[rows] // DAY))
            if days < 1.3 * len(np.unique(patient[rows])) and len(rows) > 4 * days:
                when = "start" if "start" in columns else "date"
                found[when] = "a course's sessions would share one day"
        return found

    @cached_property
    def merit(self) -> float:
        """By the rows that it can read, and by its titles. Booked times beat actual ones."""
        start, end = self.title("start") or self.title("date"), self.title("end")
        kinds = {Hint.ACTUAL.fits(title) for title in (start, end) if title}
        return (
            8 * self.share_read
            + 2 * self.is_timed
            + 1.5 * self.agreement
            + (Hint.START.fits(start) or Hint.BOOKED.fits(start))
            + max(Hint.END.fits(end), _is_length(self.title("minutes")))
            + 0.4 * sum(map(Hint.BOOKED.fits, (start, end or self.title("minutes"))))
            - 0.4 * sum(kinds)
            - len(kinds)
        )

    def score(self, room_merit: float, *, is_told: bool) -> float | None:
        """None if a room or a length that no title vouches for does not fit the steps."""
        sample, room, (overlap, abutting, *_) = self.sample, self.columns["gantry"], self.steps
        has_habits = sample.rows >= ENOUGH_ROWS and self.is_timed
        is_room = room_merit >= 2.5 or not has_habits or overlap <= 0.6
        if room_merit < 0.5:
            if room == NO_COLUMN:
                is_room = overlap < _MOST_CLASHES
            else:
                together = self.plus(gantry=NO_COLUMN).steps.overlapping
                is_room = together >= max(3 * overlap, _MOST_CLASHES) and abutting >= 0.3
            is_room &= has_habits and self.has_length
        is_vouched = is_told or "end" in self.columns or _is_length(self.title("minutes"))
        is_length = is_vouched or (has_habits and abutting > _MEETING)
        if not (is_room and (is_length if self.has_length else self.steps.is_short)):
            return None
        return self.merit + room_merit + abutting - 4 * overlap

    def gives_way(self, other: "Timing") -> bool:
        """To better lengths, or to its own dates with their times: dates alone cannot overlap."""
        is_within = all(other.columns.get(n) == p for n, p in self.columns.items() if n in TIMES)
        is_within &= other.share_read >= 0.98 * self.share_read
        return other.steps.beats(self.steps) or (is_within and other.is_timed > self.is_timed)

    def differs(self, other: "Timing") -> bool:
        """Whether the choice matters. A room's name and its number group the rows alike."""
        both = self.readable & other.readable
        ours, theirs = self.length[both].sum(), other.length[both].sum()
        pairs = len(np.unique(self.room * 10**6 + other.room))
        return bool(
            _share(np.abs(self.start - other.start)[both] > 3600) > 0.1
            or (abs(ours - theirs) > 0.1 * max(ours, theirs) and not self.steps.is_short)
            or pairs > min(len(np.unique(each.room)) for each in (self, other))
        )


def starts(sample: Sample, settled: Positions, free: Sequence[int]) -> list[Timing]:
    """The settled columns with each possible `date` and `start`, the likeliest first."""
    dated = [p for p in free if sample.is_dated(p) and not sample.fits(p, Hint.OTHER_TIME)]
    dated = [p for p in dated if not sample.fits(p, Hint.LENGTH)]
    dated = [p for p in dated if sample.fits(p, Hint.START) or not sample.fits(p, Hint.END)]
    clocks = [settled["start"]] if "start" in settled else list(filter(sample.has_clocks, dated))
    days = [settled["date"]] if "date" in settled else list(filter(sample.has_days, dated))
    options = [{"date": p} for p in days if p not in clocks and "start" not in settled]
    for p in clocks:
        is_whole = sample.has_days(p) or not (days or sample.filled(p))
        options += [{"start": p}] if is_whole else [{"date": d, "start": p} for d in days if d != p]
    found = (Timing(sample, {**settled, **option}) for option in options[: MOST_TRIED**2])
    return nlargest(MOST_TRIED, found, key=lambda each: _share(each.start > 0) + each.is_timed)


def with_lengths(start: Timing, settled: Positions, free: Sequence[int]) -> Iterator[Timing]:
    """This start with each length that makes sense."""
    sample, free = start.sample, [p for p in free if p not in start.columns.values()]
    options: list[dict[str, int]] = [{}]
    if not start.has_length:
        ends = [
            {"end": p}
            for p in free
            if start.is_timed
            and sample.is_dated(p)
            and not sample.fits(p, Hint.OTHER_TIME, Hint.LENGTH, Hint.START)
            and sample.has_clocks(p)
            and _is_usual(start.plus(end=p).span[sample.stands])
        ]
        figures = [
            {"minutes": p}
            for p in free
            if not for_patient(sample.titles[p])
            and (sample.fits(p, Hint.LENGTH) or (sample.is_numeric(p) and sample.counts(p)))
            and _is_usual(sample.minutes(p)[sample.stands])
        ]
        options = [*ends, *figures, *(end | figure for end in ends for figure in figures)]
    for each in (start.plus(**option) for option in options):
        new = each.columns.keys() - settled.keys()
        is_sound = each.share_read >= 0.4 and (each.agreement >= 0.9 or not new >= {*LENGTHS})
        if not new or (is_sound and new.isdisjoint(each.faults)):
            yield each


def rooms(sample: Sample, free: Sequence[int]) -> dict[int, float]:
    """The columns that may be the room, each with what speaks for it."""
    found = {}
    others = (Hint.STAFF, Hint.CATEGORY, Hint.KIND, Hint.STATUS, Hint.NAME, Hint.PROSE)
    for p in free:
        if 0 < len(sample.counts(p)) <= _MOST_ROOMS and not sample.is_dated(p):
            look = max(sample.share(p, ROOM_WORDS), sample.known_share(p, sample.known.gantries))
            named = 2 if sample.fits(p, Hint.ROOM) else sample.fits(p, Hint.PLACE)
            is_other = sample.fits(p, *others) or bool(for_patient(sample.titles[p]))
            is_numbered = sample.is_numeric(p) and sample.fits(p, Hint.KIND)  # `Behandlingsrum`
            if named or look > 0.5 or is_numbered or not is_other:
                merit = named + 3 * look - 0.5 * is_other - 0.3 * sample.is_numeric(p)
                found[p] = merit + sample.filled(p) / sample.rows - 1
    return dict(nlargest(MOST_TRIED, found.items(), key=lambda each: each[1]))


def _is_length(title: str) -> bool:
    return Hint.LENGTH.fits(title) and not Hint.OTHER_LENGTH.fits(title)


def _is_usual(minutes: Floats) -> bool:
    minutes, (shortest, longest) = minutes[np.isfinite(minutes)], _USUAL_MINUTES
    return _share(minutes >= 0) > 0.9 and bool(shortest <= np.median(minutes) <= longest)


def _share(marks: Mask) -> float:
    return float(marks.mean()) if len(marks) else 0.0
