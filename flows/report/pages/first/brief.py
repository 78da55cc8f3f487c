"""Page one in brief: plain sentences under headings, for the mail and the artifacts."""

from collections.abc import Iterator

from protoncap.flows.report.pages.best_levers import Choice
from protoncap.flows.report.pages.comparisons import Group
from protoncap.flows.report.pages.first.changes import Changes
from protoncap.flows.report.pages.scenarios import Profile
from protoncap.flows.report.tables.summary import SummaryRow
from protoncap.templates.wording import amount, count, day, money, signed

_MOST_NOTICES = 10


def brief_points(
    lead: Profile | None,
    what_if: Group | None,
    bookable: str,
    changes: Changes,
    notices: list[str],
    currency: str,
) -> Iterator[tuple[str, list[str]]]:
    if what_if:
        yield what_if.name, [what_if.verdict]
    if lead:
        levers = [_lever(choice, lead.summary.days, currency) for choice in lead.choices]
        yield lead.summary.scenario, [_answer(lead.summary, currency)]
        yield "What limits it", [lead.limit]
        yield "What one more hour a day would buy", levers or [lead.without_levers]
        yield "If the mix may stray", [lead.trade_off]
    if bookable:
        yield "What can be booked", [bookable]
    if notices:
        more = len(notices) - _MOST_NOTICES
        yield "Warnings", notices[:_MOST_NOTICES] + [f"The report has {more} more."] * (more > 0)
    yield "Since the last full run", [" ".join(filter(None, [changes.text, changes.detail]))]


def _answer(row: SummaryRow, currency: str) -> str:
    text = (
        f"{count(row.patients_per_year or 0, 'patient')} a year, with "
        f"{count(row.fractions or 0, 'fraction')} in {count(row.days, 'open day')} "
        f"from {day(row.first_date)}"
    )
    if row.revenue is not None:
        text += f" and {money(row.revenue_per_year, currency)} of revenue a year"
        text += "" if row.revenue_complete else " from the priced categories"
    return f"{text}. This is the most that the rooms could deliver, not a forecast."


def _lever(choice: Choice, days: int, currency: str) -> str:
    lever = choice.lever
    if lever.extra_fractions <= 0:
        return f"One more {choice.hour} gains nothing."
    text = (
        f"One more {choice.hour}: {signed(amount(lever.extra_patients_per_year))} patients a year, "
        f"{signed(amount(lever.extra_fractions))} fractions in {count(days, 'day')}"
    )
    if lever.cost is not None:
        text += (
            f", for {money(lever.cost_per_year, currency)} a year "
            f"({money(lever.cost_per_extra_fraction, currency)} per extra fraction)"
        )
    return f"{text}. {choice.caveat}".rstrip()
