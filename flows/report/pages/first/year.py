"""Page one for a centre with a year: how many are treated, how many in time, and what to do."""

from calendar import monthrange
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from protoncap.flows.report.facts import Facts
from protoncap.flows.report.pages import headroom
from protoncap.flows.report.pages.advice import why_no_pick
from protoncap.flows.report.pages.first.ceiling import daily_output
from protoncap.flows.report.pages.limits import hour_name
from protoncap.flows.report.tables.advice import KEPT_ROOMS, PICK, STEP_CATEGORIES, PickRow
from protoncap.flows.report.tables.answer import ANSWER
from protoncap.flows.report.tables.ceiling import SUMMARY
from protoncap.flows.report.tables.comparisons import DIFFERENCES
from protoncap.flows.report.tables.forecast import (
    FORECAST,
    FORECAST_LEVERS,
    FORECAST_MONTHS,
    FORECAST_SUMMARY,
)
from protoncap.flows.report.tables.in_time import (
    IN_TIME,
    LIST_LEVERS,
    LIST_MONTHS,
    InTimeRow,
    ListLeverRow,
    worst_served,
)
from protoncap.templates.charts.shapes import MonthBar
from protoncap.templates.parts import Cell, Grid, Part, Tile
from protoncap.templates.wording import (
    adding_up,
    amount,
    capital,
    count,
    day,
    money,
    number,
    percent,
    plain,
    roughly,
    share_of_all,
    shorten,
    whole_count,
)

_MOST_CATEGORIES = 5


@dataclass(frozen=True, kw_only=True)
class Year(Part):
    months: list[MonthBar]
    is_list: bool = False


def forecast_answer(facts: Facts) -> Year:
    total, summary = facts.lead(FORECAST)[-1], facts.lead(FORECAST_SUMMARY)[0]
    will = "With that, the centre would" if facts.run.place else "The centre will"
    likely = f"8 in 10 chance: {number(total.treated_low)} to {number(total.treated_high)}"
    return Year(
        headline=f"{will} treat about {whole_count(total.treated, 'patient')} a year",
        tiles=[
            Tile(number(total.treated), "patients treated a year", likely),
            *_in_time(facts, "of new referrals start in time", "turned away"),
        ],
        sentences=[
            f"That means {daily_output(facts, facts[ANSWER][0])}, from "
            f"{whole_count(summary.expected_per_year, 'referral')}.",
            headroom.sentence(facts),
        ],
        months=list(_months(facts, total.treated)),
    )


def list_answer(facts: Facts) -> Year:
    *categories, total = facts.lead(IN_TIME)
    listed, will = whole_count(total.patients, "patient"), "would" if facts.run.place else "will"
    most = facts.lead(SUMMARY)[0].patients_per_year
    pace = (
        f"They become ready at a pace of {number(total.patients_per_year)} a year. The rooms could "
        f"hold {number(most)}, but only with the right patient always ready."
    )
    rows = [
        (
            Cell(shorten(row.category or "", 40)),
            Cell(number(row.patients)),
            Cell(share_of_all(row.in_time)),
            Cell(number(row.late)),
            Cell(amount(row.mean_days_late)),
        )
        for row in sorted(categories, key=lambda row: row.in_time)[:_MOST_CATEGORIES]
    ]
    head = ("The worst served first", "On the list", "In time", "Late", "Mean days late")
    return Year(
        headline=f"Of the {listed} on the list, {share_of_all(total.in_time)} {will} start in time",
        tiles=[
            Tile(number(total.patients), "on the list"),
            *_in_time(facts, "of them start in time", "with no place"),
        ],
        sentences=[
            "Only this list is counted, since there is no forecast of further referrals.",
            pace if most is not None and total.late else "",
        ],
        grid=Grid(head, rows) if rows[1:] else None,
        months=[MonthBar(m.month, m.in_time + m.late, m.late) for m in facts.lead(LIST_MONTHS)],
        is_list=True,
    )


def forecast_action(facts: Facts) -> Part:
    """The advice's pick. The other options are left to their own chapter."""
    pick, currency = facts.first(PICK), facts.run.options.currency
    if pick is None or pick.step is None:
        why = why_no_pick(facts) or "No advice was sought in this run."
        return Part(headline=why.removesuffix("."), sentences=[_instead(facts)])

    def about(value: float | None) -> str:
        return money(abs(roughly(value or 0)), currency)

    cost, todo = pick.cost_per_year or 0, pick.changes
    more, earned = round(pick.more_in_time or 0), pick.extra_revenue or 0
    tiles = [
        Tile(about(cost), "a year in savings" if cost < 0 else "a year in extra cost"),
        Tile(number(abs(more)), f"{'fewer' if more < 0 else 'more'} patients a year start in time"),
    ]
    if pick.net is not None:
        moves = f"{'falls' if earned < 0 else 'rises'} by {about(earned)}"
        revenue = f"Revenue {moves if round(earned) else 'stays the same'}"
        net = "loss" if pick.net < 0 else "gain"
        tiles.append(Tile(about(pick.net), f"a year in net {net}", revenue))
    is_old = pick.since and pick.since < facts.run.date
    return Part(
        headline="First, make these changes together" if todo[1:] else f"First, {todo[0]}",
        orders=list(map(capital, todo)) if todo[1:] else [],
        tiles=tiles,
        sentences=[
            _for_the_worst(facts, pick),
            "It loses more revenue than it saves." if cost < 0 and (pick.net or 0) < 0 else "",
            "Urgent patients lose by it." if pick.protects_urgent is False else "",
            _with_fewer_referrals(pick, about),
            f"This advice has stood since {day(pick.since)}." if pick.since and is_old else "",
        ],
    )


def _for_the_worst(facts: Facts, pick: PickRow) -> str:
    worst = worst_served(facts.lead(IN_TIME))
    for row in facts.lead(STEP_CATEGORIES):
        if worst and (row.step, row.category) == (pick.step, worst.category):
            return f"Of {worst.category}, {share_of_all(row.in_time)} then start in time."
    return ""


def _with_fewer_referrals(pick: PickRow, about: Callable[[float | None], str]) -> str:
    if pick.lower_referrals is None:
        return ""
    past = ", as in the past quarter" if pick.is_past_pace else ""
    text = f"If referrals are {percent(1 - pick.lower_referrals)} lower{past},"
    if pick.lower_net is None:
        more = round(pick.lower_more_in_time or 0)
        patients = whole_count(abs(more), "fewer patient" if more < 0 else "more patient")
        return f"{text} {patients} a year would start in time."
    still = "still " if (pick.net or 0) >= 0 else ""
    verdict = f"{still}pays, by" if pick.lower_net >= 0 else "does not pay, and loses"
    return f"{text} it {verdict} {about(pick.lower_net)} a year."


def _instead(facts: Facts) -> str:
    """With no pick: a change that costs nothing, or else the single hour that treats most.

    A centre that must save money is offered no hour.
    """
    if kept := facts.total(KEPT_ROOMS):
        more = whole_count(kept.more_in_time, "more patient")
        return f"At no cost, keeping rooms for those who need them starts {more} a year in time."
    hours = (row for row in facts.lead(FORECAST_LEVERS) if not row.within_noise)
    best = max(hours, key=lambda row: row.extra_patients, default=None)
    is_saving = any((pick.budget or 0) < 0 for pick in facts.lead(PICK))
    if best is None or round(best.extra_patients) < 1 or is_saving:
        return ""
    price = f", for {money(best.cost, facts.run.options.currency)}" if best.cost else ""
    return plain(
        f"Of single hours, one more {hour_name(best.lever)} a day in {best.gantry} treats most: "
        f"{whole_count(best.extra_patients, 'more patient')} a year{price}."
    )


def list_action(facts: Facts) -> Part:
    """With no referrals there is no search: the best of the scenarios, or else one more hour."""
    now, currency = facts.lead(IN_TIME)[-1], facts.run.options.currency
    if not now.shortfall:
        return Part(headline="Nothing needs changing: everyone on the list starts in time")
    options: list[tuple[str, str, Sequence[InTimeRow | ListLeverRow]]] = []
    rivals = [r for r in facts[IN_TIME] if r.category is None and r.patients == now.patients]
    if (best := min(rivals, key=lambda row: row.shortfall)).shortfall < now.shortfall:
        told = facts.of(DIFFERENCES, best.scenario)
        words = "; ".join(row.difference for row in told if row.baseline == now.scenario)
        order = f"change to “{shorten(best.scenario)}”"
        options.append((order, capital(words), facts.of(IN_TIME, best.scenario)))
    hour = facts.total(LIST_LEVERS)
    if hour and hour.shortfall < now.shortfall:
        cost = f"For {money(hour.cost_per_year, currency)} a year" if hour.cost_per_year else ""
        where = " in every room" if facts.lead(SUMMARY)[0].gantries > 1 else ""
        with_it = [row for row in facts.lead(LIST_LEVERS) if row.lever == hour.lever]
        options.append((plain(f"add one {hour_name(hour.lever)} a day{where}"), cost, with_it))
    if not options:
        return Part(headline="No single extra hour a day would start these patients sooner")
    rows = [
        (
            Cell(capital(order), note),
            Cell(share_of_all(row.in_time), f"from {share_of_all(now.in_time)}"),
            Cell(amount(row.mean_days_late), f"from {amount(now.mean_days_late)}"),
            Cell(percent(1 - row.shortfall / now.shortfall)),
        )
        for order, note, (*_, row) in options
    ]
    worst = worst_served(options[0][2])
    behind = worst and f"{worst.category} is then served worst, with {share_of_all(worst.in_time)}"
    return Part(
        headline=f"First, {options[0][0]}",
        sentences=[f"{behind} in time."] if behind else [],
        grid=Grid(("Action", "Start in time", "Mean days late", "Lateness cut by"), rows),
        notes=["In lateness, a day late counts for more, the shorter the wait allowed."],
    )


def _months(facts: Facts, treated: float) -> Iterator[MonthBar]:
    """Rounded so that they add up to the headline."""
    rows = [row for row in facts.lead(FORECAST_MONTHS) if row.measure == "treated"]
    for row, starts in zip(rows, adding_up([row.mean for row in rows], treated), strict=True):
        is_whole = row.days == monthrange(row.first_date.year, row.first_date.month)[1]
        part = "" if is_whole else count(row.days, "day")
        yield MonthBar(row.first_date, starts, range=(row.low, row.high), part=part)


def _in_time(facts: Facts, label: str, lost: str) -> Iterator[Tile]:
    def failed(row: InTimeRow | ListLeverRow) -> str:
        by = f" (by {count(row.mean_days_late, 'day')} on average)" if row.mean_days_late else ""
        counts = {f"late{by}": row.late, lost: row.turned_away}
        told = [f"{number(figure)} {what}" for what, figure in counts.items() if round(figure)]
        return " and ".join(told) or f"hardly anyone late or {lost}"

    rows = facts.lead(IN_TIME)
    yield Tile(share_of_all(rows[-1].in_time), label, failed(rows[-1]))
    if worst := worst_served(rows):
        whose = f"of {shorten(worst.category or '', 30)} start in time"
        yield Tile(share_of_all(worst.in_time), whose, f"The worst served: {failed(worst)}")
