"""Nothing that came out after the gate may reach a scenario."""

import numpy as np
import pandas as pd
import pytest

from bessbid.data.sources import Sources
from bessbid.ir.diagnostics import SpecError
from bessbid.numeric.timeline import Timeline
from bessbid.uncertainty.assemble import outcome
from tests.uncertainty.making import (
    BUDGET,
    FLAT_PRICE,
    PRICE,
    TWO_HOURS,
    WIND,
    ZONE,
    codes,
    fault_of,
    inputs_of,
    model_of,
    noisy,
    stamped,
)

SMALL_SARIMA = "history = 7 d, order = [1, 0, 0], seasonal_order = [0, 0, 0]"
MODELS = [
    "history { history = 7 d }",
    "arx {}",
    "arx { exogenous = [other, plan] }",
    f"sarima {{ {SMALL_SARIMA}, exogenous = [other, plan] }}",
    "forecast { forecast = plan }",
    "forecast { forecast = plan, errors = hourly }",
    "ladder { model = arx, exogenous = [other] }",
]


def changed_from(values, time):
    return values.mask(values.index >= pd.Timestamp(time, tz=ZONE), 7777.0)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("horizon", ["day = 2024-06-12", "start = 2024-06-12T00:00:00, length = 48 h"])
@pytest.mark.parametrize(("name", "unknown_from"), [("price", "2024-06-12"), ("wind", "2024-06-11 12:00")])
def test_data_after_the_gate_changes_nothing(model, horizon, name, unknown_from):
    blocks = f"""{PRICE if name == "price" else FLAT_PRICE + WIND}
        series other {{ unit = MW, known = live, delay = 2 h }}
        series plan {{ unit = {"EUR/MWh" if name == "price" else "MW"}, known = ahead }}
        uncertainty {name}: {model}"""
    data = {name: noisy(1), "other": noisy(2), "plan": noisy(3)}
    later = {
        name: changed_from(data[name], unknown_from),
        "other": changed_from(data["other"], "2024-06-11 10:00"),
    }
    earlier = {name: changed_from(data[name], "2024-06-10 23:00")}
    made, same, different = (inputs_of(blocks, horizon, **data | change) for change in ({}, later, earlier))
    np.testing.assert_array_equal(made.values[name], same.values[name])
    assert made.fits == same.fits and made.hindsight == ()
    assert not np.array_equal(made.values[name], different.values[name])


@pytest.mark.parametrize(
    ("keys", "gate", "last"),
    [
        ("", "12 h", "2024-06-11"),
        ("", "0 h", "2024-06-11"),
        ("", "36 h", "2024-06-10"),
        (", known = live", "12 h", "2024-06-10"),
        (", known = live", "0 h", "2024-06-11"),
        (", known = live, delay = 13 h", "12 h", "2024-06-09"),
        (", delay = 13 h", "12 h", "2024-06-09"),
    ],
)
def test_the_last_day_that_is_known(keys, gate, last):
    blocks = f"series price {{ unit = EUR/MWh{keys} }}\nuncertainty price: history {{ history = 1 d }}"
    made = inputs_of(blocks, f"day = 2024-06-12, gate = {gate}", price=stamped())
    assert made.values["price"][0, 0] == 100 * int(last[-2:])


@pytest.mark.parametrize("gate", [None, pd.Timestamp("2024-06-12 02:00", tz=ZONE)])
def test_an_auction_within_the_day_does_not_know_its_own_price(gate):
    blocks = PRICE + "uncertainty price: history { history = 1 d }"
    made = inputs_of(blocks, "start = 2024-06-12T14:00:00, length = 2 h", gate=gate, price=stamped())
    assert made.values["price"].tolist() == [[1114], [1115]]


def test_planning_again_during_the_day_knows_its_prices_and_the_wind_so_far():
    blocks = (
        PRICE
        + WIND
        + "uncertainty price: history { history = 1 d }\nuncertainty wind: history { history = 1 d }"
    )
    made = inputs_of(blocks, gate=pd.Timestamp("2024-06-12 02:00", tz=ZONE), price=stamped(), wind=stamped())
    np.testing.assert_array_equal(made.values["price"][:, 0], 1200 + np.arange(24))
    assert list(made.values["wind"][:4, 0]) == [1200, 1201, 1102, 1103]


def test_filling_a_gap_does_not_reach_past_the_gate(tmp_path):
    price = stamped(first="2024-06-09").drop("2024-06-11 23:00+02:00")
    blocks = """series price { file = "price.csv", unit = EUR/MWh, fill = linear }
        uncertainty price: history { history = 2 d, skip_gaps = true }"""
    made = []
    for values in (price, changed_from(price, "2024-06-12")):
        values.to_csv(tmp_path / "price.csv", index_label="time", header=["price"])
        made.append(inputs_of(blocks, folder=tmp_path).values["price"])
    np.testing.assert_array_equal(*made)


@pytest.mark.parametrize(
    ("blocks", "given", "expected"),
    [
        (PRICE + WIND, ["price", "wind"], ("price", "wind")),
        (FLAT_PRICE + WIND.replace("MW }", "MW, known = ahead }"), ["wind"], ()),
        ("series price { unit = EUR/MWh, values = [1, 2] }", [], ("price",)),
        (FLAT_PRICE + WIND.replace("MW }", "MW, values = [1, 2] }"), [], ()),
        (
            "series other { unit = EUR/MWh }\n"
            "uncertainty price: box { nominal = other, deviation = 1 EUR/MWh }" + BUDGET,
            ["other"],
            ("other",),
        ),
    ],
)
def test_hindsight(blocks, given, expected):
    assert inputs_of(blocks, TWO_HOURS, **dict.fromkeys(given, stamped())).hindsight == expected


def test_a_series_that_is_not_declared_ahead_is_lagged_with_a_warning():
    blocks = PRICE + "series other { unit = MW }\nuncertainty price: arx { exogenous = [other] }"
    made = inputs_of(blocks, price=noisy(), other=noisy(1))
    assert made.fits["price"]["exogenous_lag_days"] == {"other": 2}
    assert codes(made.warnings) == ["not-known"]


def test_a_forecast_must_be_declared_ahead():
    blocks = PRICE + "series plan { unit = EUR/MWh }\nuncertainty price: forecast { forecast = plan }"
    assert "known = ahead" in fault_of("not-known", blocks, price=noisy(), plan=noisy()).remedy


def test_an_uncertain_series_cannot_be_known_ahead():
    fault_of(
        "not-known",
        "series price { unit = EUR/MWh, known = ahead }\nuncertainty price: arx {}",
        price=noisy(),
    )


def test_the_faults_of_independent_blocks_come_together():
    blocks = PRICE + WIND + "uncertainty price: history {}\n"
    blocks += "uncertainty wind: scenarios { values = [[1, 2], [3, 4]], probabilities = [0.5, 0.1] }"
    with pytest.raises(SpecError) as raised:
        inputs_of(blocks, TWO_HOURS, price=stamped(first="2024-06-10"))
    assert codes(raised.value.diagnostics) == ["short-history", "probabilities"]


def test_the_outcome_is_the_series_of_the_same_name():
    model = model_of(PRICE + "uncertainty price: arx {}", TWO_HOURS)
    real = outcome(model, Sources({"price": stamped()}), Timeline.of(model.horizon))
    assert real.values["price"].tolist() == [[1200], [1201]] and real.shape == (2, 1)


def test_there_is_no_outcome_without_a_series():
    model = model_of("uncertainty price: scenarios { unit = EUR/MWh, values = [[1, 2]] }", TWO_HOURS)
    with pytest.raises(SpecError, match="no-series"):
        outcome(model, Sources(), Timeline.of(model.horizon))


def test_a_delay_is_never_ignored():
    fault_of("bad-value", "series price { unit = EUR/MWh, known = day_ahead, delay = 1 d }")


@pytest.mark.parametrize(
    ("when", "at_gate", "in_outcome"), [("06-01", 0, 0), ("06-10", 1, 0), ("06-12", 0, 1), ("06-13", 0, 0)]
)
def test_a_marker_warns_only_the_run_that_uses_it(when, at_gate, in_outcome):
    price = stamped(first="2024-06-01")
    price[f"2024-{when} 05:00"] = -999
    blocks = PRICE + "uncertainty price: history { history = 3 d }"
    assert codes(inputs_of(blocks, price=price).warnings) == ["data-marker"] * at_gate
    model = model_of(blocks)
    real = outcome(model, Sources({"price": price}), Timeline.of(model.horizon))
    assert codes(real.warnings) == ["data-marker"] * in_outcome


@pytest.mark.parametrize(
    "head", ["series price {", "uncertainty price: scenarios {"], ids=["series", "scenarios"]
)
def test_a_marker_in_the_delivery_periods(tmp_path, head):
    (tmp_path / "a.csv").write_text("period,x\n1,40\n2,9999\n")
    made = inputs_of(head + 'file = "a.csv", unit = EUR/MWh }', TWO_HOURS, tmp_path)
    assert codes(made.warnings) == ["data-marker"]
