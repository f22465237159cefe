"""Units as data files spell them."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache

from bessbid.ir.units import CURRENCIES, ENERGY, MONEY, POWER, WORDS, Unit


@dataclass(frozen=True)
class Claim:
    """What a file says of its unit. `$/MWh` has a reading for each dollar."""

    text: str
    readings: tuple[Unit, ...]

    def agreeing(self, unit: Unit) -> Unit | None:
        """The unit, with the currency that either side names, if it is one of the readings."""
        fits = [
            reading
            for reading in self.readings
            if reading.dimension == unit.dimension
            and abs(reading.factor / unit.factor - 1) < 1e-9
            and (reading.currency == unit.currency or None in (reading.currency, unit.currency))
        ]
        if not fits:
            return None
        return replace(unit, currency=unit.currency or (fits[0].currency if len(fits) == 1 else None))


def _money(codes: str, factor: float = 1.0) -> tuple[Unit, ...]:
    return tuple(Unit(MONEY, factor, code) for code in codes.split())


_DOLLARS = "USD AUD CAD NZD SGD HKD TWD MXN CLP COP ARS"
_CROWNS = "DKK NOK SEK"
_EVERYDAY_CURRENCIES = {"eur", "usd", "gbp", "aud", "chf", "dkk", "nok", "sek", "pln", "cad", "nzd"}
_ANY_MONEY = (Unit(MONEY), Unit(MONEY, 0.01))
_PREFIXES = {"": 1e-6, "k": 1e-3, "m": 1.0, "g": 1e3, "t": 1e6}
_SPELLINGS: dict[str, tuple[Unit, ...]] = {
    **{
        f"{p}w{end}": (Unit(POWER, f),)
        for p, f in _PREFIXES.items()
        for end in ("", "e", "el", "p")
        if p or not end
    },
    **{f"{p}wh{end}": (Unit(ENERGY, f),) for p, f in _PREFIXES.items() for end in ("", "r", "e", "el")},
    **{code.lower(): _money(code) for code in CURRENCIES},
    **{f"k{code}": _money(code.upper(), 1e3) for code in _EVERYDAY_CURRENCIES},
    **dict.fromkeys(("k€", "t€", "teur"), _money("EUR", 1e3)),
    **dict.fromkeys(("€", "euro", "euros"), _money("EUR")),
    **dict.fromkeys(("ct", "c", "cent", "cents", "¢"), (WORDS["ct"],)),
    **dict.fromkeys(("eurct", "€ct", "eurocent", "snt"), _money("EUR", 0.01)),
    **dict.fromkeys(("öre", "øre", "ore"), _money(_CROWNS, 0.01)),
    **dict.fromkeys(("t", "tco2", "tonne"), (WORDS["t"],)),
    **dict.fromkeys(("h", "hr", "hour"), (WORDS["h"],)),
    "£": _money("GBP"),
    **dict.fromkeys(("p", "pence"), (WORDS["p"],)),
    "$": _money(_DOLLARS),
    "k$": _money(_DOLLARS, 1e3),
    "us$": _money("USD"),
    "a$": _money("AUD"),
    "r$": _money("BRL"),
    "円": _money("JPY"),
    "zł": _money("PLN"),
    "kr": _money(_CROWNS),
    "currency": (Unit(MONEY),),
    "kg": (WORDS["kg"],),
    "%": (WORDS["%"],),
    **dict.fromkeys(("°c", "degc", "℃"), (WORDS["°C"],)),
}
# Alone, these are more often words of a name than units.
_NEEDS_COMPANY = {
    "c",
    "p",
    "t",
    "h",
    "hr",
    "hour",
    "ore",
    "ct",
    "cent",
    "kr",
    "currency",
    "all",
    "tw",
    "gwp",
    "whe",
}
_WORD = r"[^\s/()\[\]{},;:.|=*\-]+"
_EXPRESSION = re.compile(rf"{_WORD}(?: ?/ ?{_WORD})*")
_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
_SPELLED_RATIO = re.compile(r"\b(eur|usd|gbp|aud|chf|dkk|nok|sek|pln|ct)[ -]?([km]wh)\b", re.IGNORECASE)
# As in `[(EUR/MW)/h]`.
_GROUPED_RATIO = re.compile(r"(?<=[(\[{])\(([^()]*)\)(?= ?/)")
_WIDE_SIGNS = str.maketrans("\uff08\uff09\uff0f", "()/")
_LONGEST = 300


@lru_cache(maxsize=4096)
def whole_claim(text: str) -> Claim | None:
    """The unit that the whole of a text spells."""
    words = [word.strip() for word in text.strip("()[] ").lower().split("/")]
    first, *divisors = (_SPELLINGS.get(word) for word in words)
    if len(words) > 3 or not all(divisor and len(divisor) == 1 for divisor in divisors):
        return None
    if len(words) == 1:
        is_word = (
            words[0].upper() in CURRENCIES and words[0] not in _EVERYDAY_CURRENCIES and not text.isupper()
        )
        if is_word or words[0] in _NEEDS_COMPANY:
            return None
    below = [divisor[0] for divisor in divisors if divisor]
    if first is None and words[0] and below and below[0].dimension == ENERGY and not words[0].isdigit():
        # A sign that is unknown, or garbled by a code page, still says what the price is per.
        first = _ANY_MONEY
    if first is None or any(unit.currency for unit in below):
        return None
    for unit in below:
        first = tuple(Unit(u.dimension / unit.dimension, u.factor / unit.factor, u.currency) for u in first)
    return Claim(text, first)


def claims_in(text: str) -> list[Claim]:
    """The units in a name or a title: those in brackets, or else those among its words."""
    text = _GROUPED_RATIO.sub(r"\1", text[:_LONGEST].translate(_WIDE_SIGNS))
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z]{2}|k[W])", " ", text.replace("_", " "))
    text = re.sub(r"\b([kKMG]) (?=Wh?\b)", r"\1", text)
    text = _SPELLED_RATIO.sub(r"\1/\2", re.sub(r" (?:per|pro) ", "/", text, flags=re.IGNORECASE))
    bracketed = [claim for inner in _BRACKETS.findall(text) for claim in _claims_among(inner)]
    return bracketed or [
        claim for claim in _claims_among(text) if len(claim.text) > 1 or not claim.text.isalpha()
    ]


def _claims_among(text: str) -> list[Claim]:
    # After a number, as in `Plant 50 MW`, a unit belongs to that number.
    found = (
        m[0]
        for m in _EXPRESSION.finditer(text)
        if not re.search(r"(?<![^\s(\[])[\d.,]+ $", text[: m.start()])
        or "/" in m[0]
        or _ends_in_year(text[: m.start()])
    )
    return [claim for word in found if (claim := whole_claim(word))]


def _ends_in_year(text: str) -> bool:
    return bool(re.search(r"\b(?:19|20)\d\d $", text))


def spelled(unit: Unit) -> str:
    """A unit as a spec would write it, with its prefix."""
    base = str(unit)
    for old, new, factor in (("/MW", "/kW", 1e3), ("MW", "kW", 1e-3), ("MW", "GW", 1e3), ("MW", "W", 1e-6)):
        if old in base and (old == "/MW") == ("/MW" in base) and abs(unit.factor / factor - 1) < 1e-9:
            return base.replace(old, new)
    if unit == WORDS["%"]:
        return "%"
    return base if abs(unit.factor - 1) < 1e-9 else f"{unit.factor:g} {base}"
