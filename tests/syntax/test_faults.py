"""Where faults are marked, and that one does not hide the next. `@` marks where each is expected."""

import pytest

from tests.support import BATTERY, faults
from tests.syntax.samples import placed, refusal

TOML = """\
[horizon]
day = 2024-06-12
zone = "UTC"

[series.price]
value = "50 EUR/MWh"

[asset.store]
kind = "battery"
power = "1 MW"
energy = "1 MWh"
initial = "50 %"

[market.day_ahead]
kind = "auction"
price = "price"

[constraint]
"""
LATER = {"bid": "constraint later: @store.levl >= 1 MWh\n", "toml": 'later = "@store.levl >= 1 MWh"\n'}


def marks(text):
    places = []
    for number, line in enumerate(text.split("\n"), 1):
        parts = line.split("@")[:-1]
        places += [(number, len("".join(parts[: count + 1])) + 1) for count in range(len(parts))]
    return places


def assert_found(text, codes, spelling):
    found = faults(text.replace("@", ""), spelling=spelling)
    assert placed(found) == [(code, *place) for code, place in zip(codes, marks(text), strict=True)]
    assert all(fault.remedy for fault in found)
    return found


@pytest.mark.parametrize(
    ("old", "new", "code", "remedy"),
    [
        ("1 MW,", "@,", "syntax", "a value"),
        ("1 MW,", "1 MW @", "syntax", "comma"),
        ("1 MW,", "1 MW@;", "syntax", "comma"),
        ("1 MW,", "(1 MW@,", "syntax", "`)`"),
        ("1 MW,", "1,@5 MW,", "syntax", "decimal point"),
        ("1 MW,", "@\u22121 MW,", "syntax", "hyphen"),
        ("1 MW,", "@1e999 MW,", "syntax", "inf"),
        ("1 MW,", "@1 MWh,", "unit-mismatch", ""),
        ("1 MW,", "1 MW, @power = 2 MW,", "duplicate", "Remove"),
        ("power = 1", "power @1", "syntax", "`=`"),
        ("energy =", "energy@:", "syntax", "`=`"),
        ("80], unit =", "80, unit @=", "syntax", "still open"),
        ("50, 20", "50\n @20", "syntax", "`,`"),
        ('"Europe/Berlin"', '@"Europe/Berlin', "syntax", "Close the quotes"),
        ('"Europe/Berlin"', "@\u201cEurope/Berlin\u201d", "syntax", "straight quotes"),
        ('"Europe/Berlin"', r'@"Europe\Berlin"', "syntax", "single quotes"),
        ("2024-06-12T", "@2024-13-12T", "syntax", "year-month-day"),
        (
            "{ power = 1 MW, energy = 1 MWh, initial = 0 MWh }",
            "@{\n power = 1 MW\n energy = 1 MWh\n initial = 0",
            "syntax",
            "`}`",
        ),
        ("{ price = price }", "@{ price = price", "syntax", "`}`"),
        ("auction { price", "auction { @kind = auction, price", "duplicate", "Remove"),
        ("market", "let a =@\nlet b = a\nmarket", "syntax", "a value"),
        ("market", "let a @5\nlet b = a\nmarket", "syntax", "`=`"),
        ("market", "constraint a @store.level >= 0\nmarket", "syntax", "`:`"),
        ("market", "constraint a: store.level @= 1 MWh\n  + 2 MWh\nmarket", "syntax", "`==`"),
        ("market", "constraint a: 0 <= store.level @<= 1 MWh\nmarket", "syntax", "`and`"),
        ("market", "variable v: MW in @(0, 1)\nlet b = v\nmarket", "syntax", ""),
        ("market", "variable v: @MW once once\nmarket", "duplicate", "Remove"),
        ("market", "component c {\n param p @MW\n output = p\n}\nmarket", "syntax", "`:`"),
        ("market", "component c {\n param p: MW\n require p @^ 2 > 0\n}\nmarket", "syntax", "square"),
    ],
)
def test_a_fault_in_bid_is_placed_and_hides_nothing(old, new, code, remedy):
    text = BATTERY.replace(old, new, 1).replace("@ energy", " @energy") + LATER["bid"]
    assert remedy in assert_found(text, [code, "unknown-name"], "bid")[0].remedy


@pytest.mark.parametrize(
    ("old", "new", "code", "remedy"),
    [
        ('"1 MW"', "1 @MW", "syntax", "quotes"),
        ('"1 MW"', "@", "syntax", "quotes"),
        ('"1 MW"', "1@,5", "syntax", "decimal point"),
        (' "1 MW"', '@\u00a0"1 MW"', "syntax", "xa0"),
        ('"1 MW"', '"1 MW@', "syntax", ""),
        ('"1 MW"', "@nan", "bad-value", ""),
        ('"1 MW"', '"@1 MWh"', "unit-mismatch", ""),
        ('"1 MW"', '"1 MW +@"', "syntax", "a value"),
        ('"1 MW"', r'"\u0031 MW\t+ @nothing"', "unknown-name", ""),
        ('"1 MW"', '"""\n1 MW \\\n   + @nothing"""', "unknown-name", ""),
        ('"1 MW"', "'''\n1 MW  # it's one\n + @nothing'''", "unknown-name", ""),
        ('"1 MW"', '"1 MW"\n  @power = "2 MW"', "duplicate", "Remove"),
        ("power =", "power@:", "syntax", ""),
        ("power =", "@powr = 1\npower =", "unknown-key", "`power`"),
        ('"battery"', "@battery", "syntax", "quotes"),
        ('= "price"', "= @price  # no quotes", "syntax", "quotes"),
        ('value = "50 EUR/MWh"', 'unit = "EUR/MWh"\nvalues = [1 @2]', "syntax", "commas"),
        ("2024-06-12", "12.06@.2024", "syntax", ""),
        ('value = "50 EUR/MWh"', 'values = [1,\n 2\n@unit = "EUR/MWh"', "syntax", "bracket"),
        ("[constraint]\n", "[constraint]\n@first = 5\n", "unknown-block", "first"),
        ("[constraint]\n", "[@risks]\n[constraint]\n", "unknown-block", "`risk`"),
    ],
)
def test_a_fault_in_toml_is_placed_and_hides_nothing(old, new, code, remedy):
    text = TOML.replace(old, new, 1) + LATER["toml"]
    assert remedy in assert_found(text, [code, "unknown-name"], "toml")[0].remedy


def test_many_faults_come_in_one_run():
    text = (
        BATTERY.replace("1 MW,", "1 * @* MW,").replace("= 1 MWh", "= @1 MW").replace("= price", "= @= price")
    )
    text += LATER["bid"]
    assert_found(text, ["syntax", "unit-mismatch", "syntax", "unknown-name"], "bid")
    text = (
        TOML.replace('"1 MW"', "1 @MW").replace('"1 MWh"', '"@1 MW"').replace('"50 %"', "50 @%")
        + LATER["toml"]
    )
    assert_found(text, ["syntax", "unit-mismatch", "syntax", "unknown-name"], "toml")


@pytest.mark.parametrize(
    ("old", "new"), [("store:", "my @store:"), ("0 MWh }", "0 MWh }@}"), (": battery {", " { kind = @*,")]
)
def test_a_lost_block_is_not_reported_as_missing(old, new):
    assert_found(BATTERY.replace(old, new) + "let a = 1 +@", ["syntax", "syntax"], "bid")


@pytest.mark.parametrize(("old", "new"), [('"battery"', '"battery@'), ("[asset.store]", "[asset.store@")])
def test_a_lost_table_is_not_reported_as_missing(old, new):
    assert_found(TOML.replace(old, new), ["syntax"], "toml")


@pytest.mark.parametrize("text", ['include = "a.bid"', '"include" = "a.bid"'])
def test_include_is_no_key_in_bid(text):
    assert [fault.code for fault in refusal(text)] == ["syntax"]


@pytest.mark.parametrize("text", ["[[asset]]\nx = 1", '[series]\nfile = "a"', "let = 1", "include = 1"])
def test_toml_of_the_wrong_shape(text):
    assert [fault.code for fault in refusal(text, "toml")] == ["unknown-block"]


def test_a_word_without_quotes_is_still_read_as_an_expression():
    assert placed(refusal("a=b\nlet.c=nonm", "toml")) == [("syntax", 1, 3), ("syntax", 2, 7)]
