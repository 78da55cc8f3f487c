"""`protoncap outlook`: today's diary, as one of its tables."""

from collections.abc import Callable, Iterable
from typing import Any

import click

from protoncap.flows.cli import common
from protoncap.flows.report.facts import Table
from protoncap.flows.report.tables import outlook as diary
from protoncap.flows.report.tables import rescue
from protoncap.flows.report.tables.better_starts import BETTER_STARTS, better_start_rows
from protoncap.model.diary.better_starts import BetterStarts, StartPlan
from protoncap.model.diary.outlook import make_outlook
from protoncap.model.diary.weeks import Outlook
from protoncap.model.roster import Roster
from protoncap.model.scenario import Scenario

PRINTED: dict[Table[Any], Callable[[Scenario, Outlook], Iterable[Any]]] = {
    diary.NEXT_STARTS: diary.next_start_rows,
    diary.WAITING_LIST: diary.waiting_rows,
    diary.OVERBOOKED: diary.overbooked_rows,
    diary.COURSE_ENDS: diary.course_end_rows,
    rescue.MOVES: rescue.move_rows,
    rescue.RESCUE: rescue.rescue_rows,
}
"""The tables that the command prints, and how one scenario's outlook gives their rows."""
WITH_PLANS: dict[Table[Any], Callable[[Scenario, Outlook, BetterStarts | None], Iterable[Any]]] = {
    diary.WEEK: diary.week_rows,
    BETTER_STARTS: lambda scenario, _, better: better_start_rows(scenario, better),
}
"""Likewise for those that need the plans of better starts, which take time to find."""


@click.command()
@common.asking()
@click.option(
    "--table",
    type=click.Choice([table.name for table in (*PRINTED, *WITH_PLANS)]),
    help="When one more patient could start (the default), where the waiting start, the days that "
    "overflow, when each course ends, a breakdown's moves or its figures, this week's work, or "
    "the changes that would start late patients sooner.",
)
@click.option(
    "--show-codes",
    is_flag=True,
    help="Add each patient's code to a table that names lines: by default, this week's. "
    "The codes are printed, and kept nowhere.",
)
def command(question: common.Question, table: str | None, show_codes: bool) -> None:
    """Print next starts, this week's work or a breakdown's moves."""
    table = table or ("week" if show_codes else "next-starts")
    found = question.read(patients=True, codes=show_codes)

    chosen = next(each for each in (*PRINTED, *WITH_PLANS) if each.name == table)
    outlooks, rows, without = [], [], []
    for scenario, roster in zip(found.scenarios, found.rosters, strict=True):
        if (outlook := make_outlook(scenario, roster)) is None:
            without.append(scenario.name)
            continue
        outlooks.append(outlook)
        own = (
            PRINTED[chosen](scenario, outlook)
            if chosen in PRINTED
            else WITH_PLANS[chosen](scenario, outlook, _better_starts(scenario, roster, table))
        )
        rows += [dict(zip(chosen.header, row, strict=True)) for row in own]
        for warning in outlook.warnings:
            common.say(f'Warning: scenario "{scenario.name}": {warning}')

    why = f"nobody is waiting, and nothing is booked in its rooms from {question.run_date} on"
    if not outlooks:
        common.stop(
            f"The drop has no outlook: {why}. Add courses.csv, with a row for each patient who is "
            "under way, booked or waiting, or appointments.csv, with a row for each session."
        )
    for name in without:
        common.say(f'Scenario "{name}" has no outlook: {why}.')
    has_export = any(each.has_export for each in outlooks)
    columns = [name for name in chosen.header if has_export or name != "file"]
    if table == "week" and question.format != "table":
        columns.remove("plan")  # The printed CSV keeps its columns.
    if table == "week" and any(row["plan"] for row in rows):
        common.say("Take one plan whole before acting on could start: see --table better-starts.")
    if found.codes is not None and "line" in columns:
        columns.append("patient")
        for row in rows:
            row["patient"] = found.codes.get((row.get("file", diary.COURSES), row["line"]))
    if show_codes and "patient" not in columns:
        common.say(f"The table {table} names no patient, so it has no codes. Try --table week.")
    elif show_codes and not found.codes:
        common.say("The drop has no codes. Give its tables of patients a column named patient.")
    if table in ("moves", "rescue") and not any(each.rescue for each in outlooks):
        common.say(
            "There is no breakdown to rescue: no booking falls on the date of a calendar row with "
            "yes under unplanned, or of an unplanned closure in --what-if."
        )
    question.print(chosen, ({name: row[name] for name in columns} for row in rows), columns)
    if without:
        raise SystemExit(common.Exit.NO_ANSWER)


def _better_starts(scenario: Scenario, roster: Roster, table: str) -> BetterStarts | None:
    """For their own table, it also says how good each plan is, or why there is none."""
    from protoncap.model.diary.better_starts.plans import make_better_starts  # HiGHS.

    found = make_better_starts(scenario, roster)
    if table == BETTER_STARTS.name:
        said = map(_verdict, found) if found else ["nobody who is waiting today would start late"]
        common.say(f'Scenario "{scenario.name}": {"; ".join(said)}.')
    return found


def _verdict(plan: StartPlan) -> str:
    is_left_out = plan.bound is not None and not plan.is_proposed
    figures = "no better" if is_left_out else f"days late {plan.days_late}, harm {plan.harm:.2f}"
    gap = plan.harm - plan.bound if plan.bound is not None else 0
    return f"{plan.name}, {figures}" + f" (not proven best, gap {gap:.3g})" * (gap > 0)
