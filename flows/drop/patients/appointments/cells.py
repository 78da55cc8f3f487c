"""An export's declared columns as text, and a look at the others that gives none of them away."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator

import polars as pl

from protoncap.flows.drop.known_names import Known
from protoncap.flows.drop.patients.appointments.heading import Heading
from protoncap.flows.drop.patients.appointments.splitting import LINE, MISSHAPEN, batches
from protoncap.flows.drop.patients.appointments.statuses import are_statuses
from protoncap.flows.drop.patients.layouts import APPOINTMENTS, TICKS_HEADER
from protoncap.flows.sheets.aliases import Aliases
from protoncap.flows.sheets.cells.blanks import BLANK_WORDS
from protoncap.flows.sheets.names import keyword, quote
from protoncap.flows.sheets.problems import Log, Place

_DECLARED = [column.name for column in APPOINTMENTS.columns]
_REMARK = (
    r"(?i)^(# |-+$|(grand )?totals?\b|\(?[0-9,.]+ (rows?|records?)\b|completion time|page [0-9]"
    r"|printed |end of )"
)
"""How a line begins that a report or a database has put among the rows."""
_FEW = 30
"""A column of statuses or categories has no more distinct cells in a batch than this, or twice."""


class Cells:
    def __init__(self, file: str, heading: Heading) -> None:
        self.file, self.sheet, self.header_line = file, heading.sheet, heading.line
        self._titles = heading.header.titles
        untitled = [position for position, title in enumerate(self._titles) if not title]
        self._unused = [str(position) for position in sorted((*heading.header.unused, *untitled))]
        self._guesses = heading.guesses
        self.positions = {column.name: str(p) for p, column in heading.header.columns.items()}
        self._commonest: dict[str, Counter[str]] = defaultdict(Counter)
        self._filled: Counter[str] = Counter()

    @property
    def in_ticks(self) -> bool:
        position = self.positions.get("minutes")
        return position is not None and keyword(self._title(position)) == keyword(TICKS_HEADER)

    @property
    def unplaced(self) -> dict[str, str]:
        """The headers that match nothing, of columns that hold anything, each with a guess."""
        titles = (self._title(position) for position in self._unused if self._filled[position])
        return {title: self._guesses[title] for title in titles if title}

    def tell_of_unused(self, known: Known | None, aliases: Aliases, log: Log) -> None:
        for position in self._unused:
            if not self._filled[position]:
                continue
            title, counts = self._title(position), self._commonest[position]
            column = f"the column {quote(title)}" if title else f"column {int(position) + 1}"
            kinds = known.categories if known else {}
            named = sum(count for text, count in counts.items() if aliases.resolve(text, kinds))
            if "status" not in self.positions and are_statuses(counts, aliases):
                meant, effect = "status", "statuses. So cancelled and missed sessions count too"
            elif "category" not in self.positions and 2 * named > self._filled[position]:
                meant, effect = "category", "categories. So sessions take room minutes alone"
            else:
                log.pass_over(Place(self.file, self.header_line), f"{column} is not used.")
                continue
            advice = f"Add {quote(f'{title},{meant}')} to aliases.csv." if title else "Name it."
            log.warn(
                Place(self.file, self.header_line),
                f"{column} is not used, though it seems to hold {effect}. {advice}",
            )

    def others(self, name: str) -> list[str]:
        """The positions of the code, and of the unread columns that are no twin of this one."""
        alike = {keyword(word) for word in _column_titles(name)}
        return [
            str(position)
            for position, title in enumerate(self._titles)
            if str(position) == self.positions.get("patient")
            or (str(position) not in self.positions.values() and keyword(title) not in alike)
        ]

    def _title(self, position: str) -> str:
        return self._titles[int(position)]

    def batches(self) -> Iterator[pl.DataFrame]:
        return batches(self.sheet, self.header_line, len(self._titles))

    def declared(self) -> pl.DataFrame:
        """These columns by name, with `LINE` and `MISSHAPEN`. The others are counted meanwhile."""
        declared = [
            (pl.col(self.positions[name]) if name in self.positions else pl.lit(None, pl.String))
            for name in _DECLARED
        ]
        blanks = [form for word in BLANK_WORDS for form in (word, word.upper(), word.title())]
        blanks.append("#N/A")  # A look-up that found nothing must not become one patient.
        schema = {LINE: pl.UInt32, MISSHAPEN: pl.Boolean} | dict.fromkeys(_DECLARED, pl.String)
        kept = [pl.DataFrame(schema=schema)]
        for batch in self.batches():
            batch = batch.filter(~self._is_remark())
            self._note_unused(batch)
            cells = (
                # Adding nothing copies the text, so that the rest of the batch can be freed.
                (pl.when(~cell.is_in(blanks)).then(cell) + "").alias(name)
                for name, cell in zip(_DECLARED, declared, strict=True)
            )
            kept.append(batch.select(LINE, MISSHAPEN, *cells))
        return self._marked_if_cut_off(pl.concat(kept))

    def _is_remark(self) -> pl.Expr:
        """A footer, a rule of dashes, or the header again."""
        when = self.positions.get("date") or self.positions["start"]
        first = pl.coalesce(pl.exclude(LINE, MISSHAPEN))
        is_undated = (first == pl.col(when)) | ~pl.col(when).str.contains("[0-9]")
        is_remark = first.str.contains(_REMARK) & is_undated.fill_null(True)
        repeats = (pl.col(p) == self._title(p) for p in (when, self.positions["gantry"]))
        return (is_remark | pl.all_horizontal(repeats)).fill_null(False)

    def _note_unused(self, batch: pl.DataFrame) -> None:
        wants_more = not {"status", "category"} <= self.positions.keys()
        for position in self._unused:
            cells = batch[position].drop_nulls()
            self._filled[position] += len(cells)
            if wants_more and cells.head(1000).n_unique() <= 2 * _FEW:
                self._commonest[position].update(dict(cells.value_counts(sort=True)[:_FEW].rows()))

    def _marked_if_cut_off(self, rows: pl.DataFrame) -> pl.DataFrame:
        """A last line that stops short, with no line end, may have lost part of any cell."""
        text = self.sheet.text
        last = re.split(r"[\r\n]", text[-100_000:])[-1]
        needed = max(map(int, self.positions.values()))
        if not last.strip() or '"' in last or last.count(self.sheet.separator) >= needed:
            return rows
        lines = 1 + text.count("\n") + text.count("\r") - text.count("\r\n")
        return rows.with_columns(pl.col(MISSHAPEN) | (pl.col(LINE) == lines))


def _column_titles(name: str) -> list[str]:
    (column,) = (column for column in APPOINTMENTS.columns if column.name == name)
    return [name, *column.also.split()]
