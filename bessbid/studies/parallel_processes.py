"""Workers as processes on this machine. Run as a module, this file is the worker.

The standard pool either forks, which HiGHS's threads do not survive, or runs the caller's script again in
each worker. It also loses all its work when one worker dies, and cannot stop those that are busy.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import Any

from bessbid.ir.codes.batch import BatchCode
from bessbid.ir.diagnostics import SpecError
from bessbid.studies.parallel_messages import answer, packed, result_in

_ATTEMPTS = 2


class ProcessPool:
    """Each of its threads feeds one process, and replaces it if it dies."""

    def __init__(self, processes: int, function: Callable[[Any, Any], Any], shared: Any) -> None:
        self._size = processes
        self._work = packed(partial(function, shared))
        self._threads = ThreadPoolExecutor(processes)
        self._processes: dict[int, subprocess.Popen[bytes]] = {}
        self._starting = threading.Lock()
        self._closed = False

    def size(self) -> int:
        return self._size

    def submit(self, item: Any) -> Future[bytes]:
        return self._threads.submit(self._run, packed(item))

    def result(self, ticket: Future[bytes]) -> Any:
        return result_in(ticket.result())

    def close(self) -> None:
        with self._starting:
            self._closed = True
            for process in self._processes.values():
                process.kill()
        self._threads.shutdown(cancel_futures=True)
        while self._processes:
            _end(self._processes.popitem()[1])

    def _run(self, item: bytes) -> bytes:
        thread = threading.get_ident()
        for _ in range(_ATTEMPTS):
            with suppress(OSError, EOFError, pickle.UnpicklingError):
                with self._starting:
                    if self._closed:
                        break
                    if is_new := thread not in self._processes:
                        self._processes[thread] = _start()
                return _exchange(self._processes[thread], [self._work, item] if is_new else [item])
            with self._starting:
                if dead := self._processes.pop(thread, None):
                    _end(dead)
        message = f"One piece of work ended {_ATTEMPTS} worker processes in turn, or they could not start."
        raise SpecError.of(BatchCode.WORKER_DIED, message, remedy="If memory is short, use fewer --jobs.")


def _start() -> subprocess.Popen[bytes]:
    """It finds modules where this process does. In a session of its own, Ctrl-C reaches only its parent."""
    return subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
        start_new_session=True,
    )


def _exchange(process: subprocess.Popen[bytes], messages: list[bytes]) -> bytes:
    assert process.stdin and process.stdout
    for message in messages:
        pickle.dump(message, process.stdin)
    process.stdin.flush()
    return bytes(pickle.load(process.stdout))


def _end(process: subprocess.Popen[bytes]) -> None:
    with suppress(OSError), process:
        process.kill()


def _serve() -> None:
    """Answers items until the parent is gone."""
    # Whatever a library prints must reach neither the parent's pipe nor its results.
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    with suppress(EOFError, BrokenPipeError, KeyboardInterrupt, pickle.UnpicklingError):
        work = pickle.loads(pickle.load(sys.stdin.buffer))
        while True:
            pickle.dump(answer(work, pickle.load(sys.stdin.buffer)), answers)
            answers.flush()


if __name__ == "__main__":
    _serve()
