"""The answer of a centre with a year: how many are treated, how many in time, and who is not."""

from collections.abc import Iterator

import numpy as np

from protoncap.flows.report.pages.first.answer import Answer, Rows, Tile, output
from protoncap.flows.report.pages.first.phrases import patients
from protoncap.flows.report.pages.forecast import month_lines
from protoncap.flows.report.pages.pace import holiday_remark
from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.report.tables.ahead.forecast import forecast_row
from protoncap.flows.report.tables.ahead.in_time import InTime, InTimeRow, list_months
from protoncap.flows.report.tables.answer import Basis
from protoncap.flows.report.tables.summary import summary_row
from protoncap.model.diary.year.findings import Forecast
from protoncap.model.diary.year.referrals import has_referrals
from protoncap.model.rules import words
from protoncap.templates.charts.year_shapes import MonthBar
from protoncap.templates.wording import count, number, plain, share_of_all, shorten, span

_MOST_CATEGORIES = 5
_FULL = 0.97
"""Rooms that are this full in every month have no spare time to speak of."""


def forecast_answer(run: SolvedRun, forecast: Forecast, year: InTime, rows: Rows) -> Answer:
    row, spread, scenario = rows[Basis.FORECAST], forecast.spreads[None], run.lead.scenario
    will = "With that, the centre would" if run.place else "The centre will"
    likely = f"8 in 10 chance: {number(spread.treated_low)} to {number(spread.treated_high)}"
    sentences = [_sum(run, forecast, row.patients_per_year), f"That means {output(run, row)}."]
    if not scenario.demand_error:
        sentences.append("The range holds only if referrals keep their rate.")
    return Answer(
        headline=f"{will} treat about {patients(row.patients_per_year)} a year",
        sentences=sentences,
        limit=plain(_beside_the_ceiling(run, forecast, year, row.patients_per_year)),
        holidays=holiday_remark(scenario, forecast.run_date),
        tiles=[
            Tile(number(row.patients_per_year), "patients treated a year", likely),
            *_in_time(year, "of new referrals start in time", "turned away"),
        ],
        months=[
            MonthBar(line.first_date, line.starts.mean, range=line.starts[1:], part=line.part)
            for line in month_lines(scenario, forecast)
        ],
    )


def list_answer(run: SolvedRun, year: InTime) -> Answer:
    assert run.outlook, "only an outlook has a list"
    total, ready = year.total, [each.ready for each in run.outlook.waiting]
    share, will = share_of_all(total.in_time), "would" if run.place else "will"
    has_rate = has_referrals(run.lead.scenario)
    why = "this run has no forecast" if has_rate else "the files give no rate of further referrals"
    worst_first = sorted(year.categories, key=lambda row: row.in_time)
    return Answer(
        headline=f"Of the {patients(total.patients)} on the list, {share} {will} start in time",
        sentences=[f"Only this list is counted, since {why}."],
        limit=_list_beside_the_ceiling(run, total),
        tiles=[
            Tile(number(total.patients), "on the list", f"ready {span(min(ready), max(ready))}"),
            *_in_time(year, "of them start in time", "with no place"),
        ],
        months=[MonthBar(row.month, row.in_time + row.late, row.late) for row in list_months(run)],
        categories=worst_first[:_MOST_CATEGORIES],
    )


def _in_time(year: InTime, label: str, lost: str) -> Iterator[Tile]:
    def failed(row: InTimeRow) -> str:
        by = f", by {count(row.mean_days_late, 'day')} on average" if row.mean_days_late else ""
        counts = {f"late{by}": row.late, lost: row.turned_away}
        told = [f"{number(figure)} {what}" for what, figure in counts.items() if round(figure)]
        return " and ".join(told) or f"hardly anyone late or {lost}"

    yield Tile(share_of_all(year.total.in_time), label, failed(year.total))
    if (worst := year.worst) and year.categories[1:]:
        whose = f"of {shorten(worst.category or '', 30)} start in time"
        yield Tile(share_of_all(worst.in_time), whose, f"The worst served: {failed(worst)}")


def _sum(run: SolvedRun, forecast: Forecast, treated: float) -> str:
    row, total = forecast_row(run.lead.scenario, forecast), forecast.total
    at_first = "waiting as the year begins" if forecast.from_empty else "waiting or booked today"
    terms = (
        ("+", row.waiting_at_first, at_first),
        ("−", round(total.turned_away.mean), "turned away"),
        ("−", row.waiting_at_last, "waiting at the end"),
    )
    rest = "".join(f" {sign} {number(figure)} {what}" for sign, figure, what in terms if figure)
    return f"{number(total.referred.mean)} new referrals{rest} = {number(treated)} treated."


def _beside_the_ceiling(run: SolvedRun, forecast: Forecast, year: InTime, treated: float) -> str:
    """One sentence, on why there can be room to spare while patients are failed."""
    ceiling = summary_row(run.lead)
    if (most := ceiling.patients_per_year) is None:
        return ""
    if round(most) < round(treated):
        dates = (
            f" and takes the whole year to be like {span(ceiling.first_date, ceiling.last_date)}"
        )
        return (
            f"Go by {number(treated)}, not by the appendix’s {number(most)}, which holds each "
            f"category to a fixed quota{dates * bool(ceiling.pace)}."
        )
    text = f"The rooms could hold {number(most)} a year if the right patient were always ready"
    if most < year.total.patients:
        grows = ", so the queue grows" * bool(forecast.backlog)
        return f"{text}, and more than that are referred{grows}."
    if not year.worst:
        return f"{text}, but only those who are referred can be treated."
    if np.nan_to_num(forecast.months.room_use.mean[1:], nan=1).min() >= _FULL:
        return f"{text}, but they are full all year, so a queue is slow to clear."
    lost = round(year.total.turned_away)
    failed = f"{number(lost)} are turned away" if lost > 1 else "some do not start in time"
    text += f", yet {failed}, because referrals come unevenly"
    if stop := forecast.stop_by_category.get(year.worst.category or ""):
        where = f" in {shorten(stop.gantry, 40)}" if stop.gantry and forecast.gantries[1:] else ""
        whose = shorten(year.worst.category or "", 40)
        text += (
            f" and spare time elsewhere is no use to {whose}, which is held up most by "
            f"{words(stop.limit).name}{where}"
        )
    return f"{text}."


def _list_beside_the_ceiling(run: SolvedRun, total: InTimeRow) -> str:
    most, pace = summary_row(run.lead).patients_per_year, total.patients_per_year
    if most is None or pace is None or not total.late:
        return ""
    text = f"The list’s {number(total.patients)} come at a pace of {number(pace)} in a full year"
    if pace > most:
        return f"{text}, and the rooms can hold only {number(most)}, so the queue grows."
    return (
        f"{text} and the rooms could hold {number(most)}, but only with the right patient always "
        "ready and no earlier bookings in the way."
    )
