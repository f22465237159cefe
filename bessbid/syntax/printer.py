"""Expressions to the text that parses back to them."""

import json

from bessbid.ir.expressions import (
    Binary,
    Boolean,
    Call,
    Expr,
    Items,
    Moment,
    Name,
    Number,
    Table,
    Text,
    Unary,
)

BINDING = {
    "where": 0,
    "or": 1,
    "and": 2,
    "not": 3,
    **dict.fromkeys(("<", "<=", "==", "!=", ">=", ">"), 4),
    **dict.fromkeys("+-", 5),
    **dict.fromkeys("*/", 6),
}
COMPARISON, SIGN = 4, 7


def show(expression: Expr, least_binding: int = 0) -> str:
    """The text, in parentheses if its operator binds less tightly than `least_binding`."""
    match expression:
        case Number(value=value, unit=unit):
            return f"{show_number(value)} {unit}".rstrip()
        case Text(value=value):
            return quote(value)
        case Boolean(value=value):
            return "true" if value else "false"
        case Moment(value=value):
            return value.isoformat()
        case Name(name=name):
            return name
        case Call(function=function, arguments=arguments):
            return f"{function}({', '.join(map(show, arguments))})"
        case Items(items=items):
            return f"[{', '.join(map(show, items))}]"
        case Table(entries=entries):
            pairs = (f"{show_key(key)} = {show(entry.value)}" for key, entry in entries.items())
            return f"{{ {', '.join(pairs)} }}" if entries else "{}"
        case Unary(operator=operator, operand=operand):
            binding = BINDING["not"] if operator == "not" else SIGN
            text = f"{'not ' if operator == 'not' else '-'}{show(operand, binding)}"
        case Binary(operator=operator, left=left, right=right):
            binding = BINDING[operator]
            text = f"{show(left, binding + (binding == COMPARISON))} {operator} {show(right, binding + 1)}"
        case _:
            return expression.span.text
    return f"({text})" if binding < least_binding else text


def show_number(value: float) -> str:
    return repr(value).removesuffix(".0")


def show_key(key: str) -> str:
    return key if key.isascii() and key.isidentifier() else quote(key)


def quote(text: str) -> str:
    """A string that both spellings read."""
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")
