"""Goes with rows/advice.py. Use `hours_cell` of report/tables/growth.py."""

from collections.abc import Mapping


def hours_cell(hours: Mapping[str, float]) -> str:
    """As scenarios.csv and the what-if form take it: `G1=2; G3=0.25`."""
    figures = {name: _figure(each) for name, each in hours.items() if round(each, 9)}
    return "; ".join(f"{name}={figure}" for name, figure in figures.items())


def _figure(hours: float) -> str:
    """Never with just three decimals, which some readers take for thousands."""
    text = f"{hours:.9f}".rstrip("0").rstrip(".")
    return text + "0" * (len(text.partition(".")[2]) == 3)
