"""Carries out a reading plan, and counts each row that it leaves out under one cause.

An export is nobody's to edit, so a few rows that cannot be used are skipped with a warning.
"""

import re
from collections.abc import Collection

import polars as pl

from protoncap.flows.drop.export import sessions, words
from protoncap.flows.drop.export.labels import ASK_CHECK, Labels
from protoncap.flows.drop.export.plan import KEEP, Cause, Kind, Plan, Rule, Verdict, any_of
from protoncap.flows.drop.export.rows import IS_TEST, each_once, with_names, without_codes
from protoncap.flows.drop.export.splitting import LINE, MISSHAPEN, OVERFULL
from protoncap.flows.drop.export.times import TIME_FORMS
from protoncap.flows.drop.patients.safe_wording import is_slip_of
from protoncap.flows.drop.tables.aliases import alias_line
from protoncap.flows.sheets.aliases import IGNORE
from protoncap.flows.sheets.names import fold, listing, nearest, quote, tidy
from protoncap.model.words import counted

_MOST_SKIPPED = 0.02
_MOST_RARE = 0.1
"""With more of the rows in places that are hardly used, the column is probably no room."""
_LENGTH_FORMS = "write it like 20 or 0:20, or give an end with its time"


_IS_ASIDE, _MEANS = pl.col("is_aside"), pl.col("status_means")
_GUESSES = {
    Verdict.DELETED: (Cause.DELETED, "deleted, or old versions"),
    Verdict.NO_ROOM: (Cause.ELSEWHERE, "in no treatment room"),
    Verdict.NO_TREATMENT: (Cause.OUTSIDE, "no treatment, and outside their room's day"),
    Verdict.TEST_PATIENT: (Cause.OUTSIDE, "a test patient's, and outside their room's day"),
}
"""Where each verdict takes minutes out, and how a warning says so."""
_FLAWS = (
    (None, pl.col(MISSHAPEN), "too many cells, an unclosed quotation mark or a cut-off end"),
    ("start", pl.col("contrary"), "the day and the month in the other order than most dates"),
    (
        "start",
        pl.col("ambiguous") & pl.any_horizontal(pl.col("start", "length").is_null()),
        "an ambiguous date, where no other settles whether the day or the month is first",
    ),
    ("start", pl.col("start").is_null(), f"no start that can be read ({TIME_FORMS})"),
    ("minutes", pl.col("length").is_null(), f"no length from 0 to 1,440 minutes ({_LENGTH_FORMS})"),
    ("gantry", pl.col("gantry").is_null(), "no room"),
    ("gantry", pl.col("gantry_means").is_null(), "an unknown room"),
    ("status", pl.col("status").is_not_null() & _MEANS.is_null(), "an unknown status"),
)
"""The reasons to skip a row, each with its column. The first that holds is the one counted."""
_FIRST = pl.coalesce(pl.when(holds).then(n) for n, (_, holds, _) in enumerate(_FLAWS))
_FLAW = pl.when(pl.col(OVERFULL) & _FIRST.is_not_null()).then(0).otherwise(_FIRST).alias("flaw")
"""Null for a sound row. In one with too many cells, those are to blame for any other flaw."""


class Applying:
    def __init__(self, rows: pl.DataFrame, plan: Plan, labels: Labels) -> None:
        self._rows, self._plan, self._labels = rows, plan, labels
        self._request, self._place = labels.sample.request, labels.sample.table.place
        self._log, self._has_drop = self._request.log, self._request.known is not None
        self._reading = self._request.reading
        self._guessed: dict[Rule, list[int]] = {}
        """The lines of the bookings that each guess is about."""

    def sessions(self) -> pl.DataFrame | None:
        """None after a fault."""
        self._follow_rules()
        if not self._skip_flawed():
            return None
        self._settle_categories()
        other = each_once(self._rows["category"], lambda text: fold(text) or None)
        stepped = ((pl.col("gantry") == g) & (pl.col("ahead") == a) for g, a in self._plan.by_step)
        self._rows = self._rows.select(
            *(LINE, "start", "end", "minutes", "length", "referred", "code", "patient", "is_aside"),
            "ahead",
            by_step=pl.any_horizontal(False, *stepped),
            gantry="gantry_means",
            category="category_means",
            status=pl.when(_MEANS != words.UNSAID).then("status_means"),
            other=pl.when(pl.col("category_means").is_null()).then(other),
        )
        self._keep(Cause.REPEATED, sessions.without_repeats(self._rows))
        self._keep(Cause.JOINED, sessions.joined(self._rows))
        if self._plan.by_step:
            self._rows = sessions.lengthened(self._rows, pl.col("by_step") & ~_IS_ASIDE)
        if not self._has_drop:
            self._leave(Cause.ASIDE, _IS_ASIDE)
            return self._rows
        nobodys = pl.when(~_IS_ASIDE).then(pl.col("patient", "code", "category", "other"))
        self._rows = sessions.without_past_tests(self._rows.with_columns(nobodys))
        if self._request.saved(Kind.BLOCKS) != KEEP:
            self._keep(Cause.OUTSIDE, sessions.within_the_day(self._rows, self._request.hours))
        return self._rows

    def _follow_rules(self) -> None:
        """Rows that are no treatment stay for now as `is_aside`: they may be part of a session."""
        plan, aliases = self._plan, self._request.aliases
        if plan.rooms_in_lists:
            self._rows = self._rows.with_columns(pl.col("gantry").replace(plan.rooms_in_lists))
            self._reading.notes.append(
                "Where a row lists several resources, its room is taken from them."
            )
        is_aside = plan.holds(Verdict.NO_TREATMENT) & pl.col("activity_means").is_null()
        self._rows = with_names(self._rows, plan.names, aliases).with_columns(is_aside=is_aside)
        self._note_guesses()
        self._leave(Cause.DELETED, plan.holds(Verdict.DELETED) & ~pl.col(MISSHAPEN))
        self._tell_of_ignored_fractions()
        self._leave(Cause.IGNORED, pl.col("is_ignored"))
        self._leave(
            Cause.REPEATED, sessions.is_superseded(self._rows, self._labels.sample.table.parts)
        )
        is_placeless = pl.col("gantry").is_null() & _IS_ASIDE
        self._leave(Cause.ELSEWHERE, plan.holds(Verdict.NO_ROOM) | is_placeless)
        is_dummy = plan.holds(Verdict.TEST_PATIENT)
        if self._has_drop:
            self._rows = self._rows.with_columns(_IS_ASIDE | is_dummy)
            return
        if tests := self._rows.filter(is_dummy | IS_TEST)["patient"].n_unique():
            self._reading.notes.append(
                f"There are no courses for {counted(tests, 'test patient')}."
            )
        self._leave(Cause.DUMMY, is_dummy | IS_TEST)
        if plan.blanked:
            self._rows = with_names(without_codes(self._rows), plan.names, aliases)
        is_rare = (
            pl.col("gantry").is_not_null() & pl.col("gantry_means").is_null() & pl.col("stands")
        )
        if self._rows.select(is_rare.mean() <= _MOST_RARE).item():
            self._leave(Cause.RARE, is_rare & pl.col("start").is_not_null())

    def _note_guesses(self) -> None:
        rules, rows = self._plan.rules, self._rows
        guesses = [rule for rule in rules if rule.is_guess]
        # Where most rows have no code, one with no category may be a patient's all the same.
        if 2 * rows["patient"].count() < rows.height and not self._request.saved(Kind.BLOCKS):
            guesses.append(Rule(Verdict.NO_TREATMENT, "category", ("",), (Kind.BLOCKS,), True))
        if guesses and self._has_drop:
            is_held = _MEANS.is_in(["booked", "done", words.UNSAID]).fill_null(True)
            booked = rows.filter("ahead", is_held, ~pl.col("is_ignored"))
            for rule in guesses:
                cause = _GUESSES[rule.verdict][0]
                sure = (r for r in rules if not r.is_guess and _GUESSES[r.verdict][0] == cause)
                self._guessed[rule] = booked.filter(rule.holds, ~any_of(sure))[LINE].to_list()

    def _skip_flawed(self) -> bool:
        """False if too many rows have a flaw to go on without them. Cancelled ones do no harm."""
        is_cancelled = _MEANS.eq_missing("cancelled") & ~pl.col(MISSHAPEN)
        zero = pl.when(is_cancelled, pl.col("length").is_null()).then(0.0)
        rows = self._rows.with_columns(zero.otherwise(n).alias(n) for n in ("minutes", "length"))
        rows = self._rows = rows.with_columns(_FLAW)
        self._leave(Cause.CANCELLED, is_cancelled & (pl.col("flaw") > 0))
        skipped = self._rows.filter(pl.col("flaw").is_not_null())
        self._leave(Cause.UNREADABLE, pl.col("flaw").is_not_null())
        causes, places, means, lines = [], [], list[str](), self._reading.to_place
        for (index,), some in skipped.group_by("flaw", maintain_order=True):
            column, _, why = _FLAWS[index]
            if column and "unknown" in why:
                is_room = column == "gantry"
                known = self._plan.names.gantries.values() if is_room else words.OUR_STATUSES
                names = self._quotable(rows, some[column], known)
                lines += [alias_line(name, _guess(name, known) or "?") for name in names]
                means.extend(["a room's name"] if is_room else known)
                why += _in_brackets(names)
            if column not in self._plan.columns.positions:
                column = {"minutes": "end", "start": "date"}.get(column or "")
            places.append(place := self._place(some[LINE][0], column))
            where = f" of {place.file}" * (place.file != places[0].file)
            causes.append(f"{some.height:,} with {why}, first on line {place.line}{where}")
        such_as = f", such as {listing(list(map(quote, lines)), 8)}" * bool(lines)
        advice = (
            f" To place them, add lines to aliases.csv{such_as}, that mean "
            f"{listing([*means, IGNORE], 9, 'or')}.{ASK_CHECK * self._log.discreet}"
        ) * bool(means)
        share = f"{skipped.height:,} of {counted(rows.height, 'row')}"
        if is_fault := skipped.height > _MOST_SKIPPED * rows.height:
            self._log.fault(
                places[0],
                f"{share} cannot be used, which is over the limit of {_MOST_SKIPPED:.0%}: "
                f"{'; '.join(causes)}.{advice or ' Check the columns, or export it again.'}",
            )
        elif causes:
            verb = "is" if skipped.height == 1 else "are"
            self._log.warn(places[0], f"{share} {verb} skipped: {'; '.join(causes)}.{advice}")
        return not is_fault

    def _settle_categories(self) -> None:
        """Folds phases into their courses, and warns of categories that are unknown or garbled."""
        log, has_drop, fixed = self._log, self._has_drop, self._plan.fixed
        self._rows, moved = sessions.without_phases(self._rows, fixed, may_guess=not has_drop)
        if moved:
            what = f"The label of a first day, a boost or the like, on {counted(moved, 'row')},"
            self._reading.notes.append(f"{what} starts no course of its own.")
        rows = self._rows.filter(~_IS_ASIDE)
        unknown = rows.filter(pl.col("category").is_not_null(), pl.col("category_means").is_null())
        if unknown.height:
            which = _in_brackets(self._quotable(rows, unknown["category"], fixed))
            fault = "is not in categories.csv" if has_drop else "may be a patient's name or code"
            # A block with no patient, such as QA, is expected to have no category of the drop's.
            has_codes = "patient" in self._plan.columns.positions
            (log.pass_over if has_codes and not unknown["patient"].count() else log.warn)(
                self._place(unknown[LINE][0], "category"),
                f"in {counted(unknown.height, 'row')}, the category {fault}{which}. Such a row "
                "takes room minutes alone. aliases.csv can say what a category means, or ignore "
                f"it.{ASK_CHECK * log.discreet}",
            )
        names = pl.col("patient", "category", "gantry").str.contains("\ufffd", literal=True)
        if (garbled := rows.filter(pl.any_horizontal(names))).height:
            log.warn(
                self._place(garbled[LINE][0]),
                f"in {counted(garbled.height, 'row')}, a code, category or room has letters that "
                "cannot be read, so two may be taken for one. Export it in the encoding UTF-8.",
            )

    def _tell_of_ignored_fractions(self) -> None:
        """A line such as `Other,ignore` may have been meant for a category."""
        rows = self._rows.filter(pl.col("activity_means") == words.IGNORED)
        visits = [text for text in rows["activity"].unique() if words.is_aside(text)]
        is_placed = pl.all_horizontal(pl.col("category_means", "gantry_means") != words.IGNORED)
        rows = rows.filter("stands", is_placed, ~pl.col("activity").is_in(visits))
        if rows.height and self._has_drop:
            self._log.warn(
                self._place(rows[LINE][0], "activity"),
                f"in {counted(rows.height, 'row')} of a known room and category, aliases.csv "
                "ignores the activity, so they are left out. If they are treatments, add a line "
                "that gives that activity the meaning treatment.",
            )

    def _quotable(self, rows: pl.DataFrame, cells: pl.Series, known: Collection[str]) -> list[str]:
        """The commonest that a message may quote. A discreet one quotes only slips for a name."""
        texts = cells.value_counts().sort("count", cells.name, descending=True)[cells.name][:10]
        safe = [t for t in texts if not self._log.discreet or any(is_slip_of(t, n) for n in known)]
        return list(map(tidy, self._labels.shared(rows, cells.name, safe, like=known)))

    def _leave(self, cause: Cause, these: pl.Expr) -> None:
        marks = self._rows.with_columns(these=these)["these"].fill_null(False)
        if marks.any():
            self._keep(cause, self._rows.filter(~marks))

    def _keep(self, cause: Cause, rows: pl.DataFrame) -> None:
        """Counts the other rows under this cause, and warns if a guess takes booked minutes out."""
        for rule, lines in self._guessed.items():
            if lines and cause == _GUESSES[rule.verdict][0]:
                before, after = (f.filter(pl.col(LINE).is_in(lines)) for f in (self._rows, rows))
                if (minutes := float(before["length"].sum()) - float(after["length"].sum())) >= 1:
                    cut = before.join(after, [LINE, "length"], "anti", maintain_order="left")
                    self._warn_of_guess(rule, minutes, cut[LINE][0])
        self._reading.left_out[cause] += self._rows.height - rows.height
        self._rows = rows

    def _warn_of_guess(self, rule: Rule, minutes: float, line: int) -> None:
        names = [quote(n) for n in rule.names if n in tuple(Kind) or not self._log.discreet]
        self._log.warn(
            self._place(line),
            f"{minutes:,.0f} booked minutes, from this row on, are left out of the diary on a "
            f"guess: they seem to be {_GUESSES[rule.verdict][1]}. In aliases.csv, give "
            f"{listing(names or ['their names'], most=20)} the meaning {quote(rule.verdict)} if "
            f"that is right, or else {quote(KEEP)}.{ASK_CHECK * (not names)}",
        )


def _guess(name: str, known: Collection[str]) -> str | None:
    """G1 may be Gantry 1. Gantry 4 is not, and nor is CT 1. Undone is not done."""
    known = [other for other in known if not fold(name)[2:].endswith(fold(other))]
    digits = re.findall("[0-9]", name)
    alike = [other for other in known if re.findall("[0-9]", other) == digits]
    short = [other for other in alike if digits and fold(other)[:1] == fold(name)[:1]]
    return short[0] if len(short) == 1 else nearest(name, alike, cutoff=0.75)


def _in_brackets(names: list[str]) -> str:
    return f" ({listing([quote(name) for name in names], most=8)})" if names else ""
