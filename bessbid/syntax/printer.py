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
from bessbid.ir.spec import Param, Statement, Variable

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


def show_declaration(node: Statement | Variable | Param) -> str:
    """What follows the colon of a declaration, or a `require` or an `advise`."""
    if isinstance(node, Statement):
        words = [show(node.body)]
    else:
        words = _variable_words(node) if isinstance(node, Variable) else _param_words(node)
    if not isinstance(node, Param) and node.guard is not None:
        words += ["if", show(node.guard)]
    return " ".join([*words, quote(node.description)] if node.description else words)


def _variable_words(variable: Variable) -> list[str]:
    words = [variable.unit.value if variable.unit else ""]
    if variable.lower is not None and variable.upper is not None:
        words.append(f"in [{show(variable.lower)}, {show(variable.upper)}]")
    always = Boolean(value=True)
    return words + [
        flag if when == always else f"{flag}({show(when)})" for flag, when in variable.flags.items()
    ]


def _param_words(param: Param) -> list[str]:
    units = ", ".join(unit.value for unit in param.units)
    words = [
        "fixed" * param.fixed,
        (f"[{units}]" if len(param.units) > 1 else units) + "?" * param.optional,
        param.share_of and f"of {param.share_of}",
        " and ".join(f"{bound.operator} {show(bound.limit, COMPARISON + 1)}" for bound in param.bounds),
        "" if param.default is None else f"= {show(param.default)}",
    ]
    return list(filter(None, words))
