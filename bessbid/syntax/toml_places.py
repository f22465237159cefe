"""Where each key and value of a TOML document stands, which `tomllib` does not tell."""

import re
import tomllib
from collections import Counter
from dataclasses import dataclass

from bessbid.ir.spans import Source, Span

KeyPath = tuple[str | int, ...]

_BLANK = re.compile(r"(?:\s|#[^\n]*)*+")
_STRING = re.compile(
    r'"""(?:[^"\\]|\\.|"(?!""))*+"{3,5}' r"|'''(?:[^']|'(?!''))*+'{3,5}" r'|"(?:[^"\\]|\\.)*+"' r"|'[^']*'",
    re.DOTALL,
)
_KEY = re.compile(r'[\w-]+|"(?:[^"\\]|\\.)*+"' r"|'[^']*'")
_SCALAR = re.compile(r"[^\s,\]}#]+(?: \d\d:[^\s,\]}#]+)?")


@dataclass(frozen=True)
class Places:
    keys: dict[KeyPath, Span]
    values: dict[KeyPath, Span]

    def inside_string(self, path: KeyPath) -> Span:
        """The span of a string's content, without its quotes."""
        span = self.values[path]
        quotes = 3 if span.text[:3] in ('"""', "'''") else 1
        newline = span.text[quotes : quotes + 1] == "\n"
        return Span(span.source, span.start + quotes + newline, span.end - quotes)


def locate(source: Source) -> Places:
    """The places in a document that `tomllib` has accepted."""
    scanner = _Scanner(source)
    scanner.document()
    return scanner.places


class _Scanner:
    def __init__(self, source: Source) -> None:
        self.places = Places({(): Span(source, 0, 0)}, {})
        self._source = source
        self._at = 0
        self._tables_in_array: Counter[KeyPath] = Counter()

    def document(self) -> None:
        table: KeyPath = ()
        while self._peek():
            if self._skip("[["):
                table = self._key(())
                self._tables_in_array[table] += 1
                header, table = self.places.keys[table], (*table, self._tables_in_array[table] - 1)
                self.places.keys[table] = self.places.values[table] = header
                self._skip("]]")
            elif self._skip("["):
                table = self._key(())
                self._skip("]")
            else:
                self._pair(table)

    def _peek(self) -> str:
        self._take(_BLANK)
        return self._source.text[self._at : self._at + 1]

    def _skip(self, mark: str) -> bool:
        self._peek()
        found = self._source.text.startswith(mark, self._at)
        self._at += len(mark) * found
        return found

    def _take(self, pattern: re.Pattern[str]) -> Span:
        match = pattern.match(self._source.text, self._at)
        assert match, "tomllib accepted what the scanner cannot read"
        self._at = match.end()
        return Span(self._source, *match.span())

    def _key(self, path: KeyPath) -> KeyPath:
        while True:
            self._peek()
            span = self._take(_KEY)
            path = (
                *path,
                next(iter(tomllib.loads(f"{span.text} = 0"))) if span.text[0] in "\"'" else span.text,
            )
            self.places.keys.setdefault(path, span)
            self.places.values.setdefault(path, span)
            if not self._skip("."):
                return path
            if self._tables_in_array[path]:
                path = (*path, self._tables_in_array[path] - 1)

    def _pair(self, table: KeyPath) -> None:
        path = self._key(table)
        self._skip("=")
        self._value(path)

    def _value(self, path: KeyPath) -> None:
        first = self._peek()
        start = self._at
        if self._skip("["):
            index = 0
            while not self._skip("]"):
                self._value((*path, index))
                self._skip(",")
                index += 1
        elif self._skip("{"):
            while not self._skip("}"):
                self._pair(path)
                self._skip(",")
        else:
            self._take(_STRING if first in "\"'" else _SCALAR)
        self.places.values[path] = Span(self._source, start, self._at)
        self.places.keys.setdefault(path, self.places.values[path])
