"""Names as people type them: tidied to show, folded to compare, and quoted in messages."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import pairwise

from protoncap.model.words import listed

_INVISIBLE = dict.fromkeys(
    [0xAD, 0x200B, 0x200E, 0x200F, *range(0x202A, 0x202F), 0x2060, 0xFEFF, 0xFFFE, 0xFFFF]
)
_LOOK_ALIKES = str.maketrans("‐‑‒–—−‘’“”ı", "------''\"\"i", "\u200c\u200d\u0307")
_NOT_A_LETTER = re.compile(r"[\W_]+")


def tidy(text: str) -> str:
    """Composed, with single plain spaces and nothing invisible."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    return " ".join(text.split())


@lru_cache(maxsize=4096)
def fold(name: str) -> str:
    """Equal for two spellings that differ only in case, spacing or Unicode form."""
    if name.isascii():
        return tidy(name).lower()
    return unicodedata.normalize("NFKC", tidy(name)).casefold().translate(_LOOK_ALIKES)


@lru_cache(maxsize=4096)
def keyword(text: str) -> str:
    """A header or a fixed word, folded further: no punctuation, and American spelling."""
    word = _NOT_A_LETTER.sub("", fold(text))
    return word.replace("anaesth", "anesth").replace("specialis", "specializ")


def nearest(name: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    from difflib import get_close_matches  # A clean drop never needs it.

    spellings = {fold(other): other for other in known}
    word = fold(name[:200])
    # The full comparison is slow, so it gets only those that share the most pairs of letters.
    pairs = set(pairwise(word))
    likely = sorted(spellings, key=lambda other: len(pairs ^ set(pairwise(other))))[:12]
    matches = get_close_matches(word, likely, n=1, cutoff=cutoff)
    return spellings[matches[0]] if matches else None


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence on what to write in place of a name that matches nothing."""
    known = list(known)
    if match := nearest(name, known):
        return f"Did you mean {quote(match)}?"
    return f"Choose from {listing([quote(other) for other in known], most=8)}."


def quote(text: str) -> str:
    return f'"{text}"' if len(text) <= 80 else f'"{text[:77]}..."'


def listing(items: Sequence[str], most: int = 4, word: str = "and") -> str:
    """`a, b and c`, or `a, b, c and 7 more`."""
    if len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1} more"]
    return listed(items, word)
