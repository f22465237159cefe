"""What users wrote or stored with release 0.1.0 still works. The files beside this one are frozen."""

import inspect
import json
import runpy
from pathlib import Path

import pytest
import typer

import bessbid
from bessbid.cli.main import application
from bessbid.ir.settings.blocks import BLOCK_KINDS, keys_of
from bessbid.syntax.library import shipped_component, shipped_names
from tests.support import run

FROZEN = Path(__file__).parent / "format_1"


# The mean prices are 15, 30, 32 and 90.
@pytest.mark.parametrize(
    ("name", "objective"),
    [
        ("plant.bid", 90 - 15),
        # Two cycles in the low scenario earn 96. In the high one, buying at 10 and selling at 100 earns 88.
        ("curves.toml", 0.5 * (96 + 88) / 2 + 0.5 * 88),
        # The pump runs at 15. The battery buys at 15 and gives up one of two hours of reserve.
        ("own_parts.bid", -15 + 90 - 15 + 10),
    ],
)
def test_specs(name, objective):
    assert bessbid.solve(FROZEN / name).objective == pytest.approx(objective)


def test_stored_orders_are_settled_with_the_decisions_in_their_summary(tmp_path):
    result = run(
        "evaluate",
        FROZEN / "own_parts.bid",
        "--bids",
        FROZEN / "solved/bids.csv",
        "--out",
        tmp_path,
        "--json",
    )
    assert json.loads(result.stdout)["expected_profit"] == pytest.approx(70)


def fields(document, path=()):
    for key, value in document.items():
        yield (*path, key)
        if isinstance(value, dict):
            yield from fields(value, (*path, key))


def test_outputs_keep_their_fields_and_columns(tmp_path):
    run("solve", FROZEN / "own_parts.bid", "--out", tmp_path)
    for stored in (FROZEN / "solved").iterdir():
        old, new = (path.read_text(encoding="utf-8") for path in (stored, tmp_path / stored.name))
        if stored.suffix == ".json":
            assert set(fields(json.loads(old))) <= set(fields(json.loads(new)))
        else:
            assert new.startswith(old.partition("\n")[0])


def test_a_program_against_the_api(tmp_path):
    assert runpy.run_path(str(FROZEN / "script.py"))["main"](tmp_path) == {
        "faults": (),
        "objective": pytest.approx(75 / 2),
        "sides": ["buy", "sell"],
        "settled": pytest.approx((70 - 10) / 2),
        "swept": pytest.approx([75, 75]),
        "code": "unit-mismatch",
    }


def surface():
    """One line for each public name, argument, flag and key."""
    for name in bessbid.__all__:
        member = getattr(bessbid, name)
        yield f"api {name}"
        if inspect.isfunction(member):
            for place, each in enumerate(inspect.signature(member).parameters.values()):
                yield f"api {name}({each.name})" + ("" if each.kind is each.KEYWORD_ONLY else f" at {place}")
        elif inspect.isclass(member):
            yield from (f"api {name}.{own}" for own in vars(member) if not own.startswith(("_", "model_")))
    for name, command in typer.main.get_command(application()).commands.items():
        yield from (f"cli {name} {flag}" for each in command.params for flag in each.opts if flag[0] == "-")
    for category, kinds in BLOCK_KINDS.items():
        for kind, settings in kinds.items():
            yield from (f"key {category}:{kind} {key}" for key in keys_of(settings))
    for folder in ("components", "markets"):
        for kind in shipped_names(folder):
            component = shipped_component(kind, folder)
            yield from (f"key {kind} {key}" for key in (*component.params, *component.variables))


def test_no_name_argument_flag_or_key_is_gone():
    assert set((FROZEN / "surface.txt").read_text(encoding="utf-8").splitlines()) <= set(surface())
