"""The `series` block, and the keys shared by every block that reads a file."""

from typing import Literal

from pydantic import Field

from bessbid.ir.settings.base import Amount, FilePath, Settings, UnitKey


class Quantity(Settings):
    """A block that defines a named quantity."""

    unit: UnitKey | None = Field(None, description="The unit of the values, if the file's header has none.")


class FileKeys(Quantity):
    """How to read a file."""

    file: FilePath | None = Field(None, description="A CSV, xlsx or Parquet file, or a pattern for many.")
    column: str | None = Field(None, description="The column that holds the values.")


class Series(FileKeys):
    """Observed data: a file, or values written in place."""

    values: tuple[Amount, ...] | None = Field(None, description="One value for each period.")
    known: Literal["ahead", "day_ahead", "live"] | None = Field(
        None, description="When a value becomes known."
    )
