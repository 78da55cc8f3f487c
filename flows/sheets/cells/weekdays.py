"""Sets of weekdays, such as `Mon-Wed; Fri` or `Lun-Ven`."""

import re
from collections.abc import Callable, Iterable
from functools import cached_property, partial

from protoncap.flows.sheets.aliases import Aliases
from protoncap.flows.sheets.cells.languages import LANGUAGES, weekday_in
from protoncap.flows.sheets.names import fold, quote
from protoncap.flows.sheets.problems import Unreadable

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_WEEKS = {"weekdays": "mon-fri", "weekend": "sat-sun", "weekends": "sat-sun", "daily": "mon-sun"}
_TO = r" ?(-+|\.\.) ?| (to|through|thru|bis|à|au|a|al|alla|t/m|tot en met|tot|till|til|até) "
_FROM = r"^(from|von|du|dal?|de|van|från|fra) "
_AND = r" (and|und|et|y|e|en|och|og|i|ja) "


class WeekLanguage:
    """The language of a file's weekdays: `Di` is Tuesday beside `Mi`, and Sunday beside `Ve`."""

    def __init__(self, cells: Iterable[str], aliases: Aliases) -> None:
        self._cells, self._aliases = cells, aliases

    @cached_property
    def shown(self) -> list[str]:
        """The languages that fit every cell that any fits. Empty for English, or for a mixture."""
        cells = set(self._cells)
        if all(self.read(cell, english_weekday) for cell in cells):
            return []
        fits = [{each for each in LANGUAGES if self.read_in(each, cell)} for cell in cells]
        return [each for each in LANGUAGES if any(fits) and all(each in f for f in fits if f)]

    def read_in(self, language: str, text: str) -> tuple[int, ...] | None:
        return self.read(text, partial(weekday_in, language))

    def read(self, text: str, weekday: Callable[[str], int | None]) -> tuple[int, ...] | None:
        """A range may wrap round the week."""

        def day(word: str) -> int | None:
            own = english_weekday(word) is not None
            meant = [] if own else [english_weekday(fold(m)) for m in self._aliases.meanings(word)]
            return next((number for number in meant if number is not None), weekday(word))

        body = re.sub(_FROM, "", fold(text).replace("-feira", ""))
        body = re.sub(_TO, "-", body).replace(".", "")
        days: set[int] = set()
        for part in re.findall(r"[^;,/&+ ]+", re.sub(_AND, ";", body)) or [""]:
            ends = [day(word) for word in _WEEKS.get(part, part).split("-")]
            first, last = ends[0], ends[-1]
            if first is None or last is None or len(ends) > 2:
                return None
            days.update((first + step) % 7 for step in range((last - first) % 7 + 1))
        return tuple(sorted(days))

    def read_aliased(self, text: str) -> tuple[int, ...] | None:
        """Where an alias stands for the whole cell."""
        readings = (self.read(means, english_weekday) for means in self._aliases.meanings(text))
        return next(filter(None, readings), None)


def english_weekday(word: str) -> int | None:
    """The weekday that alone starts so: m, tu, weds, thurs or fridays."""
    fits = [n for n, name in enumerate(WEEKDAYS) if f"{name.lower()}s".startswith(word)]
    return fits[0] if len(fits) == 1 else {"weds": 2}.get(word)


def read_weekdays(text: str, language: WeekLanguage) -> tuple[int, ...]:
    """`Mon-Wed; Fri` as (0, 1, 2, 4)."""
    english = language.read(text, english_weekday)
    if not english and (aliased := language.read_aliased(text)):
        return aliased
    likely = language.shown or ([] if english else LANGUAGES)
    readings = {days for each in likely if (days := language.read_in(each, text))}
    if len(readings) == 1:
        return readings.pop()
    if english:
        return english
    cause = "means other weekdays in other languages" if readings else "is not a set of weekdays"
    raise Unreadable(f'{quote(text)} {cause}. Write them like "Mon-Fri" or "Mon-Wed; Fri".')
