"""variety.csv: how the courses of one category differ."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from protoncap.flows.drop.known_names import Known
from protoncap.flows.drop.patients.safe_wording import unknown_name
from protoncap.flows.sheets.aliases import Aliases
from protoncap.flows.sheets.names import fold, quote
from protoncap.flows.sheets.problems import Log, Place
from protoncap.flows.sheets.typed_rows import Record, Table
from protoncap.model.roster import Variant
from protoncap.model.scenario import Scenario

MOST_DRIFT = 0.10
"""How far a category's rows may be, in mean minutes, from its line in categories.csv."""


class Variety(NamedTuple):
    variants: tuple[Variant, ...]
    places: dict[str, Place]
    """Each category's first row, by folded name."""


def read_variety(table: Table, log: Log, *, known: Known, aliases: Aliases) -> Variety:
    by_category = defaultdict(list)
    for record in table.records:
        if not (typed := record.values["category"]) or log.is_full(table.file):
            continue
        if category := aliases.resolve(typed, known.categories):
            by_category[category].append(record)
        elif not aliases.ignores(typed):
            message = unknown_name(typed, known.categories.values(), "categories.csv")
            log.fault(record.place.at("category"), message)
    variants = (
        Variant(category, share, values["treatment_days"], values["fraction_minutes"])
        for category, records in by_category.items()
        if not any(record.faulty for record in records)
        for share, (_, values, _) in zip(_shares(category, records, log), records, strict=True)
        if share
    )
    places = {fold(category): records[0].place for category, records in by_category.items()}
    return Variety(tuple(variants), places)


def _shares(category: str, records: list[Record], log: Log) -> list[float]:
    """Beside `20%`, bare figures that stay within 1 are parts of 1."""
    typed = [record.values["share"] for record in records]
    if all(share is None for share in typed):
        return [1.0] * len(typed)
    if None in typed:
        log.fault(
            records[typed.index(None)].place.at("share"),
            f"the cell is blank, and other rows of {quote(category)} have a share. Fill it in.",
        )
        return [0.0] * len(typed)
    if not any(share.figure for share in typed):
        log.fault(
            records[0].place.at("share"),
            f"every share of {quote(category)} is 0. Give one a share, or remove its rows.",
        )
    are_parts = sum(share.figure for share in typed if not share.is_percent) < 1
    return [share.figure / (100 if share.is_percent and are_parts else 1) for share in typed]


def drifts(variety: Variety, scenario: Scenario) -> Iterator[tuple[Place, str]]:
    """Warnings where the forecast would treat other patients than the ceiling does."""
    by_category = defaultdict(list)
    for variant in variety.variants:
        by_category[fold(variant.category)].append(variant)
    for category in scenario.categories:
        if not (variants := by_category[fold(category.name)]):
            continue
        days, minutes = category.treatment_days, category.fraction_minutes
        mean = sum(
            v.share * (v.treatment_days or days) * (v.fraction_minutes or minutes) for v in variants
        ) / sum(v.share for v in variants)
        # Own minutes hold in any room, so they are compared with the room that they are nearest.
        by_room = [minutes, *(figure for _, figure in category.minutes_by_gantry)]
        assumed = min(max(mean, days * min(by_room)), days * max(by_room))
        drift = mean / assumed - 1
        if round(abs(drift), 9) > MOST_DRIFT:
            each = category.fractions_per_day
            yield (
                variety.places[fold(category.name)],
                f"the courses of {quote(category.name)} need {each * mean:,.0f} minutes on "
                f"average, {abs(drift):.0%} {'more' if drift > 0 else 'fewer'} than the "
                f"{each * assumed:,.0f} of its line in categories.csv. The forecast will "
                "disagree with the rest of the report. Bring one in line with the other.",
            )
