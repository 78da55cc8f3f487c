"""The candidates near one: gains come in steps and in pairs, so a move is seldom a single unit."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import permutations

from protoncap.model.advice.knobs import HELD, OVERTIME, Knob, Levels
from protoncap.model.hours import ROOM

Move = dict[int, int]
"""By knob: the steps to add, or to take back."""

_MULTIPLES = (1, 2, 3, 4, 6, 8)
_FEW_ROOMS = 4


def neighbours(knobs: Sequence[Knob], levels: Levels) -> list[Levels]:
    """Only knobs with a price are turned. The likeliest come first, in case work runs out."""
    columns: defaultdict[str, list[int]] = defaultdict(list)
    rooms: defaultdict[str, dict[str, int]] = defaultdict(dict)
    for place, knob in enumerate(knobs):
        if not knob.lacks:
            columns[knob.column].append(place)
            rooms[knob.gantry][knob.column] = place
    moves = (
        *(move for own in columns.values() for move in _in_every_room(knobs, own)),
        *(move for own in columns.values() for move in _alone(knobs, levels, own)),
        *(move for own in rooms.values() for move in _in_pairs(knobs, own)),
        *(move for own in columns.values() for move in _to_another_room(knobs, levels, own)),
    )
    found = dict.fromkeys(moved(knobs, levels, move) for move in moves)
    return [each for each in found if each != levels]


def trimmed(knobs: Sequence[Knob], levels: Levels) -> list[Levels]:
    """With one knob turned back: a step, half way, or all the way."""
    moves = ({p: -steps} for p, n in enumerate(levels) if n for steps in (1, n // 2 or 1, n))
    return [moved(knobs, levels, move) for move in moves]


def moved(knobs: Sequence[Knob], levels: Levels, move: Move) -> Levels:
    found = list(levels)
    for place, steps in move.items():
        found[place] = min(max(found[place] + steps, 0), knobs[place].most)
    return tuple(found)


def _in_every_room(knobs: Sequence[Knob], places: list[int]) -> Iterator[Move]:
    most = max(knobs[place].most for place in places)
    return (dict.fromkeys(places, steps) for steps in (1, 2, 4, most, -1, -most))


def _alone(knobs: Sequence[Knob], levels: Levels, places: list[int]) -> Iterator[Move]:
    for place in places:
        most, level = knobs[place].most, levels[place]
        if knobs[place].column == HELD:
            # A little held time can show nothing, where most of a room's day does wonders.
            more = (1, 2, 4, *(round(most * fifths / 5) - level for fifths in range(1, 6)), -4)
        else:
            more = (*_MULTIPLES, most)
        yield from ({place: steps} for steps in (*more, -1, -2, -(level // 2), -level))


def _in_pairs(knobs: Sequence[Knob], room: dict[str, int]) -> Iterator[Move]:
    """Anesthesia, prime and held hours are all part of the room's day, which may have to grow."""
    for name, place in room.items():
        if name in (ROOM.extra_column, OVERTIME):
            continue
        per_half_hour = round(0.5 / knobs[place].step)
        if (hours := room.get(ROOM.extra_column)) is not None:
            yield from ({place: halves * per_half_hour, hours: halves} for halves in (1, 2, 4, -1))
        if (overtime := room.get(OVERTIME)) is not None:
            yield from ({place: h * per_half_hour, overtime: knobs[overtime].most} for h in (1, 2))


def _to_another_room(knobs: Sequence[Knob], levels: Levels, places: list[int]) -> Iterator[Move]:
    for source, target in permutations(places, 2):
        if len(places) <= _FEW_ROOMS or knobs[source].column == HELD:
            yield {source: -levels[source], target: levels[source]}
