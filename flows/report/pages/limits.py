"""What holds a ceiling down, in the clinic's words, and the few extra hours worth a look.

Only a limit that was shown to gain fractions is named.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from protoncap.flows.report.facts import Facts
from protoncap.flows.report.tables.ceiling import NOBODY, SUMMARY, SummaryRow
from protoncap.flows.report.tables.limits import (
    BOTTLENECKS,
    LEVERS,
    ROOMS,
    BottleneckRow,
    LeverRow,
    RoomRow,
)
from protoncap.templates.wording import capital, count, listing, percent

_IDLE = 0.15
"""A room that is idle for less of its time is not worth a remark."""
_MOST = 3
_ALIKE = 5e-3
"""Gains and prices this close, relatively, are a tie."""
_MINOR = 0.1
"""A kind of hour keeps a place of its own only if it gains this share of the best gain."""


def hour_name(kind: str) -> str:
    """Such as `anesthesia hour`, for a table's `lever` or `kind`."""
    return "room hour" if kind == "hours" else kind.replace("_", " ").removesuffix("s")


def limit_label(facts: Facts, scenario: str) -> str:
    """The main limit in two or three words, for a table."""
    labels = next((row.labels for row in facts.of(BOTTLENECKS, scenario) if row.main), ())
    return capital(listing(labels))


def limit_sentence(facts: Facts, scenario: str) -> str:
    """The main limit, any room that stands idle meanwhile, and the other limits."""
    (summary,), rooms = facts.of(SUMMARY, scenario), facts.of(ROOMS, scenario)
    found = facts.of(BOTTLENECKS, scenario)
    main = [row for row in found if row.main]
    if not main:
        if summary.status == "cut_short":
            return "The search stopped before it could tell what limits this scenario."
        return "Easing any one limit gains nothing."
    subjects = [row.subject for row in main if row.subject]
    said = [_main_limit(main[0], subjects, summary, rooms)]
    busy = subjects if main[0].lever == "hours" else []
    spare = [room for room in rooms if room.kind == "hours" and room.gantry not in busy]
    idlest = max(spare, key=lambda room: round(room.share_idle, 4), default=None)
    if idlest and idlest.share_idle >= _IDLE and (summary.fractions or 0) > NOBODY:
        room = listing([idlest.gantry]) if summary.gantries > 1 else "the room"
        said.append(f"Meanwhile {room} is idle {percent(idlest.share_idle)} of the time.")
    others = {
        name: None
        for row in found
        for limit, name in zip(row.limits, row.names, strict=True)
        if limit not in (*main[0].limits, "mix")
    }
    if others:
        said.append(f"The centre is also held back by {listing(list(others), room=200)}.")
    return " ".join(said)


def _main_limit(
    main: BottleneckRow, subjects: list[str], summary: SummaryRow, rooms: Sequence[RoomRow]
) -> str:
    name = listing(main.names, room=400)
    if main.limits[1:]:
        return f"{capital(name)} are limits together, so easing only one of them gains nothing."
    if not main.lever:
        return f"The main limit is {name}{f' for {listing(subjects)}' if subjects else ''}."
    staffed = [room for room in rooms if room.kind == main.lever]
    if rooms and not staffed:
        return f"No room has any {name}."
    where = f" in {listing(subjects)}" if 0 < len(subjects) < summary.gantries else ""
    # As shares, since a room's own days may be fewer than the horizon's.
    full = {r.full_days / r.days for r in staffed if r.gantry in subjects or not subjects}
    if not any(full):
        return f"The main limit is {name}{where}."
    share = f"{'up to ' * (len(full) > 1)}{percent(min(max(*full, 0.01), 0.99))} of days"
    when = "every day" if full == {1} else "every day in some rooms" if 1 in full else f"on {share}"
    return f"The main limit is {name}{where}, which are full {when}."


def without_levers(facts: Facts, scenario: str) -> str:
    """For a scenario in which no single hour helps: what does."""
    if not facts.of(LEVERS, scenario):
        return "Extra hours were not tried."
    (summary,), remedies = facts.of(SUMMARY, scenario), dict[str, str]()
    for row in facts.of(BOTTLENECKS, scenario):
        if not row.lever and row.limits != ("mix",):
            daily = row.extra_fractions / summary.days
            gain = count(daily, "fraction") if daily >= 0.05 else "under 0.1 fractions"
            whose = f" for {listing([row.subject])}" if row.subject else ""
            remedies.setdefault(row.remedy, f"{capital(row.remedy)}{whose} would add {gain} a day.")
    return " ".join(
        ["No single extra hour a day gains anything.", *list(remedies.values())[:_MOST]]
    )


@dataclass(frozen=True)
class Choice:
    """A lever, standing also for those in other rooms that gain and cost the same."""

    lever: LeverRow
    rooms: tuple[str, ...]
    """Empty for all rooms at once."""
    only_room: bool = False
    """Whether the centre has a single room, which then needs no naming."""

    @property
    def where(self) -> str:
        """Such as ` in Gantry 1`, to follow the hour's name."""
        if self.lever.lever == "beam_hours" or self.only_room:
            return ""
        return f" in {listing(self.rooms, 'or', 40)}" if self.rooms else " in every room"

    @property
    def hour(self) -> str:
        return hour_name(self.lever.lever) + self.where

    @property
    def caveat(self) -> str:
        staffed = self.lever.newly_staffed
        if not staffed or self.lever.extra_fractions <= 0:
            return ""
        if self.rooms:
            return "Needs anesthesia staff where there is none now."
        return f"Also staffs {listing(staffed, room=40)}, with no anesthesia hours now."


def best_choices(levers: Sequence[LeverRow]) -> list[Choice]:
    """Up to three different ways to gain fractions, the largest gain first.

    Each kind of hour that matters gets a place before any kind gets a second one. Places left
    over go to kinds of hour that gain nothing anywhere, which is worth knowing before buying them.
    """
    choices = _distinct([lever for lever in levers if lever.extra_fractions > 0])
    if not choices:
        return []
    leaders: dict[str, Choice] = {}
    for choice in choices:
        if choice.lever.extra_fractions >= _MINOR * choices[0].lever.extra_fractions:
            leaders.setdefault(choice.lever.lever, choice)
    chosen = sorted(choices, key=lambda choice: choice not in leaders.values())[:_MOST]
    gaining = {choice.lever.lever for choice in choices}
    futile = [Choice(row, ()) for row in levers if row.gantry is None and row.lever not in gaining]
    only_room = len({lever.gantry for lever in levers if lever.gantry}) == 1
    best = [choice for choice in choices if choice in chosen] + futile
    return [replace(choice, only_room=only_room) for choice in best[:_MOST]]


def _distinct(levers: list[LeverRow]) -> list[Choice]:
    """Ties between rooms become one choice. All rooms go if one room alone gains as much."""
    ties: list[list[LeverRow]] = []
    for lever in levers:
        rivals = [other for other in levers if other.lever == lever.lever and other.gantry]
        if lever.gantry is None and any(_gain_alike(lever, other) for other in rivals):
            continue
        tie = next((tie for tie in ties if _interchangeable(tie[0], lever)), None)
        if tie is None:
            ties.append([lever])
        else:
            tie.append(lever)
    ties.sort(key=lambda tie: _rank(tie[0]))
    return [Choice(tie[0], tuple(row.gantry for row in tie if row.gantry)) for tie in ties]


def _rank(lever: LeverRow) -> tuple[float, bool, float]:
    price = math.inf if lever.cost is None else lever.cost
    return -round(lever.extra_fractions, 2), bool(lever.newly_staffed), price


def _gain_alike(one: LeverRow, other: LeverRow) -> bool:
    return math.isclose(one.extra_fractions, other.extra_fractions, rel_tol=_ALIKE)


def _interchangeable(one: LeverRow, other: LeverRow) -> bool:
    def traits(lever: LeverRow) -> tuple[object, ...]:
        return lever.lever, lever.gantry is None, lever.cost is None, bool(lever.newly_staffed)

    same_price = math.isclose(one.cost or 0, other.cost or 0, rel_tol=_ALIKE)
    return traits(one) == traits(other) and same_price and _gain_alike(one, other)
