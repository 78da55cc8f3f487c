"""Some of an export's rows, and how well each column would do as the patient, status or category.

A merit of 0 is none. A wrong guess could put a name in the drop, so a category needs a title or
cells that say so.
"""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import cache, cached_property, partial

import numpy as np
import polars as pl

from protoncap.flows.drop.export import words
from protoncap.flows.drop.export.plan import Request
from protoncap.flows.drop.export.splitting import MISSHAPEN, OVERFULL
from protoncap.flows.drop.export.table import Table, named_columns
from protoncap.flows.drop.export.times import DATE, DAY, TIME, moments, read_lengths
from protoncap.flows.drop.export.words import UNSAID, Hint, for_patient, status_meaning
from protoncap.flows.drop.known_names import Known
from protoncap.flows.sheets.cells.blanks import BLANK_WORDS
from protoncap.flows.sheets.formats.grid import Row
from protoncap.flows.sheets.names import keyword
from protoncap.model.arrays import Floats, Ints, Mask

ENOUGH_ROWS = 30
"""Fewer show no habits, so only their titles and forms count."""
NO_COLUMN = -1
"""The position of the room where no column has it, and all rows share one."""
BLANKS = [form for word in BLANK_WORDS for form in (word, word.upper(), word.title())] + ["#N/A"]
"""A look-up that found nothing must not become one patient."""

_TICKS_A_MINUTE = 6_000
"""MOSAIQ's `Duration_time` counts hundredths of a second."""
_FEW = 400
"""More distinct cells than any column of rooms, categories or statuses has."""
_MOST_STATUSES = 30
_HOURS_A_DAY = 4
"""One patient's rows of a day begin within so many hours of the clock."""
_LONGEST_COURSE_DAYS = 75


class Sample:
    def __init__(self, table: Table, request: Request) -> None:
        self.table, self.titles, self.request = table, table.titles, request
        self.aliases, self.known = request.aliases, request.known or Known({}, {})
        header = Row(table.header.line or 1, table.titles)
        self.named, self.unnamed = named_columns(header, request.aliases)
        empty = pl.DataFrame(schema=dict.fromkeys(map(str, range(len(self.titles))), pl.String))
        whole = ~pl.col(MISSHAPEN) & ~pl.col(OVERFULL)
        frames = (b.filter(whole).select(empty.columns) for b in table.batches(sampled=True))
        is_filled = ~pl.all().is_in(BLANKS) & ~pl.all().str.contains("^-+$")
        self.frame = pl.concat([empty, *frames]).select(pl.when(is_filled).then(pl.all()))
        self.rows = self.frame.height
        self.counts, self.ids = cache(self._counts), cache(self._ids)
        self.moments, self.minutes = cache(self._moments), cache(self._minutes)

    @cached_property
    def stands(self) -> Mask:
        """False for cancelled rows, which need no length and may overlap any other."""
        status = self.named.get("status")

        def is_cancelled(text: str) -> bool:
            is_worded = len(text) > 2 or status is not None
            return is_worded and status_meaning(text, self.aliases) == "cancelled"

        positions = range(len(self.titles)) if status is None else [status]
        gone: Mask = np.any([self.having(p, is_cancelled) for p in positions], axis=0)
        return ~gone | gone.all()

    def having(self, position: int | None, holds: Callable[[str], object]) -> Mask:
        """The rows for whose cell this holds, in a column of few distinct cells."""
        texts = [] if position is None else list(filter(holds, self.counts(position)))
        return self.cells(position or 0).is_in(texts).fill_null(False).to_numpy()

    def has_days(self, position: int) -> bool:
        day, clock = self.moments(position)
        return bool(np.isfinite(day).sum() > np.isfinite(clock).sum() / 2)

    def has_clocks(self, position: int) -> bool:
        day, clock = self.moments(position)
        return bool((clock > 0).sum() > np.isfinite(day).sum() / 2)

    def known_share(self, position: int, names: Mapping[str, str]) -> float:
        """The share of rows that have one of these names."""
        found = self.having(position, lambda text: self.aliases.resolve(text, names))
        return float(found.sum() / max(self.rows, 1))

    def fits(self, position: int, *hints: Hint) -> bool:
        return any(hint.fits(self.titles[position]) for hint in hints)

    def cells(self, position: int) -> pl.Series:
        return self.frame[str(position)]

    def filled(self, position: int) -> int:
        return self.cells(position).count()

    def share(self, position: int, pattern: str) -> float:
        """Of the first filled cells, those that have this in them."""
        cells = self.cells(position).drop_nulls()
        cells = cells.gather_every(len(cells) // 500 + 1)
        return float(cells.str.contains(pattern).sum() / max(len(cells), 1))

    def is_numeric(self, position: int) -> bool:
        return self.share(position, r"^[0-9]+([.,][0-9]+)?$") > 0.9

    def is_dated(self, position: int) -> bool:
        """Whether it holds dates or times. A bare number is one only if its title says so."""
        if self.share(position, f"{TIME.pattern}|^{DATE.pattern}|^[0-9]{{8}}T") > 0.5:
            return self.share(position, r"^.{46}") < 0.5
        is_titled = self.fits(position, Hint.WHEN, Hint.START, Hint.END)
        forms = r"^([0-9]{3,5}|[0-9]{8}|0[.,][0-9]+|[0-9]{1,2}h[0-9]{2})$|[a-z].* [0-9]{4}$"
        return is_titled and self.share(position, forms) > 0.9

    def per_minute(self, position: int) -> float:
        """How many of a length's units make a minute: by its title, or else by its size."""
        title = self.titles[position]
        if keyword(title) == "durationtime":
            return _TICKS_A_MINUTE
        if keyword(title) == "minutes" or not self.is_numeric(position):
            return 1
        figures = self.cells(position).str.replace(",", ".").cast(pl.Float64, strict=False)
        usual, most = (figures.quantile(share) or 0 for share in (0.5, 0.97))
        if Hint.HOURS.fits(title) and usual < 3:
            return 1 / 60
        # A lone s may be a prefix, or end "Slot(s)". It means seconds only of large figures.
        if Hint.SECONDS.fits(title) or ("s" in words.spaced(title).split() and usual >= 120):
            return 60
        if self.rows >= ENOUGH_ROWS and 0 < usual < 1 and figures.n_unique() > 2:
            return 1 / 1440 if usual < 0.1 else 1 / 60
        if self.rows < ENOUGH_ROWS or usual < 300 or most <= 1440:
            return 1
        return 60 if usual < 3 * _TICKS_A_MINUTE else _TICKS_A_MINUTE

    def _counts(self, position: int) -> Mapping[str, int]:
        """Empty if there are many distinct cells."""
        counts = self.cells(position).drop_nulls().value_counts()
        return dict(sorted(counts.rows())) if counts.height <= _FEW else {}

    def _ids(self, position: int | None) -> Ints:
        """Equal for equal cells, and 0 for a blank."""
        if position is None or position == NO_COLUMN:
            return np.full(self.rows, int(position == NO_COLUMN))
        return self.cells(position).rank("dense").fill_null(0).cast(pl.Int64).to_numpy()

    def _moments(self, position: int) -> tuple[Floats, Floats]:
        """Each row's day, and its time in seconds, or NaN."""
        day, clock = moments(self.cells(position), self.table.sheet.epoch).cast(pl.Float64)
        return day.to_numpy(), clock.to_numpy()

    def _minutes(self, position: int) -> Floats:
        cells = self.cells(position)
        lengths = read_lengths(cells, self.table.sheet, self.per_minute(position))
        return cells.to_frame().with_columns(n=lengths)["n"].fill_null(np.nan).to_numpy()


def as_patient(sample: Sample, start: Floats, position: int) -> float:
    """A patient has a session or two a day, comes back on other days, and then finishes."""
    titled = for_patient(sample.titles[position])
    others = (Hint.STAFF, Hint.PROSE, Hint.CATEGORY, Hint.KIND, Hint.ROOM, Hint.PLACE, Hint.LENGTH)
    is_other = sample.fits(position, Hint.BILLING, *others)
    is_code = sample.share(position, r"^\S*[0-9]{3}\S*$") > 0.9
    if sample.is_dated(position) or not (titled or (is_code and not is_other)):
        return 0
    rows = pl.DataFrame({"who": sample.ids(position), "start": start})
    rows, day = rows.filter(pl.col("who") > 0, pl.col("start").is_not_nan()), pl.col("day")
    turns = (pl.col("start") // 3600).n_unique() if (rows["start"] % DAY > 0).any() else pl.len()
    daily = rows.group_by("who", day=pl.col("start") // DAY).agg(turns=turns)
    courses = daily.group_by("who").agg(days=pl.len(), span=day.max() - day.min())
    returns = float(courses.filter(pl.col("days") >= 3)["days"].sum()) / max(daily.height, 1)
    is_endless = 2 * (courses["span"] > _LONGEST_COURSE_DAYS).sum() > courses.height
    if (
        (daily["turns"] > _HOURS_A_DAY).sum() > 0.2 * daily.height
        or (titled < 2 and (rows.height < ENOUGH_ROWS or returns < 0.6 or courses.height < 5))
        or (not titled and (is_endless or daily["turns"].sum() > 1.6 * daily.height))
    ):
        return 0
    return float(titled + returns + 1.2 * is_code + sample.filled(position) / sample.rows)


@dataclass(frozen=True, eq=False)
class Subjects:
    """The merits of the other columns, once the start and the patient are known."""

    sample: Sample
    start: Floats
    patient: Ints

    def status(self, position: int) -> float:
        sample, counts = self.sample, self.sample.counts(position)
        is_mark = {text.lower() for text in counts} <= {"active", "deleted"}
        if is_mark or len(counts) > 2 * _MOST_STATUSES or sample.fits(position, Hint.OTHER_STATUS):
            return 0
        found = {text: means for text in counts if (means := status_meaning(text, sample.aliases))}
        share = sum(counts[text] for text in found) / sum(counts.values())
        is_titled = sample.fits(position, Hint.STATUS)
        # A letter alone proves little: M is also a sex, N is also no, and D is also deleted.
        has_word = any(len(t) > 2 and "," not in t and found[t] != UNSAID for t in found)
        has_done = any(found[text] == "done" and (is_titled or text != "D") for text in found)
        if (has_word or (has_done and share > 0.5)) and (is_titled or share > 0.8):
            return 1 + is_titled + share
        # Words that we lack must be explained, or cancelled sessions would count.
        is_worded = 1 < len(counts) <= _MOST_STATUSES and max(map(len, counts)) > 2
        return 0.5 * (is_titled and is_worded and self._constancy(position, counts) < 0.995)

    def category(self, position: int) -> float:
        """Patients share one, and each keeps it."""
        sample, known = self.sample, self.sample.known.categories
        if sample.fits(position, Hint.STAFF, Hint.NAME, Hint.PROSE, Hint.STATUS):
            return 0
        is_coded = sample.share(position, words.DIAGNOSIS) > 0.8
        counts = {k: n for k, n in sample.counts(position).items() if not words.is_aside(k)}
        total = max(sum(counts.values()), 1)
        ours = sum(n for text, n in counts.items() if sample.aliases.resolve(text, known)) / total
        if ours > 0.5:
            return 5 + ours
        look = max(ours, sample.share(position, words.SITES) * 1.5, 0.5 * is_coded)
        titled = 2 if sample.fits(position, Hint.CATEGORY) else sample.fits(position, Hint.KIND)
        # Imaging in words that we lack may stand between the sites.
        sites = [text for text in counts if re.search(words.SITES, text)]
        kept = sites if 4 * sum(counts[text] for text in sites) > total else counts
        kinds = {words.without_phase(text, wholly=True).lower() for text in counts} - {""}
        if (
            not (titled or look > 0.75)
            or not (is_coded or len(kinds) > 1 or (kinds and look > 0.75))
            or sample.is_dated(position)
            or (sample.is_numeric(position) and titled < 2)
            or not (
                is_coded or (self._constancy(position, kept) >= 0.7 and self._is_shared(position))
            )
        ):
            return 0
        return titled + 3 * min(look, 1) + sample.filled(position) / sample.rows

    def activity(self, position: int) -> float:
        """It tells treatments from the rest."""
        fits = partial(self.sample.fits, position)
        if not fits(Hint.ACTIVITY) or fits(Hint.PROSE, Hint.STATUS):
            return 0
        aside = self.sample.having(position, words.is_aside).sum()
        return float(aside / filled) if aside < (filled := self.sample.filled(position)) else 0

    def referred(self, position: int) -> float:
        """It comes before the session."""
        fits = partial(self.sample.fits, position)
        if not (fits(Hint.REFERRAL, Hint.CREATION) and self.sample.is_dated(position)):
            return 0
        wait = self.start // DAY - self.sample.moments(position)[0]
        before = float((wait >= 0).sum() / max(np.isfinite(wait).sum(), 1))
        return 1 + fits(Hint.REFERRAL) + before if before > 0.8 else 0

    def _rows(self, position: int) -> pl.DataFrame:
        cells = {"text": self.sample.cells(position), "who": self.patient, "day": self.start // DAY}
        return pl.DataFrame(cells).drop_nulls().filter(pl.col("who") >= int(self.patient.any()))

    def _constancy(self, position: int, among: Collection[str]) -> float:
        """Of the rows with one of these cells, the share that have their patient's commonest."""
        rows = self._rows(position).filter(pl.col("text").is_in(list(among)))
        commonest = rows.group_by("text", "who").len().group_by("who").agg(pl.col("len").max())
        return float(commonest["len"].sum()) / max(rows.height, 1) if self.patient.any() else 0.9

    def _is_shared(self, position: int) -> bool:
        """Whether most rows have a cell that three patients have, or else three rows of a day."""
        sharing = pl.col("who").n_unique() if self.patient.any() else pl.col("day").unique_counts()
        is_shared = (sharing.max().over("text") >= 3).mean() >= 0.5
        return bool(self._rows(position).select(is_shared).item())
