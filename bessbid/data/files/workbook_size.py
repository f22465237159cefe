"""Measuring a workbook's XML before openpyxl turns it into objects of a hundred times its size."""

import io
import zipfile
from collections import Counter
from contextlib import suppress
from typing import IO, Any, NoReturn
from xml.parsers import expat

from bessbid.data import limits
from bessbid.ir.settings.sources import FileKeys

_CHUNK = 2**20
_MOST_NAMES = 10_000
_SHEET = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
_RELEASED = {f"{_SHEET} row", f"{_SHEET} si"}
"""openpyxl lets go of each row and each shared text once it is read, and keeps all else."""


class MeasuredArchive(zipfile.ZipFile):
    """Measures each part as it is opened, since any part may be named as a sheet or as the styles."""

    def __init__(self, content: bytes, name: str, keys: FileKeys) -> None:
        super().__init__(io.BytesIO(content))
        self._name, self._keys = name, keys
        self._opened: Counter[object] = Counter()
        self._nodes = self._held = 0

    def open(self, name: str | zipfile.ZipInfo, *arguments: Any, **options: Any) -> IO[bytes]:
        self._opened[name] += 1
        # A sheet is opened twice. A part that serves as many sheets counts for each.
        if self._opened[name] % 2:
            with super().open(name) as stream:
                self._count_all(stream)
            with super().open(name) as stream:
                self._count_held(stream)
        return super().open(name, *arguments, **options)

    def _count_all(self, stream: IO[bytes]) -> None:
        while chunk := stream.read(_CHUNK):
            if len(chunk) == _CHUNK and b"<" not in chunk:
                raise ValueError("one of its cells or tags is over a megabyte long.")
            self._nodes += chunk.count(b"<") - chunk.count(b"</") + chunk.count(b"=")
            limits.refuse_above(limits.MAX_XML_NODES, self._nodes, "XML nodes", self._name, self._keys)

    def _count_held(self, stream: IO[bytes]) -> None:
        before: list[int] = []

        def start(tag: str, attributes: list[str]) -> None:
            if tag in _RELEASED:
                before.append(self._held)
            self._held += 1 + len(attributes) // 2
            if self._held > limits.MAX_HELD_XML_NODES:
                what = "XML nodes in its styles and one row"
                limits.refuse_above(limits.MAX_HELD_XML_NODES, self._held, what, self._name, self._keys)

        def end(tag: str) -> None:
            if tag in _RELEASED:
                self._held = before.pop()

        parser = expat.ParserCreate(namespace_separator=" ")
        parser.ordered_attributes = True
        parser.StartElementHandler, parser.EndElementHandler = start, end
        parser.StartDoctypeDeclHandler = _refuse_doctype
        # Whatever is no XML stops openpyxl at the same place.
        with suppress(expat.ExpatError):
            while chunk := stream.read(_CHUNK):
                parser.Parse(chunk)
                if len(parser.intern) > _MOST_NAMES:
                    raise ValueError("it has more kinds of tag and attribute than a workbook can.")


def _refuse_doctype(*_: object) -> NoReturn:
    raise ValueError("it has a document type, whose entities could expand without limit.")
