"""JSON and XML as one kind of tree. Neither parser expands an entity or opens anything."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any, TypeAlias
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from bessbid.data import limits
from bessbid.data.cells.grid import Exact
from bessbid.data.faults import fault, quoted
from bessbid.ir.codes.data import DataCode
from bessbid.ir.diagnostics import SpecError
from bessbid.ir.settings.sources import FileKeys

Tree: TypeAlias = "str | list[Tree] | dict[str, Tree]"
OWN_TEXT = ""
"""The key for the text of an XML element that also has attributes."""

_SPACE = re.compile(r"\s*")
_SURROGATE = re.compile("[\ud800-\udfff]")
_LONGEST_NAME = 200
_SAVE_AGAIN = "Download it again, and save the reply as it is."


def json_tree(text: str, name: str, budget: limits.Budget) -> Tree:
    """Several values in a row, as in JSON Lines, are a list."""
    keys = budget.keys
    budget.take_nodes(sum(map(text.count, ",[{")), name)

    def distinct(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found = dict(pairs)
        if len(found) < len(pairs):
            key = _plain(Counter(key for key, _ in pairs).most_common(1)[0][0])
            message = f"{name} has the key {quoted(key)} twice in one object."
            raise fault(
                keys, DataCode.LAYOUT, message, "Remove one. If it is a time, add its offset from UTC."
            )
        return found

    # Numbers stay as they are written, so that none is rounded or takes long to convert.
    decoder = json.JSONDecoder(
        object_pairs_hook=distinct, parse_float=Exact, parse_int=Exact, parse_constant=str, strict=False
    )
    values, position = [], _past_space(text, 0)
    try:
        while position < len(text):
            value, end = decoder.raw_decode(text, position)
            values.append(value)
            budget.take_nodes(1, name)
            position = _past_space(text, end)
    except json.JSONDecodeError as error:
        cause = "it is cut off" if error.pos >= len(text.rstrip()) else error.msg.removesuffix(" at").lower()
        message = f"{name} is not valid JSON, at line {error.lineno}, column {error.colno}: {cause}."
        raise fault(keys, DataCode.UNREADABLE, message, _SAVE_AGAIN) from None
    except RecursionError:
        _refuse_deeper(limits.MAX_DEPTH + 1, name, keys)

    def tree(value: Any, depth: int) -> Tree:
        if isinstance(value, str):
            return value if type(value) is Exact else _plain(value)
        if not isinstance(value, list | dict):
            return "" if value is None else str(value).lower()
        _refuse_deeper(depth, name, keys)
        if isinstance(value, list):
            return [tree(item, depth + 1) for item in value]
        return {_plain(key[:_LONGEST_NAME]): tree(item, depth + 1) for key, item in value.items()}

    return tree(values[0] if len(values) == 1 else values, 1)


def xml_tree(text: str, name: str, budget: limits.Budget) -> tuple[str, Tree]:
    """The root's name and content. An element that repeats anywhere is a list wherever it stands."""
    keys = budget.keys
    budget.take_nodes(text.count("<") - text.count("</") + text.count("="), name)
    # Each name is held together with its namespace.
    if re.search(r"""xmlns[^=\s<]{0,200}\s{0,20}=\s{0,20}(?:"[^"]{200}|'[^']{200})""", text):
        raise _not_xml(name, "a namespace is over 200 characters long", keys)
    try:
        root = ElementTree.fromstring(text.lstrip(), forbid_dtd=True)
    except DefusedXmlException:
        message = (
            f"{name} has a document type, whose entities could expand without limit or name other files."
        )
        raise fault(keys, DataCode.UNREADABLE, message, "Remove its <!DOCTYPE> declaration.") from None
    except (ParseError, ValueError) as error:
        raise _not_xml(name, str(error).replace("no element found", "it is cut off"), keys) from None
    repeated = {
        (parent.tag, tag)
        for parent in root.iter()
        if len(parent) > 1
        for tag, count in Counter(child.tag for child in parent).items()
        if count > 1
    }

    def tree(element: Element, depth: int) -> Tree:
        _refuse_deeper(depth, name, keys)
        own = (element.text or "").strip()
        if not len(element) and not element.attrib:
            return own
        found: dict[str, Tree] = {_local(key): value.strip() for key, value in element.attrib.items()}
        lists: dict[str, list[Tree]] = {}
        for child in element:
            if (element.tag, child.tag) in repeated:
                lists.setdefault(_local(child.tag), []).append(tree(child, depth + 1))
            else:
                found[_local(child.tag)] = tree(child, depth + 1)
        return found | lists | ({OWN_TEXT: own} if own else {})

    return _local(root.tag), tree(root, 1)


def leaves(tree: Tree, path: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], str]]:
    """The plain values that lie in no list, each with the keys that lead to it."""
    if isinstance(tree, str):
        yield path, tree
    elif isinstance(tree, dict):
        for key, item in tree.items():
            yield from leaves(item, path if key == OWN_TEXT else (*path, key))


def _past_space(text: str, position: int) -> int:
    match = _SPACE.match(text, position)
    return match.end() if match else position


def _plain(text: str) -> str:
    """JSON can spell half a character, which could not be printed."""
    return (text if text.isascii() else _SURROGATE.sub("\ufffd", text)).strip()


def _local(tag: str) -> str:
    return tag.rpartition("}")[2][:_LONGEST_NAME]


def _refuse_deeper(depth: int, name: str, keys: FileKeys) -> None:
    limits.refuse_above(limits.MAX_DEPTH, depth, "levels of nesting", name, keys)


def _not_xml(name: str, cause: str, keys: FileKeys) -> SpecError:
    return fault(keys, DataCode.UNREADABLE, f"{name} is not valid XML: {cause}.", _SAVE_AGAIN)
