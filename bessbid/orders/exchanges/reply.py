"""Reads a saved reply of Nord Pool's Auction API: an auction's contracts, price limits and portfolios."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from bessbid.data.files.decoding import decode
from bessbid.data.files.disk import read_bytes
from bessbid.data.limits import Budget
from bessbid.ir.codes.exchanges import ExchangeCode
from bessbid.ir.diagnostics import SpecError, first_few
from bessbid.ir.settings.sources import FileKeys
from bessbid.numeric.timeline import Timeline
from bessbid.orders.exchanges.contracts import Contract

_SAVE_IT = "Save the reply to `GET /auctions/{id}` as it comes."
_LISTED = 8


@dataclass(frozen=True)
class Reply:
    """As much as bears on one portfolio in one area."""

    auction: str
    portfolio: str
    area: str
    contracts: list[Contract]
    floor: float
    cap: float
    volumes: tuple[float, float]
    """The least and the most MW of a curve, with purchases positive."""


def read_reply(
    source: Path | Mapping[str, Any],
    timeline: Timeline,
    currency: str | None,
    portfolio: str | None,
    area: str | None,
) -> Reply:
    """The portfolio and the area may be left open where the reply has only one."""
    name = str(source) if isinstance(source, Path) else "The auction reply"
    try:
        content = json.loads(_text(source), object_hook=lambda own: {k.casefold(): v for k, v in own.items()})
        return _reply(name, _auction(name, content, timeline), currency, portfolio, area)
    except json.JSONDecodeError as error:
        raise _fault(f"{name} is not JSON, at line {error.lineno}: {error.msg}.", _SAVE_IT) from None
    except KeyError as error:
        raise _fault(f"{name} has no `{error.args[0]}` where an auction has one.", _SAVE_IT) from None
    except (TypeError, ValueError, AttributeError, OverflowError, RecursionError) as error:
        raise _fault(f"{name} is not laid out as an auction: {error}.", _SAVE_IT) from None


def _text(source: Path | Mapping[str, Any]) -> str:
    if not isinstance(source, Path):
        return json.dumps(dict(source), default=str)
    if not source.is_file():
        raise _fault(f"{source} is no file.", _SAVE_IT)
    keys = FileKeys()
    return decode(read_bytes(source, Budget(keys)), str(source), keys)[0]


def _fault(message: str, remedy: str) -> SpecError:
    return SpecError.of(ExchangeCode.BAD_REPLY, message, remedy=remedy)


def _auction(name: str, content: Any, timeline: Timeline) -> dict[str, Any]:
    """The reply to `GET /auctions` is a list, of which one may be for these periods."""
    listed = content if isinstance(content, list) else [content]
    fitting: list[dict[str, Any]] = [
        each
        for each in listed
        if any(own.start < timeline.end and own.end > timeline.first for own in _contracts(each, None))
    ]
    if len(fitting) == 1:
        return fitting[0]
    found = f"{len(fitting)} auctions" if fitting else "no auction with contracts"
    names = first_few([f"`{each['id']}`" for each in fitting or listed], _LISTED) if listed else "none"
    message = f"{name} has {found} for the horizon that starts at {timeline.starts[0].isoformat()}."
    raise _fault(message, f"It holds {names}. {_SAVE_IT}")


def _contracts(auction: Mapping[str, Any], area: str | None) -> list[Contract]:
    """They are listed for the whole auction, or area by area."""
    found = []
    for entry in auction["contracts"]:
        if "contracts" not in entry:
            found.append(entry)
        elif area in (None, entry["areacode"]):
            found += entry["contracts"]
    spans = {(_instant(each["deliverystart"]), _instant(each["deliveryend"])): each["id"] for each in found}
    return [Contract(start, end, str(name)) for (start, end), name in spans.items() if start < end]


def _instant(text: str) -> datetime:
    """The API's times are in UTC."""
    instant = datetime.fromisoformat(text)
    return instant.replace(tzinfo=instant.tzinfo or UTC).astimezone(UTC)


def _reply(
    name: str, auction: Mapping[str, Any], currency: str | None, portfolio: str | None, area: str | None
) -> Reply:
    portfolios = {each["name"]: each for each in auction.get("portfolios") or ()}
    portfolio = _chosen(name, "portfolio", portfolio, list(portfolios))
    own = portfolios.get(portfolio, {})
    areas = {each["code"]: each for each in own.get("areas") or ()}
    listed = [each["areacode"] for each in auction["contracts"] if "contracts" in each]
    area = _chosen(name, "area", area, list(areas) or listed)
    if not (contracts := _contracts(auction, area)):
        raise _fault(f"{name} has no contracts in `{area}`.", "Choose another area, or another auction.")
    paid_in = own.get("currency") or currency or "EUR"
    if currency not in (None, paid_in):
        message = f"The portfolio `{portfolio}` bids in {paid_in}, and the spec's prices are in {currency}."
        raise _fault(message, f"Solve on prices in {paid_in}.")
    limits = next((each for each in auction["currencies"] if each["currencycode"] == paid_in), None)
    floor, cap = (float(limits["minprice"]), float(limits["maxprice"])) if limits else (0.0, 0.0)
    if not -math.inf < floor < cap < math.inf:
        raise _fault(f"{name} has no price limits in {paid_in}.", _SAVE_IT)
    least, most = (float(areas.get(area, {}).get(f"curve{end}volumelimit") or 0) for end in ("min", "max"))
    volumes = (least, most) if least < most else (-math.inf, math.inf)
    return Reply(str(auction["id"]), portfolio, area, contracts, floor, cap, volumes)


def _chosen(name: str, what: str, given: str | None, known: Sequence[str]) -> str:
    if given and (given in known or not known):
        return given
    if not given and len(known) == 1:
        return known[0]
    message = f"{name} has no {what} `{given}`." if given else f"It is open which {what} the orders are for."
    choices = f": {first_few([f'`{each}`' for each in known], _LISTED)}" if known else ""
    raise _fault(message, f"Name one with `--{what}`{choices}.")
