"""Where each key and value of a TOML document stands, which `tomllib` does not tell."""

import re
import tomllib
from collections import Counter
from dataclasses import dataclass

from bessbid.ir.spans import Span
from bessbid.syntax.excerpt import Excerpt

KeyPath = tuple[str | int, ...]

_BLANK = re.compile(r"(?:\s|#[^\n]*)*+")
STRING = re.compile(
    r'"""(?:[^"\\]|\\.|"(?!""))*+"{3,5}' r"|'''(?:[^']|'(?!''))*+'{3,5}" r'|"(?:[^"\\]|\\.)*+"' r"|'[^']*'",
    re.DOTALL,
)
_KEY = re.compile(r'[\w-]+|"(?:[^"\\]|\\.)*+"' r"|'[^']*'")
_SCALAR = re.compile(r"[^\s,\]}#]+(?: \d\d:[^\s,\]}#]+)?")
# One character of a basic string, or else a backslash that joins two lines.
_ESCAPED = re.compile(r"(?P<joint>\\[ \t]*+\n[ \t\n]*+)|\\u.{4}|\\U.{8}|\\.|.", re.DOTALL)


@dataclass(frozen=True)
class Places:
    keys: dict[KeyPath, Span]
    values: dict[KeyPath, Span]


def inside_string(span: Span, content: str) -> Excerpt:
    """The content of the string at `span`, with each character traced back past quotes and escapes."""
    raw = span.text
    if raw == content:
        # Its quotes were missing, which has been reported.
        return Excerpt.of(span)
    quotes = 3 if raw[:3] in ('"""', "'''") else 1
    first, last = quotes + (raw[quotes : quotes + 1] == "\n"), len(raw) - quotes
    if last - first == len(content):
        return Excerpt(content, span.source, range(span.start + first, span.start + last + 1))
    starts = [found.start() for found in _ESCAPED.finditer(raw, first, last) if not found["joint"]]
    return Excerpt(content, span.source, [span.start + start for start in (*starts, last)])


def locate(excerpt: Excerpt) -> Places:
    """The places in a document that `tomllib` has accepted."""
    scanner = _Scanner(excerpt)
    scanner.document()
    return scanner.places


class _Scanner:
    def __init__(self, excerpt: Excerpt) -> None:
        self.places = Places({(): Span(excerpt.source, 0, 0)}, {})
        self._excerpt = excerpt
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
        return self._excerpt.text[self._at : self._at + 1]

    def _skip(self, mark: str) -> bool:
        self._peek()
        found = self._excerpt.text.startswith(mark, self._at)
        self._at += len(mark) * found
        return found

    def _take(self, pattern: re.Pattern[str]) -> re.Match[str]:
        match = pattern.match(self._excerpt.text, self._at)
        assert match, "tomllib accepted what the scanner cannot read"
        self._at = match.end()
        return match

    def _key(self, path: KeyPath) -> KeyPath:
        while True:
            self._peek()
            key = self._take(_KEY)
            span = self._excerpt.span(*key.span())
            path = (*path, next(iter(tomllib.loads(f"{key[0]} = 0"))) if key[0][0] in "\"'" else key[0])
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
            self._take(STRING if first in "\"'" else _SCALAR)
        self.places.values[path] = self._excerpt.span(start, self._at)
        self.places.keys.setdefault(path, self.places.values[path])
