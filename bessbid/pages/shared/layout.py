"""What a report page is made of, and its rendering as one HTML file that needs no network."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any, ClassVar

from jinja2 import Environment, StrictUndefined, Template

from bessbid.output.writing.files import plain

Json = dict[str, Any]


@dataclass(frozen=True)
class KeyFigure:
    label: str
    value: str
    note: str = ""
    is_alarming: bool = False


@dataclass(frozen=True)
class Chart:
    """Plotly's `data` and `layout` as plain dicts, which is far quicker than its `graph_objects`."""

    kind: ClassVar[str] = "chart"
    title: str
    note: str
    data: Sequence[Json]
    layout: Json
    is_wide: bool = False


@dataclass(frozen=True)
class Table:
    kind: ClassVar[str] = "table"
    title: str
    note: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: int = 1
    """So many columns at the left hold words; the others hold numbers."""
    is_wide: bool = False


Panel = Chart | Table


def render(
    title: str,
    subtitle: str,
    summary: Mapping[str, Any],
    figures: Sequence[KeyFigure],
    panels: Sequence[Panel],
) -> str:
    """`summary` gives the warnings and the provenance."""
    charts = [{"data": p.data, "layout": p.layout} for p in panels if isinstance(p, Chart)]
    return _template().render(
        title=title,
        subtitle=subtitle,
        warnings=summary.get("warnings", ()),
        figures=figures,
        panels=panels,
        provenance=_provenance(summary),
        # With no `<` in it, nothing in the JSON can end its script element.
        charts=json.dumps(charts, default=plain, allow_nan=False, separators=(",", ":")).replace(
            "<", "\\u003c"
        ),
        plotly=_plotly() if charts else "",
    )


def _provenance(summary: Mapping[str, Any]) -> list[str]:
    words = [f"{name} {version}" for name, version in summary.get("versions", {}).items()]
    if summary.get("seed") is not None:
        words.append(f"seed {summary['seed']}")
    if summary.get("input_hash"):
        words.append(f"inputs {summary['input_hash'][:16]}")
    return words


@cache
def _template() -> Template:
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    return environment.from_string(
        files("bessbid.pages.shared").joinpath("page.html.jinja").read_text("utf-8")
    )


@cache
def _plotly() -> str:
    return files("plotly").joinpath("package_data/plotly.min.js").read_text("utf-8")
