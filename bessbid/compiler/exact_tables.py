"""A table's straight lines, held exactly whichever way they bend."""

from itertools import pairwise

import numpy as np

from bessbid.compiler.linear import Linear, total
from bessbid.compiler.program import Program, finite_bound
from bessbid.ir.spans import Span
from bessbid.numeric.segments import Rows, lines_through


def on_table(program: Program, x: Linear, corners: Rows, span: Span) -> Linear:
    """The incremental form: `x` is a sum of segments, each of which is full before the next begins."""
    slopes, intercepts = lines_through(corners)
    least, most = (finite_bound(bound, span) for bound in program.range_of(x))
    # Segments that `x` cannot reach shrink to its range, but one between two others never vanishes.
    borders = [least, *(np.clip(corner[0], least, most) for corner in corners[1:-1]), most]
    lengths = [end - start for start, end in pairwise(borders)]
    # Each is held as a share of its length, so that a table in watts is as exact as one in megawatts.
    shares = [program.variable("piecewise", span, x.shape, 0.0, 1.0) for _ in lengths]
    segments = [share * length for share, length in zip(shares, lengths, strict=True)]
    program.constrain("piecewise", span, total([*segments, Linear.of(least), -x]), "==", is_definition=True)
    for (earlier, later), pair in zip(pairwise(shares), pairwise(lengths), strict=True):
        program.exclusive("piecewise", span, Linear.of(1.0) - earlier, later, np.minimum(*pair) > 0)
    first = np.searchsorted([corner[0] for corner in corners[1:-1]], least)
    rises = (segment * slope for segment, slope in zip(segments, slopes, strict=True))
    return total([Linear.of(slopes[first] * least + intercepts[first]), *rises])
