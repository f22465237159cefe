"""What each spelling means."""

import codecs
import tomllib
from datetime import date, datetime, time, timedelta, timezone

import pytest

import bessbid
from bessbid.ir.expressions import Binary, Call, Moment, Name, Number, Text, Unary
from bessbid.syntax.files import source_of
from tests.support import BATTERY, codes, faults
from tests.syntax.samples import EVERY_FORM, EVERY_FORM_TOML, check_places, placed, read, refusal

A, B, C = (Name(name=name) for name in "abc")


def binary(left, operator, right):
    return Binary(operator=operator, left=left, right=right)


def value(text):
    return read(f"let x = {text}").lets["x"].value


def test_both_spellings_give_one_ir_that_is_a_valid_spec():
    assert read(EVERY_FORM) == read(EVERY_FORM_TOML, "toml")
    assert read(EVERY_FORM) != read(EVERY_FORM.replace("0.25 MWh", "0.25 kWh"))
    assert codes(EVERY_FORM) == codes(EVERY_FORM_TOML, spelling="toml") == []


def test_the_reference_pair_gives_one_ir(shared):
    folder = shared / "cases" / "germany"
    assert bessbid.load(folder / "spec.bid").spec == bessbid.load(folder / "spec.toml").spec


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a - b - c", binary(binary(A, "-", B), "-", C)),
        ("a / b * c", binary(binary(A, "/", B), "*", C)),
        ("a + b * c", binary(A, "+", binary(B, "*", C))),
        ("(a + b) * c", binary(binary(A, "+", B), "*", C)),
        ("-a * b", binary(Unary(operator="-", operand=A), "*", B)),
        ("a or b and c", binary(A, "or", binary(B, "and", C))),
        ("not a < b", Unary(operator="not", operand=binary(A, "<", B))),
        ("a <= b where c", binary(binary(A, "<=", B), "where", C)),
        ("a > 5 and b", binary(binary(A, ">", Number(value=5)), "and", B)),
        ("max(a, b,)", Call(function="max", arguments=(A, B))),
        ("-1_000.5e-1kW", Number(value=-100.05, unit="kW")),
        ("5 EUR/MWh/MW", Number(value=5, unit="EUR/MWh/MW")),
        ("0.1 %/h", Number(value=0.1, unit="%/h")),
        ("5 MWh/dt", binary(Number(value=5, unit="MWh"), "/", Name(name="dt"))),
        ("order + android", binary(Name(name="order"), "+", Name(name="android"))),
        ("2024-06-12", Moment(value=date(2024, 6, 12))),
        ("12:30", Moment(value=time(12, 30))),
        (
            "2024-06-12 14:00+02:00",
            Moment(value=datetime(2024, 6, 12, 14, tzinfo=timezone(timedelta(hours=2)))),
        ),
        (r'"a\u20ac\"#"', Text(value='a\u20ac"#')),
        (r"'C:\new'", Text(value=r"C:\new")),
        ("a +\n b", binary(A, "+", B)),
        ("a  # one\n  # two\n  - b", binary(A, "-", B)),
        ("a\n\u00a0\u00a0- b", binary(A, "-", B)),
        ("(a\n\n * b)", binary(A, "*", B)),
    ],
)
def test_expressions(text, expected):
    assert value(text) == expected


def test_a_line_that_starts_like_a_continuation_may_be_a_key():
    spec = read('series x {\n column = "a"\n where = {\n "b" = 1\n "c\\"d" = 2\n \'e\' = 3\n }\n}')
    assert list(spec.blocks["series.x"].settings["where"].value.entries) == ["b", 'c"d', "e"]


@pytest.mark.parametrize("description", ['"Why."', "'Why.'"])
def test_a_description_may_have_its_own_line(description):
    assert read(f"constraint c: a <= b\n  {description}").constraints["c"].description == "Why."


@pytest.mark.parametrize("comment", ["plain", "the owner's", 'a "quoted" word', 'one " mark'])
def test_a_comment_in_a_toml_string_ends_with_its_line(comment):
    assert read(f"let.x = '''a # {comment}\n + b'''", "toml").lets["x"].value == binary(A, "+", B)


@pytest.mark.parametrize(
    ("written", "meant"), [("DE-LU", "DE-LU"), ("zone-01", "zone-01"), ("007", "007"), ("a\t/ b", "a/b")]
)
def test_bare_text_keeps_its_characters(written, meant):
    expected = read(f'series x {{ column = "{meant}" }}')
    assert read(f"series x {{ column = {written} }}") == expected
    assert bessbid.loads("series x {}", [f"series.x.column={meant}"]).spec == expected


def test_every_way_to_remove_a_block_is_one_ir():
    assert read("risk: none {}") == read("risk { kind = none }") == read('risk.kind = "none"', "toml")


SAVED = {
    "mark": lambda text: text.encode("utf-8-sig"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16-be": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-le"),
    "utf-32": lambda text: text.encode("utf-32"),
    "no last line end": lambda text: text.rstrip().encode(),
}


@pytest.mark.parametrize("way", SAVED)
@pytest.mark.parametrize(
    ("text", "name"), [(EVERY_FORM, "a.bid"), (EVERY_FORM_TOML, "A.TOML")], ids=["bid", "toml"]
)
def test_files_as_editors_save_them(tmp_path, way, text, name):
    (tmp_path / name).write_bytes(SAVED[way](f"# Gr\u00f6\u00dfe in \u20ac\n{text}"))
    assert bessbid.load(tmp_path / name).spec == read(EVERY_FORM)


def test_a_legacy_code_page_is_refused_at_its_character(tmp_path):
    (tmp_path / "a.bid").write_bytes("let a = 1\r\nlet b = 5 \u20ac\r\n".encode("cp1252"))
    assert placed(bessbid.check(tmp_path / "a.bid")) == [("spec-unreadable", 2, 11)]


@pytest.mark.parametrize(
    "name", ["absent.bid", "notes.txt", "link.bid", "folder.bid", "a\0.bid", "x" * 300 + ".bid"]
)
def test_what_is_no_spec_is_not_read(tmp_path, name):
    (tmp_path / "notes.txt").write_text("private words")
    (tmp_path / "link.bid").symlink_to("notes.txt")
    (tmp_path / "folder.bid").mkdir()
    (fault,) = bessbid.check(tmp_path / name)
    assert fault.code == "spec-unreadable"
    assert "private" not in str(fault)


@pytest.mark.parametrize("spelling", ["bid", "toml"])
@pytest.mark.parametrize("rest", ["", "a new @ syntax {{"])
def test_a_later_format_is_named_before_its_syntax(spelling, rest):
    (fault,) = refusal(f"format = 2\n{rest}", spelling)
    assert fault.code == "format-version"
    assert "format 2" in fault.message


@pytest.mark.parametrize("stated", ["0", "1.5", "1 MW", '"one"'])
def test_a_format_is_a_whole_number(stated):
    assert codes(f"format = {stated}\n{BATTERY}") == ["format-version"]


def test_a_placeholder_cannot_be_written():
    assert codes(f"{BATTERY}let a = \x00") == ["syntax"]
    assert codes(BATTERY, "constraint.a=\x01") == ["syntax"]
    assert "syntax" in codes('let.a = "\\u0000"', spelling="toml")


def test_the_locator_finds_every_kind_of_toml_value():
    text = (
        "a . 'b.c' = [ # ]\n 1_0, -inf, 0x1F, [true,], { d.e = 1979-05-27 07:32:00Z, \"\\u0066\" = '' },\n]\n"
        'g = """\n"one" \\\n   \\t\\U0001F600 \\\\"""""\n'
        "h = '''''two\\'''\n[[i]]\nj = 07:32:00 # x\n[[i]]\n[i.k]\nl = \"#]\"\n[[i.m]]\n\"\" = 1\n"
    )
    for document in (text, EVERY_FORM_TOML):
        check_places(source_of(document, "a.toml"), tomllib.loads(document))


def test_a_name_in_toml_may_not_be_any_text():
    (fault,) = faults(EVERY_FORM_TOML.replace("bonus =", '"my bonus" ='), spelling="toml")
    assert (fault.code, fault.span.text) == ("unknown-block", '"my bonus"')
