"""How many referrals the rooms can take: a part of the comparisons, and a sentence of page one."""

from typing import NamedTuple

from protoncap.flows.report.facts import Facts
from protoncap.flows.report.tables.headroom import HEADROOM, HeadroomRow
from protoncap.templates.wording import number, share_of_all, shorten


class Line(NamedTuple):
    row: HeadroomRow
    until: str
    """The calendar year in which growth uses the headroom up. It is empty with no growth."""


def page(facts: Facts) -> list[Line] | None:
    """The lead scenario with advice's pick comes right after the lead scenario."""
    own = [row for row in facts[HEADROOM] if not row.picked]
    after = 1 + next((n for n, row in enumerate(own) if row.scenario == facts.run.lead), -1)
    rows = (*own[:after], *(row for row in facts[HEADROOM] if row.picked), *own[after:])
    return [Line(row, _until(facts, row)) for row in rows] or None


def sentence(facts: Facts) -> str:
    """The lead scenario's headroom, with and without the pick. It is empty if there is none."""
    if (row := facts.first(HEADROOM)) is None:
        return ""
    pick = next((each for each in facts[HEADROOM] if each.picked and each.demand), None)
    target = f"{100 * row.in_time_target:g}% in time"
    worst = (
        f"{share_of_all(row.worst_in_time)} of {shorten(row.worst_served or '', 40)} start in time"
    )
    if row.demand is None:
        remedy = (
            f" With the advice they can, for {_referrals(facts, pick, ' referrals a year')}."
            if pick
            else ""
        )
        return (
            f"Even with a tenth of the referrals the rooms cannot start {target}: {worst}.{remedy}"
        )
    only = "only " if (row.spare or 0) < 0 else ""
    text = (
        f"To start {target}, the rooms can take {only}{_referrals(facts, row, ' referrals a year')}"
    )
    text += f", or with the advice {_referrals(facts, pick)}." if pick else "."
    is_uneven = (row.worst_in_time or 0) < row.in_time_target - 0.005
    return (
        f"{text} At {number(row.referred)}, only {worst}."
        if row.worst_served and is_uneven
        else text
    )


def _referrals(facts: Facts, row: HeadroomRow, unit: str = "") -> str:
    lasts = f" (enough until {until})" if (until := _until(facts, row)) else ""
    return f"{'at least' if row.at_least else 'about'} {number(row.referred)}{unit}{lasts}"


def _until(facts: Facts, row: HeadroomRow) -> str:
    if row.years is None or (row.spare or 0) < 0:
        return ""
    today = facts.run.date
    return str(int(today.year + (today.timetuple().tm_yday - 1) / 365.25 + row.years))
