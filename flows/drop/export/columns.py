"""Which table to read, and which column is which. Where no reading clearly wins, we ask.

A column's own name and a line of aliases.csv always hold, unless a length fails to fill the step
between starts and another does. In a drop, known headers that suffice are read as they stand, so
that its reading never changes by itself.
"""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from heapq import nlargest
from typing import NoReturn, TypeVar

from protoncap.flows.drop.export import timing
from protoncap.flows.drop.export.plan import LENGTH, ONLY_ROOM, Columns, Request, quoted
from protoncap.flows.drop.export.sample import NO_COLUMN, Sample, Subjects, as_patient
from protoncap.flows.drop.export.table import Table, missing
from protoncap.flows.drop.export.times import TIME_FORMS
from protoncap.flows.drop.export.timing import LENGTHS, TIMES, Positions, Timing
from protoncap.flows.drop.export.words import Hint
from protoncap.flows.drop.patients.safe_wording import shown
from protoncap.flows.sheets.aliases import IGNORE
from protoncap.flows.sheets.names import fold, keyword, quote
from protoncap.flows.sheets.problems import Log, Unreadable

_T = TypeVar("_T")
_CLEAR_LEAD = 0.3
_ROOM = "Room 1"
"""For the one room of an export that names none."""
_LACKS = {
    "start or date": f"no column says when a session starts ({TIME_FORMS})",
    "gantry": "no column names a room that treats one patient at a time (for an export of one "
    f"room, add {quoted([(ONLY_ROOM, _ROOM)])} to aliases.csv)",
    "end or minutes": "no column gives a session's length, or an end that follows its start",
}
_EFFECTS = {
    "status": "statuses. So cancelled and missed sessions count too",
    "category": "categories. So sessions take room minutes alone",
    "patient": "patients' codes. So sessions make up no courses",
}


def judge_columns(tables: Sequence[Table], request: Request) -> tuple[Sample, Columns]:
    """Of the first table whose lengths fill the step best. Raises Unreadable."""

    def filling(sample: Sample) -> int:
        with suppress(Unreadable):
            steps = Timing(sample, _Judging(sample, Log()).positions()).steps
            return steps.is_full * (2 - steps.is_apart)
        return 0

    samples = [Sample(table, request) for table in tables]
    sample = max(samples, key=filling) if samples[1:] else samples[0]
    return sample, _Judging(sample, request.log).columns()


class _Judging:
    def __init__(self, sample: Sample, log: Log) -> None:
        aliases, titles, named = sample.aliases, sample.titles, sample.named
        self._sample, self._warn = sample, partial(log.warn, sample.table.header)
        self._titles = [shown(title, log) for title in titles]
        self._aliased = {name for name, p in named.items() if aliases.header_meanings(titles[p])}
        told = {n: p for n, p in named.items() if n in self._aliased or keyword(titles[p]) == n}
        if (length := sample.request.saved(LENGTH)) and length in map(fold, titles):
            p = list(map(fold, titles)).index(length)
            is_end = sample.is_dated(p) and not sample.fits(p, Hint.LENGTH)
            named = _without(named, LENGTHS)
            told = _without(told, LENGTHS) | {"end" if is_end else "minutes": p}
        if "gantry" not in named and aliases.meanings(ONLY_ROOM):
            told["gantry"] = NO_COLUMN
        self._named, self._told = named | told, told
        unused = [p for p in sample.unnamed if sample.filled(p) and p not in told.values()]
        self._unused = [p for p in unused if not sample.fits(p, Hint.PERSONAL)]

    def positions(self) -> Positions:
        request = self._sample.request
        is_settled = request.known and not missing(self._named, request)
        return self._as_named() if is_settled else self._afresh()

    def columns(self) -> Columns:
        sample, named, found = self._sample, self._named, self.positions()
        dropped = set(_without(named, {*self._told, *found}).values()) - set(found.values())
        judged = sorted({(p, name) for name, p in found.items() - named.items() if p != NO_COLUMN})
        # An alias cannot take a meaning from a column's own name, or from an earlier alias.
        overrules = not self._told.items() <= found.items()
        lines = [
            (LENGTH, self._titles[p]) if overrules and name in LENGTHS else (self._titles[p], name)
            for p, name in (*judged, *((p, IGNORE) for p in sorted(dropped)))
        ]
        room = None
        if found["gantry"] == NO_COLUMN:
            room = (*sample.aliases.meanings(ONLY_ROOM), *sample.known.gantries.values(), _ROOM)[0]
            lines += [(ONLY_ROOM, room)] * ("gantry" not in named)
        if lines and sample.request.known:
            self._warn(
                "the columns were judged by their cells. If that is right, add these lines to "
                f"aliases.csv: {quoted(lines)}."
            )
        untitled = (p for p, title in enumerate(sample.titles) if not title)
        unused = {*sample.unnamed, *sample.named.values(), *untitled} - {*found.values(), *dropped}
        positions = {name: p for name, p in found.items() if p != NO_COLUMN}
        return Columns(positions, room, tuple(sorted(unused)), tuple(lines))

    def _as_named(self) -> Positions:
        """With warnings of what seems wrong, or seems to matter and is not read."""
        sample, named = self._sample, self._named
        free = [*self._unused, named["activity"]] if "activity" in named else self._unused
        if not (free or self._aliased):
            return named
        reading = Timing(sample, named)
        for cause in self._wrong_aliases(reading, self._aliased):
            self._warn(f"{cause} Check aliases.csv.")
        fuller = _with_subjects(reading.plus(**_patient([reading], free)), free)
        for name in (name for name in _EFFECTS if name in fuller and name not in named):
            title = self._titles[p := fuller[name]]
            # A category is worth a warning only if the drop could place its cells.
            if name != "category" or sample.known_share(p, sample.known.categories):
                self._warn(
                    f"the column {quote(title)} is not read as {name}, though it seems to hold "
                    f"{_EFFECTS[name]}. Add {quoted([(title, name)])} to aliases.csv."
                )
        return named

    def _afresh(self) -> Positions:
        """Known headers are believed, unless they make no sense and another reading does."""
        named, told = self._named, self._told
        try:
            found = self._completed(named)
        except Unreadable:
            found = self._completed(told)
        if found.faults.keys() - told.keys():
            with suppress(Unreadable):
                found = min(found, self._completed(told), key=lambda each: len(each.faults))
        if causes := self._wrong_aliases(found, self._aliased - {"gantry"}):
            these = "those lines" if causes[1:] else "that line"
            self._refuse(*causes, f"Take {these} out of aliases.csv, and the cells will tell.")
        if found.steps.is_doubtful and not self._sample.request.saved(LENGTH):
            with suppress(Unreadable):
                other = self._completed(_without(found.columns, TIMES) | _without(told, LENGTHS))
                found = other if other.steps.beats(found.steps) else found
        for name, why in _without(found.faults, ["gantry"]).items():
            title = quote(self._titles[found.columns[name]])
            self._warn(f"{title} is read as {name}, though {why}.")
        return found.columns

    def _wrong_aliases(self, reading: Timing, names: Collection[str]) -> list[str]:
        return [
            f"{quote(self._titles[reading.columns[name]])} cannot be {name}: {why}."
            for name, why in (reading.faults.items() if names else ())
            if name in names
        ]

    def _completed(self, settled: Positions) -> Timing:
        sample = self._sample
        free = [p for p in (*self._named.values(), *self._unused) if p not in settled.values()]
        if not sample.rows and not missing(settled, sample.request):
            return Timing(sample, settled)
        if not (starts := timing.starts(sample, settled, free)):
            self._lack("start or date")
        patient = _patient(starts, free)
        starts, settled = [start.plus(**patient) for start in starts], {**settled, **patient}
        best = self._winner(starts, settled, [p for p in free if p not in patient.values()])
        # An activity that is named after the site is the category.
        if "activity" in self._named and "activity" not in self._aliased:
            free.append(self._named["activity"])
        return Timing(sample, _with_subjects(best, free))

    def _winner(self, starts: list[Timing], settled: Positions, free: list[int]) -> Timing:
        """With the best length and room. Failing those, there may be one room, or no length."""
        every = (each for start in starts for each in timing.with_lengths(start, settled, free))
        readings = nlargest(timing.MOST_TRIED, every, key=lambda each: each.merit)

        def scores(tried: Iterable[Timing], rooms: Mapping[int, float]) -> dict[Timing, float]:
            pairs = (
                (each.plus(gantry=room), merit)
                for each in tried
                for room, merit in rooms.items()
                if room not in _without(each.columns, ["gantry"]).values()
            )
            is_told = "minutes" in settled
            return {
                r: s for r, merit in pairs if (s := r.score(merit, is_told=is_told)) is not None
            }

        has_room = "gantry" in settled
        rooms = {settled["gantry"]: 3.0} if has_room else timing.rooms(self._sample, free)
        may_be_one = not has_room and len(self._sample.known.gantries) <= 1
        scored = (
            scores(readings, rooms)
            or scores(readings, {NO_COLUMN: 0} if may_be_one else {})
            or scores((start for start in starts if not start.has_length), rooms)
        )
        if not scored:
            has_length = any(
                r.title("end") or Hint.LENGTH.fits(r.title("minutes")) for r in readings
            )
            is_room = (has_length or "minutes" in settled) and not has_room
            self._lack("gantry" if is_room else "end or minutes")
        left = [each for each in scored if not any(map(each.gives_way, scored))]
        best, *others = sorted(left, key=lambda each: -scored[each])
        for other in others:
            if scored[other] > scored[best] - _CLEAR_LEAD and best.differs(other):
                ours, theirs = best.columns.items(), other.columns.items()
                one, two = (
                    quoted((self._titles[p], name) for name, p in sorted(only) if p != NO_COLUMN)
                    for only in (ours - theirs or ours, theirs - ours or theirs)
                )
                self._refuse(
                    "the columns can be read in two ways, and both make sense. Which is right?",
                    f"Put in aliases.csv either {one}, or {two}.",
                )
        return best

    def _lack(self, need: str) -> NoReturn:
        advice = "Add it to the export, or say in aliases.csv which header means it."
        self._refuse(f"the column {need} is missing: {_LACKS[need]}.", advice)

    def _refuse(self, *sentences: str) -> NoReturn:
        raise Unreadable(" ".join(sentences), self._sample.table.header.line) from None


def _patient(starts: Sequence[Timing], free: Sequence[int]) -> Positions:
    """By the first start under which patients come back. Another may be a whole course's."""
    for start in starts if "patient" not in starts[0].columns else ():
        if found := _with_best({}, "patient", free, partial(as_patient, start.sample, start.start)):
            return found
    return {}


def _with_subjects(reading: Timing, free: Sequence[int]) -> Positions:
    merits = Subjects(reading.sample, reading.start, reading.patient)
    found = _with_best(reading.columns, "status", free, merits.status)
    found = _with_best(found, "referred", free, merits.referred)
    others = _with_best(_without(found, ["activity"]), "category", free, merits.category)
    is_taken = found.get("activity") == others.get("category")
    return _with_best(
        others if is_taken else {**found, **others}, "activity", free, merits.activity
    )


def _without(found: Mapping[str, _T], names: Collection[str]) -> dict[str, _T]:
    return {name: each for name, each in found.items() if name not in names}


def _with_best(
    found: Positions, name: str, free: Sequence[int], merit: Callable[[int], float]
) -> Positions:
    merits = {p: merit(p) for p in free if p not in found.values() and name not in found}
    best = max(merits, key=merits.__getitem__, default=None)
    return found if best is None or not merits[best] else {**found, name: best}
