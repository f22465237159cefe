"""Random numbers that are uniform in each period and depend on those of the periods before."""

import numpy as np

from bessbid.numeric.timeline import Array
from bessbid.uncertainty.request import Request


def uniforms(request: Request, correlation: float, count: int) -> Array:
    """A Gaussian copula in shape (time, count), with `correlation` between periods one hour apart.

    Each period has one draw in each of `count` equal slices, so that few draws match a distribution well.
    """
    random = request.random()
    normal = random.standard_normal((len(request.timeline), count))
    kept = correlation**request.timeline.step
    for period in range(1, len(normal)):
        normal[period] = kept * normal[period - 1] + np.sqrt(1 - kept**2) * normal[period]
    rank = normal.argsort(axis=1).argsort(axis=1)
    return np.clip((rank + random.random(rank.shape)) / count, 1e-12, 1 - 1e-12)
