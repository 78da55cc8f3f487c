"""A site's own words for things, looked up where a name matches nothing."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import TypeVar

from protoncap.flows.sheets.names import fold, keyword

T = TypeVar("T")

IGNORE = "ignore"


class Aliases:
    """A name may have several meanings, as `M` does. The first that fits its place is taken."""

    def __init__(self, pairs: Iterable[tuple[str, str]] = ()) -> None:
        self._by_name: dict[str, list[str]] = defaultdict(list)
        self._by_header: dict[str, list[str]] = defaultdict(list)
        self.pairs: list[tuple[str, str]] = []
        for name, means in pairs:
            self.add(name, means)

    def add(self, name: str, means: str) -> None:
        self.pairs.append((name, means))
        self._by_name[fold(name)].append(means)
        self._by_header[keyword(name) or fold(name)].append(means)

    @property
    def names(self) -> list[str]:
        """Folded."""
        return list(self._by_name)

    def meanings(self, name: str) -> tuple[str, ...]:
        return tuple(self._by_name.get(fold(name), ()))

    def header_meanings(self, title: str) -> list[str]:
        """As keywords, since a header's punctuation does not count."""
        return [keyword(means) for means in self._by_header.get(keyword(title) or fold(title), ())]

    def resolve(self, name: str, known: Mapping[str, T]) -> T | None:
        """What `known`, which is by folded name, has for the name itself or else for a meaning."""
        keys = map(fold, (name, *self.meanings(name)))
        return next((known[key] for key in keys if key in known), None)

    def ignores(self, name: str) -> bool:
        return IGNORE in map(fold, self.meanings(name))
