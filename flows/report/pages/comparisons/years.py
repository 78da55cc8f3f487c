"""Each scenario's year beside that of its baseline."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from protoncap.flows.report.pages.first.differences import all_differences, differences
from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.report.tables.ahead.forecast import forecasts, treated_revenue
from protoncap.flows.report.tables.ahead.in_time import InTime, in_time_by_scenario, list_levers
from protoncap.flows.report.tables.ahead.outlook import outlooks
from protoncap.flows.report.tables.comparisons import by_group, forecast_differences
from protoncap.model.diary.rescue.findings import Rescue
from protoncap.model.diary.year.findings import Figures
from protoncap.model.findings import Study
from protoncap.model.scenario import Scenario
from protoncap.templates.wording import number, shorten


class Member(NamedTuple):
    name: str
    differences: str
    year: InTime | None
    figures: Figures | None = None
    revenue: float | None = None
    change: Figures | None = None
    """The forecast less the baseline's."""
    extra_patients: int | None = None
    """Between the two figures as they are printed."""
    rescue: Rescue | None = None


class Group(NamedTuple):
    name: str
    members: list[Member]
    """The baseline first."""
    credits: list[str]
    """Where part of a scenario's gain is that of a smaller one."""


def page(run: SolvedRun) -> list[Group]:
    """Each group against its baseline, and a scenario in no group against the first."""
    first, *others = run.shown
    loose = [first, *(each for each in others if not each.scenario.groups)]
    groups, years = by_group(run.shown), in_time_by_scenario(run)
    groups.setdefault("Other scenarios" if groups else "", loose)
    return [_group(run, name, studies, years) for name, studies in groups.items() if studies[1:]]


def _group(
    run: SolvedRun, name: str, studies: Sequence[Study], years: Mapping[str, InTime]
) -> Group:
    base, *_ = scenarios = [study.scenario for study in studies]
    names, found = [each.name for each in scenarios], forecasts(run)
    ahead = outlooks(run)
    changes = forecast_differences(found, names)
    treated = {each: round(found[each].total.treated.mean) for each in names if each in found}
    members = [
        Member(
            name=each.name,
            differences=all_differences(base, each),
            year=years.get(each.name),
            figures=found[each.name].total if each.name in found else None,
            revenue=treated_revenue(each, found[each.name]) if each.name in found else None,
            rescue=ahead[each.name].rescue if each.name in ahead else None,
            change=changes[each.name].total if each.name in changes else None,
            extra_patients=(
                treated[each.name] - treated[base.name] if each.name in changes else None
            ),
        )
        for each in scenarios
    ]
    credits = list(_credits(scenarios, members))
    if base is run.lead.scenario and not found:
        members += [
            Member("With one more hour", all_differences(base, hours.one_more(base)), year)
            for hours, _, year in list_levers(run)[:1]
        ]
    return Group(name, members, credits)


def _credits(scenarios: Sequence[Scenario], members: Sequence[Member]) -> Iterator[str]:
    changed = [set(differences(scenarios[0], each)) for each in scenarios]
    for place, member in enumerate(members):
        within = [other for other, some in enumerate(changed) if some and some < changed[place]]
        if not within:
            continue
        part = max(within, key=lambda other: len(changed[other]))
        whole, own = member.extra_patients, members[part].extra_patients
        if whole is not None and own is not None and 0 < own <= whole:
            yield (
                f"“{shorten(member.name)}” treats {number(whole)} more, but {number(own)} of them "
                f"come with “{shorten(members[part].name)}” alone. That leaves "
                f"{number(whole - own)} for the rest: "
                + all_differences(scenarios[part], scenarios[place])
            )
