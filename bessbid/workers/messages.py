"""Work and its results as bytes, on their way between this process and its own workers."""

import pickle
import traceback
from collections.abc import Callable
from typing import Any

import cloudpickle


def packed(value: Any) -> bytes:
    return bytes(cloudpickle.dumps(value))


def answer(work: Callable[[Any], Any], item: bytes) -> bytes:
    """In a worker. An error travels as a result does, and so is never taken for one of the transport."""
    try:
        return packed((work(pickle.loads(item)), None))
    except Exception as error:
        error.add_note(f"In a worker:\n{traceback.format_exc()}")
        return packed((None, error))


def result_in(message: bytes) -> Any:
    result, error = pickle.loads(message)
    if error is not None:
        raise error
    return result
