"""A spec as its entries in the order of writing, each with the comments that belong to it."""

import re
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field

from bessbid.ir.expressions import Node, Setting
from bessbid.ir.spans import Span
from bessbid.ir.spec import Block, Component, Spec
from bessbid.syntax.files import is_toml
from bessbid.syntax.formatting.equivalence import comments_of
from bessbid.syntax.toml.reader import CONDITIONS, DECLARATIONS

_NEXT_LINE = re.compile(r"(?:.*+\n[^\S\n]*+(?=#)){0,50}+.*+\n[^\S\n]*+(.?)")
"""The first character of the first line that is no comment."""
_FIELDS = {"": "settings", **{keyword: holder for keyword, (holder, _) in DECLARATIONS.items()}}


@dataclass
class Entry:
    """`keyword` starts the entry in a .bid file; a plain key has none."""

    keyword: str
    name: str
    node: Node
    members: list["Entry"] = field(default_factory=list)
    above: list[str] = field(default_factory=list)
    beside: str = ""
    below: list[str] = field(default_factory=list)

    @property
    def start(self) -> int:
        return self.node.span.start

    @property
    def end(self) -> int:
        return (self.node.value if isinstance(self.node, Setting) else self.node).span.end


@dataclass(frozen=True)
class Outline:
    opening: list[str]
    """The comments before the first entry, which are about the whole file."""
    entries: list[Entry]
    closing: list[str]


def outline_of(spec: Spec) -> Outline:
    entries = _entries(spec)
    flat = sorted(
        (each for entry in entries for each in (entry, *entry.members)), key=lambda each: each.start
    )
    starts = [entry.start for entry in flat]
    outline = Outline([], entries, [])
    for comment in comments_of(spec.span.source):
        place = bisect_right(starts, comment.start)
        if not place:
            outline.opening.append(comment.text)
        elif _follows_code(comment) or comment.start < flat[place - 1].end:
            # Beside a block on one line, it is about the whole block.
            first = bisect_right(starts, comment.start - comment.column)
            entry = flat[min(first, place - 1)]
            if entry.beside:
                entry.above.append(entry.beside)
            entry.beside = comment.text
        elif _ends_a_block(comment, flat[place - 1].end):
            flat[place - 1].below.append(comment.text)
        else:
            (flat[place].above if place < len(flat) else outline.closing).append(comment.text)
    return outline


def _follows_code(comment: Span) -> bool:
    return bool(comment.line_text[: comment.column - 1].strip())


def _ends_a_block(comment: Span, after: int) -> bool:
    """As a key that is commented out does. In TOML, an empty line shows where a table is meant to end."""
    text = comment.source.text
    following = _NEXT_LINE.match(text, comment.start)
    if not is_toml(comment.file):
        return following is not None and following[1] == "}"
    return following is not None and not following[1] and text.find("\n\n", after, comment.start) < 0


def _entries(owner: Spec | Component | Block) -> list[Entry]:
    return sorted(_unsorted_entries(owner), key=lambda entry: entry.start)


def _unsorted_entries(owner: Spec | Component | Block) -> Iterator[Entry]:
    for keyword, holder in _FIELDS.items():
        yield from (Entry(keyword, name, node) for name, node in getattr(owner, holder, {}).items())
    for keyword, holder in (CONDITIONS | {"include": "includes"}).items():
        yield from (Entry(keyword, "", node) for node in getattr(owner, holder, ()))
    if isinstance(owner, Spec):
        yield from (
            Entry(block.category, block.name, block, _entries(block)) for block in owner.blocks.values()
        )
        yield from (Entry("component", name, each, _entries(each)) for name, each in owner.components.items())
