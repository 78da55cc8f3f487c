"""A rule is in force if it is turned on and its data is present, as `model.rules` declares it."""

from collections.abc import Sequence

from protoncap.flows.drop.tables.gantries import Gantries
from protoncap.flows.sheets.names import listing
from protoncap.flows.sheets.problems import Log
from protoncap.flows.sheets.typed_rows import Record
from protoncap.model.rules import LIMITS
from protoncap.model.scenario import Category, Rule


def rules_in_force(
    scenario: Record,
    categories: Sequence[Category],
    categories_file: str,
    gantries: Gantries,
    log: Log,
) -> frozenset[Rule]:
    """Asking for a rule with no data gets a warning, and so does a cell that only it would read."""
    needless = {
        rule: f"{categories_file} has no {data}"
        for rule in Rule
        if (data := _missing_data(rule, categories))
    }
    unstaffed = {
        declared.rule: f"{gantries.file} has no {declared.hours.kind}"
        for declared in LIMITS.values()
        if declared.rule and declared.hours and declared.hours.kind in gantries.blank_columns
    }
    lacking, (place, values, _) = needless | unstaffed, scenario

    asked = values["rules"]
    for rule, cause in lacking.items():
        if asked and rule in asked:
            log.warn(place.at("rules"), f"the rule {rule} does nothing, since {cause}.")
    cells = {d.hours.extra_column: d.rule for d in LIMITS.values() if d.hours and d.rule}
    for column, rule in (cells | {"beam_hours": Rule.BEAM}).items():
        if values[column] and rule in needless and rule not in unstaffed:
            log.warn(place.at(column), f"the figure does nothing, since {needless[rule]}.")
    in_force = frozenset(Rule if asked is None else asked).difference(lacking)
    for declared in LIMITS.values():
        if (
            declared.option
            and values[declared.option]
            and declared.rule
            and declared.rule not in in_force
        ):
            cause = lacking.get(declared.rule, f"the rule {declared.rule} is not turned on")
            log.warn(place.at(declared.option), f"this does nothing, since {cause}.")
    return in_force


def _missing_data(rule: Rule, categories: Sequence[Category]) -> str:
    """What some category would have to have. Empty if one does, or if the rule needs nothing."""
    needs = [
        declared.data for declared in LIMITS.values() if declared.rule is rule and declared.data
    ]
    if any(data.held_by(category) for data in needs for category in categories):
        return ""
    return listing(list(dict.fromkeys(data.name for data in needs)), word="or")
