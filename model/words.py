"""Pieces of sentences."""

from collections.abc import Sequence


def listed(words: Sequence[str], joiner: str = "and") -> str:
    """As in "a, b and c"."""
    return f"{', '.join(words[:-1])} {joiner} {words[-1]}" if len(words) > 1 else "".join(words)
