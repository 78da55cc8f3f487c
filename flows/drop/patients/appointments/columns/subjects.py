"""Whose a session is, of what kind, and what became of it: the merit of a column for each.

A merit of 0 is none. A wrong guess at one of these could put a name in the drop, so a category
needs a title or cells that say so.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import polars as pl

from protoncap.flows.drop.patients.appointments.columns.sample import ENOUGH_ROWS, Sample
from protoncap.flows.drop.patients.appointments.columns.titles import Hint, for_patient
from protoncap.flows.drop.patients.appointments.rows import words
from protoncap.flows.drop.patients.appointments.statuses import are_statuses, status_meaning
from protoncap.flows.drop.patients.appointments.times import DAY
from protoncap.flows.sheets.aliases import Aliases
from protoncap.model.arrays import Floats, Ints

_MOST_STATUSES = 30
_HOURS_A_DAY = 4
"""One patient's rows of a day begin within so many hours of the clock."""


def as_patient(sample: Sample, position: int, start: Floats) -> float:
    """A patient has a session or two a day, and comes back."""
    titled = for_patient(sample.titles[position])
    others = (Hint.STAFF, Hint.PROSE, Hint.CATEGORY, Hint.KIND, Hint.ROOM, Hint.PLACE, Hint.LENGTH)
    is_other = any(hint.fits(sample.titles[position]) for hint in others)
    is_code = sample.share(position, r"^\S*[0-9]{3}\S*$") > 0.9
    if sample.is_dated(position) or not (titled or (is_code and not is_other)):
        return 0
    rows = pl.DataFrame({"who": sample.ids(position), "start": start}).filter(
        pl.col("who") > 0, pl.col("start").is_not_nan()
    )
    is_timed = (rows["start"] % DAY > 0).any()
    turns = (pl.col("start") // 3600).n_unique() if is_timed else pl.len()
    daily = rows.group_by("who", day=pl.col("start") // DAY).agg(turns=turns)
    if (daily["turns"] > _HOURS_A_DAY).sum() > 0.2 * daily.height:
        return 0
    days = daily["who"].value_counts()["count"]
    returns = float(days.filter(days >= 3).sum()) / max(daily.height, 1)
    if titled < 2 and (rows.height < ENOUGH_ROWS or returns < 0.6 or len(days) < 5):
        return 0
    return float(titled + returns + 1.2 * is_code + sample.filled(position) / sample.rows)


@dataclass(frozen=True, eq=False)
class Subjects:
    """The other columns, once the start and the patient are known."""

    sample: Sample
    aliases: Aliases
    categories: Mapping[str, str]
    """The drop's own, by folded name."""
    start: Floats
    patient: Ints | None

    def status(self, position: int) -> float:
        title, counts = self.sample.titles[position], self.sample.counts(position)
        if not 0 < len(counts) <= 2 * _MOST_STATUSES or Hint.OTHER_STATUS.fits(title):
            return 0
        if {text.lower() for text in counts} <= {"active", "deleted"}:
            return 0
        known = sum(n for text, n in counts.items() if status_meaning(text, self.aliases))
        share, is_titled = known / sum(counts.values()), Hint.STATUS.fits(title)
        if are_statuses(counts, self.aliases) and (is_titled or share > 0.8):
            return 1 + is_titled + share
        # Words that we lack must be explained, or cancelled sessions would count.
        is_worded = 1 < len(counts) <= _MOST_STATUSES and max(map(len, counts)) > 2
        return 0.5 * (is_titled and is_worded and self._constancy(position) < 0.995)

    def category(self, position: int) -> float:
        """Patients share one, and each keeps it."""
        sample, title = self.sample, self.sample.titles[position]
        if any(hint.fits(title) for hint in (Hint.STAFF, Hint.NAME, Hint.PROSE, Hint.STATUS)):
            return 0
        is_coded = sample.share(position, words.DIAGNOSIS) > 0.8
        counts = {k: n for k, n in sample.counts(position).items() if not words.is_aside(k)}
        ours = sum(n for text, n in counts.items() if self.aliases.resolve(text, self.categories))
        total = max(sum(counts.values()), 1)
        look = max(ours / total, sample.share(position, words.SITES) * 1.5, 0.5 * is_coded)
        titled = 2 if Hint.CATEGORY.fits(title) else int(Hint.KIND.fits(title))
        if 2 * ours > total:
            return 5 + ours / total
        # Imaging in words that we lack may stand between the sites.
        sites = [text for text in counts if re.search(words.SITES, text)]
        kept = sites if 4 * sum(counts[text] for text in sites) > total else list(counts)
        kinds = {words.without_phase(text, wholly=True).lower() for text in counts} - {""}
        if (
            not (titled or look > 0.75)
            or not (is_coded or len(kinds) > 1 or (kinds and look > 0.75))
            or sample.is_dated(position)
            or (sample.is_numeric(position) and titled < 2)
            or (not is_coded and self._constancy(position, kept) < 0.7)
            or (not is_coded and self._shared(position) < 0.5)
        ):
            return 0
        return titled + 3 * min(look, 1) + sample.filled(position) / sample.rows

    def activity(self, position: int) -> float:
        """How much a column looks like the activity, which tells treatments from the rest."""
        title, counts = self.sample.titles[position], self.sample.counts(position)
        if not Hint.ACTIVITY.fits(title) or Hint.PROSE.fits(title) or Hint.STATUS.fits(title):
            return 0
        aside = sum(n for text, n in counts.items() if words.is_aside(text))
        return aside / sum(counts.values()) if 0 < aside < sum(counts.values()) else 0

    def referred(self, position: int) -> float:
        """How much a column looks like the referral, which comes before the session."""
        title = self.sample.titles[position]
        titled = 2 if Hint.REFERRAL.fits(title) else int(Hint.CREATION.fits(title))
        if not (titled and self.sample.is_dated(position)):
            return 0
        wait = self.start // DAY - self.sample.moments(position).day
        before = float((wait >= 0).sum() / max(np.isfinite(wait).sum(), 1))
        return titled + before if before > 0.8 else 0

    def _by_patient(self, position: int) -> pl.DataFrame:
        rows = pl.DataFrame({"text": self.sample.cells(position), "who": self.patient})
        return rows.filter(pl.col("who") > 0).drop_nulls().group_by("text", "who").len()

    def _constancy(self, position: int, among: list[str] | None = None) -> float:
        """The share of rows that have their patient's commonest cell."""
        if self.patient is None:
            return 0.9
        rows = self._by_patient(position)
        rows = rows if among is None else rows.filter(pl.col("text").is_in(among))
        commonest = rows.group_by("who").agg(pl.col("len").max())
        return _part_of(commonest, rows)

    def _shared(self, position: int) -> float:
        """The share of rows whose cell three patients have, or else three sessions of a day."""
        if self.patient is None:
            rows = pl.DataFrame({"text": self.sample.cells(position), "start": self.start})
            rows = rows.drop_nulls().group_by("text", pl.col("start") // DAY).len()
            return _part_of(rows.filter(pl.col("len").max().over("text") >= 3), rows)
        rows = self._by_patient(position)
        return _part_of(rows.filter(pl.len().over("text") >= 3), rows)


def _part_of(some: pl.DataFrame, rows: pl.DataFrame) -> float:
    return float(some["len"].sum()) / max(float(rows["len"].sum()), 1)
