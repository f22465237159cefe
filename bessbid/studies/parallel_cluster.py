"""Workers on a Dask cluster."""

import logging
import pickle
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any
from uuid import uuid4

import cloudpickle

from bessbid.ir.codes.batch import BatchCode
from bessbid.ir.diagnostics import BessbidError, SpecError
from bessbid.studies.installation import installation

CONNECT_SECONDS = 3.0
NO_WORKER_SECONDS = 30.0
"""How long a scheduler may be without workers, as while they start or restart."""
_POLL_SECONDS = 1.0
_SAME_INSTALLATION = "Install the same bessbid and libraries here, on the scheduler and on each worker."

# In a worker. The caches in a shared argument and linopy's options are not made for threads.
_one_at_a_time = threading.Lock()
_opened: dict[str, Callable[[Any], Any]] = {}


@contextmanager
def connect(address: str) -> Iterator[Any]:
    try:
        import distributed
    except ImportError:
        message, remedy = "--scheduler needs Dask, which is not installed.", "Install `bessbid[cluster]`."
        raise SpecError.of(BatchCode.NO_SCHEDULER, message, remedy=remedy) from None
    client_type: Any = distributed.Client
    with _quiet():
        try:
            client = client_type(_checked(address), timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError, ImportError, RuntimeError, AssertionError) as error:
            message = f"No Dask scheduler answers at `{address}`: {str(error).rstrip('.') or 'timed out'}."
            remedy = "Give the address that `dask scheduler` prints, such as tcp://10.0.0.5:8786."
            raise SpecError.of(BatchCode.NO_SCHEDULER, message, remedy=remedy) from None
        try:
            yield client
        finally:
            with suppress(OSError):
                client.close(timeout=CONNECT_SECONDS)


def _checked(address: str) -> str:
    """Dask would fill in a missing host or port, and so reach a scheduler that nobody named."""
    host, _, port = address.rpartition("://")[2].rpartition(":")
    if not host or not port.isdecimal() or not 0 < int(port) < 2**16:
        raise ValueError("an address has a host and a port")
    return address


@contextmanager
def _quiet() -> Iterator[None]:
    """Dask logs tracebacks for the faults that are diagnostics here."""
    log = logging.getLogger("distributed")
    level = log.level
    log.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        log.setLevel(level)


class ClusterPool:
    """All that is ours travels as bytes, which Dask neither searches for its own keys nor unpickles."""

    def __init__(self, client: Any, function: Callable[[Any, Any], Any], shared: Any) -> None:
        self._client = client
        self._address = client.scheduler.address
        self._name = uuid4().hex
        self._pending: set[Any] = set()
        with self._faults():
            self._size = len(client.nthreads())
            # A task and not `scatter`: the scheduler can run a task again when the workers that held it die.
            self._work = self._submit(bytes, cloudpickle.dumps(partial(function, shared)))

    def size(self) -> int:
        return max(self._size, 1)

    def submit(self, item: Any) -> Any:
        with self._faults():
            return self._submit(
                _run, tuple(installation().items()), self._name, self._work, cloudpickle.dumps(item)
            )

    def result(self, ticket: Any) -> Any:
        with self._faults():
            self._wait_for(ticket)
            result, error = pickle.loads(ticket.result())
        self._pending.discard(ticket)
        if error:
            raise error
        return result

    def close(self) -> None:
        while self._pending:
            self._pending.pop().release()

    def _submit(self, function: Callable[..., bytes], *arguments: Any) -> Any:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            ticket = self._client.submit(function, *arguments, key=f"bessbid-{uuid4().hex}")
        self._pending.add(ticket)
        return ticket

    def _wait_for(self, ticket: Any) -> None:
        """Dask itself would wait for ever on a scheduler that has no workers."""
        last_seen = time.monotonic()
        while True:
            with suppress(TimeoutError):
                ticket.exception(timeout=_POLL_SECONDS)
                return
            self._size = len(self._client.nthreads())
            if self._size:
                last_seen = time.monotonic()
            elif time.monotonic() - last_seen > NO_WORKER_SECONDS:
                message = (
                    f"The scheduler at `{self._address}` has had no workers for {NO_WORKER_SECONDS:g} s."
                )
                remedy = f"Start some with `dask worker {self._address} --nthreads 1`."
                raise SpecError.of(BatchCode.NO_WORKERS, message, remedy=remedy)

    @contextmanager
    def _faults(self) -> Iterator[None]:
        from distributed import KilledWorker
        from distributed.client import ClosedClientError

        try:
            yield
        except KilledWorker as error:
            message = f"One piece of work ended {error.allowed_failures + 1} workers in turn."
            remedy = "Give the workers more memory, or look for the cause in their logs."
            raise SpecError.of(BatchCode.WORKER_DIED, message, remedy=remedy) from None
        except (CancelledError, ClosedClientError, OSError):
            message = f"The connection to the scheduler at `{self._address}` was lost."
            raise SpecError.of(BatchCode.NO_SCHEDULER, message, remedy="Start it, and run again.") from None


def _run(expected: tuple[tuple[str, str], ...], name: str, work: bytes, item: bytes) -> bytes:
    """In a worker. Each task checks the installation, since a worker may join at any time."""
    with _one_at_a_time:
        try:
            _require(dict(expected))
            if name not in _opened:
                _opened.clear()
                _opened[name] = pickle.loads(work)
            return bytes(cloudpickle.dumps((_opened[name](pickle.loads(item)), None)))
        except BessbidError as error:
            return bytes(cloudpickle.dumps((None, error)))


def _require(expected: dict[str, str]) -> None:
    for name, version in installation().items():
        if version != expected.get(name):
            message = f"A worker has {name} {version}, and this command has {expected.get(name)}."
            raise SpecError.of(BatchCode.WORKER_DIFFERS, message, remedy=_SAME_INSTALLATION)
