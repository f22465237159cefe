"""The keys of the `connection` block."""

from typing import Annotated

from pydantic import Field

from bessbid.ir.settings.base import Formula, MayBeInfinite, Measured, Reads, Settings

_Limit = Annotated[Formula, Reads("uncertainty"), Measured("MW"), MayBeInfinite()]
_Fee = Annotated[Formula, Reads("uncertainty"), Measured("money/MWh")]


class Connection(Settings):
    """The one grid connection that all assets share."""

    max_import: _Limit | None = Field(
        None, description="The most that the assets together may draw. Where it is `inf`, there is no limit."
    )
    max_export: _Limit | None = Field(
        None, description="The most that the assets together may feed in. It may be `inf` too."
    )
    import_fee: _Fee | None = Field(
        None, description="Paid on the energy that the meter shows as drawn, wherever it was bought."
    )
    export_fee: _Fee | None = Field(
        None, description="Paid on the energy that the meter shows as fed in. Negative for a feed-in premium."
    )
