import numpy as np
import pytest

from bessbid.data.sources import Sources
from bessbid.uncertainty.assemble import assemble
from tests.uncertainty.making import (
    BUDGET,
    PRICE,
    TWO_HOURS,
    WIND,
    fault_of,
    inputs_of,
    model_of,
    noisy,
    series,
    stamped,
)

FILE = 'file = "days.csv"'


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "days.csv").write_text("period,a,b,2024-05-01,c\n1,10,14,-60,12\n2,30,20,-40,22\n")
    return tmp_path


def box(keys):
    return f"uncertainty price: box {{ unit = EUR/MWh, {keys} }}{BUDGET}"


def paths_of(made):
    ends = made.boxes["price"]
    return np.hstack([ends.lower, made.values["price"], ends.upper])


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ("lower = 10, upper = 30", [[10, 20, 30]] * 2),
        ("lower = 10, upper = 30, nominal = 12", [[10, 12, 30]] * 2),
        ("nominal = period * 10 EUR/MWh, deviation = 3", [[7, 10, 13], [17, 20, 23]]),
        ("nominal = 2, deviation = 3, minimum = 0", [[0, 2, 5]] * 2),
        (FILE, [[-60, -23, 14], [-40, -5, 30]]),
        (f"{FILE}, outliers = 1", [[10, 12, 14], [20, 25, 30]]),
        (f'{FILE}, exclude = [2024-05-01, "a"]', [[12, 13, 14], [20, 21, 22]]),
        (f'{FILE}, exclude = ["2024-05-01", c], width = 2', [[8, 12, 16], [15, 25, 35]]),
        # The mean is 2 and the variance 0.8 x 4 + 0.2 x 64 = 16.
        ("model = scenarios, values = [[0, 0], [10, 10]], probabilities = [0.8, 0.2]", [[-2, 2, 6]] * 2),
    ],
)
def test_the_ends_and_the_nominal_path(keys, expected, folder):
    made = inputs_of(box(keys), TWO_HOURS, folder)
    np.testing.assert_allclose(paths_of(made), expected)
    assert made.shape == (2, 1)


def test_paths_from_python_stand_in_for_the_file():
    model = model_of(box('file = "absent.csv"'), TWO_HOURS)
    sources = Sources({"price": np.array([[1.0, 5.0], [8.0, 2.0]])})
    sources.check_given(model.series, model.uncertainties)
    assert paths_of(assemble(model, sources)).tolist() == [[1, 3, 5], [2, 5, 8]]


def test_a_box_from_a_distribution():
    made = inputs_of(box("model = distribution, mean = 50, std = 10, width = 1.5"), TWO_HOURS)
    np.testing.assert_allclose(paths_of(made), [[35, 50, 65]] * 2, atol=0.1)


def test_the_envelope_of_past_days():
    keys = "model = history, history = 3 d, width = envelope, exclude = [2024-06-09, 2024-01-01]"
    made = inputs_of(PRICE + box(keys), TWO_HOURS, price=stamped())
    assert paths_of(made).tolist() == [[1000, 1050, 1100], [1001, 1051, 1101]]
    assert made.fits["price"]["left_out"] == ["2024-06-09"]


def test_a_box_takes_the_defaults_of_its_model():
    scenarios = inputs_of(PRICE + "uncertainty price: arx {}", price=noisy()).values["price"]
    mean, std = scenarios.mean(axis=1), scenarios.std(axis=1)
    made = inputs_of(PRICE + box("model = arx"), price=noisy())
    np.testing.assert_allclose(paths_of(made), np.column_stack([mean - std, mean, mean + std]))


def test_a_box_stands_beside_scenarios():
    blocks = """asset farm: renewable { available = wind }
        uncertainty wind: scenarios { unit = MW, values = [[1, 2], [3, 4], [5, 6]] }\n"""
    made = inputs_of(blocks + box("lower = 1, upper = 3"), TWO_HOURS)
    assert made.shape == (2, 3) and made.values["price"].tolist() == [[2], [2]]


def test_a_ladder_steps_down_from_below_the_top_to_the_bottom(folder):
    blocks = f"uncertainty price: ladder {{ unit = EUR/MWh, {FILE}, outliers = 1, levels = 4 }}"
    made = inputs_of(blocks, TWO_HOURS, folder)
    np.testing.assert_allclose(made.values["price"], [[13, 12, 11, 10], [27.5, 25, 22.5, 20]])
    assert made.probability == pytest.approx([0.25] * 4) and not made.boxes


@pytest.mark.parametrize(
    ("code", "keys"),
    [
        ("crossed-bounds", "lower = 30, upper = 10"),
        ("crossed-bounds", "lower = 10, upper = 30, nominal = 31"),
        ("crossed-bounds", "nominal = 10, deviation = -1"),
        ("crossed-bounds", "lower = 1, upper = 2, minimum = 5, maximum = 4"),
        ("outliers", f"{FILE}, exclude = [z]"),
        ("outliers", f"{FILE}, outliers = 4"),
        ("no-series", "model = arx"),
        ("bad-value", "lower = 1"),
        ("bad-value", f"lower = 1, upper = 2, {FILE}"),
        ("bad-value", f"{FILE}, history = 7 d"),
        ("bad-value", "model = forecast"),
        ("bad-value", "model = history, history = 30 h"),
    ],
)
def test_faults(code, keys, folder):
    fault_of(code, box(keys), TWO_HOURS, folder)


def test_the_outlier_of_the_german_mondays_is_the_day_of_negative_prices(shared):
    made = inputs_of(box('file = "prices.csv", outliers = 1'), folder=shared / "cases" / "mondays")
    assert made.fits["price"]["left_out"] == ["2018-05-21"] and made.boxes["price"].lower.min() > 0


def test_a_box_around_a_forest():
    """Each hour of the day takes two values in turn, 6 apart, and the forest can tell only the hour."""
    price = series(lambda times: 10 * times.hour + 6 * (times.day_of_year % 2))
    keys = "model = quantile_forest, calendar = [hour], trees = 20, width = 2"
    made = inputs_of(PRICE + box(keys), TWO_HOURS, price=price)
    assert paths_of(made) == pytest.approx(np.array([[-3, 3, 9], [7, 13, 19]]), abs=0.3)
    fault_of("bad-value", PRICE + box(f"{keys}, point = true"), TWO_HOURS, price=price)


def test_a_ladder_around_a_prescriptive_forest():
    blocks = f"""{PRICE}{WIND}market imbalance: balancing {{ premium = 20 % }}
        uncertainty wind: ladder {{ model = prescriptive_forest, calendar = [weekend], levels = 2 }}"""
    wind = series(lambda times: np.where(times.day_of_week < 5, 3, 1), first="2024-06-01")
    made = inputs_of(blocks, TWO_HOURS, wind=wind, price=stamped())
    assert made.values["wind"] == pytest.approx(np.full((2, 2), 3))
