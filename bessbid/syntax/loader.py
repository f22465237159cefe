"""A spec file, its includes and its overrides to one IR."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from bessbid.ir import limits
from bessbid.ir.codes.spec import SpecCode
from bessbid.ir.diagnostics import Diagnostic, SpecError, suggest
from bessbid.ir.expressions import NONE, Number, Text
from bessbid.ir.spans import Source
from bessbid.ir.spec import Spec
from bessbid.ir.version import FORMAT, VERSION
from bessbid.syntax.bid import read_bid
from bessbid.syntax.files import read_source
from bessbid.syntax.merge import drop_nones, merge
from bessbid.syntax.overrides import SOURCE_NAME, read_override
from bessbid.syntax.toml import read_toml


@dataclass(frozen=True)
class Loaded:
    """`faults` holds those that left a placeholder in the spec, so that checking can go on."""

    spec: Spec
    sources: tuple[Source, ...]
    """The spec's own text first, then that of each include and override."""
    faults: tuple[Diagnostic, ...]


def load(source: Source, overrides: Iterable[str] = ()) -> Loaded:
    """Raises where a file cannot be read at all."""
    includes = _Includes()
    try:
        spec = includes.follow(source, ())
    except SpecError as error:
        raise SpecError(*includes.faults, *error.diagnostics) from None
    return with_overrides(
        Loaded(drop_nones(spec), tuple(includes.sources), tuple(includes.faults)), overrides
    )


def with_overrides(loaded: Loaded, overrides: Iterable[str]) -> Loaded:
    spec, sources, faults = loaded.spec, list(loaded.sources), list(loaded.faults)
    for text in overrides:
        sources.append(Source(SOURCE_NAME, text, sources[0].folder))
        try:
            override = read_override(sources[-1], faults)
        except SpecError as error:
            faults.extend(error.diagnostics)
        else:
            faults.extend(_removes_nothing(spec, override))
            spec = drop_nones(merge(spec, override).model_copy(update={"span": spec.span}))
    return Loaded(spec, tuple(sources), tuple(faults))


def _removes_nothing(spec: Spec, override: Spec) -> Iterator[Diagnostic]:
    """A mistyped name would otherwise leave everything in place, and nobody would be told."""
    for field in ("blocks", "constraints", "profits", "lets"):
        existing = getattr(spec, field)
        for name, node in getattr(override, field).items():
            if name not in existing and not getattr(drop_nones(override), field):
                message = f"There is no `{name}` to set to `{NONE.name}`."
                yield Diagnostic(SpecCode.OVERRIDE, message, node.span, suggest(name, existing))


def read_one(source: Source, faults: list[Diagnostic]) -> Spec:
    """One file as it stands, with its includes not followed."""
    read = read_toml if source.name.lower().endswith(".toml") else read_bid
    spec = read(source, faults)
    if stated := spec.settings.get("format"):
        value = stated.value
        if not isinstance(value, Number) or value.unit or value.value < 1 or not value.value.is_integer():
            remedy = f"Write format = {FORMAT}."
            raise SpecError.of(SpecCode.FORMAT, "A format is a whole number from 1.", value.span, remedy)
        if value.value > FORMAT:
            message = (
                f"This spec needs format {value.value:g}; bessbid {VERSION} reads up to format {FORMAT}."
            )
            remedy = f"Install a bessbid that reads format {value.value:g}."
            raise SpecError.of(SpecCode.FORMAT, message, value.span, remedy)
    return spec


def included_path(include: Text) -> Path:
    return Path(os.path.normpath(include.span.source.folder / include.value.replace("\\", "/")))


class _Includes:
    def __init__(self) -> None:
        self.sources: list[Source] = []
        self.faults: list[Diagnostic] = []
        self._merged: set[str] = set()

    def follow(self, source: Source, chain: tuple[str, ...]) -> Spec:
        self.sources.append(source)
        chain = (*chain, os.path.realpath(source.name))
        own = read_one(source, self.faults)
        base = Spec()
        for include in own.includes:
            if len(chain) > limits.INCLUDE_DEPTH or len(self.sources) > limits.INCLUDED_FILES:
                message = f"Includes go over {limits.INCLUDE_DEPTH} levels or {limits.INCLUDED_FILES} files."
                raise SpecError.of(SpecCode.LIMIT, message, include.span, "Join some of them.")
            included = read_source(included_path(include), include.span)
            identity = os.path.realpath(included.name)
            if identity in chain:
                message = f"`{included.name}` includes itself, by way of this line."
                raise SpecError.of(SpecCode.CYCLE, message, include.span, "Remove one of the includes.")
            # A base that two includes share comes in once, so that it does not undo the first one's changes.
            if identity not in self._merged:
                self._merged.add(identity)
                base = merge(base, self.follow(included, chain))
        return merge(base, own).model_copy(update={"span": own.span})
