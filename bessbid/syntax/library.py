"""The components, markets and exchange rules that ship in `specs/`."""

from functools import cache
from importlib.resources import files
from pathlib import Path

from bessbid.ir.diagnostics import Diagnostic, SpecError
from bessbid.ir.spans import Source
from bessbid.ir.spec import Block, Component, Spec
from bessbid.syntax.reading import read_one


@cache
def shipped_names(folder: str) -> tuple[str, ...]:
    entries = files("bessbid.specs").joinpath(folder).iterdir()
    return tuple(sorted(entry.name.removesuffix(".bid") for entry in entries if entry.name.endswith(".bid")))


@cache
def shipped(folder: str, name: str) -> Spec:
    text = files("bessbid.specs").joinpath(folder, f"{name}.bid").read_text(encoding="utf-8")
    faults: list[Diagnostic] = []
    spec = read_one(Source(f"bessbid/specs/{folder}/{name}.bid", text, Path()), faults)
    if faults:
        raise SpecError(*faults)
    return spec


def shipped_component(name: str, folder: str = "components") -> Component:
    return shipped(folder, name).components[name]


def shipped_rules(kind: str) -> dict[str, list[Block]]:
    """What `rules` may name in a market of this kind. An exchange has a file, and reserves share one.

    Each name has its block, and then the blocks `NAME_from_...` that change it from their `valid_from`.
    """
    folder, found = "exchanges" if kind == "auction" else "reserves", dict[str, list[Block]]()
    for file in shipped_names(folder):
        for name, block in shipped(folder, file).named("market").items():
            found.setdefault(file if kind == "auction" else name.partition("_from_")[0], []).append(block)
    return found
