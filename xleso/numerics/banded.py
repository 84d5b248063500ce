"""Solve a symmetric, positive definite, banded system.

SciPy's solver holds the GIL, and its last digits depend on the BLAS beneath it. Tested against it.
"""

from xleso.numerics.jit import U, lean, lean_inlined, separate_arrays
from xleso.units import Floats


@lean_inlined
def _subtract(row: Floats, factor: float, other: Floats, count: int) -> None:
    separate_arrays()
    for k in range(count):
        row[k] -= factor * other[k]


@lean
def solve_banded(band: Floats, right: Floats) -> bool:
    """Turn `right` into the solution, by elimination in `band`. False if the matrix is singular.

    band[i, k] is the matrix's entry k places below the diagonal in column i.
    """
    size, width = band.shape
    for i in range(size):
        if not band[i, 0] > 0:
            return False
        inverse = 1 / band[i, 0]
        for k in range(1, min(width, size - i)):
            factor = band[i, U(k)] * inverse
            right[U(i + k)] -= factor * right[i]
            _subtract(band[U(i + k)], factor, band[i, k:], width - k)
    for i in range(size - 1, -1, -1):
        rest = right[i]
        for k in range(min(width, size - i) - 1, 0, -1):
            rest -= band[i, U(k)] * right[U(i + k)]
        right[i] = rest / band[i, 0]
    return True
