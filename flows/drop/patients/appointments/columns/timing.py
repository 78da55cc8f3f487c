"""When, for how long and where: the readings that the columns allow, and whether each makes sense.

An end follows its start, minutes agree with both, a patient comes back on many days, and a room
treats one patient at a time.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from protoncap.flows.drop.patients.appointments.columns.sample import ENOUGH_ROWS, Sample
from protoncap.flows.drop.patients.appointments.columns.titles import Hint, for_patient
from protoncap.flows.drop.patients.appointments.rows.words import ROOM_WORDS
from protoncap.flows.drop.patients.appointments.times import DAY
from protoncap.model.arrays import Floats, Ints, Mask

Positions = Mapping[str, int]
"""By declared column."""

_USUAL_MINUTES = (2, 240)
"""The middle session of any centre takes between these."""
_SLACK = 90
"""Seconds by which two times may differ and still agree."""
_MOST_TRIED = 12
_MOST_ROOMS = 100


@dataclass(frozen=True, eq=False)
class Timing:
    """One reading of `date`, `start`, `end` and `minutes`."""

    sample: Sample
    columns: Positions

    @cached_property
    def start(self) -> Floats:
        """In seconds, or NaN."""
        found = [self.sample.moments(self.columns[n]) for n in ("start", "date") if n in self]
        day = np.where(np.isnan(found[0].day), found[-1].day, found[0].day)
        seconds: Floats = day * DAY + np.nan_to_num(found[0].clock)
        return seconds

    @cached_property
    def is_timed(self) -> bool:
        return bool((self.start % DAY > 0).any())

    @cached_property
    def span(self) -> Floats:
        """Minutes from the start to the end."""
        if "end" not in self:
            return self.sample.blank
        day, clock = self.sample.moments(self.columns["end"])
        end: Floats = np.where(np.isnan(day), self.start // DAY, day) * DAY + clock
        return (end - self.start) / 60

    @cached_property
    def length(self) -> Floats:
        own = self.sample.minutes(self.columns["minutes"]) if "minutes" in self else self.span
        length = np.where(np.isnan(own), self.span, own)
        return np.where((length >= 0) & (length <= 1440) & (self.start > 0), length, np.nan)

    @cached_property
    def readable(self) -> Mask:
        return np.isfinite(self.length)

    @cached_property
    def agreement(self) -> float:
        """The share of rows whose minutes lead from the start to the end."""
        both = self.readable & np.isfinite(self.span) & ("minutes" in self)
        return _share(np.abs(self.length - self.span)[both] * 60 <= _SLACK)

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    def title(self, name: str) -> str:
        return self.sample.titles[self.columns[name]] if name in self else ""

    def faults(self, patient: Ints | None) -> Iterator[tuple[str, str]]:
        """Each column that makes no sense, and why."""
        length = "minutes" if "minutes" in self else "end"
        lengths = self.length[self.readable]
        if "end" in self and _share(self.span[np.isfinite(self.span)] < 0) > 0.5:
            yield "end", "most sessions would end before they start"
        if len(lengths) < ENOUGH_ROWS:
            return
        if not _USUAL_MINUTES[0] <= (usual := np.median(lengths)) <= _USUAL_MINUTES[1]:
            yield length, f"the usual session would take {usual:,.0f} minutes"
        if patient is None:
            return
        rows = np.flatnonzero(self.readable & (patient > 0))
        rows = rows[np.lexsort((self.length[rows], self.start[rows], patient[rows]))]
        again = np.diff(patient[rows]) == 0
        if again.sum() < max(ENOUGH_ROWS, len(rows) / 2):
            return
        if _share(np.diff(self.length[rows])[again] == 1) > 0.6:
            yield length, "it counts a patient's sessions, and is no length"
        days = len(np.unique(patient[rows] * 10**6 + self.start[rows] // DAY))
        if days < 1.3 * len(np.unique(patient[rows])) and len(rows) > 4 * days:
            yield "start" if "start" in self else "date", "a course's sessions would share one day"

    def crowding(self, room: Ints, patient: Ints | None) -> tuple[float, float]:
        """The shares of sessions that begin during another's in that room, and right after it."""
        rows = np.flatnonzero(self.readable & (room > 0))
        rows = rows[np.lexsort((self.start[rows], room[rows]))]
        start = self.start[rows]
        pairs = (np.diff(room[rows]) == 0) & (np.diff(start // DAY) == 0) & self.is_timed
        if patient is not None:
            pairs &= (np.diff(patient[rows]) != 0) | (patient[rows][1:] == 0)
        idle = (np.diff(start) - 60 * self.length[rows][:-1])[pairs]
        return _share(idle < -_SLACK), _share(np.abs(idle) <= _SLACK)

    @cached_property
    def merit(self) -> float:
        """By the rows that it can read, and by its titles. Booked times beat actual ones."""
        start, end = self.title("start") or self.title("date"), self.title("end")
        kinds = {Hint.ACTUAL.fits(title) for title in (start, end) if title}
        return (
            8 * _share(self.readable)
            + 2 * self.is_timed
            + 1.5 * self.agreement
            + (Hint.START.fits(start) or Hint.BOOKED.fits(start))
            + max(Hint.END.fits(end), Hint.LENGTH.fits(self.title("minutes")))
            + 0.4 * sum(map(Hint.BOOKED.fits, (start, end or self.title("minutes"))))
            - 0.4 * sum(kinds)
            - len(kinds)
        )

    def is_part_of(self, other: "Timing") -> bool:
        """Whether the other adds the time of day to this one's date, and reads as many rows."""
        return (
            other.is_timed > self.is_timed
            and self.columns.items() < other.columns.items()
            and _share(other.readable) >= 0.98 * _share(self.readable)
        )

    def differs(self, other: "Timing") -> bool:
        """Whether the choice between the two matters."""
        both = self.readable & other.readable
        ours, theirs = self.length[both].sum(), other.length[both].sum()
        moved = _share(np.abs(self.start - other.start)[both] > 3600)
        return bool(moved > 0.1 or abs(ours - theirs) > 0.1 * max(ours, theirs))


def starts(sample: Sample, settled: Positions, free: Sequence[int]) -> list[Timing]:
    """The readings of `date` and `start` alone, the likeliest first."""
    barred = (Hint.OTHER_TIME, Hint.LENGTH)
    dated = [p for p in free if sample.is_dated(p) and not _fits_any(sample, p, *barred)]
    dated = [p for p in dated if _fits_any(sample, p, Hint.START) or not _is_end(sample, p)]
    own = {name: settled[name] for name in ("date", "start") if name in settled}
    clocks = [own["start"]] if "start" in own else [p for p in dated if _has_clocks(sample, p)]
    days = [own["date"]] if "date" in own else [p for p in dated if sample.moments(p).has_days]
    options = [{"date": p} for p in days if p not in clocks and "start" not in own]
    for p in clocks:
        if sample.moments(p).has_days or not (days or sample.filled(p)):
            options.append(own | {"start": p})
        else:
            options += [{"date": day, "start": p} for day in days if day != p]
    found = [Timing(sample, columns) for columns in options[: _MOST_TRIED**2]]
    found.sort(key=lambda each: -_share(each.start > 0) - each.is_timed)
    return found[:_MOST_TRIED]


def timings(
    beginnings: Sequence[Timing], settled: Positions, free: Sequence[int], patient: Ints | None
) -> list[Timing]:
    """The readings of a start and a length that make sense, the likeliest first."""
    found = []
    own = {name: settled[name] for name in ("end", "minutes") if name in settled}
    for beginning in beginnings:
        sample, columns = beginning.sample, dict(beginning.columns)
        left = [p for p in free if p not in columns.values()]
        options = [own] if own else _lengths(beginning, left)
        for timing in (Timing(sample, columns | option) for option in options):
            is_new = {name for name, p in timing.columns.items() if settled.get(name) != p}
            is_read = timing.readable.sum() >= 0.4 * sample.rows > 0
            if is_new >= {"end", "minutes"} and timing.agreement < 0.9:
                continue
            if not is_new or (is_read and is_new.isdisjoint(dict(timing.faults(patient)))):
                found.append(timing)
    return sorted(found, key=lambda each: -each.merit)[:_MOST_TRIED]


def _lengths(beginning: Timing, free: Sequence[int]) -> list[dict[str, int]]:
    sample = beginning.sample
    ends = [
        p
        for p in free
        if beginning.is_timed
        and sample.is_dated(p)
        and not _fits_any(sample, p, Hint.OTHER_TIME, Hint.LENGTH, Hint.START)
        and _has_clocks(sample, p)
        and _is_usual(Timing(sample, {**beginning.columns, "end": p}).span)
    ]
    figures = [
        p
        for p in free
        if not _fits_any(sample, p, Hint.OTHER_LENGTH)
        and not for_patient(sample.titles[p])
        and (_fits_any(sample, p, Hint.LENGTH) or (sample.is_numeric(p) and sample.counts(p)))
        and _is_usual(sample.minutes(p))
    ]
    both = [{"end": end, "minutes": p} for end in ends for p in figures if p != end]
    return [*({"end": p} for p in ends), *({"minutes": p} for p in figures), *both]


def rooms(sample: Sample, free: Sequence[int], known: Mapping[int, float]) -> dict[int, float]:
    """The columns that may be the room, each with what speaks for it.

    `known` has, by position, the share of cells that are rooms of the drop.
    """
    found = {}
    for p in free:
        title = sample.titles[p]
        if 0 < len(sample.counts(p)) <= _MOST_ROOMS and not sample.is_dated(p):
            look = max(sample.share(p, ROOM_WORDS), known.get(p, 0))
            named = 2 if Hint.ROOM.fits(title) else int(Hint.PLACE.fits(title))
            others = (Hint.STAFF, Hint.CATEGORY, Hint.KIND, Hint.STATUS, Hint.NAME, Hint.PROSE)
            is_other = _fits_any(sample, p, *others) or for_patient(title)
            if named or look > 0.5 or not (is_other or sample.is_numeric(p)):
                merit = named + 3 * look - 0.5 * bool(is_other) - 0.3 * sample.is_numeric(p)
                found[p] = merit + sample.filled(p) / sample.rows - 1
    return dict(sorted(found.items(), key=lambda each: -each[1])[:_MOST_TRIED])


def sense(
    timing: Timing, room: int, merit: float, patient: Ints | None, *, is_told: bool
) -> float | None:
    """How well the two go together. None if they do not.

    A room or a length that no title vouches for must show itself: sessions follow one another.
    """
    sample = timing.sample
    overlap, abutting = timing.crowding(sample.ids(room), patient)
    has_habits = sample.rows >= ENOUGH_ROWS and timing.is_timed
    if merit < 0.5:
        together, _ = timing.crowding(np.ones(sample.rows, dtype=np.int64), patient)
        if not has_habits or overlap > together / 3 or abutting < 0.3:
            return None
    elif merit < 2.5 and has_habits and overlap > 0.6:
        return None
    is_vouched = is_told or "end" in timing or Hint.LENGTH.fits(timing.title("minutes"))
    if not is_vouched and not (has_habits and abutting > 0.4):
        return None
    return timing.merit + merit + abutting - 4 * overlap


def _is_usual(minutes: Floats) -> bool:
    minutes = minutes[np.isfinite(minutes)]
    shortest, longest = _USUAL_MINUTES
    return _share(minutes >= 0) > 0.9 and bool(shortest <= np.median(minutes) <= longest)


def _has_clocks(sample: Sample, position: int) -> bool:
    return sample.moments(position).has_clocks


def _is_end(sample: Sample, position: int) -> bool:
    return Hint.END.fits(sample.titles[position])


def _fits_any(sample: Sample, position: int, *hints: Hint) -> bool:
    return any(hint.fits(sample.titles[position]) for hint in hints)


def _share(marks: Mask) -> float:
    return float(marks.mean()) if len(marks) else 0.0
