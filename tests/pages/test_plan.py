"""The page of a solve shows the numbers that a hand calculation gives."""

import numpy as np
import pytest

from bessbid.ir.settings.horizon import Horizon
from bessbid.numeric.timeline import Timeline
from bessbid.orders.book import Orders
from bessbid.output.words import amounts, quantity
from bessbid.pages.shared.orders import curve_of
from bessbid.pages.shared.spreads import quantiles
from bessbid.pages.shared.times import TimeAxis
from tests.pages.reading import Page
from tests.support import AUCTION, BATTERY, HORIZON, run

ENGINE = "asset engine: generator { capacity = 1 MW, marginal_cost = 0 EUR/MWh }\n"
ONE_HOUR = HORIZON.replace("4 h", "1 h")


@pytest.fixture
def solved(tmp_path):
    def page(text):
        (tmp_path / "spec.bid").write_text(text, encoding="utf-8")
        result = run("solve", tmp_path / "spec.bid", "--out", tmp_path / "out")
        assert result.exit_code == 0, result.stderr
        return Page.in_folder(tmp_path / "out")

    return page


def scenarios(paths):
    return f"uncertainty price: scenarios {{ values = {paths}, unit = EUR/MWh }}\n"


def day(date, step=1.0):
    return TimeAxis(Timeline.of(Horizon(day=date, zone="Europe/Berlin", step=step)))


def test_a_battery_s_day(solved):
    page = solved(BATTERY)
    assert page.figures["Expected profit"] == "100.00 EUR"
    assert page.by_period("Price: day_ahead", "price").tolist() == [10, 50, 20, 80]
    assert page.trace("Dispatch", "store")["y"] == [-1, 1, -1, 1]
    assert page.by_period("Dispatch", "cleared position").tolist() == [-1, 1, -1, 1]
    assert page.trace("Orders: day_ahead", "sell")["x"] == [1.5, 3.5]
    assert page.table("Order list: day_ahead")[0] == ["00:00 to 01:00", "buy", "any", "1"]
    assert page.table("Profit by part")[-1] == ["Total", "", "100.00"]
    assert "Profit distribution" not in page.charts


def test_a_level_is_drawn_from_its_start_and_at_the_ends_of_periods(solved):
    level = solved(BATTERY.replace("initial = 0 MWh", "initial = 25 %")).trace("Level", "store.level")
    assert (level["x"], level["y"]) == ([0, 1, 2, 3, 4], [0.25, 1, 0, 1, 0.25])


def test_every_axis_names_its_unit(solved):
    page = solved(BATTERY)
    titles = {name: chart["layout"]["yaxis"]["title"]["text"] for name, chart in page.charts.items()}
    assert [title.split(", ")[1] for title in titles.values()] == ["EUR/MWh", "MW", "MW", "MWh"]
    assert {c["layout"]["xaxis"]["title"]["text"] for c in page.charts.values()} == {
        "Local time, Europe/Berlin"
    }


def test_the_fan_and_the_tail_of_forty_scenarios(solved):
    page = solved(ONE_HOUR + scenarios([[price] for price in range(1, 41)]) + ENGINE + AUCTION)
    names = ("lowest", "5 %", "25 %", "mean", "25 to 75 %", "5 to 95 %", "all scenarios")
    assert [page.by_period("Price: day_ahead", name)[0] for name in names] == [1, 2, 10, 20.5, 30, 38, 40]
    marks = [page.trace("Profit distribution", name)["x"][0] for name in ("CVaR", "VaR", "mean")]
    assert marks == [1.5, 2, 20.5]
    shares = [sum(page.trace("Profit distribution", name)["y"]) for name in ("worst 5 %", "the rest")]
    assert shares == pytest.approx([5, 95])


def test_percentiles_follow_the_probabilities_and_skip_what_cannot_happen():
    values, probability = np.array([[30.0, 10, 999, 20, -999]]), np.array([0.1, 0.7, 0, 0.2, 0])
    assert quantiles(values, probability, [0, 0.7, 0.75, 0.95, 1])[:, 0].tolist() == [10, 10, 20, 30, 30]


def test_each_period_has_its_curve(solved):
    # The engine runs above its cost of 30, and limits lie halfway between the scenarios.
    page = solved(
        HORIZON.replace("4 h", "2 h")
        + scenarios([[10, 20], [40, 60], [80, 100]])
        + ENGINE.replace("= 0 EUR", "= 30 EUR")
        + "asset peaker: generator { capacity = 2 MW, marginal_cost = 70 EUR/MWh }\n"
        + "market day_ahead: auction { price = price, bid = curve }"
    )
    steps = page.charts["Curve by period: day_ahead"]["layout"]["sliders"][0]["steps"]
    curves = {step["label"]: (step["args"][0]["x"][1][1:-1], step["args"][0]["y"][1]) for step in steps}
    assert curves == {"00:00 to 01:00": ([25, 60], [0, 1, 3, 3]), "01:00 to 02:00": ([40, 80], [0, 1, 3, 3])}
    heat = page.charts["All curves: day_ahead"]["data"][0]
    for price, row in zip(heat["y"], heat["z"], strict=True):
        assert row == [(price >= 25) + 2 * (price >= 60), (price >= 40) + 2 * (price >= 80)]


def test_a_curve_with_both_sides_and_orders_at_any_price():
    is_sell, limit = np.array([True, False, True, False]), np.array([50, 20, -np.inf, np.inf])
    orders = Orders(None, np.zeros(4, int), is_sell, limit, np.array([4.0, 2, 1, 8]))
    prices, positions = curve_of(orders, 0, 30, 40)
    assert prices[1:-1].tolist() == [20, 50]
    assert positions.tolist() == [1 - 8 - 2, 1 - 8, 1 - 8 + 4, 1 - 8 + 4]


def test_a_box_shows_its_ends_and_the_worst_case(solved):
    page = solved(
        HORIZON.replace("4 h", "2 h")
        + "uncertainty price: box { lower = [10, 20], upper = [30, 80], unit = EUR/MWh }\n"
        + f"{ENGINE}{AUCTION}risk: budget {{ budget = 1 }}"
    )
    paths = [page.by_period("Price: day_ahead", name).tolist() for name in ("lower end", "box", "worst case")]
    assert paths == [[10, 20], [30, 80], [20, 20]]
    shown = [float(page.figures[name].split()[0]) for name in ("Nominal profit", "Worst-case profit")]
    assert shown == [20 + 50, 20 + 20]


def test_hindsight_is_said_on_top(solved):
    page = solved(BATTERY.replace(", known = ahead", ""))
    assert page.figures["Profit in hindsight"] == "100.00 EUR"
    assert page.body.index("The result is hindsight") < page.body.index('class="panels"')


def test_a_plan_with_no_orders_has_a_page(solved):
    page = solved(BATTERY.replace("[10, 50, 20, 80]", "[40, 30, 20, 10]"))
    assert page.figures["Orders in day_ahead"] == "0"
    assert list(page.charts) == ["Price: day_ahead", "Dispatch", "Level"]


def test_profits_that_differ_only_by_rounding_have_no_distribution(solved):
    large = ENGINE.replace("1 MW", "100000 MW")
    page = solved(ONE_HOUR + scenarios([[9000], [9000.000000000002]]) + large + AUCTION)
    assert "Profit distribution" not in page.charts


def test_the_hour_that_the_clock_repeats_has_two_labels():
    times = day("2024-10-27")
    assert times.instants[1:5] == ["01:00", "02:00 CEST", "02:00 CET", "03:00"]
    assert len(set(times.periods)) == 25
    axis = times.layout("")["xaxis"]
    assert list(zip(axis["tickvals"], axis["ticktext"], strict=True))[:2] == [(0, "00:00"), (4, "03:00")]


def test_the_hour_that_the_clock_skips_leaves_no_hole():
    times = day("2024-03-31", 0.25)
    assert len(times.periods) == 92
    assert times.periods[7] == "01:45 to 03:00"
    assert "the clock changes" in times.describe()


def test_a_horizon_of_several_days_has_dates_on_few_ticks(solved):
    prices = "series price { value = 10, unit = EUR/MWh, known = ahead }\n"
    page = solved(HORIZON.replace("4 h", "40 d") + prices + ENGINE + AUCTION)
    ticks = page.charts["Dispatch"]["layout"]["xaxis"]["ticktext"]
    assert ticks[0] == "12 Jun 00:00"
    assert len(ticks) <= 10
    assert "the first 500 of 960 orders" in page.body


def test_numbers_keep_their_digits_and_lose_their_noise():
    assert amounts([1234.567, -1e-9, None]) == ["1,234.57", "0.00", "n/a"]
    assert amounts([3.55321, 0]) == ["3.5532", "0.0000"]
    assert [quantity(v, 1) for v in (1200.0, 0.00123, 1e-9, 0)] == ["1,200", "0.00123", "0", "0"]
