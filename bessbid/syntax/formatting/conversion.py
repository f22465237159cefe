"""One spelling to the other."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import groupby

from bessbid.ir.codes.lints import WritingCode
from bessbid.ir.diagnostics import SpecError
from bessbid.ir.expressions import NONE, Boolean, Expr, Items, Moment, Number, Setting, Table, Text
from bessbid.ir.settings.blocks import Wording, wording
from bessbid.ir.spans import Source
from bessbid.ir.spec import Block, Component, Param, Statement, Variable
from bessbid.ir.units import WORDS
from bessbid.syntax.files import is_toml
from bessbid.syntax.formatting.equivalence import read_whole, verified
from bessbid.syntax.formatting.formatter import formatted
from bessbid.syntax.formatting.outline import Entry, outline_of
from bessbid.syntax.printer import quote, show, show_declaration, show_key
from bessbid.syntax.toml.reader import CONDITIONS

_WIDTH = 100


def converted(source: Source) -> str:
    """The same IR and the same comments in the other spelling, or else it raises."""
    spec = read_whole(source)
    outline = outline_of(spec)
    name, write = (f"{source.name}.bid", _bid) if is_toml(source.name) else (f"{source.name}.toml", _toml)
    lines = [*outline.opening, *write(outline.entries), "", *outline.closing]
    text = verified("\n".join(lines), name, spec, source)
    return formatted(Source(name, text, source.folder))


def _commented(entry: Entry, text: str) -> list[str]:
    return [*entry.above, f"{text}  {entry.beside}", *entry.below]


def _wrapped(value: Expr, show_item: Callable[[Expr], str]) -> str:
    """A long list goes over several lines."""
    text = show_item(value)
    if len(text) <= _WIDTH or not isinstance(value, Items):
        return text
    lines = [""]
    for item in map(show_item, value.items):
        if lines[-1] and (len(lines[-1]) + len(item) > _WIDTH or item.startswith("[")):
            lines.append("")
        lines[-1] += f"{item}, "
    return "\n".join(["[", *lines, "]"])


def _bid(entries: list[Entry], category: str = "") -> Iterator[str]:
    for place, entry in enumerate(entries):
        node = entry.node
        is_braced = isinstance(node, Block | Component)
        if place and (is_braced or entry.keyword != entries[place - 1].keyword):
            yield ""
        if not is_braced:
            yield from _commented(entry, _bid_line(entry, category))
            continue
        kind = f": {node.kind.value}" if isinstance(node, Block) and node.kind else ""
        is_word = kind[2:].isidentifier()
        head = f"{entry.keyword} {entry.name}{kind * is_word} {{"
        if not entry.members and (is_word or not kind):
            yield from _commented(entry, f"{head}}}")
            continue
        yield from _commented(entry, head)
        if kind and not is_word:
            yield f"kind = {quote(kind[2:])}"
        yield from _bid(entry.members, entry.keyword)
        yield "}"


def _bid_line(entry: Entry, category: str) -> str:
    node = entry.node
    if isinstance(node, Setting):
        key = f"{entry.keyword} {entry.name}" if entry.keyword else show_key(entry.name)
        if isinstance(node.value, Text) and _needs_no_quotes(node.value.value, category, entry.name):
            return f"{key} = {node.value.value}"
        return f"{key} = {_wrapped(node.value, show)}"
    if isinstance(node, Statement | Variable | Param):
        return f"{entry.keyword} {entry.name}{':' * bool(entry.name)} {show_declaration(node)}"
    assert isinstance(node, Text)
    return f"include {show(node)}"


def _needs_no_quotes(text: str, category: str, key: str) -> bool:
    rule = wording(category, key)
    is_unit = key == "unit" and rule.always and all(word in WORDS for word in text.split("/"))
    return (is_unit or text in rule.choices) and all(word.isidentifier() for word in text.split("/"))


def _toml(entries: list[Entry], path: str = "", category: str = "") -> Iterator[str]:
    """TOML needs a table's own keys before its inner tables, and each of those in one piece."""
    by_keyword: dict[str, list[Entry]] = {}
    for entry in entries:
        by_keyword.setdefault(entry.keyword, []).append(entry)
    yield from _toml_pairs(by_keyword.pop("", ()), category)
    for keyword in ("include", *CONDITIONS):
        if listed := by_keyword.pop(keyword, None):
            yield from _toml_list(keyword, listed)
    for keyword, group in by_keyword.items():
        for is_table, alike in groupby(group, lambda entry: isinstance(entry.node, Block | Component)):
            if not is_table:
                yield from ("", f"[{path}{keyword}]", *_toml_pairs(alike, None))
                continue
            for entry in alike:
                header = ".".join(map(show_key, filter(None, (keyword, entry.name))))
                yield from ("", *_commented(entry, f"[{header}]"))
                if isinstance(entry.node, Block) and entry.node.kind:
                    yield f"kind = {quote(entry.node.kind.value)}"
                yield from _toml(entry.members, f"{header}.", keyword)


def _toml_list(keyword: str, entries: list[Entry]) -> Iterator[str]:
    texts = [entry.node.value if isinstance(entry.node, Text) else _declaration(entry) for entry in entries]
    if len(entries) == 1:
        yield from _commented(entries[0], f"{keyword} = {_string(texts[0])}")
        return
    yield f"{keyword} = ["
    for entry, text in zip(entries, texts, strict=True):
        yield from _commented(entry, f"{_string(text)},")
    yield "]"


def _toml_pairs(entries: Iterable[Entry], category: str | None) -> Iterator[str]:
    for entry in entries:
        if isinstance(entry.node, Setting):
            rule = wording(category, entry.name) if category else Wording()
            text = _wrapped(entry.node.value, partial(_toml_value, rule))
        else:
            text = _string(_declaration(entry))
        yield from _commented(entry, f"{show_key(entry.name)} = {text}")


def _declaration(entry: Entry) -> str:
    assert isinstance(entry.node, Statement | Variable | Param)
    return show_declaration(entry.node)


def _toml_value(rule: Wording, value: Expr) -> str:
    match value:
        case Items(items=items):
            return f"[{', '.join(_toml_value(rule, item) for item in items)}]"
        case Table(entries=entries):
            pairs = (f"{show_key(key)} = {_toml_value(rule, entry.value)}" for key, entry in entries.items())
            return f"{{ {', '.join(pairs)} }}"
        case Text(value=text) if rule.is_text(text):
            return _string(text)
        case Boolean() | Moment() | Number(unit=""):
            return show(value)
    if rule.always and value != NONE:
        message = "TOML would read this as plain text, and not as an expression."
        raise SpecError.of(WritingCode.CANNOT_REWRITE, message, value.span, "Put it in quotes.")
    return _string(show(value))


def _string(text: str) -> str:
    """Single quotes spare a description its backslashes."""
    return f"'{text}'" if '"' in text and "'" not in text and text.isprintable() else quote(text)
