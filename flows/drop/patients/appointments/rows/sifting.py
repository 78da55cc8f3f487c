"""Leads from rows to sessions, and counts each row that it leaves out under one cause."""

from collections import Counter
from collections.abc import Callable, Mapping
from datetime import date
from enum import StrEnum

import polars as pl

from protoncap.flows.drop.known_names import Known
from protoncap.flows.drop.patients.appointments.flaws import (
    FLAW,
    tell_of_categories,
    tell_of_garbled,
    tell_of_skipped,
)
from protoncap.flows.drop.patients.appointments.naming import IGNORED, Namer, aliased, meanings
from protoncap.flows.drop.patients.appointments.rows import dead, treatments, words
from protoncap.flows.drop.patients.appointments.rows.blocks import within_the_day
from protoncap.flows.drop.patients.appointments.rows.joining import joined
from protoncap.flows.drop.patients.appointments.rows.phases import without_phases
from protoncap.flows.drop.patients.appointments.sessions import (
    IS_TEST,
    each_once,
    without_past_tests,
    without_repeats,
)
from protoncap.flows.drop.patients.appointments.splitting import MISSHAPEN
from protoncap.flows.drop.patients.appointments.statuses import UNSAID, status_meaning
from protoncap.flows.drop.patients.appointments.times import DAY
from protoncap.flows.drop.patients.safe_wording import counted
from protoncap.flows.sheets.aliases import Aliases
from protoncap.flows.sheets.names import fold, keyword, listing, quote, tidy

_MOST_RARE = 0.1
"""With more of the rows in places that are hardly used, the column is probably no room."""
_MANY_TWINS = 5
"""Fewer pairs of codes like 0042 and 42 may really be different patients."""
_STANDS = pl.col("status_means").ne_missing("cancelled") & ~pl.col(MISSHAPEN)


class Cause(StrEnum):
    """Why a row is no session of its own. Each follows a number of rows."""

    STRUCK = "struck out"
    DELETED = "marked as deleted"
    OLD = "old versions of a booking"
    IGNORED = "ignored by aliases.csv"
    ELSEWHERE = "for a doctor, a clinic, a scanner or another place that is no treatment room"
    DUMMY = "of test patients, as for machine checks"
    RARE = "in a place that is hardly used, which is not named since it may be a name"
    UNREADABLE = "that cannot be used"
    REPEATED = "repeats of an earlier row"
    JOINED = "part of another row's session, as a field or its imaging"
    ASIDE = "no treatment, by their activity"
    OUTSIDE = "blocks outside their room's day"


class Sifting:
    """With nothing `known`, rooms and categories are whatever the export names."""

    def __init__(
        self, rows: pl.DataFrame, namer: Namer, known: Known | None, aliases: Aliases
    ) -> None:
        self.rows = rows.with_columns(code="patient", patient=each_once(rows["patient"], fold))
        self._namer, self._aliases, self._has_drop = namer, aliases, known is not None
        self._names = known or Known(*(aliased(rows[n], aliases) for n in ("category", "gantry")))
        self.left_out: Counter[Cause] = Counter()
        self.notes: list[str] = []
        """What else was done, in sentences."""
        self.alias_lines: list[str] = []
        self.blanked = 0
        """The rows with no patient, where they are so many that the others' codes were dropped."""

    def sessions(self, run_date: date, hours: Mapping[str, float]) -> pl.DataFrame | None:
        """As `Sessions.frame`. None after a fault."""
        self._standing()
        self._treatments()
        if not self._has_drop:
            self._discover()
        if not self._sound():
            return None
        self.rows = self.rows.select(
            *("line", "start", "end", "minutes", "length", "referred", "code", "patient"),
            "is_aside",
            gantry="gantry_means",
            category="category_means",
            status=pl.when(pl.col("status_means") != UNSAID).then("status_means"),
            other=pl.when(pl.col("category_means").is_null()).then(
                each_once(self.rows["category"], fold)
            ),
        )
        self._keep(Cause.REPEATED, without_repeats(self.rows, run_date))
        self._keep(Cause.JOINED, joined(self.rows))
        nobodys = pl.when(~pl.col("is_aside")).then(pl.col("patient", "code", "category", "other"))
        if self._has_drop:
            self.rows = without_past_tests(self.rows.with_columns(nobodys), run_date)
            guessed = self.rows.filter("is_aside", pl.col("start") >= run_date.toordinal() * DAY)
            self._keep(Cause.OUTSIDE, within_the_day(self.rows, hours))
            kept = self.rows.join(guessed, "line", "semi")["length"].sum()
            if (lost := float(guessed["length"].sum()) - float(kept)) >= 1:
                self._namer.log.warn(
                    self._namer.table.place(guessed["line"][0]),
                    f"{lost:,.0f} booked minutes are left out, since they lie outside their room's "
                    "day and seem to be for a test patient or for no treatment.",
                )
        else:
            self._leave(Cause.ASIDE, pl.col("is_aside"))
        return self.rows

    def _standing(self) -> None:
        table = self._namer.table
        if len(padded := _with_their_zeros(self.rows["patient"])) >= _MANY_TWINS:
            self.rows = self.rows.with_columns(pl.col("patient").replace(padded))
            self.notes.append("Codes that differ only in their leading zeros are one patient's.")
        self._leave(Cause.DELETED, dead.is_deleted(self.rows) & ~pl.col(MISSHAPEN))
        self._leave(Cause.OLD, dead.is_old_version(self.rows, table.titles))
        self._resolve()
        self._mean("status", lambda text: status_meaning(text, self._aliases))
        self._mean("activity", self._activity_meaning)
        self._tell_of_ignored_fractions()
        self._leave(Cause.IGNORED, pl.any_horizontal(pl.col("^.*_means$").eq_missing(IGNORED)))
        self._leave(Cause.REPEATED, dead.is_superseded(table.parts))
        if (filled := _filled_down(self.rows)) is not None:
            self.rows = filled
            self.notes.append("A row with no patient belongs to the one above it, as in a report.")
        known, live = self._names.gantries, self.rows.filter(_STANDS)
        if rooms := treatments.rooms_in_lists(
            live, lambda t: bool(self._aliases.resolve(t, known))
        ):
            self.rows = self.rows.with_columns(pl.col("gantry").replace(rooms))
            self._resolve()
            self.notes.append("Where a row lists several resources, its room is taken from them.")

    def _treatments(self) -> None:
        """Marks what `is_aside`. It stays for now, since it may be part of a session."""
        live = self.rows.filter(_STANDS)
        is_aside = pl.lit(False)
        for column in ("activity", "category"):
            texts = treatments.asides(live, column)
            if column == "category" and live["category_means"].has_nulls():
                texts += treatments.companions(live.filter(~pl.col(column).is_in(texts)))
            if texts:
                is_one = pl.col(column).is_in(texts) & pl.col(f"{column}_means").is_null()
                is_aside |= is_one.fill_null(False)
                self._note_asides(column, self.rows.filter(is_one)[column])
        self.rows = self.rows.with_columns(is_aside=is_aside & pl.col("activity_means").is_null())

        places = treatments.no_rooms(self.rows.filter(_STANDS), has_drop=self._has_drop)
        is_placeless = pl.col("gantry").is_null() & pl.col("is_aside")
        self._leave(Cause.ELSEWHERE, pl.col("gantry").fill_null("").is_in(places) | is_placeless)

        live = self.rows.filter(_STANDS, ~pl.col("is_aside"))
        is_dummy = pl.col("patient").is_in(treatments.dummies(live, has_drop=self._has_drop))
        if self._has_drop:
            self.rows = self.rows.with_columns(pl.col("is_aside") | is_dummy.fill_null(False))
        else:
            if tests := self.rows.filter(is_dummy | IS_TEST)["patient"].n_unique():
                self.notes.append(f"There are no courses for {counted(tests, 'test patient')}.")
            self._leave(Cause.DUMMY, is_dummy | IS_TEST)

    def _discover(self) -> None:
        live = self.rows.filter(_STANDS, ~pl.col("is_aside"))
        if 0 < 2 * live["patient"].count() < live.height:
            self.blanked = live["patient"].null_count()
            is_labelled = 2 * live["category"].count() > live.height
            gone = pl.col("patient", "code", *(() if is_labelled else ("category",)))
            self.rows = self.rows.with_columns(pl.when(False).then(gone))
        rows = self.rows.filter(~pl.col("is_aside"))
        unnamed = rows.with_columns(
            pl.when(pl.col(f"{name}_means").is_null()).then(name) for name in ("category", "gantry")
        )
        fixed = self._names
        self._names = Known(
            self._namer.categories(unnamed) | dict(fixed.categories),
            self._namer.rooms(unnamed) | dict(fixed.gantries),
        )
        self._resolve()
        self._names = self._names._replace(categories=fixed.categories)
        is_rare = pl.col("gantry").is_not_null() & pl.col("gantry_means").is_null() & _STANDS
        if self.rows.select(is_rare.mean() <= _MOST_RARE).item():
            self._leave(Cause.RARE, is_rare & pl.col("start").is_not_null())

    def _sound(self) -> bool:
        rows, namer = self.rows.with_columns(FLAW), self._namer
        lines = tell_of_skipped(namer, rows, self._names.gantries.values())
        if lines is None:
            return False
        self.alias_lines = lines
        self._keep(Cause.UNREADABLE, rows.filter(pl.col("flaw").is_null()))
        kinds = self._names.categories.values()
        self.rows, moved = without_phases(self.rows, kinds, may_guess=not self._has_drop)
        if moved:
            self.notes.append(
                f"The label of a first day, a boost or the like, on {counted(moved, 'row')}, "
                "starts no course of its own."
            )
        treated = self.rows.filter(~pl.col("is_aside"))
        tell_of_categories(namer, treated, kinds, has_drop=self._has_drop)
        tell_of_garbled(namer, treated)
        return True

    def _tell_of_ignored_fractions(self) -> None:
        """A line such as `Other,ignore` may have been meant for a category."""
        rows = self.rows.filter(pl.col("activity_means") == IGNORED)
        visits = [text for text in rows["activity"].unique() if words.is_aside(text)]
        is_placed = pl.all_horizontal(pl.col("category_means", "gantry_means") != IGNORED)
        rows = rows.filter(_STANDS, is_placed, ~pl.col("activity").is_in(visits))
        if rows.height and self._has_drop:
            self._namer.log.warn(
                self._namer.table.place(rows["line"][0], "activity"),
                f"in {counted(rows.height, 'row')} of a known room and category, aliases.csv "
                "ignores the activity, so they are left out. If they are treatments, add a line "
                "that gives that activity the meaning treatment.",
            )

    def _note_asides(self, column: str, cells: pl.Series) -> None:
        if names := [quote(n) for n in self._namer.quotable(self.rows, column, cells, ())]:
            self.notes.append(f"Taken for no treatment: {listing(names, most=10)}.")

    def _activity_meaning(self, text: str) -> str | None:
        if "treatment" in map(keyword, self._aliases.meanings(text)):
            return "treatment"
        return IGNORED if self._aliases.ignores(text) else None

    def _resolve(self) -> None:
        for column, known in zip(("category", "gantry"), self._names, strict=True):
            self._set(column, meanings(self.rows[column], known, self._aliases))

    def _mean(self, column: str, meaning: Callable[[str], str | None]) -> None:
        texts = self.rows[column].drop_nulls().unique()
        self._set(column, {t: means for t in texts if (means := meaning(tidy(t))) is not None})

    def _set(self, column: str, found: Mapping[str, str]) -> None:
        means = pl.col(column).replace_strict(found, default=None, return_dtype=pl.String)
        means = means if found else pl.lit(None, pl.String)
        self.rows = self.rows.with_columns(means.alias(f"{column}_means"))

    def _leave(self, cause: Cause, these: pl.Expr) -> None:
        marks = self.rows.with_columns(these=these)["these"].fill_null(False)
        if marks.any():
            self._keep(cause, self.rows.filter(~marks))

    def _keep(self, cause: Cause, rows: pl.DataFrame) -> None:
        self.left_out[cause] += self.rows.height - rows.height
        self.rows = rows


def _with_their_zeros(codes: pl.Series) -> dict[str, str]:
    """The codes that a spreadsheet may have shortened, each with the one that it was."""
    found = set(codes.drop_nulls().unique())
    padded = sorted(code for code in found if code.isdigit() and code.startswith("0"))
    return {code.lstrip("0"): code for code in padded if code.lstrip("0") in found}


def _filled_down(rows: pl.DataFrame) -> pl.DataFrame | None:
    """None unless this is a report that prints each patient on the first row of a group alone."""
    codes = rows["patient"].drop_nulls()
    is_sparse = 5 <= len(codes) < rows.height / 3 and codes.n_unique() > 0.9 * len(codes)
    if not is_sparse or rows["patient"][0] is None:
        return None
    rows = rows.with_columns(group=pl.col("patient").is_not_null().cum_sum())
    days = rows.select(pl.struct("group", pl.col("start") // DAY).n_unique()).item()
    if 2 * days < rows.height:
        return None
    above = pl.col("patient", "code", "category", "category_means", "referred")
    return rows.with_columns(above.forward_fill().over("group")).drop("group")
