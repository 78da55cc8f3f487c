"""The deployment's parameters, typed so that the UI's form and plain JSON both fit.

The form draws a plain box only for a plain string. So that is what the schema says, the server
does not enforce it, and the flow, which checks every parameter, also takes numbers and nulls.
"""

import datetime
import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import BaseModel, BeforeValidator, Field, create_model, model_validator

from protoncap.flows.drop import BadInput, Column, Drop
from protoncap.flows.drop.what_if import CLOSURE_COLUMNS, WHAT_IF_COLUMNS
from protoncap.flows.report.differences import what_if_in_words
from protoncap.flows.sheets.names import suggestion

_NAMES = ("scenarios", "date", "email", "rerun_of", "what_if")
_ROOMS_EXAMPLE = re.compile(r"G1=([^;]+); G[23]=([^`]+)")
_MOST_NAMES = 12


def _as_text(value: Any) -> Any:
    if value is None:
        return ""
    if isinstance(value, str | int | float) and not isinstance(value, bool):
        return str(value).strip()
    return value


def _as_list(value: Any) -> Any:
    """One name will do for a list. The form sends a row that was left blank, too."""
    names = value if isinstance(value, list) else [value]
    return [name for name in map(_as_text, names) if name != ""]


Text = Annotated[str, BeforeValidator(_as_text)]
Names = Annotated[list[str], BeforeValidator(_as_list)]


class _Cells(BaseModel):
    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown(cls, given: Any) -> Any:
        if isinstance(given, dict) and (unknown := sorted(given.keys() - cls.model_fields.keys())):
            advice = suggestion(unknown[0], cls.model_fields)
            raise ValueError(f"{unknown[0]!r} is not a column that can change. {advice}")
        return {} if given is None else given

    def cells(self) -> dict[str, str]:
        """The fields that were filled in."""
        return {column: text for column, text in self if text}


def _help(column: Column) -> str:
    """Where the cell takes a list, its meaning is not enough to fill it in."""
    form = column.kind.form
    hint = f"{column.meaning} Write {form}." if ";" in form else column.meaning
    if column.name in ("start", "days"):
        hint += " Other changes hold on every date: for some dates alone, fill in a closure."
    return hint if column in CLOSURE_COLUMNS else f"{hint} It replaces the scenario's value."


if TYPE_CHECKING:
    WhatIf = _Cells
else:
    WhatIf = create_model(
        "WhatIf",
        __base__=_Cells,
        __module__=__name__,
        **{
            column.name: (Text, Field("", title=column.label, description=_help(column)))
            for column in WHAT_IF_COLUMNS
        },
    )


def use_own_names(schema: dict[str, Any], drop: Drop) -> None:
    """Put the centre's rooms and scenarios in the form's hints, in place of made-up ones."""
    rooms = [gantry.name for gantry in drop.scenarios[0].gantries]

    def own(example: re.Match[str]) -> str:
        return f"{rooms[0]}={example[1]}" + f"; {rooms[-1]}={example[2]}" * (len(rooms) > 1)

    for field in schema["definitions"]["WhatIf"]["properties"].values():
        field["description"] = _ROOMS_EXAMPLE.sub(own, field["description"])
    names = [scenario.name for scenario in drop.scenarios]
    more = ", and more" if len(names) > _MOST_NAMES else ""
    schema["properties"]["scenarios"]["description"] += (
        f" There are: {', '.join(names[:_MOST_NAMES])}{more}."
    )


def describe(parameters: Mapping[str, Any]) -> str:
    """What a run was asked for. The parameters of one that failed may be of any shape."""
    cells = parameters.get("what_if")
    if isinstance(cells, Mapping):
        filled = {str(name): str(text) for name, text in cells.items() if _as_text(text)}
        cells = what_if_in_words(filled) if filled else ""
    parts = {
        "What if:": cells,
        "Rerun of": parameters.get("rerun_of"),
        "Only": ", ".join(map(str, _as_list(parameters.get("scenarios")))),
        "Run date": parameters.get("date"),
    }
    return "; ".join(f"{label} {text}" for label, text in parts.items() if text) or "Full report"


def unknown_among(parameters: Mapping[str, Any]) -> list[str]:
    """A sentence for each. Prefect crashes on such a parameter, and does not say why."""
    unknown = sorted(parameters.keys() - set(_NAMES))
    return [f"{name!r} is not one of {', '.join(_NAMES)}." for name in unknown]


def parse_date(text: str) -> datetime.date:
    try:
        return datetime.date.fromisoformat(text)
    except ValueError:
        raise BadInput.of(f"date: {text!r} is not a date. Write it as 2027-01-04.") from None
