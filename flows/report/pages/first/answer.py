"""The answer of a centre with no year to tell of: its ceiling, with and without freedom."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from protoncap.flows.report.pages.bottlenecks import limit_sentence
from protoncap.flows.report.pages.first.phrases import patients
from protoncap.flows.report.pages.pace import holiday_remark, pace_remark
from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.report.tables.ahead.in_time import InTimeRow
from protoncap.flows.report.tables.answer import AnswerRow, Basis
from protoncap.flows.report.tables.load import room_rows
from protoncap.flows.report.tables.summary import NOBODY
from protoncap.templates.charts.year_shapes import MonthBar
from protoncap.templates.wording import (
    amount,
    count,
    money,
    number,
    percent,
    plain,
    sentence,
    shorten,
)

Rows = Mapping[Basis, AnswerRow]


class Tile(NamedTuple):
    figure: str
    label: str
    note: str


@dataclass(frozen=True)
class Answer:
    headline: str
    sentences: list[str]
    limit: str = ""
    """What holds the centre back."""
    pace: str = ""
    """Why the horizon's yearly figures are only a pace, if they are."""
    holidays: str = ""
    tiles: Sequence[Tile] = ()
    months: Sequence[MonthBar] = ()
    categories: Sequence[InTimeRow] = ()
    """The categories of a waiting list, which has no page of its own for them."""


def ceiling_answer(run: SolvedRun, rows: Rows) -> Answer:
    study = run.lead
    pace = pace_remark(study) if study.frontier else ""
    if not rows.get(Basis.TARGET_MIX):
        return _no_answer(run)
    return Answer(
        _ceiling_headline(run, rows, bool(pace)),
        list(_ceiling(run, rows)),
        plain(limit_sentence(study, list(room_rows(study)))),
        pace,
        holiday_remark(study.scenario, study.scenario.start),
    )


def at_the_mix(row: AnswerRow) -> str:
    """Where the frontier's first point lies."""
    return "nearest the target mix" if row.short_category else "at the target mix"


def output(run: SolvedRun, row: AnswerRow) -> str:
    text = f"{count(row.fractions_per_day, 'fraction')} (treatment sessions) a day"
    if row.revenue_per_year is None:
        return text
    priced = all(k.revenue_per_course is not None for k in run.lead.scenario.categories)
    earned = money(row.revenue_per_year, run.options.currency)
    return f"{text} and {earned} of revenue a year{'' if priced else ' from the priced categories'}"


def _ceiling_headline(run: SolvedRun, rows: Rows, is_pace: bool) -> str:
    first, freer = rows[Basis.TARGET_MIX], rows.get(Basis.ALLOWED) or rows.get(Basis.FREEDOM)
    rooms = "The rooms" if len(run.lead.scenario.gantries) > 1 else "The room"
    can = "can keep a pace of" if is_pace else "can treat up to"
    text = f"{rooms} {can} {patients(first.patients_per_year)} a year {at_the_mix(first)}"
    freedom = "the freedom allowed" if Basis.ALLOWED in rows else "a little freedom"
    if first.fractions_per_day <= NOBODY:
        text = "No patient can be treated at the target mix"
        if freer:
            return f"{text}, but {number(freer.patients_per_year)} a year can with {freedom}"
    if freer and (Basis.ALLOWED in rows or gains_patients(first, freer)):
        return f"{text}, or {number(freer.patients_per_year)} with {freedom}"
    return text


def gains_patients(first: AnswerRow, freer: AnswerRow) -> bool:
    return round(freer.patients_per_year) > round(first.patients_per_year)


def _ceiling(run: SolvedRun, rows: Rows) -> Iterator[str]:
    first, freer = rows[Basis.TARGET_MIX], rows.get(Basis.ALLOWED) or rows.get(Basis.FREEDOM)
    if first.fractions_per_day > NOBODY:
        yield (
            "This is a ceiling, not a forecast: it assumes that the patients are there. "
            f"{at_the_mix(first).capitalize()} (each category’s share of the patients) it means "
            f"{output(run, first)}."
        )
    if first.short_category:
        yield f"The yearly minimums put the target mix out of reach, and {_falls_short(first)}."
    if not freer:
        return
    if gains_patients(first, freer):
        yield (
            f"The same hours hold {patients(freer.patients_per_year)} a year if "
            f"{_falls_short(freer)}{_as_many(first, freer)}."
        )
    else:
        yield (
            f"Freedom in the mix gives more fractions ({amount(freer.fractions_per_day)} a day) "
            f"but no more patients, since it favours longer courses. Then {_falls_short(freer)}."
        )


def _as_many(first: AnswerRow, freer: AnswerRow) -> str:
    if first.short_category or first.fractions_per_day <= NOBODY:
        return ""
    was = round(first.patients_per_year * (freer.short_target_share or 0))
    same = was == round(freer.short_patients_per_year or 0)
    return ", no fewer than at the target mix" if same else f" instead of {number(was)}"


def _falls_short(row: AnswerRow) -> str:
    """With its patients, since a smaller share of more patients need not be fewer of them."""
    return (
        f"the share of {shorten(row.short_category or '', 40)} falls short of its target: "
        f"{percent(row.short_share, 1)} instead of {percent(row.short_target_share, 1)}. That "
        f"category then has {patients(row.short_patients_per_year or 0)} a year"
    )


def _no_answer(run: SolvedRun) -> Answer:
    study, studies = run.lead, run.results.studies
    sentences = [sentence(study.message)]
    other = next((each for each in studies if each.operating_point), None)
    if other and other.operating_point:
        most = sum(other.operating_point.patients) / other.horizon.years
        sentences.append(
            f"The first scenario with an answer is “{shorten(other.scenario.name)}”, with a "
            f"ceiling of {patients(most)} a year."
        )
    elif len(studies) > 1:
        return Answer("No scenario has an answer", sentences)
    return Answer(f"“{shorten(study.scenario.name)}” has no answer", sentences)
