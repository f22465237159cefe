"""The keys of the `connection` block."""

from typing import Annotated

from pydantic import Field

from bessbid.ir.settings.base import Formula, Measured, Reads, Settings


class Connection(Settings):
    """The one grid connection that all assets share."""

    max_import: Annotated[Formula, Reads("uncertainty"), Measured("MW")] | None = Field(
        None, description="The most that the assets together may draw."
    )
    max_export: Annotated[Formula, Reads("uncertainty"), Measured("MW")] | None = Field(
        None, description="The most that the assets together may feed in."
    )
