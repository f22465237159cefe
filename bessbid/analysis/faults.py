"""Collects diagnostics, so that one fault does not hide the next."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from bessbid.ir import limits
from bessbid.ir.diagnostics import Diagnostic, SpecError

_In = TypeVar("_In")
_Out = TypeVar("_Out")


class TooManyFaultsError(Exception):
    """Ends the check. It is no `SpecError`, so that nothing on the way out catches it."""


class Faults:
    """A `SpecError` with no diagnostics stands for a fault that is here already."""

    def __init__(self, known: Iterable[Diagnostic] = (), most: int | None = None) -> None:
        self._most = most
        self._found = dict.fromkeys(known)

    def add(self, *diagnostics: Diagnostic) -> None:
        self._found.update(dict.fromkeys(diagnostics))
        if self._most and len(self._found) > self._most and self.has_errors:
            raise TooManyFaultsError(*self.in_order()[: self._most])

    @contextmanager
    def catch(self) -> Iterator[None]:
        try:
            yield
        except SpecError as error:
            self.add(*error.diagnostics)

    def in_order(self) -> tuple[Diagnostic, ...]:
        return tuple(sorted(self._found, key=lambda fault: (fault.span.file, fault.span.start)))

    @property
    def has_errors(self) -> bool:
        return any(fault.severity == "error" for fault in self._found)

    def raise_if_errors(self) -> None:
        if self.has_errors:
            raise SpecError(*self.in_order())


def each(function: Callable[[_In], _Out], items: Iterable[_In]) -> list[_Out]:
    """Applies the function to every item, and then raises the faults of all of them together."""
    results, errors = [], []
    for item in items:
        try:
            results.append(function(item))
        except SpecError as error:
            errors.append(error)
            if len(errors) > limits.REPORTED_FAULTS:
                break
    if errors:
        raise SpecError(*dict.fromkeys(fault for error in errors for fault in error.diagnostics))
    return results
