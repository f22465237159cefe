"""What a plan and an evaluation may see, and what they say of it. Expected values are worked out by hand."""

import pandas as pd
import pytest

import bessbid
from tests.support import codes, solve

# The imbalance price averages 50 in both hours. Who saw it would earn 80 a day with the battery.
NOISE = """\
horizon { start = 2024-06-12T00:00:00, length = 2 h, zone = "Europe/Berlin" }
uncertainty late: scenarios { unit = EUR/MWh, values = [[10, 90], [90, 10], [10, 90], [90, 10]] }
asset store: battery { power = 1 MW, energy = 2 MWh, initial = 50 % }
market spot: auction { price = 50 EUR/MWh, max_buy = 0 MW, max_sell = 0 MW }
market imbalance: balancing { price = late }
"""
RESERVE = """\
variable reserve: MW in [0 MW, 1 MW] first_stage
constraint room: abs(store.output) + reserve <= 1 MW
profit capacity: 10 EUR/MW/h * reserve * dt
"""
SPOT = "uncertainty price: scenarios { unit = EUR/MWh, values = [[40, 40], [40, 40], [60, 60], [61, 61]] }\n"
SPOT += "market spot { price = price }\n"
WIND = "uncertainty wind: scenarios { unit = MW, values = [[2, 1], [1, 2], [3, 1], [1, 3]] }\n"
WIND += "asset farm: renewable { available = wind, curtailable = false }\n"
NO_ORDERS = pd.DataFrame(columns=["start", "side", "price", "quantity"])


def spec(tmp_path, *layers):
    (tmp_path / "base.bid").write_text(NOISE)
    return bessbid.loads("".join(['include "base.bid"\n', *layers]), folder=tmp_path)


def of_foresight(result):
    return [each.message for each in result.warnings if each.code == "foresight"]


@pytest.mark.parametrize(
    "more",
    [
        "",
        SPOT,
        SPOT.replace("= price }", "= price, bid = curve }"),
        SPOT + "risk: cvar { confidence = 50 %, weight = 0.5 }\n",
        SPOT + "scenarios { join = product }\n",
    ],
)
def test_a_certain_payment_is_not_given_up_for_noise(tmp_path, more):
    solution = bessbid.solve(spec(tmp_path, RESERVE, more))
    assert solution.objective == pytest.approx(20)
    assert not of_foresight(solution)


def test_noise_that_is_independent_of_the_wind_is_not_traded_either(tmp_path):
    # The wind is sold as imbalance: 3.5 MWh at 50 on average.
    solution = bessbid.solve(spec(tmp_path, RESERVE, WIND, "scenarios { join = product }\n"))
    assert solution.objective == pytest.approx(175 + 20)


def test_a_price_tied_to_the_wind_is_told_of(tmp_path):
    (message,) = of_foresight(bessbid.solve(spec(tmp_path, WIND)))
    assert "upper bound" in message and "`late`" in message


@pytest.mark.parametrize(
    "tie",
    [
        "market imbalance { price = 110 EUR/MWh - wind * 30 EUR/MWh/MW }",
        "market imbalance { price = 0 EUR/MWh }\nmarket spot { price = wind * 30 EUR/MWh/MW, bid = curve }",
    ],
)
def test_so_is_a_price_that_is_a_formula_of_the_wind(tmp_path, tie):
    assert (
        "upper bound"
        in of_foresight(bessbid.solve(spec(tmp_path, WIND.replace("[1, 2], [3", "[2, 3], [3"), tie)))[0]
    )


def test_what_the_auction_tells_of_the_imbalance_price_is_still_used():
    # Imbalances cost the auction's price give or take 1, so the battery earns 60 whichever hour is dear.
    paths = [[20, 80], [20, 80], [80, 20], [80, 20]]
    late = [[price + slip for price in path] for path, slip in zip(paths, (1, -1, 1, -1), strict=True)]
    text = NOISE + f"uncertainty price: scenarios {{ unit = EUR/MWh, values = {paths} }}\n"
    assert solve(
        text, "market.spot.price=price", f"uncertainty.late.values={late}"
    ).objective == pytest.approx(60)


def test_evaluate_keeps_the_second_stage_and_says_what_it_sees():
    result = bessbid.evaluate(bessbid.loads(NOISE), NO_ORDERS)
    assert result.expected_profit == pytest.approx(80) and result.summary["foresight"]
    assert "80.00 with that sight, and 0.00 without" in of_foresight(result)[0]


def test_evaluate_is_quiet_where_nothing_can_respond(tmp_path):
    assert not of_foresight(bessbid.evaluate(spec(tmp_path, WIND, "asset store: none {}\n"), NO_ORDERS))


HEDGE = "variable hedge: MW in [-1 MW, 1 MW] once MARK\nprofit forward: (50 EUR/MWh - late) * hedge * dt\n"
OWN = """\
component forward {
  param price: money/MWh
  variable volume: MW in [-1 MW, 1 MW] MARK
  output = 0 MW
  revenue = (50 EUR/MWh - price) * volume * dt
}
asset deal: forward { price = late }
"""


@pytest.mark.parametrize("text", [HEDGE, OWN])
@pytest.mark.parametrize(
    ("mark", "expected"), [("", ["no-stage"]), ("first_stage", []), ("second_stage", [])]
)
def test_a_bet_with_no_stage_is_doubted(text, mark, expected):
    assert codes(NOISE + text.replace("MARK", mark)) == expected


def test_a_variable_has_one_stage():
    assert codes(NOISE + HEDGE.replace("MARK", "first_stage second_stage")) == ["no-meaning"]
