"""All the data of one run: files, values written in place, and objects given in place of either."""

import hashlib
import io
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bessbid.data.observed import Observed
from bessbid.ir.codes.data import DataCode
from bessbid.ir.diagnostics import SpecError
from bessbid.ir.settings.sources import FileKeys, Series
from bessbid.ir.units import Unit
from bessbid.numeric.timeline import Array, Timeline

__all__ = ["Observed", "Paths", "Sources"]


@dataclass(frozen=True, eq=False)
class Paths:
    """Values of shape (time, scenario) in base units."""

    values: Array
    labels: tuple[str, ...]
    probability: Array | None = None


class Sources:
    """Reads each file once."""

    def __init__(self, given: Mapping[str, Any] | None = None) -> None:
        self.given = dict(given or {})
        self._frames: dict[Path, pd.DataFrame] = {}
        self._series: dict[tuple[str, str, str], Observed] = {}
        self._hashes: set[bytes] = set()

    def files(self, block: FileKeys) -> list[Path]:
        return [block.file] if block.file else []

    def digest(self) -> str:
        return hashlib.sha256(b"".join(sorted(self._hashes))).hexdigest()

    def unit(self, name: str, block: FileKeys, zone: str) -> Unit | None:
        return block.unit

    def series(self, name: str, block: Series, zone: str) -> Observed:
        if name not in self.given and block.value is not None:
            return Observed(np.array([block.value]), constant=True)
        if name not in self.given and block.values is not None:
            return Observed(np.array(block.values))
        key = (name, repr(block), zone)
        if key not in self._series:
            frame = self._frame(name, block)
            values = frame[block.column or frame.columns[-1]].to_numpy(float)
            values = values * (block.unit.factor if block.unit else 1)
            if pd.api.types.is_integer_dtype(frame.index):
                return Observed(values)
            times = pd.DatetimeIndex(pd.to_datetime(frame.index, dayfirst="." in str(frame.index[0])))
            times = times if times.tz else times.tz_localize(zone, ambiguous="infer")
            starts = times.as_unit("s").to_numpy("datetime64[s]").astype(np.int64)
            self._series[key] = Observed(values, starts, int(np.diff(starts).min()))
        return self._series[key]

    def paths(self, name: str, block: FileKeys, timeline: Timeline) -> Paths:
        """The scenarios of a block: from what was given, from its `values` if it has any, or from its file."""
        written = getattr(block, "values", None)
        if name not in self.given and written is not None:
            values, labels = np.array(written, float).T, tuple(str(n + 1) for n in range(len(written)))
        else:
            frame = self._frame(name, block)
            values = frame.to_numpy(float) * (block.unit.factor if block.unit else 1)
            labels = tuple(map(str, frame.columns))
        if len(values) != len(timeline):
            message = f"`{name}` has {len(values)} periods, but the horizon has {len(timeline)}."
            raise SpecError.of(DataCode.PERIODS, message, block.at("file"))
        return Paths(values, labels)

    def _frame(self, name: str, block: FileKeys) -> pd.DataFrame:
        if name in self.given:
            return pd.DataFrame(self.given[name])
        if block.file is None:
            raise SpecError.of(DataCode.NO_SOURCE, f"`{name}` has no data.", block.at(), "Give `file`.")
        if block.file not in self._frames:
            content = block.file.read_bytes()
            self._hashes.add(hashlib.sha256(content).digest())
            sep, decimal = (";", ",") if b";" in content[:200] else (",", ".")
            self._frames[block.file] = pd.read_csv(
                io.BytesIO(content), sep=sep, decimal=decimal, index_col=0, na_values=["-"]
            )
        return self._frames[block.file]
