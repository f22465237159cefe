"""`bessbid schema`."""

import json
import tomllib

import pytest
from jsonschema import Draft7Validator

from bessbid.syntax.discovery import find_specs
from bessbid.syntax.files import read_source
from bessbid.syntax.formatting.conversion import converted
from tests.support import ROOT, run
from tests.syntax.samples import EVERY_FORM, EVERY_FORM_TOML


@pytest.fixture(scope="module")
def schema():
    return json.loads(run("schema").stdout)


def is_valid(schema, text):
    """With dates as they are, and as the strings that an editor makes of them."""
    document = tomllib.loads(text)
    (verdict,) = {
        Draft7Validator(schema).is_valid(d) for d in (document, json.loads(json.dumps(document, default=str)))
    }
    return verdict


def kinds(schema, category):
    choices = schema["properties"][category]["additionalProperties"]["anyOf"]
    return {
        choice["properties"]["kind"]["const"]: choice["properties"]
        for choice in choices
        if "required" in choice
    }


def assert_all_valid(schema, *folders):
    paths = find_specs(folders)
    assert paths
    for source in map(read_source, paths):
        assert is_valid(schema, source.text if source.name.endswith(".toml") else converted(source)), (
            source.name
        )


def test_every_shipped_spec_is_valid(schema):
    Draft7Validator.check_schema(schema)
    assert is_valid(schema, EVERY_FORM_TOML)
    assert_all_valid(schema, ROOT / "specs", ROOT / "examples")


def test_every_reference_case_is_valid(schema, shared):
    assert_all_valid(schema, shared / "cases")


def test_every_key_is_described(schema):
    battery = kinds(schema, "asset")["battery"]
    assert battery["power"]["description"].startswith("Largest rate of charge or discharge. Where it")
    assert "Default: initial." in battery["final"]["description"]
    for category in ("asset", "market", "uncertainty"):
        for kind, keys in kinds(schema, category).items():
            assert all(key["description"] for key in keys.values()), kind


@pytest.mark.parametrize(
    ("text", "valid"),
    [
        ('asset.a = { kind = "battery", powr = "1 MW" }', False),
        ('market.a = { kind = "auction", bid = "curves" }', False),
        ('market.a = { kind = "auction", premium = 0.1 }', False),
        ('risk = { kind = "cvr" }', False),
        ("risk = { wieght = 1 }", False),
        ("horizon.day = 5", False),
        ("horizons = {}", False),
        ("constraint.a = 5", False),
        ('asset.a = { power = "1 MW" }', True),
        ('asset.a = { kind = "mine", anything = 1 }', True),
        ('risk = { kind = "none" }', True),
        ('solver = { kind = "none" }', True),
        ('market.a = { kind = "auction", max_points = "none", limit_price = "none" }', True),
    ],
)
def test_slips_are_invalid_and_overrides_valid(schema, text, valid):
    assert is_valid(schema, text) == valid


def test_components_of_ones_own_are_added(tmp_path):
    (tmp_path / "a.bid").write_text(EVERY_FORM)
    schema = json.loads(run("schema", tmp_path).stdout)
    assert kinds(schema, "asset")["heater"]["power"]["description"].startswith('Its "size".')
    assert not is_valid(schema, 'asset.a = { kind = "heater", powr = 1 }')
    (tmp_path / "b.bid").write_text("component heater {}")
    result = run("schema", tmp_path)
    assert (result.exit_code, result.stdout, "error[duplicate]" in result.stderr) == (1, "", True)
