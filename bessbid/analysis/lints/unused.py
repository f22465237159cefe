"""Definitions that nothing reads, which is how a mistyped override shows."""

from collections.abc import Iterator, Mapping
from typing import Any

from bessbid.ir.codes.lints import LintCode
from bessbid.ir.diagnostics import Diagnostic, suggest, warning
from bessbid.ir.expressions import Boolean, Moment, Name, Node, Number, Text
from bessbid.ir.settings.sources import FileKeys
from bessbid.ir.spans import Span
from bessbid.ir.spec import Block, Component, Spec
from bessbid.syntax.files import SUFFIXES


def unused(spec: Spec) -> Iterator[Diagnostic]:
    """It goes by the text, so what only a rule that is switched off reads counts as used."""
    defined: dict[str, list[tuple[str, Node]]] = {}
    for what, nodes in (
        ("series", spec.named("series")),
        ("uncertainty", spec.named("uncertainty")),
        ("`let`", spec.lets),
        ("variable", spec.variables),
    ):
        for name, node in nodes.items():
            defined.setdefault(name, []).append((what, node))
    roots = [block for block in spec.blocks.values() if block.category not in ("series", "uncertainty")]
    waiting = set(_names_read([roots, spec.constraints, spec.profits, spec.components]))
    used: set[str] = set()
    while waiting:
        used.add(name := waiting.pop())
        waiting |= set(_names_read([node for _, node in defined.get(name, ())])) - used

    for name in sorted(defined.keys() - used):
        for what, idle in defined[name]:
            if what != "`let`" or not _is_included(idle.span, spec):
                yield _unused(what, name, idle.span, used.intersection(defined))
    kinds = {block.kind.value for block in spec.named("asset").values() if block.kind}
    for name, component in spec.components.items():
        if name not in kinds and not _is_included(component.span, spec):
            yield _unused("component", name, component.span, kinds)


def _is_included(span: Span, spec: Spec) -> bool:
    """A shared file holds more constants and components than any one spec needs."""
    return span.source != spec.span.source and span.file.lower().endswith(SUFFIXES)


def _unused(what: str, name: str, span: Span, used: set[str]) -> Diagnostic:
    near = suggest(name, sorted(used)[:200])
    remedy = near if near.startswith("Did") else "Use it, or remove it."
    return warning(LintCode.UNUSED, f"The {what} `{name}` is not used.", span, remedy)


def _names_read(part: Any, *, in_text: bool = False) -> Iterator[str]:
    if isinstance(part, Name):
        yield part.name
    elif isinstance(part, Text):
        yield from [part.value] * in_text
    elif isinstance(part, Block):
        for key, setting in part.settings.items():
            # Keys such as `exogenous` name series in plain text.
            names_series = part.category == "uncertainty" and key not in FileKeys.model_fields
            yield from _names_read(setting.value, in_text=names_series)
    elif isinstance(part, Component):
        own = {*part.params, *part.lets, *part.variables}
        yield from (name for name in _names_read(vars(part)) if name not in own)
    elif isinstance(part, Node) and not isinstance(part, Number | Boolean | Moment):
        yield from _names_read(vars(part), in_text=in_text)
    elif isinstance(part, Mapping | list | tuple):
        for inner in part.values() if isinstance(part, Mapping) else part:
            yield from _names_read(inner, in_text=in_text)
