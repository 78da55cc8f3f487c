"""Weekdays, months and "total" in the main European languages, and sets such as `Lun-Ven`.

Babel has the first two. It is loaded only for a word that is not English.
"""

import re
import unicodedata
from collections.abc import Callable, Iterable
from functools import cache, cached_property, partial
from typing import Literal

from protoncap.flows.sheets.aliases import Aliases
from protoncap.flows.sheets.names import fold, keyword, quote
from protoncap.flows.sheets.problems import Unreadable

LANGUAGES = (
    *("de", "de_AT", "fr", "es", "ca", "it", "pt", "nl", "sv", "da", "nb", "fi"),
    *("pl", "cs", "sk", "sl", "hu", "ro", "el", "ru", "uk"),
)

# With the grand totals of pivot tables. Plain, as `plain` leaves them.
_TOTALS = """
    total totals grandtotal sum summe gesamt gesamtsumme gesamtergebnis insgesamt totaux
    totalgeneral somme suma sumatotal totales totale totali somma totalecomplessivo soma totalgeral
    totaal eindtotaal som totalt summa totalsumma ialt hovedtotal totalsum yhteensa kaikkiyhteensa
    razem ogołem sumakoncowa celkem soucet celkovysoucet spolu skupaj osszesen vegosszeg
    συνολο γενικοαθροισμα итого всего общииитог разом всього
"""


def plain(word: str) -> str:
    """Folded, and without accents or full stops."""
    parts = unicodedata.normalize("NFD", fold(word))
    return "".join(char for char in parts if not unicodedata.combining(char) and char != ".")


def is_total(name: str) -> bool:
    return plain(keyword(name)) in _TOTALS.split()


def weekday_in(language: str, word: str) -> int | None:
    """From 0 for Monday."""
    return _only_fit(_names(language, "days"), plain(word), shortest=2)


def month_abroad(word: str) -> int | None:
    """The month that it is in every language that has the word."""
    word = {"mrz": "marz"}.get(plain(word), plain(word))  # Windows has its own abbreviation.
    months = {_only_fit(_names(language, "months"), word, shortest=3) for language in LANGUAGES}
    months.discard(None)
    return months.pop() if len(months) == 1 else None


def _only_fit(names: dict[int, set[str]], word: str, shortest: int) -> int | None:
    """The one that has this name, or else that alone has a name that starts so."""
    fits = [number for number, spellings in names.items() if word in spellings]
    if not fits and len(word) >= shortest:
        fits = [n for n, spellings in names.items() if any(s.startswith(word) for s in spellings)]
    return fits[0] if len(fits) == 1 else None


@cache
def _names(language: str, unit: Literal["days", "months"]) -> dict[int, set[str]]:
    from babel import Locale

    names: dict[int, set[str]] = {}
    for context in getattr(Locale.parse(language), unit).values():
        for width, spellings in context.items():
            # Spain alone writes its week in single letters, as L-V.
            if width != "narrow" or (language, unit) == ("es", "days"):
                for number, name in spellings.items():
                    names.setdefault(number, set()).add(plain(name).removeprefix("de "))
    return names


def is_cancelled(text: str) -> bool:
    """Whether it is the word, or starts with it and a colon, as a title in Outlook does."""
    words = "cancell?(ed|ado|ato)|abgesagt|storniert|annulée?|annullato|geannuleerd|inställt|aflyst"
    return bool(re.match(rf"({words}) ?(:|$)", fold(text[:40])))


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
