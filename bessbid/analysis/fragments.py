"""Tells a fragment that is meant for `include` from a whole spec."""

from pathlib import Path

from bessbid.analysis.analyse import analyse
from bessbid.ir.codes.spec import SpecCode
from bessbid.ir.diagnostics import Diagnostic, SpecError
from bessbid.ir.spec import Spec
from bessbid.syntax.library import shipped_names
from bessbid.syntax.loader import Loaded

_ESSENTIAL = frozenset({"horizon", "asset", "market"})
_SHIPPED_FOLDERS = ("components", "markets", "exchanges")
_LEFT_OPEN = (SpecCode.MISSING, SpecCode.UNKNOWN_NAME, SpecCode.UNKNOWN_KIND)


def is_fragment(loaded: Loaded, is_included: bool) -> bool:
    """`is_included` says whether another spec includes it; `discovery.included_files` finds that out.

    A file that nothing includes is a whole spec as soon as it has two of horizon, asset and market.
    """
    if is_outline(loaded.spec):
        return True
    try:
        if is_included:
            analyse(loaded)
    except SpecError as error:
        return any(map(is_left_open, error.diagnostics))
    return False


def is_outline(spec: Spec) -> bool:
    """Whether it lacks too much to be a whole spec from which a block has been lost."""
    return len(_ESSENTIAL.intersection(block.category for block in spec.blocks.values())) <= 1


def is_left_open(fault: Diagnostic) -> bool:
    """Whether a spec that includes the file could supply what is lacking."""
    return fault.code in _LEFT_OPEN


def is_shipped(path: Path) -> bool:
    """Whether it is a part of bessbid's own library, which the compiler includes by itself."""
    folder = path.absolute().parent.name
    return folder in _SHIPPED_FOLDERS and path.stem in shipped_names(folder)
