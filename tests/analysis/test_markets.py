"""Gates, order lengths and reserve in each kind of asset, by hand calculation; and their faults."""

import pytest

import bessbid
from bessbid.syntax.library import shipped_rules
from tests.support import codes, faults, plan

HOURS = 'horizon { start = 2025-06-11, length = 4 h, zone = "Europe/Berlin" }\n'
DAY = 'horizon { day = 2025-06-11, zone = "Europe/Berlin" }\n'
ENGINE = "asset engine: generator { capacity = 1 MW, marginal_cost = 40 EUR/MWh }\n"
SPECK = "asset store: battery { power = 1 MW, energy = 1 kWh, initial = 0 % }\n"
STORE = "asset store: battery { power = 1 MW, energy = 2 MWh, initial = 50 % }\n"
UP = "market up: reserve { price = 10 EUR/MW/h, direction = up, duration = 1 h }\n"
SPOT = "market spot: auction { price = 50 EUR/MWh }\n"
TWO = """
market first: auction { price = 50 EUR/MWh, gate = 12 h }
market second: auction { price = 30 EUR/MWh, gate = 9 h }
"""


def earned(text, *overrides):
    return pytest.approx(plan(text, *overrides).objective, abs=1e-4)


def test_a_later_auction_may_undo_an_earlier_sale():
    assert earned(HOURS + ENGINE + TWO) == 4 * (50 - 30)
    assert earned(HOURS + ENGINE + TWO, "connection.max_import=0 MW") == 4 * (50 - 30)


def test_a_position_is_backed_unless_it_is_virtual():
    assert earned(HOURS + SPECK + TWO) == 0
    assert earned(HOURS + SPECK + TWO, "market.first.virtual=true") == 4 * (50 - 30)


def test_a_balancing_market_backs_no_position():
    text = HOURS + SPECK + SPOT + "market imbalance: balancing { price = 30 EUR/MWh }"
    assert earned(text) == 4 * (50 - 30)
    assert earned(text, "market.spot.gate=12:00") == 0


def test_a_gate_leaves_a_wind_farm_its_offer():
    """At a penalty of 5 short and 20 long, the best offer is the highest output."""
    text = f"""{HOURS}{SPOT}
    uncertainty wind: scenarios {{ unit = MW, values = [[1, 1, 1, 1], [3, 3, 3, 3]] }}
    asset farm: renewable {{ available = wind, curtailable = false }}
    market imbalance: balancing {{ buy_price = 55 EUR/MWh, sell_price = 30 EUR/MWh }}"""
    assert earned(text, "market.spot.gate=12:00") == 4 * (3 * 50 - 0.5 * 2 * 55)


def test_hourly_orders_are_backed_by_output_that_varies_within_the_hour():
    text = HOURS + TWO + "asset pv: renewable { available = minute / 15 * 1 MW, curtailable = false }"
    assert earned(text, "horizon.step=15 min", "market.first.step=1 h") == 4 * 1.5 * 50


def test_auctions_with_one_gate_get_a_warning():
    text = HOURS + SPECK + SPOT + "market later: auction { price = 45 EUR/MWh }"
    assert (codes(text), earned(text)) == (["same-gate"], 4 * 5)


@pytest.mark.parametrize(
    ("keys", "day", "hours"),
    [
        ("rules = ida3", "2025-06-11", 12),
        ("rules = ida3", "2025-03-30", 12),
        ("gate = -10 h", "2025-06-11", 14),
        ("gate = -10 h", "2025-03-30", 13),
        ("gate = 10:00, days_ahead = 0", "2025-10-26", 14),
    ],
)
def test_an_auction_on_the_day_trades_the_rest_of_it(keys, day, hours):
    text = f"{DAY}{ENGINE}market late: auction {{ price = 50 EUR/MWh, {keys} }}"
    assert earned(text, f"horizon.day={day}") == hours * 10


@pytest.mark.parametrize(
    ("asset", "direction", "expected"),
    [
        # It runs at a loss of 10 to be able to fall, or stays off to be able to rise.
        ("generator { capacity = 2 MW, marginal_cost = 60 EUR/MWh }", "down", 2 * (30 - 10)),
        ("generator { capacity = 2 MW, marginal_cost = 60 EUR/MWh }", "up", 2 * 30),
        ("generator { capacity = 2 MW, marginal_cost = 45 EUR/MWh }", "both", 30 + 5),
        ("thermal { capacity = 3 MW, min_output = 1 MW, marginal_cost = 60 EUR/MWh }", "up", 2 * 30 - 10),
        ("thermal { capacity = 3 MW, min_output = 1 MW, marginal_cost = 60 EUR/MWh }", "down", 2 * 30 - 30),
        ("renewable { available = 2 MW }", "down", 2 * (30 + 50)),
        ("renewable { available = 2 MW, marginal_cost = 40 EUR/MWh }", "up", 2 * 30),
    ],
)
def test_each_asset_holds_reserve(asset, direction, expected):
    keys = f"price = 30 EUR/MW/h, direction = {direction}"
    assert earned(f"{HOURS}{SPOT}asset unit: {asset}\nmarket r: reserve {{ {keys} }}") == 4 * expected


def test_one_assets_power_does_not_pair_with_anothers_energy():
    text = f"""{HOURS}{UP}
    asset sprinter: battery {{ power = 10 MW, energy = 1 MWh, initial = 100 % }}
    asset stayer: battery {{ power = 1 MW, energy = 10 MWh, initial = 100 % }}"""
    assert earned(text) == 4 * 10 * 2
    assert earned(text, "market.up.assets=[stayer]") == 4 * 10


def test_a_battery_that_starts_below_its_least_level_offers_once_it_is_above():
    text = HOURS + STORE + UP + SPOT
    assert earned(text, "asset.store.min_level=1.5 MWh") == -50 + 2 * 0.5 * 10 + 0.5 * 50


def test_a_component_of_ones_own_holds_reserve_by_the_same_names():
    text = f"""{HOURS}{UP}{SPOT}
    component pump {{
      variable load: MW in [0 MW, 3 MW]
      reserve = true
      constraint can_stop: load >= reserve_up if holds_reserve
      output = -load
      revenue = 45 EUR/MWh * load * dt
    }}
    asset well: pump {{}}"""
    assert earned(text) == 4 * 3 * (10 + 45 - 50)
    assert [rule.name for rule in plan(text).model.rules if rule.holds_reserve] == ["well.can_stop"]


def test_firm_curves_keep_the_reserve_whatever_clears():
    text = f"""{HOURS}{STORE}{UP}
    uncertainty price: scenarios {{ unit = EUR/MWh, values = [[10, 60, 10, 60], [60, 10, 60, 10]] }}
    market spot: auction {{ price = price, bid = curve, firm = true }}"""
    decided = plan(text).decisions
    assert (decided["store.emptiest"] >= decided["up.offer"] - 1e-6).all() and decided["up.offer"].any()


@pytest.mark.parametrize("name", shipped_rules("reserve"))
def test_rules_and_a_price_make_a_reserve(name):
    zone = {"gb": "Europe/London", "ercot": "America/Chicago"}.get(name.split("_")[0], "Europe/Berlin")
    start = f"2026-06-11T{23 if name.startswith('gb') else 0:02}:00:00"
    horizon = f'horizon {{ start = {start}, length = 24 h, zone = "{zone}" }}\n'
    assert codes(f"{horizon}{STORE}market r: reserve {{ rules = {name}, price = 5 EUR/MW/h }}") == []


@pytest.mark.parametrize(
    ("override", "code", "word"),
    [
        ("market.up.block=90 min", "bad-value", "whole number of periods"),
        ("market.up.block=5 h", "bad-value", "divide a day"),
        ("market.spot.step=15 min", "bad-value", "whole number of periods"),
        ("market.up.block=8 h", "cut-block", "cuts through"),
        ("market.up.gate=-5 h", "bad-value", "nothing to trade"),
        ("market.up.days_ahead=0", "bad-value", "clock time"),
        ("market.up.activation=-10 %", "requirement", "share of the award"),
        ("market.up.energy_price=5 EUR/MWh", "bad-value", "no effect"),
        ("market.up.price=5 EUR/MW", "unit-mismatch", "MW"),
        ("market.up.duration=none", "no-duration", "empty or full"),
        ("market.up.valid_from=2025-12-05", "rules-out-of-date", "2025-12-05"),
        ("market.up.rules=nordpool", "bad-value", "no rules"),
        ("market.up.assets=[stor]", "unknown-name", "no asset"),
    ],
)
def test_faults(override, code, word):
    (fault,) = faults(HOURS + STORE + UP + SPOT, override)
    assert fault.code == code and word in fault.message


def test_a_reserve_needs_an_asset_that_can_hold_it():
    assert codes(HOURS + UP + SPOT + "asset site: load { demand = 1 MW }") == ["no-holder"]


def test_explain_shows_the_split_and_the_backing():
    text = bessbid.explain(bessbid.loads(HOURS + STORE + ENGINE + UP + TWO)).text
    assert "up.share.store + up.share.engine == to_hold" in text and "@first" in text


def test_a_spec_with_no_reserve_and_no_gate_has_none_of_their_rules():
    rules = {rule.name for rule in plan(HOURS + STORE + ENGINE + SPOT).model.rules if not rule.is_implied}
    assert rules == {"store.stored", "store.one_way", "store.final_level", "connection.balance"}
