"""A cleared local market as a few lines of text."""

from collections.abc import Mapping
from typing import Any

from bessbid.output.terminal import aligned, money


def clearing_text(summary: Mapping[str, Any]) -> str:
    currency = summary["currency"]
    local, wholesale = (money(summary[f"mean_{name}_price"], currency) for name in ("local", "wholesale"))
    volumes = (f"{summary[f'{name}_mwh']:,.3f} MWh {name}" for name in ("local", "imported", "exported"))
    payments = ("paid_by_buyers", "paid_to_sellers", "paid_to_wholesale", "paid_to_grid", "uncovered")
    return aligned(
        [
            (
                "periods",
                ", ".join(f"{count:,} {state}" for state, count in summary["periods_by_state"].items()),
            ),
            ("mean price per MWh", f"{local} local, {wholesale} wholesale"),
            ("volume", ", ".join(volumes)),
            *((name.replace("_", " "), money(summary[name], currency)) for name in payments),
        ]
    )
