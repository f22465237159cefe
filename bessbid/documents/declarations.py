"""Words for what is declared: the type and default of a block's key, a parameter, a variable's range."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime, time
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic.fields import FieldInfo

from bessbid.ir.settings.base import Measured, NamesSeries
from bessbid.ir.spec import Param, Variable
from bessbid.ir.terms import Term
from bessbid.ir.units import Unit
from bessbid.syntax.printer import quote, show

_TYPES: dict[Any, str] = {
    bool: "`true` or `false`",
    int: "whole number",
    float: "number",
    str: "text",
    Path: "file name",
    Unit: "unit",
    Term: "expression",
    date: "date",
    datetime: "date and time",
    time: "time",
}
_LIMITS = {"gt": ">", "ge": ">=", "lt": "<", "le": "<="}
SUPPLIED = {
    "firm": "Whether an auction asks for firm curves.",
    "horizon_length": "The length of the horizon.",
    "import_room": "The power that the asset can count on drawing, within the site's limits, or `inf`.",
    "export_room": "The same for feeding in.",
    "traded_lot": "The auctions' largest `lot`. It is zero with none, or with a balancing market.",
    "is_schedule": "Whether the auction's `bid` is `schedule`, or `blocks`, which start from one.",
    "least_position": "Minus `max_buy`, or else minus the most that the assets and the connection can take.",
    "most_position": "`max_sell`, or else the most that the assets and the connection can deliver.",
    "order_begins": "Whether an order begins in the period, given the market's `step` or `block`.",
    "is_traded": "Whether the market trades the period, given its `gate` and `delivery_from`.",
    "pays_bid": "Whether the reserve's `pay` is `bid`.",
    "asking": "The price that earns a pay-as-bid offer most. `solve` then looks for better ones.",
    "is_up": "Whether the reserve's `direction` is `up` or `both`.",
    "is_down": "Whether the reserve's `direction` is `down` or `both`.",
    "most_offer": "The reserve's `max_offer`, if it has one.",
    "holds_reserve": "Whether a reserve market may use this asset. It and the next four need `reserve`.",
    "reserve_up": "The MW by which the asset must be able to raise its output.",
    "reserve_down": "The MW by which the asset must be able to lower its output.",
    "reserve_up_energy": "The MWh that the asset must be able to deliver on top of its output.",
    "reserve_down_energy": "The MWh that the asset must be able to take, or to hold back.",
    "auction_price": "The `price` of the auction.",
    "most_shortfall": "The largest shortfall that the positions and the assets allow.",
    "most_surplus": "The largest surplus that the positions and the assets allow.",
}
"""The names that the compiler gives to components."""


def _marks(annotation: Any) -> Iterator[Any]:
    arguments = get_args(annotation)
    if get_origin(annotation) is Annotated:
        for mark in arguments[1:]:
            yield from mark.metadata if isinstance(mark, FieldInfo) else [mark]
        arguments = arguments[:1]
    for argument in arguments:
        yield from _marks(argument)


def _all_marks(field: FieldInfo) -> list[Any]:
    return [*field.metadata, *_marks(field.annotation)]


def key_unit(field: FieldInfo) -> str:
    """`own` stands for the unit of the block's quantity."""
    return next((mark.unit for mark in _all_marks(field) if isinstance(mark, Measured)), "")


def key_type(field: FieldInfo) -> str:
    """With backticks around the words that are written as they are."""
    marks = _all_marks(field)
    kind = _type(field.annotation)
    if any(isinstance(mark, NamesSeries) for mark in marks):
        kind = kind.replace("text", "series name")
    limits = [
        f"{sign} {_number(getattr(mark, name), key_unit(field))}"
        for name, sign in _LIMITS.items()
        for mark in marks
        if hasattr(mark, name)
    ]
    return f"{kind}, `{' and '.join(limits)}`" if limits else kind


def _type(annotation: Any) -> str:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _type(arguments[0])
    if origin is Literal:
        return " or ".join(f"`{_word(choice)}`" for choice in arguments)
    if origin in (Union, UnionType):
        return " or ".join(_type(member) for member in arguments if member is not NoneType)
    if origin in (tuple, dict):
        return f"list of {_type(arguments[0])}" if origin is tuple else f"table of {_type(arguments[1])}"
    return _TYPES[annotation]


def key_value(value: Any, unit: str) -> str:
    """A checked value, as a user would write it."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return _number(value, unit)
    if isinstance(value, tuple):
        return f"[{', '.join(key_value(item, unit) for item in value)}]"
    if isinstance(value, time) and not value.second:
        return f"{value:%H:%M}"
    return _word(value) if isinstance(value, str) else str(value)


def _word(text: str) -> str:
    return text if text.isidentifier() else quote(text)


def _number(value: float, unit: str) -> str:
    if unit == "h" and 0 < value < 1:
        value, unit = value * 60, "min"
    elif unit == "h" and value > 24 and value % 24 == 0:
        value, unit = value / 24, "d"
    return f"{value:.12g} {'' if unit == 'own' else unit}".rstrip()


def param_unit(param: Param) -> str:
    units = ", ".join(unit.value for unit in param.units)
    return f"rows of [{units}]" if len(param.units) > 1 else units


def variable_range(variable: Variable) -> str:
    return f"[{show(variable.lower)}, {show(variable.upper)}]" if variable.lower and variable.upper else ""


def joined(words: Sequence[str]) -> str:
    return ", ".join(filter(None, words))
