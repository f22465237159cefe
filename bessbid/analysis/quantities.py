"""The `series` and `uncertainty` blocks, and the unit of the quantity that each defines."""

from collections.abc import Mapping
from functools import partial

from bessbid.analysis.blocks import kind_of
from bessbid.analysis.keys import KeyReader
from bessbid.analysis.terms import demands
from bessbid.analysis.terms.scope import Lazy, Scope
from bessbid.ir.codes.spec import SpecCode
from bessbid.ir.diagnostics import SpecError
from bessbid.ir.expressions import Text
from bessbid.ir.settings.sources import Quantity, Series
from bessbid.ir.settings.uncertainty import UNCERTAINTY_KINDS, Uncertainty
from bessbid.ir.spans import Span
from bessbid.ir.spec import Block, Spec
from bessbid.ir.terms import Term
from bessbid.ir.units import NUMBER, Unit


class Quantities:
    """`found` holds the units that files' headers gave, by the path of the block."""

    def __init__(self, spec: Spec, scope: Scope, found: Mapping[str, Unit]) -> None:
        self._scope = scope
        self._found = found
        self._series_blocks = spec.named("series")
        self._uncertainty_blocks = spec.named("uncertainty")
        self._read = {
            block.path: Lazy(partial(self._read_block, block))
            for block in (*self._series_blocks.values(), *self._uncertainty_blocks.values())
        }
        self.series: dict[str, Series] = {}
        self.uncertainties: dict[str, Uncertainty] = {}
        self.units: dict[str, Unit | None] = {}
        for name, block in (self._series_blocks | self._uncertainty_blocks).items():
            if name:
                scope.define(name, block.span, partial(self._term, name, block.span))

    def reader(self, own_unit: Unit | None = None) -> KeyReader:
        return KeyReader(self._scope, self._series_blocks, self._uncertainty_blocks, own_unit)

    def check(self) -> None:
        for name, block in (*self._series_blocks.items(), *self._uncertainty_blocks.items()):
            with self._scope.checking.faults.catch():
                settings, _ = self._read[block.path].get(name, block.span)
                if isinstance(settings, Series):
                    self.series[name] = settings
                elif isinstance(settings, Uncertainty):
                    self.uncertainties[name] = settings
                self.units[name] = self._unit(name)

    def _blocks(self, name: str) -> list[Block]:
        return [blocks[name] for blocks in (self._uncertainty_blocks, self._series_blocks) if name in blocks]

    def _term(self, name: str, span: Span) -> Term:
        if unit := self._unit(name):
            self._scope.checking.note_currency(unit, _unit_span(self._blocks(name)[0]))
        return Term(
            "data", (), name, span, unit.dimension if unit else None, over_time=True, data=frozenset([name])
        )

    def _unit(self, name: str) -> Unit | None:
        """A stated unit is known even if another key of the block is wrong, so that checking goes on."""
        blocks = self._blocks(name)
        units = [_stated_unit(block) or self._read[block.path].get(name, block.span)[1] for block in blocks]
        if len({(unit.dimension, unit.currency) for unit in units if unit}) > 1:
            message = f"The uncertainty `{name}` is in {units[0]}, but its series is in {units[1]}."
            raise SpecError.of(SpecCode.UNIT, message, _unit_span(blocks[0]), "Give both the same unit.")
        return next(filter(None, units), None)

    def _read_block(self, block: Block) -> tuple[Quantity, Unit | None]:
        kind: type[Quantity] = Series
        unit = _stated_unit(block) or self._found.get(block.path)
        if block.category == "uncertainty":
            kind = model = UNCERTAINTY_KINDS[kind_of(block, UNCERTAINTY_KINDS)]
            if series := self._series_blocks.get(block.name):
                unit = unit or _stated_unit(series) or self._read[series.path].get(block.name, block.span)[1]
            elif model.needs_series:
                message = f"`{model.kind}` learns from the past, but there is no series `{block.name}`."
                remedy = f"Add a `series {block.name}` block that names the file."
                raise SpecError.of(SpecCode.MISSING, message, block.span, remedy)
        reader = self.reader(unit)
        settings = reader.read(kind, block)
        return settings, reader.own_unit or self._told_by(reader.written, settings)

    def _told_by(self, written: list[Term], settings: Quantity) -> Unit | None:
        """The unit of values written in place. Beside `5 kW`, a bare 3 could be kW or MW, and is refused."""
        if getattr(settings, "file", None):
            return None
        dimension = demands.alike(sorted(written, key=lambda term: term.dimension == NUMBER))
        if dimension is None or (dimension == NUMBER and not any(_has_sign(term) for term in written)):
            return None
        return Unit(dimension, 1.0, self._scope.checking.currency if dimension.money else None)


def _has_sign(term: Term) -> bool:
    """Whether a plain number was written with its unit."""
    return "%" in term.span.text or "°" in term.span.text


def _stated_unit(block: Block) -> Unit | None:
    stated = block.settings.get("unit")
    if stated and isinstance(stated.value, Text):
        return demands.unit_named(stated.value.value, stated.value.span)
    return None


def _unit_span(block: Block) -> Span:
    return block.settings["unit"].value.span if "unit" in block.settings else block.span
