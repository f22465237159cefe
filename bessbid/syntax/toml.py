"""Reads the TOML spelling. Its strings go through the grammar of .bid files."""

import re
import sys
import tomllib
from collections.abc import Iterator
from datetime import date, time
from typing import Any

from bessbid.ir import limits
from bessbid.ir.codes.spec import SpecCode
from bessbid.ir.diagnostics import Diagnostic, SpecError
from bessbid.ir.expressions import Boolean, Expr, Invalid, Items, Moment, Node, Number, Setting, Table, Text
from bessbid.ir.settings.blocks import NAMED_BLOCKS, Wording, wording
from bessbid.ir.spans import Source, Span
from bessbid.ir.spec import Block, Component, Spec
from bessbid.syntax.builder import Member, build_or_report, gather
from bessbid.syntax.toml_places import KeyPath, locate
from bessbid.syntax.wording import as_written_in_toml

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
_POSITION = re.compile(r" \(at (?:line (\d+), column (\d+)|end of document)\)")
_NAME = re.compile(r"[^\W\d]\w*")
# tomllib needs quadratic time for the parts of a dotted key.
_LONG_KEY = re.compile(
    rf"""^[ \t[]*+(?:(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+\.[ \t]*+){{{limits.NESTING}}}""", re.M
)


def read_toml(source: Source, faults: list[Diagnostic]) -> Spec:
    try:
        if _LONG_KEY.search(source.text):
            raise RecursionError
        return _Reader(source, faults).spec()
    except RecursionError:
        message = f"This file nests more than {limits.NESTING} levels."
        raise SpecError.of(SpecCode.LIMIT, message, Span(source, 0, 0), "Write it flatter.") from None


def _load(source: Source) -> dict[str, Any]:
    try:
        return tomllib.loads(source.text)
    except ValueError as error:
        position = _POSITION.search(str(error))
        at = len(source.text.rstrip())
        if position and position[1]:
            lines_before = source.text.split("\n")[: int(position[1]) - 1]
            at = sum(len(line) + 1 for line in lines_before) + int(position[2]) - 1
        cause, span = _POSITION.sub("", str(error)), Span(source, at, at + 1)
        twice = "twice" in cause or "overwrite" in cause
        remedy = 'In TOML, quantities and expressions go in straight quotes, as in power = "10 MW".'
        if twice:
            remedy = "Remove or rename one of the two."
        elif "\\" in span.line_text:
            remedy = "Write paths with `/`, or put the text in single quotes."
        elif re.search(r"=\s*-?\d+,\d", span.line_text):
            remedy = "Write numbers with a decimal point and no thousands separator."
        code = SpecCode.DUPLICATE if twice else SpecCode.SYNTAX
        raise SpecError.of(code, f"This is not valid TOML: {cause}.", span, remedy) from None


class _Reader:
    def __init__(self, source: Source, faults: list[Diagnostic]) -> None:
        self._document = _load(source)
        self._places = locate(source)
        self._faults = faults

    def spec(self) -> Spec:
        members = (member for key, value in self._document.items() for member in self._top(key, value))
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
        settings = {}
        for key, value in table.items():
            setting = self._setting((*path, key), value, wording(category, key))
            settings[key] = Setting(value=as_written_in_toml(category, key, setting.value), span=setting.span)
        kind = None
        if "kind" in settings and isinstance(stated := settings["kind"].value, Text):
            kind = stated
            del settings["kind"]
        block = Block(
            category=category, name=name, kind=kind, settings=settings, span=self._places.keys[path]
        )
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
                node = build_or_report("", rule, self._places.values[*path, name], [])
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
        self._faults.append(Diagnostic(SpecCode.UNKNOWN_BLOCK, message, self._places.keys[path], remedy))

    def _parse(self, path: KeyPath, text: str, rule: str) -> Any:
        # One string is one statement, so its line ends separate nothing.
        one_line = re.sub(r"#[^\n\"']*(?=\n)|\n", lambda match: " " * len(match[0]), text)
        one_line = one_line.replace("\x00", "?").replace("\x01", "?")
        return build_or_report(one_line, rule, self._places.inside_string(path), self._faults)

    def _setting(self, path: KeyPath, value: Any, rule: Wording | None = None) -> Setting:
        return Setting(value=self._value(path, value, rule or Wording()), span=self._places.keys[path])

    def _value(self, path: KeyPath, value: Any, rule: Wording) -> Expr:
        span = self._places.values[path]
        if len(path) > limits.NESTING:
            raise RecursionError
        if isinstance(value, str):
            return (
                Text(value=value, span=span)
                if rule.is_text(value)
                else self._parse(path, value, "expression_text")
            )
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
        self._faults.append(
            Diagnostic(SpecCode.VALUE, "This is not a finite number.", span, "Leave the key out.")
        )
        return Invalid(span=span)
