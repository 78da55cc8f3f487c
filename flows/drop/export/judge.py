"""Completes the reading plan: which rows no longer stand, and which are no treatments.

What aliases.csv has saved is followed. The rest is guessed, and marked as a guess.
"""

import re
from collections.abc import Collection, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
import polars as pl

from protoncap.flows.drop.export import habits, words
from protoncap.flows.drop.export.labels import ASK_CHECK, SHARED_BY_PATIENTS, Labels
from protoncap.flows.drop.export.plan import KEEP, LENGTH, STEP, Kind, Plan, Rule, Verdict, any_of
from protoncap.flows.drop.export.rows import IS_TEST, with_names, without_codes
from protoncap.flows.drop.export.sample import BLANKS, Sample
from protoncap.flows.drop.export.sessions import is_superseded
from protoncap.flows.drop.export.times import DAY
from protoncap.flows.drop.export.timing import LENGTHS, Timing, steps, steps_of
from protoncap.flows.drop.export.words import Hint
from protoncap.flows.drop.known_names import Known
from protoncap.flows.drop.patients.safe_wording import shown
from protoncap.flows.sheets.names import fold, keyword, quote, tidy
from protoncap.model.arrays import Mask

_FILLED, _ABOVE_0, _YES = "filled", "above 0", "yes"
_FLAGS = re.compile(r"(is)?(suppressed|deleted|cancell?ed|voided)(flag)?$")
_STATES = re.compile(r"(object|resource)status$")
_OF_THE_ROW = re.compile(
    r"(is|appt|appointment|sch|scheduled?|activity|instance|session|booking|slot|row|record|sa)*"
    r"((object|resource)status|suppressed|deleted|cancell?ed|voided)(flag)?"
)
"""Any other flag, such as `ReminderSuppressed`, may be about something else."""
_VERSIONS = re.compile(r"(sch|schedule)?version")
_MOSAIQ = {"appdttm", "schid", "schsetid", "patid1", "suppressed", "durationtime"}
"""Under these headers the row that stands has version 0. Other systems may count a row's edits."""
_VACATED = ("cancelled", "missed", "down", words.IGNORED)
_MOST_MARKS, _LEAST_MARKED, _MOST_MARKED = 8, 20, 0.4
_CROWDED, _RELIEF = 0.03, 4
"""Where over this share of sessions overlap, dead rows must explain all but one part in so many."""
_EXTRA = 0.3
"""Marked rows are extra if this share of them have a row that stands on their patient's day."""


class Mark(NamedTuple):
    """A cell that may mark a row that no longer stands: a deleted one, or an old version."""

    position: int
    title: str
    cell: str
    """A text, or one of "filled", "above 0" and "yes"."""
    is_sure: bool = False
    by_overlaps: bool = False
    """Whether nothing but the overlaps in the rooms speaks for it."""

    @property
    def name(self) -> str:
        return f"{self.title or f'column {self.position + 1}'} is {self.cell}"

    @property
    def column(self) -> str:
        return f"mark {self.position} {fold(self.cell)}."

    @property
    def holds(self) -> pl.Expr:
        cell = pl.col(str(self.position))
        tests = {
            _FILLED: ~cell.is_in(BLANKS),
            _ABOVE_0: cell.cast(pl.Float32, strict=False) > 0,
            _YES: cell.str.to_lowercase().is_in(["1", "-1", "1.0", "true", "yes", "y"]),
        }
        is_text = cell.str.to_lowercase() == self.cell.lower()
        return tests.get(fold(self.cell), is_text).fill_null(False)


def find_marks(labels: Labels) -> list[Mark]:
    """Those that aliases.csv saves, those that a header suggests, and one that overlaps show."""
    sample, columns = labels.sample, labels.columns
    told = [tidy(name) for name, means in sample.aliases.pairs if fold(means) == Verdict.DELETED]
    marks: dict[str, Mark] = {}
    for p in columns.unused:
        title, mark = keyword(sample.titles[p]), partial(Mark, p, sample.titles[p])
        start, is_sure = mark("").name, bool(_OF_THE_ROW.fullmatch(title))
        found = []
        if _STATES.search(title) or set(map(fold, sample.counts(p))) == {"active", "deleted"}:
            found = [mark("Deleted", is_sure), mark("Cancelled", is_sure)]
        elif _FLAGS.search(title):
            found = [mark(_YES, is_sure)]
        elif _VERSIONS.fullmatch(title):
            found = [mark(_ABOVE_0, not _MOSAIQ.isdisjoint(map(keyword, sample.titles)))]
        found += [mark(n[len(start) :], True) for n in told if n.lower().startswith(start.lower())]
        marks |= {each.column: each for each in found}
    if other := _mark_by_overlaps(labels, marks.values()):
        marks.setdefault(other.column, other)
    return [mark for mark in marks.values() if sample.request.saved(mark.name) != KEEP]


def _mark_by_overlaps(labels: Labels, marks: Collection[Mark]) -> Mark | None:
    """None of its rows was done, and only without them does a room treat one patient at a time."""
    sample, columns = labels.sample, labels.columns
    if not columns.unused or sample.rows < _LEAST_MARKED / _MOST_MARKED:
        return None
    reading, column = Timing(sample, columns.positions), columns.positions.get
    room, patient = reading.room, reading.patient

    def rows(*marks: Mark) -> Mask:
        is_marked = pl.any_horizontal(False, *(mark.holds for mark in marks))
        return sample.frame.with_columns(mark=is_marked)["mark"].to_numpy()

    def overlapping(these: Mask) -> float:
        return steps(reading.start, reading.length, room * these, patient).overlapping

    status = partial(words.status_meaning, aliases=sample.aliases)
    in_room = sample.having(column("gantry"), partial(re.search, words.ROOM_WORDS))
    stands = ~rows(*(mark for mark in marks if mark.is_sure or mark.cell == _ABOVE_0))
    stands &= in_room if in_room.any() else ~sample.having(column("gantry"), words.is_elsewhere)
    stands &= ~sample.having(column("activity"), words.is_aside)
    stands &= ~sample.having(column("status"), lambda text: status(text) in _VACATED)
    is_done = sample.having(column("status"), lambda text: status(text) == "done")
    for p in columns.unused if (crowded := overlapping(stands)) >= _CROWDED else ():
        is_few = len(sample.counts(p)) <= _MOST_MARKS and not sample.fits(p, Hint.NAME)
        for cell in (*(sample.counts(p) if is_few else ()), _FILLED):
            marked = rows(mark := Mark(p, sample.titles[p], cell, by_overlaps=True)) & stands
            shares = np.bincount(room, marked) / np.maximum(np.bincount(room, stands), 1)
            if (
                marked.sum() >= _LEAST_MARKED
                and not 0 < np.count_nonzero(np.unique(patient[marked])) < SHARED_BY_PATIENTS
                and shares.max() <= _MOST_MARKED
                and is_done[marked].mean() < 0.05
                and overlapping(stands & ~marked) < crowded / _RELIEF
            ):
                return mark
    return None


def judge(rows: pl.DataFrame, marks: list[Mark], labels: Labels) -> Plan:
    """Each guess looks only at the rows that the rules before it leave. Raises Unreadable."""
    sample, request = labels.sample, labels.sample.request
    aliases, has_drop = request.aliases, request.known is not None
    rows = rows.filter(~IS_TEST | has_drop)
    rules = list(_dead(rows, marks, sample))
    names = request.known or Known(*(_aliased(rows[n], sample) for n in ("category", "gantry")))
    fixed = tuple(names.categories.values())
    rows = with_names(rows.filter(~any_of(rules)), names, aliases).filter(~pl.col("is_ignored"))
    is_known = partial(aliases.resolve, known=names.gantries)
    if lists := habits.rooms_in_lists(rows.filter("stands"), is_known):
        rows = with_names(rows.with_columns(pl.col("gantry").replace(lists)), names, aliases)

    live = rows.filter("stands")
    asides = _on_cells(rows, "activity", habits.asides(live, "activity"), labels)
    texts = habits.asides(live, "category")
    if live["category_means"].has_nulls():
        texts += habits.companions(live.filter(~pl.col("category").is_in(texts)))
    asides += _on_cells(rows, "category", texts, labels)
    rows = rows.with_columns(is_aside=any_of(asides) & pl.col("activity_means").is_null())
    places = _on_cells(rows, "gantry", habits.no_rooms(rows.filter("stands"), has_drop), labels)
    rows = rows.filter(~any_of(places))
    dummies = [
        Rule(Verdict.TEST_PATIENT, "patient", codes, (str(kind),), not request.saved(kind))
        for kind, codes in habits.dummies(rows.filter("stands", ~pl.col("is_aside")), has_drop)
        if codes and request.saved(kind) != KEEP
    ]
    by_step, blanked = _by_step(rows.filter("stands"), labels), 0
    if not has_drop:
        rows = rows.filter(~any_of(dummies), ~pl.col("is_aside"))
        codes = rows.filter("stands")["patient"]
        if 0 < 2 * codes.count() < len(codes):
            blanked, rows = codes.null_count(), without_codes(rows)
        names = labels.names(rows, names)
    rules += [*asides, *places, *dummies]
    return Plan(labels.columns, tuple(rules), lists, names, fixed, blanked, by_step)


def _aliased(cells: pl.Series, sample: Sample) -> dict[str, str]:
    """With no drop to go by, the names that aliases.csv gives these cells, by folded name."""
    texts = [tidy(text) for text in cells.drop_nulls().unique(maintain_order=True)]
    texts += map(words.plain_label, texts[:]) if cells.name == "category" else ()
    texts = [t for t in texts if not (sample.aliases.ignores(t) or sample.request.saved(t))]
    meant = [meanings[0] for text in texts if (meanings := sample.aliases.meanings(text))]
    return {fold(name): name for name in reversed(meant)}


def _dead(rows: pl.DataFrame, marks: list[Mark], sample: Sample) -> Iterator[Rule]:
    """A mark that is not sure counts only if its rows are extra. They may be real bookings."""
    log = sample.request.log
    for mark in marks:
        stands, marked = ~pl.col(mark.column), rows[mark.column]
        if not marked.any() or (mark.cell == _ABOVE_0 and marked.all()):
            continue
        in_slot = stands.any().over("gantry", "start")
        that_day = stands.any().over("patient", pl.col("start") // DAY)
        is_extra = pl.when(pl.col("patient").is_null()).then(in_slot).otherwise(that_day)
        is_dead = mark.is_sure or rows.select(is_extra.filter(~stands).mean() > _EXTRA).item()
        if mark.by_overlaps:
            log.warn(
                sample.table.header,
                f"{quote(shown(mark.name, log))} seems to mark rows that no longer stand, since "
                "only without them does a room treat one patient at a time. They "
                f"{'are left out' if is_dead else 'still count'}. In aliases.csv, give that name "
                f"the meaning {Verdict.DELETED} or {KEEP}.{ASK_CHECK * log.discreet}",
            )
        if is_dead:
            is_guess = not (mark.is_sure or mark.by_overlaps)  # The second has had its warning.
            yield Rule(Verdict.DELETED, mark.column, ("true",), (mark.name,), is_guess)
            rows = rows.filter(stands)


def _on_cells(rows: pl.DataFrame, column: str, guessed: list[str], labels: Labels) -> list[Rule]:
    """Rules for unknown places or activities: those saved, those guessed, and the nameless."""
    saved, is_place = labels.sample.request.saved, column == "gantry"
    verdict = Verdict.NO_ROOM if is_place else Verdict.NO_TREATMENT
    kind = Kind.PLACES if is_place else Kind.ACTIVITIES
    cells = set(rows[column].filter(rows[f"{column}_means"].is_null()).unique().fill_null(""))
    guessed = [text for text in guessed if text in cells and not saved(text)]
    named = labels.shared(rows, column, [t for t in guessed if not is_place or words.is_place(t)])
    rest = [text for text in guessed if text not in named and saved(kind) != KEEP]
    rules = (
        Rule(verdict, column, tuple(text for text in cells if saved(text) == verdict), (), False),
        Rule(verdict, column, tuple(named), tuple(map(tidy, named)), True),
        Rule(verdict, column, tuple(rest), (str(kind),), not saved(kind)),
    )
    return [rule for rule in rules if rule.cells]


def _by_step(rows: pl.DataFrame, labels: Labels) -> tuple[tuple[str, bool], ...]:
    """As `Plan.by_step`. One room, or the past, may have the beam's times and the rest slots."""
    request, told = labels.sample.request, labels.sample.request.saved(LENGTH)
    rows = rows.select("line", "start", "length", "gantry", "patient", "status_means", "ahead")
    rows = rows.filter(~is_superseded(rows, labels.sample.table.parts)).drop_nulls("gantry")
    keys = (("gantry", "ahead"), ("gantry",), ("ahead",))
    own = {key: steps_of(some) for by in keys for key, some in rows.group_by(by)}
    found, whole = {}, steps_of(rows)
    for room, ahead in rows.select(keys[0]).unique(maintain_order=True).rows():
        nearest = (own[room, ahead], own[room,], own[ahead,])
        found[room, ahead] = next((each for each in nearest if each.step > 0), whole)
    has_lengths = any(name in labels.columns.positions for name in LENGTHS)
    no_slots = tuple(part for part in found if found[part].is_apart or not found[part].is_full)
    if told == STEP:
        return no_slots
    short = [each for each in found.values() if each.is_short or not has_lengths]
    if not short or (told == KEEP and has_lengths):
        return ()
    usual, is_kept = short[0], request.known and has_lengths
    given = f"last {usual.length:.3g} minutes" if has_lengths else "have no length"
    outcome = "The rooms look emptier than they are" if is_kept else "Each now lasts until the next"
    request.log.warn(
        labels.sample.table.header,
        f"sessions {given}, but in a busy room they start {usual.step:.3g} minutes apart. "
        f"{outcome}. Export the booked slots if you can. In aliases.csv, give {quote(LENGTH)} the "
        f"meaning {quote(STEP)} to count the time to the next start, or else {quote(KEEP)}.",
    )
    return () if is_kept else no_slots
