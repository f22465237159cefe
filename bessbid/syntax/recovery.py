"""What both spellings need to read on past a syntax error."""

from dataclasses import dataclass

from bessbid.ir import limits
from bessbid.ir.diagnostics import Diagnostic, SpecError
from bessbid.ir.spans import Source


@dataclass(frozen=True)
class Mend:
    """`text` in place of the characters from `start` up to `end`."""

    start: int
    end: int
    text: str
    keeps_names: bool = True
    """If not, checking the rest would report names and blocks as missing that the user has written."""
    fault: Diagnostic | None = None
    """A better account of the error than the parser's."""

    def passed(self, at: int) -> int:
        """The place in the mended text that a parser must get beyond, if it had stopped at `at`."""
        return max(self.end - 1, at) + len(self.text) - (self.end - self.start)


def report(faults: list[Diagnostic], *found: Diagnostic) -> None:
    """Adds faults that leave a placeholder. It gives up on a text that has more than anyone would read."""
    faults.extend(found)
    if len(faults) >= limits.REPORTED_FAULTS:
        raise SpecError(*dict.fromkeys(faults))


def most_mends(source: Source) -> int:
    """Each one has the file parsed again, so a large file gets fewer."""
    return min(limits.REPORTED_SYNTAX_ERRORS, limits.SPEC_BYTES // 4 // (len(source.text) + 1))
