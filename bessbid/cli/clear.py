"""`bessbid clear`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from bessbid.cli.common import JsonOption, OutOption, replacing, reporting, show, tell
from bessbid.cli.evaluate import refuse_folder_of_a_solve
from bessbid.cli.file_options import ZoneOption, key_option, keys_in, refuse_inputs_in
from bessbid.report.terminal import aligned, money


def clear(
    orders: Annotated[list[Path], typer.Argument(metavar="ORDERS...", help="Files laid out as bids.csv.")],
    wholesale: Annotated[Path, typer.Option(metavar="FILE", help="The wholesale prices.")],
    fee: Annotated[
        str,
        typer.Option(metavar="AMOUNT|FILE", help="The transport fee: `20 EUR/MWh`, or one for each period."),
    ],
    zone: ZoneOption,
    market: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The market whose orders count, in files that name theirs."),
    ] = None,
    sellers_get: Annotated[
        Literal["local", "wholesale"], typer.Option(help="The price that sellers receive in a short market.")
    ] = "local",
    orders_key: Annotated[list[str] | None, key_option("--orders-key", "the orders")] = None,
    wholesale_key: Annotated[list[str] | None, key_option("--wholesale-key", "the wholesale prices")] = None,
    fee_key: Annotated[list[str] | None, key_option("--fee-key", "a file of fees")] = None,
    out: OutOption = Path("out/clear"),
    as_json: JsonOption = False,
) -> None:
    """Clear a local market's orders against a wholesale price and a transport fee."""
    from bessbid.api.clearing import CLEAR_FILES, clear

    of_orders, of_wholesale, of_fee = map(keys_in, (orders_key, wholesale_key, fee_key))
    refuse_folder_of_a_solve(out)
    refuse_inputs_in(out, CLEAR_FILES, [*orders, wholesale, Path(fee)])
    with reporting(as_json):
        with replacing(out, CLEAR_FILES):
            clearing = clear(
                orders,
                wholesale,
                fee,
                zone=zone,
                market=market,
                sellers_get=sellers_get,
                orders_keys=of_orders,
                wholesale_keys=of_wholesale,
                fee_keys=of_fee,
            )
        clearing.write(out)
    tell(clearing.warnings)
    show(clearing.summary, f"{_as_text(clearing.summary)}\nWritten to {out}", as_json)


def _as_text(summary: Mapping[str, Any]) -> str:
    currency = summary["currency"]
    local, wholesale = (money(summary[f"mean_{name}_price"], currency) for name in ("local", "wholesale"))
    volumes = (f"{summary[f'{name}_mwh']:,.3f} MWh {name}" for name in ("local", "imported", "exported"))
    payments = ("paid_by_buyers", "paid_to_sellers", "paid_to_wholesale", "paid_to_grid", "uncovered")
    return aligned(
        [
            ("periods", ", ".join(f"{count:,} {state}" for state, count in summary["periods"].items())),
            ("mean price per MWh", f"{local} local, {wholesale} wholesale"),
            ("volume", ", ".join(volumes)),
            *((name.replace("_", " "), money(summary[name], currency)) for name in payments),
        ]
    )
