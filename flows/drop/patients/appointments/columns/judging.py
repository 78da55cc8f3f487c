"""Settles the columns: where one reading clearly wins it is used, and where none does we ask.

A column's own name and a line of aliases.csv always hold. In a drop, known headers that suffice
are read as they stand, so that its reading never changes by itself.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

from protoncap.flows.drop.known_names import Known
from protoncap.flows.drop.patients.appointments.columns import timing
from protoncap.flows.drop.patients.appointments.columns.sample import ENOUGH_ROWS, Sample
from protoncap.flows.drop.patients.appointments.columns.subjects import Subjects, as_patient
from protoncap.flows.drop.patients.appointments.columns.timing import Positions, Timing
from protoncap.flows.drop.patients.appointments.columns.titles import Hint
from protoncap.flows.drop.patients.appointments.heading import missing, named_columns
from protoncap.flows.drop.patients.appointments.table import Table
from protoncap.flows.drop.patients.safe_wording import shown
from protoncap.flows.drop.tables.aliases import alias_line
from protoncap.flows.sheets.aliases import IGNORE, Aliases
from protoncap.flows.sheets.formats.grid import Row
from protoncap.flows.sheets.names import keyword, listing, quote
from protoncap.flows.sheets.problems import Log, Unreadable
from protoncap.model.arrays import Ints

_CLEAR_LEAD = 0.3
_TIMES = ("date", "start", "end", "minutes")
_LACKS = {
    "start or date": "no column says when a session starts",
    "gantry": "no column names a room that treats one patient at a time",
    "end or minutes": "no column gives a session's length, or an end that follows its start",
}
_EFFECTS = {
    "status": "statuses. So cancelled and missed sessions count too",
    "category": "categories. So sessions take room minutes alone",
    "patient": "patients' codes. So sessions make up no courses",
}


class Columns(NamedTuple):
    positions: Positions
    judged: tuple[tuple[str, str], ...]
    """The lines of aliases.csv that give this reading with no judging."""
    unused: tuple[int, ...]
    """The other positions that no alias silences."""
    sample: Sample


class _Unclear(Exception):
    """The columns cannot be told apart. The message is the refusal to give."""


def judge(table: Table, known: Known | None, aliases: Aliases, log: Log) -> Columns:
    """Find an export's header, and match it to the declared columns. Raises Unreadable."""
    titles, line = table.titles, table.header.line or 1
    named, unused = named_columns(Row(line, titles), aliases)
    sample = Sample(table)
    judging = _Judging(sample, named, unused, known, aliases, log)
    try:
        is_settled = known is not None and not missing(named)
        found = judging.as_named(table) if is_settled else judging.afresh(table)
    except _Unclear as error:
        raise Unreadable(str(error), line) from None
    dropped = [p for name, p in named.items() if name not in found and p not in found.values()]
    judged = sorted(
        [(p, name) for name, p in found.items() if named.get(name) != p]
        + [(p, IGNORE) for p in dropped]
    )
    if judged and known:
        log.warn(
            table.header,
            "the columns were judged by their cells. If that is right, add these lines to "
            f"aliases.csv: {judging.lines(judged)}.",
        )
    untitled = [p for p, title in enumerate(titles) if not title]
    left = sorted({*unused, *untitled, *named.values()} - {*found.values(), *dropped})
    return Columns(found, tuple((titles[p], name) for p, name in judged), tuple(left), sample)


class _Judging:
    def __init__(
        self,
        sample: Sample,
        named: dict[str, int],
        unused: Sequence[int],
        known: Known | None,
        aliases: Aliases,
        log: Log,
    ) -> None:
        self._sample, self._named, self._aliases, self._log = sample, named, aliases, log
        self._known, self._has_drop = known or Known({}, {}), known is not None
        titles = sample.titles
        self._unused = [p for p in unused if sample.filled(p) and not Hint.PERSONAL.fits(titles[p])]
        self._aliased = {name for name, p in named.items() if aliases.header_meanings(titles[p])}
        own = {name for name, p in named.items() if keyword(titles[p]) == name}
        self._told = {name: named[name] for name in own | self._aliased}

    def as_named(self, table: Table) -> Positions:
        """With warnings of what seems wrong, or seems to matter and is not read."""
        named = self._named
        free = [*self._unused, named["activity"]] if "activity" in named else self._unused
        if not (free or self._aliased):
            return named
        for name, why in self._faults(named).items() if self._aliased else ():
            if name in self._aliased:
                self._log.warn(table.header, f"{self._cannot_be(name, why)} Check aliases.csv.")
        start = Timing(self._sample, named)
        fuller = self._with_subjects(self._with_patient(named, [start], free), start, free)
        for name, effect in _EFFECTS.items():
            if name in fuller and name not in named and self._is_plain(name, fuller[name]):
                self._log.warn(
                    table.header,
                    f"the column {self._title(fuller[name])} is not read as {name}, though it "
                    f"seems to hold {effect}. Add {self.lines([(fuller[name], name)])} to "
                    "aliases.csv.",
                )
        return named

    def afresh(self, table: Table) -> Positions:
        """Known headers are believed, unless they make no sense and another reading does."""
        try:
            found = self._completed(self._named)
        except _Unclear:
            if self._told == self._named:
                raise
            return self._refusing_wrong_aliases(self._completed(self._told))
        if self._faults(found).keys() - self._told.keys():
            try:
                other = self._completed(self._told)
                found = other if len(self._faults(other)) < len(self._faults(found)) else found
            except _Unclear:
                pass
        for name, why in self._faults(self._refusing_wrong_aliases(found)).items():
            if name != "gantry":
                title = self._title(found[name])
                self._log.warn(table.header, f"{title} is read as {name}, though {why}.")
        return found

    def lines(self, meanings: Sequence[tuple[int, str]]) -> str:
        titles = self._sample.titles
        lines = [quote(alias_line(shown(titles[p], self._log), name)) for p, name in meanings]
        return listing(lines, 20)

    def _refusing_wrong_aliases(self, found: Positions) -> Positions:
        wrong = {
            n: why for n, why in self._faults(found).items() if n in self._aliased - {"gantry"}
        }
        if wrong:
            causes = " ".join(self._cannot_be(name, why) for name, why in wrong.items())
            these = "those lines" if len(wrong) > 1 else "that line"
            raise _Unclear(f"{causes} Take {these} out of aliases.csv, and the cells will tell.")
        return found

    def _cannot_be(self, name: str, why: str) -> str:
        return f"{self._title(self._named[name])} cannot be {name}: {why}."

    def _faults(self, found: Positions) -> dict[str, str]:
        sample, patient = self._sample, self._patient(found)
        reading = Timing(sample, {name: found[name] for name in _TIMES if name in found})
        faults = dict(reading.faults(patient))
        if sample.rows < ENOUGH_ROWS:
            return faults
        if "end" in reading and "minutes" in reading and 0 < reading.agreement < 0.2:
            faults.setdefault("minutes", "it does not lead from the start to the end")
        if reading.crowding(sample.ids(found["gantry"]), patient)[0] > 0.5:
            faults["gantry"] = "a room would treat several patients at once"
        return faults

    def _completed(self, settled: Positions) -> Positions:
        sample = self._sample
        free = [p for p in (*self._named.values(), *self._unused) if p not in settled.values()]
        if not sample.rows and not missing(dict(settled)):
            return settled
        beginnings = timing.starts(sample, settled, free)
        if not beginnings:
            raise self._lacking("start or date")
        found = self._with_patient(settled, beginnings, free)
        free = [p for p in free if p not in found.values()]
        readings = timing.timings(beginnings, settled, free, self._patient(found))
        best, room = self._winner(readings, found, free)
        found = {**found, **best.columns, "gantry": room}
        # An activity that is named after the site is the category.
        if "activity" in self._named and "activity" not in self._aliased:
            free.append(self._named["activity"])
        return self._with_subjects(found, best, free)

    def _winner(
        self, readings: Sequence[Timing], settled: Positions, free: Sequence[int]
    ) -> tuple[Timing, int]:
        sample, patient = self._sample, self._patient(settled)
        if "gantry" in settled:
            rooms = {settled["gantry"]: 3.0}
        else:
            rooms = timing.rooms(sample, free, {p: self._known_rooms(p) for p in free})
        scored = []
        for reading in readings:
            is_told = "minutes" in settled
            for room, merit in rooms.items():
                if room not in reading.columns.values():
                    score = timing.sense(reading, room, merit, patient, is_told=is_told)
                    scored += [] if score is None else [(score, reading, room)]
        if not scored:
            has_length = any("end" in r or Hint.LENGTH.fits(r.title("minutes")) for r in readings)
            is_room = (has_length or "minutes" in settled) and "gantry" not in settled
            raise self._lacking("gantry" if is_room else "end or minutes")
        # With no times of day nothing can overlap, which is no merit.
        scored = [each for each in scored if not any(each[1].is_part_of(r) for _, r, _ in scored)]
        (most, best, room), *others = sorted(scored, key=lambda each: -each[0])
        for score, reading, other in others:
            if score > most - _CLEAR_LEAD and (best.differs(reading) or self._part(room, other)):
                ours = {*best.columns.items(), ("gantry", room)}
                theirs = {*reading.columns.items(), ("gantry", other)}
                one, two = (
                    self.lines(sorted((p, name) for name, p in only))
                    for only in (ours - theirs or ours, theirs - ours or theirs)
                )
                raise _Unclear(
                    "the columns can be read in two ways, and both make sense. Which is right? "
                    f"Put in aliases.csv either {one}, or {two}."
                )
        return best, room

    def _with_patient(
        self, settled: Positions, starts: Sequence[Timing], free: Sequence[int]
    ) -> Positions:
        """By the first start under which patients come back. One may be a whole course's."""
        for start in starts:
            merit = partial(as_patient, self._sample, start=start.start)
            if "patient" in (found := _with_best(settled, "patient", free, merit)):
                return found
        return settled

    def _with_subjects(self, found: Positions, start: Timing, free: Sequence[int]) -> Positions:
        judge = Subjects(
            self._sample, self._aliases, self._known.categories, start.start, self._patient(found)
        )
        found = _with_best(found, "status", free, judge.status)
        found = _with_best(found, "referred", free, judge.referred)
        others = {name: p for name, p in found.items() if name != "activity"}
        found = {**found, **_with_best(others, "category", free, judge.category)}
        if found.get("activity", -1) == found.get("category"):
            found = {name: p for name, p in found.items() if name != "activity"}
        return _with_best(found, "activity", free, judge.activity)

    def _is_plain(self, name: str, position: int) -> bool:
        """A category is worth a warning only if the drop could place its cells."""
        counts, kinds = self._sample.counts(position), self._known.categories
        return name != "category" or any(self._aliases.resolve(text, kinds) for text in counts)

    def _known_rooms(self, position: int) -> float:
        counts, rooms = self._sample.counts(position), self._known.gantries
        ours = sum(n for text, n in counts.items() if self._aliases.resolve(text, rooms))
        return ours / max(self._sample.rows, 1)

    def _part(self, one: int, other: int) -> bool:
        """Whether two columns group the rows differently, as a room's name and number do not."""
        ids = self._sample.ids
        pairs = set(zip(ids(one).tolist(), ids(other).tolist(), strict=True))
        return len(pairs) > min(len(set(ids(p).tolist())) for p in (one, other))

    def _patient(self, found: Mapping[str, int]) -> Ints | None:
        return self._sample.ids(found["patient"]) if "patient" in found else None

    def _title(self, position: int) -> str:
        return quote(shown(self._sample.titles[position], self._log))

    def _lacking(self, need: str) -> _Unclear:
        return _Unclear(
            f"the column {need} is missing: {_LACKS[need]}. Add it to the export, or say in "
            "aliases.csv which header means it."
        )


def _with_best(
    found: Positions, name: str, free: Sequence[int], merit: Callable[[int], float]
) -> Positions:
    if name in found:
        return found
    merits = {p: merit(p) for p in free if p not in found.values()}
    best = max(merits, key=merits.__getitem__, default=None)
    return found if best is None or not merits[best] else {**found, name: best}
