"""A trader's own block orders, cleared by hand."""

import io

import numpy as np
import pandas as pd
import pytest

import bessbid
from tests.support import HORIZON, run

# The imbalance price is the auction's and the unit is too dear to run, so any position can be settled.
SPEC = f"""{HORIZON}
series price {{ values = [10, 50, 20, 80], unit = EUR/MWh, known = ahead }}
asset unit: generator {{ capacity = 10 MW, marginal_cost = 1000 EUR/MWh }}
market spot: auction {{ price = price, max_buy = 10 MW }}
market rest: balancing {{ fee = 0 EUR/MWh }}
"""
HEADER = "group,block,side,price,start,end,quantity,linked_to,spread_with"


def table(*rows):
    """Rows of `group,block,side,price,first hour,end hour,MW,linked_to,spread_with`."""
    frame = pd.read_csv(io.StringIO("\n".join([HEADER, *rows])), dtype=str)
    return frame.assign(**{key: "2024-06-12T0" + frame[key] + ":00+02:00" for key in ("start", "end")})


def positions(*rows, **options):
    result = bessbid.evaluate(bessbid.loads(SPEC), table(*rows), references=False, **options)
    return result.operation["spot.position"].tolist()


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        # The mean of 10 and 50 is 30, although the first hour is below the limit.
        ([",a,sell,30,0,2,1"], [1, 1, 0, 0]),
        ([",a,sell,30.01,0,2,1"], [0, 0, 0, 0]),
        # Weighted by power, the mean is (10 + 3 x 50) / 4 = 40.
        ([",a,sell,40,0,1,1", ",a,sell,40,1,2,3"], [1, 3, 0, 0]),
        ([",a,buy,39,0,1,1", ",a,buy,39,1,2,3"], [0, 0, 0, 0]),
        # The surpluses are 2 x 30 and 1 x 55: the dearest hour does not win.
        (["g,a,sell,20,1,2,2", "g,b,sell,25,3,4,1"], [0, 2, 0, 0]),
        (["g,1,buy,,0,1,1", "g,2,buy,,2,3,1", "h,1,sell,,1,2,1", "h,2,sell,,3,4,1"], [-1, 0, 0, 1]),
        (["g,a,sell,90,1,2,1", "g,b,sell,90,3,4,1"], [0, 0, 0, 0]),
        # A child's 40 makes up for its parent's loss of 30, and not for one of 50.
        ([",p,sell,40,0,1,1", ",c,sell,40,3,4,1,p"], [1, 0, 0, 1]),
        ([",p,sell,60,0,1,1", ",c,sell,40,3,4,1,p"], [0, 0, 0, 0]),
        # A parent never carries its child, but a grandchild may.
        ([",p,sell,0,3,4,1", ",c,sell,11,0,1,1,p"], [0, 0, 0, 1]),
        ([",p,sell,0,3,4,1", ",c,sell,11,0,1,1,p", ",d,sell,0,1,2,1,c"], [1, 1, 0, 1]),
        (["g,p,sell,0,0,1,1", "g,c,sell,0,1,2,1,p", "g,q,sell,30,3,4,1"], [1, 1, 0, 0]),
        # The pair asks for a spread of 70, and then of 71.
        ([",b,buy,0,0,1,1,,s", ",s,sell,70,3,4,1,,b"], [-1, 0, 0, 1]),
        ([",b,buy,100,0,1,1", ",s,sell,171,3,4,1,,b"], [0, 0, 0, 0]),
    ],
)
def test_blocks_clear_by_their_surplus(rows, expected):
    assert positions(*rows) == expected


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([",a,buy,5,0,1,1", ",a,sell,5,1,2,1"], "both buys and sells"),
        ([",a,buy,5,0,1,1", ",a,buy,6,1,2,1"], "`price` is not that"),
        ([",a,buy,5,0,2,1", ",a,buy,5,1,3,1"], "that time twice"),
        (["g,,buy,5,0,2,1"], "no name"),
        ([",a,buy,5,0,1,1,z"], "not the name of one block"),
        ([",a,buy,5,0,1,1,b", ",b,buy,5,1,2,1,a"], "circle"),
        ([",a,buy,5,0,1,1,,b", ",b,buy,5,1,2,1"], "one side only"),
        ([",a,buy,5,0,1,1,,c", ",b,buy,5,1,2,1,,c", ",c,sell,5,2,3,1"], "more than one pair"),
        (["g,a,buy,5,0,1,1", "h,b,buy,5,1,2,1,a"], "another group"),
    ],
)
def test_a_block_that_has_no_meaning_is_refused(rows, words):
    with pytest.raises(bessbid.SpecError, match=words):
        positions(*rows)


def test_a_rejected_block_leaves_its_group_to_the_next():
    count = 600
    paths = [[10, 50, 20, 80 + n / 100] for n in range(count)]
    spec = bessbid.loads(SPEC + f"uncertainty price: scenarios {{ unit = EUR/MWh, values = {paths} }}")
    orders = table("g,a,sell,0,3,4,1", "g,b,sell,0,1,2,1")
    result = bessbid.evaluate(spec, orders, references=False, block_rejection=0.3)
    # The best block is accepted with a chance of 0.7, and the second with 0.3 x 0.7.
    np.testing.assert_allclose(result.operation["spot.position"], [0, 0.21, 0, 0.7], atol=0.06)
    assert result.summary["orders"]["spot"]["sold_mwh"] == pytest.approx(
        result.operation["spot.position"].sum()
    )
    assert positions("g,a,sell,0,3,4,1", block_rejection=1) == [0] * 4
    with pytest.raises(bessbid.SpecError, match="share from 0 to 1"):
        positions("g,a,sell,0,3,4,1", block_rejection=5)


def test_plain_orders_and_blocks_come_in_two_files(tmp_path):
    (tmp_path / "spec.bid").write_text(SPEC.replace("max_buy", "max_groups = 1, max_buy"))
    table("g,a,sell,0,3,4,1", "h,b,sell,0,1,2,2").to_csv(tmp_path / "mine.csv", sep=";", index=False)
    # A column of this name is only a note on plain orders.
    (tmp_path / "plain.csv").write_text(
        "start,side,price,quantity,block\n2024-06-12T00:00+02:00,buy,,1,night\n"
    )
    files = ("--bids", tmp_path / "mine.csv", "--bids", tmp_path / "plain.csv")
    result = run("evaluate", tmp_path / "spec.bid", *files, "--out", tmp_path / "out")
    assert pd.read_csv(tmp_path / "out/operation.csv")["spot.position"].tolist() == [-1, 2, 0, 1]
    assert "more groups than `max_groups`" in result.stderr
    assert "Block list: spot" in (tmp_path / "out/report.html").read_text(encoding="utf-8")


def test_headers_may_be_written_as_words():
    words = {"group": "Exclusive Group", "block": "Block name", "linked_to": "Linked To"}
    orders = table("g,a,sell,0,3,4,1", "g,b,sell,0,1,2,1", ",c,sell,0,0,1,1,b").rename(columns=words)
    result = bessbid.evaluate(bessbid.loads(SPEC), orders, references=False)
    assert result.operation["spot.position"].tolist() == [0, 0, 0, 1]
