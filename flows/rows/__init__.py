"""The rows that a command prints and a run saves, so that both agree."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Generic, TypeVar

Row = tuple[object, ...]
_Finding = TypeVar("_Finding")


@dataclass(frozen=True)
class Table(Generic[_Finding]):
    columns: Mapping[str, type]
    cells: Callable[[_Finding], Iterator[Row]]
    """Gives each row's cells after `scenario`. None is a blank."""

    def rows(self, scenario: str, finding: _Finding) -> list[Row]:
        return [(scenario, *cells) for cells in self.cells(finding)]
