"""Data files that travel with the work, so that workers need no shared disk."""

from collections.abc import Iterable
from contextlib import suppress
from copy import deepcopy

from bessbid.analysis.analyse import analyse
from bessbid.data.sources import Sources
from bessbid.ir.diagnostics import SpecError
from bessbid.syntax.loader import Loaded


def carrying(sources: Sources, specs: Iterable[Loaded]) -> Sources:
    """Sources that have read every file of these specs."""
    sources = deepcopy(sources)
    for loaded in specs:
        # A fault is raised where the spec is used, as in a serial run.
        with suppress(SpecError):
            model = analyse(loaded)
            for name, block in (*model.series.items(), *model.uncertainties.items()):
                with suppress(SpecError):
                    sources.unit(name, block, model.horizon.zone)
    return sources
