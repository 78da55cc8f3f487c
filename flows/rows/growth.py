"""Growth as the command prints it and a run saves it."""

from collections.abc import Mapping
from typing import NamedTuple

from protoncap.model.growth.findings import GrowthPoint


class GrowthRow(NamedTuple):
    scenario: str
    cost: float
    fractions: float
    patients_per_year: float
    extra_hours: str
    extra_anesthesia_hours: str
    extra_prime_hours: str
    cost_per_year: float


def growth_row(point: GrowthPoint, years: float) -> GrowthRow:
    scenario = point.scenario
    extras = (scenario.extra_hours, scenario.extra_anesthesia_hours, scenario.extra_prime_hours)
    names = [gantry.name for gantry in scenario.gantries]
    room, anesthesia, prime = (
        hours_cell({name: extra.get(name, 0.0) for name in names}) for extra in extras
    )
    patients = sum(point.patients) / years
    return GrowthRow(
        scenario.name,
        point.cost,
        point.fractions,
        patients,
        room,
        anesthesia,
        prime,
        point.cost / years,
    )


def hours_cell(hours: Mapping[str, float]) -> str:
    """As scenarios.csv and the what-if form take it: `G1=2; G3=0.25`."""
    figures = {name: _figure(each) for name, each in hours.items() if round(each, 9)}
    return "; ".join(f"{name}={figure}" for name, figure in figures.items())


def _figure(hours: float) -> str:
    """Never with just three decimals, which some readers take for thousands."""
    text = f"{hours:.9f}".rstrip("0").rstrip(".")
    return text + "0" * (len(text.partition(".")[2]) == 3)
