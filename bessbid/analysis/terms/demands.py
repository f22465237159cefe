"""What a place in a spec may demand of the term that stands there."""

from collections.abc import Sequence

from bessbid.ir.codes.spec import SpecCode
from bessbid.ir.diagnostics import SpecError, suggest
from bessbid.ir.spans import Span
from bessbid.ir.terms import Term
from bessbid.ir.units import NUMBER, POWER, TIME, WORDS, Dimension, Unit, UnknownUnitError, parse_unit

_EXAMPLE_CURRENCY = "EUR"


def unit_named(text: str, span: Span) -> Unit:
    try:
        return parse_unit(text)
    except UnknownUnitError as error:
        word = str(error.args[0])
    remedy = suggest(word, WORDS)
    if word == "$":
        remedy = "Name the currency, such as USD or AUD."
    elif word.lower() in ("hour", "hours", "hr", "day", "days", "minute", "minutes"):
        remedy = "Times are in `min`, `h` or `d`."
    elif not remedy.startswith("Did"):
        remedy = "Use W, Wh (with k, M or G), s, min, h, d, kg, t, % or a currency such as EUR."
    raise SpecError.of(SpecCode.UNKNOWN_UNIT, f"`{word}` is not a unit.", span, remedy)


def quantity(term: Term) -> Term:
    """A number, of any unit."""
    if term.is_condition:
        remedy = "To use a value only where a condition holds, write `value where condition`."
        raise SpecError.of(SpecCode.ARGUMENTS, "This is a condition, but a number is due.", term.span, remedy)
    if term.op == "table":
        remedy = "Pass it to `piecewise` or `blocks`."
        raise SpecError.of(SpecCode.ARGUMENTS, "This is a table, but a number is due.", term.span, remedy)
    return term


def condition(term: Term) -> Term:
    if not term.is_condition:
        remedy = "Write `true`, `false` or a comparison, such as `hour >= 17`."
        raise SpecError.of(SpecCode.ARGUMENTS, "A condition is due here.", term.span, remedy)
    return term


def in_unit(term: Term, due: Dimension | None, span: Span | None = None) -> Term:
    found = quantity(term).dimension
    if found is None or due is None or found == due:
        return term
    wanted = "a plain number" if due == NUMBER else due.spell()
    message = (
        f"This is {'a plain number' if found == NUMBER else f'in {found.spell()}'}, but {wanted} is due."
    )
    remedy = f"Give it in {due.spell(_EXAMPLE_CURRENCY)}, or in another unit of that kind."
    if due == NUMBER:
        remedy = "Leave the unit out, or use %."
    elif found == NUMBER and term.is_constant:
        remedy = f"Add the unit, as in `{term.value:g} {due.spell(_EXAMPLE_CURRENCY)}`."
    elif not term.is_constant and TIME in (due / found, found / due):
        remedy = f"{'Multiply' if due / found == TIME else 'Divide'} by `dt`, the length of a period."
    elif POWER in (due, found) and TIME in (due / found, found / due):
        remedy = f"MW is power and MWh is energy. Give it in {due.spell()}."
    raise SpecError.of(SpecCode.UNIT, message, span or term.span, remedy)


def alike(terms: Sequence[Term]) -> Dimension | None:
    """The one unit of all the terms."""
    # A decision's or a series' unit is likelier to be right than that of a number beside it.
    known = sorted((term for term in terms if term.dimension is not None), key=lambda term: term.is_constant)
    due = known[0].dimension if known else None
    for term in terms:
        in_unit(term, due)
    return due


def without_decisions(term: Term, place: str) -> Term:
    if term.variables:
        message = f"{place} cannot depend on the decision `{min(term.variables)}`."
        raise SpecError.of(
            SpecCode.NONLINEAR, message, term.span, "State the link as a `constraint` instead."
        )
    return term


def fixed(term: Term, place: str) -> Term:
    if term.op not in ("constant", "table"):
        message = f"{place} must be a constant, the same in all periods and scenarios."
        raise SpecError.of(SpecCode.DIMENSION, message, term.span, "Use numbers, and `let`s of numbers.")
    return term


def linear(term: Term, place: str) -> Term:
    if bend := term.convex_at or term.concave_at:
        remedy = "Hold the value in a `variable`, or use `positive` and `negative`, which are exact."
        raise SpecError.of(SpecCode.CURVATURE, f"{place} must be linear in the decisions.", bend, remedy)
    return term


def convex(term: Term, place: str) -> Term:
    """For what is pushed down: a cost, or the smaller side of a rule."""
    if term.concave_at:
        raise _wrong_side(term.concave_at, place, "convex")
    return term


def concave(term: Term, place: str) -> Term:
    """For what is pushed up: a profit, or the larger side of a rule."""
    if term.convex_at:
        raise _wrong_side(term.convex_at, place, "concave")
    return term


def _wrong_side(span: Span, place: str, due: str) -> SpecError:
    remedy = (
        "`max`, `abs` and `square` may only be kept small, and `min`, `cvar` and `worst` only large, "
        "with factors of known sign, such as `positive(tariff)`. "
        "`positive(x)` and `negative(x)` are exact on either side."
    )
    if span.text.startswith("["):
        remedy = f"Make the table {due}: its slopes may only {'rise' if due == 'convex' else 'fall'}."
    return SpecError.of(
        SpecCode.CURVATURE, f"{place} must be {due}, and this keeps it from being so.", span, remedy
    )
