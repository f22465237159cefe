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


def shipped_rules(kind: str) -> dict[str, Block]:
    """What `rules` may name in a market of this kind. An exchange has a file, and reserves share one."""
    if kind == "auction":
        return {
            name: shipped("exchanges", name).blocks["market.rules"] for name in shipped_names("exchanges")
        }
    families = (shipped("reserves", name).named("market") for name in shipped_names("reserves"))
    return {name: block for family in families for name, block in family.items()}
