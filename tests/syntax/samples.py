"""One spec with every form of the language, written by hand in both spellings."""

import tomllib

from bessbid.ir.diagnostics import SpecError
from bessbid.syntax.excerpt import Excerpt
from bessbid.syntax.files import source_of
from bessbid.syntax.formatting.equivalence import read_whole
from bessbid.syntax.toml.places import inside_string, locate

EVERY_FORM = """\
# Synthetic prices.
format = 1

horizon { start = 2024-06-12T00:00:00, length = 2 h, zone = Europe/Berlin }  # two periods

let floor = 0.25 MWh
let { night = hour < 6 or hour >= 22, scale = -(1 + 2) * 3 }

series sun { values = [1, 2.5], unit = MW, known = ahead }
uncertainty price: scenarios {
  # One row for each scenario.
  values = [[10, 50], [-20, 1_000]]
  unit = EUR/MWh
}

component heater {
  description = "A load # with a choice."
  param power: fixed MW > 0 and <= 9 MW = 1 MW  "Its \\"size\\"."
  param heat: MW? of power
  param modes: [number, MW]?
  require power >= 1 kW if not given(heat)  'Too small.'
  advise power <= 5 MW
  advise power != 4 MW
  let draw = on * power
  variable on: binary first_stage(power > 2 MW)
  constraint hours: sum(on) <= 1
  output = -draw
  carry power = last(draw)
}

asset boiler: heater {}
asset store: battery { power = 1 MW, energy = 1 MWh, initial = 50 % }
asset roof: renewable { available = sun, curtailable = false }
market day_ahead: auction { price = price, bid = schedule }
risk: cvar { confidence = 50 %, weight = 0.5 }
solver { options = { presolve = off, "random_seed" = 3 } }

variable spare: MWh in [0 MWh, 1 MWh] once if scale < 0  "Kept back."
constraint reserve: store.level >= floor
  + spare where night
profit bonus: spare * 2 EUR/MWh
"""

EVERY_FORM_TOML = """\
format = 1
horizon = { start = 2024-06-12T00:00:00, length = "2 h", zone = "Europe/Berlin" }
series.sun = { values = [1, 2.5], unit = "MW", known = "ahead" }

[let]
floor = "0.25 MWh"
night = "hour < 6 or hour >= 22"
scale = "-(1 + 2) * 3"

[uncertainty.price]
kind = "scenarios"
values = [[10, 50], [-20, 1_000]]
unit = "EUR/MWh"

[component.heater]
description = "A load # with a choice."
param.power = 'fixed MW > 0 and <= 9 MW = 1 MW "Its \\"size\\"."'
param.heat = "MW? of power"
param.modes = "[number, MW]?"
require = "power >= 1 kW if not given(heat) \\"Too small.\\""
advise = ["power <= 5 MW", "power != 4 MW"]
let.draw = "on * power"
variable.on = "binary first_stage(power > 2 MW)"
constraint.hours = "sum(on) <= 1"
output = "-draw"
carry.power = "last(draw)"

[asset]
boiler = { kind = "heater" }
store = { kind = "battery", power = "1 MW", energy = "1 MWh", initial = "50 %" }
roof = { kind = "renewable", available = "sun", curtailable = false }

[market."day_ahead"]
kind = "auction"
price = "price"
bid = "schedule"

[risk]
kind = "cvar"
confidence = "50 %"
weight = 0.5

[solver.options]
presolve = "off"
random_seed = 3

[variable]
spare = "MWh in [0 MWh, 1 MWh] once if scale < 0 'Kept back.'"

[constraint]
reserve = '''
store.level >= floor  # the owner's rule
  + spare where night'''

[profit]
bonus = "spare * 2 EUR/MWh"
"""


def read(text, spelling="bid"):
    return read_whole(source_of(text, f"spec.{spelling}"))


def refusal(text, spelling="bid"):
    try:
        read(text, spelling)
    except SpecError as error:
        return error.diagnostics
    return ()


def placed(diagnostics):
    return [(str(found.code), found.span.line, found.span.column) for found in diagnostics]


def check_places(source, document):
    """Each scalar's place must hold a text that `tomllib` reads as that scalar."""
    places = locate(Excerpt.whole(source))
    waiting = [((), document)]
    while waiting:
        path, value = waiting.pop()
        assert path in places.keys
        if isinstance(value, dict | list):
            pairs = value.items() if isinstance(value, dict) else enumerate(value)
            waiting += [((*path, key), inner) for key, inner in pairs]
            continue
        span = places.values[path]
        assert repr(tomllib.loads(f"x = {span.text}")["x"]) == repr(value)
        if isinstance(value, str):
            inside = inside_string(span, value)
            assert len(inside.offsets) == len(value) + 1
            assert all(
                source.text[at] in (char, "\\") for at, char in zip(inside.offsets, value, strict=False)
            )
