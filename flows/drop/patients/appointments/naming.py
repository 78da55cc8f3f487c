"""An export's rooms and categories: which are known, and which of the rest may be named.

A room, category or status is something that patients share. A cell that is not shared, or that
repeats a column of no concern to us, may be somebody's name, and is never shown or kept.
"""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import polars as pl

from protoncap.flows.drop.patients.appointments.columns.judging import Columns
from protoncap.flows.drop.patients.appointments.columns.titles import Hint
from protoncap.flows.drop.patients.appointments.personal_labels import (
    SHARED_BY_PATIENTS,
    personal_labels,
)
from protoncap.flows.drop.patients.appointments.rows.words import (
    is_clinical,
    is_plainly_room,
    plain_label,
)
from protoncap.flows.drop.patients.appointments.table import Table
from protoncap.flows.drop.patients.appointments.times import DAY
from protoncap.flows.drop.patients.safe_wording import is_slip_of
from protoncap.flows.sheets.aliases import Aliases
from protoncap.flows.sheets.cells.blanks import is_error
from protoncap.flows.sheets.maximums import NAME_CHARACTERS
from protoncap.flows.sheets.names import fold, keyword, tidy
from protoncap.flows.sheets.problems import Log
from protoncap.flows.sheets.spreadsheet_text import from_text

IGNORED = ""
"""What a cell means whose rows aliases.csv drops."""
UNKNOWN = "(unknown {})"
"""What a copy holds in place of a category that matches nothing."""

_SHARED_IN_A_DAY, _SHARED_IN_ALL = 5, 60
"""More sessions than one patient has."""
_MOST_VALUES = 300
_RARE, _MOSTLY = 0.02, 0.8
_SAMPLED_ROWS = 200
_LONG_DAYS = 10
"""In an export of so many dates, a label that shows on one is no category."""
_MANY_ROWS, _MANY_DAYS, _LARGE_SHARE = 20, 3, 0.1
"""A few slots may have a name typed as their room or status. So many do not."""


def meanings(cells: pl.Series, known: Mapping[str, str], aliases: Aliases) -> dict[str, str]:
    """For each distinct cell that matches: the name as the drop spells it, or `IGNORED`."""
    found = {}
    for text in cells.drop_nulls().unique(maintain_order=True):
        name = tidy(text)
        if match := aliases.resolve(name, known) or aliases.resolve(from_text(name), known):
            found[text] = match
        elif aliases.ignores(name):
            found[text] = IGNORED
        elif cells.name == "category" and (plain := plain_label(name)) != name:
            if match := aliases.resolve(plain, known):
                found[text] = match
            elif aliases.ignores(plain):
                found[text] = IGNORED
    return found


def aliased(cells: pl.Series, aliases: Aliases) -> dict[str, str]:
    """With no drop to go by, the names that aliases.csv gives these cells, by folded name."""
    texts = [tidy(text) for text in cells.drop_nulls().unique(maintain_order=True)]
    texts += map(plain_label, texts[:]) if cells.name == "category" else ()
    meant = [words[0] for t in texts if (words := aliases.meanings(t)) and not aliases.ignores(t)]
    return {fold(name): name for name in reversed(meant)}


@dataclass(frozen=True, eq=False)
class Namer:
    table: Table
    columns: Columns
    log: Log

    def quotable(
        self, rows: pl.DataFrame, column: str, unknown: pl.Series, known: Collection[str]
    ) -> list[str]:
        """The `unknown` cells that a message may quote, the commonest first."""
        use = _use(rows, column)
        if _is_personal(use):
            return []
        use = use.filter(pl.col(column).is_in(unknown.unique().implode())).head(10)
        is_safe = pl.col("is_shared") & (
            pl.col("is_common") | ((pl.col("days") > 1) & (column == "category"))
        )
        safe = [
            text
            for text, is_shared in use.select(column, is_safe).rows()
            if (is_shared and not self.log.discreet) or any(is_slip_of(text, n) for n in known)
        ]
        withheld = self._withheld(rows, column, safe)
        return [tidy(text) for text in safe if text not in withheld]

    def rooms(self, rows: pl.DataFrame) -> dict[str, str]:
        """With no drop to go by, the places in common use, however spelt, by folded name."""
        use = _use(rows, "gantry")
        if _is_personal(use):
            return {}
        is_large = pl.col("rows") >= _LARGE_SHARE * rows.height
        common = use.filter(is_large | (pl.col("is_common") & pl.col("is_shared")))["gantry"]
        shared = set(use.filter("is_shared")["gantry"]) & set(common)
        spellings = set(map(keyword, common))
        texts = [t for t in use["gantry"] if keyword(t) in spellings or is_plainly_room(t)]
        withheld = self._withheld(rows, "gantry", [text for text in texts if text not in shared])
        return _names(rows, [text for text in texts if text not in withheld])

    def categories(self, rows: pl.DataFrame) -> dict[str, str]:
        """Those that may be named: no stray row or day, nor one patient's own in unknown words."""
        plain = {text: plain_label(tidy(text)) for text in rows["category"].drop_nulls().unique()}
        if not plain:
            return {}
        use = _use(rows.with_columns(pl.col("category").replace_strict(plain)), "category")
        if _is_personal(use):
            return {}
        is_stray = (pl.col("patients") <= 1) & (pl.col("rows") < min(_RARE * rows.height, 3))
        is_stray |= (pl.col("days") == 1) & (pl.col("days").max() >= _LONG_DAYS)
        use = use.filter(~is_stray, ~pl.col("is_block"))
        unshared = set(use.filter(~(pl.col("is_shared") & pl.col("is_common")))["category"])
        doubtful = [text for text, label in plain.items() if label in unshared]
        withheld = {plain[text] for text in self._withheld(rows, "category", doubtful)}
        shared = use.filter("is_shared")
        is_habit = sum(shared["rows"]) > _MOSTLY * sum(use["rows"])
        is_own = (pl.col("patients") == 1) & is_habit
        rare = use.filter(~pl.col("is_shared") if self._is_free_text() else is_own)["category"]
        vouched = {word for label in shared["category"] for word in _words(label)}
        withheld |= {label for label in rare if not all(map(is_clinical, _words(label) - vouched))}
        return _names(rows, [label for label in use["category"] if label not in withheld])

    def _is_free_text(self) -> bool:
        """Whether we chose the category's column, under a title such as `Description`."""
        title = self.table.titles[self.columns.positions["category"]]
        return (title, "category") in self.columns.judged and not Hint.CATEGORY.fits(title)

    def _withheld(self, rows: pl.DataFrame, column: str, texts: Collection[str]) -> set[str]:
        """What hundreds of rows share shows in the sample, which spares reading the file again."""
        sample, positions = self.columns.sample, self.columns.positions
        counts = sample.counts(positions[column]) if texts else {}
        is_sampled = all(counts.get(text, 0) >= _SAMPLED_ROWS for text in texts)
        batches = [sample.frame] if is_sampled else self.table.batches()
        return personal_labels(sample.titles, batches, positions, rows, column, texts)


def _words(label: str) -> set[str]:
    return set(re.findall(r"[^\W\d_]{2,}", fold(label)))


def _names(rows: pl.DataFrame, texts: list[str]) -> dict[str, str]:
    names: dict[str, str] = {}
    codes = set(rows["patient"].drop_nulls().unique())
    for name in (from_text(tidy(text)) for text in texts if fold(text) not in codes):
        is_name = 0 < len(name) <= NAME_CHARACTERS and name.isprintable() and not is_error(name)
        if is_name and not re.fullmatch(re.escape(UNKNOWN).replace(r"\{\}", "[0-9]+"), name):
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
    days = daily.group_by(column).agg(pl.col("n").max(), days=pl.len())
    is_busy = (pl.col("n") >= _SHARED_IN_A_DAY) | (
        (pl.col("rows") > _SHARED_IN_ALL) & (pl.col("patients") == 0)
    )
    is_many = (pl.col("rows") >= _MANY_ROWS) & (pl.col("days") >= _MANY_DAYS)
    return (
        sound.group_by(column, maintain_order=True)
        .agg(rows=pl.len(), patients=pl.col("patient").drop_nulls().n_unique())
        .join(days, on=column, maintain_order="left")
        .with_columns(
            is_shared=(pl.col("patients") >= SHARED_BY_PATIENTS)
            | (is_busy & (pl.col("patients") != 1) & ~is_block),
            is_block=is_block,
            is_common=is_many | (pl.col("rows") > rows.height / 4),
        )
        .sort("rows", descending=True, maintain_order=True)
        .collect()
    )


def _is_personal(use: pl.DataFrame) -> bool:
    """Whether the column has about a value for each patient, as when it is mapped wrongly."""
    use = use.filter(~pl.col("is_block"))
    shared = use.filter("is_shared")["rows"].sum()
    return use.height > _MOST_VALUES or (use.height >= 10 and 2 * shared < use["rows"].sum())
