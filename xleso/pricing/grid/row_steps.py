"""What the grid does to one row of nodes: an expectation, and a cut at a boundary between nodes.

The grid is one flat array, row after row. Loop indices are unsigned, which tells the compiler that
none wraps around, so that it can vectorise.
"""

import math

from xleso.numerics.jit import U, lean_inlined
from xleso.units import Floats


@lean_inlined
def diffuse(
    source: Floats, target: Floats, low: int, high: int, side: float, middle: float
) -> None:
    """One explicit step of the heat equation. With `side` 1/6 it is of fourth order in space."""
    for i in range(U(low), U(max(low, high))):
        target[i] = middle * source[i] + side * (source[i - U(1)] + source[i + U(1)])


@lean_inlined
def cut_weights(position: float) -> tuple[int, float, float]:
    """The first node at or above `position`, and how far it and the one below count as above.

    These are the Euler-Maclaurin end corrections for an integral that starts at `position`. They
    place a jump or a kink inside its cell.
    """
    node = math.ceil(position)
    gap = node - position
    first, second = gap - 0.5, (gap * gap - gap + 1 / 6) / 2
    return node, 1 + first * (1 - gap) + second, first * gap - second


@lean_inlined
def kept_below(gap: float, side: float) -> float:
    """The share that stays on a node `gap` cells below an absorbing barrier, when a share `side`
    moves to each neighbour in a step (Shortley and Weller's difference).
    """
    return gap / (gap + side * (1 - gap))


@lean_inlined
def cubic(values: Floats, node: int, t: float) -> float:
    """The cubic through nodes node - 1 to node + 2, a fraction `t` of the way from `node` on."""
    a, b, c, d = values[node - 1], values[node], values[node + 1], values[node + 2]
    return (
        b + t * (c - b) + t * (t - 1) * ((a - 2 * b + c) * (2 - t) + (b - 2 * c + d) * (1 + t)) / 6
    )
