"""An export's rooms, categories and activities: which may be shown or written down.

They are something that patients share. A cell that is not shared, or that repeats a code or a
column that is not read, may be somebody's name, and is never shown or kept.
"""

import re
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass

import polars as pl

from protoncap.flows.drop.export.plan import Columns
from protoncap.flows.drop.export.sample import Sample
from protoncap.flows.drop.export.times import DAY
from protoncap.flows.drop.export.words import Hint, is_clinical, is_plainly_room, plain_label
from protoncap.flows.drop.known_names import Known
from protoncap.flows.drop.patients.layouts import APPOINTMENTS
from protoncap.flows.drop.patients.safe_wording import is_slip_of
from protoncap.flows.sheets.cells.blanks import is_error
from protoncap.flows.sheets.maximums import NAME_CHARACTERS
from protoncap.flows.sheets.names import fold, keyword, tidy
from protoncap.flows.sheets.spreadsheet_text import from_text

UNKNOWN = "(unknown {})"
"""What a copy holds in place of a category that matches nothing."""
ASK_CHECK = " protoncap check names them."
"""For a message that will be mailed or stored, and so quotes none."""

SHARED_BY_PATIENTS = 3
_SHARED_IN_A_DAY, _SHARED_IN_ALL = 5, 60
"""More sessions than one patient has."""
_MOST_VALUES = 300
_RARE, _MOSTLY = 0.02, 0.8
_SAMPLED_ROWS = 200
_LONG_DAYS = 10
"""In an export of so many dates, a label that shows on one is no category."""
_MANY_ROWS, _MANY_DAYS, _LARGE_SHARE = 20, 3, 0.1
"""A few slots may have a name typed as their room or status. So many do not."""
_WORD = re.compile(r"[^\W\d_]{2,}|[1-9][0-9]{2,}")
"""A code's leading zeros are no part of it."""
_ROWS_LOOKED_AT = 100
"""For each value, in each batch."""


@dataclass(frozen=True, eq=False)
class Labels:
    sample: Sample
    columns: Columns

    def shared(
        self, rows: pl.DataFrame, column: str, texts: Collection[str], like: Collection[str] = ()
    ) -> list[str]:
        """The `texts` that patients share, or that are slips for a name `like` these, by use."""
        if not texts or _is_personal(use := _use(rows, column)):
            return []
        is_usual = pl.col("is_common") | ((pl.col("days") > 1) & (column == "category"))
        shared = set(use.filter("is_shared", is_usual)[column])
        safe = [text for text in use[column] if text in texts]
        safe = [t for t in safe if t in shared or any(is_slip_of(t, name) for name in like)]
        withheld = self._withheld(rows, column, safe)
        return [text for text in safe if text not in withheld]

    def names(self, rows: pl.DataFrame, told: Known) -> Known:
        """With no drop to go by: what aliases.csv has `told`, and what else may be named."""
        rows = rows.with_columns(
            pl.when(pl.col(f"{name}_means").is_null()).then(name) for name in ("category", "gantry")
        )
        categories, rooms = self._categories(rows), self._rooms(rows)
        return Known({**categories, **told.categories}, {**rooms, **told.gantries})

    def _rooms(self, rows: pl.DataFrame) -> dict[str, str]:
        """The places in common use, however spelt, by folded name."""
        use = _use(rows, "gantry")
        if _is_personal(use):
            return {}
        is_large = pl.col("rows") >= _LARGE_SHARE * rows.height
        common = use.filter(is_large | (pl.col("is_common") & pl.col("is_shared")))["gantry"]
        shared = set(use.filter("is_shared")["gantry"]) & set(common)
        spellings = set(map(keyword, common))
        texts = [t for t in use["gantry"] if keyword(t) in spellings or is_plainly_room(t)]
        withheld = self._withheld(rows, "gantry", [text for text in texts if text not in shared])
        # A room's number may be a patient's running number too.
        numbered = {text: text for text in shared if re.fullmatch("[0-9]{1,2}", text)}
        return _names(rows, [text for text in texts if text not in withheld]) | numbered

    def _categories(self, rows: pl.DataFrame) -> dict[str, str]:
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
        # A column that we chose, under a title such as `Description`, may be free text.
        title = self.sample.titles[self.columns.positions["category"]]
        is_free_text = (title, "category") in self.columns.lines and not Hint.CATEGORY.fits(title)
        rare = use.filter(~pl.col("is_shared") if is_free_text else is_own)["category"]
        vouched = {word for label in shared["category"] for word in _words(label)}
        own = {label: filter(str.isalpha, _words(label) - vouched) for label in rare}
        withheld |= {label for label in own if not all(map(is_clinical, own[label]))}
        return _names(rows, [label for label in use["category"] if label not in withheld])

    def _withheld(self, rows: pl.DataFrame, column: str, texts: Collection[str]) -> set[str]:
        """The `texts` that repeat a patient's code, or a cell of a column that is not read.

        A cell repeats one anywhere in the file that it equals. It repeats one in its row that it
        contains, or with which it has a word in common that patients do not share in this column.
        """
        sample, position = self.sample, self.columns.positions.get(column)
        if not (texts and position is not None and (others := self._others(column))):
            return set()
        # What hundreds of rows share shows in the sample, which spares reading the file again.
        is_sampled = all(sample.counts(position).get(text, 0) >= _SAMPLED_ROWS for text in texts)
        own, lowered = str(position), [text.lower() for text in texts]
        shared = _shared_words(rows, column)
        found: set[str] = set()
        for batch in [sample.frame] if is_sampled else sample.table.batches():
            batch = batch.select(pl.col(own, *others).str.to_lowercase())
            for other in others:
                found.update(batch[other].filter(batch[other].is_in(lowered)).unique())
            holds = (
                pl.col(own).str.contains(pl.col(other), literal=True)
                & (pl.col(other).str.len_chars() > 3)
                for other in others
            )
            suspects = batch.filter(pl.col(own).is_in(lowered)).unique(maintain_order=True)
            found.update(suspects.filter(pl.any_horizontal(holds))[own].unique())
            for text, *rest in suspects.group_by(own).head(_ROWS_LOOKED_AT).rows():
                if (_words(text) - shared) & _words(" ".join(filter(None, rest))):
                    found.add(text)
        return {text for text in texts if text.lower() in found}

    def _others(self, name: str) -> list[str]:
        """The positions of the code, and of the unread columns that are no twin of this one."""
        positions = self.columns.positions
        (column,) = (column for column in APPOINTMENTS.columns if column.name == name)
        alike = {keyword(word) for word in (name, *column.also.split())}
        return [
            str(position)
            for position, title in enumerate(self.sample.titles)
            if position == positions.get("patient")
            or (position not in positions.values() and keyword(title) not in alike)
        ]


def _words(label: str) -> set[str]:
    return set(_WORD.findall(fold(label)))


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


def _shared_words(rows: pl.DataFrame, column: str) -> set[str]:
    patients: dict[str, set[str]] = defaultdict(set)
    some = rows.select(column, "patient").drop_nulls().unique(maintain_order=True)
    for text, code in some.group_by(column).head(SHARED_BY_PATIENTS).rows():
        for word in _words(text):
            patients[word].add(code)
    return {word for word, codes in patients.items() if len(codes) >= SHARED_BY_PATIENTS}
