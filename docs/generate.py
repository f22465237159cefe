"""Writes the reference pages from their sources. Run `python docs/generate.py` after changing one."""

from pathlib import Path

import bessbid
from bessbid.documents.document import as_markdown
from bessbid.documents.reference import code_reference, component_reference, key_reference

NOTICE = "<!-- Written by docs/generate.py. Change the source, and run that script. -->\n"

COMPONENTS = """\
# Components

Every shipped asset and market, as it is written in `specs/components/` and `specs/markets/`. An asset's keys,
and those of a `balancing` market, are the parameters of its component. The keys of an `auction` and of all
other blocks are in [Keys](keys.md). `bessbid explain SPEC` shows the equations that apply to one spec.

- A value may be in any unit of the same kind: kW for MW, or the spec's currency for `money`.
- A `fixed` parameter is one constant. Any other quantity may vary over time or scenarios.
- A spec reads a parameter, a variable or a `let` as `NAME.member`, such as `store.level`.
- `output` is the power fed into the connection. `revenue` and `cost` are summed over the periods.
- `carry` gives a parameter's value for the next horizon of a backtest.
- `firm = true` says that the component states its conditions for firm curves.
"""

KEYS = """\
# Keys

Every key of every block, except those of assets and of the `balancing` market, which are in
[Components](components.md).

- A value may be in any unit of the same kind: `15 min` for h, kW for MW, or the spec's currency for `money`.
- The unit `own` is that of the block's quantity. A share is written as `0.95` or `95 %`.
- A key with an empty default may be left out; its description says what happens then.
"""

EXAMPLE = """\
horizon { day = 2024-06-12, zone = "Europe/Berlin" }
series price { value = 50 EUR/MWh, known = ahead }
asset store: battery { power = 1 MW, energy = 2 MWh, initial = 50 % }
market day_ahead: auction { price = price }
constraint reserve: store.level >= 3 MWh where hour == 18
"""

DIAGNOSTICS = """\
# Diagnostics

A diagnostic gives the file, line and column, a stable code in brackets, the line with the place marked, and
a remedy. One run reports all independent faults, on stderr. With `--json`, each also has the fields
`severity`, `code`, `message`, `remedy`, `file`, `line` and `column`.

```text
{fault}
```

| Exit code | Meaning |
| --- | --- |
| 0 | Done, possibly with warnings. |
| 1 | A fault in a spec or its data. |
| 2 | Wrong usage. |
| 3 | No feasible solution was found. |

## Infeasible and unbounded specs

An infeasible spec is answered with one small set of rules and bounds that cannot hold together, with their
lines, periods and scenarios. A rule of a shipped component is placed at the keys that it reads. A period is
named by its start.

```text
{infeasible}
```

An amount is that by which one rule or bound, wherever it applies, must give while all else stays.

| The remedy says | Meaning |
| --- | --- |
| There is a plan if ... gives by | The whole spec was solved with that much room, rounded up. |
| There is no plan unless ... gives by at least | Less cannot do, and more may be needed. |
| Other conflicts would remain | No amount is enough. Mend this conflict, and solve again for the next. |

The search takes at most 20 s, or `solver.time_limit` if that is shorter. If it runs out of time, the
diagnostic says so and gives what it has: a set that may hold more than is needed, or the rules to look at
first. In a large model, a limit on `expect`, `cvar` or `worst` is named alone, against the rest.

An unbounded spec is answered with the variables that can move without end, a period in which they can, and
the money terms that they move.
"""


def _diagnostics_of(text: str) -> str:
    try:
        bessbid.solve(bessbid.loads(text))
    except bessbid.BessbidError as error:
        return str(error).replace("<text>.bid", "spec.bid")
    raise AssertionError("the example has no fault")


def pages() -> dict[str, str]:
    diagnostics = DIAGNOSTICS.format(
        fault=_diagnostics_of(EXAMPLE.replace("power = 1 MW", "power = 1 MWh")),
        infeasible=_diagnostics_of(EXAMPLE),
    )
    parts = {
        "components.md": (COMPONENTS, component_reference()),
        "keys.md": (KEYS, key_reference()),
        "diagnostics.md": (diagnostics, code_reference()),
    }
    return {name: f"{NOTICE}\n{head}\n{as_markdown(list(body))}" for name, (head, body) in parts.items()}


if __name__ == "__main__":
    for name, text in pages().items():
        (Path(__file__).parent / name).write_text(text, encoding="utf-8", newline="\n")
