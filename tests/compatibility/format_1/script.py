"""A program against the API of release 0.1.0."""

from pathlib import Path

import pandas as pd

import bessbid

HERE = Path(__file__).parent


def main(out):
    spec = bessbid.load(HERE / "plant.bid", {"asset.store.power": "0.5 MW", "asset.store.energy": "0.5 MWh"})
    solution = bessbid.compile(spec).solve()
    solution.write(out)
    unseen = pd.DataFrame({"a": [10, 20, 30, 70]}, pd.RangeIndex(1, 5, name="period"))
    settled = bessbid.evaluate(
        spec, solution, ["uncertainty.price.probabilities=none"], data={"price": unseen}
    )
    grid = bessbid.sweep(HERE / "plant.bid", {"asset.store.max_cycles": [1, 2]})
    try:
        bessbid.solve(spec, ["asset.store.power=1 MWh"])
    except bessbid.SpecError as error:
        code = error.diagnostics[0].code
    return {
        "faults": bessbid.check(spec),
        "objective": solution.objective,
        "sides": solution.bids["side"].tolist(),
        "settled": settled.expected_profit,
        "swept": grid.table["expected_profit"].tolist(),
        "code": code,
    }
