"""Lays out the words of either spelling. The author's line breaks and comments stay where they are."""

from collections.abc import Sequence
from dataclasses import dataclass

from bessbid.syntax.parser import CLOSING, OPENING

_INDENT = "  "


@dataclass(frozen=True, slots=True)
class Word:
    """`text` takes the place of the source's characters from `start` up to `end`."""

    text: str
    start: int
    end: int
    is_spaced: bool = True
    """Whether a space parts it from the word before it on its line."""
    continues: bool = False
    """Whether it is indented further at the start of a line, as the rest of a statement."""
    may_align: bool = False
    """Whether it stays in its column if the author has moved it out by several spaces."""
    starts_section: bool = False
    """Whether an empty line goes before it and its comments."""


def lay_out(source: str, words: Sequence[Word]) -> str:
    """Between the words, the source holds only blanks and comments."""
    page = _Page(source)
    for word in (*words, Word("", len(source), len(source))):
        page.add(word)
    text = "\n".join(page.lines).strip("\n")
    return f"{text}\n" if text else ""


class _Page:
    def __init__(self, source: str) -> None:
        self.lines = [""]
        self._source = source
        self._last: Word | None = None
        self._level = 0
        self._opened_at: list[int] = []
        """For each open bracket, the level of its line."""

    def add(self, word: Word) -> None:
        at = self._last.end if self._last else 0
        rest_of_line, *between = self._source[at : word.start].split("\n")
        if self._last is None:
            between.insert(0, rest_of_line)
        elif comment := rest_of_line.strip():
            self._align(comment, at + rest_of_line.index("#"), least=2)
        if between:
            self._start_line(word, [line.strip() for line in between])
        elif word.may_align and len(rest_of_line) > 1:
            self._align(word.text, word.start, least=2)
        elif word.text:
            self.lines[-1] += " " * word.is_spaced + word.text
        if word.text in OPENING:
            self._opened_at.append(self._level)
        elif word.text in CLOSING:
            self._level = self._opened_at.pop()
        self._last = word

    def _align(self, text: str, start: int, least: int) -> None:
        column = start - self._source.rfind("\n", 0, start) - 1
        is_moved_out = self._source[start - 3 : start] == "   "
        width = len(self.lines[-1].rpartition("\n")[2])
        self.lines[-1] += " " * max(least, column - width if is_moved_out else 0) + text

    def _start_line(self, word: Word, between: list[str]) -> None:
        """`between` holds the lines since the last word. Its last is empty, unless the file ends there."""
        inner = self._opened_at[-1] + 1 if self._opened_at else 0
        above = between if between[-1] else between[:-1]
        if word.starts_section and "" not in above:
            above.insert(0, "")
        while above and not above[-1] and word.text in CLOSING:
            above.pop()
        is_first_inside = self._last is not None and self._last.text in OPENING
        for comment in above:
            if comment or (self.lines[-1] and not is_first_inside):
                self.lines.append(comment and _INDENT * (inner + word.continues) + comment)
                is_first_inside = False
        self._level = inner - 1 if word.text in CLOSING else inner + word.continues
        self.lines.append(_INDENT * self._level + word.text)
