"""Solve a symmetric, positive definite, banded system.

SciPy's solver holds the GIL, and its last digits depend on the BLAS beneath it. Tested against it.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from xleso.numerics.jit import U, generated, kernel, lean_inlined
from xleso.numerics.vectors import Vectors
from xleso.units import Floats

_LANES = 8
_PIVOTS = 4  # rows that are eliminated together, so that each row is loaded once for them all


@generated
def _subtract(typing_context: Any, flat: Any, row: Any, pivots: Any, factors: Any) -> Any:
    """From `_LANES` entries at `row`, take each of the `factors` times those at its pivot.

    The rows are too short to repay a compiler's vector loop, with its tests and its remainder.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        vectors = Vectors(builder, ir.DoubleType(), _LANES)
        total = vectors.load(data, arguments[1])
        places, factors = (cgutils.unpack_tuple(builder, each) for each in arguments[2:])
        for at, factor in zip(places, factors, strict=True):
            minus = vectors.spread(builder.fneg(factor))
            total = vectors.multiply_add(minus, vectors.load(data, at), total)
        vectors.store(total, data, arguments[1])

    return types.void(flat, types.int64, pivots, factors), generate


@lean_inlined
def _eliminate(flat: Floats, right: Floats, first: int, width: int, pitch: int) -> bool:
    """Take `_PIVOTS` rows from `first` on out of those after them."""
    end = first + _PIVOTS + width - 1
    for i in range(first, first + _PIVOTS):
        if not flat[U(i * pitch + i)] > 0:
            return False
        for k in range(i + 1, first + _PIVOTS):
            factor = flat[U(i * pitch + k)] / flat[U(i * pitch + i)]
            right[U(k)] -= factor * right[U(i)]
            for j in range(k & -_LANES, i + width, _LANES):
                _subtract(flat, k * pitch + j, (i * pitch + j,), (factor,))
    a = first * pitch
    b, c, d = a + pitch, a + 2 * pitch, a + 3 * pitch
    p, q = 1 / flat[U(a + first)], 1 / flat[U(b + first + 1)]
    r, s = 1 / flat[U(c + first + 2)], 1 / flat[U(d + first + 3)]
    known = right[U(first)], right[U(first + 1)], right[U(first + 2)], right[U(first + 3)]
    for k in range(first + _PIVOTS, end):
        factors = flat[U(a + k)] * p, flat[U(b + k)] * q, flat[U(c + k)] * r, flat[U(d + k)] * s
        right[U(k)] -= (factors[0] * known[0] + factors[1] * known[1]) + (
            factors[2] * known[2] + factors[3] * known[3]
        )
        j = k & -_LANES
        while j < end:
            _subtract(flat, k * pitch + j, (a + j, b + j, c + j, d + j), factors)
            j += _LANES
    return True


@kernel
def solve_banded(band: Floats, right: Floats) -> bool:
    """Turn `right` into the solution. False if the matrix is singular.

    band[i, k] is the matrix's entry k places below the diagonal in column i.
    """
    size, width = band.shape
    # Entry (i, j) lies at i x pitch + j, so that whole vectors fall on cache lines. They may spill
    # over into the gap before the diagonal, and into zeros after the band and below the last row.
    pitch, rows = (width + _PIVOTS + 3 * _LANES - 5) & -_LANES, size + width + 2 * _PIVOTS
    room, found = np.zeros((rows + 1) * (pitch + 1) + _LANES), np.zeros(rows)
    flat = room[-np.int64(room.ctypes.data) % 64 // 8 :]
    for i in range(size):
        found[i] = right[i]
        for k in range(U(min(width, size - i))):
            flat[U(i * pitch + i) + k] = band[U(i), k]
    for i in range(size, rows):
        flat[i * pitch + i] = 1.0
    for first in range(0, size, _PIVOTS):
        if not _eliminate(flat, found, first, width, pitch):
            return False
    for i in range(size - 1, -1, -1):
        a = b = c = d = 0.0  # four sums, so that none waits for another
        for j in range(i + (width + 2) // 4 * 4, i, -4):
            at = i * pitch + j
            a += flat[U(at)] * found[U(j)]
            b += flat[U(at - 1)] * found[U(j - 1)]
            c += flat[U(at - 2)] * found[U(j - 2)]
            d += flat[U(at - 3)] * found[U(j - 3)]
        right[i] = found[i] = (found[i] - a - b - c - d) * (1 / flat[U(i * pitch + i)])
    return True
