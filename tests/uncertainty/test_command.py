import json

import numpy as np
import pandas as pd
import pytest

import bessbid
from tests.support import run
from tests.uncertainty.making import BUDGET, ZONE, inputs_of, noisy, stamped

MARKET = """asset store: battery { power = 1 MW, energy = 2 MWh, initial = 1 MWh }
market day_ahead: auction { price = price }
series price { file = "observed.csv", column = "price", unit = EUR/MWh }
"""
FARM = "asset farm: renewable { available = wind }\n"


def scenarios(folder, blocks, price, day="2024-06-12", *flags):
    pd.DataFrame({"price": price, "wind": 10 * price}).to_csv(folder / "observed.csv", index_label="time")
    (folder / "spec.bid").write_text(f'horizon {{ day = {day}, zone = "{ZONE}" }}\n{blocks}')
    return run("scenarios", folder / "spec.bid", "--out", folder / "out", *flags)


def summary_in(folder):
    return json.loads((folder / "out" / "summary.json").read_text())


@pytest.mark.parametrize("model", ["history { history = 9 d }", "distribution { mean = 500, std = 10 }"])
@pytest.mark.parametrize("day", ["2024-10-20", "2024-10-27"])
def test_the_set_reads_back_with_its_probabilities(tmp_path, model, day):
    blocks = f"""{FARM}series wind {{ file = "observed.csv", column = "wind", unit = kW }}
        uncertainty price: history {{ history = 9 d }}
        uncertainty wind: {model}
        scenarios {{ keep = 4 }}\n"""
    result = scenarios(tmp_path, MARKET + blocks, noisy(first="2024-10-01", last="2024-10-29"), day)
    assert result.exit_code == 0 and summary_in(tmp_path)["reduction"]["kept"] == 4
    made = inputs_of(blocks + MARKET.splitlines()[-1], f"day = {day}", tmp_path)
    again = "".join(
        f'uncertainty {name}: scenarios {{ file = "out/scenarios.csv", column = "{name} [{unit}]" }}\n'
        for name, unit in (("price", "EUR/MWh"), ("wind", "MW"))
    )
    read = inputs_of(FARM + again, f"day = {day}", tmp_path)
    assert read.scenarios == made.scenarios and len(set(made.probability)) > 1
    np.testing.assert_allclose(read.probability, made.probability, rtol=1e-12)
    for name in ("price", "wind"):
        np.testing.assert_allclose(read.values[name], made.values[name], rtol=1e-12)


def test_the_set_replaces_the_model_in_a_solve(tmp_path):
    scenarios(tmp_path, MARKET + "uncertainty price: arx {}\nscenarios { keep = 5 }", noisy())
    changes = ["uncertainty.price.kind=scenarios", "uncertainty.price.file=out/scenarios.csv"]
    first, second = (bessbid.solve(tmp_path / "spec.bid", overrides).objective for overrides in ([], changes))
    assert first > 0 and second == pytest.approx(first)


def test_scores_against_the_outcome(tmp_path):
    result = scenarios(
        tmp_path, MARKET + "uncertainty price: history { history = 2 d }", stamped(first="2024-06-01")
    )
    scores = summary_in(tmp_path)["quantities"]["price"]["scores"]
    # The scenarios are 100 and 200 below the outcome.
    assert (scores["mae"], scores["crps"], scores["coverage"]["90"]) == (150, 125, 0)
    assert scores["mape"] == pytest.approx(np.mean(150 / (1200 + np.arange(24))))
    assert "MAE 150" in result.stdout


def test_tomorrow_has_no_scores_but_has_the_tests_of_the_fit(tmp_path):
    blocks = MARKET + "uncertainty price: sarima { history = 7 d, seasonal_order = [0, 0, 0] }"
    result = scenarios(tmp_path, blocks, noisy(first="2024-06-01", last="2024-06-12"))
    price = summary_in(tmp_path)["quantities"]["price"]
    assert price["scores"] is None and 0 <= price["fit"]["tests"]["ljung_box"]["p_value"] <= 1
    assert "ljung_box" in result.stdout


def test_a_box_is_written_with_its_ends(tmp_path):
    blocks = MARKET + "uncertainty price: box { lower = 1000, upper = 1205 }" + BUDGET
    result = scenarios(tmp_path, blocks, stamped(first="2024-06-11"), "2024-06-12", "--json")
    assert json.loads(result.stdout)["quantities"]["price"]["scores"]["coverage"] == {"box": 0.25}
    assert list(pd.read_csv(tmp_path / "out" / "boxes.csv").iloc[0, 2:]) == [1000, 1102.5, 1205]
    assert not (tmp_path / "out" / "scenarios.csv").exists()


def test_a_spec_with_no_uncertainty_is_refused(tmp_path):
    result = scenarios(tmp_path, MARKET, stamped(first="2024-06-11"))
    assert result.exit_code == 1 and "error[missing]" in result.stderr
