"""Invented centres with today's patients, referrals and prices, and their reports."""

from dataclasses import replace

from protoncap.flows.drop import Drop
from protoncap.flows.report import ReportOptions
from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.runs.run_json import stored_facts
from protoncap.model.question import Effort
from protoncap.model.scenario import Category, Rule
from tests.centres import entry, gantry, plain
from tests.flows.report.reports import Report
from tests.flows.solved import results_for
from tests.model.diary.rosters import booked, roster, waiting

HOSTILE = '<b>=1+1 & {{ 7*7 }} "$x$"'
LONG = "Paediatric craniospinal irradiation under general anaesthesia, with a boost, protocol"

HOURLY = Category("Hourly", 5, 60, revenue_per_course=5000, expected_per_year=250, max_wait_days=7)


def solved(*scenarios, courses=(), patients=None, replications=0, advice=False, **fields):
    """What a report is made from. The scenarios share their patients."""
    rosters = (patients or roster(*courses),) * len(scenarios)
    effort = Effort(60, replications=replications, advice=advice)
    drop = Drop(rosters[0].run_date, scenarios, (), {}, rosters)
    if fields.get("previous"):
        fields["previous"] = stored_facts(fields["previous"])
    return SolvedRun(drop, results_for(drop, effort), ReportOptions(), **fields)


def small(*categories, hours=2, price=None, **changes):
    """One room. Two hours hold two Hourly patients at a time, or 104 a year."""
    categories = categories or (HOURLY,)
    fields = {
        "categories": categories,
        "shares": (1 / len(categories),) * len(categories),
        "gantries": (gantry("A", hours, cost_per_hour=price),),
    }
    return plain(**fields | changes)


def crowded(rooms, categories, overbooked_days):
    """Long and hostile names, in a centre whose first room is overbooked day after day."""
    names = [f"{HOSTILE} room {n}" if n % 2 else f"{LONG} room {n}" for n in range(rooms)]
    kinds = tuple(
        Category(
            f"{LONG} {k}" if k % 3 else f"{HOSTILE} {k}",
            treatment_days=2 + k % 4,
            fraction_minutes=30 + 5 * (k % 7),
            anesthesia=k % 5 == 1,
            gantries=(names[k % rooms], names[0]),
            revenue_per_course=9_000_000,
            expected_per_year=400 * rooms / categories,
            max_wait_days=7,
        )
        for k in range(categories)
    )
    prices = {"cost_per_hour": 1e5, "anesthesia_cost_per_hour": 4e4}
    scenario = small(
        *kinds,
        name=f"{HOSTILE} {LONG}",
        days=5,
        gantries=tuple(gantry(name, 4, anesthesia_hours=1, **prices) for name in names),
        calendar=(entry(8, hours=0.5),),
        rules=frozenset({Rule.ANESTHESIA, Rule.SPECIALIZATION}),
        groups=(HOSTILE,),
        target_per_year=1e6,
    )
    longer = replace(scenario, name=LONG, extra_hours=dict.fromkeys(names, 2.0))
    cells = {"treatment_days": overbooked_days, "fraction_minutes": 130}
    courses = [booked(kinds[0].name, 0, names[0], **cells)] * (2 if overbooked_days else 0)
    courses += [waiting(kind.name) for kind in kinds]
    return (scenario, longer), courses


def whole_page(run):
    return Report(run).html


def sections(run):
    return Report(run).sections


def rows(frame, **where):
    return [row for row in frame.to_dicts() if where.items() <= row.items()]
