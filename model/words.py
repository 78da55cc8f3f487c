"""Pieces of sentences."""

from collections.abc import Sequence


def listed(words: Sequence[str], joiner: str = "and") -> str:
    """As in "a, b and c"."""
    return f"{', '.join(words[:-1])} {joiner} {words[-1]}" if len(words) > 1 else "".join(words)


def counted(number: float, one: str, several: str = "") -> str:
    """As in "1 row" or "1,200 rows". `several` is for a plural that takes more than an s."""
    return f"{number:,.10g} {one if number == 1 else several or f'{one}s'}"
