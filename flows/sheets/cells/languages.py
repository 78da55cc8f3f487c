"""Weekdays, months and "total" in the main European languages.

Babel has the first two. It is loaded only for a word that is not English.
"""

import re
import unicodedata
from functools import cache
from typing import Literal

from protoncap.flows.sheets.names import fold, keyword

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
