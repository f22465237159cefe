"""When a solve must stop: at its time limit, or at Ctrl-C."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_GRACE_SECONDS = 10.0


class Clock:
    def __init__(self, seconds: float) -> None:
        self._deadline = time.monotonic() + seconds
        self._tolerated = 0
        self.interrupts = 0

    @property
    def seconds_left(self) -> float:
        return 0.0 if self.interrupts > self._tolerated else max(self._deadline - time.monotonic(), 0.0)

    @property
    def has_run_out(self) -> bool:
        return self.seconds_left == 0

    @contextmanager
    def grace(self) -> Iterator[None]:
        """Time to finish a plan that has been found. One more Ctrl-C ends that too."""
        before = self._deadline, self._tolerated
        self._deadline = max(self._deadline, time.monotonic() + _GRACE_SECONDS)
        if self.interrupts:
            self._deadline = time.monotonic() + _GRACE_SECONDS
        self._tolerated = self.interrupts
        try:
            yield
        finally:
            self._deadline, self._tolerated = before

    @contextmanager
    def catching_interrupts(self) -> Iterator[None]:
        """Counts Ctrl-C instead of raising it, unless the caller has a handler of its own."""
        is_ours = threading.current_thread() is threading.main_thread()
        if not is_ours or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield
            return
        signal.signal(signal.SIGINT, self._count)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)

    def _count(self, *_: object) -> None:
        self.interrupts += 1
