"""The decisions that are made with the orders, in `evaluate` and `dispatch`."""

import pandas as pd
import pytest

import bessbid
from tests.support import AUCTION, BATTERY, HORIZON

# An hour of reserve earns 30, and an hour of trading 25 at best. Without reserve, the battery earns 100.
RESERVE = f"""{BATTERY}\
variable reserve: MW in [0 MW, 1 MW] first_stage
constraint headroom: abs(store.output) + reserve <= 1 MW
profit capacity: 30 EUR/MW/h * reserve * dt
"""


def codes(result):
    return [str(warning.code) for warning in result.warnings]


@pytest.mark.parametrize(("reserve", "profit"), [([0, 0, 0, 0], 100), ([1, 1, 1, 1], 120)])
def test_a_plant_that_schedules_itself_keeps_to_the_decisions_given(reserve, profit):
    result = bessbid.dispatch(bessbid.loads(RESERVE), first_stage={"reserve": reserve})
    assert result.results["profit"].tolist() == pytest.approx([profit, profit]) and not codes(result)


def test_a_dispatch_warns_of_decisions_that_are_left_free():
    result = bessbid.dispatch(bessbid.loads(RESERVE))
    # It buys at 10, holds reserve for two hours, and sells at 80.
    assert result.profit == pytest.approx(70 + 60) and codes(result) == ["decided-in-hindsight"]


@pytest.mark.parametrize("study", [bessbid.evaluate, bessbid.dispatch])
def test_a_summary_of_other_orders_is_not_taken_in_silence(tmp_path, study):
    spec = bessbid.loads(RESERVE)
    solution = bessbid.solve(spec)
    solution.write(tmp_path)
    solution.bids.assign(quantity=0.5).to_csv(tmp_path / "older.csv", index=False)
    assert not codes(study(spec, tmp_path / "bids.csv"))
    older = study(spec, tmp_path / "older.csv")
    assert codes(older) == ["first-stage-unknown"] and not older.summary.get("in_sample")
    assert not codes(study(spec, tmp_path / "older.csv", first_stage=tmp_path / "summary.json"))


def test_a_dispatch_warns_of_a_file_without_orders():
    nothing = pd.DataFrame(columns=["start", "side", "price", "quantity"])
    assert codes(bessbid.dispatch(bessbid.loads(BATTERY), nothing)) == ["no-orders"]


def test_the_firm_curves_of_a_battery_have_a_report(tmp_path):
    text = f"""{HORIZON}\
uncertainty price: scenarios {{ values = [[10, 50, 20, 80], [10, 50, 20, 90]], unit = EUR/MWh }}
asset store: battery {{ power = 1 MW, energy = 1 MWh, initial = 0 MWh }}
{AUCTION}"""
    spec = bessbid.loads(text, ["market.day_ahead.bid=curve", "market.day_ahead.firm=true"])
    result = bessbid.evaluate(spec, bessbid.solve(spec))
    result.write(tmp_path)
    assert result.expected_profit == pytest.approx(105)
    assert "store.level" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_decisions_that_the_assets_cannot_keep_are_not_settled():
    spec = bessbid.loads(RESERVE + "constraint backed: store.level >= reserve * 2 h")
    nothing = pd.DataFrame(columns=["start", "side", "price", "quantity"])
    with pytest.raises(bessbid.SolveError) as raised:
        bessbid.dispatch(spec, nothing, first_stage={"reserve": [1, 0, 0, 0]})
    assert raised.value.diagnostics[0].code == "cannot-settle"
