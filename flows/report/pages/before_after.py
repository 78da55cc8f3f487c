"""One figure before and after a change, as what-ifs, comparisons and the night's news show it."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Literal, NamedTuple, Protocol

from protoncap.templates.wording import (
    BLANK,
    amount,
    money,
    number,
    percent,
    roughly,
    share_of_all,
    signed,
)

_Unit = Literal["whole", "tenths", "amount", "fractions", "share", "money"]
_FIGURES: dict[str, tuple[str, _Unit]] = {
    "expected_per_year": ("Referrals a year", "whole"),
    "treated": ("Patients treated a year", "whole"),
    "started": ("Patients who start in a year", "whole"),
    "in_time": ("Start in time", "share"),
    "not_in_time": ("Not in time, with today’s list", "whole"),
    "turned_away": ("Turned away", "whole"),
    "wait_days": ("Mean wait, in days", "tenths"),
    "mean_days_late": ("Days late, on average", "amount"),
    "treated_revenue": ("Revenue a year", "money"),
    "cost_per_year": ("Cost of hours and overtime", "money"),
    "net_per_year": ("Revenue less that cost", "money"),
    "patients_per_year": ("Patients a year at the ceiling", "whole"),
    "needing_patients_per_year": ("Of the gain, those who need the added hours", "whole"),
    "patients": ("Patients in the ceiling’s dates", "whole"),
    "fractions": ("Fractions in the ceiling’s dates", "fractions"),
    "fractions_per_day": ("Fractions a day", "amount"),
    "fractions_per_year": ("Fractions a year", "fractions"),
    "most_fractions": ("Fractions with a free mix", "fractions"),
    "most_fractions_per_year": ("Fractions a year with a free mix", "fractions"),
    "revenue": ("Revenue in the ceiling’s dates", "money"),
    "revenue_per_year": ("Revenue a year at the ceiling", "money"),
    "waiting": ("Patients on the list", "whole"),
    "late": ("Late starts on the list", "whole"),
    "never_fit": ("On the list with no place", "whole"),
    "next_start_days": ("Longest wait for a next start, in days", "whole"),
    "overbooked_days": ("Overbooked days", "whole"),
    "days_moved": ("Visits moved to another room", "whole"),
    "days_postponed": ("Visits postponed", "whole"),
    "past_limit": ("Courses prolonged past their limit", "whole"),
    "longest_prolongation": ("Longest prolongation, in days", "whole"),
}
_PRICES = {
    "cost_per_hour": "room hours",
    "anesthesia_cost_per_hour": "anesthesia hours",
    "prime_cost_per_hour": "hours for new starts",
}
DIARY = tuple(_FIGURES)[tuple(_FIGURES).index("late") :]
"""The figures of today's patients."""


class Compared(Protocol):
    """A row of before-after.csv, changes.csv or outlook-changes.csv."""

    @property
    def figure(self) -> str: ...
    @property
    def before(self) -> float | None: ...
    @property
    def after(self) -> float | None: ...


class Change(NamedTuple):
    """A figure and its change, as they are printed."""

    label: str
    before: str
    after: str
    change: str
    size: float
    """The change as a number. It is 0 if chance could explain it, or it is not known."""
    unpriced: tuple[str, ...] = ()
    """For a cost: the hours that it leaves out for want of a price."""

    def __str__(self) -> str:
        if self.before == self.after:
            return f"{self.label}: {self.change if self.after == BLANK else self.after}."
        return f"{self.label}: from {self.before} to {self.after}."


def changes_of(rows: Iterable[Compared], currency: str) -> dict[str, Change]:
    """By figure. A change is that of the two printed figures, so 372 to 429 is never +58."""
    changes = {row.figure: _change(row, currency) for row in rows if row.figure in _FIGURES}
    if (net := changes.get("net_per_year")) and (earned := changes["treated_revenue"].size):
        size = roughly(earned - changes["cost_per_year"].size)
        changes["net_per_year"] = net._replace(change=signed(money(size, currency)), size=size)
    return changes


def listed_changes(words: Sequence[str], most: int) -> str:
    """Differences in words, or the first of them and how many more there are."""
    if len(words) > most + 1:
        words = [*words[:most], f"and {len(words) - most} more changes"]
    return "; ".join(words)


def _change(row: Compared, currency: str) -> Change:
    label, unit = _FIGURES[row.figure]
    writers: dict[_Unit, Callable[[float | None], str]] = {
        "whole": number,
        "tenths": partial(number, decimals=1),
        "share": share_of_all,
        "money": partial(money, currency=currency),
    }
    write = writers.get(unit, amount)
    before, after = write(row.before), write(row.after)
    # Money is printed too roughly for that rule, and some rows have a change alone.
    size: float | None = getattr(row, "change", None)
    if unit != "money" and row.before is not None and row.after is not None:
        size = round(_as_printed(after) - _as_printed(before), 1)
    unpriced = tuple(_PRICES[column] for column in getattr(row, "unpriced", ()))
    if size is None:
        return Change(label, before, after, BLANK, 0, unpriced)
    if abs(size) < (1 if unit == "money" else 0.05):
        return Change(label, before, after, "no change", 0)
    if getattr(row, "within_noise", False):
        return Change(label, before, after, "about the same", 0)
    points = f"{amount(size)} point{'' if abs(size) == 1 else 's'}"
    text = points if unit == "share" else write(size)
    if unit == "money":
        text = write(size := roughly(size))
    text = signed(text)
    if unit == "fractions" and row.before and row.after is not None:
        text += f", {signed(percent(row.after / row.before - 1, 1))}"
    return Change(label, before, after, text, size, unpriced)


def _as_printed(text: str) -> float:
    return float(text.replace(",", "").replace("−", "-").removesuffix("%"))
