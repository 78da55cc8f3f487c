"""Loads the chosen columns as rows: their times, and what their names and statuses mean.

Beside each of category, gantry, status and activity stands a column such as `gantry_means`. A row
`stands` unless it is cancelled or misshapen, and is `ahead` from the run date on.
"""

from collections.abc import Callable, Mapping
from functools import partial

import polars as pl

from protoncap.flows.drop.export import words
from protoncap.flows.drop.export.plan import KEEP, Cause, Columns
from protoncap.flows.drop.export.sample import BLANKS, Sample
from protoncap.flows.drop.export.splitting import LINE, MISSHAPEN, OVERFULL
from protoncap.flows.drop.export.table import Table
from protoncap.flows.drop.export.times import DAY, in_local_time, with_times
from protoncap.flows.drop.export.words import Hint, status_meaning
from protoncap.flows.drop.known_names import Known
from protoncap.flows.drop.patients.copies import one_spelling
from protoncap.flows.drop.patients.layouts import APPOINTMENTS
from protoncap.flows.drop.patients.safe_wording import shown
from protoncap.flows.sheets.aliases import Aliases
from protoncap.flows.sheets.names import fold, keyword, listing, quote, tidy
from protoncap.flows.sheets.problems import Log, Place
from protoncap.flows.sheets.spreadsheet_text import from_text
from protoncap.model.words import counted

NAMED_DUMMY = "named_dummy"
"""Whether a column that is not read gives the patient a name such as `QA, Daily`."""
IS_TEST = pl.col("patient").str.starts_with("$").fill_null(False)

_UNITS = {
    1 / 1440: "parts of a day",
    1 / 60: "hours",
    60: "seconds",
    6000: "hundredths of a second",
}
_DECLARED = [column.name for column in APPOINTMENTS.columns]
_REMARK = (
    r"(?i)^(# |-+$|(grand )?totals?\b|\(?[0-9,.]+ (rows?|records?)\b|completion time|page [0-9]"
    r"|printed |end of )"
)
"""How a line begins that a report or a database has put among the rows."""
_WORDED = ("patient", "category", "gantry", "activity")


def load(sample: Sample, columns: Columns, marks: Mapping[str, pl.Expr]) -> pl.DataFrame:
    """`marks` are further columns to make from the cells. Raises Unreadable."""
    table, request, positions = sample.table, sample.request, columns.positions
    aliases, log, notes = request.aliases, request.log, request.reading.notes
    rows = _declared(sample, columns, marks)
    if not rows.height:
        log.warn(Place(request.name), "there are no rows below the header.")
    struck = _struck(table, columns, rows, log)
    request.reading.rows, request.reading.left_out[Cause.STRUCK] = rows.height, len(struck)
    rows = rows.filter(~pl.col(LINE).is_in(struck))
    per_minute = sample.per_minute(positions["minutes"]) if "minutes" in positions else 1
    notes += [f"Lengths are read as {_UNITS[per_minute]}."] if per_minute != 1 else []
    when = "start" if "start" in positions else "date"
    starts, has_referral = rows[when], rows["referred"].is_not_null() & ~rows[MISSHAPEN]
    rows = with_times(rows, table.sheet, per_minute)
    rows = in_local_time(rows, starts, table.titles[positions[when]], request)
    if len(unread := rows[LINE].filter(has_referral & rows["referred"].is_null())):
        log.warn(
            table.place(unread[0], "referred"),
            f"in {counted(len(unread), 'row')}, this is no date that can be read, so it is passed "
            "over. The sessions still count.",
        )
    rows = rows.with_columns(
        ahead=(pl.col("start") >= request.run_date.toordinal() * DAY).fill_null(False),
        start=pl.when(~pl.col(MISSHAPEN)).then("start"),
        code="patient",
        patient=each_once(rows["patient"], lambda code: fold(code) or None),
        status_means=each_once(rows["status"], lambda text: status_meaning(tidy(text), aliases)),
        activity_means=each_once(rows["activity"], partial(_activity_meaning, aliases)),
    )
    if padded := one_spelling(rows["patient"].drop_nulls().unique().to_list()):
        rows = rows.with_columns(pl.col("patient").replace(padded))
        notes.append("Codes that differ only in their leading zeros are one patient's.")
    if (filled := _filled_down(rows)) is not None:
        rows = filled
        notes.append("A row with no patient belongs to the one above it, as in a report.")
    is_cancelled = pl.col("status_means").eq_missing("cancelled")
    return rows.with_columns(stands=~is_cancelled & ~pl.col(MISSHAPEN))


def with_names(rows: pl.DataFrame, names: Known, aliases: Aliases) -> pl.DataFrame:
    """With each room and category as the drop spells it, or `IGNORED`, or null if unknown."""

    def meaning(known: Mapping[str, str], *spellings: str) -> str | None:
        for name in spellings:
            if match := aliases.resolve(name, known) or aliases.resolve(from_text(name), known):
                return match
            if aliases.ignores(name):
                return words.IGNORED
        return None

    def category(text: str) -> str | None:
        return meaning(names.categories, tidy(text), words.plain_label(tidy(text)))

    return rows.with_columns(
        category_means=each_once(rows["category"], category),
        gantry_means=each_once(rows["gantry"], lambda text: meaning(names.gantries, tidy(text))),
    ).with_columns(is_ignored=pl.any_horizontal(pl.col("^.*_means$").eq_missing(words.IGNORED)))


def without_codes(rows: pl.DataFrame) -> pl.DataFrame:
    """For an export whose patients' codes were blanked. Categories go too if most are blank."""
    live = rows.filter("stands", ~pl.col("is_aside"))
    is_labelled = 2 * live["category"].count() > live.height
    gone = pl.col("patient", "code", *(() if is_labelled else ("category",)))
    return rows.with_columns(pl.when(False).then(gone))


def each_once(cells: pl.Series, change: Callable[[str], str | None]) -> pl.Series:
    """Each distinct cell is changed once. Null stays null."""
    old = cells.unique().drop_nulls()
    new = pl.Series([change(text) for text in old.to_list()], dtype=pl.String)
    return cells.replace_strict(old, new, default=None) if len(old) else cells


def _activity_meaning(aliases: Aliases, text: str) -> str | None:
    if not {"treatment", KEEP}.isdisjoint(map(keyword, aliases.meanings(text))):
        return "treatment"
    return words.IGNORED if aliases.ignores(text) else None


def _declared(sample: Sample, columns: Columns, marks: Mapping[str, pl.Expr]) -> pl.DataFrame:
    """The declared columns as text. The others that hold anything are named in a note."""
    table, request = sample.table, sample.request
    positions = {name: str(position) for name, position in columns.positions.items()}
    cells = dict.fromkeys(_DECLARED, pl.lit(None, pl.String))
    cells["gantry"] = pl.lit(columns.only_room, pl.String)
    cells["minutes"] = pl.lit(None if "end" in positions else "0", pl.String)
    cells |= {name: pl.col(position) for name, position in positions.items()}
    marking = {name for mark in marks.values() for name in mark.meta.root_names()}
    filled = {position: 0 for position in columns.unused if str(position) not in marking}
    names = (pl.col(str(p)) for p in filled if Hint.NAME.fits(table.titles[p]))
    # Adding nothing copies the text, so that the rest of the batch can be freed.
    wanted = {name: pl.when(~cell.is_in(BLANKS)).then(cell) + "" for name, cell in cells.items()}
    is_named = pl.any_horizontal(False, *(name.str.contains(words.DUMMY) for name in names))
    wanted |= {**marks, NAMED_DUMMY: is_named.fill_null(False)}
    kept = []
    for batch in table.batches():
        batch = batch.filter(~_is_remark(positions, table.titles))
        for position in filled:
            filled[position] += batch[str(position)].count()
        kept.append(batch.select(LINE, MISSHAPEN, OVERFULL, **wanted))
    is_cut_off = pl.col(LINE).is_in(list(table.cut_off(columns.positions.values())))
    is_shifted = pl.col(OVERFULL) & ~_is_in_place(columns, len(table.titles))
    if titles := {p: shown(table.titles[p], request.log) for p in filled if filled[p]}:
        unused = listing([quote(t) if t else f"column {p + 1}" for p, t in titles.items()], most=40)
        request.reading.notes.append(f"Columns that are not used: {unused}.")
    return pl.concat(kept, rechunk=True).with_columns(pl.col(MISSHAPEN) | is_cut_off | is_shifted)


def _is_remark(positions: dict[str, str], titles: list[str]) -> pl.Expr:
    """A footer, a rule of dashes, or the header again."""
    when = positions.get("date") or positions["start"]
    first = pl.coalesce(pl.exclude(LINE, MISSHAPEN, OVERFULL))
    is_undated = (first == pl.col(when)) | ~pl.col(when).str.contains("[0-9]")
    is_remark = first.str.contains(_REMARK) & is_undated.fill_null(True)
    repeats = (pl.col(p) == titles[int(p)] for p in (when, positions.get("gantry", when)))
    return (is_remark | pl.all_horizontal(repeats)).fill_null(False)


def _is_in_place(columns: Columns, width: int) -> pl.Expr:
    """Whether a row's extra separators are in its last column, as in a note with no quotes.

    If so, the cells before it are what they should be. A time or a status shows that by being read,
    and a word by standing in that column of a whole row too.
    """
    by_position = {position: name for name, position in columns.positions.items()}
    last = by_position.pop(width - 1, None)
    if last and (last not in ("category", "activity") or width - 2 not in by_position):
        return pl.lit(False)
    if (name := by_position[max(by_position)]) not in _WORDED:
        return pl.lit(True)
    cell = pl.col(name)
    return cell.is_null() | cell.is_in(cell.filter(~pl.col(OVERFULL)).unique().implode())


def _struck(table: Table, columns: Columns, rows: pl.DataFrame, log: Log) -> list[int]:
    """The lines of a workbook on which every declared cell that is filled is struck out."""
    wholly, partly, struck = [], [], table.struck()
    for row in rows.filter(pl.col(LINE).is_in(list(struck))).iter_rows(named=True):
        filled = [p for name, p in columns.positions.items() if row[name] is not None]
        found = [struck[row[LINE]].get(position) for position in filled]
        if found and all(found):
            wholly.append(row[LINE])
        elif any(mark is not None for mark in found):
            partly.append(row[LINE])
    for lines, how in ((wholly, ", and so skipped"), (partly, " only in part, and still counted")):
        if lines:
            these = counted(len(lines), "row is", "rows are")
            log.warn(table.place(lines[0]), f"from here on, {these} struck out{how}.")
    return wholly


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
    above = pl.col("patient", "code", "category", "referred")
    return rows.with_columns(above.forward_fill().over("group")).drop("group")
