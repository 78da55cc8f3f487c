"""The few levers worth a reader's attention, out of one for each kind of hour and room."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from protoncap.flows.report.tables.ceiling_levers import LeverRow
from protoncap.model.findings import LeverKind
from protoncap.templates.wording import listing

_MOST = 3
_ALIKE = 5e-3
"""Gains and prices this close, relatively, are a tie."""
_MINOR = 0.1
"""A kind of hour keeps a place of its own only if it gains this share of the best gain."""


def hour_name(kind: str) -> str:
    """Such as `anesthesia hour`, for a `LeverKind`."""
    return "room hour" if kind == LeverKind.HOURS else kind.replace("_", " ").removesuffix("s")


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
        if self.lever.lever == LeverKind.BEAM_HOURS or self.only_room:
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
