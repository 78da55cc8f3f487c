"""An export's rooms and categories: which are known, and which of the rest may be named.

A room, category or status is something that patients share. A cell that is not shared, or that
repeats a column of no concern to us, may be somebody's name, and is never shown or kept.
"""

import re
from collections.abc import Collection, Mapping

import polars as pl

from protoncap.flows.drop.patients.appointments.cells import Cells
from protoncap.flows.drop.patients.appointments.personal_labels import (
    SHARED_BY_PATIENTS,
    personal_labels,
)
from protoncap.flows.drop.patients.appointments.times import DAY
from protoncap.flows.drop.patients.safe_wording import is_slip_of
from protoncap.flows.sheets.aliases import Aliases
from protoncap.flows.sheets.cells.blanks import is_error
from protoncap.flows.sheets.maximums import NAME_CHARACTERS
from protoncap.flows.sheets.names import fold, tidy
from protoncap.flows.sheets.spreadsheet_text import from_text

IGNORED = ""
"""What a cell means whose rows aliases.csv drops."""
UNKNOWN = "(unknown {})"
"""What a copy holds in place of a category that matches nothing."""

_SHARED_IN_A_DAY = 5
"""More sessions than one patient has."""
_MOST_VALUES = 300
_RARE = 0.02


def meanings(cells: pl.Series, known: Mapping[str, str], aliases: Aliases) -> dict[str, str]:
    """For each distinct cell that matches: the name as the drop spells it, or `IGNORED`."""
    found = {}
    for text in cells.drop_nulls().unique(maintain_order=True):
        name = tidy(text)
        if match := aliases.resolve(name, known) or aliases.resolve(from_text(name), known):
            found[text] = match
        elif aliases.ignores(name):
            found[text] = IGNORED
    return found


def nameable(
    cells: Cells, rows: pl.DataFrame, column: str, unknown: pl.Series, known: Collection[str]
) -> list[str]:
    """Those of the `unknown` cells that a message may quote, the commonest first."""
    use = _use(rows, column)
    if _is_personal(use):
        return []
    use = use.filter(pl.col(column).is_in(unknown.unique().implode())).head(10)
    safe = [
        text
        for text, is_shared in use.select(column, "is_shared").rows()
        if is_shared or any(is_slip_of(text, name) for name in known)
    ]
    withheld = personal_labels(cells, rows, column, safe)
    return [tidy(text) for text in safe if text not in withheld]


def discovered(cells: Cells, rows: pl.DataFrame, column: str, aliases: Aliases) -> dict[str, str]:
    """With no drop to go by, the names that a column holds, by folded name.

    A category with one patient is likely enough. One with a row or two in a long export is not.
    """
    use = _use(rows, column)
    meant = {
        text: words[0]
        for text in use[column]
        if (words := aliases.meanings(tidy(text))) and not aliases.ignores(tidy(text))
    }
    names = {fold(name): name for name in reversed(meant.values())}
    if _is_personal(use):
        return names
    is_stray = (pl.col("patients") <= 1) & (pl.col("rows") < _RARE * rows.height)
    if column == "category":
        is_stray = (is_stray & (pl.col("rows") <= 2)) | pl.col("is_block")
    use = use.filter(pl.col("is_shared") | ~is_stray)
    withheld = personal_labels(
        cells, rows, column, use.filter(~pl.col("is_shared"))[column].to_list()
    )
    withheld |= set(use[column]) & set(rows["patient"].drop_nulls().unique())
    for text in use[column]:
        name = from_text(tidy(text))
        is_name = 0 < len(name) <= NAME_CHARACTERS and name.isprintable() and not is_error(name)
        is_ours = re.fullmatch(re.escape(UNKNOWN).replace(r"\{\}", "[0-9]+"), name)
        is_settled = text in meant or text in withheld or aliases.ignores(name)
        if is_name and not (is_ours or is_settled):
            names.setdefault(fold(name), name)
    return names


def _use(rows: pl.DataFrame, column: str) -> pl.DataFrame:
    """Each distinct cell with its `rows` and `patients`, and whether it `is_shared`.

    Only rows with a readable start count: in the others, any cell may be out of place. A category
    that has no patient, where others do, `is_block`: it may say whom the slots are held for.
    """
    has_codes = rows["patient"].is_not_null().any()
    is_block = (pl.col("patients") == 0) & (column == "category" and has_codes)
    sound = rows.lazy().filter(pl.col(column).is_not_null(), pl.col("start").is_not_null())
    daily = sound.group_by(column, day=pl.col("start") // DAY).agg(n=pl.col("start").n_unique())
    return (
        sound.group_by(column, maintain_order=True)
        .agg(rows=pl.len(), patients=pl.col("patient").drop_nulls().n_unique())
        .join(daily.group_by(column).agg(pl.col("n").max()), on=column, maintain_order="left")
        .with_columns(
            is_shared=(pl.col("patients") >= SHARED_BY_PATIENTS)
            | ((pl.col("n") >= _SHARED_IN_A_DAY) & (pl.col("patients") != 1) & ~is_block),
            is_block=is_block,
        )
        .sort("rows", descending=True, maintain_order=True)
        .collect()
    )


def _is_personal(use: pl.DataFrame) -> bool:
    """Whether the column has about a value for each patient, as when it is mapped wrongly."""
    use = use.filter(~pl.col("is_block"))
    shared = use.filter("is_shared")["rows"].sum()
    return use.height > _MOST_VALUES or (use.height >= 10 and 2 * shared < use["rows"].sum())
