"""Units as a few exponents and a factor. Every number is held in MW, hours, tonnes and the currency."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache

# ISO 4217 codes of countries with an electricity market. A closed list keeps `10 MWH` from being money.
_CURRENCY_CODES = """AED ALL ARS AUD BAM BGN BRL CAD CHF CLP CNY COP CZK DKK EGP EUR GBP GEL HKD HRK HUF IDR
ILS INR ISK JPY KES KRW KZT MAD MDL MKD MXN MYR NGN NOK NZD OMR PEN PHP PKR PLN RON RSD RUB SAR SEK SGD THB
TRY TWD UAH USD UYU VND ZAR"""
CURRENCIES = frozenset(_CURRENCY_CODES.split())


@dataclass(frozen=True, slots=True)
class Dimension:
    """Exponents of power, time, money and mass."""

    power: int = 0
    time: int = 0
    money: int = 0
    mass: int = 0

    def __mul__(self, other: "Dimension") -> "Dimension":
        return Dimension(
            self.power + other.power, self.time + other.time, self.money + other.money, self.mass + other.mass
        )

    def __pow__(self, n: int) -> "Dimension":
        return Dimension(self.power * n, self.time * n, self.money * n, self.mass * n)

    def __truediv__(self, other: "Dimension") -> "Dimension":
        return self * other**-1

    def spell(self, currency: str = "money") -> str:
        """The base unit of this dimension, such as `EUR/MWh`."""
        energy = 0
        if self.power * self.time > 0:
            energy = min(self.power, self.time, key=abs)
        exponents = (
            (currency, self.money),
            ("t", self.mass),
            ("MWh", energy),
            ("MW", self.power - energy),
            ("h", self.time - energy),
        )
        above = [word for word, n in exponents for _ in range(n)]
        below = [word for word, n in exponents for _ in range(-n)]
        return "/".join(["*".join(above) or "1", *below]) if above or below else "number"


NUMBER = Dimension()
POWER = Dimension(power=1)
TIME = Dimension(time=1)
MONEY = Dimension(money=1)
MASS = Dimension(mass=1)
ENERGY = POWER * TIME
PRICE = MONEY / ENERGY
AMOUNTS = (ENERGY, MONEY, MASS, MONEY / POWER)
"""What may be an amount for each period, which a longer period holds more of."""


@dataclass(frozen=True, slots=True)
class Unit:
    """A number in this unit times `factor` is that number in base units."""

    dimension: Dimension = NUMBER
    factor: float = 1.0
    currency: str | None = None

    def __str__(self) -> str:
        return self.dimension.spell(self.currency or "money")


_PREFIXES = {"": 1e-6, "k": 1e-3, "M": 1.0, "G": 1e3}
WORDS: dict[str, Unit] = {
    **{f"{prefix}W": Unit(POWER, factor) for prefix, factor in _PREFIXES.items()},
    **{f"{prefix}Wh": Unit(ENERGY, factor) for prefix, factor in _PREFIXES.items()},
    "s": Unit(TIME, 1 / 3600),
    "min": Unit(TIME, 1 / 60),
    "h": Unit(TIME),
    "d": Unit(TIME, 24.0),
    "kg": Unit(MASS, 1e-3),
    "t": Unit(MASS),
    "%": Unit(NUMBER, 0.01),
    "1": Unit(),
    "number": Unit(),
    "money": Unit(MONEY),
    "ct": Unit(MONEY, 0.01),
    "p": Unit(MONEY, 0.01, "GBP"),
    # A plain number, because a scale with an offset cannot be converted by a factor.
    "°C": Unit(),
    "€": Unit(MONEY, 1.0, "EUR"),
    "£": Unit(MONEY, 1.0, "GBP"),
    **{code: Unit(MONEY, 1.0, code) for code in sorted(CURRENCIES)},
}


class UnknownUnitError(ValueError):
    """Its one argument is the word that is no unit."""


@lru_cache(maxsize=1024)
def parse_unit(text: str) -> Unit:
    """Read words joined by `*` and `/`, from left to right."""
    unit = Unit()
    parts = re.split(r"([*/])", "*" + text)
    for operator, word in zip(parts[1::2], map(str.strip, parts[2::2]), strict=True):
        part = WORDS.get(word)
        if part is None or (unit.currency and part.currency not in (None, unit.currency)):
            raise UnknownUnitError(word)
        exponent = 1 if operator == "*" else -1
        unit = replace(
            unit,
            dimension=unit.dimension * part.dimension**exponent,
            factor=unit.factor * part.factor**exponent,
            currency=unit.currency or part.currency,
        )
    return unit
