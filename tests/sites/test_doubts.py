"""Specs that silently meant something else: each gets a warning, and its sound neighbour gets none."""

import pytest

from tests.sites.specs import DAY, earns, hours
from tests.support import codes, faults

STORE = "asset store: battery { power = 1 MW, energy = 2 MWh, initial = 50 % }\n"
SITE = f"{DAY}{STORE}market spot: auction {{ price = 10 EUR/MWh }}\n"
IMBALANCE = "market imbalance: balancing { premium = 20 % }\n"


@pytest.mark.parametrize(
    ("line", "warns"),
    [
        ("profit fee: -5 EUR/MWh * spot.bought * dt", True),
        ("profit fee: -5 EUR/MWh * spot.sold * dt", True),
        ("profit fee: -4 EUR/kW * peak(spot.bought, month)", True),
        ("profit tax: -19 % * spot.purchases", True),
        ("constraint green: exclusive(store.charge, spot.bought)", True),
        ("constraint green: spot.bought <= 0 MW", True),
        ("profit fee: -0.1 EUR/MWh * (spot.sold + spot.bought) * dt", False),
        ("profit fee: -5 EUR/MWh * (spot.bought + imbalance.shortfall) * dt", False),
        ("profit fee: -5 EUR/MWh * connection.import * dt", False),
        ("constraint credit: spot.purchases <= 100 EUR", False),
    ],
)
def test_orders_taken_for_the_meter(line, warns):
    assert codes(SITE + IMBALANCE + line) == ["not-the-meter"] * warns
    assert codes(SITE + line.replace(" + imbalance.shortfall", "")) == []


def test_other_ways_round_one_auction():
    assert codes(SITE + IMBALANCE, "market.spot.max_buy=0 MW") == ["not-the-meter"]
    assert codes(SITE + IMBALANCE, "market.spot.max_buy=0 MW", "connection.max_import=0 MW") == []
    later = (
        "market late: auction { price = 11 EUR/MWh, gate = 2 h }\nprofit fee: -5 EUR/MWh * spot.bought * dt"
    )
    assert codes(SITE + later) == ["not-the-meter"]


def test_a_spec_may_keep_the_younger_names_for_itself():
    text = (
        hours(10)
        + "let horizon_length = 2\nasset connection: generator { capacity = horizon_length * 1 MW }\n"
    )
    earns(text + "constraint cap: connection.power <= 5 MW", 20)


@pytest.mark.parametrize(
    ("term", "warns"), [("last(store.level)", True), ("(last(store.level) - store.initial)", False)]
)
def test_a_closing_level_as_cash(term, warns):
    assert codes(f"{SITE}profit left: 60 EUR/MWh * {term}") == ["stock-as-cash"] * warns


@pytest.mark.parametrize(
    ("condition", "overrides", "warns"),
    [
        ("hour == 7 and minute == 30", (), True),
        ("hour == 7 and minute == 30", ("horizon.step=15 min",), False),
        ("hour == 7", ("horizon.step=2 h",), True),
        ("hour + minute / 60 == 7.5", (), True),
        ("period == 96", (), True),
        ("period == 25", (), False),
        ("month == 2 and day == 30", (), True),
        ("weekend", (), False),
        ("weekend", ("horizon.day=none", "horizon.start=2025-06-11", "horizon.length=2 d"), True),
        ("weekend", ("horizon.day=none", "horizon.start=2025-06-11", "horizon.length=4 d"), False),
    ],
)
def test_a_rule_that_holds_in_no_period(condition, overrides, warns):
    found = faults(f"{SITE}constraint leave: store.level >= 1 MWh where {condition}", *overrides)
    assert [(each.code, "`leave`" in each.message) for each in found] == [("never-applies", True)] * warns


@pytest.mark.parametrize(
    ("override", "warns"),
    [
        ("connection.max_import=6 kW where hour == 1", True),
        ("connection.max_import=(6 where hour == 1) * 1 kW", True),
        ("market.spot.max_sell=6 kW where hour == 1", True),
        ("asset.store.max_level=90 % where hour == 1", True),
        ("connection.max_import=choose(hour == 1, 6 kW, 0)", False),
        ("asset.store.power=1 MW where hour > 1", False),
    ],
)
def test_where_on_a_limit(override, warns):
    assert codes(SITE, override) == ["zero-elsewhere"] * warns


@pytest.mark.parametrize(
    ("start", "length", "hours_meant"),
    [
        ("2025-10-23", "7 d", 169),
        ("2025-03-29", "2 d", 47),
        ("2025-10-23", "168 h", None),
        ("2025-06-01", "7 d", None),
    ],
)
def test_days_across_a_clock_change(start, length, hours_meant):
    found = faults(SITE, "horizon.day=none", f"horizon.start={start}", f"horizon.length={length}")
    assert [(each.code, f"{hours_meant} h" in each.remedy) for each in found] == [
        ("off-the-clock", True)
    ] * bool(hours_meant)


def test_a_condition_may_read_a_table():
    rule = "constraint cap: engine.power <= 1 MW where piecewise(hour, [[0, 0], [2, 2]]) > 0.5"
    earns(f"{hours(10, 50)}asset engine: generator {{ capacity = 4 MW }}\n{rule}", 90)


def test_ramps_that_a_restart_gets_round():
    text = f"{hours(10)}asset unit: thermal {{ capacity = 9 MW }}"
    for key in ("ramp_up", "ramp_down"):
        (doubt,) = faults(text, f"asset.unit.{key}=1 MW/h")
        assert doubt.severity == "warning" and "startup_ramp" in doubt.message
        assert codes(text, f"asset.unit.{key}=1 MW/h", "asset.unit.startup_ramp=2 MW") == []


def test_a_generators_curve_in_long_orders_can_be_delivered():
    text = """horizon { start = 2025-06-11, length = 2 h, zone = "Europe/Berlin" }
uncertainty price: scenarios { unit = EUR/MWh, values = [[80, 80], [20, 20]] }
asset engine: generator { capacity = 1 MW, marginal_cost = 40 EUR/MWh }
market spot: auction { price = price, bid = curve, step = 2 h }"""
    assert codes(text) == []


QUARTERS = """horizon { start = 2025-06-11, length = 1 h, step = 15 min, zone = "Europe/Berlin" }
market spot: auction { price = 100 EUR/MWh }
"""
UNIT = "asset unit: thermal { capacity = 1 MW, min_output = 1 MW }\n"
RAMPED = "asset unit: thermal { capacity = 1 MW, ramp_up = 9 MW/h, startup_ramp = 1 MW }\n"
FULL = "asset store: battery { power = 9 MW, energy = 2 MWh, initial = 100 %, final = 0 MWh }\n"


@pytest.mark.parametrize(
    ("unit", "value", "use", "amount"),
    [
        ("MWh", 2, "asset works: load { demand = x / dt }", -200),
        ("MWh", 1, FULL.replace(" }", ", outflow = x / dt }"), 100),
        ("MWh", 1.6, FULL + "constraint floor: store.level >= x", 40),
        ("MWh", 1.6, FULL + "constraint floor: last(store.level) >= last(x)", 40),
        ("MWh", 1.6, FULL.replace(" }", ", min_level = x, self_discharge = 1e-9 / h }"), 40),
        ("MWh", 0.5, FULL + "constraint permit: sum(store.discharge * dt) <= x", 50),
        ("MWh", 0.5, FULL + "constraint permit: store.discharge * dt <= x", 50),
        ("MWh", 0.5, FULL + "constraint permit: sum(store.discharge * dt) <= sum(x)", 50),
        ("MWh", 1.6, FULL + "profit floor: -900 EUR/MWh * max(x - store.level, 0 MWh)", 40),
        ("MWh", 1.6, FULL + "constraint floor: sum(positive(x - store.level)) <= 0 MWh", 40),
        ("MWh", 0.5, RAMPED + "constraint permit: unit.power * dt <= x", 50),
        ("MWh", 0.5, RAMPED + "profit excess: -900 EUR/MWh * max(unit.power * dt - x, 0 MWh)", 50),
        ("EUR", 60, UNIT.replace(" }", ", startup_cost = x }"), 40),
        ("EUR", 60, UNIT + "profit wear: -x * unit.start", 40),
        ("EUR", 60, UNIT + "profit crew: -x * unit.on", 40),
        ("EUR", 60, UNIT + "profit rent: -x", 40),
        ("EUR/MW", 60, UNIT + "profit capacity: -mean(positive(x), day) * peak(connection.export, day)", 40),
        ("EUR/MW", 60, UNIT + "profit fee: -x * unit.power", 40),
    ],
)
def test_a_series_is_resampled_by_what_it_feeds(unit, value, use, amount):
    text = f"{QUARTERS}series x {{ unit = {unit}, values = [{value}], step = 1 h }}\n{use}"
    assert earns(text, amount).model.warnings == ()


def test_an_open_use_asks_for_resample_only_where_the_step_differs():
    text = f"""{QUARTERS}
series x {{ unit = MWh, values = [2], step = 1 h }}
asset works: load {{ demand = x / 1 h }}"""
    assert [each.code for each in earns(text, -50).model.warnings] == ["open-resampling"]
    assert earns(text, -200, "series.x.resample=mean").model.warnings == ()
    assert earns(text, -200, "horizon.step=1 h").model.warnings == ()
