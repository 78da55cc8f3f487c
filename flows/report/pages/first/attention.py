"""What needs attention today, the most urgent first."""

from collections.abc import Iterator
from dataclasses import dataclass

from protoncap.flows.report.pages.first.changes import Changes
from protoncap.flows.report.pages.first.freshness import doubts
from protoncap.flows.report.pages.first.phrases import on
from protoncap.flows.report.pages.outlook import breakdown_lead
from protoncap.flows.report.pages.outlook.overbooking import also_overbooked, overbookings, stranded
from protoncap.flows.report.pages.outlook.phrases import minutes_of
from protoncap.flows.report.pages.quarter import quarter_warnings
from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.report.tables.ahead.forecast import forecast_row
from protoncap.model.diary.weeks.findings import Outlook
from protoncap.model.diary.year.referrals import has_referrals, why_no_forecast
from protoncap.model.findings import Limit
from protoncap.model.rules import words
from protoncap.templates.wording import (
    capital,
    count,
    listing,
    number,
    plain,
    sentence,
    shorten,
)

BREAKDOWN = "Breakdown"


@dataclass(frozen=True)
class Notice:
    label: str
    text: str
    flag: str = ""
    """In a few words, for the mail's subject. Warnings have none, and are counted there."""


def notices(run: SolvedRun, changes: Changes) -> list[Notice]:
    outlook, found = run.outlook, [Notice(*doubt) for doubt in doubts(run)]
    if lead := breakdown_lead(run):
        found.append(Notice(BREAKDOWN, f"{lead.headline}. {lead.sentences[0]}", lead.flag))
    if outlook:
        found += [*_stranded(outlook), *_overbooked(outlook), *_late(outlook)]
    found += _backlog(run)
    if changes.flag:
        found.append(Notice(changes.heading, changes.text, changes.flag))
    found += [Notice("Not as assumed", text) for text in quarter_warnings(run.facts)]
    inputs = [str(each) for each in run.drop.warnings if not each.flag]
    warnings = [*_unfinished(run), *inputs, *_left_out(run)]
    return found + [Notice("Warning", warning) for warning in warnings]


def _stranded(outlook: Outlook) -> Iterator[Notice]:
    if patients := sum(each for _, each in outlook.stranded):
        yield Notice("Stranded", stranded(outlook), f"{count(patients, 'patient')} stranded")


def _overbooked(outlook: Outlook) -> Iterator[Notice]:
    if not outlook.to_clear:
        return
    first, today = outlook.to_clear[0], outlook.run_date
    worst = max(first.excesses, key=lambda excess: excess.minutes)
    place = shorten(first.gantry, 40) if first.gantry else "the centre"
    kind = "" if worst.limit is Limit.HOURS else words(worst.limit).minutes
    when = "today" if first.day == today else f"on {on(first.day, today)}"
    remedy = overbookings(outlook)[0].remedy
    text = f"{capital(when)}, {place} is {minutes_of(worst.minutes, kind)} over. {remedy}"
    dates = {each.day for each in outlook.to_clear}
    text = f"{text} {also_overbooked(outlook.to_clear[1:], today)}".rstrip()
    yield Notice("Overbooked", plain(text), count(len(dates), "overbooked day"))


def _backlog(run: SolvedRun) -> Iterator[Notice]:
    if not (forecast := run.forecast):
        return
    behind = "The rooms do not keep up with referrals"
    if forecast.backlog:
        at_last = forecast_row(run.lead.scenario, forecast).waiting_at_last
        waiting = number(max(at_last, forecast.backlog))
        text = f"{behind}: {waiting} patients will still be waiting at the year’s end."
        yield Notice("Backlog", text, f"backlog of {waiting}")
    elif (share := forecast.total.in_time) and share.mean < 0.5:
        text = f"{behind}: most of the year’s patients will not start in time."
        yield Notice("Behind", text, "most not in time")


def _late(outlook: Outlook) -> Iterator[Notice]:
    late = [each for each in outlook.waiting if each.days_late]
    never = [each for each in outlook.waiting if each.start is None]
    waiting = f"{count(len(outlook.waiting), 'patient')} on the list"
    if late:
        most = count(max(each.days_late or 0 for each in late), "day")
        whose = listing(list(dict.fromkeys(each.category for each in late)), room=50)
        text = f"{number(len(late))} of {waiting} will start late, by "
        text += "up to " * (len(late) > 1) + most
        yield Notice("Late starts", f"{text}: {whose}.", count(len(late), "late start"))
    if never:
        whose = listing(list(dict.fromkeys(each.category for each in never)), room=50)
        text = f"{number(len(never))} of {waiting} cannot start within a year: {whose}."
        yield Notice("No place", text, f"{count(len(never), 'patient')} with no place")


def _left_out(run: SolvedRun) -> Iterator[str]:
    """What a scenario's outlook or forecast could not take in."""
    results, scenarios = run.results, dict[str, list[str]]()
    for study, *answers in zip(results.studies, results.outlooks, results.forecasts, strict=True):
        texts = [text for each in answers if each for text in each.warnings]
        if has_referrals(study.scenario) and (reason := why_no_forecast(study.scenario)):
            texts.append(f"There is no forecast: {reason}")
        for text in dict.fromkeys(texts):
            scenarios.setdefault(text, []).append(f"“{study.scenario.name}”")
    return (f"{listing(names)}: {sentence(text)}" for text, names in scenarios.items())


def _unfinished(run: SolvedRun) -> Iterator[str]:
    """Scenarios with no answer, then those with half of one."""
    for study in sorted(run.results.studies, key=lambda each: each.frontier is not None):
        if study.message:
            verdict = "" if study.frontier else " has no answer"
            yield f"“{study.scenario.name}”{verdict}: {sentence(study.message)}"
