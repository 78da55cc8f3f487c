"""What to do about it: ranked by the ceiling, with each gain split."""

from dataclasses import dataclass, field
from typing import NamedTuple

from protoncap.flows.report.pages.best_levers import best_choices, hour_name
from protoncap.flows.report.pages.bottlenecks import without_levers
from protoncap.flows.report.pages.first.answer import Rows, gains_patients
from protoncap.flows.report.pages.first.phrases import patients
from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.report.tables.answer import Basis
from protoncap.flows.report.tables.ceiling_levers import LeverRow, lever_rows
from protoncap.flows.report.tables.plan import MoreMinutesRow, more_minutes_row
from protoncap.templates.wording import count, listing, money, number, plain, shorten

MOST_ACTIONS = 3


class Share(NamedTuple):
    """Part of a gain, a year."""

    patients: float
    revenue: float | None


@dataclass(frozen=True)
class Action:
    """One thing to do. Its figures are for a year, but for the fractions."""

    what: str
    """As an order: `add one room hour a day`."""
    gain: Share
    fractions_per_day: float
    cost: float | None
    note: str = ""
    needing: Share | None = None
    """The patients gained who need these hours."""

    @property
    def held(self) -> Share | None:
        """The rest, whom only the mix held back. The two add up as they are printed."""
        if self.needing is None:
            return None
        (whole, earned), (part, part_earned) = self.gain, self.needing
        rest = None if earned is None or part_earned is None else earned - part_earned
        return Share(round(whole) - round(part), rest)

    @property
    def is_split(self) -> bool:
        """Whether it buys hours, some of whose gain is the mix's doing."""
        return self.cost != 0 and self.held is not None and self.held.patients > 0


@dataclass(frozen=True)
class Advice:
    first: str
    """What to do first and what it brings, or else why there is nothing to do."""
    detail: str = ""
    actions: list[Action] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    orders: list[str] = field(default_factory=list)
    """The changes that `first` speaks of, if there are several."""


def ceiling_advice(run: SolvedRun, rows: Rows) -> Advice | None:
    """The best levers, a little freedom, and any minutes that complete a whole patient."""
    study, currency = run.lead, run.options.currency
    if study.frontier is None:
        return None
    days, rooms = len(study.horizon.dates), len(study.scenario.gantries)
    ceiling = rows.get(Basis.ALLOWED, rows[Basis.TARGET_MIX]).patients_per_year
    choices = best_choices(list(lever_rows(study)))
    actions = [
        _lever(each.lever, each.where, each.caveat, days, ceiling)
        for each in choices
        if each.lever.extra_fractions > 0
    ]
    if freedom := _freedom(rows):
        # It goes before an hour whose gain is mostly the mix's doing, since it costs nothing.
        held = actions[0].held if actions else None
        is_better = held is not None and 2 * held.patients > actions[0].gain.patients
        larger = sum(each.gain.patients > freedom.gain.patients for each in actions)
        actions.insert(0 if is_better else min(larger, MOST_ACTIONS - 1), freedom)
    outcome = run.results.plan
    notes = [] if choices else [plain(without_levers(study))]
    if more := outcome and Basis.PLAN in rows and more_minutes_row(study, outcome):
        minutes = _minutes(more, rows[Basis.PLAN].patients_per_year, rooms)
        place, reason = _place_of(more, choices[0].lever if choices else None, rooms)
        actions.insert(place, minutes)
        notes += filter(None, [reason])
    if not actions:
        return Advice(notes[0])
    if freedom in actions[1:MOST_ACTIONS]:
        notes.append("Letting a share fall takes no hour, but it changes whom the centre serves.")
    if futile := [f"{hour_name(c.lever.lever)}s" for c in choices if not c.lever.extra_fractions]:
        notes.append(plain(f"More {listing(futile, 'or')} gain nothing."))
    notes += ["These are alternatives: their gains do not add up."] * (len(actions) > 1)
    best = actions[0]
    detail = _who_gives_way(rows) if best is freedom else _split(best, currency)
    detail = f"{detail} The new patients must first be referred: this only makes room for them."
    return Advice(_first_step(best, currency), detail.lstrip(), actions[:MOST_ACTIONS], notes)


def _first_step(action: Action, currency: str) -> str:
    brings = f"{patients(action.gain.patients, 'more')} a year"
    if action.is_split and action.needing and round(action.needing.patients) > 0:
        needing = round(action.needing.patients)
        brings += f", but only {needing} of them {'needs' if needing == 1 else 'need'} that time"
    elif round(action.gain.patients) <= 0 and action.fractions_per_day >= 0.05:
        brings = f"{count(action.fractions_per_day, 'more fraction')} a day, but no more patients"
    price = f", for {money(action.cost, currency)} a year" if action.cost else ""
    return f"First, {action.what}{price}. That brings {brings}."


def _split(action: Action, currency: str) -> str:
    if not (action.is_split and action.needing and action.held):
        return ""
    needing, earned = action.needing
    if round(needing) == 0:
        return "They fit in today’s hours: only the target mix holds them back."
    text = (
        f"The other {number(action.held.patients)} would fit today: only the target mix holds "
        "them back."
    )
    worth = f" Those who need the time bring {money(earned, currency)} of revenue."
    return text if earned is None else text + worth


def _who_gives_way(rows: Rows) -> str:
    """A smaller share of more patients need not be fewer of them."""
    first, freer = rows[Basis.TARGET_MIX], rows[Basis.FREEDOM]
    if first.short_category:
        return ""
    was = round(first.patients_per_year * (freer.short_target_share or 0))
    now, whose = round(freer.short_patients_per_year or 0), shorten(freer.short_category or "", 40)
    if now >= was:
        return f"No fewer {whose} patients are treated: {number(now)} a year."
    return f"{whose} falls from {number(was)} to {patients(now)} a year."


def _lever(row: LeverRow, where: str, caveat: str, days: int, ceiling: float) -> Action:
    needing = row.needing_patients_per_year
    return Action(
        what=plain(f"add one {hour_name(row.lever)} a day{where}"),
        gain=Share(row.extra_patients_per_year, row.extra_revenue_per_year),
        fractions_per_day=row.extra_fractions / days,
        cost=row.cost_per_year,
        note=f"On top of the ceiling’s {number(ceiling)}. {caveat}".strip(),
        needing=None if needing is None else Share(needing, row.needing_revenue_per_year),
    )


def _minutes(row: MoreMinutesRow, before: float, rooms: int) -> Action:
    minutes = count(row.minutes, hour_name(row.lever).replace("hour", "minute"))
    where = f" in {'each of ' * (len(row.gantry) > 1)}{listing(row.gantry, room=40)}" * (rooms > 1)
    return Action(
        what=plain(f"add {minutes} a day{where}"),
        gain=Share(row.extra_patients_per_year, row.extra_revenue_per_year),
        fractions_per_day=row.extra_fractions_per_day,
        cost=row.cost_per_year,
        note=f"On top of the bookable {number(before)}, by planning again.",
        needing=Share(row.needing_patients_per_year, row.needing_revenue_per_year),
    )


def _place_of(more: MoreMinutesRow, hour: LeverRow | None, rooms: int) -> tuple[int, str]:
    """Where the minutes rank against the best hour, and why if that is not plain to see."""
    if hour is None:
        return 0, ""
    gain, rival = more.extra_patients_per_year, hour.extra_patients_per_year
    if gain > rival:
        return 0, "The minutes gain more than the hour, as they start from a lower figure."
    share_of_time = more.minutes * len(more.gantry) / (60 * (1 if hour.gantry else rooms))
    if gain < share_of_time * rival:
        return MOST_ACTIONS - 1, ""
    return 0, "The minutes come first, as they gain more for the time added."


def _freedom(rows: Rows) -> Action | None:
    first, freer = rows[Basis.TARGET_MIX], rows.get(Basis.FREEDOM)
    if not (freer and gains_patients(first, freer)):
        return None
    was, now = round(first.patients_per_year), round(freer.patients_per_year)
    earned = freer.revenue_per_year
    return Action(
        what=f"let the share of {shorten(freer.short_category or '', 40)} fall below its target",
        gain=Share(now - was, None if earned is None else earned - (first.revenue_per_year or 0)),
        fractions_per_day=freer.fractions_per_day - first.fractions_per_day,
        cost=0.0,
        note=f"Only if they are referred. {_who_gives_way(rows)}".rstrip(),
        needing=Share(0.0, None if earned is None else 0.0),
    )
