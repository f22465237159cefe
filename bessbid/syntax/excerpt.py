"""Text to parse that is not quite the source's: a TOML string without its escapes, or a mended file."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from bessbid.ir.spans import Source, Span


@dataclass(frozen=True, slots=True)
class Excerpt:
    text: str
    source: Source
    offsets: Sequence[int]
    """Where each character stands in the source, and then where the text ends."""

    @classmethod
    def of(cls, span: Span) -> Self:
        return cls(span.text, span.source, range(span.start, span.end + 1))

    @classmethod
    def whole(cls, source: Source) -> Self:
        return cls.of(Span(source, 0, len(source.text)))

    def span(self, start: int = 0, end: int | None = None) -> Span:
        last = len(self.text)
        end = last if end is None else min(end, last)
        return Span(self.source, self.offsets[min(start, last)], self.offsets[end])

    def replacing(self, start: int, end: int, new: str) -> "Excerpt":
        offsets = [*self.offsets[:start], *[self.offsets[start]] * len(new), *self.offsets[end:]]
        return Excerpt(self.text[:start] + new + self.text[end:], self.source, offsets)
