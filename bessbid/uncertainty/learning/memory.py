"""Results that a backtest would otherwise compute again, each kept under all that it depends on."""

import hashlib
import threading
from collections import OrderedDict
from collections.abc import Callable
from typing import TypeVar, cast

import numpy as np

_Result = TypeVar("_Result")


class Memory:
    """Holds the results that were used last."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._places: OrderedDict[bytes, tuple[bytes, object]] = OrderedDict()
        self._lock = threading.Lock()

    def recall(self, key: bytes, make: Callable[[], _Result], place: bytes | None = None) -> _Result:
        """A result takes the place of any other that was kept at the same `place`."""
        place = place or key
        with self._lock:
            kept = self._places.get(place)
        if kept is None or kept[0] != key:
            kept = key, make()
        with self._lock:
            self._places[place] = kept
            self._places.move_to_end(place)
            if len(self._places) > self._size:
                self._places.popitem(last=False)
        return cast(_Result, kept[1])

    def clear(self) -> None:
        with self._lock:
            self._places.clear()


def digest(*parts: object) -> bytes:
    """Arrays count by their content, and anything else by its `repr`."""
    found = hashlib.sha256()
    for part in parts:
        found.update(repr((part.shape, part.dtype.str) if isinstance(part, np.ndarray) else part).encode())
        if isinstance(part, np.ndarray):
            found.update(part.tobytes())
    return found.digest()
