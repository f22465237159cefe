"""The `solver` block."""

from pydantic import Field

from bessbid.ir.settings.base import Hours, Settings, Share


class Solver(Settings):
    """When to stop, and options for HiGHS."""

    gap: Share = Field(1e-4, description="Stop once the objective is proven to be this close to the optimum.")
    time_limit: Hours = Field(2 / 60, gt=0, description="Stop after this long, with the best plan so far.")
    threads: int | None = Field(None, ge=1, le=1024, description="The most threads that HiGHS may use.")
    options: dict[str, bool | int | float | str] = Field(
        default_factory=dict, description="Options for HiGHS. Its tolerances may only be tightened."
    )
