"""Tells a fragment that is meant for `include` from a whole spec, and checks what it can of one."""

from dataclasses import replace
from pathlib import Path

from bessbid.analysis.analyse import analyse
from bessbid.ir.codes.lints import LintCode
from bessbid.ir.codes.spec import SpecCode
from bessbid.ir.diagnostics import Diagnostic, SpecError, warning
from bessbid.ir.spec import Spec
from bessbid.syntax.library import shipped_names
from bessbid.syntax.loader import LoadedSpec

_ESSENTIAL = frozenset({"horizon", "asset", "market"})
_SHIPPED_FOLDERS = ("components", "markets", "exchanges", "reserves")
_LEFT_OPEN = (SpecCode.MISSING, SpecCode.UNKNOWN_NAME, SpecCode.COMBINATION)


def is_fragment(loaded: LoadedSpec, is_included: bool) -> bool:
    """`is_included` says whether another spec includes it; `discovery.included_files` finds that out.

    A file that nothing includes is a whole spec as soon as it has two of horizon, asset and market.
    """
    spec = loaded.spec
    if not is_included:
        is_empty = spec == Spec(settings=spec.settings)
        return not is_empty and len(_ESSENTIAL & {block.category for block in spec.blocks.values()}) <= 1
    return any(_is_left_open(fault, spec) for fault in _faults(loaded))


def check_fragment(loaded: LoadedSpec, is_included: bool) -> list[Diagnostic]:
    """The faults that are its own, whichever spec includes it."""
    spec, faults = loaded.spec, _faults(loaded)
    found = [fault for fault in faults if not _is_left_open(fault, spec)]
    if is_included or _is_shipped(Path(loaded.sources[0].name)):
        return found
    # No other spec shows whether these names exist.
    found += [replace(fault, severity="warning") for fault in faults if fault.code == SpecCode.UNKNOWN_NAME]
    if spec.blocks or spec.constraints or spec.profits:
        lacking = sorted(_ESSENTIAL - {block.category for block in spec.blocks.values()})
        message = f"This file has no {' and no '.join(lacking)}, and no spec is found that includes it."
        remedy = "Check it together with the specs that include it, or add what it lacks."
        found.append(warning(LintCode.UNUSED_FRAGMENT, message, spec.span, remedy))
    return found


def _faults(loaded: LoadedSpec) -> tuple[Diagnostic, ...]:
    try:
        return analyse(loaded).warnings
    except SpecError as error:
        return error.diagnostics


def _is_left_open(fault: Diagnostic, spec: Spec) -> bool:
    """Whether a spec that includes the file could supply what is lacking."""
    if fault.code in (SpecCode.VALUE, SpecCode.REQUIREMENT, SpecCode.UNKNOWN_KIND):
        # It is marked at the head of a block if the key that it is about is not there.
        heads = [block.span for block in spec.blocks.values()]
        components = [block.kind.span for block in spec.named("asset").values() if block.kind]
        return fault.span in heads or fault.span in components
    return fault.code in _LEFT_OPEN


def _is_shipped(path: Path) -> bool:
    """Whether it is a part of bessbid's own library, which the compiler includes by itself."""
    folder = path.absolute().parent.name
    return folder in _SHIPPED_FOLDERS and path.stem in shipped_names(folder)
