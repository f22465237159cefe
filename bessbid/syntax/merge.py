"""Lays one spec over another, as `include` and `--set` do."""

from collections.abc import Mapping
from typing import TypeVar

from bessbid.ir.expressions import NONE, Node, Setting
from bessbid.ir.settings.blocks import BLOCK_KINDS
from bessbid.ir.spec import Block, Spec, Statement

_Entry = TypeVar("_Entry", bound=Node)


def merge(base: Spec, over: Spec) -> Spec:
    """Blocks merge key by key. Any other definition is replaced whole."""
    blocks = dict(base.blocks)
    for path, block in over.blocks.items():
        blocks[path] = _merge_block(blocks[path], block) if path in blocks else block
    named = ("settings", "lets", "variables", "constraints", "profits", "components")
    fields = {field: {**getattr(base, field), **getattr(over, field)} for field in named}
    return Spec(blocks=blocks, **fields)


def drop_nones(spec: Spec) -> Spec:
    """The spec without whatever is set to `none`."""
    blocks = {
        path: block.model_copy(update={"settings": _kept(block.settings), "unset": _unset(block)})
        for path, block in spec.blocks.items()
        if not _is_removed(block)
    }
    fields = {field: _kept(getattr(spec, field)) for field in ("lets", "constraints", "profits")}
    return spec.model_copy(update={"blocks": blocks, **fields})


def _kept(entries: Mapping[str, _Entry]) -> dict[str, _Entry]:
    return {name: entry for name, entry in entries.items() if not _is_none(entry)}


def _unset(block: Block) -> dict[str, Setting]:
    return {**block.unset, **{key: setting for key, setting in block.settings.items() if _is_none(setting)}}


def _is_none(entry: Node) -> bool:
    value = (
        entry.value if isinstance(entry, Setting) else entry.body if isinstance(entry, Statement) else None
    )
    return value == NONE


def _is_removed(block: Block) -> bool:
    if block.kind is not None:
        return block.kind.value == NONE.name
    return "kind" in block.settings and _is_none(block.settings["kind"])


def _merge_block(base: Block, over: Block) -> Block:
    if _is_removed(base) or _is_removed(over):
        return over
    inherited = base.settings
    if over.kind and base.kind and over.kind != base.kind:
        # Keys of the old kind would be errors that the overriding spec never wrote.
        settings = BLOCK_KINDS.get(over.category, {}).get(over.kind.value)
        inherited = {
            key: value for key, value in inherited.items() if settings and key in settings.model_fields
        }
    head = over if over.kind and over.kind != base.kind else base
    return head.model_copy(update={"settings": {**inherited, **over.settings}})
