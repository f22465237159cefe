"""The `solver` block."""

from typing import Annotated

from pydantic import Field

from bessbid.ir.settings.base import Hours, Measured, Settings, Share


class Solver(Settings):
    """When to stop, and options for HiGHS."""

    gap: Share = Field(
        1e-4,
        description="Stop once the objective is proven to be this close to the optimum. "
        "Unless this or `money_gap` is stated, the search also stops when it no longer gains.",
    )
    money_gap: Annotated[float, Measured("money")] | None = Field(
        None,
        ge=0,
        description="Stop once no plan can be better by more than this. Unless `gap` is stated, orders in "
        "lots default to half of what one lot earns in one period at the spread of the expected prices.",
    )
    time_limit: Hours = Field(2 / 60, gt=0, description="Stop after this long, with the best plan so far.")
    threads: int | None = Field(None, ge=1, le=1024, description="The most threads that HiGHS may use.")
    options: dict[str, bool | int | float | str] = Field(
        default_factory=dict, description="Options for HiGHS. Its tolerances may only be tightened."
    )
