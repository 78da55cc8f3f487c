"""The queue for the beam: what rooms lose by sharing one accelerator. See docs/beam.md.

It changes a scenario's minutes once, so no other answer needs to know of it. A wait is in minutes
a field unless its name says otherwise, and is for rooms that are all busy.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from math import comb, exp, fsum
from typing import NamedTuple, TypeVar

from protoncap.model.roster import Course, Roster, Variant
from protoncap.model.scenario import BeamWait, Category, Gantry, Rule, Scenario

_STEPS = 1000
"""The search for today's wait moves on by at least this part of its range."""
_DUST = 1e-9

_Row = TypeVar("_Row", Course, Variant)


class BusyRooms(NamedTuple):
    """The centre while so many rooms are busy."""

    rooms: int
    wait_minutes: float
    """For each fraction."""
    beam_use: float
    fractions_per_hour: float


@dataclass(frozen=True)
class BeamQueue:
    """What the queue costs one scenario. Its minutes are for the target mix's mean fraction."""

    by_rooms: tuple[BusyRooms, ...]
    """From one room to one more than the scenario has."""
    wait_minutes: float
    """The mean over the room hours of the regular week."""
    share_of_time: float
    """That wait, as a share of the fraction's minutes."""
    rooms: int
    """The most that are open together."""
    next_room_adds: float
    """The fractions an hour that one more room adds, over those of an average room today."""
    half_switch_saves: float
    """Minutes a fraction."""
    half_switch_adds: float
    """The share of more fractions an hour."""


def fields_of(category: Category) -> float:
    """A category with no beam minutes never asks for the beam."""
    return (category.fields or 1.0) if category.beam_minutes else 0.0


def has_fields(scenario: Scenario) -> bool:
    return any(category.fields for category in scenario.categories)


def mean_fields(scenario: Scenario) -> float:
    """F: the fields of the target mix's mean fraction."""
    return _mean(scenario, [fields_of(category) for category in scenario.categories])


def rooms_open_together(scenario: Scenario) -> int:
    return max(_room_hours(scenario.gantries), default=0)


def finite_source_wait(
    rooms: int, between: float, service: float, transform: Callable[[float], float]
) -> float:
    """The mean wait of a request in Takács's finite-source queue.

    Each of n rooms asks again an exponential time of mean a after it was served. Service has the
    mean s, and `transform` is β(x), the mean of exp(−x · service). The server is idle for the
    share P = 1 / (1 + S n s / a) of the time, with S = Σ_k C(n − 1, k) Π_j≤k (1 / β(j / a) − 1).
    So the wait, n s / (1 − P) − a − s, is (n − 1) s − a + a / S.
    """
    total = product = 1.0
    for k in range(1, rooms):
        product *= 1 / max(transform(k / between), 1e-300) - 1
        total += comb(rooms - 1, k) * product
    return max((rooms - 1) * service - between + between / total, 0.0)


class _Load:
    """What the target mix asks of the beam, once the wait that its minutes hold is taken out."""

    def __init__(self, scenario: Scenario, held: float) -> None:
        pairs = zip(_weights(scenario), scenario.categories, strict=True)
        asking = [(weight, each) for weight, each in pairs if weight and each.beam_minutes]
        self.fields = mean_fields(scenario)
        self.beam_minutes = fsum(weight * each.beam_minutes for weight, each in asking)
        self.bare_minutes = (
            _mean(scenario, [each.fraction_minutes for each in scenario.categories])
            - self.fields * held
        )
        self._with_fields = fsum(weight for weight, _ in asking)
        self._requests = [
            (weight * fields_of(each) / self.fields, each.beam_minutes / fields_of(each))
            for weight, each in asking
        ]
        """Each category's share of the requests, and the beam minutes of one."""
        self._switch = scenario.switch_seconds / 60
        self._has_queue = Rule.BEAM in scenario.rules
        self._room_hours = _room_hours(scenario.gantries)

    def wait(self, rooms: int) -> float:
        """W(n): the wait in the queue, and then for the switch.

        A first field always pays for a switch, and a later one if another room came between.
        """
        if rooms == 1 or not self._has_queue:
            return 0.0
        fields, beam, first = self.fields, self.beam_minutes, self._with_fields
        beam_is_busy = min(1.0, rooms * (beam + fields * self._switch) / self.bare_minutes)
        switching = self._switch * (first + (fields - first) * beam_is_busy) / fields
        between = max(self.bare_minutes - beam, _DUST) / fields

        def transform(x: float) -> float:
            return sum(share * exp(-x * (own + switching)) for share, own in self._requests)

        return finite_source_wait(rooms, between, beam / fields + switching, transform) + switching

    def mean_wait(self) -> float:
        """W: the mean of W(n) over the room hours of the regular week."""
        total = fsum(self._room_hours.values())
        return fsum(self.wait(rooms) * hours / total for rooms, hours in self._room_hours.items())

    def busy(self, rooms: int) -> BusyRooms:
        wait = self.fields * self.wait(rooms)
        minutes = self.bare_minutes + wait
        return BusyRooms(rooms, wait, rooms * self.beam_minutes / minutes, 60 * rooms / minutes)


def longest_held_wait(category: Category) -> float:
    """The longest wait that its minutes could hold, and still leave it its beam minutes."""
    return (category.fraction_minutes - category.beam_minutes) / fields_of(category)


def tightest_category(scenario: Scenario) -> Category:
    """The one whose minutes could hold the least wait."""
    return min(filter(fields_of, scenario.categories), key=longest_held_wait)


def todays_wait(today: Scenario) -> float | None:
    """W₀: the least wait that equals the W of these minutes without it. None if none fits them.

    W rises with the wait that is taken out, so a step from x to W(x) passes no root. Such steps
    can shrink to nothing where there is no root, so only a change of sign counts as one.
    """
    most = longest_held_wait(tightest_category(today))
    if most < 0:
        return None

    def excess(held: float) -> float:
        return _Load(today, held).mean_wait() - held

    low = high = 0.0
    while (step := excess(high)) > 0:
        if high == most:
            return None
        low, high = high, min(high + max(step, most / _STEPS), most)
    while high - low > 1e-12:
        middle = (low + high) / 2
        low, high = (middle, high) if excess(middle) > 0 else (low, middle)
    return high


def with_waits(scenario: Scenario, held: float, today: str) -> Scenario:
    """With its own wait in every fraction's minutes, in place of the one that they hold."""
    wait = BeamWait(_Load(scenario, held).mean_wait(), held, today)
    return replace(_with_minutes(scenario, wait.added_minutes), beam_wait=wait)


def as_typed(scenario: Scenario) -> Scenario:
    """With the minutes that the drop gives, before the queue changed them."""
    typed = _with_minutes(scenario, -added_per_field(scenario))
    return replace(typed, beam_wait=None, waits_left_out=False)


def added_per_field(scenario: Scenario) -> float:
    """W − W₀, or 0 with no queue."""
    return scenario.beam_wait.added_minutes if scenario.beam_wait else 0.0


def added_per_fraction(scenario: Scenario) -> float:
    """The minutes that the queue adds to the mean fraction, beyond those that the drop gives."""
    return mean_fields(scenario) * added_per_field(scenario)


def roster_with_waits(roster: Roster, scenario: Scenario) -> Roster:
    """The own minutes of courses and of variety change as their category's. Appointments stay."""
    if not (added := added_per_field(scenario)):
        return roster
    categories = {category.name: category for category in scenario.categories}

    def changed(row: _Row) -> _Row:
        if not row.fraction_minutes or row.category not in categories:
            return row
        minutes = _changed(row.fraction_minutes, categories[row.category], added)
        return replace(row, fraction_minutes=minutes)

    courses, variety = tuple(map(changed, roster.courses)), tuple(map(changed, roster.variety))
    return replace(roster, courses=courses, variety=variety)


def study_queue(scenario: Scenario) -> BeamQueue | None:
    """For a scenario that `with_waits` gave. Any other has no queue."""
    if not scenario.beam_wait:
        return None
    held, rooms = scenario.beam_wait.minutes, max(rooms_open_together(scenario), 1)
    load = _Load(scenario, held)
    faster = _Load(replace(scenario, switch_seconds=scenario.switch_seconds / 2), held)
    by_rooms = tuple(map(load.busy, range(1, len(scenario.gantries) + 2)))
    now, then = (each.fractions_per_hour for each in by_rooms[rooms - 1 : rooms + 1])
    wait, shorter = load.fields * held, load.fields * faster.mean_wait()
    return BeamQueue(
        by_rooms,
        wait_minutes=wait,
        share_of_time=wait / (load.bare_minutes + wait),
        rooms=rooms,
        next_room_adds=(then - now) / (now / rooms),
        half_switch_saves=wait - shorter,
        half_switch_adds=(wait - shorter) / (load.bare_minutes + shorter),
    )


def _with_minutes(scenario: Scenario, added: float) -> Scenario:
    if not added:
        return scenario
    categories = tuple(
        replace(
            each,
            fraction_minutes=_changed(each.fraction_minutes, each, added),
            minutes_by_gantry=tuple(
                (room, _changed(minutes, each, added)) for room, minutes in each.minutes_by_gantry
            ),
        )
        for each in scenario.categories
    )
    return replace(scenario, categories=categories)


def _changed(minutes: float, category: Category, added: float) -> float:
    """A shorter wait never takes a fraction below its beam minutes."""
    changed = round(minutes + fields_of(category) * added, 12)
    return max(changed, min(minutes, category.beam_minutes))


def _weights(scenario: Scenario) -> list[float]:
    """Each category's share of the fractions that the target mix gives."""
    pairs = zip(scenario.shares, scenario.categories, strict=True)
    fractions = [share * category.fractions_per_course for share, category in pairs]
    total = fsum(fractions)
    return [each / total for each in fractions]


def _mean(scenario: Scenario, by_category: Sequence[float]) -> float:
    pairs = zip(_weights(scenario), by_category, strict=True)
    return fsum(weight * figure for weight, figure in pairs)


def _room_hours(gantries: Sequence[Gantry]) -> dict[int, float]:
    """The week's room hours, by how many rooms are open during them. All rooms open together."""
    found: dict[int, float] = defaultdict(float)
    for day in zip(*(gantry.week for gantry in gantries), strict=True):
        closing = sorted((room.hours for room in day), reverse=True)
        for rooms, (later, earlier) in enumerate(pairwise([*closing, 0.0]), start=1):
            if later > earlier:
                found[rooms] += rooms * (later - earlier)
    return found
