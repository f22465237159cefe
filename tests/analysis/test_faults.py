"""Each fault has its code, and is marked at the smallest text that is wrong."""

import pytest

from tests.support import AUCTION, BATTERY, HORIZON, codes, faults, plan

SCENARIOS = BATTERY.replace(
    "series price { values = [10, 50, 20, 80], unit = EUR/MWh, known = ahead }",
    "uncertainty price: scenarios { values = [[10, 50, 20, 80], [30, 20, 60, 10]], unit = EUR/MWh }",
)
BOX = BATTERY.replace(
    "series price { values = [10, 50, 20, 80], unit = EUR/MWh, known = ahead }",
    "uncertainty price: box { nominal = [10, 50, 20, 80], deviation = 5, unit = EUR/MWh }",
)


def errors(text, *overrides):
    return [(str(f.code), f.span.text) for f in faults(text, *overrides) if f.severity == "error"]


@pytest.mark.parametrize(
    ("line", "code", "marked"),
    [
        ("constraint c: store.levle >= 0 MWh", "unknown-name", "store.levle"),
        ("constraint c: stor.level >= 0 MWh", "unknown-name", "stor.level"),
        ("constraint c: summ(store.level) >= 0 MWh", "unknown-name", "summ(store.level)"),
        ("constraint c: store.level >= 1 MW", "unit-mismatch", "1 MW"),
        ("constraint c: store.level >= 1", "unit-mismatch", "1"),
        ("constraint c: store.level >= 1 MWH", "unknown-unit", "1 MWH"),
        ("profit p: 1 USD", "mixed-currency", "1 USD"),
        ("profit p: price * store.charge", "unit-mismatch", "price * store.charge"),
        ("constraint c: 2 * (store.charge * store.level) <= 0", "nonlinear", "store.charge * store.level"),
        ("constraint c: 1 MW / store.charge <= 1", "nonlinear", "store.charge"),
        ("constraint c: store.level > 0 MWh", "nonlinear", "store.level > 0 MWh"),
        ("constraint c: store.level >= 0 MWh where store.charge > 0 MW", "nonlinear", "store.charge > 0 MW"),
        ("variable x: MW in [0 MW, store.charge]", "nonlinear", "store.charge"),
        ("constraint c: 1 MW + max(store.charge, 0 MW) >= 1 MW", "curvature", "max(store.charge, 0 MW)"),
        ("constraint c: abs(store.output) == 1 MW", "curvature", "abs(store.output)"),
        ("constraint c: 1 MW - 2 * abs(store.output) <= 0 MW", "curvature", "abs(store.output)"),
        ("profit p: -price * abs(store.output) * dt", "curvature", "abs(store.output)"),
        ("constraint c: cvar(profit, 90 %) <= 5 EUR", "curvature", "cvar(profit, 90 %)"),
        ("profit p: 5 EUR + price * store.charge * dt", "dimension", "5 EUR"),
        ("constraint c: prev(store.level, store.level) >= 0", "dimension", "store.level"),
        ("constraint c: store.level >= 0 MWh if hour > 2", "dimension", "hour > 2"),
        ("risk: custom { maximize = profit }", "dimension", "profit"),
        ("constraint c: prev(store.level) >= 0", "arguments", "prev(store.level)"),
        ("constraint c: store.level + 1 MWh", "arguments", "store.level + 1 MWh"),
        ("let x = (hour > 2) * 1 MW", "arguments", "hour > 2"),
        ("let x = 1 / (2 - 2)", "bad-value", "1 / (2 - 2)"),
        ("risk: cvar { confidence = 95 }", "bad-value", "95"),
        ("let a = a + 1", "cycle", "a"),
        ("profit p: 0.1 * profit", "cycle", "0.1 * profit"),
        ("let hour = 3", "duplicate", "hour"),
        ("let store = 3", "duplicate", "asset store"),
        ("solvr { gap = 1 % }", "unknown-block", "solvr"),
        ("solver { gapp = 1 % }", "unknown-key", "gapp"),
        ("asset other: batery { }", "unknown-kind", "batery"),
        ("asset other: generator { }", "missing", "asset other"),
        ("asset other: generator { capacity = -1 MW }", "requirement", "-1 MW"),
        ("asset b: battery { power = 1 MW, energy = 1 MWh, initial = 2 MWh }", "requirement", "2 MWh"),
        ("asset b: battery { power = 1 MW, energy = 1 MWh, initial = 0.5 }", "unit-mismatch", "0.5"),
        ("market rest: balancing { }", "requirement", "market rest"),
        ("risk: budget { budget = 1 }", "no-meaning", "risk"),
    ],
)
def test_one_fault(line, code, marked):
    assert errors(SCENARIOS + line) == [(code, marked)]
    assert all(fault.remedy for fault in faults(SCENARIOS + line))


def test_all_independent_faults_come_in_one_run_and_their_echoes_do_not():
    text = f"""{HORIZON}series price {{ values = [1, 2, 3, 4], unit = EUR/MWh, colum = "x" }}
        let broken = 1 MW + 1 MWh
        asset store: battery {{ power = broken, energy = 2 MW, initial = 50 % }}
        constraint a: store.level <= broken * nothing + nobody
        {AUCTION}"""
    assert errors(text) == [
        ("unknown-key", "colum"),
        ("unit-mismatch", "1 MWh"),
        ("unit-mismatch", "2 MW"),
        ("unknown-name", "nothing"),
        ("unknown-name", "nobody"),
    ]


def test_a_misspelt_required_key_is_one_fault_with_the_near_name():
    (fault,) = faults(BATTERY.replace("power", "powr"))
    assert (fault.code, fault.remedy) == ("unknown-key", "Did you mean `power`?")


def test_a_diagnostic_shows_its_place_and_marks_its_line():
    (fault,) = faults(BATTERY.replace("power = 1 MW", "power = 1 MWh"))
    assert str(fault).splitlines()[:3] == [
        "<text>.bid:3:32: error[unit-mismatch]: This is in MWh, but MW is due.",
        "  3 | asset store: battery { power = 1 MWh, energy = 1 MWh, initial = 0 MWh }",
        "    |                                ^^^^^",
    ]


def test_cost_blocks_that_fall_are_marked_at_the_users_table():
    table = "[[1 MW, 50 EUR/MWh], [2 MW, 20 EUR/MWh]]"
    unit = "asset unit: thermal { capacity = 2 MW }"
    assert errors(BATTERY + unit, f"asset.unit.cost_blocks={table}") == [("curvature", table)]


def test_a_component_that_no_asset_uses_is_still_checked():
    component = "component c {\n param size: MW\n variable x: MW in [0, size]\n output = x * dt }"
    assert errors(BATTERY + component) == [("unit-mismatch", "x * dt")]


@pytest.mark.parametrize("name", ["output", "profit"])
@pytest.mark.parametrize("own", ["variable {}: MW in [1 MW, 1 MW]", "let {} = 1 MW", "param {}: MW = 1 MW"])
def test_a_component_cannot_shadow_its_output_or_its_profit(name, own):
    component = f"component c {{ {own.format(name)}, output = -1 MW }}\nasset one: c {{ }}"
    assert [code for code, _ in errors(BATTERY + component)] == ["duplicate"]


def test_an_optional_parameter_must_be_guarded():
    component = "component c {\n param size: MW?\n output = size }\nasset one: c { }"
    assert errors(BATTERY + component) == [("unknown-name", "size")]


@pytest.mark.parametrize(
    ("line", "remedy"),
    [
        ("risk: cvar { }", "risk: budget"),
        ("", "risk: budget"),
        (
            "risk: budget { budget = 1 }\nconstraint c: store.charge <= 0 MW where price > 30 EUR/MWh",
            "scenarios",
        ),
        ("risk: budget { budget = 1 }\nprofit p: mean(price) * store.charge * dt", "period by period"),
    ],
)
def test_what_has_no_meaning_over_a_box_says_what_to_use(line, remedy):
    (fault,) = [fault for fault in faults(BOX + line) if fault.severity == "error"]
    assert fault.code == "no-meaning"
    assert remedy in fault.remedy


def test_a_curve_over_a_box_points_to_the_ladder():
    found = faults(BOX + "risk: budget { budget = 1 }", "market.day_ahead.bid=curve")
    assert [(fault.code, "ladder" in fault.remedy) for fault in found] == [("no-meaning", True)]


def test_firm_needs_every_component_to_state_its_conditions():
    text = SCENARIOS + "component c {\n output = 1 MW }\nasset one: c { }"
    assert errors(text, "market.day_ahead.bid=curve", "market.day_ahead.firm=true") == [
        ("no-meaning", "true")
    ]


@pytest.mark.parametrize(("variable", "warns"), [("level", True), ("emptiest", False)])
def test_a_rule_on_the_level_is_not_firm(variable, warns):
    text = SCENARIOS + f"constraint c: store.{variable} >= 0.1 MWh"
    assert (
        "rule-not-firm" in codes(text, "market.day_ahead.bid=curve", "market.day_ahead.firm=true")
    ) == warns


def test_advice_warns_and_does_not_refuse():
    (fault,) = faults(BATTERY, "asset.store.charge_efficiency=0.95 %")
    assert (fault.code, fault.severity, fault.span.text) == ("advice", "warning", "0.95 %")


@pytest.mark.parametrize("start", ["2024-03-31T02:30:00", "2024-10-27T02:00:00"])
def test_a_start_that_the_clock_skips_or_repeats_is_refused(start):
    assert codes(BATTERY, f"horizon.start={start}", data=True) == ["clock-change"]


def test_data_that_breaks_a_parameters_range_names_the_period():
    (fault,) = faults(BATTERY + "asset pv: renewable { available = [1, 1, -1, 1] * 1 MW }", data=True)
    assert fault.code == "requirement"
    assert "2024-06-12T02:00+02:00" in fault.message


def test_a_division_by_data_that_is_zero_names_the_period():
    (fault,) = faults(BATTERY + "constraint c: store.charge / (hour - 1) <= 5 MW", data=True)
    assert fault.code == "bad-value"
    assert "2024-06-12T01:00+02:00" in fault.message


def test_numbers_without_a_unit_are_not_taken_for_base_units():
    assert codes(BATTERY.replace(", unit = EUR/MWh", ""), data=True) == ["no-unit"]


def test_a_bare_number_beside_one_with_a_unit_is_refused():
    assert errors(BATTERY + "series d { values = [5 kW, 3, 5 kW, 5 kW] }") == [("unit-mismatch", "3")]


@pytest.mark.parametrize(
    ("extra", "overrides", "responding"),
    [
        ("", (), set()),
        ("constraint c: cvar(profit, 50 %) >= -100 EUR", ("asset.store.wear_cost=1 EUR/MWh",), set()),
        ("market rest: balancing { premium = 10 % }", (), {"store", "rest"}),
        ("", ("market.day_ahead.bid=curve",), {"store", "day_ahead"}),
        ("asset engine: generator { capacity = 1 MW, marginal_cost = price / 2 }", (), {"store", "engine"}),
        ("variable r: MW in [0, 1 MW] first_stage\nprofit p: price * r * dt", (), set()),
        ("variable r: MW in [0, 1 MW]\nprofit p: price * r * dt", (), {"r"}),
    ],
)
def test_a_decision_has_scenarios_only_if_it_can_respond_to_them(extra, overrides, responding):
    decisions = plan(SCENARIOS + extra, *overrides).decisions
    assert {name.partition(".")[0] for name, values in decisions.items() if values.shape[1] > 1} == responding
