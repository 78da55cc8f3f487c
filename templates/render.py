"""Fills the Jinja templates."""

import pkgutil
import re
from collections.abc import Iterator
from functools import cache, partial
from importlib import import_module
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined, select_autoescape

from protoncap.templates import charts, palette, wording
from protoncap.templates.charts import days, frontiers
from protoncap.templates.charts.plot import chart_style

_FILTERS = (
    *(wording.amount, wording.count, wording.day, wording.listing, wording.number),
    *(wording.percent, wording.rate, wording.sentence, wording.shorten, wording.signed),
    *(wording.capital, wording.some_of, wording.plain, wording.whole_count),
    *(wording.roughly, wording.share_of_all, wording.deviation),
)
_FUNCTIONS = (
    *(frontiers.line_key, days.weeks_spanned, wording.span, wording.near_day, wording.some_days),
    *(wording.duration, wording.listing, wording.minutes_of, wording.whole_minutes),
)


def render(template: str, report: object, currency: str) -> str:
    """The template, with `report` as its one variable."""
    with chart_style():
        return _environment(currency).get_template(template).render(report=report)


def compile_templates(currency: str) -> None:
    """Compile the report's templates now, so that `render` need not."""
    environment = _environment(currency)
    for name in environment.list_templates():
        if name.startswith(("pages/", "styles/", "brief/")):
            environment.get_template(name)


@cache
def _environment(currency: str) -> Environment:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        autoescape=select_autoescape(["html"]),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= {function.__name__: function for function in _FILTERS}
    environment.filters |= {"money": partial(wording.money, currency=currency), "md": _markdown}
    environment.globals |= {function.__name__: function for function in _FUNCTIONS}
    environment.globals |= dict(_charts())
    environment.globals["palette"] = palette
    return environment


def _charts() -> Iterator[tuple[str, object]]:
    for found in pkgutil.iter_modules(charts.__path__, f"{charts.__name__}."):
        members = vars(import_module(found.name)).items()
        yield from ((name, member) for name, member in members if name.endswith("_chart"))


def _markdown(text: str) -> str:
    """Text that stays text in Markdown: on one line, with its markup as character references."""
    line = " ".join(str(text).split())
    return re.sub(r"[\\`*_\[\]<>|&~#!$@]|:(?=//)|^[-+=]", lambda mark: f"&#{ord(mark[0])};", line)
