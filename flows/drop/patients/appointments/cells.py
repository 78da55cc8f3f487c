"""An export's chosen columns as text, and a look at the others that gives none of them away."""

import polars as pl

from protoncap.flows.drop.patients.appointments.columns.judging import Columns
from protoncap.flows.drop.patients.appointments.columns.sample import BLANKS
from protoncap.flows.drop.patients.appointments.columns.titles import Hint
from protoncap.flows.drop.patients.appointments.rows import dead
from protoncap.flows.drop.patients.appointments.rows.treatments import NAMED_DUMMY
from protoncap.flows.drop.patients.appointments.rows.words import DUMMY
from protoncap.flows.drop.patients.appointments.splitting import LINE, MISSHAPEN, OVERFULL
from protoncap.flows.drop.patients.appointments.table import Table
from protoncap.flows.drop.patients.layouts import APPOINTMENTS
from protoncap.flows.drop.patients.safe_wording import counted, shown
from protoncap.flows.sheets.aliases import Aliases
from protoncap.flows.sheets.names import quote
from protoncap.flows.sheets.problems import Log

_DECLARED = [column.name for column in APPOINTMENTS.columns]
_REMARK = (
    r"(?i)^(# |-+$|(grand )?totals?\b|\(?[0-9,.]+ (rows?|records?)\b|completion time|page [0-9]"
    r"|printed |end of )"
)
"""How a line begins that a report or a database has put among the rows."""
_WORDED = ("patient", "category", "gantry", "activity")


def declared(
    table: Table, columns: Columns, aliases: Aliases, log: Log
) -> tuple[pl.DataFrame, list[str]]:
    """The declared columns by name, with `LINE` and marks; and the titles of those not used."""
    positions = {name: str(position) for name, position in columns.positions.items()}
    cells = [pl.col(positions[n]) if n in positions else pl.lit(None, pl.String) for n in _DECLARED]
    marks, marking = dead.marks(columns)
    if unnamed := dead.unnamed_mark(columns, marks, aliases):
        position, mark = unnamed
        title = shown(table.titles[position], log)
        outcome = "They still count. If that is wrong, leave them out of the export."
        if mark is not None:
            marks[0] |= mark.fill_null(False)
            marking.add(position)
            outcome = "They are left out as deleted. If they stand, let aliases.csv ignore it."
        log.warn(
            table.header,
            f"the column {quote(title) if title else position + 1} seems to mark rows that no "
            "longer stand, since only without them does a room treat one patient at a time. "
            + outcome,
        )
    filled = dict.fromkeys(sorted(set(columns.unused) - marking), 0)
    names = (pl.col(str(p)) for p in filled if Hint.NAME.fits(table.titles[p]))
    wanted = [
        # Adding nothing copies the text, so that the rest of the batch can be freed.
        *(
            (pl.when(~cell.is_in(BLANKS)).then(cell) + "").alias(name)
            for name, cell in zip(_DECLARED, cells, strict=True)
        ),
        *marks,
        pl.any_horizontal(False, *(name.str.contains(DUMMY) for name in names))
        .fill_null(False)
        .alias(NAMED_DUMMY),
    ]
    kept = []
    for batch in table.batches():
        batch = batch.filter(~_is_remark(positions, table.titles))
        for position in filled:
            filled[position] += batch[str(position)].count()
        kept.append(batch.select(LINE, MISSHAPEN, OVERFULL, *wanted))
    rows = pl.concat(kept, rechunk=True)
    is_cut_off = pl.col(LINE).is_in(table.cut_off(list(columns.positions.values())))
    is_shifted = pl.col(OVERFULL) & ~_is_in_place(columns, len(table.titles))
    unused = [position for position, count in filled.items() if count]
    for position in unused:
        title = shown(table.titles[position], log)
        column = f"the column {quote(title)}" if title else f"column {position + 1}"
        log.pass_over(table.header, f"{column} is not used.")
    rows = rows.with_columns(pl.col(MISSHAPEN) | is_cut_off | is_shifted)
    return rows, [table.titles[position] for position in unused if table.titles[position]]


def _is_remark(positions: dict[str, str], titles: list[str]) -> pl.Expr:
    """A footer, a rule of dashes, or the header again."""
    when = positions.get("date") or positions["start"]
    first = pl.coalesce(pl.exclude(LINE, MISSHAPEN, OVERFULL))
    is_undated = (first == pl.col(when)) | ~pl.col(when).str.contains("[0-9]")
    is_remark = first.str.contains(_REMARK) & is_undated.fill_null(True)
    repeats = (pl.col(p) == titles[int(p)] for p in (when, positions["gantry"]))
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


def without_struck(table: Table, columns: Columns, rows: pl.DataFrame, log: Log) -> pl.DataFrame:
    """A workbook's row is out if every declared cell that it fills is struck out."""
    wholly, partly = [], []
    for row in rows.filter(pl.col(LINE).is_in(list(table.struck))).iter_rows(named=True):
        filled = [p for name, p in columns.positions.items() if row[name] is not None]
        found = [table.struck[row[LINE]].get(position) for position in filled]
        if found and all(found):
            wholly.append(row[LINE])
        elif any(mark is not None for mark in found):
            partly.append(row[LINE])
    if wholly:
        these = counted(len(wholly), "row is", "rows are")
        log.warn(table.place(wholly[0]), f"from here on, {these} struck out, and so skipped.")
    if partly:
        these = counted(len(partly), "row is", "rows are")
        message = f"from here on, {these} struck out only in part, and so still counted."
        log.warn(table.place(partly[0]), message)
    return rows.filter(~pl.col(LINE).is_in(wholly)) if wholly else rows
