"""The program as one sparse matrix, as a solver takes it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from bessbid.compiler.linear import Linear
from bessbid.compiler.program import Program
from bessbid.numeric.timeline import Array
from bessbid.orders.book import Indices, Mask


@dataclass(frozen=True, eq=False)
class Matrices:
    """Maximise `cost` x, with each row of `matrix` x and each x within its bounds."""

    matrix: sparse.csr_array
    row_lower: Array
    row_upper: Array
    lower: Array
    upper: Array
    is_integer: Mask
    cost: Array

    def active_rows(self) -> Indices:
        """A row that is free on both sides is switched off."""
        return np.flatnonzero(np.isfinite(self.row_lower) | np.isfinite(self.row_upper))

    def with_rows(self, rows: sparse.csr_array, least: Array) -> "Matrices":
        return replace(
            self,
            matrix=sparse.csr_array(sparse.vstack([self.matrix, rows], format="csr")),
            row_lower=np.append(self.row_lower, least),
            row_upper=np.append(self.row_upper, np.full(len(least), np.inf)),
        )


def matrices_of(program: Program) -> Matrices:
    """The same numbers as the linopy model's, without building it."""
    parts = [(block.left, block.indices >= 0) for block in program.rows]
    matrix, sides = stack(parts, program.column_count)
    senses = np.repeat([block.sense for block in program.rows], [mask.sum() for _, mask in parts])
    is_integer = np.repeat([b.is_integer for b in program.columns], [b.indices.size for b in program.columns])
    row_bounds = np.where(senses == "<=", -np.inf, sides), np.where(senses == ">=", np.inf, sides)
    return Matrices(
        matrix, *row_bounds, *program.bounds(), is_integer, dense(program.objective, program.column_count)
    )


def stack(parts: Sequence[tuple[Linear, Mask]], width: int) -> tuple[sparse.csr_array, Array]:
    """The chosen cells of each expression as rows, and the right-hand sides at which they are zero."""
    columns = np.concatenate([linear.columns[mask].ravel() for linear, mask in parts])
    weights = np.concatenate([linear.weights[mask].ravel() for linear, mask in parts])
    lengths = np.repeat([linear.width for linear, _ in parts], [mask.sum() for _, mask in parts])
    matrix = sparse.csr_array(
        (weights, columns, np.append(0, np.cumsum(lengths))), shape=(len(lengths), width)
    )
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    return matrix, -np.concatenate([linear.constant[mask] for linear, mask in parts])


def dense(scalar: Linear, width: int) -> Array:
    """The weights of an expression with one cell. Its constant goes to column 0."""
    weights = np.bincount(scalar.columns.ravel(), scalar.weights.ravel(), width).astype(float)
    weights[0] += scalar.constant.item()
    return weights
