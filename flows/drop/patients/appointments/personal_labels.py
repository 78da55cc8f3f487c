"""Finds the rooms, categories and statuses that may hold a patient's name or code."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping

import polars as pl

from protoncap.flows.drop.patients.layouts import APPOINTMENTS
from protoncap.flows.sheets.names import keyword

SHARED_BY_PATIENTS = 3
_WORD = re.compile(r"[^\W\d_]{2,}|[1-9][0-9]{2,}")
"""A code's leading zeros are no part of it."""
_ROWS_LOOKED_AT = 100
"""For each value, in each batch."""


def personal_labels(
    titles: list[str],
    batches: Iterable[pl.DataFrame],
    positions: Mapping[str, int],
    rows: pl.DataFrame,
    column: str,
    texts: Collection[str],
) -> set[str]:
    """The `texts` that repeat a patient's code, or a cell of a column that is not read.

    A cell repeats one anywhere in the file that it equals. It repeats one in its row that it
    contains, or with which it has a word in common that patients do not share in this column.
    """
    if not (texts and (others := _others(titles, positions, column))):
        return set()
    own, lowered = str(positions[column]), [text.lower() for text in texts]
    shared = _shared_words(rows, column)
    found: set[str] = set()
    for batch in batches:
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


def _others(titles: list[str], positions: Mapping[str, int], name: str) -> list[str]:
    """The positions of the code, and of the unread columns that are no twin of this one."""
    (column,) = (column for column in APPOINTMENTS.columns if column.name == name)
    alike = {keyword(word) for word in (name, *column.also.split())}
    return [
        str(position)
        for position, title in enumerate(titles)
        if position == positions.get("patient")
        or (position not in positions.values() and keyword(title) not in alike)
    ]


def _words(text: str) -> set[str]:
    return set(_WORD.findall(text.lower()))


def _shared_words(rows: pl.DataFrame, column: str) -> set[str]:
    patients: dict[str, set[str]] = defaultdict(set)
    some = rows.select(column, "patient").drop_nulls().unique(maintain_order=True)
    for text, code in some.group_by(column).head(SHARED_BY_PATIENTS).rows():
        for word in _words(text):
            patients[word].add(code)
    return {word for word, codes in patients.items() if len(codes) >= SHARED_BY_PATIENTS}
