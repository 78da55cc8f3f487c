"""What holds a scenario back, in the clinic's words. Only proven bottlenecks are named."""

from collections.abc import Sequence

from protoncap.flows.report.tables.load import RoomRow
from protoncap.flows.report.tables.summary import NOBODY
from protoncap.model.findings import Bottleneck, LeverKind, Limit, Status, Study
from protoncap.model.rules import LIMITS, words
from protoncap.templates.wording import capital, count, listing, percent

_HOURS_OF = {limit: each.hours.kind for limit, each in LIMITS.items() if each.hours}
_UNSPECIFIC = ((Limit.HOURS,), (Limit.MIX,))
_IDLE = 0.15
"""A room that is idle for less of its time is not worth a remark."""


def limit_label(study: Study, rooms: Sequence[RoomRow]) -> str:
    """The main limit in two or three words, for a table."""
    if not study.bottlenecks:
        return ""
    limits = _main(study, rooms)
    return capital(listing([words(limit).label for limit in limits]))


def limit_sentence(study: Study, rooms: Sequence[RoomRow]) -> str:
    if not study.bottlenecks:
        if study.status is Status.CUT_SHORT:
            return "The search stopped before it could tell what limits this scenario."
        return "Easing any one limit gains nothing."
    main = _main(study, rooms)
    subjects = [each.subject for each in study.bottlenecks if each.limits == main and each.subject]
    text = _describe(study, main, subjects, rooms)
    text += _idle_room(study, main, subjects, rooms) + "."
    others = dict.fromkeys(limit for each in study.bottlenecks for limit in each.limits)
    names = [words(limit).name for limit in others if limit not in (*main, Limit.MIX)]
    return f"{text} The centre is also held back by {listing(names, room=200)}." if names else text


def without_levers(study: Study) -> str:
    """For a scenario in which no single hour helps: what does."""
    if not study.levers:
        return "The levers were not measured."
    best: dict[tuple[Limit, ...], Bottleneck] = {}
    for found in study.bottlenecks:
        if len(found.limits) > 1 or found.limits[0] not in (*_HOURS_OF, Limit.MIX):
            best.setdefault(found.limits, found)
    remedies = [
        capital(" together with ".join(words(limit).remedy for limit in found.limits))
        + (f" for {listing([found.subject])}" if found.subject else "")
        + f" would add {_per_day(found.extra_fractions / len(study.horizon.dates))}."
        for found in best.values()
    ]
    return " ".join(["No single extra hour a day gains anything.", *remedies[:3]])


def _per_day(fractions: float) -> str:
    return f"{count(fractions, 'fraction') if fractions >= 0.05 else 'under 0.1 fractions'} a day"


def _main(study: Study, rooms: Sequence[RoomRow]) -> tuple[Limit, ...]:
    """The first bottleneck, but a rule before room hours that are never full.

    Such hours help only because they ease the rule, as a longer day eases the twice-daily gap.
    """
    found = [each.limits for each in study.bottlenecks]
    if not any(room.full_days for room in rooms if room.kind == LeverKind.HOURS):
        return next((each for each in found if each not in _UNSPECIFIC), found[0])
    return found[0]


def _describe(
    study: Study, limits: tuple[Limit, ...], subjects: list[str], rooms: Sequence[RoomRow]
) -> str:
    if len(limits) > 1:
        names = listing([words(limit).name for limit in limits], room=400)
        return f"{capital(names)} are limits together, so easing only one of them gains nothing"
    (limit,) = limits
    if limit in _HOURS_OF:
        return _full_hours(study, limit, subjects, rooms)
    if limit is Limit.REFERRAL_MAXIMUM:
        whose = f" for {listing(subjects)}" if subjects else ""
        return f"Referrals{whose} run out before the hours do"
    return f"The limit is {words(limit).name}" + (f" for {listing(subjects)}" if subjects else "")


def _full_hours(study: Study, limit: Limit, subjects: list[str], rooms: Sequence[RoomRow]) -> str:
    name = words(limit).name
    staffed = [room for room in rooms if room.kind == _HOURS_OF[limit]]
    if rooms and not staffed:
        return f"No room has any {name}"
    full = [
        room for room in staffed if room.full_days and (room.gantry in subjects or not subjects)
    ]
    if not full:
        return f"The limit is {name}" + (f" in {listing(subjects)}" if subjects else "")
    fullest = max(full, key=lambda room: room.full_days / room.days)
    alike = [r.gantry for r in full if (r.full_days, r.days) == (fullest.full_days, fullest.days)]
    everywhere = len(alike) == len(study.scenario.gantries) > 1
    text = f"All {name}" if everywhere else f"{capital(name)} in {listing(alike)}"
    if len(study.scenario.gantries) == 1:
        text = capital(name)
    # As a share, since a room's own days may be fewer than the horizon's.
    share = min(max(fullest.full_days / fullest.days, 0.01), 0.99)
    always = fullest.full_days == fullest.days
    text += " are full every day" if always else f" are full on {percent(share)} of days"
    others = [room.gantry for room in full if room.gantry not in alike]
    return f"{text}, and also run out in {listing(others)}" if others else text


def _idle_room(
    study: Study, limits: tuple[Limit, ...], subjects: list[str], rooms: Sequence[RoomRow]
) -> str:
    busy = subjects if limits == (Limit.HOURS,) else []
    candidates = [r for r in rooms if r.kind == LeverKind.HOURS and r.gantry not in busy]
    idlest = max(candidates, key=lambda room: round(room.share_idle, 4), default=None)
    treats = study.operating_point is not None and study.operating_point.fractions > NOBODY
    if idlest is None or idlest.share_idle < _IDLE or not treats:
        return ""
    room = listing([idlest.gantry]) + (" as a whole" if idlest.gantry in subjects else "")
    if len(study.scenario.gantries) == 1:
        room = "the room as a whole"
    return f", while {room} is idle {percent(idlest.share_idle)} of the time"
