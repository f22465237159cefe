"""The probabilities of scenarios, from a column of a long table or a row of a wide one."""

from collections.abc import Sequence

import numpy as np

from bessbid.data.cells.kinds import names_probability
from bessbid.data.faults import fault, quoted
from bessbid.data.tables.table import Integers, Table
from bessbid.ir.codes.data import DataCode
from bessbid.ir.settings.sources import FileKeys
from bessbid.numeric.timeline import Array

ROUNDING = 1.001e-3
"""Lets three times 0.333 pass, but not a scenario that was forgotten."""


def wide_probabilities(table: Table, columns: Sequence[int], keys: FileKeys) -> Array | None:
    row = table.probabilities
    if row is None:
        return None
    if not any(names_probability(cell) for cell in row.cells[0] if cell[:1].isalpha()):
        message = f"{row.places[0]} holds no period, and its numbers add up to 1."
        raise fault(keys, DataCode.PROBABILITY, message, "Label the row `probability`, or remove it.")
    labels = [table.names[n] for n in columns]
    return checked(_shares(row, columns, "", keys)[0], labels, row.places[0], keys)


def long_probabilities(
    table: Table, column: int, path: Integers, labels: Sequence[str], keys: FileKeys
) -> Array:
    """A scenario's probability stands in all of its rows, or in some with the others empty."""
    shares = _shares(table, [column], table.names[column], keys)[:, 0]
    probability, given = np.full(len(labels), np.nan), np.flatnonzero(~np.isnan(shares))
    probability[path[given[::-1]]] = shares[given[::-1]]
    if len(differing := given[shares[given] != probability[path[given]]]):
        row = differing[0]
        message = f"{table.places[row]}: {quoted(labels[path[row]])} has a second probability."
        raise fault(keys, DataCode.PROBABILITY, message, "Give each scenario one probability.")
    place, counts = table.name, np.bincount(path)
    if counts.min() < counts.max():
        # A mistyped name makes one more scenario, whose probability then spoils the sum.
        rare = int(counts.argmin())
        rows = f"{quoted(labels[rare])} is in {counts[rare]} rows, others in {counts.max()}"
        place = f"{table.places[(path == rare).argmax()]} ({rows})"
    return checked(probability, labels, place, keys)


def _shares(table: Table, columns: Sequence[int], name: str, keys: FileKeys) -> Array:
    numbers = table.numbers(columns, keys)
    if numbers.dirty.any():
        row, column = np.argwhere(numbers.dirty)[0]
        message = f"{table.places[row]}: {quoted(table.cells[row, columns[column]])} is no probability."
        raise fault(
            keys, DataCode.PROBABILITY, message, "Write a number from 0 to 1, or a percentage with its sign."
        )
    return numbers.values / (100 if "%" in numbers.unit + name else 1)


def checked(probability: Array, labels: Sequence[str], place: str, keys: FileKeys) -> Array:
    if (wrong := ~((probability >= 0) & (probability <= 1))).any():
        label = quoted(labels[int(wrong.argmax())])
        message = f"{place}: the probability of {label} is missing, or not from 0 to 1."
    elif abs(probability.sum() - 1) > ROUNDING:
        message = f"{place}: the probabilities add up to {probability.sum():.6g}."
    else:
        return np.asarray(probability / probability.sum())
    raise fault(
        keys, DataCode.PROBABILITY, message, "Give each scenario a probability, and make them add up to 1."
    )
