"""The variables, equations and objective of a checked model, as their authors wrote them."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Literal

from bessbid.documents.declarations import variable_range
from bessbid.documents.resolved import DEFAULT, amount_of, unit_of
from bessbid.ir.expressions import Binary, Call, Expr, Name, Number, Setting, Table, Unary, names_in
from bessbid.ir.model import Decision, Model, Part, Rule
from bessbid.ir.settings.risk import Custom, Cvar, Expected, Hybrid, Worst
from bessbid.ir.spec import Definitions, Spec, Variable
from bessbid.solver.diagnosis.wording import line_of

_MOST_SUMMANDS = 50
_COMPILER = "written by the compiler"
_PACED = "It is paced: each day gets its share, and what earlier days have left."
_SHARE = Variable(
    unit=None,
    lower=Number(value=0, unit="MW"),
    upper=Name(name="inf"),
    description="The part of the reserve that this asset holds.",
)


@dataclass(frozen=True)
class VariableFacts:
    """`stage` is `curve` for a position that is bid beforehand and clears by the scenario's price."""

    name: str
    unit: str
    domain: str
    range: str
    over_time: bool
    stage: Literal["first", "second", "curve"]
    is_stage_declared: bool
    origin: str
    description: str


@dataclass(frozen=True)
class Equation:
    """`owner` is an asset, a market or `connection`, and empty for the spec's own statements."""

    owner: str
    role: Literal["let", "constraint", "output", "revenue", "cost", "worth", "profit", "carry", "objective"]
    name: str
    body: Expr
    unit: str
    origin: str
    guard: Expr | None = None
    applies: bool = True
    amounts_to: str | None = None
    description: str = ""


def variables_of(spec: Spec, model: Model) -> Iterator[VariableFacts]:
    for name, decision in model.decisions.items():
        if decision.backs is not None:
            continue
        owner, _, own_name = name.partition(".") if "." in name else ("", "", name)
        definitions = model.parts[owner].component if owner else spec
        assert definitions is not None
        variable, auction = definitions.variables.get(own_name, _SHARE), model.auctions.get(owner)
        is_curve = auction is not None and auction.bid == "curve"
        yield VariableFacts(
            name,
            decision.dimension.spell(model.currency or "money"),
            decision.domain,
            variable_range(variable),
            decision.over_time,
            "curve" if is_curve else _stage(model, decision),
            decision.first_stage or is_curve,
            line_of(decision.span),
            variable.description,
        )


def _stage(model: Model, decision: Decision) -> Literal["first", "second"]:
    return "second" if decision.name in model.second_stage else "first"


def equations_of(spec: Spec, model: Model) -> Iterator[Equation]:
    own = [*_own_lets(spec, model), *_constraints("", spec, model), *_own_profits(spec, model)]
    parts = {name: list(_of_part(part, model)) for name, part in model.parts.items() if part.component}
    written = [
        *(equation.body for equation in (*own, *objective_of(spec, model))),
        *(setting.value for block in spec.blocks.values() for setting in block.settings.values()),
    ]
    outside = {name for expression in written for name in names_in(expression)}
    for name, equations in parts.items():
        asked = {each.removeprefix(f"{name}.") for each in outside if each.startswith(f"{name}.")}
        asked |= _asked_by_compiler(model, name)
        yield from _lets_in_use(model.parts[name], model, equations, asked)
        yield from equations
        yield from _of_market(model, name)
    yield from _connection(spec, model)
    yield from own


def _own_lets(spec: Spec, model: Model) -> Iterator[Equation]:
    for name, setting in spec.lets.items():
        term = model.lets[name]
        amount = amount_of(term, setting.value, model)
        yield Equation(
            "", "let", name, setting.value, unit_of(term, model), line_of(setting.span), amounts_to=amount
        )


def _constraints(owner: str, definitions: Definitions, model: Model) -> Iterator[Equation]:
    """A component's that do not apply are left out. The user is told of those among their own."""
    by_name: dict[str, list[Rule]] = {}
    for rule in model.rules:
        by_name.setdefault(rule.name, []).append(rule)
    for name, statement in definitions.constraints.items():
        rules = by_name.get(f"{owner}.{name}" if owner else name, [])
        units = (unit_of(rule.left, model) or unit_of(rule.right, model) for rule in rules)
        applies = bool(rules) or any(r.failure.span == statement.body.span for r in model.requirements)
        is_paced = bool(rules) and f"{rules[0].name}.pace" in by_name
        if applies or not owner:
            yield Equation(
                owner,
                "constraint",
                name,
                statement.body,
                " and ".join(dict.fromkeys(filter(None, units))),
                line_of(statement.span),
                statement.guard,
                applies,
                description=f"{statement.description} {_PACED * is_paced}".strip(),
            )


def _own_profits(spec: Spec, model: Model) -> Iterator[Equation]:
    for name, statement in spec.profits.items():
        yield Equation(
            "",
            "profit",
            name,
            statement.body,
            model.currency or "money",
            line_of(statement.span),
            statement.guard,
            bool(model.parts[name].profits),
            description=statement.description,
        )


def _of_part(part: Part, model: Model) -> Iterator[Equation]:
    assert part.component
    yield from _constraints(part.name, part.component, model)
    for role in ("output", "revenue", "cost", "worth"):
        if (setting := part.component.settings.get(role)) and (role != "worth" or part.worth):
            unit = "MW" if role == "output" else model.currency or "money"
            yield Equation(part.name, role, role, setting.value, unit, line_of(setting.span))
    for name, setting in part.component.carries.items():
        unit = unit_of(model.carries[f"{part.name}.{name}"], model)
        yield Equation(part.name, "carry", name, setting.value, unit, line_of(setting.span))


def _asked_by_compiler(model: Model, name: str) -> set[str]:
    if name not in model.reserves:
        return set()
    values = model.parts[name].values
    planned = {key for key in values if f"{name}.{key.removeprefix('planned_')}" in model.decisions}
    return {"to_hold", *planned, *(key for key in values if key.endswith("_per_mw"))}


def _of_market(model: Model, name: str) -> Iterator[Equation]:
    """The rules that tie a market to the assets."""
    if shares := [each for each in model.decisions if each.startswith(f"{name}.share.") and "@" not in each]:
        split = Binary(operator="==", left=_total(shares), right=Name(name="to_hold"))
        yield Equation(name, "constraint", "split", split, "MW", _COMPILER)
    if rule := next((rule for rule in model.rules if rule.name == f"{name}.backed"), None):
        assert rule.backs is not None
        traded = [f"{market}.output" for names in model.gates[: rule.backs + 1] for market in names]
        net = _total([*(f"{n}.output" for n, part in model.parts.items() if part.role == "asset"), *traded])
        description = (
            f"It holds for a copy of the assets, marked `@{name}`, on the expected data"
            + ", to within what uncertain or given power needs" * (rule.relation != "==")
        )
        body = Binary(operator="==", left=net, right=Number(value=0, unit="MW"))
        yield Equation(name, "constraint", "backed", body, "MW", _COMPILER, description=f"{description}.")


def _lets_in_use(
    part: Part, model: Model, equations: Iterable[Equation], asked: set[str]
) -> Iterator[Equation]:
    component, block = part.component, part.block
    assert component and block
    variables = [v for name, v in component.variables.items() if f"{part.name}.{name}" in model.decisions]
    waiting = [
        *(Name(name=name) for name in asked),
        *(each for equation in equations for each in (equation.body, equation.guard)),
        *(each for variable in variables for each in (variable.lower, variable.upper)),
        *(param.default for name, param in component.params.items() if name not in block.settings),
    ]
    used: set[str] = set()
    while waiting:
        expression = waiting.pop()
        found = (set(names_in(expression)) if expression else set()) & (component.lets.keys() - used)
        used |= found
        waiting += [component.lets[name].value for name in found]
    for name, setting in component.lets.items():
        if name in used and (term := part.values.get(name)):
            amount = amount_of(term, setting.value, model)
            unit, origin = unit_of(term, model), line_of(setting.span)
            yield Equation(part.name, "let", name, setting.value, unit, origin, amounts_to=amount)


def _total(names: Iterable[str]) -> Expr:
    """Many summands are grouped, which keeps the expression shallow enough to print."""
    terms: list[Expr] = [Name(name=name) for name in names]

    def add(some: list[Expr]) -> Expr:
        return reduce(lambda left, right: Binary(operator="+", left=left, right=right), some)

    while len(terms) > _MOST_SUMMANDS:
        terms = [add(terms[n : n + _MOST_SUMMANDS]) for n in range(0, len(terms), _MOST_SUMMANDS)]
    return add(terms) if terms else Number(value=0)


def _connection(spec: Spec, model: Model) -> Iterator[Equation]:
    parts = model.parts.values()
    net = _total(f"{part.name}.output" for part in parts if part.component)
    balance = Binary(operator="==", left=net, right=Number(value=0, unit="MW"))
    yield Equation("connection", "constraint", "balance", balance, "MW", _COMPILER)
    output = _total(f"{part.name}.output" for part in parts if part.role == "asset")
    flows = {"max_export": output, "max_import": Unary(operator="-", operand=output)}
    for key, setting in spec.blocks["connection"].settings.items() if "connection" in spec.blocks else ():
        if key.endswith("_fee"):
            flow = Name(name=f"connection.{key.removesuffix('_fee')}")
            fee = Unary(operator="-", operand=_product(setting.value, flow, Name(name="dt")))
            yield Equation("connection", "profit", key, fee, model.currency or "money", line_of(setting.span))
        if key in flows:
            limit = Binary(operator="<=", left=flows[key], right=setting.value)
            yield Equation("connection", "constraint", key, limit, "MW", line_of(setting.span))
            name = "reserve_up" if key == "max_export" else "reserve_down"
            if any(rule.name == f"connection.{name}" for rule in model.rules):
                held = Binary(operator="+", left=flows[key], right=Name(name=name))
                body, description = limit.model_copy(update={"left": held}), "With the reserve of all assets."
                yield Equation(
                    "connection", "constraint", name, body, "MW", _COMPILER, description=description
                )


def objective_of(spec: Spec, model: Model) -> Iterator[Equation]:
    """What is maximised, and then the `profit` that it reads."""
    money, block = model.currency or "money", spec.blocks.get("risk")
    written = {key: setting.value for key, setting in block.settings.items()} if block else {}
    origin = line_of(block.span) if block else DEFAULT
    description = (type(model.risk).__doc__ or "").partition("\n")[0]
    maximised = _maximised(model, written)
    yield Equation("", "objective", "maximise", maximised, money, origin, description=description)
    names = (
        f"{name}.profit" if part.component else name for name, part in model.parts.items() if part.profits
    )
    description = (
        "An asset's or a market's is its revenue less its cost. Money over time is summed over the periods."
    )
    yield Equation("", "let", "profit", _total(names), money, _COMPILER, description=description)


def _maximised(model: Model, written: Mapping[str, Expr]) -> Expr:
    profit = Name(name="profit")
    if model.end_value is None:
        return _of_profit(model, written, profit)
    worth = _total(f"{name}.worth" for name, part in model.parts.items() if part.worth)
    if isinstance(model.risk, Hybrid) or (isinstance(model.risk, Cvar | Worst) and not model.risk.of):
        return _of_profit(model, written, Binary(operator="+", left=profit, right=worth))
    return Binary(operator="+", left=_of_profit(model, written, profit), right=_call("expect", worth))


def _of_profit(model: Model, written: Mapping[str, Expr], profit: Expr) -> Expr:
    risk = model.risk

    def key(name: str) -> Expr:
        return written.get(name) or Number(value=getattr(risk, name))

    def weighted(operator: str, other: Expr) -> Expr:
        rest = Binary(operator="-", left=Number(value=1), right=key("weight"))
        return Binary(operator=operator, left=_product(rest, _call("expect", profit)), right=other)

    match risk:
        case Expected():
            return _call("expect", profit)
        case Custom():
            return written["maximize"]
        case Cvar() | Worst():
            confidence = [key("confidence")] if isinstance(risk, Cvar) else []
            tail = _call(risk.kind, written.get("of", profit), *confidence)
            return tail if risk.weight == 1 else weighted("+", _product(key("weight"), tail))
        case Hybrid():
            curtailing = (
                n
                for n, part in model.parts.items()
                if part.kind == "renewable" and "curtailed" in part.values
            )
            deviation = _total(
                [f"{model.balancing}.imbalance", *(f"{name}.curtailed" for name in curtailing)]
            )
            squares = _call("sum", _product(_call("expect", _call("square", deviation)), Name(name="dt")))
            return weighted("-", _product(key("weight"), key("deviation_cost"), squares))
    # The language has no function for an adversary, so the risk's kind stands for one, with its keys.
    keys = Table(entries={name: Setting(value=value) for name, value in written.items()})
    return _call(risk.kind, profit, keys)


def _call(function: str, *arguments: Expr) -> Expr:
    return Call(function=function, arguments=arguments)


def _product(*factors: Expr) -> Expr:
    return reduce(lambda left, right: Binary(operator="*", left=left, right=right), factors)
