"""Two published results of batteries in reserve markets, from the shipped specs and the data in ../shared.

Usage: python benchmarks/published_reserves.py [ercot] [2023] [2024] [2025]
"""

import sys
import time
from dataclasses import replace
from pathlib import Path

import pandas as pd

import bessbid
from bessbid.problem.opening import open_problem
from bessbid.trading.gates.plan import plan_gate
from bessbid.uncertainty.assemble import assemble

ROOT = Path(__file__).resolve().parents[1]
STRATEGIES, DATA = ROOT / "specs" / "strategies", ROOT.parent / "shared" / "data"
JOHN = {2023: (52_971.93, 297_160.04), 2024: (62_633.38, 218_316.00), 2025: (71_337.63, 298_061.17)}
MARTIN = 970_937.15, 2_689_961.68
GERMAN_COLUMNS = {"fcr": "fcr", "up": "afrr_up_average", "down": "afrr_down_average"}
ERCOT_COLUMNS = {"regup": "REGUP", "regdown": "REGDN", "rrs": "RRS", "ecrs": "ECRS", "nonspin": "NSPIN"}


def series(name: str, file: str, keys: str = "") -> str:
    return f'series {name} {{ file = "{(DATA / file).as_posix()}", {keys} }}\n'


def reserve_prices(file: str, columns: dict[str, str]) -> str:
    return "".join(series(f"{name}_price", file, f'column = "{column}"') for name, column in columns.items())


def spec(strategy: str, text: str):
    return bessbid.loads(f'include "{(STRATEGIES / strategy).as_posix()}.bid"\n{text}')


def plans_of(loaded, year: int):
    problem = open_problem(loaded)
    for day in pd.date_range(f"{year}-01-01", f"{year}-12-31").date:
        model = replace(problem.model, horizon=problem.model.horizon.model_copy(update={"day": day}))
        yield plan_gate(model, assemble(model, problem.sources))


def john(year: int) -> tuple[float, float]:
    text = series("price", "de_day_ahead_hourly_2023_2025.csv")
    alone = sum(plan.expected_profit("day_ahead") for plan in plans_of(spec("john_day_ahead", text), year))
    text += reserve_prices("de_reserves_2023_2025.csv", GERMAN_COLUMNS)
    return alone, sum(plan.objective for plan in plans_of(spec("john_reserves", text), year))


def martin() -> tuple[float, float]:
    text = series("price", "ercot_DAMLZHBSPP_2023.xlsx", 'where = { "Settlement Point" = "HB_NORTH" }')
    services = reserve_prices("ercot_DAMASMCPC_2023.csv", ERCOT_COLUMNS)
    alone, both = spec("martin_energy", text), spec("martin_services", text + services)
    return bessbid.solve(alone).objective, bessbid.solve(both).objective


def main(chosen: list[str]) -> int:
    misses = 0
    for case in chosen or ["ercot", *map(str, JOHN)]:
        started = time.process_time()
        found, published = (martin(), MARTIN) if case == "ercot" else (john(int(case)), JOHN[int(case)])
        for label, ours, theirs in zip(("energy alone", "with reserves"), found, published, strict=True):
            misses += not abs(ours - theirs) <= 0.005
            print(f"{case:6} {label:14} {ours:16,.3f}  published {theirs:14,.2f}", flush=True)
        print(f"{'':6} {time.process_time() - started:.0f} s of CPU")
    return 1 if misses else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]) if DATA.is_dir() else "The data in ../shared is absent.")
