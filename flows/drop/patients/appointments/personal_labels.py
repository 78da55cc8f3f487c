"""Finds the rooms, categories and statuses that may hold a patient's name or code."""

import re
from collections import defaultdict
from collections.abc import Collection

import polars as pl

from protoncap.flows.drop.patients.appointments.cells import Cells

SHARED_BY_PATIENTS = 3
_WORD = re.compile(r"[^\W\d_]{2,}|[1-9][0-9]{2,}")
"""A code's leading zeros are no part of it."""
_ROWS_LOOKED_AT = 100
"""For each value, in each batch."""


def personal_labels(
    cells: Cells, rows: pl.DataFrame, column: str, texts: Collection[str]
) -> set[str]:
    """Those of a column's cells that repeat a code, or a cell of a column that is not read.

    A cell repeats one anywhere in the file that it equals. It repeats one in its row that it
    contains, or with which it has a word in common that patients do not share in this column.
    """
    others = cells.others(column)
    if not (texts and others):
        return set()
    own, lowered = cells.positions[column], [text.lower() for text in texts]
    shared = _shared_words(rows, column)
    found: set[str] = set()
    for batch in cells.batches():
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


def _words(text: str) -> set[str]:
    return set(_WORD.findall(text.lower()))


def _shared_words(rows: pl.DataFrame, column: str) -> set[str]:
    patients: dict[str, set[str]] = defaultdict(set)
    some = rows.select(column, "patient").drop_nulls().unique(maintain_order=True)
    for text, code in some.group_by(column).head(SHARED_BY_PATIENTS).rows():
        for word in _words(text):
            patients[word].add(code)
    return {word for word, codes in patients.items() if len(codes) >= SHARED_BY_PATIENTS}
