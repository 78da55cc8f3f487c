"""Faults, which stop a run, and warnings, which travel with its result."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple, Self

from protoncap.flows.sheets import maximums


class Place(NamedTuple):
    file: str | None = None
    line: int | None = None
    column: str | None = None

    def at(self, column: str) -> "Place":
        return Place(self.file, self.line, column)


@dataclass(frozen=True)
class Problem:
    """What is wrong and what to do, with as much of the place as there is."""

    message: str
    file: str | None = None
    line: int | None = None
    column: str | None = None
    flag: str = ""
    """For a warning that is an alarm: a few words for the mail's subject."""

    def __str__(self) -> str:
        parts = (
            self.file,
            self.line and f"line {self.line}",
            self.column and f"column {self.column}",
        )
        place = ", ".join(part for part in parts if part)
        text = f"{place}: {self.message}" if place else self.message
        # A file's name or a what-if may hold what no terminal or page should be given.
        return re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]", lambda m: ascii(m[0])[1:-1], text)


class BadInput(Exception):
    """The drop, or what was asked of it, cannot be used."""

    def __init__(self, problems: Iterable[Problem], warnings: Iterable[Problem] = ()) -> None:
        self.problems = tuple(problems)
        self.warnings = tuple(warnings)
        """The warnings found before the faults stopped the reading. The message omits them."""
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))

    @classmethod
    def of(cls, message: str) -> Self:
        return cls([Problem(message)])


class Unreadable(Exception):
    """A cell or a file cannot be read. Whoever catches this knows which, and logs the fault."""

    def __init__(self, message: str, line: int | None = None, *, discreet: str = "") -> None:
        super().__init__(message)
        self.line = line
        self.discreet = discreet
        """The cause with nothing of the cell in it, for a private table."""


class _Problems:
    """Problems without repeats, and no more than a reader can use from any one file."""

    def __init__(self) -> None:
        self._found: dict[Problem, None] = {}
        self.count: Counter[str | None] = Counter()

    def add(self, place: Place, message: str, flag: str = "") -> None:
        if self.count[place.file] >= maximums.PROBLEMS_PER_FILE and not flag:
            place, message = Place(place.file), "there is more. Mend the above and check again."
        problem = Problem(message, *place, flag)
        if problem not in self._found:
            self._found[problem] = None
            self.count[place.file] += 1

    def in_order(self) -> tuple[Problem, ...]:
        """File by file and line by line."""
        files = {file: position for position, file in enumerate(self.count)}
        last = float("inf")
        return tuple(sorted(self._found, key=lambda p: (files[p.file], p.line or last)))


class Log:
    """Collects all that is wrong, so that one reading lists it all."""

    def __init__(self, *, discreet: bool = False) -> None:
        self.discreet = discreet
        """Whether this will be mailed or stored, and so may quote nothing that could be a name."""
        self.faults = _Problems()
        self.warnings = _Problems()
        self.unused = _Problems()
        self.fault = self.faults.add
        self.warn = self.warnings.add

    def pass_over(self, place: Place, message: str, *, warn: bool = False) -> None:
        """Name something that is not used, with a warning if it could change the answer."""
        self.unused.add(place, message)
        if warn:
            self.warn(place, message)

    def extend(self, other: "Log") -> None:
        for own, theirs in (
            (self.faults, other.faults),
            (self.warnings, other.warnings),
            (self.unused, other.unused),
        ):
            for problem in theirs.in_order():
                own.add(Place(problem.file, problem.line, problem.column), problem.message)

    def is_clean(self, file: str | None) -> bool:
        return not self.faults.count[file]

    def is_full(self, file: str | None) -> bool:
        return self.faults.count[file] > maximums.PROBLEMS_PER_FILE
