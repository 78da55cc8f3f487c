"""The parts of which page one is made. Each reads as well in a mail as on the page."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from protoncap.templates.wording import BLANK, sentence


class Cell(NamedTuple):
    text: str
    note: str = ""
    """Set in small print under the text."""

    def __str__(self) -> str:
        return f"{self.text} ({self.note.removesuffix('.')})" if self.note else self.text


class Grid(NamedTuple):
    """A small table whose first column names its rows."""

    head: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    in_words: Sequence[str] = ()
    """A sentence for each row, where naming its columns would read badly."""

    @property
    def lines(self) -> list[str]:
        """Each row as a line of plain text, with its columns named."""

        def line(name: Cell, *cells: Cell) -> str:
            pairs = zip(self.head[1:], cells, strict=True)
            named = (
                f"{title[:1].lower()}{title[1:]} {cell}".strip()
                for title, cell in pairs
                if cell.text not in ("", BLANK)
            )
            return f"{name}: {', '.join(named)}."

        return list(self.in_words) or [line(*row) for row in self.rows]


class Tile(NamedTuple):
    figure: str
    label: str
    note: str = ""

    def __str__(self) -> str:
        return sentence(str(Cell(f"{self.figure} {self.label}", self.note)))


@dataclass(frozen=True, kw_only=True)
class Part:
    """A headline and what bears it out, in the order of these fields."""

    headline: str
    orders: Sequence[str] = ()
    """Things to do."""
    tiles: Sequence[Tile] = ()
    sentences: Sequence[str] = ()
    grid: Grid | None = None
    notes: Sequence[str] = ()
    """Like the sentences, they may be empty, and are then left out."""

    @property
    def text(self) -> str:
        return " ".join(filter(None, self.sentences))

    @property
    def note(self) -> str:
        return " ".join(filter(None, self.notes))

    @property
    def lines(self) -> list[str]:
        """All but the headline, as plain text."""
        listed = [*map(sentence, self.orders), *map(str, self.tiles)]
        rows = self.grid.lines if self.grid else []
        return list(filter(None, [*listed, self.text, *rows, self.note]))
