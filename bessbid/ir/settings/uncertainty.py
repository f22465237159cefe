"""The `uncertainty` and `scenarios` blocks."""

from typing import ClassVar

from pydantic import Field

from bessbid.ir.settings.base import Amount, Settings, Share
from bessbid.ir.settings.sources import FileKeys, Quantity


class Uncertainty(Quantity):
    """How one quantity is unknown when we bid."""

    needs_series: ClassVar[bool] = False
    """Whether it learns from the `series` of the same name."""
    is_set: ClassVar[bool] = False
    """Whether it is a set of paths with no probabilities, rather than scenarios."""


class Given(Uncertainty, FileKeys):
    """Scenarios from a file, or written in place."""

    kind = "scenarios"
    values: tuple[tuple[Amount, ...], ...] | None = Field(None, description="One path for each scenario.")
    probabilities: tuple[Share, ...] | None = Field(None, description="One for each scenario.")


class Joining(Settings):
    """How uncertain quantities join, and how many scenarios to draw and keep."""

    seed: int = Field(0, ge=0, description="The seed of every random draw.")


UNCERTAINTY_KINDS: dict[str, type[Uncertainty]] = {kind.kind: kind for kind in (Given,)}
