"""A rough year as it was learnt: its cells of scenarios.csv, seasons.csv, and what they rest on."""

from collections.abc import Iterator

from protoncap.flows.learn.lines import figure, share_cell
from protoncap.model.learning.breakdowns import Breakdowns
from protoncap.model.learning.demand import USUAL_DEMAND_ERROR, Demand
from protoncap.model.learning.estimates import Estimates
from protoncap.model.words import listed
from protoncap.templates.wording import MONTHS, count, number, percent

_THIN_OUTAGES = 5


def rough_cells(found: Estimates) -> dict[str, str | None]:
    lost = found.breakdowns or Breakdowns()
    rooms = "; ".join(f"{room}={share_cell(share)}" for room, share in _by_room(found).items())
    return {
        "downtime": share_cell(lost.downtime),
        # With no semicolon in it, a list may be read as parted by commas.
        "room_downtime": rooms + ";" * ("," in rooms),
        "outage_days": figure(lost.outage_days) if lost.outage_days else None,
        "bunching": share_cell(min(found.demand.bunching, 3), 2),
        "demand_error": share_cell(found.demand.demand_error, 2),
    }


def season_rows(found: Estimates) -> Iterator[dict[str, object]]:
    for month, factor in enumerate(found.demand.seasons or (), start=1):
        yield {"month": month, "factor": figure(round(factor, 2), 2)}


def rough_points(found: Estimates) -> Iterator[str]:
    """For the account."""
    demand = found.demand
    if shift := demand.shift:
        learnt = sum(each.category.expected_per_year for each in found.categories)
        side = "above" if shift.per_year > shift.before else "below"
        yield (
            f"The last {shift.weeks} weeks stand clearly {side} the rest: a pace of "
            f"{number(shift.per_year)} starts a year, against {number(shift.before)} before. The "
            f"drop has {number(learnt)}. If you expect the new pace to last, put "
            f"{shift.per_year / learnt:.2f} in demand."
        )
    yield from (_demand_error(demand), _bunching(demand), _seasons(demand))
    yield from _breakdowns(found)


def _by_room(found: Estimates) -> dict[str, float]:
    shares = found.breakdowns.room_downtime if found.breakdowns else {}
    rooms = (room.gantry.name for room in found.rooms if room.is_open)
    return {name: shares[name] for name in rooms if round(shares.get(name, 0), 4)}


def _demand_error(demand: Demand) -> str:
    usual = (
        f"{percent(USUAL_DEMAND_ERROR)} by which English providers' starts moved from one year to "
        "the next, beyond chance (NHS cancer waiting times, 86 pairs of years)"
    )
    years = f"The export's own years, with {listed([number(n) for n in demand.years])} starts,"
    if demand.own_error > USUAL_DEMAND_ERROR:
        return (
            f"demand_error is {percent(demand.own_error)}. {years} move by more than the {usual}."
        )
    return f"demand_error is the {usual}." + f" {years} show no more." * (len(demand.years) > 1)


def _bunching(demand: Demand) -> str:
    if not demand.weeks:
        return "bunching is 0, since the export shows too few weeks of starts."
    what = f"{count(demand.weeks, 'week')} of {'referrals' if demand.by_referral else 'starts'}"
    smoothed = " Referrals may be rougher than starts." * (not demand.by_referral)
    how = "more" if demand.bunching else "no more"
    return f"bunching is {percent(demand.bunching)}: {what} vary {how} than by chance.{smoothed}"


def _seasons(demand: Demand) -> str:
    if not (seasons := demand.seasons):
        if len(demand.years) > 1:
            return "There are no seasons: the months differ no more than by chance."
        return "There are no seasons: it takes two years to tell them from bunches."
    low, high = (seasons.index(pick(seasons)) for pick in (min, max))
    return (
        f"seasons.csv rests on {len(demand.years)} years, and runs from {seasons[low]:.2f} in "
        f"{MONTHS[low]} to {seasons[high]:.2f} in {MONTHS[high]}."
    )


def _breakdowns(found: Estimates) -> Iterator[str]:
    if not (lost := found.breakdowns):
        yield "downtime is 0, since no session is marked as down. A breakdown shows as a closure."
        return
    dates = f"{figure(round(lost.lost_dates, 1))} of {count(lost.dates, 'date')}"
    text = f"downtime is {percent(lost.downtime, 1)}: {dates}."
    if rooms := [f"{percent(share, 1)} in {name}" for name, share in _by_room(found).items()]:
        text += f" room_downtime, for a room alone, is {listed(rooms)}."
    if lost.outage_days:
        text += f" outage_days is {lost.outage_days:g}, from {count(lost.outages, 'breakdown')}."
    else:
        text += " outage_days is blank: down dates come together no more than by chance."
    yield text + " That is thin." * (lost.outages < _THIN_OUTAGES)
