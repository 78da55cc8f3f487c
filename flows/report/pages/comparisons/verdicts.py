"""Which scenario of a group does best and which worst, in patients a year."""

from collections.abc import Sequence

from protoncap.flows.report.tables.comparisons import ComparisonRow
from protoncap.flows.report.tables.summary import SummaryRow
from protoncap.templates.wording import amount, count, listing, percent, shorten

_SAME = 0.05
"""Fewer patients a year than this would be printed as 0."""
_SAME_SHARE = 5e-4
"""A relative change below this counts as none."""


def printed_change(before: float | None, after: float | None) -> float | None:
    """The change between two figures as they are printed, so that 372 to 429 is never +58."""
    if before is None or after is None:
        return None
    if abs(after - before) < _SAME:
        return 0.0
    was, now = (float(amount(max(each, 0)).replace(",", "")) for each in (before, after))
    return now - was


def ceiling_verdict(
    baseline: SummaryRow, others: Sequence[tuple[ComparisonRow, float | None]]
) -> str:
    """Each of the others comes with its gain in patients a year."""
    base = _quoted([baseline.scenario])
    if baseline.fractions is None:
        return f"The baseline, {base}, has no answer, so there is nothing to measure against."
    gains = {row.scenario: gain for row, gain in others if gain is not None}
    if not gains:
        return f"No other scenario in this group has an answer to set against {base}."
    fractions = {row.scenario: row.relative_change or 0.0 for row, _ in others}

    same = [name for name, gain in gains.items() if abs(gain) < _SAME]
    if len(same) == len(gains):
        who = "Every scenario" if same[1:] else _quoted(same)
        return f"{who} has room for as many patients a year as {base}."
    clauses = []
    for sign, rank, more in ((1, "gains most", "more"), (-1, "loses most", "fewer")):
        sizes = {name: sign * gain for name, gain in gains.items() if sign * gain >= _SAME}
        if not sizes:
            continue
        name = max(sizes, key=lambda each: round(sizes[each], 3))
        told = f"has room for {count(sizes[name], f'{more} patient')} a year"
        if sign * fractions[name] <= -_SAME_SHARE:
            other = "more" if sign < 0 else "fewer"
            told += f", but {percent(abs(fractions[name]), 1)} {other} fractions"
        clauses.append(f"{_quoted([name])} {f'{rank}, and ' * (len(sizes) > 1)}{told}")
    text = f"Against {base}, at the ceiling: {'; '.join(clauses)}."
    if same:
        text += f" {_quoted(same)} {'make' if same[1:] else 'makes'} no difference there."
    return text


def _quoted(names: Sequence[str]) -> str:
    return listing([f"“{shorten(name)}”" for name in names])
