import json

import pytest
from typer.testing import CliRunner

from bessbid.cli.main import application
from tests.data.layouts import LAYOUTS
from tests.data.making import plain, starts, write


def inspect(*arguments):
    return CliRunner().invoke(application("inspect"), ["inspect", *map(str, arguments)])


def test_what_was_understood(tmp_path):
    rows = ["00:00;1,5", "01:00;-", "02:00;3", "03:00;4", "03:00;5", "04:00;x", "05:00;7,5"]
    path = write(tmp_path, ["Zeit (CET);Last [kW]", *(f"13.05.2024 {row}" for row in rows)])
    found = json.loads(inspect(path, "--json").stdout)
    expected = {
        "layout": "time stamps",
        "separator": ";",
        "decimal": ",",
        "zone": "Europe/Brussels",
        "zone_from": "file",
        "steps": [{"from": "2024-05-13 00:00+02:00", "minutes": 60}],
        "unit": "kW",
        "first": "2024-05-13 00:00+02:00",
        "end": "2024-05-13 06:00+02:00",
        "mean": pytest.approx(4),
        "gaps": [
            {"from": "2024-05-13 01:00+02:00", "to": "2024-05-13 02:00+02:00"},
            {"from": "2024-05-13 03:00+02:00", "to": "2024-05-13 05:00+02:00"},
        ],
        "conflicts": ["2024-05-13 03:00+02:00"],
        "bad_cell_count": 1,
        "diagnostics": [],
    }
    assert {key: found[key] for key in expected} == expected
    text = inspect(path).stdout
    assert "Step       60 min\n" in text and "row 7: `x` is no number" in text


def test_choices_are_shown_and_can_be_made(tmp_path):
    path = write(tmp_path, LAYOUTS["nyiso"].lines(starts(zone="America/New_York")))
    open_choice = inspect(path)
    assert open_choice.exit_code == 0 and "warning[data-column]" in open_choice.stderr
    assert "Name: A; B" in open_choice.stdout and "America/New_York" in open_choice.stdout
    assert "highest 41.25" in inspect(path, "--column", "LBMP", "--where", "Name=B").stdout


def test_what_is_ambiguous_fails_until_a_flag_settles_it(tmp_path):
    path = write(tmp_path, plain(starts("2024-02-01")[::4], form="%d/%m/%Y %H:%M"))
    result = inspect(path, "--json")
    assert result.exit_code == 1 and json.loads(result.stdout)["diagnostics"][0]["code"] == "data-ambiguous"
    result = inspect(path, "--date-order", "day_first", "--step", "4h", "--zone", "Europe/Berlin")
    assert "2024-02-01 00:00+01:00 to 2024-02-02 00:00+01:00" in result.stdout


def test_scenarios(tmp_path):
    path = write(tmp_path, ["period,a,b", "1,1,2", "3,3,4", "probability,0.5,0.5"])
    text = inspect(path, "--scenarios").stdout
    assert "2, with probabilities" in text and "Gaps       2 to 2" in text


@pytest.mark.parametrize(
    ("flag", "value"),
    [
        ("--zone", "Mars"),
        ("--horizon-zone", "Mars"),
        ("--unit", "ell"),
        ("--step", "5"),
        ("--step", "2d"),
        ("--where", "x"),
    ],
)
def test_a_bad_flag_is_wrong_usage(tmp_path, flag, value):
    result = inspect(tmp_path / "a.csv", flag, value)
    assert result.exit_code == 2 and flag in result.stderr


def test_a_missing_file(tmp_path):
    result = inspect(tmp_path / "a.csv")
    assert result.exit_code == 1 and "data-unreadable" in result.stderr
