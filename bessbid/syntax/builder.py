"""Parse trees to IR."""

import math
import tomllib
from collections.abc import Iterable
from datetime import date, datetime, time
from typing import Any, NamedTuple

from lark import Token, Tree

from bessbid.ir.codes.spec import SpecCode
from bessbid.ir.diagnostics import Diagnostic, SpecError
from bessbid.ir.expressions import (
    Binary,
    Boolean,
    Call,
    Expr,
    Invalid,
    Items,
    Moment,
    Name,
    Node,
    Number,
    Setting,
    Table,
    Text,
    Unary,
)
from bessbid.ir.spans import Span
from bessbid.ir.spec import Bound, Component, Param, Spec, Statement, Variable
from bessbid.syntax.excerpt import Excerpt
from bessbid.syntax.parser import INVALID, INVALID_REST, parse
from bessbid.syntax.recovery import report
from bessbid.syntax.wording import block_of

_PUNCTUATION = frozenset({"LPAR", "RPAR", "LSQB", "RSQB", "LBRACE", "RBRACE", "COMMA", "DOT", "IN"})
_UNNAMED_FIELDS = ("requires", "advice", "includes")


class Member(NamedTuple):
    """A node on its way into one field of a spec or a component."""

    field: str
    name: str
    node: Node


def gather(members: Iterable[Member], faults: list[Diagnostic]) -> dict[str, Any]:
    """The fields that the members make up. A name that comes twice is a fault."""
    fields: dict[str, Any] = {}
    for field, name, node in members:
        if field in _UNNAMED_FIELDS:
            fields.setdefault(field, []).append(node)
        elif (first := fields.setdefault(field, {}).setdefault(name, node)) is not node:
            message = f"`{name}` is defined twice; the first is on line {first.span.line}."
            report(faults, Diagnostic(SpecCode.DUPLICATE, message, node.span, "Remove or rename one."))
    return fields


def build(excerpt: Excerpt, start: str, faults: list[Diagnostic]) -> Any:
    """The node that the text spells under the grammar's rule `start`. Raises on a syntax error."""
    return _Builder(excerpt, faults).visit(parse(excerpt, start))[0]


def build_or_report(excerpt: Excerpt, start: str, faults: list[Diagnostic]) -> Any:
    """Like `build` for one string, but a syntax error is reported and leaves a placeholder."""
    # A placeholder stands for a fault that has been reported, so a user's text must not hold one.
    text = excerpt.text.replace(INVALID, "\ufffd").replace(INVALID_REST, "\ufffd")
    try:
        return build(Excerpt(text, excerpt.source, excerpt.offsets), start, faults)
    except SpecError as error:
        report(faults, *error.diagnostics)
    return placeholder(start, excerpt.span())


def placeholder(start: str, span: Span) -> Any:
    """What stands for a text that could not be read under the grammar's rule `start`."""
    invalid = Invalid(span=span)
    if start == "variable_text":
        return Variable(unit=None, span=span)
    if start == "param_text":
        return Param(units=(), default=invalid, span=span)
    return invalid if start == "expression_text" else Statement(body=invalid, span=span)


class _Builder:
    """One method for each rule of the grammar, called with the rule's span and its built children."""

    def __init__(self, excerpt: Excerpt, faults: list[Diagnostic]) -> None:
        self._excerpt = excerpt
        self._faults = faults

    def visit(self, tree: Tree[Token]) -> tuple[Any, int | None, int | None]:
        """With where it starts and ends. Having Lark keep track of that would nearly double a parse."""
        children = []
        start = end = None
        for child in tree.children:
            first = last = None
            if isinstance(child, Tree):
                child, first, last = self.visit(child)
            elif child is not None:
                first, last = child.start_pos, child.end_pos
            if not (isinstance(child, Token) and child.type in _PUNCTUATION):
                children.append(child)
            start, end = first if start is None else start, last or end
        return getattr(self, tree.data)(self._excerpt.span(start or 0, end), *children), start, end

    def _at(self, token: Token) -> Span:
        return self._excerpt.span(token.start_pos or 0, token.end_pos or 0)

    def _invalid(self, span: Span, message: str, remedy: str) -> Invalid:
        report(self._faults, Diagnostic(SpecCode.SYNTAX, message, span, remedy))
        return Invalid(span=span)

    def _word(self, token: Token) -> Text:
        return Text(value=str(token), span=self._at(token))

    def _string(self, token: Token | None) -> str:
        text = self.text(self._at(token), token) if token else None
        return text.value if isinstance(text, Text) else ""

    def _fields(self, groups: Iterable[list[Member]]) -> dict[str, Any]:
        return gather((member for group in groups for member in group), self._faults)

    def number(self, span: Span, digits: Token, unit: Token | None) -> Expr:
        if math.isinf(float(digits)):
            return self._invalid(span, "This number is too large.", "Use `inf` for no bound.")
        return Number(value=float(digits), unit=str(unit or ""), span=span)

    def moment(self, span: Span, token: Token) -> Expr:
        kind = time if token[2] == ":" else date if len(token) == len("2024-01-01") else datetime
        try:
            return Moment(value=kind.fromisoformat(token), span=span)
        except ValueError as error:
            return self._invalid(span, f"There is no such date or time: {error}.", "Write year-month-day.")

    def text(self, span: Span, token: Token) -> Expr:
        if "\\" not in token and token.isprintable():
            return Text(value=token[1:-1], span=span)
        try:
            return Text(value=tomllib.loads(f"text = {token}")["text"], span=span)
        except tomllib.TOMLDecodeError:
            remedy = "Write paths with `/`, or put the text in single quotes."
            return self._invalid(span, "This text has an unknown escape or a control character.", remedy)

    def boolean(self, span: Span, token: Token) -> Expr:
        return Boolean(value=token == "true", span=span)

    def name(self, span: Span, *parts: Token) -> Expr:
        return Name(name=".".join(parts), span=span)

    def invalid(self, span: Span, token: Token) -> Expr:
        return Invalid(span=span)

    def unary(self, span: Span, operator: Token, operand: Expr) -> Expr:
        if operator != "not" and isinstance(operand, Number):
            return Number(
                value=-operand.value if operator == "-" else operand.value, unit=operand.unit, span=span
            )
        return operand if operator == "+" else Unary(operator=str(operator), operand=operand, span=span)

    def binary(self, span: Span, left: Expr, operator: Token, right: Expr) -> Expr:
        return Binary(operator=str(operator), left=left, right=right, span=span)

    def call(self, span: Span, function: Token, *arguments: Expr) -> Expr:
        return Call(function=str(function), arguments=arguments, span=span)

    def items(self, span: Span, *items: Expr) -> Expr:
        return Items(items=items, span=span)

    def table(self, span: Span, *entries: list[Member]) -> Expr:
        return Table(entries=self._fields(entries).get("settings", {}), span=span)

    def group(self, span: Span, inner: Expr) -> Expr:
        return inner

    expression_text = group

    def guarded_text(self, span: Span, body: Expr, guard: Expr | None, description: Token | None) -> Node:
        return Statement(body=body, guard=guard, description=self._string(description), span=span)

    require_text = guarded_text

    def invalid_text(self, span: Span, token: Token) -> None:
        return None

    def interval(self, span: Span, *parts: Any) -> tuple[Any, ...]:
        return parts

    flags = bounds = interval

    def flag(self, span: Span, word: Token, condition: Expr | None = None) -> tuple[str, Expr]:
        return str(word), condition or Boolean(value=True, span=span)

    def variable_text(
        self,
        span: Span,
        unit: Token,
        interval: Any,
        flags: Any,
        guard: Expr | None,
        description: Token | None,
    ) -> Node:
        lower, upper = interval or (None, None)
        if len(dict(flags)) < len(flags):
            report(
                self._faults, Diagnostic(SpecCode.DUPLICATE, "A flag is given twice.", span, "Remove one.")
            )
        return Variable(
            unit=self._word(unit),
            lower=lower,
            upper=upper,
            flags=dict(flags),
            guard=guard,
            description=self._string(description),
            span=span,
        )

    def units(self, span: Span, *units: Token) -> tuple[Text, ...]:
        return tuple(map(self._word, units))

    def bound(self, span: Span, operator: Token, limit: Expr) -> Node:
        return Bound(operator=str(operator), limit=limit, span=span)

    def param_text(self, span: Span, *parts: Any) -> Node:
        fixed, units, optional, share_of, bounds, default, description = parts
        return Param(
            units=units,
            fixed=bool(fixed),
            optional=bool(optional),
            share_of=str(share_of or ""),
            bounds=bounds,
            default=default,
            description=self._string(description),
            span=span,
        )

    def setting(self, span: Span, key: Token, value: Expr) -> list[Member]:
        name = self._string(key) if key.type == "STRING" else str(key)
        return [Member("settings", name, Setting(value=value, span=self._at(key)))]

    def let(self, span: Span, name: Token, value: Expr) -> list[Member]:
        return self.lets(span, self.setting(span, name, value))

    def lets(self, span: Span, *settings: list[Member]) -> list[Member]:
        return [member._replace(field="lets") for (member,) in settings]

    def carry(self, span: Span, name: Token, value: Expr) -> list[Member]:
        return [Member("carries", str(name), Setting(value=value, span=self._at(name)))]

    def variable(self, span: Span, name: Token, variable: Variable | None) -> list[Member]:
        return [Member("variables", str(name), variable or placeholder("variable_text", span))]

    def constraint(self, span: Span, name: Token, statement: Statement | None) -> list[Member]:
        return [Member("constraints", str(name), statement or placeholder("guarded_text", span))]

    def profit(self, span: Span, name: Token, statement: Statement | None) -> list[Member]:
        return [self.constraint(span, name, statement)[0]._replace(field="profits")]

    def param(self, span: Span, name: Token, param: Param | None) -> list[Member]:
        return [Member("params", str(name), param or placeholder("param_text", span))]

    def require(self, span: Span, statement: Statement) -> list[Member]:
        return [Member("requires", "", statement)]

    def advise(self, span: Span, statement: Statement) -> list[Member]:
        return [Member("advice", "", statement)]

    def include(self, span: Span, path: Token) -> list[Member]:
        return [Member("includes", "", Text(value=self._string(path), span=self._at(path)))]

    def block(
        self, span: Span, category: Token, name: Token | None, kind: Token | None, *entries: list[Member]
    ) -> list[Member]:
        settings = self._fields(entries).get("settings", {})
        head = self._at(category).to(self._at(name or category))
        if kind:
            if twice := settings.get("kind"):
                message = f"`kind` is given twice; the first is `{kind}`."
                report(self._faults, Diagnostic(SpecCode.DUPLICATE, message, twice.span, "Remove one."))
            settings["kind"] = Setting(value=self._word(kind), span=self._at(kind))
        block = block_of(str(category), str(name or ""), settings, head)
        return [Member("blocks", block.path, block)]

    def component(self, span: Span, name: Token, *members: list[Member]) -> list[Member]:
        return [Member("components", str(name), Component(**self._fields(members), span=self._at(name)))]

    def spec(self, span: Span, *members: list[Member]) -> Spec:
        fields = self._fields(members)
        if misspelt := fields.get("settings", {}).get("include"):
            self._invalid(misspelt.span, "`include` is no key.", 'Write include "base.bid".')
        return Spec(**fields, span=self._excerpt.span(0, 0))
