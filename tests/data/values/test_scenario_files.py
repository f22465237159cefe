import pytest

from bessbid.data.sources import Sources
from bessbid.ir.settings.sources import FileKeys
from tests.data.making import BERLIN, block, day, price, refused, scenarios, span, starts, workbook, write

TWO = span("2024-05-13", 2)
WIDE = ["period,low,high", "1,1.5,10", "2,2.5,20"]
LONG = [
    "scenario,period,probability,price",
    "low,1,0.25,1.5",
    "high,2,0.75,20",
    "low,2,0.25,2.5",
    "high,1,,10",
]
VALUES = [[1.5, 10], [2.5, 20]]


@pytest.mark.parametrize(
    "lines",
    [
        LONG,
        [*WIDE, "probability,0.25,0.75"],
        [WIDE[0], "Probability,25%,75%", *WIDE[1:]],
        ["probability,0.25,0.75", *WIDE],
        ["low;high;time", "1,5;10;13.05.2024 00:00", "2,5;20;13.05.2024 01:00", "0,25;0,75;weight"],
    ],
)
def test_scenarios_with_probabilities(tmp_path, lines):
    paths = scenarios(write(tmp_path, lines), TWO)
    assert (paths.values.tolist(), paths.labels) == (VALUES, ("low", "high"))
    assert paths.probability.tolist() == [0.25, 0.75]


@pytest.mark.parametrize("labels", [("1", "2"), ("0", "1"), ("2018-03-19", "2018-03-26"), ("0.1", "0.9")])
@pytest.mark.parametrize("corner", ["period", ""])
def test_labels_that_look_like_data(tmp_path, labels, corner):
    paths = scenarios(write(tmp_path, [",".join((corner, *labels)), *WIDE[1:]]), TWO, unit="kW")
    assert paths.labels == labels and paths.probability is None
    assert paths.values.ravel().tolist() == pytest.approx([0.0015, 0.01, 0.0025, 0.02])


def test_a_workbook(tmp_path):
    rows = [["period", "low", "high"], [1, 1.5, 10], [2, 2.5, 20], ["probability", 0.25, 0.75]]
    paths = scenarios(workbook(tmp_path, Scenarios=rows), TWO)
    assert (paths.values.tolist(), paths.probability.tolist()) == (VALUES, [0.25, 0.75])


@pytest.mark.parametrize("scenario_first", [True, False])
def test_a_long_file_with_a_repeated_hour_is_resampled(tmp_path, scenario_first):
    rows = [(s, n, t) for s in (1, 2) for n, t in enumerate(starts("2024-10-27", minutes=30))]
    rows.sort(key=lambda row: row[0 if scenario_first else 1])
    path = write(
        tmp_path, ["run,time,price", *(f"{s},{t:%Y-%m-%d %H:%M},{s * price(n)}" for s, n, t in rows)]
    )
    assert "`scenario_column`" in refused("data-rows", scenarios, path, day("2024-10-27"))
    found = scenarios(path, day("2024-10-27"), scenario_column="run").values.tolist()
    assert found == [[price(2 * hour + 0.5), 2 * price(2 * hour + 0.5)] for hour in range(25)]


def test_a_long_file_with_several_quantities_is_picked_from_by_name(tmp_path):
    path = write(tmp_path, ["scenario,period,sun,price", "a,1,0,5", "a,2,1,6"])
    assert Sources().paths("sun", block(path, FileKeys), TWO).values.tolist() == [[0], [1]]
    assert "`sun`, `price`" in refused("data-column", scenarios, path, TWO)


def test_a_gap_names_its_scenario_and_is_filled_in_that_one_alone(tmp_path):
    path, three = write(tmp_path, ["period,a,b", "1,1,10", "2,7,", "3,3,30"]), span("2024-05-13", 3)
    assert "row 3 has no value for period 2 in `b`" in refused("data-gap", scenarios, path, three)
    assert scenarios(path, three, fill="linear").values.tolist() == [[1, 10], [7, 20], [3, 30]]
    assert "period 1 in `high`" in refused("data-gap", scenarios, write(tmp_path, LONG[:-1]), TWO)


@pytest.mark.parametrize(
    ("cells", "code"),
    [(("", ""), "data-gap"), (("#REF!", "#REF!"), "data-number"), (("x", "5"), "data-number")],
)
@pytest.mark.parametrize("header", ["period,s1,s2,s3", "period,low,mid,high"])
def test_a_damaged_scenario_is_not_dropped(tmp_path, header, cells, code):
    path = write(tmp_path, [header, f"1,1,{cells[0]},3", f"2,1,{cells[1]},3"])
    assert header.split(",")[2] in refused(code, scenarios, path, TWO)


def test_a_mean_beside_numbered_scenarios_is_not_taken_for_one(tmp_path):
    path = write(tmp_path, ["period,s1,s2,mean,remark", "1,1,3,2,ok", "2,2,4,3,ok"])
    assert "`mean`" in refused("data-column", scenarios, path, TWO)
    assert scenarios(path, TWO, column="s*").labels == ("s1", "s2")
    assert scenarios(path, TWO, column="*").labels == ("s1", "s2", "mean")


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ([*WIDE, "probability,0.25,0.7"], "0.95"),
        ([*WIDE, "probability,-0.25,1.25"], "`low`"),
        ([*WIDE, "probability,1,"], "`high`"),
        ([*WIDE, "probability,0.5,half"], "`half`"),
        ([*WIDE, "probability,a half,half"], "`a half`"),
        ([*WIDE, "likelihood,0.25,0.75"], "Label the row"),
        ([WIDE[0], ",0.25,0.75", *WIDE[1:]], "Label the row"),
        ([*LONG[:-1], "high,1,0.5,10"], "row 5"),
        ([*LONG[:-1], "hihg,1,0.75,10"], "is in 1 rows, others in 2"),
        (["period,probability,low", "1,0.5,1", "2,0.5,2"], "`scenario_column`"),
    ],
)
def test_probabilities_that_cannot_hold(tmp_path, lines, cause):
    assert cause in refused("data-probability", scenarios, write(tmp_path, lines), TWO)


def test_rounded_probabilities_are_made_to_add_up(tmp_path):
    path = write(tmp_path, ["period,a,b,c", "1,1,2,3", "2,1,2,3", "probability,0.333,0.333,0.333"])
    assert scenarios(path, TWO).probability.tolist() == pytest.approx([1 / 3] * 3)


def test_a_row_for_each_scenario_is_not_read_as_periods(tmp_path):
    refused("data-layout", scenarios, write(tmp_path, ["scenario,h1,h2", "1,10,20", "2,30,40"]), TWO)


def test_the_units_of_the_columns_must_agree(tmp_path):
    same = block(write(tmp_path, ["period,a [kW],b [kW]", *WIDE[1:]]), FileKeys)
    assert Sources().unit("x", same, BERLIN).factor == 0.001
    refused("data-unit", scenarios, write(tmp_path, ["period,a [kW],b [MW]", *WIDE[1:]]), TWO)
