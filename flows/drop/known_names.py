"""The names of the drop's rooms and categories, and how a cell's words are matched to them."""

import re
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from protoncap.flows.drop.tables.gantries import Gantries
from protoncap.flows.sheets.aliases import Aliases
from protoncap.flows.sheets.cells.blanks import is_blank_word
from protoncap.flows.sheets.names import fold, quote, suggestion, tidy
from protoncap.flows.sheets.problems import Log, Place

EVERY_GANTRY = ("all", "all gantries", "all rooms", "any")
_BEFORE_A_NUMBER = re.compile(r"(?i)(^|;|room|gantry|raum|salle|sala) ?$")


class Known(NamedTuple):
    """From the folded name to its spelling, over all the drop's tables."""

    categories: Mapping[str, str]
    gantries: Mapping[str, str]


class Rooms:
    """The gantries of all the drop's tables. A list may name any, whichever table is in use."""

    def __init__(self, tables: Sequence[Gantries], aliases: Aliases) -> None:
        self._tables, self._aliases = tables, aliases
        self.names = {key: name for table in reversed(tables) for key, name in table.names.items()}

    def find(self, typed: str) -> str | None:
        return self._aliases.resolve(typed, self.names)

    def is_known(self, typed: str) -> bool:
        """Whether it is a room, or something that aliases.csv says to leave out."""
        return bool(self.find(typed)) or self._aliases.ignores(typed)

    def is_list(self, text: str) -> bool | None:
        """Whether a cell lists rooms and nothing else. None if it says "all" or nothing."""
        names = self._split([item.strip() for item in text.split(";") if item.strip()])
        return all(map(self.is_known, names)) and any(map(self.find, names)) if names else None

    def unknown(self, typed: Sequence[str] | None) -> list[str]:
        return [name for name in self._split(typed) or () if not self.is_known(name)]

    def check(self, typed: Sequence[str] | None, place: Place, log: Log) -> None:
        for name in self.unknown(typed):
            if not log.is_full(place.file):
                self._refuse(name, self._tables[0].file, self.names, place, log)

    def among(self, typed: Sequence[str] | None, table: Gantries) -> tuple[str, ...] | None:
        """The listed gantries that this table has, which may be none. None stands for all."""
        names = self._split(typed)
        if names is None:
            return None
        keys = {fold(self.find(name) or "") for name in names}
        return tuple(name for key, name in table.names.items() if key in keys)

    def figures(
        self, typed: Mapping[str, float], table: Gantries, place: Place, log: Log, *, own_only: bool
    ) -> dict[str, float]:
        """By this table's spelling. A room that only another table has is left out, or refused."""
        figures: dict[str, float] = {}
        for name, figure in typed.items():
            room = self.find(name)
            if own := table.names.get(fold(room or "")):
                if figures.setdefault(own, figure) != figure:
                    log.fault(place, f"{quote(own)} is listed twice. Keep one figure for it.")
            elif (room and own_only) or not self.is_known(name):
                self._refuse(name, table.file, table.names, place, log)
        return figures

    def mentioned(self, text: str) -> tuple[tuple[str, ...], str]:
        """The rooms and ignored names within some prose, and the prose with NUL in their place."""
        found: dict[str, None] = {}

        def take(match: re.Match[str]) -> str:
            typed = self._spellings.get(re.sub(r"[ _-]", "", fold(match[0])), match[0])
            if typed.isalpha() and len(typed) < 3 and not match[0].isupper():
                return match[0]  # The word "a" is not room A.
            if typed.isdigit() and not _BEFORE_A_NUMBER.search(match.string, 0, match.start()):
                return match[0]  # Nor is "2 days" room 2.
            found[self.find(typed) or typed] = None
            return "\0"

        rest = self._mention.sub(take, tidy(text))
        return tuple(found), rest

    @cached_property
    def _spellings(self) -> dict[str, str]:
        names = [*filter(self.is_known, self._aliases.names), *self.names]
        return {re.sub(r"[ _-]", "", name): name for name in names}

    @cached_property
    def _mention(self) -> re.Pattern[str]:
        """The longest name first, and with or without its spaces."""
        names = sorted(self._spellings.values(), key=len, reverse=True)
        loose = ("[ _-]?".join(map(re.escape, re.split(r"[ _-]", name))) for name in names)
        return re.compile(rf"(?i)(?<!\w)({'|'.join(loose) or '(?!)'})(?!\w)")

    def _refuse(
        self, name: str, file: str, names: Mapping[str, str], place: Place, log: Log
    ) -> None:
        meanings = self._aliases.meanings(name)
        alias = f", nor is {quote(meanings[0])}, which aliases.csv gives for it" if meanings else ""
        advice = suggestion(meanings[0] if meanings else name, names.values())
        log.fault(place, f"{quote(tidy(name))} is not in {file}{alias}. {advice}")

    def _split(self, typed: Sequence[str] | None) -> list[str] | None:
        """Line breaks and commas separate names too, unless they are part of one."""
        if typed is None:
            return None
        is_all = len(typed) == 1 and (fold(typed[0]) in EVERY_GANTRY or is_blank_word(typed[0]))
        if is_all and not self.is_known(typed[0]):
            return None
        names = list(typed)
        for mark in "\n,":
            names = [
                part
                for name in names
                for part in ([] if self.is_known(name) else _parts(name, mark)) or [name]
            ]
        return names


def _parts(text: str, mark: str) -> list[str]:
    return [part.strip() for part in text.split(mark) if part.strip()]
