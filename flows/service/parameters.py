"""The deployment's parameters, typed so that the UI's form and plain JSON both fit.

The form draws a plain box only for a plain string. So that is what the schema says, the server
does not enforce it, and the flow, which checks every parameter, also takes numbers and nulls.
"""

import datetime
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import BaseModel, BeforeValidator, Field, create_model, model_validator

from protoncap.flows.drop import SCENARIO_COLUMNS, BadInput, Column, Drop

if TYPE_CHECKING:
    from prefect.utilities.callables import ParameterSchema

_ROOMS_EXAMPLE = "G1=2; G3=-1"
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
            known = ", ".join(cls.model_fields)
            raise ValueError(f"{unknown[0]!r} is not a column that can change. These are: {known}.")
        return {} if given is None else given

    def cells(self) -> dict[str, str]:
        """Those that were filled in."""
        return {column: text for column, text in self if text}


def _help(column: Column) -> str:
    """Where the cell takes a list, its meaning is not enough to fill it in."""
    form = column.kind.form
    return f"{column.meaning} Write {form}." if ";" in form else column.meaning


if TYPE_CHECKING:
    WhatIf = _Cells
else:
    WhatIf = create_model(
        "WhatIf",
        __base__=_Cells,
        __module__=__name__,
        **{
            column.name: (Text, Field("", title=column.label, description=_help(column)))
            for column in SCENARIO_COLUMNS
            if column.name not in ("scenario", "group")
        },
    )


def use_own_names(schema: "ParameterSchema", drop: Drop) -> None:
    """Put the centre's rooms and scenarios in the form's hints, in place of made-up ones."""
    rooms = [gantry.name for gantry in drop.scenarios[0].gantries]
    example = f"{rooms[0]}=2" + (f"; {rooms[-1]}=-1" if len(rooms) > 1 else "")
    for field in schema.definitions["WhatIf"]["properties"].values():
        if _ROOMS_EXAMPLE in field["description"]:
            field["description"] = field["description"].replace(_ROOMS_EXAMPLE, example)
    names = [scenario.name for scenario in drop.scenarios]
    more = ", and more" if len(names) > _MOST_NAMES else ""
    schema.properties["scenarios"]["description"] += (
        f" There are: {', '.join(names[:_MOST_NAMES])}{more}."
    )


def parse_date(text: str) -> datetime.date:
    try:
        return datetime.date.fromisoformat(text)
    except ValueError:
        raise BadInput.of(f"date: {text!r} is not a date. Write it as 2027-01-04.") from None
