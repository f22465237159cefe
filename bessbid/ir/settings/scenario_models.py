"""The kinds of `uncertainty` that give scenarios."""

from typing import ClassVar, Literal, Self

from pydantic import Field, model_validator

from bessbid.ir.settings.base import Amount, Hours, KeyFault, Known, Share
from bessbid.ir.settings.sources import FileKeys, Quantity

_LONGEST_HISTORY = 24.0 * 366 * 20


class Uncertainty(Quantity):
    """How one quantity is unknown when we bid."""

    needs_series: ClassVar[bool] = False
    """Whether it learns from the `series` of the same name."""
    is_set: ClassVar[bool] = False
    """Whether it is a set of paths with no probabilities, rather than scenarios."""

    minimum: Known | None = Field(None, description="A physical bound. Lower values are raised to it.")
    maximum: Known | None = Field(None, description="A physical bound. Higher values are cut to it.")


class Given(Uncertainty, FileKeys):
    """Scenarios from a file, or written in place."""

    kind = "scenarios"
    values: tuple[tuple[Amount, ...], ...] | None = Field(
        None, min_length=1, description="One path for each scenario."
    )
    probabilities: tuple[Share, ...] | None = Field(None, description="One for each scenario.")

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if self.file and self.values:
            raise KeyFault("values", "`file` and `values` are both given.", "Remove one of the two.")
        if len({len(path) for path in self.values or ()}) > 1:
            raise KeyFault("values", "The paths differ in length.", "Give each one value for every period.")
        return self


def history_field(days: int, description: str) -> float:
    return Field(24.0 * days, ge=24, le=_LONGEST_HISTORY, description=description)


class Learned(Uncertainty):
    """A model of the past days of the series of the same name."""

    needs_series = True
    history: Hours = history_field(28, "The whole days to learn from.")
    skip_gaps: bool = Field(False, description="Leave out past days with a gap, instead of refusing them.")

    @property
    def days(self) -> int:
        return round(self.history / 24)

    @property
    def replays_days(self) -> bool:
        """Whether each scenario stems from one past day, on which it pairs with other quantities."""
        return True

    @model_validator(mode="after")
    def _history_is_whole_days(self) -> Self:
        if abs(self.history / 24 - self.days) > 1e-9:
            raise KeyFault("history", "A history is a whole number of days.", f"Try `{self.days} d`.")
        return self


class History(Learned):
    """Past days as equally likely scenarios, aligned on the local clock."""

    kind = "history"
    like: Literal["any", "weekday", "day_type"] = Field(
        "any",
        description="Keep only days like the delivery day: the same `weekday`, "
        "or the same `day_type` (Monday to Friday, or weekend).",
    )


SCENARIO_MODELS: dict[str, type[Uncertainty]] = {kind.kind: kind for kind in (Given, History)}
