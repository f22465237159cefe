"""From a download to bids.csv. The prices to compare with are picked out of each file by plain code."""

import csv
import json
from datetime import datetime
from itertools import islice

import numpy as np
import openpyxl
import pytest

from bessbid.api.solve import solve
from tests.data.layouts import LAYOUTS
from tests.data.making import BERLIN, observe, prices, span, starts, write

SPEC = """
horizon = {{ day = {day}, zone = "{zone}", step = "{minutes} min" }}
[series.price]
file = {file}
{keys}
[asset.plant]
kind = "generator"
capacity = "1 MW"
marginal_cost = "{cost} {currency}/MWh"
[market.day_ahead]
kind = "auction"
price = "price"
bid = "schedule"
"""
GERMANY = "Deutschland/Luxemburg [€/MWh] Originalauflösungen"
HOUSTON = {"where": {"Settlement Point": "LZ_HOUSTON"}}


def check_bids(folder, file, keys, day, zone, minutes, currency, expected):
    """A plant must sell in just the periods whose price is above its cost, and earn the difference."""
    times = starts(day, zone=zone, minutes=minutes)
    assert len(expected) == len(times)
    cost = round(sorted(expected)[len(expected) // 2] + 0.000123, 6)
    where = ", ".join(f"{json.dumps(k)} = {json.dumps(v)}" for k, v in keys.get("where", {}).items())
    lines = [f"{key} = {f'{{ {where} }}' if key == 'where' else json.dumps(keys[key])}" for key in keys]
    stated = {"file": json.dumps(str(file)), "keys": "\n".join(lines), "cost": cost, "currency": currency}
    spec = write(folder, [SPEC.format(day=day, zone=zone, minutes=minutes, **stated)], "spec.toml")
    solve(spec).write(folder / "out")

    with (folder / "out" / "bids.csv").open() as bids:
        sold = {
            datetime.fromisoformat(row["start"]).timestamp(): float(row["quantity"])
            for row in csv.DictReader(bids)
        }
    assert sold == {t.timestamp(): 1 for t, price in zip(times, expected, strict=True) if price > cost}
    summary = json.loads((folder / "out" / "summary.json").read_text())
    assert summary["currency"] == currency
    margin = sum(max(0, price - cost) for price in expected) * minutes / 60
    assert summary["expected_profit"] == pytest.approx(margin, abs=1e-3)


def on(start, column, also=None):
    return lambda rows: [
        r[column] for r in rows if r[0].startswith(start) and r[column] and also in (None, *r)
    ]


def caiso(rows):
    day = [r for r in rows if r[2] == "2019-03-10" and r[7] == "NP15SLAK_5_N001" and r[9] == "LMP"]
    return [r[14] for r in sorted(day)]


def energinet(rows):
    return [r[4] for r in sorted(rows) if r[1].startswith("2021-10-31")]


def aemo(rows):
    return [r[3] for r in rows[1 + 288 : 1 + 2 * 288]]


def wind(rows):
    first = next(n for n, r in enumerate(rows) if r[0] == "2022-05-31T22:00Z")
    return [r[2] for r in rows[first : first + 24]]


DOWNLOADS = {
    "smard_2024_hour.csv": ({"column": GERMANY}, "2024-10-27", BERLIN, 60, "EUR", on("27.10.2024", 2)),
    "entsoe_classic_DE-LU_2024.csv": ({}, "2024-03-31", BERLIN, 60, "EUR", on("31.03.2024", 1)),
    "entsoe_old_DE-AT-LU_2018.csv": ({}, "2018-03-25", BERLIN, 60, "EUR", on("25.03.2018", 1)),
    "entsoe_gui_FI_2025_15min.csv": ({}, "2025-10-26", BERLIN, 15, "EUR", on("26/10/2025", 3)),
    "energinet_elspotprices_DK2.csv": (
        {"column": "SpotPriceEUR"},
        "2021-10-31",
        BERLIN,
        60,
        "EUR",
        energinet,
    ),
    "ercot_DAMLZHBSPP_2019.xlsx": (
        HOUSTON,
        "2019-11-03",
        "America/Chicago",
        60,
        "USD",
        on("11/03/2019", 4, "LZ_HOUSTON"),
    ),
    "ercot_DAM_2019-02.csv": (
        HOUSTON,
        "2019-02-04",
        "America/Chicago",
        60,
        "USD",
        on("02/04/2019", 4, "LZ_HOUSTON"),
    ),
    "nyiso_20191103damlbmp_zone.csv": (
        {"column": "LBMP", "where": {"Name": "N.Y.C."}},
        "2019-11-03",
        "America/New_York",
        60,
        "USD",
        on("11/03", 3, "N.Y.C."),
    ),
    "caiso_PRC_LMP_DAM_2019-03.csv": (
        {"where": {"NODE": "NP15SLAK_5_N001", "LMP_TYPE": "LMP"}},
        "2019-03-10",
        "America/Los_Angeles",
        60,
        "USD",
        caiso,
    ),
    "aemo_PRICE_AND_DEMAND_202209_NSW1_resaved.csv": (
        {"column": "RRP"},
        "2022-09-02",
        "Australia/Brisbane",
        5,
        "AUD",
        aemo,
    ),
    "omie_marginalpdbc_20211213.1": (
        {"column": "Spain"},
        "2021-12-13",
        "Europe/Madrid",
        60,
        "EUR",
        on("2021", 5),
    ),
    "dk2_wind_2022.csv": ({"column": "spot", "unit": "EUR/MWh"}, "2022-06-01", BERLIN, 60, "EUR", wind),
}


def rows_of(path):
    if path.suffix == ".xlsx":
        sheet = openpyxl.load_workbook(path, read_only=True)["Nov"]
        sheet.reset_dimensions()
        return [list(map(str, row)) for row in islice(sheet.values, 2000)]
    lines = path.read_text("utf-8-sig").splitlines()
    return list(csv.reader(lines, delimiter=";" if ";" in lines[0] else ","))


@pytest.mark.parametrize("name", DOWNLOADS)
def test_a_download_becomes_bids(shared, tmp_path, name):
    *settings, pick = DOWNLOADS[name]
    path = shared / "data" / name
    check_bids(tmp_path, path, *settings, [float(cell.replace(",", ".")) for cell in pick(rows_of(path))])


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_synthetic_file_becomes_bids(tmp_path, name):
    layout = LAYOUTS[name]
    times = starts("2024-10-27", zone=layout.zone, minutes=layout.minutes)
    path = write(tmp_path, layout.lines(times), encoding=layout.encoding)
    check_bids(
        tmp_path,
        path,
        layout.keys,
        "2024-10-27",
        layout.zone,
        layout.minutes,
        layout.unit[:3],
        prices(len(times)),
    )


def test_smard_and_entsoe_agree(shared):
    smard = observe(shared / "data" / "smard_2024_hour.csv", "UTC", column=GERMANY)
    entsoe = observe(shared / "data" / "entsoe_classic_DE-LU_2024.csv", "UTC")
    # ENTSO-E's prices end with 3 October, the 277th day of a year that has lost an hour by then.
    overlap = span("2024-01-01", 277 * 24 - 1)
    assert entsoe.end == overlap.ends[-1]
    np.testing.assert_array_equal(smard.on(overlap), entsoe.on(overlap))
