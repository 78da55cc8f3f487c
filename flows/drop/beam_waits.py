"""Puts the waits for the beam into each scenario's minutes, and says why where it cannot."""

from collections.abc import Iterator
from dataclasses import replace

from protoncap.flows.drop.assembly import Assembled
from protoncap.flows.drop.scenario_checks import Caution
from protoncap.flows.sheets.names import quote
from protoncap.flows.sheets.problems import Place
from protoncap.model import beam
from protoncap.model.roster import Roster
from protoncap.model.scenario import Category, Rule, Scenario

_NO_QUEUE = "so no queue for the beam is worked out."


class BeamWaits:
    def __init__(self, first: Assembled) -> None:
        """`first` is the drop's first scenario, whether it was asked for or not."""
        self._first = first
        self._todays: dict[tuple[Category, ...], float | None] = {}

    def apply(self, one: Assembled, roster: Roster) -> tuple[Scenario, Roster, list[Caution]]:
        """The scenario and its patients with their new minutes, and any warnings."""
        scenario, today = one.scenario, self._today(one)
        if not beam.has_fields(scenario):
            rooms, todays_rooms = map(beam.rooms_open_together, (scenario, today))
            left_out = Rule.BEAM in scenario.rules and rooms > todays_rooms
            return replace(scenario, waits_left_out=left_out), roster, list(self._idle_cells(one))
        if not beam.mean_fields(scenario):
            message = f"no category of the target mix has beam_minutes, {_NO_QUEUE} Fill them in."
            return scenario, roster, [(Place(one.categories.file, column="fields"), message)]

        cautions = []
        held: float | None = 0.0
        if scenario.waits_included and _has_queue(today):
            if today.categories not in self._todays:
                self._todays[today.categories] = beam.todays_wait(today)
            held = self._todays[today.categories]
        elif scenario.waits_included and Rule.BEAM in scenario.rules:
            cautions.append(self._counted_twice(one))
        if held is None:
            return scenario, roster, [_too_short(self._first, beam.tightest_category(today))]
        if beam.longest_held_wait(tightest := beam.tightest_category(scenario)) < held:
            return scenario, roster, [_too_short(one, tightest)]
        changed = beam.with_waits(scenario, held, today.name)
        cautions += _own_minutes_too_short(one, changed, roster)
        return changed, beam.roster_with_waits(roster, changed), cautions

    def _today(self, one: Assembled) -> Scenario:
        """Where only a scenario's own cell gives any fields, they are taken to be today's too."""
        today = self._first.scenario
        if beam.has_fields(today) or not one.cells["fields"]:
            return today
        fields = {category.name: category.fields for category in one.scenario.categories}
        categories = tuple(replace(each, fields=fields.get(each.name)) for each in today.categories)
        return replace(today, categories=categories)

    def _idle_cells(self, one: Assembled) -> Iterator[Caution]:
        cause = f"{one.categories.file} has no fields, {_NO_QUEUE} Fill in that column."
        if beam.has_fields(self._first.scenario):
            yield Place(one.categories.file), f"the minutes stay as they are, since {cause}"
            return
        for column in ("switch_seconds", "waits_included"):
            if one.cells[column] is not None:
                yield one.place.at(column), f"this does nothing, since {cause}"

    def _counted_twice(self, one: Assembled) -> Caution:
        return (
            Place(one.categories.file, column="fields"),
            f"the whole wait for the beam is added to the minutes, since the first scenario, "
            f"{quote(self._first.scenario.name)}, stands for today and has no queue. If the "
            "minutes hold today's waits, give it fields and the rule beam too. If they hold none, "
            "write no under waits_included.",
        )


def _has_queue(scenario: Scenario) -> bool:
    return (
        Rule.BEAM in scenario.rules and beam.has_fields(scenario) and beam.mean_fields(scenario) > 0
    )


def _place_of(category: Category, one: Assembled) -> Place:
    names = [each.name for each in one.scenario.categories]
    return list(one.categories.records.values())[names.index(category.name)].place


def _too_short(one: Assembled, category: Category) -> Caution:
    fields = beam.fields_of(category)
    holds_its_beam = beam.longest_held_wait(category) >= 0
    return (
        _place_of(category, one).at("fraction_minutes"),
        f"the {category.fraction_minutes:g} minutes of {quote(category.name)} are too short to "
        f"hold its {category.beam_minutes:g} beam minutes and the waits of its {fields:g} "
        f"field{'s' * (fields != 1)}, {_NO_QUEUE} Check those figures and switch_seconds."
        + " If the minutes hold no waits, write no under waits_included."
        * holds_its_beam,
    )


def _own_minutes_too_short(one: Assembled, changed: Scenario, roster: Roster) -> Iterator[Caution]:
    """A room, a course or a row of variety may have too few minutes for a shorter wait."""
    saved = -beam.added_per_field(changed)
    for category in one.scenario.categories if saved > 0 else ():
        back = beam.fields_of(category) * saved
        own: dict[str, list[float | None]] = {
            "minutes_by_gantry": [minutes for _, minutes in category.minutes_by_gantry],
            "courses.csv": [
                c.fraction_minutes for c in roster.courses if c.category == category.name
            ],
            "variety.csv": [
                v.fraction_minutes for v in roster.variety if v.category == category.name
            ],
        }
        for source, figures in own.items():
            least = min(filter(None, figures), default=None)
            if least and least - back < category.beam_minutes:
                yield (
                    _place_of(category, one),
                    f"a fraction of {quote(category.name)} has {least:g} minutes in {source}, too "
                    f"few to give back {back:.3g} minutes of waiting and keep its "
                    f"{category.beam_minutes:g} beam minutes. It keeps those. Check its minutes.",
                )
