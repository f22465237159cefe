"""Where an auction's limit prices go, given the spec's scenarios or box."""

from dataclasses import replace

import numpy as np

from bessbid.ir.gates import blocks_of
from bessbid.ir.model import Model
from bessbid.ir.settings.markets import Auction
from bessbid.ir.settings.risk import Budget
from bessbid.numeric.blocks import block_begins
from bessbid.numeric.evaluate import Evaluator
from bessbid.numeric.timeline import Array
from bessbid.orders.steps import Steps, clearing_prices, curve_steps, schedule_steps


def steps_of(auction: Auction, model: Model, data: Evaluator) -> Steps:
    steps, blocks = _steps(auction, model, data), blocks_of(auction, model.horizon)
    return replace(steps, begins=block_begins(data.inputs.timeline, blocks)) if blocks else steps


def _steps(auction: Auction, model: Model, data: Evaluator) -> Steps:
    data.finite(auction.price)
    periods = len(data.inputs.timeline)
    if auction.bid == "curve":
        return curve_steps(data.full(auction.price), auction)
    if auction.limit_rule == "any":
        return schedule_steps(periods)
    sell = buy = _expected_price(auction, data)
    if auction.limit_rule == "robust":
        sell, buy = robust_prices(auction, model, data)
    return schedule_steps(periods, *(clearing_prices(np.round(limit, 6), auction) for limit in (sell, buy)))


def robust_prices(auction: Auction, model: Model, data: Evaluator) -> tuple[Array, Array]:
    """The nominal price, moved by budget / periods of the way to the box's end: down to sell, up to buy."""
    assert isinstance(model.risk, Budget) and model.box
    box, nominal = data.inputs.boxes[model.box], _expected_price(auction, data)
    ends = [_expected_price(auction, data.with_data(model.box, end)) for end in (box.lower, box.upper)]
    up, down = (min(budget / len(nominal), 1.0) for budget in model.risk.budgets)
    return nominal + down * (np.minimum(*ends) - nominal), nominal + up * (np.maximum(*ends) - nominal)


def _expected_price(auction: Auction, data: Evaluator) -> Array:
    return (data.full(auction.price) @ data.inputs.probability)[:, None]
