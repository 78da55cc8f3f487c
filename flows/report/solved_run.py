"""What a run's tables are built from."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property, wraps
from hashlib import sha256
from typing import TypeVar

from protoncap.flows.drop import Drop
from protoncap.flows.report.facts import Facts, ReportOptions, Row, RunInfo, StoredFacts
from protoncap.flows.solving import Results
from protoncap.model.findings import Study
from protoncap.model.scenario import Scenario

T = TypeVar("T")


@dataclass(frozen=True)
class SolvedRun:
    drop: Drop
    results: Results
    options: ReportOptions
    run_name: str = ""
    previous: StoredFacts | None = None
    """The run to compare with."""

    @cached_property
    def facts(self) -> Facts:
        drop = self.drop
        run = RunInfo(
            self.run_name,
            drop.run_date,
            tuple(scenario.name for scenario in self.scenarios),
            self.place,
            flags=tuple(warning.flag for warning in drop.warnings if warning.flag),
            inputs={name: sha256(drop.files[name]).hexdigest() for name in sorted(drop.files)},
            options=self.options,
            unused=tuple(map(str, drop.unused)),
        )
        return Facts(run, lambda table: table.rows(self), self.previous)

    @cached_property
    def scenarios(self) -> tuple[Scenario, ...]:
        return tuple(study.scenario for study in self.results.studies)

    def each(self, kind: type[T]) -> dict[int, T]:
        """The findings of a class, by their scenario's place in `scenarios`."""
        return self.results.each(kind)

    def named(self, kind: type[T]) -> dict[str, T]:
        """The same, by their scenario's name."""
        return {self.scenarios[place].name: found for place, found in self.each(kind).items()}

    def one(self, kind: type[T]) -> T | None:
        """The lead scenario's finding of a class."""
        return self.results.one(kind)

    @property
    def place(self) -> int:
        """The place of the lead scenario, which page one is about: the first, or its what-if."""
        return self.results.lead

    @cached_property
    def lead(self) -> Study:
        return self.results.studies[self.place]


def of_lead(
    kind: type[T], rows: Callable[[SolvedRun, T], Iterable[Row] | None]
) -> Callable[[SolvedRun], Iterable[Row] | None]:
    """For a table that a run has only if its lead scenario has a finding of that class."""

    @wraps(rows)
    def if_found(run: SolvedRun) -> Iterable[Row] | None:
        found = run.one(kind)
        return None if found is None else rows(run, found)

    return if_found
