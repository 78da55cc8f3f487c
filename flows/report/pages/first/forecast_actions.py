"""The actions of a centre with a forecast: what each extra hour changes in the simulated year."""

from dataclasses import replace

from protoncap.flows.report.pages.best_levers import hour_name
from protoncap.flows.report.pages.first.actions import (
    MOST_ACTIONS,
    Action,
    Advice,
    Share,
    first_step,
)
from protoncap.flows.report.pages.first.phrases import patients, roughly
from protoncap.flows.report.pages.forecast import ranked_levers
from protoncap.flows.report.pages.growth import GrowthPage, StepLine
from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.report.tables.ahead.gains import is_gain, less_cost
from protoncap.flows.report.tables.answer import open_days_ahead
from protoncap.model.diary.findings import Difference, Estimate, Figures, LeverForecast
from protoncap.templates.wording import capital, count, listing, money, plain, shorten

_LEAST_GAIN = 0.5
"""Patients a year."""


def forecast_advice(run: SolvedRun, grown: GrowthPage | None) -> Advice:
    """Single hours, unless only a step of growth pays, or only a step gains."""
    advice = _single_hours(run)
    if grown is None or any(map(_pays, _gaining(run))):
        return advice
    if advice.actions and not grown.mark:
        return advice
    for line in [grown.lines[grown.mark]] if grown.mark else grown.lines:
        if (gain := line.step.gain) and _real(gain.started) >= _LEAST_GAIN:
            first, detail = _step(line, gain, bool(grown.mark), run.options.currency)
            alone = "pays for itself" if advice.actions else "brings anyone"
            return replace(advice, first=first, detail=f"{detail}No single extra hour {alone}.")
    return advice


def _step(line: StepLine, gain: Figures, pays: bool, currency: str) -> tuple[str, str]:
    first = (
        f"{'First,' if pays else 'To treat more, first'} add these hours each day, for "
        f"{money(line.step.cost_per_year, currency)} a year. {plain('. '.join(line.hours))}. "
        f"That brings {patients(gain.started.mean, 'more')} a year."
    )
    if gain.revenue is None:
        return first, ""
    verdict = "so it pays for itself" if pays else "which does not clearly cover that"
    return first, f"They bring in {money(roughly(gain.revenue.mean), currency)}, {verdict}. "


def _gaining(run: SolvedRun) -> list[LeverForecast]:
    levers = ranked_levers(run)
    return [lever for lever in levers if _real(lever.gain.total.started) >= _LEAST_GAIN]


def _single_hours(run: SolvedRun) -> Advice:
    levers, currency = ranked_levers(run), run.options.currency
    if not levers:
        return Advice("The extra hours were not forecast.")
    if not (gaining := _gaining(run)):
        return Advice(
            "Add no hours for now: no single extra hour a day brings one more patient a year.",
            _shorter_wait(run, levers),
        )
    ranked = sorted(gaining, key=lambda lever: not _pays(lever))
    actions = [_action(run, alike) for alike in _varied(ranked)]
    paying = ", with hours that pay for themselves first" * _pays(ranked[0])
    notes = [f"Ranked by the forecast{paying}."]
    if any(round(each.gain.patients) != -round(each.turned_away or 0) for each in actions):
        notes.append("Patients gained are not just those no longer turned away: waits change too.")
    first, earned = first_step(actions[0], currency), actions[0].gain.revenue
    if earned is None or actions[0].cost is None:
        return Advice(first, "", actions, notes)
    if not _pays(ranked[0]):
        first = first.replace("First,", "To treat more, first", 1)
        detail = f"They bring in {money(earned, currency)}: no single extra hour pays for itself."
        return Advice(first, detail, actions, notes)
    net = less_cost(ranked[0].gain.total.revenue, ranked[0].cost)
    pays = "pays for itself" if is_gain(net) else "about breaks even"
    detail = f"They bring in {money(earned, currency)}, so it {pays}."
    most = max(actions, key=lambda action: round(action.gain.patients))
    if most is not actions[0]:
        why = "has no price" if most.cost is None else "costs more than it brings in"
        hour = capital(most.what.removeprefix("add "))
        detail += f" {hour} would treat more, but {why}."
    return Advice(first, detail, actions, notes)


def _pays(lever: LeverForecast) -> bool:
    earned = lever.gain.total.revenue
    return earned is not None and lever.cost is not None and earned.mean > lever.cost


def _varied(ranked: list[LeverForecast]) -> list[list[LeverForecast]]:
    """Rooms that tie share a place, and each kind of hour gets one before any gets a second."""
    ties: dict[object, list[LeverForecast]] = {}
    for lever in ranked:
        likeness = lever.kind, lever.cost, _pays(lever), round(lever.gain.total.started.mean)
        ties.setdefault(likeness, []).append(lever)
    leaders = {tie[0].kind: tie for tie in reversed(ties.values())}
    chosen = sorted(ties.values(), key=lambda tie: tie is not leaders[tie[0].kind])[:MOST_ACTIONS]
    return [tie for tie in ties.values() if any(tie is each for each in chosen)]


def who_gains(gain: Difference) -> str:
    """Where one category gains more than the centre does, at the others' cost."""
    best = max(gain.categories, key=lambda each: _real(each.started), default=None)
    if best is None or (most := round(_real(best.started))) <= 0:
        return ""
    name, others = shorten(best.category or "", 40), most - round(gain.total.started.mean)
    return f"{name}: {most} more. All others: {others} fewer." if others > 0 else ""


def _real(change: Estimate | None) -> float:
    return 0.0 if change is None or change.within_noise else change.mean


def _what(run: SolvedRun, alike: list[LeverForecast]) -> str:
    rooms = listing([lever.gantry for lever in alike], "or", 40)
    where = f" in {rooms}" if len(run.lead.scenario.gantries) > 1 else ""
    return plain(f"one {hour_name(alike[0].kind)} a day{where}")


def _action(run: SolvedRun, alike: list[LeverForecast]) -> Action:
    """With the figures of the best of them."""
    lever, total = alike[0], alike[0].gain.total
    days = open_days_ahead(run.lead.scenario, run.drop.run_date)
    return Action(
        what=f"add {_what(run, alike)}",
        gain=Share(total.started.mean, roughly(total.revenue.mean) if total.revenue else None),
        fractions_per_day=total.fractions.mean / days,
        cost=lever.cost,
        note=who_gains(lever.gain),
        turned_away=_real(total.turned_away),
        wait_days=_real(total.wait_days),
    )


def _shorter_wait(run: SolvedRun, levers: list[LeverForecast]) -> str:
    best = min(levers, key=lambda lever: _real(lever.gain.total.wait_days))
    saved = -_real(best.gain.total.wait_days)
    if saved < 0.1:
        return ""
    return f"Adding {_what(run, [best])} would cut the wait by {count(saved, 'day')}."
