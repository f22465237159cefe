"""A standardised scale on which spikes do not dominate a fit."""

from dataclasses import dataclass

import numpy as np

from bessbid.numeric.timeline import Array

_MAD_TO_STD = 1.4826


@dataclass(frozen=True)
class Transform:
    centre: float
    scale: float
    damps: bool
    """Whether it applies asinh, which is like a logarithm far from the centre but has either sign."""

    @classmethod
    def of(cls, values: Array, kind: str) -> "Transform":
        centre = float(np.nanmedian(values))
        away = np.abs(values - centre)
        # PV is zero half of the time, which leaves the median deviation near zero.
        scale = max(_MAD_TO_STD * float(np.nanmedian(away)), float(np.nanmean(away)) / 2)
        return cls(centre, scale or 1.0, kind == "asinh")

    def forward(self, values: Array) -> Array:
        standard = (values - self.centre) / self.scale
        return np.arcsinh(standard) if self.damps else standard

    def back(self, values: Array) -> Array:
        with np.errstate(over="ignore"):
            return self.centre + self.scale * (np.sinh(values) if self.damps else values)
