"""All that a scenario model is told."""

import hashlib
from dataclasses import dataclass
from datetime import date

import numpy as np

from bessbid.ir.diagnostics import Diagnostic
from bessbid.numeric.timeline import Timeline
from bessbid.uncertainty.knowledge import Knowledge


@dataclass(frozen=True, eq=False)
class Request:
    name: str
    timeline: Timeline
    knowledge: Knowledge
    seed: int
    draw: int | None
    last_paired_day: date | None
    """The last day that all quantities which are paired by day know whole."""
    warnings: list[Diagnostic]
    leaders: tuple[str, ...] = ()
    """The exogenous series whose scenarios will be handed to `Scenarios.follow`."""

    def random(self) -> np.random.Generator:
        return stream(self.seed, self.timeline, self.name)


def stream(seed: int, timeline: Timeline, name: str) -> np.random.Generator:
    """Random numbers of one quantity and horizon, which no other quantity or day shares or shifts."""
    digest = hashlib.sha256(f"{seed} {timeline.starts[0].timestamp()} {name}".encode()).digest()
    return np.random.default_rng(int.from_bytes(digest))
