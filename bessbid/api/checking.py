"""Checking a spec."""

from bessbid.analysis.analyse import analyse
from bessbid.api.loading import Data, Overrides, SpecLike, load
from bessbid.ir.diagnostics import Diagnostic, SpecError


def check(spec: SpecLike, overrides: Overrides = (), *, data: Data | bool = False) -> tuple[Diagnostic, ...]:
    """Every error and warning. It opens only specs, unless `data` is true or holds objects to use."""
    try:
        loaded = load(spec, overrides)
        if data is False:
            return analyse(loaded).warnings
        from bessbid.api.solving import compile

        return compile(loaded, data=None if data is True else data).warnings
    except SpecError as error:
        return error.diagnostics
