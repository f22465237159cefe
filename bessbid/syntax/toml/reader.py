"""Reads the TOML spelling. Its strings go through the grammar of .bid files."""

import re
import sys
from collections.abc import Iterator
from datetime import date, time
from typing import Any

from bessbid.ir import limits
from bessbid.ir.codes.spec import SpecCode
from bessbid.ir.diagnostics import Diagnostic, SpecError
from bessbid.ir.expressions import Boolean, Expr, Invalid, Items, Moment, Node, Number, Setting, Table, Text
from bessbid.ir.settings.blocks import BLOCK_KINDS, NAMED_BLOCKS, Wording, wording
from bessbid.ir.spans import Source, Span
from bessbid.ir.spec import Component, Spec
from bessbid.syntax.builder import Member, build_or_report, gather, placeholder
from bessbid.syntax.parser import STRING_OR_COMMENT
from bessbid.syntax.recovery import report
from bessbid.syntax.toml.document import Document, load_document
from bessbid.syntax.toml.places import KeyPath, inside_string, locate
from bessbid.syntax.wording import block_of

DECLARATIONS = {
    "let": ("lets", "expression_text"),
    "variable": ("variables", "variable_text"),
    "constraint": ("constraints", "guarded_text"),
    "profit": ("profits", "guarded_text"),
    "param": ("params", "param_text"),
    "carry": ("carries", "expression_text"),
}
"""For each keyword: the field that holds such declarations, and the grammar's rule for their text."""
CONDITIONS = {"require": "requires", "advise": "advice"}
TABLES = (*BLOCK_KINDS, "let", "variable", "constraint", "profit", "component")
_NAME = re.compile(r"[^\W\d]\w*")
_LINE_END = re.compile(rf"{STRING_OR_COMMENT.pattern}|\n")


def read_toml(source: Source, faults: list[Diagnostic]) -> Spec:
    """Raises, with every syntax error, where more than single values would be missing from the spec."""
    return _read(source, faults)[0]


def is_of_another_tool(source: Source) -> bool:
    """Whether it has keys, and none that a spec has."""
    try:
        keys = load_document(source).content.keys()
    except (SpecError, RecursionError):
        return False
    return bool(keys) and keys.isdisjoint([*TABLES, "include", "format", "$schema"])


def parsed_strings(source: Source) -> dict[Span, str]:
    """The strings that hold the language and not plain text, each with the grammar's rule for it."""
    return _read(source, [])[1]


def _read(source: Source, faults: list[Diagnostic]) -> tuple[Spec, dict[Span, str]]:
    try:
        document = load_document(source)
        found = list(document.errors)
        reader = _Reader(document, found)
        spec = reader.spec()
    except RecursionError:
        message = f"This file nests more than {limits.NESTING} levels."
        raise SpecError.of(SpecCode.LIMIT, message, Span(source, 0, 0), "Write it flatter.") from None
    if reader.stood_in != document.broken:
        raise SpecError(*document.errors)
    faults.extend(found)
    return spec, reader.parsed


class _Reader:
    def __init__(self, document: Document, faults: list[Diagnostic]) -> None:
        self._document = document
        self._places = locate(document.excerpt)
        self._faults = faults
        self.parsed: dict[Span, str] = {}
        self.stood_in: set[int] = set()
        """The broken values for which a placeholder will do."""

    def spec(self) -> Spec:
        entries = self._document.content.items()
        members = (member for key, value in entries for member in self._top(key, value))
        return Spec(**gather(members, self._faults), span=self._places.keys[()])

    def _top(self, key: str, value: Any) -> Iterator[Member]:
        path = (key,)
        if key == "include":
            for place, text in self._strings(path, value):
                yield Member("includes", "", Text(value=text, span=self._places.values[place]))
        elif key in ("let", "variable", "constraint", "profit"):
            yield from self._declarations(path, value)
        elif key == "component":
            for name, table in self._named_tables(path, value):
                yield Member("components", name, self._component((key, name), table))
        elif key in NAMED_BLOCKS:
            for name, table in self._named_tables(path, value):
                yield self._block(key, name, table)
        elif isinstance(value, dict):
            yield self._block(key, "", value)
        elif key != "$schema":
            yield Member("settings", key, self._setting(path, value))

    def _component(self, path: KeyPath, table: dict[str, Any]) -> Component:
        members: list[Member] = []
        for key, value in table.items():
            if key in CONDITIONS:
                texts = self._strings((*path, key), value)
                members += (
                    Member(CONDITIONS[key], "", self._parse(at, text, "require_text")) for at, text in texts
                )
            elif key in DECLARATIONS and key != "profit":
                members += self._declarations((*path, key), value)
            else:
                members.append(
                    Member("settings", key, self._setting((*path, key), value, wording("component", key)))
                )
        return Component(**gather(members, self._faults), span=self._places.keys[path])

    def _block(self, category: str, name: str, table: dict[str, Any]) -> Member:
        path = (category, name) if name else (category,)
        settings = {
            key: self._setting((*path, key), value, wording(category, key)) for key, value in table.items()
        }
        block = block_of(category, name, settings, self._places.keys[path])
        return Member("blocks", block.path, block)

    def _declarations(self, path: KeyPath, table: Any) -> Iterator[Member]:
        field, rule = DECLARATIONS[str(path[-1])]
        for name, value in self._entries(path, table):
            node: Node
            if rule == "expression_text":
                node = self._setting((*path, name), value)
            elif isinstance(value, str):
                node = self._parse((*path, name), value, rule)
            else:
                remedy = f'Write {name} = "...", with what follows the colon in a .bid file.'
                self._misshapen((*path, name), f"A {path[-1]} is one string.", remedy)
                node = placeholder(rule, self._places.values[*path, name])
            yield Member(field, name, node)

    def _entries(self, path: KeyPath, table: Any) -> Iterator[tuple[str, Any]]:
        if not isinstance(table, dict):
            self._misshapen(path, f"`{path[-1]}` is a table.", "Write its header in single brackets.")
            return
        for name, value in table.items():
            if _NAME.fullmatch(name):
                yield name, value
            else:
                remedy = "Use letters, digits and underscores, and start with a letter."
                self._misshapen((*path, name), f"`{name}` cannot be a name.", remedy)

    def _named_tables(self, path: KeyPath, tables: Any) -> Iterator[tuple[str, dict[str, Any]]]:
        entries = list(self._entries(path, tables))
        if not all(isinstance(table, dict) for _, table in entries):
            self._misshapen(path, f"Each `{path[0]}` needs a name.", f"Write [{path[0]}.my_name].")
        yield from ((name, table) for name, table in entries if isinstance(table, dict))

    def _strings(self, path: KeyPath, value: Any) -> list[tuple[KeyPath, str]]:
        placed = (
            [((*path, i), item) for i, item in enumerate(value)]
            if isinstance(value, list)
            else [(path, value)]
        )
        if not all(isinstance(item, str) for _, item in placed):
            self._misshapen(path, f"`{path[-1]}` is a string or a list of strings.", "Put it in quotes.")
        return [(place, item) for place, item in placed if isinstance(item, str)]

    def _misshapen(self, path: KeyPath, message: str, remedy: str) -> None:
        report(self._faults, Diagnostic(SpecCode.UNKNOWN_BLOCK, message, self._places.keys[path], remedy))

    def _parse(self, path: KeyPath, text: str, rule: str) -> Any:
        span = self._places.values[path]
        if self._stands_in(path):
            return placeholder(rule, span)
        self.parsed[span] = rule
        if "\n" in text:
            # One string is one statement, so its line ends separate nothing.
            text = _LINE_END.sub(
                lambda found: " " * len(found[0]) if found[0][0] in "#\n" else found[0], text
            )
        return build_or_report(inside_string(span, text), rule, self._faults)

    def _stands_in(self, path: KeyPath) -> bool:
        """Without its kind, or a whole table, all that follows from a block would be reported too."""
        start = self._places.values[path].start
        if start not in self._document.broken or len(path) < 2 or path[-1] == "kind":
            return False
        self.stood_in.add(start)
        return True

    def _setting(self, path: KeyPath, value: Any, rule: Wording | None = None) -> Setting:
        return Setting(value=self._value(path, value, rule or Wording()), span=self._places.keys[path])

    def _value(self, path: KeyPath, value: Any, rule: Wording) -> Expr:
        span = self._places.values[path]
        if len(path) > limits.NESTING:
            raise RecursionError
        if isinstance(value, str):
            if rule.is_text(value) and not self._stands_in(path):
                return Text(value=value, span=span)
            expression: Expr = self._parse(path, value, "expression_text")
            return expression
        if isinstance(value, bool):
            return Boolean(value=value, span=span)
        if isinstance(value, date | time):
            return Moment(value=value, span=span)
        if isinstance(value, list):
            return Items(
                items=tuple(self._value((*path, i), v, rule) for i, v in enumerate(value)), span=span
            )
        if isinstance(value, dict):
            return Table(entries={k: self._setting((*path, k), v, rule) for k, v in value.items()}, span=span)
        if abs(value) <= sys.float_info.max:
            return Number(value=value, span=span)
        report(
            self._faults,
            Diagnostic(SpecCode.VALUE, "This is not a finite number.", span, "Leave the key out."),
        )
        return Invalid(span=span)
