"""Lays one spec over another, as `include` and `--set` do."""

from collections.abc import Collection, Iterator, Mapping
from typing import TypeVar

from bessbid.ir.expressions import NONE, Node, Setting, Text
from bessbid.ir.settings.blocks import BLOCK_KINDS
from bessbid.ir.spec import Block, Component, Spec, Statement, Variable
from bessbid.syntax.library import shipped_component, shipped_names

_Entry = TypeVar("_Entry", bound=Node)
_REMOVABLE = ("blocks", "lets", "variables", "constraints", "profits")
_NO_VARIABLE = Variable(unit=Text(value=NONE.name))


def merge(base: Spec, over: Spec) -> Spec:
    """Blocks merge key by key. Any other definition is replaced whole."""
    named = ("settings", "lets", "variables", "constraints", "profits", "components")
    fields = {field: {**getattr(base, field), **getattr(over, field)} for field in named}
    blocks = dict(base.blocks)
    for path, block in over.blocks.items():
        blocks[path] = _merge_block(blocks[path], block, fields["components"]) if path in blocks else block
    return Spec(blocks=blocks, **fields)


def removals(spec: Spec) -> Iterator[tuple[str, str, Node]]:
    """The field, the name and the node of each definition that is set to `none`."""
    for field in _REMOVABLE:
        for name, node in getattr(spec, field).items():
            if _is_none(node):
                yield field, name, node


def drop_nones(spec: Spec) -> Spec:
    """The spec without whatever is set to `none`."""
    fields = {field: _kept(getattr(spec, field)) for field in _REMOVABLE}
    for path, block in fields["blocks"].items():
        if unset := {key: setting for key, setting in block.settings.items() if _is_none(setting)}:
            update = {"settings": _kept(block.settings), "unset": {**block.unset, **unset}}
            fields["blocks"][path] = block.model_copy(update=update)
    return spec.model_copy(update=fields)


def _kept(entries: Mapping[str, _Entry]) -> dict[str, _Entry]:
    return {name: entry for name, entry in entries.items() if not _is_none(entry)}


def _is_none(entry: Node) -> bool:
    if isinstance(entry, Block):
        return "kind" in entry.settings and _is_none(entry.settings["kind"])
    if isinstance(entry, Variable):
        return entry == _NO_VARIABLE
    if isinstance(entry, Statement):
        # With an `if` it stays and is reported, as it would remove the rule whether or not that holds.
        return entry.body == NONE and entry.guard is None
    return isinstance(entry, Setting) and entry.value == NONE


def _merge_block(base: Block, over: Block, components: Mapping[str, Component]) -> Block:
    if _is_none(base) or _is_none(over):
        return over
    inherited = base.settings
    if over.kind and base.kind and over.kind != base.kind:
        # Keys of the old kind would be errors that the overriding spec never wrote.
        keys = _keys_of_kind(over.category, over.kind.value, components)
        inherited = {key: value for key, value in inherited.items() if key in keys}
    head = over if over.kind and over.kind != base.kind else base
    return head.model_copy(update={"settings": {**inherited, **over.settings}})


def _keys_of_kind(category: str, kind: str, components: Mapping[str, Component]) -> Collection[str]:
    if category == "asset" and kind in components:
        return components[kind].params
    if category == "asset" and kind in shipped_names("components"):
        return shipped_component(kind).params
    settings = BLOCK_KINDS.get(category, {}).get(kind)
    return settings.model_fields if settings else ()
