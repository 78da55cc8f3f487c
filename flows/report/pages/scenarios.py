"""All that the report says about one scenario with an answer."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from protoncap.flows.report.pages import bottlenecks
from protoncap.flows.report.pages.best_levers import Choice, best_choices, hour_name
from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.report.tables.ceiling_levers import LeverRow, lever_rows
from protoncap.flows.report.tables.load import RoomRow, room_rows
from protoncap.flows.report.tables.stages import StageRow, stage_rows
from protoncap.flows.report.tables.summary import NOBODY, MixRow, SummaryRow, mix_rows, summary_row
from protoncap.model.arrays import Floats
from protoncap.model.findings import Frontier, Point, Study
from protoncap.model.hours import KINDS
from protoncap.model.rules import in_force, words
from protoncap.model.scenario import Exchange, Scenario, Switching
from protoncap.templates.charts.shapes import Curve, MixAlong
from protoncap.templates.wording import deviation, listing, number

_MOST_BANDS = 12
_FLAT = 0.005
"""A frontier that rises by less than this share of its fractions is flat."""
_SAME = 1e-5


@dataclass(frozen=True)
class Band:
    """A category in a chart's key, or all the smallest ones together."""

    name: str
    members: list[int]
    target_share: float
    share: float
    patients_per_year: float


@dataclass(frozen=True)
class Profile:
    summary: SummaryRow
    setting: str
    curve: Curve
    mix: list[MixRow]
    bands: list[Band]
    mix_along: MixAlong
    stages: list[StageRow]
    next_stage: StageRow | None
    """The stage that more deviation than the operating point's would enter."""
    rooms: list[RoomRow]
    levers: list[LeverRow]
    choices: list[Choice]
    limit: str
    without_levers: str
    """What to say where no single hour helps."""
    flat: bool
    """Whether the mix makes so little difference that a chart would show nothing."""
    condition: str
    """Where the operating point lies, to end a sentence: `at the target mix`."""
    trade_off: str
    treats_nobody: bool


class Shared(NamedTuple):
    """Scenarios with one frontier, and the profile of the first of them."""

    profile: Profile
    names: list[str]


def page(run: SolvedRun) -> list[Shared]:
    """The pages of the pictured scenarios that have an answer, the lead first."""
    others = (each for each in run.shown if each is not run.lead)
    groups: list[list[Study]] = []
    for study in (run.lead, *others):
        if alike := next((each for each in groups if _same_frontier(each[0], study)), None):
            alike.append(study)
        else:
            groups.append([study])
    return [
        Shared(found, [each.scenario.name for each in studies])
        for studies in groups
        if (found := profile(studies[0]))
    ]


def _same_frontier(one: Study, other: Study) -> bool:
    """As curves, since a solver may keep other points where a curve barely bends."""
    first, second = curve_of(one), curve_of(other)
    if not (first and second) or len(one.horizon.dates) != len(other.horizon.dates):
        return False
    names = ([k.name for k in each.scenario.categories] for each in (one, other))
    if next(names) != next(names) or one.scenario.shares != other.scenario.shares:
        return False
    at = np.union1d(first.deviations, second.deviations)
    ours, theirs = (
        np.r_[np.interp(at, each.deviations, each.fractions), each.deviations[[0, -1]]]
        for each in (first, second)
    )
    return np.allclose(ours, theirs, rtol=_SAME, atol=0.005)


def is_flat(frontier: Frontier) -> bool:
    first, last = frontier.points[0].fractions, frontier.points[-1].fractions
    return last - first <= _FLAT * last


def curve_of(study: Study) -> Curve | None:
    frontier, point = study.frontier, study.operating_point
    if frontier is None or point is None:
        return None
    deviations = np.array([each.deviation for each in frontier.points])
    fractions = np.array([each.fractions for each in frontier.points])
    return Curve(deviations, fractions, (point.deviation, point.fractions))


def profile(study: Study) -> Profile | None:
    """None for a scenario with no answer."""
    scenario, frontier, point = study.scenario, study.frontier, study.operating_point
    curve = curve_of(study)
    if frontier is None or point is None or curve is None:
        return None
    patients = np.array([each.patients for each in frontier.points])
    mix = mix_rows(study, point)
    bands = bands_of(study)
    stages = stage_rows(scenario, frontier)
    next_stage = next((s for s in stages if s.to_deviation > point.deviation + NOBODY), None)
    rooms, levers = list(room_rows(study)), list(lever_rows(study))
    return Profile(
        summary=summary_row(study),
        setting=_setting(scenario),
        curve=curve,
        mix=mix,
        bands=bands,
        mix_along=_mix_along(curve.deviations, patients, bands, point),
        stages=stages,
        next_stage=next_stage,
        rooms=rooms,
        levers=levers,
        choices=best_choices(levers),
        limit=bottlenecks.limit_sentence(study, rooms),
        without_levers=bottlenecks.without_levers(study),
        flat=is_flat(frontier),
        condition=_condition(point),
        trade_off=_trade_off(frontier, point, next_stage),
        treats_nobody=point.fractions <= NOBODY,
    )


def bands_of(study: Study) -> list[Band]:
    """With too many categories to tell apart, those that are ever largest keep a band."""
    assert study.frontier and study.operating_point, "only a scenario with an answer has bands"
    mix = mix_rows(study, study.operating_point)
    patients = np.array([each.patients for each in study.frontier.points])
    members = [[index] for index in range(len(mix))]
    if len(mix) > _MOST_BANDS:
        shares = patients / np.maximum(patients.sum(axis=1, keepdims=True), NOBODY)
        size = shares.max(axis=0) + [row.target_share for row in mix]
        largest_first = np.argsort(-size.round(9), kind="stable").tolist()
        kept, rest = largest_first[: _MOST_BANDS - 1], largest_first[_MOST_BANDS - 1 :]
        members = [*([index] for index in sorted(kept)), rest]
    return [
        Band(
            name=mix[group[0]].category if len(group) == 1 else f"{len(group)} other categories",
            members=group,
            target_share=sum(mix[index].target_share for index in group),
            share=sum(mix[index].share for index in group),
            patients_per_year=sum(mix[index].patients_per_year for index in group),
        )
        for group in members
    ]


def _mix_along(deviations: Floats, patients: Floats, bands: list[Band], point: Point) -> MixAlong:
    """Patients are linear between breakpoints but their shares are not, so sample in between."""
    between = deviations[0] + np.ptp(deviations) * np.linspace(0, 1, 24, endpoint=False) ** 2
    at = np.union1d(deviations, between)
    counts = np.array(
        [np.interp(at, deviations, patients[:, b.members].sum(axis=1)) for b in bands]
    )
    totals = counts.sum(axis=0)
    shares = counts / np.maximum(totals, NOBODY)
    if len(at) > 1 and totals[0] <= NOBODY:
        shares[:, 0] = shares[:, 1]
    return MixAlong(at, shares, np.array([band.target_share for band in bands]), point.deviation)


def _setting(scenario: Scenario) -> str:
    labels: dict[object, str] = {}
    for limit, declared in in_force(scenario).items():
        if declared.rule or declared.option:
            labels.setdefault((declared.rule, declared.option), words(limit).label)
    rules = labels.values()
    parts = [f"Rules: {', '.join(rules) or 'room hours only'}"]
    if scenario.switching is not Switching.NO:
        anywhere = scenario.switching is Switching.ANYWHERE
        parts.append(f"Patients may switch {'to any room' if anywhere else 'rooms'}")
    if scenario.exchange is not Exchange.NO:
        parts.append(f"Prime hours may move within the {scenario.exchange}")
    for kind in KINDS:
        extra = kind.extra(scenario)
        added = [f"{hours:+g} in {name}" for name, hours in extra.items() if hours]
        if len(added) == len(scenario.gantries) > 1 and len(set(extra.values())) == 1:
            added = [f"{next(iter(extra.values())):+g} in every room"]
        if added:
            parts.append(f"Extra {hour_name(kind.kind)}s: {listing(added, room=50)}")
    return " · ".join(parts)


def _condition(point: Point) -> str:
    if point.deviation <= NOBODY:
        return "at the target mix"
    return f"at a deviation of {deviation(point.deviation)}"


def _trade_off(frontier: Frontier, point: Point, stage: StageRow | None) -> str:
    first, last = frontier.points[0], frontier.points[-1]
    text = ""
    if first.deviation > NOBODY:
        text = (
            "The target mix is out of reach: the yearly minimums force a deviation of at least "
            f"{deviation(first.deviation)}. "
        )
    if stage is None:
        if frontier.cut_short:
            return text + "The search stopped before it found a plan with more fractions."
        return text + "Straying further from the target mix would not add a single fraction."
    text += (
        f"Letting the mix stray to a deviation of {deviation(stage.to_deviation)} raises the "
        "fractions "
        f"from {number(point.fractions)} to {number(stage.to_fractions)}. "
    )
    if frontier.cut_short:
        return text.rstrip()
    if stage.to_deviation == last.deviation:
        return text + "No mix gives more."
    return text + (
        f"No mix gives more than {number(last.fractions)}, "
        f"which takes a deviation of {deviation(last.deviation)}."
    )
