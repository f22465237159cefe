"""Small libraries of specs, and ways to compare what commands make of them."""

import json
from pathlib import Path

PRICES = "period,price [EUR/MWh]\n1,10\n2,50\n3,20\n4,80\n"
BASE = """\
horizon { start = 2024-06-12T00:00:00, length = 4 h, zone = "Europe/Berlin" }
series price { file = "prices.csv", known = ahead }
market day_ahead: auction { price = price }
"""


def battery(megawatts, base="base.bid"):
    """By hand: it buys at 10 and 20 and sells at 50 and 80, which earns 100 EUR for each MW."""
    keys = f"power = {megawatts} MW, energy = {megawatts} MWh, initial = 0 MWh"
    return f'include "{base}"\nasset store: battery {{ {keys} }}\n'


LIBRARY = {
    "base.bid": BASE,
    "prices.csv": PRICES,
    "one.bid": battery(1),
    "north/site.bid": battery(2, "../base.bid"),
    "south/site.bid": battery(3, "../base.bid"),
}


def write(folder, files):
    for name, text in files.items():
        path = Path(folder, name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)


def contents(folder):
    """Each file's bytes, less the timings in a summary."""
    found = {}
    for path in sorted(filter(Path.is_file, Path(folder).rglob("*"))):
        content = path.read_bytes()
        if path.name == "summary.json":
            content = {key: value for key, value in json.loads(content).items() if key != "timings"}
        found[path.relative_to(folder).as_posix()] = content
    return found
