"""Apply the stencils, which is nearly all of the grid's work under a GARCH model.

Neighbouring rows read much the same nodes. So a tap is loaded once for a group of rows, and the
sums stay in registers until the last tap. Numba cannot be told that, so the inner loop is written
as LLVM vectors, which compile for any processor. Each node's sum is taken in the taps' order,
whatever the processor's vector width. Tested against a plain sum.
"""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numpy.typing import NDArray

from xleso.numerics.jit import generated, inner
from xleso.numerics.vectors import Vectors
from xleso.units import Floats, Ints

# Three rows of 128 bytes fill twelve of AVX2's sixteen registers.
GROUP, _BYTES = 3, 128
BLOCK = _BYTES // 4  # the most nodes that are summed at once
Singles = NDArray[np.float32]


class Taps(NamedTuple):
    """Row rows[t] at node i takes weights[t] of row sources[t] at node i + offsets[t]."""

    rows: Ints
    sources: Ints
    offsets: Ints
    weights: Floats

    def transposed(self) -> "Taps":
        """The taps that carry probability forward in time."""
        return Taps(self.sources, self.rows, -self.offsets, self.weights)


class Stencils(NamedTuple):
    """Taps by group of rows, from starts[g] to starts[g + 1]. They come in one precision."""

    starts: Ints
    places: Ints  # in the flat grid, from the node's place in the first row
    weights: Floats  # by tap, and row of the group
    singles: Singles


_NONE = np.zeros(0, np.int64)
NO_STENCILS = Stencils(_NONE, _NONE, np.zeros((0, 0)), np.zeros((0, 0), np.float32))


def grouped(taps: Taps, rows: int, width: int, single: bool) -> Stencils:
    """For a grid of `rows` rows of `width` nodes. Single precision is twice as fast."""
    size = (rows + 1) * width
    keys = taps.rows // GROUP * size + taps.sources * width + taps.offsets + width // 2
    keys, slots = np.unique(keys, return_inverse=True)
    weights = np.zeros((keys.size, GROUP))
    weights[slots, taps.rows % GROUP] = taps.weights
    starts = np.searchsorted(keys, np.arange(-(-rows // GROUP) + 1) * size)
    stencils = NO_STENCILS._replace(starts=starts, places=keys % size - width // 2)
    if not single:
        return stencils._replace(weights=weights)
    # Weights that no longer summed to 1 would add the same error every day.
    singles = weights.astype(np.float32)
    singles[starts[:-1]] += np.add.reduceat(weights - singles, starts[:-1])
    return stencils._replace(singles=singles)


@generated
def _block(
    typing_context: Any, source: Any, node: Any, places: Any, weights: Any, first: Any, last: Any,
    target: Any, at: Any, width: Any, rows: Any, scale: Any,
) -> Any:  # fmt: skip
    """For 128 bytes of nodes from `node` on: `scale` x the sums over the taps `first` to `last`.

    They go to `rows` rows of `target`, from the place `at`.
    """
    kinds = source, types.int64, places, weights, types.int64, types.int64, target
    signature = types.void(*kinds, *[types.int64] * 3, types.float64)

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> None:
        source, node, places, weights, first, last, target, at, width, rows, scale = (
            context.make_array(kind)(context, builder, value).data
            if isinstance(kind, types.Array)
            else value
            for kind, value in zip(signature.args, arguments, strict=True)
        )
        bits, whole = kinds[0].dtype.bitwidth, ir.IntType(64)
        vectors = Vectors(builder, context.get_value_type(kinds[0].dtype), 8 * _BYTES // bits)
        doubles = Vectors(builder, ir.DoubleType(), vectors.kind.count)
        sums = [cgutils.alloca_once_value(builder, vectors.kind(None)) for _ in range(GROUP)]
        with cgutils.for_range(builder, last, start=first) as loop:
            place = builder.add(node, builder.load(builder.gep(places, [loop.index])))
            values = vectors.load(source, place)
            for row, total in enumerate(sums):
                slot = builder.add(builder.mul(loop.index, whole(GROUP)), whole(row))
                weight = vectors.spread(builder.load(builder.gep(weights, [slot])))
                builder.store(vectors.multiply_add(weight, values, builder.load(total)), total)
        for row, total in enumerate(sums):
            with builder.if_then(builder.icmp_signed("<", whole(row), rows)):
                found = builder.load(total)
                found = found if bits == 64 else builder.fpext(found, doubles.kind)
                place = builder.add(at, builder.mul(width, whole(row)))
                doubles.store(builder.fmul(found, doubles.spread(scale)), target, place)

    return signature, generate


@inner
def convolve(
    stencils: Stencils, group: int, width: int, source: Floats, singles: Singles, target: Floats,
    low: int, high: int, scale: float,
) -> None:  # fmt: skip
    """Fill a group's rows from node `low` on, in whole blocks until `high` is reached.

    `singles` is `source` in single precision, if the stencils are.
    """
    if high <= low:
        return
    first, last, base = stencils.starts[group], stencils.starts[group + 1], GROUP * group * width
    places, rows = stencils.places, (target.size - base) // width
    if stencils.singles.size:
        for node in range(low, high, BLOCK):
            at = base + node
            _block(
                singles, node, places, stencils.singles, first, last, target, at, width, rows, scale
            )
    else:
        for node in range(low, high, BLOCK // 2):
            at = base + node
            _block(
                source, node, places, stencils.weights, first, last, target, at, width, rows, scale
            )
