"""Telling JSON, XML and separated cells apart by how a text begins."""

import re
from dataclasses import replace

from bessbid.data.cells.grid import Grid
from bessbid.data.faults import fault
from bessbid.data.files.decoding import decode
from bessbid.data.files.delimited import read_delimited
from bessbid.data.files.documents.entsoe import grid_of_market_document, is_market_document
from bessbid.data.files.documents.records import grids_of_records
from bessbid.data.files.documents.trees import json_tree, xml_tree
from bessbid.data.files.sections import sections_of
from bessbid.data.limits import Budget
from bessbid.ir.codes.data import DataCode
from bessbid.ir.diagnostics import suggest

_CODE_FENCE = re.compile(r"^```\w*(?=[\r\n]|\Z)", re.MULTILINE)
_WEB_PAGE = re.compile(
    r"\s*(?:<\?xml[^>]*>\s*)?<(?:!doctype html|(?:html|table|meta|head)[\s>])", re.IGNORECASE
)
_LEADING_COMMENTS = re.compile(r"\A(?://.*\n){1,20}")
_JSON = re.compile(r"""\s*(?:\{\s*["'}]|\[\s*[{\[\]])""")
# Some tables name their columns `<DATE>,<TIME>`.
_XML = re.compile(r"\s*<(?:[?!]|[\w:.-]+(?:\s+[\w:.-]+\s*=|>\s*<))")


def read_text(content: bytes, name: str, budget: Budget) -> list[Grid]:
    keys = budget.keys
    text, encoding = decode(content, name, keys)
    if "```" in text:
        text = _CODE_FENCE.sub("", text)
    if _WEB_PAGE.match(text):
        remedy = "Download the data as CSV or xlsx, or open the file in a spreadsheet and save it as one."
        raise fault(keys, DataCode.UNREADABLE, f"{name} is a web page, not a table.", remedy)
    bare = _LEADING_COMMENTS.sub(lambda found: "\n" * found[0].count("\n"), text, count=1)
    if _JSON.match(bare):
        grids = grids_of_records(json_tree(bare, name, budget), name, "json", budget)
    elif _XML.match(text) and ("</" in text or "/>" in text or text.lstrip()[1] in "?!"):
        root, tree = xml_tree(text, name, budget)
        if is_market_document(root):
            grids = [grid_of_market_document(tree, name, budget)]
        else:
            grids = grids_of_records(tree, name, "xml", budget)
    else:
        grids = sections_of(read_delimited(text, name, budget), keys)
    sheets = [grid.sheet for grid in grids if grid.sheet]
    if keys.sheet is not None and sheets:
        grids = [grid for grid in grids if grid.sheet == keys.sheet]
        if not grids:
            message = f"{name} has no table or list `{keys.sheet}`."
            raise fault(keys, DataCode.COLUMN, message, suggest(keys.sheet, sheets), "sheet")
    return [replace(grid, encoding=encoding) for grid in grids]
