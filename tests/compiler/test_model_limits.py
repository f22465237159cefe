"""A model that is too large is refused under a cap on memory and CPU time."""

import subprocess
import sys

import pytest

resource = pytest.importorskip("resource")

MEMORY, CPU_SECONDS = 3 * 2**30, 60
# A tenth of the real limit keeps the test quick, and no case would fit in the memory without it.
SCRIPT = """
import sys
import bessbid
from bessbid.ir import limits

limits.MODEL_COEFFICIENTS //= 10
for path in sys.argv[1:]:
    try:
        bessbid.compile(path)
    except bessbid.SpecError as error:
        print(path, error.diagnostics[0].code)
"""
BATTERY = "asset store{}: battery {{ power = 1 MW, energy = 1 MWh, initial = 0 MWh }}\n"


def spec(length, step, scenarios, keys="", more=""):
    return f"""horizon {{ start = 2024-01-01, length = {length}, step = {step}, zone = "UTC" }}
uncertainty price: ladder {{ lower = 10 EUR/MWh, upper = 90 EUR/MWh, levels = {scenarios} }}
market day_ahead: auction {{ price = price, bid = curve, {keys} }}
{BATTERY.format("")}{more}"""


def many(pattern, count):
    return "".join(pattern.format(n) for n in range(1, count + 1))


def day(more):
    return spec("1 d", "15 min", 1000, more=more)


TEXTS = {
    "cells.bid": spec("1 d", "1 min", 2000),
    "horizon.bid": spec("700 d", "1 min", 1000),
    "grid.bid": spec("365 d", "15 min", 2, "price_grid = 10000"),
    "levels.bid": spec("365 d", "15 min", 2, f"price_levels = [{many('{} EUR/MWh, ', 6000)}]"),
    "assets.bid": day(many(BATTERY, 300)),
    "windows.bid": day(many("constraint c{}: window(store.charge, 24 h) <= 9 MW\n", 50)),
    "table.bid": day(f"constraint c: piecewise(store.charge, [{many('[{0} MW, {0} * {0}], ', 2000)}]) <= 9"),
    "products.bid": day(f"constraint c: max({many('store.charge * {}, ', 2500)}) <= 9 MW"),
    "data.bid": day(f"constraint c: max({many('price * {}, ', 5000)}) >= 0"),
}


def capped():
    resource.setrlimit(resource.RLIMIT_CPU, (CPU_SECONDS, CPU_SECONDS))
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))


def test_all_are_refused_under_one_cap(tmp_path):
    for name, text in TEXTS.items():
        (tmp_path / name).write_text(text)
    command = [sys.executable, "-c", SCRIPT, *TEXTS]
    done = subprocess.run(
        command, cwd=tmp_path, capture_output=True, text=True, preexec_fn=capped, check=False
    )
    assert done.stderr == ""
    assert done.stdout.splitlines() == [f"{name} limit" for name in TEXTS]
